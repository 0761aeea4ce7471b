"""The reference and the measuring time, on the dashboard and in the report."""

from harness import plants
from harness.experiment import Experiment


def facts(browser):
    return dict(zip(browser.texts(".facts dt"), browser.texts(".facts dd")))


def test_shows_the_time_so_far_and_at_the_end_that_of_a_sweep(browser, server, tmp_path):
    plant = plants.resonator()
    first = Experiment(server, plant.spec(noise_std=0)).run(plant.response)
    unit = Experiment(server, dict(reference_experiment_id=first.id,
                                   cost=dict(seconds_per_point=60, cycles_per_point=1e-3)))
    browser.open(server, f"experiments/{unit.id}")
    while "remaining_s" not in str(unit.get().progress.timing):
        assert unit.step(plant.response)
    browser.wait_for(".figures", " left")
    assert facts(browser)["Point time"] == "60 s + 1e−3 cycles"

    unit.run(plant.response)
    sweep_min = round(unit.get().progress.timing.sweep_s / 60)
    browser.wait_for(".figures", f"Time spent{unit.count()} mina sweep: {sweep_min} min")
    shown = facts(browser)
    assert shown["Sweep"].startswith(f"{sweep_min} min at ten points a decade, ")
    browser.click(".facts a", first.id)
    browser.wait_for("h1", first.id)
    assert "Time spent" not in browser.wait_for(".figures") and "Like" not in facts(browser)

    report = tmp_path / "report.html"
    report.write_bytes(unit.call("ExportModel", format="EXPORT_FORMAT_REPORT").content)
    browser.driver.get(report.as_uri())
    browser.wait_for(".figures", f"a sweep: {sweep_min} min")
    assert [facts(browser)[name] for name in ("Like", "Sweep")] == [first.id, shown["Sweep"]]
    assert browser.texts(".facts a") == [] and browser.console_errors() == []
