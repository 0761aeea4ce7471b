"""`measure --scpi` with network analysers, against their mocks."""

import signal
import threading
import uuid

import numpy as np
import pytest

from harness.bench import measure, stopped
from harness.server import free_port
from harness.waiting import PATIENCE_S
from mocks.analysers import CopperMountain, Ena, LibreVna, NanoVna, Pna, Znb, two_port_filter

BAND = ("--band", "0.8GHz:1.2GHz")
WIDE_BAND = ("--band", "0.8GHz:1.6GHz")


def truth(hz):
    return np.array([two_port_filter(f).ravel() for f in hz])


@pytest.mark.parametrize("make", [Pna, Znb, LibreVna, Ena, CopperMountain, NanoVna])
def test_shipped_profile_gets_corrected_data_and_leaves_the_analyser_as_it_was(cli, make):
    with make(step_hz=1 if make is NanoVna else 1000) as analyser:
        before = analyser.state()
        done, hz, values = measure(cli, analyser, *BAND)
    assert "warning" not in done.stderr and f"Mock,{make.PROFILE}" in done.stderr
    assert ": converged" in done.stdout
    assert hz == analyser.swept_hz and all(f % analyser.step_hz == 0 for f in hz)
    assert values == pytest.approx(truth(hz)[:, [0, 2] if make is NanoVna else ...], abs=1e-8)
    assert analyser.state() == before


@pytest.mark.parametrize("make", [Pna, Ena, NanoVna])
def test_ports_choose_one_entry(cli, make):
    with make() as analyser:
        before = analyser.state()
        _, hz, values = measure(cli, analyser, *BAND, "--ports", "2:1")
    assert values == pytest.approx(truth(hz)[:, [2]], abs=1e-8)
    assert analyser.state() == before


def test_ports_that_the_instrument_lacks_are_refused(cli):
    with NanoVna() as analyser:
        assert "only --ports 1,2:1" in stopped(cli, analyser, *BAND, "--ports", "1,2", status=2)


@pytest.mark.parametrize("make", [Pna, Znb])
def test_leaving_the_calibrated_range_stops_the_run_and_the_correction_comes_back(cli, make):
    name = uuid.uuid4().hex
    with make() as analyser:
        before = analyser.state()
        line = stopped(cli, analyser, *WIDE_BAND, "--id", name)
    assert "was calibrated at the start, but is not at 1.6e+09 Hz" in line
    assert analyser.state() == before
    for row in cli.json("measurements", name)["measurements"]:
        assert row["measurement"]["frequency_hz"] <= 1.5e9


@pytest.mark.parametrize("make, setting, off", [
    (Ena, "SENS:CORR:STAT", "0"), (LibreVna, "VNA:CAL:ACTIVE", "None"),
    (NanoVna, "applied", False)])
def test_a_correction_that_is_switched_off_midway_stops_the_run(cli, make, setting, off):
    def switch_off(_):
        if len(analyser.swept_hz) == 4:
            analyser.settings[setting] = off

    name = uuid.uuid4().hex
    with make(fault=switch_off) as analyser:
        assert "was calibrated at the start" in stopped(cli, analyser, *BAND, "--id", name)
    stored = cli.json("measurements", name)["measurements"]
    assert [row["measurement"]["frequency_hz"] for row in stored] == analyser.swept_hz[:3]


@pytest.mark.parametrize("make", [Ena, LibreVna, NanoVna])
def test_an_analyser_that_extrapolates_its_calibration_is_warned_of(cli, make):
    with make() as analyser:
        done, _, _ = measure(cli, analyser, *WIDE_BAND, "--tolerance", 0.1)
    assert "beyond the instrument's sweep of 500 MHz to 1.5 GHz" in done.stderr


def test_a_sweep_type_that_cannot_keep_its_calibration_stops_before_the_first_point(cli):
    with Pna() as analyser:
        analyser.settings["SENS:SWE:TYPE"] = "SEGM"
        before = analyser.state()
        assert "linear or logarithmic sweep" in stopped(cli, analyser, *BAND)
    assert analyser.swept_hz == [] and analyser.state() == before


def test_an_entry_that_the_calibration_lacks_is_named(cli):
    with Pna() as analyser:
        analyser.uncovered = ("S12", "S22")
        assert "does not cover S12" in stopped(cli, analyser, *BAND)
        _, hz, values = measure(cli, analyser, *BAND, "--ports", "1,2:1")
    assert values == pytest.approx(truth(hz)[:, [0, 2]])


def test_an_uncalibrated_analyser_measures_with_a_warning(cli):
    with Pna() as analyser:
        analyser.settings.update({"SENS:CORR:STAT": "0", "SENS:SWE:TYPE": "CW"})
        before, analyser.selected = dict(analyser.settings), ""
        done, hz, _ = measure(cli, analyser, *BAND)
    assert "warning: the instrument is not calibrated" in done.stderr
    assert hz == analyser.swept_hz and analyser.settings == before


def test_a_stopped_librevna_stays_stopped(cli):
    with LibreVna() as analyser:
        analyser.settings["VNA:ACQ:RUN"] = "FALSE"
        before = analyser.state()
        measure(cli, analyser, *BAND)
    assert analyser.state() == before


def test_ctrl_c_puts_the_settings_back(cli):
    reached, released = threading.Event(), threading.Event()

    def hold(_):
        if len(analyser.swept_hz) == 3:
            reached.set()
            released.wait(PATIENCE_S)

    with Pna(fault=hold) as analyser:
        before = analyser.state()
        process = cli.start("measure", "--scpi", analyser.address, "--profile", "keysight-pna",
                            *BAND)
        assert reached.wait(PATIENCE_S)
        process.send_signal(signal.SIGINT)
        released.set()
        assert process.wait(PATIENCE_S) == 130
    assert analyser.state() == before


@pytest.mark.parametrize("make, fault, warning", [
    (Pna, "silence", "no answer within 2s"), (Pna, "garble", '"+1.2E-0#,?"'),
    (Pna, "hang up", "was closed"), (Pna, "error", "source unleveled"),
    (NanoVna, "late", "no answer within 2s")])
def test_one_fault_is_retried(cli, make, fault, warning):
    faults = iter([None, None, fault])
    with make(fault=lambda _: next(faults, None)) as analyser:
        before = analyser.state()
        done, hz, values = measure(cli, analyser, *BAND, "--ports", "1,2:1",
                                   "--instrument-timeout", "2s")
    assert warning in done.stderr
    assert hz[2] == analyser.swept_hz[2] == analyser.swept_hz[3]
    assert values == pytest.approx(truth(hz)[:, [0, 2]], abs=1e-8)
    assert analyser.state() == before


def test_lasting_fault_makes_the_frequency_unmeasurable(cli):
    with Pna(fault=lambda f: "error" if f == analyser.swept_hz[0] else None) as analyser:
        done, hz, _ = measure(cli, analyser, *BAND)
    assert "reported as unmeasurable" in done.stderr
    assert analyser.swept_hz.count(analyser.swept_hz[0]) == 3 and analyser.swept_hz[0] not in hz


def test_scpi_not_a_number_is_no_measurement(cli):
    def response(f):
        return two_port_filter(f) if analyser.swept_hz[1:] else np.full((2, 2), 9.91e37)

    with Pna(response) as analyser:
        _, hz, values = measure(cli, analyser, *BAND)
    assert values == pytest.approx(truth(hz))


@pytest.mark.parametrize("make, cause", [(Pna, "201 points instead of 1"),
                                         (LibreVna, "has a point at 500000000 Hz")])
def test_a_stale_trace_is_no_measurement(cli, make, cause):
    with make() as analyser:
        if make is LibreVna:
            analyser.settings["VNA:ACQ:POINTS"] = "2"
        analyser.sweep()
        analyser.sweep = lambda: None
        assert cause in stopped(cli, analyser, *BAND, "--attempts", 1)


def test_absent_instrument_gives_one_line_and_no_experiment(cli):
    name, address = uuid.uuid4().hex, f"127.0.0.1:{free_port()}"
    line = cli.refusal("measure", "--scpi", address, "--profile", "rs-znb", *BAND, "--id", name,
                       status=1)
    assert f"cannot reach the instrument at {address}" in line
    assert name in cli.refusal("status", name)
