"""A model's poles, and the server's table of them."""

from __future__ import annotations

from dataclasses import dataclass

from sweepless.v1 import model_pb2


@dataclass(frozen=True)
class Pole:
    """A real pole or a conjugate pair. `s` is in rad/s, with an imaginary part of 0 or more.

    `damping` is a ratio. `resonance` says whether this is a resonance in the band that the data
    supports. `height` is the largest magnitude of the pole's term in any entry. The shapes have a
    value for each output or input, of which the largest is 1. What is not known is None or empty.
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
