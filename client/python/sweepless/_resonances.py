"""A model's poles, and the server's table of them."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sweepless.v1 import model_pb2


@dataclass(frozen=True)
class Pole:
    """A real pole or a conjugate pair. `s` is in rad/s, with an imaginary part of 0 or more.

    `damping` is a ratio, which printing the pole shows as a percentage. `resonance` says whether
    this is a resonance in the band that the data supports. `height` is the largest magnitude of the
    pole's term in any entry. The shapes have a value for each output or input, of which the largest
    is 1. What is not known is None or empty.
    """

    s: complex
    frequency_hz: float
    damping: float
    quality_factor: float
    frequency_std_hz: float | None = None
    damping_std: float | None = None
    height: float | None = None
    output_shape: tuple[complex, ...] = ()
    input_shape: tuple[complex, ...] = ()
    resonance: bool | None = None

    def __str__(self) -> str:
        frequency = _with_deviation(self.frequency_hz, self.frequency_std_hz, 6)
        if not self.s.imag:
            return f"real pole at {frequency} Hz"
        percent_std = None if self.damping_std is None else 100 * self.damping_std
        return f"{frequency} Hz, damping {_with_deviation(100 * self.damping, percent_std, 4)} %"


def _with_deviation(value: float, std: float | None, digits: int) -> str:
    """Down to the deviation's first digit, but with no more than three beyond `digits`."""
    if not (std and value and math.isfinite(std)):
        return f"{value:.{digits}g}"
    place = max(math.floor(math.log10(std)), math.floor(math.log10(abs(value))) - digits - 2)
    decimals = max(-place, 0)
    return f"{value:.{decimals}f} ± {max(std, 10.0 ** place):.{decimals}f}"


@dataclass(frozen=True, repr=False)
class ResonanceTable:
    """The resonances, or else the time constants, as every client shows them. Print it.

    `rows` hold a text for each of `columns`, and `poles` the numbers behind each row. `note` tells
    of the poles that are left out.
    """

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    poles: tuple[Pole, ...]
    note: str

    def __repr__(self) -> str:
        lines = []
        if self.rows:
            widths = [max(map(len, column)) for column in zip(self.columns, *self.rows)]
            pads = [str.ljust if name.lower().endswith("shape") else str.rjust
                    for name in self.columns]
            lines = [self.title] + [
                "".join("  " + pad(cell, width) for pad, cell, width in zip(pads, row, widths))
                for row in (self.columns, *self.rows)]
        return "\n".join(line.rstrip() for line in (*lines, self.note) if line)


def pole_from(pole: model_pb2.Pole) -> Pole:
    def shape(vector: model_pb2.ComplexVector) -> tuple[complex, ...]:
        return tuple(complex(real, imag) for real, imag in zip(vector.real, vector.imag))

    return Pole(
        complex(pole.real, pole.imag), pole.frequency_hz, pole.damping, pole.quality_factor,
        pole.frequency_std_hz if pole.HasField("frequency_std_hz") else None,
        pole.damping_std if pole.HasField("damping_std") else None,
        pole.height if pole.HasField("height") else None,
        shape(pole.output_shape), shape(pole.input_shape),
        pole.resonance if pole.HasField("resonance") else None)


def table_from(table: model_pb2.ResonanceTable, poles: tuple[Pole, ...]) -> ResonanceTable:
    return ResonanceTable(table.title, tuple(table.columns),
                          tuple(tuple(row.cells) for row in table.rows),
                          tuple(poles[row.pole_index] for row in table.rows), table.note)
