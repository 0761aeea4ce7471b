"""Stands in for a network analyser or a field solver, with a simulated package and board trace.

Usage: interconnect.py FILE.s2p   writes a measured sweep, with noise
       interconnect.py --solve    answers each frequency on standard input, exactly
"""

import sys

import numpy as np
from numpy.typing import NDArray

REFERENCE_OHM, NOISE = 50.0, 1e-3
LINE_OHM, LINE_DELAY_S = 70.0, 0.5e-9
WIRE_OHM, WIRE_H, PAD_F = 0.2, 2e-9, 0.8e-12


def scattering(frequency_hz: float) -> NDArray[np.complex128]:
    """S of a bond wire, a pad, a line whose impedance is too high, and another pad."""
    s = 2j * np.pi * frequency_hz
    cosh, sinh = np.cosh(s * LINE_DELAY_S), np.sinh(s * LINE_DELAY_S)
    z = LINE_OHM / REFERENCE_OHM
    wire = np.array([[1, (WIRE_OHM + s * WIRE_H) / REFERENCE_OHM], [0, 1]])
    pad = np.array([[1, 0], [s * PAD_F * REFERENCE_OHM, 1]])
    line = np.array([[cosh, sinh * z], [sinh / z, cosh]])
    (a, b), (c, d) = wire @ pad @ line @ pad
    matrix: NDArray[np.complex128] = np.array([[a + b - c - d, 2], [2, b + d - a - c]])
    return matrix / complex(a + b + c + d)


def write_sweep(path: str) -> None:
    hz = np.linspace(10e6, 6e9, 201)
    parts = np.array([scattering(f).T.ravel() for f in hz]).view(float)
    parts += np.random.default_rng(0).normal(0, NOISE / np.sqrt(2), parts.shape)
    np.savetxt(path, np.column_stack([hz, parts]), fmt="%.9g",
               header=f"Hz S RI R {REFERENCE_OHM:g}")


def solve() -> None:
    for line in sys.stdin:
        print(*scattering(float(line)).ravel().view(float), flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    solve() if sys.argv[1] == "--solve" else write_sweep(sys.argv[1])
