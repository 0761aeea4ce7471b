"""Fits that outlast deadlines, fill the pool, or are cut short by a crash."""

import numpy as np
import pytest

from harness.cli import Cli
from harness.experiment import Experiment
from harness.long_fits import PAPER, PLANT, in_time, submit_noise
from harness.rpc import refused, state_of


@pytest.fixture
def busy_server(start_server):
    """Its one place for long, heavy work is taken for good, and one more fit may wait."""
    server = start_server("--planning-threads", "1", "--planning-queue", "1")
    server.heavy = Experiment(server, PAPER)
    server.receipt = submit_noise(server.heavy, 2000)
    return server


def test_data_is_acknowledged_before_its_fit_ends(busy_server):
    progress, heavy = busy_server.receipt.progress, busy_server.heavy
    assert progress.fitting and progress.measurement_count == 2000
    assert state_of(progress) == "MEASURING"
    asked = in_time(lambda timeout: heavy.call("NextFrequencies", timeout=timeout))
    assert asked.progress.fitting and not asked.frequencies_hz
    with refused("DEADLINE_EXCEEDED"):
        heavy.call("GetModel", timeout=0.2)
    assert len(heavy.stored()) == 2000


def test_status_does_not_wait_for_the_fit(busy_server, tmp_path):
    assert Cli(tmp_path, busy_server).json("status", busy_server.heavy.id)["progress"]["fitting"]


def test_overload_refuses_asks_but_neither_data_nor_small_experiments(busy_server):
    others = [Experiment(busy_server, PAPER) for _ in range(3)]
    for experiment in others:
        assert submit_noise(experiment, 2000).progress.measurement_count == 2000
    with refused("RESOURCE_EXHAUSTED", "overloaded"):
        others[2].ask()

    small = Experiment(busy_server, PLANT.spec(noise_std=0)).run(PLANT.response)
    assert small.state() == "CONVERGED"
    assert busy_server.heavy.get().progress.fitting


@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_but_quick_fit_passes_four_long_ones(start_server, threads):
    server = start_server("--planning-threads", threads)
    long_ones = [Experiment(server, PAPER) for _ in range(4)]
    for experiment in long_ones:
        submit_noise(experiment, 2000)
    hz = np.geomspace(*PLANT.band_hz, 5000)
    sweep = Experiment(server, PLANT.spec(noise_std=0))
    assert sweep.submit(hz, PLANT.response(hz), timeout=60).progress.model_order == 2
    assert all(experiment.get().progress.fitting for experiment in long_ones)


def test_a_stop_does_not_wait_for_the_fit_and_a_retraction_skips_it(busy_server):
    assert busy_server.stop() == 0
    busy_server.start()
    progress = busy_server.heavy.call("RetractMeasurements", indices=range(1996)).progress
    assert (progress.measurement_count, progress.fitting) == (4, False)


def test_a_fit_ends_although_no_call_waits_for_it_and_the_server_crashed(start_server):
    server = start_server()
    experiment = Experiment(server, PAPER | dict(max_measurements=300))
    submit_noise(experiment, 300)
    server.restart()
    *_, last = experiment.call("WatchExperiment")
    assert not last.experiment.progress.fitting
    assert last.experiment.progress.model_order > 250
