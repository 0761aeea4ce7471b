"""Draws the README's picture: Sweepless's points and model beside an even sweep of as many.

Usage: saving_picture.py PICTURE.png, after ./run build

Both measure one simulated structure with the same noise, and both models come from the `sweepless`
program. The even sweep is fitted in several ways, and the fit nearest to the truth is drawn. A
least-squares fit that starts from the true modes shows how much of its error no fit could avoid.
"""

import itertools
import json
import os
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

SCRIPT = Path(__file__).resolve()
BIN_DIR = Path(os.environ.get("SWEEPLESS_BIN_DIR", SCRIPT.parents[1] / "build/bin")).resolve()
NOT_CONVERGED = 3  # The exit status. The best model is saved all the same.

MODES = np.array([[62, 171, 336, 555, 829, 1158],  # Hertz.
                  [0.003, 0.002, 0.0025, 0.00175, 0.00225, 0.002],  # Damping ratios.
                  [1, -0.7, 0.6, -0.5, 0.4, -0.3]])  # Gains.
BAND_HZ = (20, 1500)
NOISE = 0.01  # A share of each value.
DENSE_HZ = np.geomspace(*BAND_HZ, 8000)


@dataclass(frozen=True)
class Result:
    measured_hz: Reals
    measured: Complexes
    model: Complexes  # At DENSE_HZ.


def response(frequencies_hz: Reals, modes: Reals = MODES) -> Complexes:
    natural_hz, dampings, gains = modes
    s = 1j * frequencies_hz[:, None] / natural_hz
    values: Complexes = np.sum(gains / (s * s + 2 * dampings * s + 1), axis=1)
    return values


def measure(frequencies_hz: Reals, random: np.random.Generator) -> Complexes:
    noise = random.normal(0, NOISE / np.sqrt(2), (len(frequencies_hz), 2)) @ [1, 1j]
    values: Complexes = response(frequencies_hz) * (1 + noise)
    return values


def errors_percent(model: Complexes) -> Any:
    return 100 * np.abs(model / response(DENSE_HZ) - 1)


def answer_as_rig() -> None:
    random = np.random.default_rng(0)
    for line in sys.stdin:
        print(*measure(np.array([float(line)]), random).view(float), flush=True)


def sweepless(folder: Path, *arguments: str) -> str:
    """Runs the program with a private server, and keeps all its files in `folder`."""
    environment = {key: value for key, value in os.environ.items()
                   if not key.startswith("SWEEPLESS_")} | {"XDG_STATE_HOME": str(folder)}
    done = subprocess.run([BIN_DIR / "sweepless", "--quiet", *arguments, "--local=store.db"],
                          cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode not in (0, NOT_CONVERGED):
        sys.exit(done.stderr)
    return done.stdout


def identify(folder: Path, *command: str) -> tuple[str, Complexes]:
    """The experiment's id, and its model at DENSE_HZ."""
    np.savetxt(folder / "dense.txt", DENSE_HZ)
    summary = sweepless(folder, *command, "--json", "--output", "model.csv",
                        "--frequencies", "dense.txt")
    parts = np.loadtxt(folder / "model.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    return json.loads(summary)["experiment_id"], parts @ [1, 1j]


def planned(folder: Path) -> Result:
    rig = shlex.join([sys.executable, str(SCRIPT), "--rig"])
    name, model = identify(folder, "measure", "--exec", rig, "--accuracy", "1%",
                           "--band", "{}Hz:{}Hz".format(*BAND_HZ))
    hz, real, imag = np.loadtxt(sweepless(folder, "measurements", name, "--csv").splitlines(),
                                delimiter=",", skiprows=1, usecols=(0, 1, 2)).T
    return Result(hz, real + 1j * imag, model)


def even_sweep(folder: Path, count: int) -> Result:
    hz = np.geomspace(*BAND_HZ, count)
    values = measure(hz, np.random.default_rng(0))
    columns = {"frequency_hz": hz, "real": values.real, "imag": values.imag,
               "noise_std": NOISE * np.abs(values)}
    models = []
    for width, goal in itertools.product((3, 4), ("--accuracy=1%", "--tolerance=1e-3")):
        np.savetxt(folder / "even.csv", np.column_stack(list(columns.values())[:width]),
                   delimiter=",", header=",".join(list(columns)[:width]), comments="")
        models.append(identify(folder, "fit", "even.csv", goal)[1])
    return Result(hz, values, min(models, key=lambda model: float(errors_percent(model).max())))


def fit_from_the_truth(sweep: Result) -> Complexes:
    from scipy.optimize import least_squares

    def misfit(factors: Reals) -> Any:
        values = response(sweep.measured_hz, MODES * factors.reshape(MODES.shape))
        return (values / sweep.measured - 1).view(float)

    best = least_squares(misfit, np.ones(MODES.size)).x
    return response(DENSE_HZ, MODES * best.reshape(MODES.shape))


def draw(top: Any, bottom: Any, result: Result, name: str, colour: str) -> None:
    def decibels(values: Complexes) -> Any:
        return 20 * np.log10(np.abs(values))

    errors = errors_percent(result.model)
    top.plot(DENSE_HZ, decibels(response(DENSE_HZ)), color="0.8", linewidth=4, label="truth")
    top.plot(DENSE_HZ, decibels(result.model), color=colour, linewidth=1.2, label="model")
    top.plot(result.measured_hz, decibels(result.measured), "o", color=colour, markersize=4,
             markerfacecolor="white", label="measured")
    top.set_title(f"{name}, {len(result.measured)} points: worst error {errors.max():.1f}%")
    top.legend(loc="lower left", ncol=3, frameon=False, fontsize="small")
    bottom.loglog(DENSE_HZ, errors, color=colour, linewidth=1.2)
    bottom.set(xlim=BAND_HZ, xlabel="Frequency (Hz)", ylim=(0.05, 300), yticks=[0.1, 1, 10, 100])
    bottom.grid(axis="y", alpha=0.3)
    for axis in (bottom.xaxis, bottom.yaxis):
        axis.set_major_formatter("{x:g}")
    print(top.get_title())


def main(picture: str) -> None:
    from matplotlib.figure import Figure

    with tempfile.TemporaryDirectory() as folder:
        ours = planned(Path(folder))
        even = even_sweep(Path(folder), len(ours.measured))
    figure = Figure(figsize=(10, 3.6), constrained_layout=True)
    left, right = figure.subplots(2, 2, sharex=True, sharey="row", height_ratios=[5, 2]).T
    draw(left[0], left[1], ours, "Sweepless", "tab:blue")
    draw(right[0], right[1], even, "Even sweep", "tab:red")
    unavoidable = errors_percent(fit_from_the_truth(even))
    label = f"a fit that starts from the true modes: {unavoidable.max():.1f}%"
    right[1].plot(DENSE_HZ, unavoidable, color="0.3", linewidth=0.8, label=label)
    right[1].legend(loc="upper left", frameon=False, fontsize="small", borderpad=0)
    print(f"Even sweep, {label}")
    left[0].set_ylabel("Magnitude (dB)")
    left[1].set_ylabel("Error (%)")
    figure.savefig(picture, dpi=150)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    answer_as_rig() if sys.argv[1] == "--rig" else main(sys.argv[1])
