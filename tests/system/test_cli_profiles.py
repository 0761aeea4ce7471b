"""Profiles of the user's own."""

from pathlib import Path

import numpy as np
import pytest

from harness.bench import measure, stopped
from harness.server import free_port
from mocks.analysers import LibreVna, Pna, Znb, two_port_filter
from mocks.meters import E4980a, Sr865, band_pass, capacitor

BAND = ("--band", "0.8GHz:1.2GHz")
RELEASED = Path(__file__).parent / "profiles_1.0"
METER = """
setup = [":DISP:PAGE MEAS", ":FUNC:IMP RX", ":FUNC:DEV1:MODE OFF", ":COMP OFF"]
measure = [":FREQ {frequency}", ":TRIG:IMM"]
frequency_query = ":FREQ?"
value_query = ":FETC?"
"""


def written(cli, text):
    (cli.folder / "p.toml").write_text(text)
    return "p.toml"


def test_own_profile_starts_from_a_shipped_one(cli):
    text = cli("profiles", "keysight-pna").stdout
    with Pna() as analyser:
        mine = written(cli, text.replace("POIN 1", "POIN 4").replace("points = 1", "points = 4"))
        _, hz, values = measure(cli, analyser, *BAND, profile=mine)
        assert values == pytest.approx(np.array([two_port_filter(f).ravel() for f in hz]))
        assert ":SENS1:SWE:POIN 4" in analyser.commands
        line = stopped(cli, analyser, *BAND, profile=written(cli, text.replace("POIN 1", "PTS 1")))
    assert "rejected :SENS1:SWE:PTS 1 with -113" in line


@pytest.mark.parametrize("make", [Pna, Znb, LibreVna])
def test_a_copy_of_a_released_profile_still_works(cli, make):
    with make() as analyser:
        analyser.corrected = lambda: False
        analyser.settings["TRIG:SOUR"] = "IMM"
        done, hz, values = measure(cli, analyser, *BAND, profile=RELEASED / f"{make.PROFILE}.toml")
    assert values == pytest.approx(np.array([analyser.measured(f, f).ravel() for f in hz]))
    assert "a lost calibration would go unnoticed" in done.stderr
    assert ("the last two are taken" in done.stderr) == (make is LibreVna)


def test_without_a_count_of_points_a_swept_trace_is_still_told_from_repeats(cli):
    text = (RELEASED / "rs-znb.toml").read_text()
    with Znb() as analyser:
        analyser.settings.update({"TRIG:SOUR": "IMM", "SENS:CORR:STAT": "0"})
        swept = written(cli, text.replace("TYPE POIN", "TYPE LIN").replace("POIN 1", "POIN 101"))
        line = stopped(cli, analyser, *BAND, "--attempts", 1, profile=swept)
        assert "101 points look like a sweep" in line
        _, hz, values = measure(cli, analyser, *BAND,
                                profile=written(cli, text.replace("POIN 1", "POIN 101")))
    assert values == pytest.approx(np.array([analyser.measured(f, f).ravel() for f in hz]))


def test_a_status_is_never_taken_for_the_imaginary_part(cli):
    band, advice = ("--band", "1kHz:2MHz"), 'numbers = ["real", "imag", "status"]'
    with E4980a(lambda f: capacitor(f) + 0.5) as meter:
        assert advice in stopped(cli, meter, *band,
                                 profile=written(cli, METER + "numbers_per_point = 3"))
        _, hz, values = measure(cli, meter, *band, profile=written(cli, METER + advice))
    assert values[:, 0] == pytest.approx(capacitor(np.array(hz)) + 0.5, rel=1e-5)


def test_polar_replies_and_a_wait_in_periods(cli):
    class Polar(Sr865):
        def snap(self):
            value = complex(*map(float, super().snap().split(","))) / self.number("SLVL")
            return f"7,{np.angle(value, deg=True)},{20 * np.log10(abs(value))}"

    profile = written(cli, """
        setup = ["PHAS 0", "OFSL 3", "OFLT 6"]
        measure = ["FREQ {frequency}"]
        settle_s = 0.02
        settle_periods = 2
        error_query = "*ESR?"
        frequency_query = "FREQ?"
        value_query = "SNAP? 0,1"
        numbers = ["skip", "degrees", "db"]""")
    with Polar() as lock_in:
        _, hz, values = measure(cli, lock_in, "--band", "1kHz:100kHz", profile=profile)
    assert values[:, 0] == pytest.approx(band_pass(np.array(hz)), abs=2e-4)


@pytest.mark.parametrize("text, cause", [
    ("measure = [", "p.toml, line 1"),
    ('\nmesure = ["F {frequency}"]', "line 2: mesure is not a key"),
    ('measure = ["F {freq}"]', "may use only {frequency}"),
    ('measure = ["F {reply}"]', "after a query, {reply}"),
    ('setup = ["*OPC?"]', "setup must hold no query"),
    ('setup = [{query = "A?"}]', "no command, expect or reject"),
    ('checks = [{query = "A?", expekt = "1"}]', "whose expekt is none of"),
    ('restore = [{query = "A?", expect = "1"}]', "no command"),
    ('calibrated = "CORR?"', "must be one check"),
    ('numbers = ["real", "status"]', "must name real and imag"),
    ('numbers = ["real", "imaginary"]', "may name only"),
    ('time_constant = {setting = "T", choices_s = [2, 1], wait = 5}', "ascending choices_s"),
    ('measure = ["F {frequency}"]', "value_query is missing"),
    ('value_query = "D?"', "sets the {frequency}"),
    ('port = "5025"', "port must be a whole number"),
])
def test_bad_profile_is_refused_by_line_and_key(cli, text, cause):
    address = f"127.0.0.1:{free_port()}"
    assert cause in cli.refusal("measure", "--scpi", address, "--profile", written(cli, text),
                                *BAND)
