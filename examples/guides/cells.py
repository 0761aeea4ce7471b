"""Stands in for a potentiostat: writes the impedance spectra of twelve simulated cells.

Each cell has an ohmic resistance, a depressed arc for its surface film, another for charge
transfer, and a diffusion tail. Cell 7 has aged, which has raised its charge-transfer resistance.

Usage: cells.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

AGED, AGEING = 7, 1.6
SCATTER, NOISE = 0.015, 0.002  # Shares of each resistance, and of |Z|.


def impedance_ohm(cell: int, frequencies_hz: NDArray[np.float64]) -> NDArray[np.complex128]:
    scatter = np.random.default_rng(cell).normal(1, SCATTER, 3)
    ohmic, film, transfer = np.array([0.020, 0.008, 0.025]) * scatter
    if cell == AGED:
        transfer *= AGEING
    s = 2j * np.pi * frequencies_hz
    impedance: NDArray[np.complex128] = (
        ohmic + 1 / (1 / film + 0.08 * s ** 0.9) + 1 / (1 / transfer + 1.5 * s ** 0.85)
        + 0.004 / np.sqrt(s))
    return impedance


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    hz, random = np.geomspace(1e4, 1e-2, 49), np.random.default_rng(0)
    for cell in range(1, 13):
        noise = NOISE * random.normal(size=(len(hz), 2)) @ [1, 1j] / np.sqrt(2)
        z = impedance_ohm(cell, hz) * (1 + noise)
        np.savetxt(folder / f"cell-{cell:02}.txt", np.column_stack([hz, z.real, -z.imag]),
                   fmt="%.6e", delimiter="\t", header="freq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm", comments="")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
