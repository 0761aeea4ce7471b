"""The Python client's calls, against a real server."""

import subprocess
import uuid

import numpy as np
import pytest

import sweepless
from harness.exports import simulate_ac
from harness.paths import CLI
from harness.plants import modal, resonator, structure

pytestmark = pytest.mark.filterwarnings("error::sweepless.SweeplessWarning")


@pytest.fixture
def client(server, tmp_path):
    with sweepless.Client(server.address, spool=tmp_path / "spool") as connected:
        yield connected


def probe(plant):
    return lambda frequency_hz: plant.response([frequency_hz])[0]


def error_of(model, plant):
    hz = np.geomspace(*plant.band_hz, 500)
    return abs(model.response(hz) - plant.response(hz)).max() / abs(plant.response(hz)).max()


def test_run_identifies_a_plant_that_is_not_square(client):
    plant, seen = structure(3, 2), []
    experiment = client.experiment(band_hz=plant.band_hz, outputs=3, inputs=2, noise_std=0)
    model = experiment.run(probe(plant), on_progress=seen.append)
    assert model.progress.converged and model.stable and seen[0].measurement_count == 2
    assert error_of(model, plant) < 1e-3
    assert model.response(100).shape == (3, 2)
    hz = np.geomspace(*plant.band_hz, 7)
    np.testing.assert_allclose(experiment.evaluate(hz).values, model.response(hz), atol=1e-9)


def test_ask_and_submit_take_arrays_and_keep_what_they_are_given(client):
    plant = resonator()
    experiment = client.experiment(candidates_hz=np.geomspace(*plant.band_hz, 200))
    with pytest.raises(sweepless.FailedPrecondition):
        experiment.model()
    sent = []
    while len(hz := experiment.ask()):
        progress = experiment.submit(hz, plant.response(hz)[:, 0, 0], noise_std=1e-7)
        sent += hz.tolist()
    assert progress.converged and progress == experiment.progress()
    stored = experiment.measurements()
    assert [m.frequency_hz for m in stored] == sent
    assert np.array_equal([m.value for m in stored], plant.response(sent))
    assert {m.noise_std for m in stored} == {1e-7}


def test_a_measuring_function_can_round_and_refuse_frequencies(client):
    plant, refused = resonator(), []

    def measure(frequency_hz):
        if not refused:
            refused.append(frequency_hz)
            raise sweepless.Unmeasurable
        rounded = round(frequency_hz, 3)
        return sweepless.Measurement(rounded, probe(plant)(rounded), noise_std=[[1e-8]])

    experiment = client.experiment(band_hz=plant.band_hz)
    assert error_of(experiment.run(measure), plant) < 1e-3
    assert list(experiment.details().unmeasurable_frequencies_hz) == refused
    assert all(m.frequency_hz == round(m.frequency_hz, 3) for m in experiment.measurements())


def test_a_frequency_that_the_instrument_cannot_set_is_not_measured_for_ever(client):
    plant, asked = resonator(), []

    def measure(frequency_hz):
        asked.append(frequency_hz)
        reached = max(frequency_hz, 2 * plant.band_hz[0])
        return sweepless.Measurement(reached, probe(plant)(reached))

    experiment = client.experiment(band_hz=plant.band_hz, noise_std=0)
    assert error_of(experiment.run(measure), plant) < 1e-3
    assert min(experiment.details().unmeasurable_frequencies_hz) == min(asked)
    assert asked.count(min(asked)) == 1


def test_a_spent_budget_warns_and_can_be_raised(client):
    plant = structure()
    experiment = client.experiment(band_hz=plant.band_hz, max_measurements=6)
    with pytest.warns(sweepless.SweeplessWarning, match="without converging"):
        assert experiment.run(probe(plant)).progress.state is sweepless.State.BUDGET_SPENT
    assert not experiment.update(max_measurements=200).finished
    assert experiment.run(probe(plant)).progress.converged


def test_a_time_domain_run_gives_a_sampled_model(client):
    plant = modal([20], 0.2, (2, 200), 2, 2).sampled(1e-3)
    experiment = client.experiment(band_hz=plant.band_hz, outputs=2, inputs=2,
                                   time_domain=sweepless.TimeDomain(1e-3, 4000, amplitude=0.5))

    def play(excitation):
        assert abs(excitation.samples).max() <= 0.5 and excitation.times_s[1] == 1e-3
        return plant.simulate(excitation.samples, excitation.input_index).T

    model = experiment.run_in_time(play)
    assert error_of(model, plant) < 1e-3 and model.to_scipy().dt == 1e-3


def test_experiments_are_listed_watched_retracted_and_deleted(client):
    plant, campaign = resonator(), uuid.uuid4().hex
    settings = dict(band_hz=plant.band_hz, campaign=campaign, labels={"rig": "a"})
    experiment = client.experiment(campaign + "-1", **settings)
    client.experiment(campaign + "-2", **settings).update(labels={"rig": "b"})
    assert client.experiment(experiment.id, **settings).id == client.attach(experiment.id).id
    with pytest.raises(sweepless.AlreadyExists):
        client.experiment(experiment.id, band_hz=(1, 2))

    watch = experiment.watch()
    assert next(watch).measurement_count == 0
    count = experiment.run(probe(plant)).progress.measurement_count
    assert list(watch)[-1].converged
    for filters in (dict(labels={"rig": "a"}), dict(state=sweepless.State.CONVERGED)):
        listed = client.list_experiments(campaign=campaign, **filters)
        assert [found.experiment_id for found in listed] == [experiment.id]
    assert [summary.experiment_count for summary in client.list_campaigns(campaign)] == [2]

    assert experiment.retract([0], "loose cable").measurement_count == count - 1
    assert experiment.measurements()[0].retraction_reason == "loose cable"
    experiment.delete()
    with pytest.raises(sweepless.NotFound):
        experiment.progress()


def test_a_dense_sweep_is_listed_over_several_pages(client):
    hz = np.geomspace(10, 1000, 1100)
    experiment = client.experiment(band_hz=(10, 1000))
    experiment.submit(hz, resonator().response(hz))
    assert [m.frequency_hz for m in experiment.measurements()] == hz.tolist()


def test_mistakes_are_named_and_store_nothing(client):
    experiment = client.experiment(band_hz=(1, 2), outputs=2, inputs=3)
    for values, words in ((np.ones((1, 3, 2)), r"shape \(3, 2\)"), (np.ones((1, 6)), "shape"),
                          (np.ones((2, 2, 3)), "first axis"),
                          (np.full((1, 2, 3), np.nan), "not finite")):
        with pytest.raises(ValueError, match=words):
            experiment.submit([1.5], values)
    with pytest.raises(TypeError, match="is None"):
        experiment.run(lambda frequency_hz: None)
    assert experiment.measurements() == []
    with pytest.raises(sweepless.InvalidArgument, match="max_frequency_hz"):
        client.experiment(band_hz=(2, 1))
    with pytest.raises(ValueError, match="verified, masked-greedy"):
        client.experiment(band_hz=(1, 2), strategy="fast")
    with pytest.raises(ValueError, match="extension"):
        experiment.export("model.xyz")


def test_a_network_is_exported_with_its_passivity(client, tmp_path):
    plant = modal([1e9], 0.01, (5e8, 2e9), 2, 2)
    plant.c *= 3
    experiment = client.experiment(band_hz=plant.band_hz, outputs=2, inputs=2, noise_std=0,
                                   parameter_type="S", reference_impedances_ohm=[50, 75])
    model = experiment.run(probe(plant))
    assert not model.passivity.passive
    assert model.passivity.violations[0].worst_frequency_hz == pytest.approx(1e9, rel=1e-3)

    hz = np.linspace(0.98e9, 1.02e9, 5)
    with pytest.warns(sweepless.SweeplessWarning, match="[Nn]ot passive"):
        experiment.export(tmp_path / "dut.cir")
    np.testing.assert_allclose(simulate_ac(tmp_path / "dut.cir", hz, (2, 2), "S", (50, 75)),
                               model.response(hz), atol=1e-9)
    experiment.export(tmp_path / "dut.json")
    assert np.array_equal(sweepless.Model.load(tmp_path / "dut.json").a, model.a)
    experiment.export(tmp_path / "dut.ts", frequencies_hz=hz)
    table = subprocess.check_output([CLI, "convert", tmp_path / "dut.ts"], text=True)
    assert len(table.splitlines()) == 1 + len(hz)


def test_labels_may_be_numbers_wherever_they_are_given(client):
    campaign = uuid.uuid4().hex
    warm, cold = (client.experiment(band_hz=(1, 2), campaign=campaign, labels=labels) for labels in
                  ({"celsius": 25.0, "wafer": np.int64(3), "serial": "007"}, {"celsius": 0}))
    cold.update(labels={"bias": np.float32(0.1)})
    assert warm.details().experiment.labels == {"celsius": "25", "wafer": "3", "serial": "007"}
    assert cold.details().experiment.labels == {"celsius": "0", "bias": "0.1"}
    listed = client.list_experiments(campaign=campaign, labels={"celsius": 25})
    assert [found.experiment_id for found in listed] == [warm.id]
    units = client.campaign(campaign, labels={"bias": 0.1}).table().units
    assert [unit.id for unit in units] == [cold.id]
    with pytest.raises(TypeError, match="'wafer' is None, but must be text or a number"):
        warm.update(labels={"wafer": None})


@pytest.mark.parametrize("pole, text", [
    (sweepless.Pole(1j, 18.00104, 0.015042, 33, 0.00062, 3.1e-5),
     "18.0010 ± 0.0006 Hz, damping 1.504 ± 0.003 %"),
    (sweepless.Pole(1j, 1000.0, 0.01, 50, 1e-14, 1e-17),
     "1000.00000 ± 0.00001 Hz, damping 1.000000 ± 0.000001 %"),
    (sweepless.Pole(1j, 440.0, 0.25, 2), "440 Hz, damping 25 %"),
    (sweepless.Pole(-1, 0.16, 1, 0.5), "real pole at 0.16 Hz")])
def test_a_printed_pole_has_its_damping_in_percent(pole, text):
    assert str(pole) == text
