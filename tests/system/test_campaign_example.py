"""The example of twelve units, run as a user would."""

import subprocess
import sys

from harness.lots import read_csv, unique_name
from harness.paths import ROOT
from harness.waiting import PATIENCE_S


def test_finds_the_cracked_unit_and_ends_in_a_report(browser, cli):
    name = unique_name()
    done = subprocess.run(
        [sys.executable, "-W", "error::UserWarning", ROOT / "examples/campaign/twelve_units.py",
         name], cwd=cli.folder, env=cli.environment(PYTHONPATH=ROOT / "client/python"),
        capture_output=True, text=True, timeout=5 * PATIENCE_S)
    assert done.returncode == 0, done.stderr
    units = [row for row in read_csv((cli.folder / f"{name}.csv").read_bytes())
             if row["experiment_id"]]
    assert [unit["state"] for unit in units] == ["converged"] * 12
    cracked, first, *later = units
    assert (cracked["experiment_id"], cracked["label_serial"]) == (f"{name}-08", "'004208")
    assert cracked["flags"] == "differs_from_reference unlike_the_others"
    assert [unit["flags"] for unit in (first, *later)] == [""] * 11
    assert all(unit["mode_6_frequency_hz"] for unit in units) and "mode_7_damping" not in first
    counts = [int(unit["measurement_count"]) for unit in units]
    assert max(counts[2:]) < counts[1]
    assert len(read_csv((cli.folder / f"{name}-measurements.csv").read_bytes())) == sum(counts)

    browser.driver.get((cli.folder / f"{name}.html").as_uri())
    assert f"{name}-08" in browser.wait_for(".reason", "Differs from reference")
    browser.wait_for(".legend", "11 units")
    assert browser.console_errors() == []
