"""Models as objects of SciPy, python-control and scikit-rf."""

import json
import math
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.signal

import sweepless
from harness.exports import model_fields
from harness.plants import Plant, modal, resonator, structure

pytestmark = pytest.mark.filterwarnings("error::sweepless.SweeplessWarning")

HZ = np.geomspace(10, 400, 9)
TWO_PORT = replace(modal([1e9], 0.01, (5e8, 2e9), 2, 2), delay_s=1e-9, input_delays_s=(0, 2e-10),
                   output_delays_s=(0, 3e-10))


@pytest.fixture
def load(tmp_path):
    def through_json(plant, **keywords):
        (tmp_path / "model.json").write_text(json.dumps(model_fields(plant)))
        return sweepless.Model.load(tmp_path / "model.json", **keywords)
    return through_json


@pytest.fixture(autouse=True)
def control(monkeypatch):
    """Debian has no python-control. This has its `ss(A, B, C, D, dt)`, and makes a Plant."""
    def ss(a, b, c, d, dt, /):
        assert (a.shape, b.shape, c.shape) == ((len(a),) * 2, (len(a), d.shape[1]),
                                               (len(d), len(a)))
        assert all(np.isrealobj(matrix) for matrix in (a, b, c, d)) and dt >= 0
        return Plant(a, b, c, d, band_hz=None, period_s=dt)

    monkeypatch.setitem(sys.modules, "control", SimpleNamespace(ss=ss))


def test_a_singular_descriptor_keeps_its_response(load):
    left, right = np.random.default_rng(0).normal(size=(2, 2, 2))
    model = load(Plant(left @ np.diag([-3.0, -1]) @ right, left @ np.ones((2, 1)),
                       np.array([[2.0, 5]]) @ right, np.zeros((1, 1)), (0.1, 10),
                       e=left @ np.diag([1.0, 0]) @ right))
    omegas = np.array([0.1, 3, 50])
    expected = 2 / (1j * omegas + 3) + 5
    np.testing.assert_allclose(scipy.signal.freqresp(model.to_scipy(), omegas)[1], expected)
    np.testing.assert_allclose(model.to_control().response(omegas / (2 * np.pi)).ravel(), expected)


@pytest.mark.parametrize("convert", [sweepless.Model.to_scipy, sweepless.Model.to_control])
def test_what_a_state_space_cannot_hold_is_refused(load, convert):
    plant = replace(resonator(), delay_s=1e-3)
    np.testing.assert_allclose(load(plant).response(HZ), plant.response(HZ))
    with pytest.raises(ValueError, match="delay of 0.001 s.*ignore_delay"):
        convert(load(plant))
    growing = Plant(np.eye(2), plant.b, plant.c, plant.d, (1, 2), e=np.array([[0.0, 1], [0, 0]]))
    with pytest.raises(ValueError, match="grows without bound"):
        convert(load(growing))


@pytest.mark.parametrize("plant", [structure(3, 2), structure(3, 2).sampled(1e-3)])
def test_control_gets_the_matrices_and_the_period(load, plant):
    system = load(plant).to_control()
    assert system.period_s == plant.period_s
    np.testing.assert_allclose(system.response(HZ), plant.response(HZ))
    delayed = load(replace(plant, delay_s=1.5e-3)).to_control(ignore_delay=True)
    np.testing.assert_allclose(delayed.response(HZ), plant.response(HZ))


@pytest.mark.parametrize("order", [1, 2, 5])
def test_a_delay_becomes_the_textbooks_pade_approximant(load, order):
    bare, delay_s = resonator(), 1e-3
    with pytest.warns(sweepless.SweeplessWarning, match=f"pade_order={order} the phase is off"):
        system = load(replace(bare, delay_s=delay_s)).to_control(pade_order=order)
    q = np.polynomial.Polynomial([math.comb(order, k) / math.perm(2 * order, k)
                                  for k in range(order + 1)])
    x = 2j * np.pi * HZ * delay_s
    np.testing.assert_allclose((system.response(HZ) / bare.response(HZ)).ravel(), q(-x) / q(x))


@pytest.mark.parametrize("plant, delayed_ports", [
    (TWO_PORT, 3), (replace(structure(3, 2), delay_s=2e-3), 2),
    (replace(structure(1, 2), delay_s=-1e-3, input_delays_s=(1e-3, 2e-3),
             output_delays_s=(1e-3,)), 2)])
def test_a_high_pade_order_follows_every_ports_delay(load, plant, delayed_ports):
    system, hz = load(plant).to_control(pade_order=40), np.geomspace(*plant.band_hz, 30)
    np.testing.assert_allclose(system.response(hz), plant.response(hz), atol=1e-9)
    assert len(system.a) == len(plant.a) + 40 * delayed_ports
    assert np.linalg.eigvals(system.a).real.max() < 0


def test_whole_periods_of_delay_become_states(load):
    plant = replace(structure(3, 2).sampled(1e-3), delay_s=3e-3, input_delays_s=(0, 1e-3),
                    output_delays_s=(2e-3, 0, 7e-3))
    np.testing.assert_allclose(load(plant).to_control().response(HZ), plant.response(HZ))


@pytest.mark.parametrize("plant, keywords, words", [
    (replace(resonator().sampled(1e-4), delay_s=2.5e-4), dict(pade_order=3), "2.5 sample periods"),
    (replace(resonator().sampled(1e-4), delay_s=1.0), {}, "whole number up to 1000"),
    (replace(resonator(), delay_s=-1e-3), dict(pade_order=3), "negative delay"),
    (resonator(), dict(pade_order=0), "pade_order is 0"),
    (resonator(), dict(pade_order=2, ignore_delay=True), "not both")])
def test_control_refuses_a_delay_that_it_would_change(load, plant, keywords, words):
    with pytest.raises(ValueError, match=words):
        load(plant).to_control(**keywords)


def test_skrf_gets_an_experiments_references_and_delay(server, tmp_path):
    plant = replace(TWO_PORT, input_delays_s=(), output_delays_s=())
    with sweepless.Client(server.address, spool=tmp_path) as client:
        experiment = client.experiment(band_hz=plant.band_hz, outputs=2, inputs=2, noise_std=0,
                                       parameter_type="S", reference_impedances_ohm=[50, 75],
                                       delay_s=plant.delay_s)
        experiment.run(lambda hz: plant.response([hz])[0])
        model = client.attach(experiment.id).model()
    network = model.to_skrf()
    assert (network.f[0], network.f[-1]) == pytest.approx(plant.band_hz)
    np.testing.assert_allclose(network.s, plant.response(network.f), atol=1e-6)
    assert abs(network.s).max() == pytest.approx(abs(plant.response([1e9])).max(), rel=1e-3)
    as_many_as_ports = model.to_skrf([1e9, 1.1e9])
    assert as_many_as_ports.f.tolist() == [1e9, 1.1e9]
    assert as_many_as_ports.z0.tolist() == [[50, 75]] * 2


@pytest.mark.parametrize("kind, scale", [("S", 1), ("Y", 0.01), ("Z", 30)])
def test_skrf_gives_back_the_models_own_parameters(load, monkeypatch, kind, scale):
    monkeypatch.setitem(vars(np), "complex", complex)  # Debian's scikit-rf needs it for y and z.
    plant, hz = replace(TWO_PORT, c=scale * TWO_PORT.c), np.linspace(0.9e9, 1.1e9, 5)
    network = load(plant, parameter_type=kind).to_skrf(hz)
    np.testing.assert_allclose(getattr(network, kind.lower()), plant.response(hz), rtol=1e-6)
    assert (network.z0 == 50).all()


def test_skrf_needs_ports_and_ascending_frequencies(load):
    with pytest.raises(ValueError, match="plain transfer function.*parameter_type="):
        load(TWO_PORT).to_skrf()
    for hz in ([], [2e9, 1e9], [-1, 1], [np.nan]):
        with pytest.raises(ValueError, match="ascending"):
            load(TWO_PORT, parameter_type="S").to_skrf(hz)
    with pytest.raises(ValueError, match="each of the 2 ports"):
        load(TWO_PORT, parameter_type="S", reference_impedances_ohm=[50, 50, 50])
    with pytest.raises(ValueError, match="the model is 3x2"):
        load(structure(3, 2), parameter_type="Z")


@pytest.mark.parametrize("call, module, package", [
    ("to_control", "control", "control"), ("to_skrf", "skrf", "scikit-rf"),
    ("to_scipy", "scipy.signal", "scipy"), ("bode", "matplotlib.pyplot", "matplotlib")])
def test_a_missing_package_is_named(load, monkeypatch, call, module, package):
    model = load(resonator(), parameter_type="Z")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install {package}$"):
        getattr(model, call)()
