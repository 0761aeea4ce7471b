"""Whether the dashboard shows a rig as measuring. Time passes by moving the page's clock."""

import pytest

from harness import plants
from harness.experiment import Experiment
from harness.lots import add_unit, unique_name
from harness.waiting import wait_until

MOVE_CLOCK = "{const before = Date.now; Date.now = () => before() + %d * 60_000;}"
PLANT = plants.resonator()


def started(server, **spec):
    experiment = Experiment(server, PLANT.spec(**spec))
    experiment.step(PLANT.response)
    return experiment


def show(browser, experiment):
    """Returns when the page has no more to fetch: each reply sets its clock."""
    browser.open(experiment.server, f"experiments/{experiment.id}")
    browser.series("magnitude", "Model")
    browser.series("residual", "In magnitude")
    assert browser.texts(".name :is(.badge, .heard)") == ["Measuring"]


def assert_after(browser, minutes, badge, note):
    browser.script(MOVE_CLOCK % minutes)
    browser.wait_for(".heard", note)
    assert browser.texts(".badge") == [badge] and f" · {badge} · " in browser.driver.title


def test_a_rig_is_measuring_until_its_lease_lapses(browser, server):
    experiment = started(server)
    experiment.ask(lease_duration_s=3600)
    show(browser, experiment)
    assert_after(browser, 35, "Measuring", "last heard 3")
    assert "Pending" in browser.wait_for(".response .legend")
    assert_after(browser, 40, "Waiting", "last heard 1 h ago")
    assert "Pending" not in browser.wait_for(".response .legend")
    assert browser.texts(".verdict h2") == ["Waiting for a rig"]
    experiment.ask("another")
    browser.wait_for(".badge", "Measuring")
    assert browser.console_errors() == []


@pytest.mark.parametrize("lease_duration_s", [None, 1e-3])
def test_a_slow_point_is_given_its_time(browser, server, lease_duration_s):
    experiment = started(server, cost=dict(seconds_per_point=7200))
    if lease_duration_s:
        experiment.ask(lease_duration_s=lease_duration_s)
    show(browser, experiment)
    assert_after(browser, 70, "Measuring", "last heard 1 h ago")
    assert_after(browser, 180, "Waiting", "last heard 4 h ago")


def test_a_lapsed_lease_does_not_hide_a_rig_that_submits(browser, server):
    experiment = started(server)
    experiment.ask("gone", lease_duration_s=1e-6)
    experiment.submit([123], PLANT.response([123]))
    show(browser, experiment)
    assert_after(browser, 5.5, "Waiting", "last heard")


@pytest.mark.parametrize("view, table", [("list", ".experiments"), ("", ".units")])
def test_lists_tell_the_rigs_apart_though_the_browsers_clock_is_wrong(browser, server, view, table):
    name = unique_name()
    units = {key: add_unit(server, name, key, PLANT) for key in ("done", "new", "gone", "busy")}
    units["done"].run(PLANT.response)
    units["gone"].ask(lease_duration_s=0.5)
    units["busy"].ask(lease_duration_s=3600)
    browser.open(server, "?campaign=none")
    browser.script(MOVE_CLOCK % 600)
    browser.open(server, f"?campaign={name}&view={view}")
    expected = ["Converged", "Measuring", "Waiting", "Waiting"]
    wait_until(lambda: sorted(browser.texts(f"{table} .badge")) == expected, expected)
    assert sorted(note[:10] for note in browser.texts(".heard")) == ["last heard", "no rig yet"]
    assert "3\u00a0unfinished" in browser.wait_for(".setup")
