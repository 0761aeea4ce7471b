"""The dashboard in headless Chromium."""

import json

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

from harness import plants
from harness.admin import make_token
from harness.experiment import Experiment
from harness.waiting import wait_until

MARKUP = '<img src=x onerror="document.title=1"></script><b>{{script}}&amp;'


def show(browser, experiment):
    browser.open(experiment.server, f"experiments/{experiment.id}")
    browser.wait_for("h1", experiment.id)


def assert_plots(points, plant, output=0, input_index=0, tolerance=2e-3):
    truth = plant.response([point["hz"] for point in points])[:, output, input_index]
    plotted = 10 ** (np.array([point["y"] for point in points]) / 20)
    assert plotted == pytest.approx(abs(truth), abs=tolerance * abs(truth).max())


def test_watches_an_experiment_converge_and_downloads_its_model(browser, server):
    plant = plants.structure()
    experiment = Experiment(server, plant.spec(), labels={"note": MARKUP, "<i>key": "value"})
    show(browser, experiment)
    browser.wait_for(".placeholder", "Waiting for the first measurement")
    experiment.ask()
    browser.wait_for(".legend", "Pending")

    measure = plant.noisy(1e-5)
    experiment.step(measure)
    assert len(browser.series("magnitude", "Measured")) == experiment.count()
    experiment.run(measure)
    browser.wait_for(".badge", "Converged")
    assert experiment.get().progress.message in browser.wait_for(".verdict", "tolerance was met")
    assert len(browser.series("magnitude", "Measured")) == experiment.count()
    assert_plots(browser.series("magnitude", "Model"), plant)
    assert len(browser.texts(".resonances tbody tr")) == len(plant.a) / 2
    assert len(browser.series("plane", "Pole")) >= len(plant.a)
    assert browser.series("history", "Estimated error")[-1]["x"] == experiment.count()
    browser.wait_for(".legend", "95% band")

    assert browser.texts(".chip") == ["<i>keyvalue", f"note{MARKUP}"]
    assert browser.texts(".chip img, .chip i") == []

    for name, suffix in [("JSON", "json"), ("MAT", "mat"), ("Touchstone", "s1p"), ("CSV", "csv"),
                         ("SPICE", "cir"), ("Report", "html")]:
        browser.click(".menu summary")
        browser.click(".menu button b", name)
        browser.downloaded(f"{experiment.id}.{suffix}")
    browser.click(".menu summary")
    browser.click(".menu button b", "Resonances")
    lines = browser.downloaded(f"{experiment.id}-resonances.csv").read_text().splitlines()
    assert len(lines) == 1 + len(experiment.model().poles)
    saved = json.loads(browser.downloaded(f"{experiment.id}.json").read_text())
    assert saved["a"]["values"] == list(experiment.model().a.values)
    assert browser.console_errors() == []


def test_zoom_resolves_a_q_of_ten_thousand(browser, server):
    plant = plants.modal([123.4], 0.5e-4, (1, 1e4))
    show(browser, Experiment(server, plant.spec(noise_std=0)).run(plant.response))
    peak_db = 20 * np.log10(abs(plant.response([123.4])).item())
    overview = browser.series("magnitude", "Model")
    assert max(point["y"] for point in overview) == pytest.approx(peak_db, abs=0.01)

    browser.click(".resonances button", "Zoom")
    zoomed = browser.series("magnitude", "Model")
    assert_plots(zoomed, plant)
    half_power = [point for point in zoomed if point["y"] > peak_db - 3.0103]
    assert len(half_power) > 50 and half_power[-1]["x"] - half_power[0]["x"] > 0.05
    assert 123.4 / (half_power[-1]["hz"] - half_power[0]["hz"]) == pytest.approx(1e4, rel=0.05)
    assert browser.console_errors() == []


def test_zooms_by_keyboard_and_by_dragging(browser, server):
    plant = plants.resonator()
    show(browser, Experiment(server, plant.spec()).run(plant.response))

    def shown_hz():
        points = browser.series("magnitude", "Model")
        return points[0]["hz"], points[-1]["hz"]

    plot = browser.find(".bode")
    plot.send_keys("+")
    assert shown_hz() == pytest.approx((10**1.5, 10**2.5), rel=0.01)
    plot.send_keys(Keys.ARROW_RIGHT)
    assert shown_hz() == pytest.approx((10**1.7, 10**2.7), rel=0.01)
    plot.send_keys("0")
    assert shown_hz() == pytest.approx((10, 1000), rel=0.01)
    ActionChains(browser.driver).click_and_hold(plot).move_by_offset(80, 0).release().perform()
    low, high = shown_hz()
    assert 50 < low < high < 2 * low


def test_shows_the_chosen_port_pair(browser, server):
    plant = plants.modal([50, 300], 0.03, (10, 1000), outputs=2, inputs=3)
    show(browser, Experiment(server, plant.spec()).run(plant.response))
    browser.choose("Output", "Output 2")
    browser.choose("Input", "Input 1")
    browser.wait_for(".measurements th", "H21")
    for series in "Model", "Measured":
        assert_plots(browser.series("magnitude", series), plant, output=1, input_index=0)
    assert browser.console_errors() == []


def test_marks_outliers_and_retracted_points(browser, server):
    plant = plants.resonator()
    experiment = Experiment(server, plant.spec(noise_std=1e-4))
    show(browser, experiment)
    hz = np.geomspace(10, 1000, 60)
    values = plant.noisy(1e-4)(hz)
    values[10] += 0.5
    experiment.submit(hz, values)
    assert [point["hz"] for point in browser.series("magnitude", "Outlier")] == [hz[10]]
    experiment.call("RetractMeasurements", indices=[3], reason=MARKUP)
    assert [point["hz"] for point in browser.series("phase", "Retracted")] == [hz[3]]
    assert browser.wait_for(".flag.retracted") == f"Retracted: {MARKUP}"
    assert browser.console_errors() == []


def test_a_dense_sweep_from_zero_hertz_keeps_its_peak(browser, server):
    plant = plants.resonator()
    experiment = Experiment(server, plant.spec(min_frequency_hz=0))
    hz = np.linspace(0, 1000, 6001)
    experiment.submit(hz, plant.response(hz))
    show(browser, experiment)
    browser.wait_for(".measurements header", "of 6,001")
    points = browser.series("magnitude", "Measured")
    assert len(points) <= 2000 and min(point["hz"] for point in points) == 0
    assert max(point["y"] for point in points) == pytest.approx(
        20 * np.log10(abs(plant.response(hz)).max()))
    browser.choose("Frequency scale", "Log f")
    browser.wait_for(".legend", "0 Hz")
    assert browser.console_errors() == []


def test_shows_a_time_domain_experiment(browser, server):
    plant = plants.resonator().sampled(2e-4)
    rig = dict(sample_period_s=2e-4, record_length=8000)
    show(browser, Experiment(server, plant.spec(time_domain=rig)).run_in_time(plant.simulate))
    browser.wait_for(".setup", "time domain, sampled at 5 kHz")
    assert_plots(browser.series("magnitude", "Model"), plant)
    assert browser.console_errors() == []


def test_the_list_starts_empty_and_then_pages_and_filters(browser, start_server):
    server = start_server(http=True)
    browser.open(server)
    browser.wait_for("h1", "No experiments yet")
    plant = plants.resonator()
    Experiment(server, plant.spec(), "done", labels={"note": MARKUP}).run(plant.response)
    for k in range(60):
        Experiment(server, plant.spec(), f"die-{k}", campaign=f"wafer-{k % 2}")

    def wait_for_ids(expected):
        wait_until(lambda: browser.texts(".identity a") == expected, expected)

    wait_for_ids([f"die-{k}" for k in range(59, 9, -1)])
    browser.click(".experiments footer button", "Next")
    wait_for_ids([f"die-{k}" for k in range(9, -1, -1)] + ["done"])
    assert browser.texts(".chip") == [f"note{MARKUP}"]
    browser.choose("State", "Converged")
    wait_for_ids(["done"])
    browser.choose("State", "Any state")
    browser.click(".campaigns a", "wafer-1")
    browser.wait_for("h1", "wafer-1")
    browser.find("input[type=search]").send_keys("die-5")
    wait_for_ids(["die-59", "die-57", "die-55", "die-53", "die-51", "die-5"])
    browser.click(".identity a", "die-57")
    browser.wait_for("h1", "die-57")
    assert browser.console_errors() == []


def test_says_when_it_is_disconnected_and_catches_up(browser, start_server):
    server = start_server(http=True)
    plant = plants.resonator()
    experiment = Experiment(server, plant.spec())
    show(browser, experiment)
    server.kill()
    browser.wait_for("#banner", "Not up to date")
    server.start()
    experiment.run(plant.response)
    browser.wait_for(".badge", "Converged")
    assert (browser.texts("#banner"), browser.texts("#connection")) == ([""], ["Live"])
    experiment.call("DeleteExperiment")
    browser.wait_for("h1", "No such experiment")


def test_signs_in_with_a_token_that_stays_out_of_addresses(browser, start_server, tmp_path):
    writer = make_token(tmp_path / "tokens", "rig")
    reader = make_token(tmp_path / "tokens", "viewer", "--read-only")
    server = start_server("--token-file", tmp_path / "tokens", http=True, token=writer)
    plant = plants.resonator()
    experiment = Experiment(server, plant.spec()).run(plant.response)
    browser.open(server, f"experiments/{experiment.id}")
    browser.find(".sign-in input").send_keys("wrong", Keys.ENTER)
    browser.wait_for(".refusal", "not accepted")
    browser.find(".sign-in input").send_keys(reader, Keys.ENTER)
    assert_plots(browser.series("magnitude", "Model"), plant)
    urls = browser.script("return [location.href, performance.getEntries().map((e) => e.name)]")
    assert "EvaluateModel" in str(urls) and reader not in str(urls)
    browser.click("#sign-out")
    browser.wait_for("h1", "Sign in")
    assert browser.script("return sessionStorage.length") == 0


def test_the_first_points_of_an_even_sweep_all_show_on_a_logarithmic_axis(server, browser):
    hz = np.arange(1, 5001) * 1e3
    experiment = Experiment(server, dict(min_frequency_hz=hz[0], max_frequency_hz=hz[-1]))
    experiment.submit(hz, (1 / (1 + 1j * hz / 1e5))[:, None, None])
    show(browser, experiment)
    browser.wait_for(".measurements header", "of 5,000")
    drawn = {point["hz"] for point in browser.series("magnitude", "Measured")}
    assert drawn >= set(hz[:20]) and len(drawn) <= 2000
