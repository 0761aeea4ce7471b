"""Stands in for a stepped-sine rig: a shaker and five accelerometers on a simulated cantilever.

For each frequency in hertz on standard input, prints the real and the imaginary part of each
accelerance, in (m/s²)/N, from the root to the tip. The shaker is at the tip.
"""

import sys

import numpy as np
from numpy.typing import NDArray

POSITIONS = np.array([0.2, 0.4, 0.6, 0.8, 1.0])  # As shares of the length.
WAVE_NUMBERS = np.array([1.87510, 4.69409, 7.85476, 10.99554, 14.13717])  # Euler-Bernoulli.
MODES_HZ = 18 * (WAVE_NUMBERS / WAVE_NUMBERS[0]) ** 2
DAMPINGS = np.array([0.015, 0.008, 0.006, 0.01, 0.01])
MASS_KG = 1.2
NOISE_SHARE, NOISE_FLOOR = 0.005, 0.005


def mode_shapes() -> NDArray[np.float64]:
    """Positions x modes, each with a mean square of 1 along the beam."""
    k, kx = WAVE_NUMBERS, np.outer(POSITIONS, WAVE_NUMBERS)
    ratio = (np.cosh(k) + np.cos(k)) / (np.sinh(k) + np.sin(k))
    shapes: NDArray[np.float64] = np.cosh(kx) - np.cos(kx) - ratio * (np.sinh(kx) - np.sin(kx))
    return shapes


def accelerance(frequency_hz: float) -> NDArray[np.complex128]:
    s, shapes = 1j * frequency_hz / MODES_HZ, mode_shapes()
    values: NDArray[np.complex128] = (shapes * shapes[-1]) @ (
        s * s / (s * s + 2 * DAMPINGS * s + 1)) / MASS_KG
    return values


def main() -> None:
    random = np.random.default_rng(0)
    for line in sys.stdin:
        values = accelerance(float(line))
        noise = random.normal(size=(len(values), 2)) @ [1, 1j] / np.sqrt(2)
        values += np.hypot(NOISE_SHARE * abs(values), NOISE_FLOOR) * noise
        print(*values.view(float), flush=True)


if __name__ == "__main__":
    main()
