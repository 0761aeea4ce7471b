"""Passive models, and their subcircuits in a transient analysis."""

import io
import re

import numpy as np
import pytest

import sweepless
from harness.experiment import Experiment
from harness.exports import ngspice
from harness.rpc import refused

LOADS = {"matched": ["RL {0} 0 50"], "open": ["RL {0} 0 1e9"], "short": ["RL {0} 0 1e-3"],
         "reactive": ["LL {0} tank 10n", "CL tank 0 2p", "RL tank 0 1e9"]}


def two_port_filter(hz):
    """A series resonator at 1 GHz between the ports."""
    s = 1j * hz / 1e9
    through = 0.05 * s / (s * s + 0.051 * s + 1)
    return np.array([[1 - through, through], [through, 1 - through]])


def line(hz):
    through = np.exp(-2j * np.pi * hz * 1.5e-9 - np.sqrt(1j * hz / 1e13))
    back = 0.1 * (1 - through**2) / (1 - 0.01 * through**2)
    forward = 0.99 * through / (1 - 0.01 * through**2)
    return np.array([[back, forward], [forward, back]])


def capacitor(hz):
    s = 2j * np.pi * hz
    return np.array([[1 / (s * 2e-11) + 0.02 + s * 5e-10]])


DEVICES = {"filter": (two_port_filter, np.linspace(0.8e9, 1.2e9, 301), "S", {}),
           "line": (line, np.linspace(1e7, 2e9, 400), "S", {}),
           "delayed line": (line, np.linspace(1e7, 2e9, 400), "S", dict(estimate_delay=True)),
           "capacitor": (capacitor, np.geomspace(1e7, 5e9, 200), "Z", {})}


def fitted(server, name, gain=1.004, **more):
    """A sweep with noise, and with a calibration that puts it just over the limit."""
    device, hz, parameter, spec = DEVICES[name]
    values = gain * np.array([device(f) for f in hz])
    values *= 1 + 5e-4 * np.random.default_rng(0).normal(size=(*values.shape, 2)) @ [1, 1j]
    experiment = Experiment(server, dict(
        min_frequency_hz=hz[0], max_frequency_hz=hz[-1], candidate_frequencies_hz=hz,
        outputs=len(values[0]), inputs=len(values[0]), tolerance=2e-2,
        parameter_type=f"PARAMETER_TYPE_{parameter}", **spec, **more))
    experiment.submit(hz, values)
    return experiment


def pulse(times_s):
    return np.interp(times_s, [0, 0.3e-9, 2e-9, 2.3e-9], [0, 1, 1, 0])


def transient(circuit, load, end_s=100e-9):
    """Times, and the voltage of the last port. Port 1 is driven through 50 ohms."""
    last = re.findall(r" (p\d+)", re.search(r"^\.subckt .*", circuit.read_text(), re.M)[0])[-1]
    elements = ["Vref ref 0 0", "V1 source 0 pwl(0 0 0.3n 1 2n 1 2.3n 0)", "RS source p1 50",
                *(element.format(last) for element in LOADS[load])]
    return ngspice(circuit, elements, [f"tran 5p {end_s} 0 5p"], [f"v({last})"])


@pytest.mark.parametrize("name", DEVICES)
def test_a_pulse_stays_bounded_into_every_load(server, cli, name):
    experiment = fitted(server, name, passive=True)
    assert experiment.state() == "CONVERGED"
    assert experiment.call("GetModel").passivity.passive
    cli("export", experiment.id, "--output", "dut.cir")
    for load in LOADS:
        times_s, volts = transient(cli.folder / "dut.cir", load)
        assert abs(volts).max() < 2.5, load
        assert abs(volts[times_s > 90e-9]).max() < 0.2 * abs(volts).max(), load


@pytest.mark.parametrize("name", DEVICES)
def test_the_matched_response_is_that_of_simulate(server, cli, name):
    experiment = fitted(server, name, passive=True)
    cli("export", experiment.id, "--output", "dut.cir")
    even_s, scattering = np.arange(4000) * 5e-12, DEVICES[name][2] == "S"
    times_s, volts = transient(cli.folder / "dut.cir", "matched", 20e-9)
    volts = np.interp(even_s, times_s, volts)
    # The wave into port 1 is half the source. An impedance takes the current that is left for it.
    inputs = [pulse(even_s) / 2, 0 * even_s] if scattering else [(pulse(even_s) - 2 * volts) / 50]
    np.savetxt(cli.folder / "pulse.csv", np.transpose(inputs), delimiter=",")
    printed = cli("simulate", experiment.id, "pulse.csv", "--sample-period", "5ps").stdout
    expected = np.loadtxt(io.StringIO(printed), delimiter=",", skiprows=1)[:, -1]
    assert abs(volts - expected).max() < 0.03 * abs(expected).max()


def test_export_and_update_make_an_ended_experiment_passive(server, cli):
    experiment = fitted(server, "line")
    before = experiment.get()
    assert "passive=True (--passive)" in cli("export", experiment.id, "--output", "a.cir").stderr
    said = cli("export", experiment.id, "--passive", "--output", "b.cir").stderr
    assert "Passivity takes the estimated error from" in said and "not passive" not in said
    assert "Passive at every frequency" in (cli.folder / "b.cir").read_text()
    assert experiment.get() == before

    progress = cli.json("update", experiment.id, "--passive")["progress"]
    assert progress["state"] == "STATE_CONVERGED" and progress["measurement_count"] == 400
    assert progress["error_before_passivity"] > 0 and "is passive" in progress["message"]
    assert cli("export", experiment.id, "--format", "spice").stdout == (
        cli.folder / "b.cir").read_text()
    cli("update", experiment.id, "--no-passive")
    assert not experiment.call("GetModel").passivity.passive


def test_an_amplifier_is_never_called_passive(server, cli, tmp_path):
    experiment = fitted(server, "filter", gain=4)
    with sweepless.Client(server.address, spool=tmp_path) as client:
        attached = client.attach(experiment.id)
        with pytest.raises(sweepless.FailedPrecondition, match="delivers power"):
            attached.export(tmp_path / "a.cir", passive=True)
        progress = attached.update(passive=True)
    said = cli("export", experiment.id, "--output", "a.cir").stderr
    assert "not passive" in said and "export with" not in said
    assert not progress.converged and progress.findings[0].kind == "active-data"
    assert progress.error_before_passivity is None and "noise" not in progress.message.lower()


@pytest.mark.parametrize("spec, cause", [
    ({}, "parameter_type"),
    (dict(parameter_type="PARAMETER_TYPE_S", allow_unstable=True), "stable"),
    (dict(parameter_type="PARAMETER_TYPE_S", strategy="STRATEGY_MASKED_GREEDY"), "MASKED_GREEDY"),
    (dict(parameter_type="PARAMETER_TYPE_Z", estimate_delay=True), "never passive")])
def test_what_cannot_be_passive_is_refused(server, spec, cause):
    with refused("INVALID_ARGUMENT", "spec.passive", cause):
        Experiment(server, dict(min_frequency_hz=1, max_frequency_hz=2, passive=True, **spec))


def test_the_dashboard_plots_the_largest_singular_value(server, browser):
    experiment = fitted(server, "line")
    browser.open(server, f"experiments/{experiment.id}")
    assert max(point["y"] for point in browser.series("levels", "Largest singular value")) > 1
    experiment.call("UpdateExperiment", passive=True)
    browser.wait_for(".verdict", "The model is passive")
    browser.wait_for(".facts dd", "Passive")
    points = browser.series("levels", "Largest singular value")
    assert max(point["y"] for point in points) <= 1
    assert points[0]["x"] == 0 and points[-1]["x"] == 1
    assert browser.console_errors() == []
