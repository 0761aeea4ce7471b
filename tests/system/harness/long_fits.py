"""Work that takes a server many seconds or minutes."""

import grpc
import numpy as np

from harness import plants
from harness.experiment import Experiment
from harness.waiting import wait_until

PLANT = plants.resonator()
PAPER = PLANT.spec(strategy="STRATEGY_MASKED_GREEDY")


def in_time(call):
    """Repeats a call with a short deadline until the machine is quick enough to answer it."""
    def attempt():
        try:
            return call(timeout=0.4)
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.DEADLINE_EXCEEDED, error.details()
            return None
    return wait_until(attempt, "a reply within the deadline")


def submit_noise(experiment, count):
    """Noise has full rank, so the paper's strategy takes minutes to interpolate 2,000 points."""
    hz = np.geomspace(*PLANT.band_hz, count)
    values = PLANT.noisy(1)(hz)
    return in_time(lambda timeout: experiment.submit(hz, values, request_id="r", timeout=timeout))


def many_ports(server, noise_std):
    """An experiment with a model of the most outputs and inputs, and with its uncertainty."""
    plant = plants.modal([40, 300], 0.05, PLANT.band_hz, 32, 32)
    experiment = Experiment(server, plant.spec(noise_std=noise_std))
    for seed, hz in enumerate(np.geomspace(*plant.band_hz, 24).reshape(-1, 2).T):
        experiment.submit(hz, plant.noisy(noise_std, seed)(hz))
    return experiment


def start_evaluation(server):
    """Returns the future of an evaluation of a dense model at the most frequencies."""
    plant = plants.structure(16, 16)
    hz = np.geomspace(*plant.band_hz, 14)
    experiment = Experiment(server, plant.spec(strategy="STRATEGY_MASKED_GREEDY",
                                               candidate_frequencies_hz=hz))
    experiment.submit(hz, plant.noisy(1)(hz))
    return server.client.start("EvaluateModel", experiment_id=experiment.id, entries=range(16),
                               frequencies_hz=np.geomspace(*plant.band_hz, 100_000))


def ringing_record(server, outputs, samples):
    """Fields of SubmitRecord for a new experiment: the most tones, and a mode beside each."""
    rig = dict(sample_period_s=1e-4, record_length=samples, amplitude=1)
    experiment = Experiment(server, PLANT.spec(outputs=outputs, time_domain=rig))
    time_s, tones_hz = rig["sample_period_s"] * np.arange(samples), np.geomspace(20, 900, 16)
    drive = sum(np.sin(2 * np.pi * hz * time_s) for hz in tones_hz)
    ringing = np.exp(-time_s / 40) * sum(np.sin(2 * np.pi * hz * time_s) for hz in 1.1 * tones_hz)
    return dict(experiment_id=experiment.id, frequencies_hz=tones_hz, input=drive.tolist(),
                outputs=[dict(samples=(drive + ringing).tolist())] * outputs)
