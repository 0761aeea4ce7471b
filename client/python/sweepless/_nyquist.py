"""Nyquist plots."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sweepless._measurements import StoredMeasurement
from sweepless._plot import (UNITS, Entries, chosen_entries, curve_name, draw_measured,
                             label_measured, measured_within, subplots)
from sweepless._results import ComplexArray, RealArray, Response


def plane_points(values: ComplexArray, letter: str) -> tuple[RealArray, RealArray]:
    """An impedance has -Im Z upwards, as is usual."""
    return values.real, -values.imag if letter == "Z" else values.imag


def label_plane(axes: Any, title: str, letter: str) -> None:
    unit = f" ({UNITS[letter]})" if letter in UNITS else ""
    axes.set(xlabel=f"Re {letter}{unit}", title=title,
             ylabel=f"{'−' if letter == 'Z' else ''}Im {letter}{unit}")
    # The axes have one scale, so flat arcs would leave most of a square figure empty.
    width, height = axes.dataLim.size
    if height < width / 2:
        axes.figure.set_figheight(3.5)
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(True, alpha=0.25)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def draw_nyquist(response: Response, entries: Entries | None,
                 measured: Sequence[StoredMeasurement] = (), title: str = "",
                 letter: str = "H") -> Any:
    """A new pyplot figure with the response and the measurements. An arrow points up the band."""
    shape = response.values.shape[1:]
    entries = chosen_entries(shape, entries)
    shown, aside = measured_within(response.frequencies_hz, measured)
    figure, axes = subplots(1, (8, 6))
    for i, j in entries:
        x, y = plane_points(response.values[:, i, j], letter)
        colour = axes.plot(x, y, label=curve_name(shape, i, j, letter))[0].get_color()
        length = np.cumsum(np.nan_to_num(np.hypot(np.diff(x), np.diff(y))))
        k = int(np.searchsorted(length, length[-1] / 2))
        axes.annotate("", (x[k + 1], y[k + 1]), (x[k], y[k]), arrowprops=dict(
            arrowstyle="-|>", color=colour, shrinkA=0, shrinkB=0, mutation_scale=16))
        if shown:
            points = np.array([m.value[i, j] for m in shown])
            draw_measured(axes, *plane_points(points, letter), aside, colour)
    label_measured(axes, aside)
    label_plane(axes, title, letter)
    return figure
