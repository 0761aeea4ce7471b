"""Fits that take minutes."""

import grpc
import numpy as np

from harness import plants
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
