"""The responses of many units in one plot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweepless._nyquist import label_plane, plane_points
from sweepless._plot import (label_bode, levels_of, limit_depth, subplots, tick_phase,
                             unwrapped_degrees)
from sweepless._results import ComplexArray, RealArray

# Up to this many flagged units get a colour and a line in the legend each.
_FLAGGED_COLOURS = ("tab:red", "tab:orange", "tab:purple", "tab:green", "tab:brown", "tab:pink")


@dataclass(frozen=True)
class Curve:
    """One entry of one unit's model. The values include the delay."""

    id: str
    flagged: bool
    frequencies_hz: RealArray
    values: ComplexArray
    delay_s: float


def _draw_lines(axes: Any, curves: Sequence[Curve], lines: Sequence[RealArray]) -> None:
    """Flagged units lie below the others, so that they show where they differ and hide nothing.

    Each kind is one collection: a thousand separate lines would take seconds.
    """
    from matplotlib.collections import LineCollection

    def add(members: Sequence[int], label: str, colour: str, width: float, ink: float) -> None:
        if members:
            alpha = np.clip(ink / np.sqrt(len(members)), 0.1, 1)
            collection = LineCollection([lines[k] for k in members], label=label, colors=colour,
                                        linewidths=width, alpha=alpha,
                                        zorder=2 if members is usual else 1.9)
            axes.add_collection(collection, autolim=False)

    usual = [k for k, curve in enumerate(curves) if not curve.flagged]
    flagged = [k for k, curve in enumerate(curves) if curve.flagged]
    add(usual, f"{len(usual)} unit{'s' * (len(usual) != 1)}", "tab:blue", 1, 2)
    if len(flagged) > len(_FLAGGED_COLOURS):
        add(flagged, f"{len(flagged)} flagged", _FLAGGED_COLOURS[0], 1, 4)
    else:
        for k, colour in zip(flagged, _FLAGGED_COLOURS):
            add([k], f"{curves[k].id} (flagged)", colour, 1.5, 1)
    # A collection's own limits are wrong where both axes are logarithmic.
    axes.update_datalim(np.vstack(lines))
    axes.autoscale_view()


def draw_bode_overlay(curves: Sequence[Curve], title: str, letter: str) -> Any:
    """A new pyplot figure with the magnitude and the phase of every curve."""
    figure, (top, bottom) = subplots(2, (8, 6))
    label_bode(top, bottom, min(curve.frequencies_hz[0] for curve in curves),
               max(curve.frequencies_hz[-1] for curve in curves), title, letter)
    levels = [levels_of(np.abs(curve.values), letter) for curve in curves]
    phases = [unwrapped_degrees(c.frequencies_hz, c.values, c.delay_s) for c in curves]
    # Units that start on both sides of 180 degrees would otherwise be drawn a whole turn apart.
    phases = [phase + 360 * np.round((phases[-1][0] - phase[0]) / 360) for phase in phases]
    for axes, heights in ((top, levels), (bottom, phases)):
        _draw_lines(axes, curves, [np.column_stack([curve.frequencies_hz, height])
                                   for curve, height in zip(curves, heights)])
    limit_depth(top, max(np.abs(curve.values).max() for curve in curves), letter)
    tick_phase(bottom)
    top.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def draw_nyquist_overlay(curves: Sequence[Curve], title: str, letter: str) -> Any:
    """A new pyplot figure with every curve in the complex plane."""
    figure, axes = subplots(1, (8, 6))
    _draw_lines(axes, curves, [np.column_stack(plane_points(curve.values, letter))
                               for curve in curves])
    label_plane(axes, title, letter)
    return figure
