"""The conventions of the plots: the phase's turn, Smith charts, ohms, and damping in percent."""

import re
from dataclasses import replace

import numpy as np
import pytest

from harness import plants
from harness.experiment import Experiment
from harness.lots import add_unit, unique_name
from harness.waiting import wait_until

# Whether the whole unit circle is drawn.
RIM_SCRIPT = """
const canvas = document.querySelector(".plot.nyquist canvas");
const {x, y} = Chart.getChart(canvas).scales;
const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
copy.drawImage(canvas, 0, 0);
const {data} = copy.getImageData(0, 0, canvas.width, canvas.height);
const isDrawn = (angle) => {
  const column = Math.floor(x.getPixelForValue(Math.cos(angle)));
  return data[4 * (canvas.width * Math.floor(y.getPixelForValue(Math.sin(angle))) + column) + 3];
};
return Array.from({length: 36}, (_, i) => isDrawn(i * Math.PI / 18)).every(Boolean);
"""


@pytest.fixture(params=["dashboard", "report"])
def show(request, browser, server):
    """Opens the page of an experiment, or that of its campaign."""
    def open_page(experiment, campaign=None):
        if request.param == "dashboard":
            browser.open(server, f"?campaign={campaign}" if campaign else
                         f"experiments/{experiment.id}")
        elif campaign:
            browser.open_file(server.call("ExportCampaign", campaign=campaign,
                                          format="CAMPAIGN_FORMAT_REPORT"))
        else:
            browser.open_file(experiment.call("ExportModel", format="EXPORT_FORMAT_REPORT"))
        browser.wait_for("h1", campaign or experiment.id)
    yield open_page
    assert browser.console_errors() == []


def assert_round(browser):
    x, y = (browser.axis("nyquist", name)["pixels_per_unit"] for name in "xy")
    assert x == pytest.approx(y, rel=1e-3)


def test_the_phase_keeps_its_turn_while_models_start_on_either_side_of_180(browser, server):
    hz = np.geomspace(1, 100, 20)
    experiment = Experiment(server, dict(min_frequency_hz=1, max_frequency_hz=100, noise_std=0))
    browser.open(server, f"experiments/{experiment.id}")
    starts = []
    for round_index, lead in enumerate([1, -1]):
        values = -(1 + lead * 1j * hz / 200) / (1 + 1j * hz / 2000)
        if round_index:
            experiment.call("RetractMeasurements", indices=range(len(hz)))
        experiment.submit(hz, values[:, None, None])

        def follows_the_data():
            phases = [point["y"] for point in browser.series("phase", "Model")]
            return lead * (phases[-1] - phases[0]) > 20 and phases
        starts.append(wait_until(follows_the_data, "the new model")[0])
    assert starts == pytest.approx([-180, -180], abs=1)


def test_the_phase_keeps_its_turn_in_a_zoom(show, browser, server):
    plant = replace(plants.resonator(), delay_s=0.04)
    show(Experiment(server, plant.spec(noise_std=0, delay_s=0.04)).run(plant.response))
    whole = browser.series("phase", "Model")
    browser.find(".bode").send_keys("+")
    first = browser.series("phase", "Model")[0]
    assert first["hz"] > 30
    assert first["y"] == pytest.approx(
        np.interp(first["hz"], *zip(*((point["hz"], point["y"]) for point in whole))), abs=1)


@pytest.mark.parametrize("whole_campaign", [False, True])
def test_a_reflection_gets_a_smith_chart(show, browser, server, whole_campaign):
    name, plant = unique_name(), plants.modal([100], 0.05, (10, 1000), 2, 2)
    unit = add_unit(server, name, "a", plant, parameter_type="PARAMETER_TYPE_S")
    show(unit.run(plant.response), whole_campaign and name)
    browser.wait_for(".locus h2", "Smith chart")
    wait_until(lambda: browser.script(RIM_SCRIPT), "the unit circle")
    assert_round(browser)
    browser.choose(*(("Entry", "S21") if whole_campaign else ("Output", "Output 2")))
    browser.wait_for(".locus h2", "Nyquist")
    assert browser.axis("nyquist", "y")["title"] == "Im S21"
    assert not browser.script(RIM_SCRIPT)
    assert_round(browser)


def test_a_point_on_a_smith_chart_gives_its_impedance(browser, server):
    experiment = Experiment(server, dict(min_frequency_hz=1, max_frequency_hz=2,
                                         parameter_type="PARAMETER_TYPE_S",
                                         reference_impedances_ohm=[75]))
    load = 30 - 40j
    experiment.submit([1.5], np.full((1, 1, 1), (load - 75) / (load + 75)))
    browser.open(server, f"experiments/{experiment.id}")
    browser.wait_for(".locus .note", "Centre 75 Ω")
    assert "Z = 30 − j40 Ω" in browser.script("""
        const {config, data} = Chart.getChart(document.querySelector(".plot.nyquist canvas"));
        const [raw] = data.datasets.find(({label}) => label === "Measured").data;
        return config.options.plugins.tooltip.callbacks.label({raw})""")


def test_an_impedance_is_in_ohms_with_its_arc_upwards(show, browser, server):
    def cell(hz):
        return (0.02 + 0.05 / (1 + 1j * np.array(hz) / 10))[:, None, None]

    show(Experiment(server, dict(min_frequency_hz=0.01, max_frequency_hz=1e4, noise_std=0,
                                 parameter_type="PARAMETER_TYPE_Z")).run(cell))
    heights = [point["y"] for point in browser.series("nyquist", "Model")]
    assert min(heights) > 0 and max(heights) == pytest.approx(0.025, rel=1e-3)
    assert browser.axis("nyquist", "y")["title"] == "−Im Z (mΩ)"
    assert {"20 mΩ", "60 mΩ"} <= set(browser.axis("magnitude", "y")["labels"])
    assert_round(browser)


def test_damping_is_in_percent_everywhere(show, browser, server):
    name, plant = unique_name(), plants.resonator()
    unit = add_unit(server, name, "a", plant, noise_std=1e-3, tolerance=0.02, min_damping=0.025)
    show(unit.run(plant.noisy(1e-3)))
    assert re.search(r"Least damping2\.5 %Visible damping[\d.]+ %", browser.wait_for(".facts"))
    assert re.search(r"damping of [\d.]+%; 2\.5% is asked", browser.wait_for(".criteria"))
    show(unit, name)
    deviation = browser.find(".units tbody td:nth-child(4) span").get_attribute("title")
    (pole,) = (pole for pole in unit.model().poles if 90 < pole.frequency_hz < 110)
    assert float(re.fullmatch(r"Standard deviation (\S+) %", deviation)[1]) == pytest.approx(
        100 * pole.damping_std, rel=0.06)
