"""A campaign on the dashboard and in its report, in headless Chromium."""

import numpy as np
import pytest
from selenium.webdriver import ActionChains

from harness import plants
from harness.lots import add_unit, measure_lot, read_csv, short, unique_name
from harness.waiting import wait_until

TRACES_SCRIPT = """
const chart = Chart.getChart(document.querySelector(`.plot.${arguments[0]} canvas`) ?? "");
return document.querySelector(".bode[aria-busy]") ? [] : (chart?.traces ?? []).map(
  ({id, flagged, points}) => [id, {flagged, points: points.filter(({sample}) => sample).map(
    ({x, y, sample}) => [sample.hz, x, y])}]);
"""
# How many pixels of a plot have the colour of flagged units.
RED_SCRIPT = """
const canvas = document.querySelector(`.plot.${arguments[0]} canvas`);
const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
return data.filter((red, i) => i % 4 === 0 && red > 1.5 * data[i + 2] && data[i + 3] > 99).length;
"""
PLOTS = ("magnitude", "phase", "nyquist")
FLAGGED_FIRST = ["moved", "missing", "extra", "waiting", *(f"good-{k}" for k in range(8, 13))]


@pytest.fixture(scope="module")
def lot(server):
    return measure_lot(server, outputs=2)


def traces(browser, plot):
    return dict(wait_until(lambda: browser.script(TRACES_SCRIPT, plot), f"curves in {plot}"))


def rows(browser):
    return [short(text) for text in browser.texts(".units tbody .identity")]


def open_report(browser, server, campaign):
    file = server.call("ExportCampaign", campaign=campaign, format="CAMPAIGN_FORMAT_REPORT")
    browser.open_file(file)
    return file


@pytest.fixture(params=["dashboard", "report"])
def shown(request, browser, server, lot):
    if request.param == "report":
        open_report(browser, server, lot.name)
    else:
        browser.open(server, f"?campaign={lot.name}")
    browser.wait_for(".units tbody tr")
    yield browser
    if request.param == "report":
        assert browser.script("return performance.getEntriesByType('resource').length") == 0
    assert browser.console_errors() == []


def test_overlays_the_chosen_entry_of_every_unit(shown, lot):
    for output, entry in enumerate(["H11", "H21"]):
        shown.choose("Entry", entry)
        magnitude, phase, plane = (traces(shown, plot) for plot in PLOTS)
        assert magnitude.keys() == lot.plants.keys()
        for unit, plant in lot.plants.items():
            hz, _, level = np.array(magnitude[unit]["points"]).T
            truth = plant.response(hz)[:, output, 0]
            turned = np.exp(1j * np.radians(np.array(phase[unit]["points"])[:, 2]))
            assert 10 ** (level / 20) * turned == pytest.approx(truth, abs=2e-3)
            assert np.array(plane[unit]["points"]) @ [0, 1, 1j] == pytest.approx(truth, abs=2e-3)
            assert magnitude[unit]["flagged"] == ("good" not in unit)
    assert all(shown.script(RED_SCRIPT, plot) > 200 for plot in PLOTS)
    assert shown.texts(".response .legend li") == ["5 units", "3 flagged", "1 without a curve here"]

    shown.click(".units tfoot button", "kHz")
    hz = np.array(traces(shown, "magnitude")[f"{lot.name}.moved"]["points"])[:, 0]
    assert 2500 < hz.min() < 2900 and 3100 < hz.max() < 3500 and len(hz) > 20


def test_explains_flagged_units_and_sorts_the_table(shown, lot):
    assert rows(shown) == FLAGGED_FIRST
    assert shown.texts(".flagged h2") == ["Flagged: 3 of 9 units"]
    assert "Mode 3: the frequency is 12% below the median." in shown.texts(".reason")[0]
    assert shown.texts(".units mark")[1] == "missing"
    assert sorted(shown.texts(".units tbody td:last-child")) == sorted(["", *lot.notes.values()])
    assert shown.texts(".units img") == []
    assert shown.texts(".units tfoot tr:last-child .number") == ["7", "1", "8", "8", ""]

    by_top_mode = sorted(lot.modes_hz, key=lambda unit: lot.modes_hz[unit][-1])
    upwards = [short(unit) for unit in by_top_mode]
    for expected in (upwards + ["waiting"], upwards[::-1] + ["waiting"], FLAGGED_FIRST):
        shown.click(".units th button", "Mode 4")
        assert rows(shown) == expected
    shown.click(".units th button", "Unit")
    assert rows(shown)[:4] == ["extra", "good-8", "good-9", "good-10"]
    shown.choose("Quantity", "Damping")
    assert float(shown.texts(".units tbody .number")[0].removesuffix(" %")) == pytest.approx(1)


def test_pointing_at_a_curve_names_its_unit_and_a_click_pins_it(shown, lot):
    hz, x, y = min(traces(shown, "magnitude")[f"{lot.name}.extra"]["points"],
                   key=lambda point: abs(point[0] - 300))
    offset = shown.script("""const {scales, width, height} = Chart.getChart(arguments[0]);
        return [scales.x.getPixelForValue(arguments[1]) - width / 2,
                scales.y.getPixelForValue(arguments[2]) - height / 2].map(Math.round)""",
                          shown.find(".magnitude canvas"), x, y)
    for click, after in [(False, ""), (True, f"{lot.name}.extra")]:
        pointer = ActionChains(shown.driver).move_to_element_with_offset(shown.find(".magnitude"),
                                                                         *offset)
        (pointer.click() if click else pointer).perform()
        shown.wait_for(".marked", f"{lot.name}.extra")
        ActionChains(shown.driver).move_to_element(shown.find(".locus h2")).perform()
        assert shown.texts(".marked") == [after]


def test_fits_a_phone(shown):
    with shown.device(390):
        wait_until(lambda: shown.script("return document.documentElement.scrollWidth") <= 390,
                   "the page to fit")
        assert shown.find(".units tbody .number").rect["x"] < 300


def test_filters_downloads_and_links_to_the_units(browser, server, lot):
    browser.open(server, f"?campaign={lot.name}")
    browser.find("input[type=search]").send_keys("kind=good")
    wait_until(lambda: rows(browser) == FLAGGED_FIRST[4:], "only the good units")
    assert not browser.find(".flagged").is_displayed()
    for item, suffix in [("Report", ".html"), ("Table", "-resonances.csv"),
                         ("Measurements", "-measurements.csv")]:
        browser.click(".menu summary")
        browser.click(".menu button b", item)
        content = browser.downloaded(lot.name + suffix).read_bytes()
    assert {short(row["experiment_id"]) for row in read_csv(content)} == set(FLAGGED_FIRST[4:])
    browser.choose("View", "List")
    wait_until(lambda: browser.find(".experiments").is_displayed(), "the list")
    assert browser.texts(".units") == []
    browser.choose("View", "Compare")
    browser.click(".units a", "good-9")
    browser.wait_for("h1", f"{lot.name}.good-9")
    assert browser.console_errors() == []


def test_follows_a_campaign_as_it_grows_and_pages_it(browser, server):
    name, plant = unique_name(), plants.resonator()
    first = add_unit(server, name, 0, plant)
    browser.open(server, f"?campaign={name}")
    browser.wait_for(".experiments a", first.id)
    assert browser.texts(".units") == []  # Without a model there is nothing to compare.
    first.run(plant.response)
    for k in range(1, 140):
        add_unit(server, name, k, plant)
    browser.wait_for(".units footer", "1–50 of 140")
    for _ in range(2):
        browser.click(".units footer button", "Next")
    assert rows(browser) == [*map(str, range(101, 140)), "0"]
    assert list(traces(browser, "magnitude")) == [first.id]
    browser.script("dispatchEvent(new Event('beforeprint'))")
    assert len(rows(browser)) == 140
    assert browser.console_errors() == []


def test_a_campaign_that_is_too_large_falls_back_to_the_list(browser, server):
    name = unique_name()
    for k in range(5):
        add_unit(server, name, k, plants.resonator(), {f"key-{k}-{j}": "" for j in range(64)})
    browser.open(server, f"?campaign={name}")
    browser.wait_for(".comparison", "more than 256 different keys")
    assert browser.find(".experiments").is_displayed()


def test_a_report_says_which_entries_it_has_no_room_for(browser, server):
    name, plant = unique_name(), plants.modal([100], 0.05, (10, 1000), 9, 9)
    add_unit(server, name, "wide", plant).run(plant.response)
    file = open_report(browser, server, name)
    assert "64 of 81 entries" in file.warnings[0]
    browser.wait_for(".caution", file.warnings[0])
    entries = browser.texts("select[aria-label=Entry] option")
    assert len(entries) == 64 and {"H91", "H99"} <= set(entries)
