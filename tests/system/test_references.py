"""References, costs and batches, as the service offers them."""

import contextlib
import time

import numpy as np
import pytest

from harness import plants
from harness.admin import make_token
from harness.experiment import Experiment
from harness.rpc import refused

BAND = dict(min_frequency_hz=2, max_frequency_hz=2000)


def unit(*modes_hz, seed=0):
    random = np.random.default_rng(seed)

    def measure(hz):
        x = 1j * np.array(hz)[:, None] / np.array(modes_hz)
        values = (0.02 / (x * x + 0.02 * x + 1)).sum(1)
        return (values + 5e-4 * random.normal(size=(len(hz), 2)) @ [1, 1j])[:, None, None]
    return measure


def first_unit(server, **fields):
    return Experiment(server, dict(BAND, tolerance=1e-2, min_damping=0.1), **fields).run(
        unit(11, 90, 700))


def test_a_unit_takes_the_spec_and_fewer_measurements_and_names_what_differs(server):
    first = first_unit(server)
    good = Experiment(server, dict(reference_experiment_id=first.id, max_measurements=90))
    spec = good.created.experiment.spec
    assert (spec.max_frequency_hz, spec.tolerance, spec.max_measurements) == (2000, 1e-2, 90)
    assert spec.min_damping == 0
    good.run(unit(11.05, 89.6, 703, seed=1))
    assert good.state() == "CONVERGED" and good.count() <= 20
    assert not any("reference" in f.message for f in good.get().progress.findings)

    bent = Experiment(server, dict(reference_experiment_id=first.id)).run(unit(11, 81, 700, seed=2))
    finding = bent.get().progress.findings[0]
    assert finding.min_frequency_hz < 81 < finding.max_frequency_hz
    assert finding.shift.frequency == pytest.approx(-0.1, abs=0.002)
    assert "resonance at 90" in finding.message and "moved by -10%" in finding.message


def test_the_prior_outlives_its_reference_and_a_restart(start_server):
    server = start_server()
    first = first_unit(server)
    spec = dict(reference_experiment_id=first.id)
    undisturbed = Experiment(server, spec).run(unit(11, 90, 700, seed=1))
    later, measure = Experiment(server, spec), unit(11, 90, 700, seed=1)
    later.step(measure)
    first.call("DeleteExperiment")
    server.kill()
    server.start()
    assert not Experiment(server, spec, later.id).created.created
    assert later.run(measure).model() == undisturbed.model()
    with refused("ALREADY_EXISTS", "reference_experiment_id"):
        Experiment(server, dict(reference_experiment_id=undisturbed.id), later.id)


def test_a_reference_must_exist_have_a_model_and_be_readable(start_server, tmp_path):
    owner = make_token(tmp_path / "tokens", "owner")
    outsider = make_token(tmp_path / "tokens", "outsider", "--campaign", "mine")
    server = start_server("--token-file", tmp_path / "tokens", token=owner)
    first = first_unit(server, campaign="theirs")
    with refused("NOT_FOUND", "spec.reference_experiment_id", "gone"):
        Experiment(server, dict(reference_experiment_id="gone"))
    with refused("FAILED_PRECONDITION", "spec.reference_experiment_id", "no model"):
        Experiment(server, dict(reference_experiment_id=Experiment(server, BAND).id))
    with contextlib.closing(server.connect(outsider)) as client, refused("PERMISSION_DENIED"):
        Experiment(client, dict(reference_experiment_id=first.id), campaign="mine")


def test_a_reference_of_another_strategy_band_and_shape_will_do(server):
    plant = plants.resonator()
    paper = Experiment(server, plant.spec(strategy="STRATEGY_MASKED_GREEDY")).run(plant.response)
    measure = unit(11, 90, 700)
    spec = dict(BAND, reference_experiment_id=paper.id, outputs=2, tolerance=1e-2, noise_std=1e-3)
    other = Experiment(server, spec).run(lambda hz: np.hstack([measure(hz), measure(hz)]))
    assert other.state() == "CONVERGED"
    found = [pole.frequency_hz for pole in other.model().poles if pole.resonance]
    assert found == pytest.approx([11, 90, 700], rel=1e-3)


@pytest.mark.parametrize("spec, cause", [
    (dict(BAND, cost=dict(seconds_per_point=-1)), "seconds_per_point"),
    (dict(BAND, cost=dict(cycles_per_point=float("nan"))), "cycles_per_point"),
    (dict(max_frequency_hz=1, cost=dict(cycles_per_point=1)), "never ends"),
    (dict(BAND, cost=dict(cycles_per_point=1), strategy="STRATEGY_MASKED_GREEDY"), "spec.cost"),
    (dict(BAND, reference_experiment_id="a/b"), "spec.reference_experiment_id")])
def test_a_bad_cost_or_reference_is_refused(server, spec, cause):
    with refused("INVALID_ARGUMENT", cause):
        Experiment(server, spec)


def test_a_lease_lasts_as_long_as_its_slow_points(server):
    slow = Experiment(server, dict(min_frequency_hz=1e-4, max_frequency_hz=1,
                                   cost=dict(cycles_per_point=2)))
    assert min(slow.ask()) == 1e-4
    assert slow.get().leases[0].expire_time.seconds > time.time() + 2e4


def test_batches_go_around_each_other_and_a_lapsed_one_is_shared_out(server):
    experiment = Experiment(server, BAND)
    with refused("INVALID_ARGUMENT", "count", "64"):
        experiment.ask(count=65)
    large = experiment.ask("cluster", count=64, lease_duration_s=0.5)
    assert len(set(large)) == 64 and experiment.ask("cluster", lease_duration_s=0.5) == large
    time.sleep(0.6)
    assert experiment.ask("bench") == large[:2]
    assert experiment.ask("other", count=64) == large[2:]
    assert len(set(experiment.ask("third", count=5)) - set(large)) == 5


def test_a_record_holds_sixteen_tones_at_most(server):
    rig = dict(sample_period_s=1e-4, record_length=40000)
    experiment = Experiment(server, dict(BAND, time_domain=rig))
    with refused("INVALID_ARGUMENT", "count", "16"):
        experiment.call("NextExcitation", client_id="rig", count=17)
    asked = experiment.call("NextExcitation", client_id="rig", count=16)
    samples = np.array(asked.samples)
    assert len(asked.frequencies_hz) == 16 and abs(samples).max() == 1
    assert 1 / samples.std() < 3.2
