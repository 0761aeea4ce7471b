"""Bode plots, and the parts that other plots share with them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sweepless._measurements import StoredMeasurement
from sweepless._optional import import_optional
from sweepless._results import ComplexArray, RealArray, Response
from sweepless._spec import ParameterType

Entries = Sequence[tuple[int, int]]

_MOST_CURVES = 9
_SHOWN_RANGE_DB = 160
# Stands for zero, and leaves a logarithmic axis room for its margins.
_LEAST_MAGNITUDE = 1e-100
# What is not drawn in decibels.
UNITS = {"Z": "Ω", "Y": "S"}


def chosen_entries(shape: tuple[int, ...], entries: Entries | None) -> Entries:
    outputs, inputs = shape
    if entries is None:
        columns = inputs if outputs * inputs <= _MOST_CURVES else 1
        return [(i, j) for i in range(outputs) for j in range(columns)][:_MOST_CURVES]
    for i, j in entries:
        if not (0 <= i < outputs and 0 <= j < inputs):
            raise ValueError(f"the entry {(i, j)} is not in a {outputs}x{inputs} matrix; "
                             "outputs and inputs count from 0")
    return entries


def letter_of(parameter_type: ParameterType) -> str:
    """S, Y or Z, or H for a plain transfer function."""
    return "H" if parameter_type == "plain" else parameter_type


def curve_name(shape: tuple[int, ...], i: int, j: int, letter: str) -> str:
    return "model" if shape == (1, 1) else f"${letter}_{{{i + 1},{j + 1}}}$"


def levels_of(magnitude: RealArray, letter: str) -> RealArray:
    """Ohms or siemens, for a logarithmic axis, or else decibels."""
    positive = np.maximum(magnitude, _LEAST_MAGNITUDE)
    levels: RealArray = positive if letter in UNITS else 20 * np.log10(positive)
    return levels


def unwrapped_degrees(hz: RealArray, values: ComplexArray, delay_s: float) -> RealArray:
    """The delay's turns are counted exactly, however many fall between two points."""
    lag = 2 * np.pi * (hz - hz[0]) * delay_s
    phase: RealArray = np.degrees(np.unwrap(np.angle(values) + lag) - lag)
    return phase


def subplots(rows: int, size: tuple[float, float]) -> Any:
    pyplot = import_optional("matplotlib.pyplot", "matplotlib", "a plot")
    return pyplot.subplots(rows, sharex=True, figsize=size, constrained_layout=True)


def measured_within(hz: RealArray, measured: Sequence[StoredMeasurement]
                    ) -> tuple[list[StoredMeasurement], Any]:
    """The measurements to draw, and for each whether it was set aside."""
    shown = [m for m in measured if hz[0] <= m.frequency_hz <= hz[-1] and not m.retracted]
    return shown, np.array([m.outlier or m.left_out for m in shown])


def draw_measured(axes: Any, x: RealArray, y: RealArray, aside: Any, colour: str) -> None:
    axes.plot(x[~aside], y[~aside], "o", color=colour, markersize=4, markerfacecolor="white")
    axes.plot(x[aside], y[aside], "x", color=colour)


def label_measured(axes: Any, aside: Any) -> None:
    if len(aside):
        axes.plot([], [], "o", color="0.3", markersize=4, markerfacecolor="white", label="measured")
    if aside.any():
        axes.plot([], [], "x", color="0.3", label="set aside")


def limit_depth(axes: Any, peak: float, letter: str) -> None:
    """Fixes the limits at those of the curves, which a zero must not stretch without end."""
    lowest, highest = axes.get_ylim()
    floor, ceiling = levels_of(peak * 10 ** (np.array([-_SHOWN_RANGE_DB, 10]) / 20), letter)
    axes.set_ylim((lowest, highest) if lowest > floor or floor == ceiling else (floor, ceiling))


def label_magnitude(axes: Any, letter: str) -> None:
    from matplotlib import ticker

    if letter not in UNITS:
        axes.set_ylabel("Magnitude (dB)")
        return

    class PlainLogFormatter(ticker.LogFormatter):  # type: ignore[misc]
        """Labels the ticks that Matplotlib would, but as 0.02 instead of 2 x 10^-2."""

        def __call__(self, x: float, pos: int | None = None) -> str:
            return f"{x:g}" if super().__call__(x, pos) else ""

    axes.set(yscale="log", ylabel=f"|{letter}| ({UNITS[letter]})")
    axes.yaxis.set_major_formatter(PlainLogFormatter())
    axes.yaxis.set_minor_formatter(PlainLogFormatter(minor_thresholds=(2, 0.5)))


def tick_phase(axes: Any) -> None:
    """Parts of a turn, such as 45 and 90, unless the curves stay within a quarter of one."""
    from matplotlib import ticker

    if np.ptp(axes.get_ylim()) > 90:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 1.8, 3.6, 4.5, 9, 10]))


def label_bode(top: Any, bottom: Any, low_hz: float, high_hz: float, title: str,
               letter: str) -> None:
    from matplotlib import ticker

    if high_hz > 10 * low_hz > 0:
        bottom.set_xscale("log")
        bottom.xaxis.set_minor_formatter(ticker.NullFormatter())
    narrow = high_hz < 1.001 * low_hz  # Labels with a prefix would all look the same.
    if not narrow:
        bottom.xaxis.set_major_formatter(ticker.EngFormatter(unit="Hz"))
    bottom.set(xlim=(low_hz, high_hz), xlabel="Frequency (Hz)" if narrow else "Frequency",
               ylabel="Phase (degrees)")
    top.set_title(title)
    label_magnitude(top, letter)
    for axes in (top, bottom):
        axes.grid(True, which="both", alpha=0.25)


def draw_bode(response: Response, delays_s: RealArray, entries: Entries | None,
              measured: Sequence[StoredMeasurement] = (), title: str = "",
              letter: str = "H") -> Any:
    """A new pyplot figure with the response, its uncertainty and the measurements."""
    hz, shape = response.frequencies_hz, response.values.shape[1:]
    entries = chosen_entries(shape, entries)
    shown, aside = measured_within(hz, measured)
    at = np.array([m.frequency_hz for m in shown])
    figure, (top, bottom) = subplots(2, (8, 6))
    label_bode(top, bottom, hz[0], hz[-1], title, letter)
    for i, j in entries:
        values = response.values[:, i, j]
        phase = unwrapped_degrees(hz, values, delays_s[i, j])
        name = curve_name(shape, i, j, letter)
        colour = top.plot(hz, levels_of(np.abs(values), letter), label=name)[0].get_color()
        bottom.plot(hz, phase, color=colour)
        if not shown:
            continue
        points = np.array([m.value[i, j] for m in shown])
        # Each point goes on the turn of the unwrapped curve that is nearest to it.
        angles = np.degrees(np.angle(points))
        angles += 360 * np.round((np.interp(at, hz, phase) - angles) / 360)
        draw_measured(top, at, levels_of(np.abs(points), letter), aside, colour)
        draw_measured(bottom, at, angles, aside, colour)

    # The limits follow the curves, and not their band of uncertainty, which may reach zero.
    limit_depth(top, max(np.abs(response.values[:, i, j]).max() for i, j in entries), letter)
    if response.uncertainty is not None:
        for k, (i, j) in enumerate(entries):
            size, radius = np.abs(response.values[:, i, j]), response.uncertainty[:, i, j]
            top.fill_between(hz, levels_of(size - radius, letter), levels_of(size + radius, letter),
                             alpha=0.2, color=f"C{k}", linewidth=0, label="" if k else "95% band")
    label_measured(top, aside)
    tick_phase(bottom)
    top.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
