"""The HTML report, opened from a file."""

import json

import numpy as np
import pytest

from harness import plants
from harness.experiment import Experiment

MARKUP = '</script><!--<script>document.title=1</script>{{chart}}<img src=x>'


def open_report(browser, experiment):
    browser.open_file(experiment.call("ExportModel", format="EXPORT_FORMAT_REPORT"))
    browser.wait_for("h1", experiment.id)


def test_holds_the_plots_the_spec_and_the_data(browser, server):
    plant = plants.modal([123.4], 0.5e-4, (1, 1e4), outputs=2)
    experiment = Experiment(server, plant.spec(noise_std=0), labels={"note": MARKUP})
    open_report(browser, experiment.run(plant.response))
    assert browser.texts(".chip") == [f"note{MARKUP}"]
    browser.wait_for(".facts", "1 Hz to 10 kHz")
    assert len(browser.texts(".measurements tbody tr")) == experiment.count()

    browser.choose("Output", "Output 2")
    browser.click(".resonances button", "Zoom")
    points = browser.series("magnitude", "Model")
    truth_db = 20 * np.log10(abs(plant.response([point["hz"] for point in points])[:, 1, 0]))
    assert [point["y"] for point in points] == pytest.approx(truth_db, abs=0.1)
    assert sum(truth_db > truth_db.max() - 3) >= 10

    browser.click("button", "Save measurements")
    rows = np.loadtxt(browser.downloaded(f"{experiment.id}-measurements.csv"), delimiter=",",
                      skiprows=1)
    assert np.array_equal(rows[:, [0, 3]], sorted(
        [stored.measurement.frequency_hz, stored.measurement.real[1]]
        for stored in experiment.stored()))
    browser.click("button", "Save model")
    saved = json.loads(browser.downloaded(f"{experiment.id}.json").read_text())
    assert saved["c"]["values"] == list(experiment.model().c.values)

    assert browser.script("return performance.getEntriesByType('resource').length") == 0
    assert browser.console_errors() == []


def test_needs_no_model_and_admits_nothing_but_its_own_code(browser, server):
    open_report(browser, Experiment(server, plants.resonator().spec()))
    browser.wait_for(".resonances", "No model yet")
    assert browser.console_errors() == []
    browser.script("document.head.append(Object.assign(document.createElement('style'), "
                   "{textContent: 'h1 {display: none}'}))")
    assert browser.find("h1").is_displayed()
    assert "Content Security Policy" in browser.console_errors()[0]
