"""`--like` and `--point-time`: later units of a design, and plans that count time."""

import sys
import uuid

import numpy as np
import pytest

from harness.point_times import BAD_POINT_TIMES, POINT_TIMES
from mocks.analysers import Pna, two_port_filter

TWO_OUTPUTS = f"""{sys.executable} -S -u -c '
import sys
for f in map(float, sys.stdin):
    h = 1 / (1 - (f / 100) ** 2 + 0.1j * f / 100)
    print(h.real, h.imag, 2 * h.real, 2 * h.imag)'"""


def new_id():
    return uuid.uuid4().hex


def own_settings(result):
    return {key: value for key, value in result["spec"].items() if key != "reference_experiment_id"}


def write_touchstone(path, hz, ohms=50):
    values = np.array([two_port_filter(f).T.ravel() for f in hz]).view(float)
    np.savetxt(path, np.column_stack([hz, values]), header=f"Hz S RI R {ohms}")


def test_a_program_gets_band_and_shape_from_the_reference_and_carries_on_without_it(cli):
    first, second = new_id(), new_id()
    reference = cli.json("measure", "--exec", TWO_OUTPUTS, "--id", first, "--band", "10:1000",
                         "--outputs", 2, "--noise-std", 0, "--tolerance", 1e-4)
    command = ("measure", "--exec", TWO_OUTPUTS, "--id", second, "--like", first)
    unit = cli.json(*command)
    assert unit["spec"]["reference_experiment_id"] == first
    assert own_settings(unit) == own_settings(reference)
    assert unit["poles"][0]["quality_factor"] == pytest.approx(10)

    assert "Carrying on" in cli(*command).stderr
    cli("update", second, "--tolerance", 1e-5)
    cli("delete", first)
    again = cli(*command)
    assert "Carrying on" in again.stderr and f"Like {first}" in " ".join(again.stdout.split())


def test_a_plant_s_own_defaults_do_not_override_the_reference(cli):
    first = new_id()
    reference = cli.json("measure", "--plant", "penzl", "--id", first, "--band", "10Hz:100Hz",
                         "--noise", 0.001)
    unit = cli.json("measure", "--plant", "penzl", "--detune", "1%", "--like", first)
    assert own_settings(unit) == own_settings(reference) and "noise_std" not in unit["spec"]
    peaks_hz = [pole["frequency_hz"] for pole in unit["poles"] if pole.get("resonance")]
    assert sorted(peaks_hz) == pytest.approx(np.array([101, 202, 404]) / (2 * np.pi), rel=1e-3)
    assert unit["true_error"] < 1e-3


def test_a_noisy_plant_is_not_declared_exact_by_its_reference(cli):
    first = new_id()
    cli("measure", "--plant", "rlc", "--id", first)
    unit = cli.json("measure", "--plant", "rlc", "--like", first, "--noise", 1e-4, "--compare")
    assert unit["spec"]["noise_std"] == 1e-4 and unit["true_error"] < 1e-3


def test_flags_replace_the_reference_s_settings(cli):
    first = new_id()
    cli("measure", "--plant", "rlc", "--id", first, "--point-time", "1s+2cycles")
    spec = cli.json("create", "--like", first, "--band", "1Hz:10Hz", "--accuracy", "1%",
                    "--point-time", "3cycles")["spec"]
    assert (spec["min_frequency_hz"], spec["max_frequency_hz"], spec["tolerance"]) == (1, 10, 0.01)
    assert spec["cost"] == {"seconds_per_point": 0, "cycles_per_point": 3}
    assert spec["noise_std"] == 0


def test_a_unit_carries_on_after_an_inherited_setting_is_taken_back(cli):
    first, second = new_id(), new_id()
    cli("measure", "--plant", "rlc", "--id", first, "--parameter", "y", "--passive")
    assert "update --no-passive" in cli.refusal("create", "--like", first, "--no-passive")
    assert cli.json("create", second, "--like", first)["spec"]["passive"]
    cli("update", second, "--no-passive", "--tolerance", 5e-4)
    assert not cli.json("create", second, "--like", first)["spec"]["passive"]


def test_the_time_domain_is_inherited_and_one_of_its_settings_can_change(cli):
    first = new_id()
    cli("measure", "--plant", "rlc", "--id", first, "--sample-period", 0.01, "--record-length",
        4000, "--band", "1rad/s:200rad/s")
    unit = cli.json("measure", "--plant", "rlc", "--like", first, "--amplitude", 2)
    assert unit["spec"]["time_domain"] == {"sample_period_s": 0.01, "record_length": 4000,
                                           "amplitude": 2}
    assert unit["true_error"] < 1e-3


def test_an_analyser_measures_as_many_ports_as_the_reference_has(cli):
    first = new_id()
    with Pna() as analyser:
        scpi = ("measure", "--scpi", analyser.address, "--profile", "keysight-pna")
        reference = cli.json(*scpi, "--id", first, "--ports", 1, "--band", "0.8GHz:1.2GHz")
        unit = cli.json(*scpi, "--like", first)
    assert own_settings(unit) == own_settings(reference) and unit["spec"]["outputs"] == 1


@pytest.mark.parametrize("command", [("fit",), ("measure", "--replay")])
def test_a_file_keeps_its_own_frequencies_within_the_reference_s_band(cli, command):
    first, second = new_id(), new_id()
    write_touchstone(cli.folder / "a.s2p", np.linspace(0.8e9, 1.2e9, 101))
    write_touchstone(cli.folder / "b.s2p", np.linspace(0.701e9, 1.301e9, 121))
    write_touchstone(cli.folder / "c.s2p", np.linspace(0.8e9, 1.2e9, 101), ohms=75)
    cli("fit", "a.s2p", "--id", first, "--tolerance", 1e-2)
    for _ in range(2):
        spec = cli.json(*command, "b.s2p", "--like", first, "--id", second)["spec"]
        assert (spec["min_frequency_hz"], spec["max_frequency_hz"]) == (0.801e9, 1.196e9)
        assert spec["tolerance"] == 1e-2
    assert "75 ohms, but the reference" in cli.refusal(*command, "c.s2p", "--like", first)


def test_a_reference_that_does_not_suit_is_refused(cli):
    first, empty = new_id(), new_id()
    cli("measure", "--exec", TWO_OUTPUTS, "--id", first, "--band", "10:1000", "--outputs", 2,
        "--noise-std", 0, "--delay", "1ns")
    cli("create", empty, "--band", "1:10")
    assert "--like: " in cli.refusal("create", "--like", new_id())
    assert "model" in cli.refusal("create", "--like", empty, status=1)
    assert "is 2x1" in cli.refusal("measure", "--plant", "rlc", "--like", first)
    assert "cannot switch it off" in cli.refusal("create", "--like", first, "--delay", 0)
    assert "already exists" in cli.refusal("create", empty, "--like", first)


@pytest.mark.parametrize("text, seconds, cycles", POINT_TIMES)
def test_point_time_is_read(cli, text, seconds, cycles):
    cost = cli.json("create", "--band", "1:10", "--point-time", text)["spec"]["cost"]
    assert cost == {"seconds_per_point": seconds, "cycles_per_point": cycles}


@pytest.mark.parametrize("text", BAD_POINT_TIMES)
def test_bad_point_time_is_refused(cli, text):
    refusal = cli.refusal("create", "--band", "1:10", f"--point-time={text}")
    assert "--point-time" in refusal and "1s+2cycles" in refusal


def test_progress_and_result_give_the_times(cli):
    name = new_id()
    done = cli("measure", "--plant", "rlc", "--id", name, "--point-time", "2min")
    assert " min spent, about " in done.stderr
    progress = cli.json("status", name)["progress"]
    count, sweep_s = progress["measurement_count"], progress["timing"]["sweep_s"]
    summary = " ".join(done.stdout.split())
    assert f"Point time 120 s Time {2 * count} min spent" in summary
    assert (f"Sweep {sweep_s / 60:.0f} min at ten points a decade, "
            f"{sweep_s / (120 * count):.2g} times as long") in summary

    assert "too coarse" not in summary
    sharp = cli("measure", "--plant", "penzl", "--point-time", "2min").stdout
    assert "but too coarse for these peaks" in " ".join(sharp.split())
