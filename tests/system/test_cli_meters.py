"""`measure --scpi` with an LCR meter and lock-in amplifiers, against their mocks."""

import numpy as np
import pytest

from harness.bench import measure, stopped
from mocks.meters import E4980a, Sr830, Sr865, band_pass, capacitor

LCR_BAND = ("--band", "1kHz:2MHz")
AUDIO_BAND = ("--band", "1kHz:100kHz")


def test_lcr_meter_gives_the_impedance_and_is_left_as_it_was(cli):
    with E4980a() as meter:
        before = meter.state()
        done, hz, values = measure(cli, meter, *LCR_BAND)
    assert "warning" not in done.stderr and ": converged" in done.stdout
    assert hz == meter.swept_hz and values[:, 0] == pytest.approx(capacitor(np.array(hz)))
    assert meter.state() == before


@pytest.mark.parametrize("status", [1, 4])
def test_a_reading_with_a_bad_status_is_no_measurement(cli, status):
    with E4980a(status=lambda f: status * (f == meter.swept_hz[0])) as meter:
        done, hz, _ = measure(cli, meter, *LCR_BAND)
    assert f"status is {status}" in done.stderr and meter.swept_hz[0] not in hz


@pytest.mark.parametrize("make", [Sr830, Sr865])
def test_lock_in_settles_at_every_frequency_and_is_left_as_it_was(cli, make):
    with make() as lock_in:
        before = lock_in.state()
        done, hz, values = measure(cli, lock_in, *AUDIO_BAND)
    assert "warning" not in done.stderr and ": converged" in done.stdout
    assert hz == lock_in.swept_hz
    assert values[:, 0] == pytest.approx(band_pass(np.array(hz)), abs=2e-4)
    assert lock_in.state() == before


def test_time_constant_follows_the_period_but_never_goes_below_the_users(cli):
    with Sr865() as lock_in:
        lock_in.settings["OFLT"] = "5"  # 300 µs
        _, hz, values = measure(cli, lock_in, "--band", "100Hz:100kHz")
    chosen = [int(command[5:]) for command in lock_in.commands if command.startswith("OFLT ")]
    assert chosen[hz.index(100)] == 8 and chosen[hz.index(100e3)] == min(chosen) == 5
    assert values[:, 0] == pytest.approx(band_pass(np.array(hz)), abs=2e-4)


@pytest.mark.parametrize("make", [Sr830, Sr865])
def test_an_overload_stops_the_run(cli, make):
    with make(full_scale_v=0.1) as lock_in:
        before = lock_in.state()
        assert "is overloaded" in stopped(cli, lock_in, *AUDIO_BAND)
    assert lock_in.state() == before


def test_an_external_reference_is_named(cli):
    with Sr830() as lock_in:
        lock_in.settings["FMOD"] = "0"
        line = stopped(cli, lock_in, *AUDIO_BAND)
    assert 'the answer to FMOD? is "0": switch the reference to internal' in line


def test_a_late_reply_on_a_serial_line_lands_on_no_other_query(cli):
    faults = iter([None, None, "late"])
    with Sr830(fault=lambda _: next(faults, None)) as lock_in:
        done, hz, values = measure(cli, lock_in, *AUDIO_BAND, "--instrument-timeout", "2s")
    assert done.stderr.count("warning") == 1 and "no answer within 2s" in done.stderr
    assert values[:, 0] == pytest.approx(band_pass(np.array(hz)), abs=2e-4)
