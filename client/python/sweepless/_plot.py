"""Bode plots."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sweepless._measurements import StoredMeasurement
from sweepless._results import RealArray, Response

Entries = Sequence[tuple[int, int]]

_MOST_CURVES = 9
_SHOWN_RANGE_DB = 160
_STEPS_PER_TURN = 32
_MOST_WINDING_STEPS = 8000


def plot_grid(band_hz: tuple[float, float], poles: Sequence[complex],
              delays_s: RealArray) -> RealArray:
    """Frequencies over the band that resolve every resonance, and the turning of the delays."""
    low, high = band_hz
    slowest = min((abs(s) / (2 * np.pi) for s in poles if s), default=high)
    if low == 0 and slowest < high / 100:
        low = slowest / 30
    parts = [np.geomspace(low, high, 800) if high > 10 * low > 0 else np.linspace(low, high, 800)]
    parts += [(s.imag + s.real * np.sinh(np.linspace(-4, 4, 41))) / (2 * np.pi)
              for s in poles if 0 < 20 * abs(s.real) < s.imag]
    steps = min(_STEPS_PER_TURN * np.abs(delays_s).max() * (high - low), _MOST_WINDING_STEPS)
    parts.append(np.linspace(low, high, int(steps) + 2))
    grid: RealArray = np.unique(np.concatenate(parts).clip(low, high))
    return grid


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


def _decibels(magnitude: RealArray) -> RealArray:
    decibels: RealArray = 20 * np.log10(np.maximum(magnitude, np.finfo(float).tiny))
    return decibels


def draw_bode(response: Response, delays_s: RealArray, entries: Entries | None,
              measured: Sequence[StoredMeasurement] = (), title: str = "",
              letter: str = "H") -> Any:
    """A new pyplot figure with the response, its uncertainty and the measurements."""
    try:
        from matplotlib import pyplot, ticker
    except ImportError as error:
        raise ImportError("a Bode plot needs Matplotlib: pip install matplotlib") from error

    hz, shape = response.frequencies_hz, response.values.shape[1:]
    entries = chosen_entries(shape, entries)
    shown = [m for m in measured if hz[0] <= m.frequency_hz <= hz[-1] and not m.retracted]
    at = np.array([m.frequency_hz for m in shown])
    outlier = np.array([m.outlier or m.left_out for m in shown])
    figure, (top, bottom) = pyplot.subplots(2, sharex=True, figsize=(8, 6), constrained_layout=True)
    for i, j in entries:
        values = response.values[:, i, j]
        # The delay's turns are counted exactly, however many fall between two points.
        lag = 2 * np.pi * (hz - hz[0]) * delays_s[i, j]
        phase = np.degrees(np.unwrap(np.angle(values) + lag) - lag)
        name = "model" if shape == (1, 1) else f"${letter}_{{{i + 1},{j + 1}}}$"
        colour = top.plot(hz, _decibels(np.abs(values)), label=name)[0].get_color()
        bottom.plot(hz, phase, color=colour)
        if not shown:
            continue
        points = np.array([m.value[i, j] for m in shown])
        # Each point goes on the turn of the unwrapped curve that is nearest to it.
        angles = np.degrees(np.angle(points))
        angles += 360 * np.round((np.interp(at, hz, phase) - angles) / 360)
        for axes, heights in ((top, _decibels(np.abs(points))), (bottom, angles)):
            axes.plot(at[~outlier], heights[~outlier], "o", color=colour, markersize=4,
                      markerfacecolor="white")
            axes.plot(at[outlier], heights[outlier], "x", color=colour)

    # The limits follow the curves. A band that reaches zero would stretch them without end.
    peak = _decibels(np.array([np.abs(response.values[:, i, j]).max() for i, j in entries])).max()
    lowest, highest = top.get_ylim()
    top.set_ylim((lowest, highest) if lowest > peak - _SHOWN_RANGE_DB
                 else (peak - _SHOWN_RANGE_DB, peak + 10))
    if response.uncertainty is not None:
        for k, (i, j) in enumerate(entries):
            size, radius = np.abs(response.values[:, i, j]), response.uncertainty[:, i, j]
            top.fill_between(hz, _decibels(size - radius), _decibels(size + radius), alpha=0.2,
                             color=f"C{k}", linewidth=0, label="" if k else "95% band")
    if shown:
        top.plot([], [], "o", color="0.3", markersize=4, markerfacecolor="white", label="measured")
    if outlier.any():
        top.plot([], [], "x", color="0.3", label="set aside")

    if hz[-1] > 10 * hz[0] > 0:
        bottom.set_xscale("log")
        bottom.xaxis.set_minor_formatter(ticker.NullFormatter())
    narrow = hz[-1] < 1.001 * hz[0]  # Labels with a prefix would all look the same.
    if not narrow:
        bottom.xaxis.set_major_formatter(ticker.EngFormatter(unit="Hz"))
    bottom.yaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 1.8, 3.6, 4.5, 9, 10]))
    bottom.set(xlim=(hz[0], hz[-1]), xlabel="Frequency (Hz)" if narrow else "Frequency",
               ylabel="Phase (degrees)")
    top.set(ylabel="Magnitude (dB)", title=title)
    top.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for axes in (top, bottom):
        axes.grid(True, which="both", alpha=0.25)
    return figure
