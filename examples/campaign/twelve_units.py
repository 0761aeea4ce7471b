"""Measures twelve simulated brackets, finds the one that is cracked, and writes their report.

The first unit is measured from scratch. The others start from its result, and so take fewer
measurements. Replace `simulated_unit` with a call to your instrument.

Usage: twelve_units.py [CAMPAIGN]
"""

import sys
import time
from collections.abc import Callable

import numpy as np

import sweepless

MODES_HZ = np.array([62, 171, 336, 555, 829, 1158])
DAMPINGS = np.array([0.012, 0.008, 0.01, 0.007, 0.009, 0.008])
GAINS = np.array([1, -0.7, 0.6, -0.5, 0.4, -0.3])
NOISE = 0.005
CRACKED = 8


def simulated_unit(number: int) -> Callable[[float], complex]:
    """Good units scatter by a fraction of a percent. The crack softens and damps the third mode."""
    random = np.random.default_rng(number)
    modes_hz = MODES_HZ * random.normal(1, 0.004) * random.normal(1, 0.002, len(MODES_HZ))
    dampings = DAMPINGS * random.normal(1, 0.03, len(DAMPINGS))
    if number == CRACKED:
        modes_hz[2] *= 0.89
        dampings[2] *= 2

    def measure(frequency_hz: float) -> complex:
        s = 1j * frequency_hz / modes_hz
        noise = NOISE * complex(*random.normal(size=2)) / np.sqrt(2)
        return complex(np.sum(GAINS / (s * s + 2 * dampings * s + 1)) + noise)
    return measure


def main(name: str) -> None:
    with sweepless.Client() as client:
        for number in range(1, 13):
            unit_id, labels = f"{name}-{number:02}", {"serial": f"{4200 + number:06}"}
            if number == 1:
                unit = client.experiment(unit_id, band_hz=(20, 1500), tolerance=0.01,
                                         campaign=name, labels=labels)
            else:
                unit = client.experiment(unit_id, like=f"{name}-01", campaign=name, labels=labels)
            unit.run(simulated_unit(number))
            print(f"{unit_id}: {unit.progress().measurement_count} measurements")

        campaign = client.campaign(name)
        print(campaign.table())
        campaign.export(f"{name}.csv")
        campaign.export(f"{name}-measurements.csv", format="measurements")
        campaign.export(f"{name}.html")
        print(f"The report is {name}.html")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else time.strftime("brackets-%m%d-%H%M%S"))
