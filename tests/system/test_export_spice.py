"""The SPICE subcircuit, as ngspice sees it."""

import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg

from harness.exports import Refusal, export, ngspice, simulate_ac
from harness.paths import ROOT
from harness.plants import Plant, modal


def network(ports, centre_hz=1e9, size=1.0):
    """Not reciprocal, so that a transposed circuit shows."""
    plant = modal(centre_hz * np.array([0.4, 1, 2.5]), 0.02, (centre_hz / 10, centre_hz * 10),
                  ports, ports)
    d = np.random.default_rng(1).uniform(-0.1, 0.1, (ports, ports))
    return replace(plant, c=plant.c * size / (2 * ports), d=d * size)


def disguised(plant, singular=False):
    """A dense descriptor form. A singular one carries D in states, as a Loewner model does."""
    a, b, c, d, e = plant.a, plant.b, plant.c, plant.d, np.eye(len(plant.a))
    if singular:
        size, inputs = abs(a).max(), d.shape[1]
        a = scipy.linalg.block_diag(a, -size * np.eye(inputs))
        e = scipy.linalg.block_diag(e, np.zeros((inputs, inputs)))
        b, c, d = np.vstack([b, size * np.eye(inputs)]), np.hstack([c, d]), 0 * d
    left, right = np.random.default_rng(2).normal(size=(2, len(a), len(a)))
    return replace(plant, a=left @ a @ right, e=left @ e @ right, b=left @ b, c=c @ right, d=d)


def constant(d):
    d = np.array(d, float)
    return Plant(np.zeros((0, 0)), np.zeros((0, d.shape[1])), np.zeros((len(d), 0)), d, (1, 1e6))


def fourteen_decades():
    omegas = 2 * np.pi * np.geomspace(1e-3, 1e11, 15)
    return Plant(np.diag(-omegas), np.ones((15, 1)), (omegas * np.geomspace(1e6, 1, 15))[None],
                 np.array([[0.1]]), (1e-3, 1e11))


def inductor():
    """Z = sL, which only a singular E can give."""
    return Plant(np.eye(2), np.array([[0.0], [1]]), np.array([[-1e-6, 0]]), np.array([[0.5]]),
                 (1e3, 1e9), e=np.array([[0.0, 1], [0, 0]]))


def cabled(plant, inputs, outputs, known=0.0):
    return replace(plant, input_delays_s=inputs, output_delays_s=outputs, delay_s=known)


CIRCUITS = {
    "S, one port": (network(1), "S", ()),
    "S, a reference for each port": (network(3), "S", (50, 75, 12.5)),
    "S at 100 GHz with a delay": (replace(network(2, 1e11), delay_s=3e-11), "S", (75,)),
    "S, many ports": (network(11), "S", ()),
    "S of order 0": (constant([[0.1, 0.7], [0.6, -0.2]]), "S", (50, 25)),
    "S with E": (disguised(network(2)), "S", ()),
    "S with a singular E": (disguised(network(2), singular=True), "S", ()),
    "Y in nanosiemens at millihertz": (network(2, 1e-3, 1e-9), "Y", ()),
    "Y with a delay": (replace(network(2, 1e3), delay_s=1e-4), "Y", ()),
    "Z in gigaohms": (network(2, 1e3, 1e9), "Z", ()),
    "Z over fourteen decades": (fourteen_decades(), "Z", ()),
    "Z of an inductor": (inductor(), "Z", ()),
    "plain, not square": (modal([20, 300], 0.01, (10, 1e3), 3, 2), "PLAIN", ()),
    "plain and tiny": (network(1, 1e6, 1e-12), "PLAIN", ()),
    "plain with a Q of a million": (modal([1e7], 5e-7, (1e7 - 50, 1e7 + 50)), "PLAIN", ()),
    "sampled": (network(2, 10).sampled(1e-3), "PLAIN", ()),
    "sampled with E": (disguised(network(1, 10).sampled(1e-3)), "PLAIN", ()),
    "S behind cables": (cabled(network(2), (1e-9, 3e-9), (1e-9, 3e-9)), "S", (50, 75)),
    "S, a port's two delays differ": (cabled(network(3), (0, 2e-9, 7e-10), (4e-9, 0, 1e-9), 2e-10),
                                      "S", ()),
    "S of order 0, cables": (cabled(constant([[0.1, 0.7], [0.6, -0.2]]), (1e-6, 0), (0, 3e-6)),
                             "S", ()),
    "Y behind cables": (cabled(network(2, 1e3), (1e-4, 3e-4), (2e-4, 1e-4)), "Y", ()),
    "Z behind cables, with E": (cabled(disguised(network(2, 1e3)), (1e-4, 0), (0, 2e-4)), "Z", ()),
    "plain, found delays outweigh a negative one": (
        cabled(modal([20, 300], 0.01, (10, 1e3), 3, 2), (2e-3, 3e-3), (2e-3, 5e-3, 4e-3), -3e-3),
        "PLAIN", ()),
    "sampled behind cables": (cabled(network(2, 10).sampled(1e-3), (0, 2.5e-3), (1e-3, 0)),
                              "PLAIN", ()),
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_ac_response_is_the_models(name, tmp_path):
    plant, parameter, references = CIRCUITS[name]
    path = export(plant, "SPICE", parameter, references).save(tmp_path)
    hz = np.geomspace(*plant.band_hz, 21)
    seen, truth = simulate_ac(path, hz, plant.d.shape, parameter, references), plant.response(hz)
    errors = abs(seen - truth).max(axis=(1, 2)) / abs(truth).max(axis=(1, 2))
    assert errors.max() < 1e-7


@pytest.mark.parametrize("delays", [dict(delay_s=2e-9),
                                    dict(input_delays_s=(5e-10,), output_delays_s=(1.5e-9,))])
def test_a_step_response_follows_the_delay(delays, tmp_path):
    omega, delay_s = 2e9, 2e-9
    lag = Plant(np.array([[-omega]]), np.array([[omega]]), np.array([[3.0]]), np.zeros((1, 1)),
                (1e6, 1e10), **delays)
    times, volts = ngspice(export(lag, "SPICE").save(tmp_path),
                           ["Vref ref 0 0", "V1 in1 0 pulse(0 1 0 1e-14 1e-14 1)"],
                           ["tran 2e-12 6e-9"], ["v(out1)"])
    assert abs(volts - 3 * (1 - np.exp(-omega * np.maximum(times - delay_s, 0)))).max() < 0.01


@pytest.mark.parametrize("centre_hz, size", [(1e-3, 1e12), (1e11, 1e-12)])
def test_inner_values_do_not_depend_on_the_units(centre_hz, size):
    plant = network(2, centre_hz, size)
    plant = replace(plant, b=plant.b * 1e9, c=plant.c / 1e9)
    text = export(plant, "SPICE").content.decode()
    gains = [abs(float(gain)) for gain in re.findall(r"^G\d+ .* (\S+)$", text, re.M)]
    assert 1e-3 < min(gains) and max(gains) < 10


def test_a_narrow_lack_of_passivity_is_warned_of_in_the_reply_and_in_the_file():
    omega = 2 * np.pi * 1e9
    peak = Plant(omega * np.array([[0, 1], [-1, -1e-5]]), omega * np.array([[0], [1e-5]]),
                 np.array([[0, 1.001]]), np.zeros((1, 1)), (5e8, 2e9))
    exported = export(peak, "SPICE", "S")
    assert "not passive in 1 range" in exported.warnings[0]
    assert "by 0.001 at 1e+09 Hz, inside the band" in exported.warnings[1]
    assert b"* WARNING: The model is not passive" in exported.content
    assert export(replace(peak, c=peak.c * 0.999), "SPICE", "S").warnings == []


def test_a_violation_that_reaches_into_the_band_is_not_called_outside():
    rising = Plant(np.array([[-1e9]]), np.array([[1e9]]), np.array([[-2.0]]), np.array([[2.0]]),
                   (1e6, 2e8))
    assert "partly inside the band" in export(rising, "SPICE", "S").warnings[1]


def test_a_descriptor_model_needs_no_inductor():
    text = export(disguised(network(2), singular=True), "SPICE").content.decode()
    assert "Vslope" in text and not re.search("^L", text, re.M)


def test_an_unverified_or_unstable_model_is_warned_of():
    unstable = replace(network(1), a=-network(1).a)
    warnings = " ".join(export(unstable, "SPICE", state="BUDGET_SPENT").warnings)
    assert "not verified" in warnings and "not stable" in warnings


def test_the_experiments_id_cannot_break_the_netlist(tmp_path):
    exported = export(network(1), "SPICE", name="1st.run-b\n.control")
    assert b"\n.subckt model_1st_run_b__control in1 out1 ref\n" in exported.content
    assert b"\n.control" not in exported.content


def test_a_negative_delay_is_refused():
    with pytest.raises(Refusal, match="FAILED_PRECONDITION.*negative"):
        export(replace(network(1), delay_s=-1e-9), "SPICE")
    with pytest.raises(Refusal, match="FAILED_PRECONDITION.*-1e-09 s.*negative"):
        export(cabled(network(2), (0, 5e-9), (0, 5e-9), -1e-9), "SPICE")


@pytest.mark.parametrize("parameter, warned", [("S", False), ("Y", True), ("Z", True)])
def test_cables_take_passivity_from_y_and_z_only(parameter, warned):
    resistors = constant([[0.5, 0.1], [0.1, 0.5]])
    assert export(resistors, "SPICE", parameter).warnings == []
    warnings = export(cabled(resistors, (0, 1e-9), (0, 1e-9)), "SPICE", parameter).warnings
    assert ("not passive" in " ".join(warnings)) == warned


def test_the_manuals_deck_prints_s21(tmp_path):
    plant = network(2)
    export(plant, "SPICE", "S", name="filter").save(tmp_path)
    deck = re.search(r"```spice\n(.*?)```", (ROOT / "docs/exports.md").read_text(), re.DOTALL)[1]
    printed = subprocess.run(["ngspice", "-b"], input=deck, cwd=tmp_path, text=True, check=True,
                             capture_output=True).stdout
    _, hz, decibels, radians = np.loadtxt(re.findall(r"^\d\t.*", printed, re.M)).T
    assert 10 ** (decibels / 20) * np.exp(1j * radians) == pytest.approx(
        plant.response(hz)[:, 1, 0], rel=1e-4)
