"""Reports as Chromium prints them, read back with Poppler."""

import io
import re

import numpy as np
import pytest
from matplotlib.image import imread
from scipy import ndimage

from harness import plants
from harness.experiment import Experiment
from harness.lots import add_unit, unique_name

# Of the model and of the measurements, in the light theme.
COLOURS = np.array([[0x24, 0x57, 0xd6], [0xe8, 0x71, 0x0a]]) / 255


def open_report(browser, experiment):
    browser.open_file(experiment.call("ExportModel", format="EXPORT_FORMAT_REPORT"))
    browser.series("magnitude", "Model")


def printed_text(browser):
    """Each page ends in a form feed."""
    return browser.printed("pdftotext", "-layout", "-", "-").decode()


def measured(server, outputs, inputs):
    plant = plants.modal([100], 0.05, (10, 1000), outputs, inputs)
    return Experiment(server, plant.spec(noise_std=0)).run(plant.response)


def test_prints_every_entry_of_a_small_matrix_and_goes_back_to_the_screen(browser, server):
    open_report(browser, measured(server, 2, 2))
    browser.choose("Output", "Output 2")
    browser.script("""addEventListener("beforeprint", () => {
        window.plotted = [...document.querySelectorAll(".plot.magnitude canvas")].map((canvas) =>
          Chart.getChart(canvas).data.datasets[0].data[0].y); })""")
    assert set(re.findall(r"H\d\d", printed_text(browser))) == {"H11", "H12", "H21", "H22"}
    truth = plants.modal([100], 0.05, (10, 1000), 2, 2).response([10]).ravel()[[2, 0, 1, 3]]
    assert browser.script("return plotted") == pytest.approx(20 * np.log10(abs(truth)), abs=0.01)
    assert browser.texts(".sheet") == [] and browser.find("select").is_displayed()
    assert browser.console_errors() == []


def test_says_which_entries_of_a_large_matrix_it_prints(browser, server):
    open_report(browser, measured(server, 6, 6))
    text = printed_text(browser)
    entries = set(re.findall(r"H\d\d", text))
    assert len(entries) == 16 and "16 of the 36 entries are printed" in text
    assert entries >= {f"H{k}{j}" for k in range(1, 7) for j in (1, k)}


def test_of_the_measurements_it_prints_only_those_that_are_not_used(browser, server):
    plant, hz = plants.resonator(), np.geomspace(10, 1000, 300)
    experiment = Experiment(server, plant.spec(noise_std=0))
    experiment.submit(hz, plant.response(hz))
    experiment.call("RetractMeasurements", indices=[7], reason="loose cable")
    open_report(browser, experiment)
    text = printed_text(browser)
    assert text.count("\f") <= 2
    assert "uses 299 measurements" in text and "Retracted: loose cable" in text


@pytest.mark.parametrize("width, dark", [(1600, False), (390, True)])
def test_a_circle_is_round_and_in_the_colours_of_paper_from_any_screen(browser, server, width,
                                                                       dark):
    def all_pass(hz):
        s = 1j * np.array(hz)[:, None, None] / 100
        return (s * s - 0.1 * s + 1) / (s * s + 0.1 * s + 1)

    experiment = Experiment(server, dict(min_frequency_hz=10, max_frequency_hz=1000, noise_std=0))
    with browser.device(width, dark):
        open_report(browser, experiment.run(all_pass))
        page = imread(io.BytesIO(browser.printed("pdftoppm", "-png", "-l", "1", "-r", "120")))
    coloured = (abs(page[..., None, :3] - COLOURS).max(axis=3) < 0.15).any(axis=2)
    curve = ndimage.binary_dilation(coloured, iterations=2)
    holes, count = ndimage.label(ndimage.binary_fill_holes(curve) & ~curve)
    assert count > 0
    rows, columns = np.nonzero(holes == 1 + np.bincount(holes.ravel())[1:].argmax())
    assert np.ptp(rows) > 100 and np.ptp(rows) == pytest.approx(np.ptp(columns), abs=3)


def test_a_campaign_prints_every_entry_and_quantity_within_the_page(browser, server):
    name, plant = unique_name(), plants.modal([20, 60, 200, 600], 0.02, (10, 1000), outputs=2)
    add_unit(server, name, "a", plant, {"operator": "Ada"}).run(plant.response)
    browser.open_file(server.call("ExportCampaign", campaign=name, format="CAMPAIGN_FORMAT_REPORT"))
    browser.wait_for(".legend", "1 unit")
    browser.script("""addEventListener("beforeprint", () => {
        const table = document.querySelector(".units .scroller");
        window.overflows = table.scrollWidth > table.clientWidth; })""")
    text = printed_text(browser)
    assert [text.count(word) for word in ("Damping", "Height", "Ada")] == [4, 4, 1]
    assert "H21" in text
    assert browser.script("return overflows") is False and browser.console_errors() == []
