"""The units of a campaign, side by side."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from sweepless._connection import Connection, FilePath
from sweepless._errors import FailedPrecondition, SweeplessWarning
from sweepless._overlay import Curve, draw_bode_overlay, draw_nyquist_overlay
from sweepless._plot import chosen_entries, letter_of
from sweepless._results import RealArray, State
from sweepless._spec import Labels, enum_name, label_texts, parameter_type_of
from sweepless.v1 import campaign_pb2 as api
from sweepless.v1 import experiment_pb2

CampaignFormat = Literal["resonances", "measurements", "report"]

_FORMAT_BY_SUFFIX = {".csv": "resonances", ".html": "report", ".htm": "report"}
# The points of all curves together, and the limits for one.
_POINTS_IN_ALL, _FEWEST_POINTS, _MOST_POINTS = 200_000, 50, 2000


@dataclass(frozen=True)
class Flag:
    """A reason to look at a unit. `name` is fixed, such as "drift" or "unlike_the_others"."""

    name: str
    message: str


@dataclass(frozen=True)
class Unit:
    """One row of a `CampaignTable`.

    `values` has a number for each column in which the unit has one, and `deviations` the standard
    deviations of those that have one. `unusual` names the columns in which it stands out.
    """

    id: str
    labels: Mapping[str, str]
    state: State
    measurement_count: int
    flags: tuple[Flag, ...]
    values: Mapping[str, float]
    deviations: Mapping[str, float]
    unusual: tuple[str, ...]


class CampaignTable:
    """The server's table of a campaign, with the flagged units first. Print it.

    `columns` are names such as "mode_1_frequency_hz", and `table[name]` is that column, with NaN
    where a unit has no value. `spread[name]` has its "median", "mean", "std", "min", "max" and
    "count".
    """

    def __init__(self, table: api.CampaignTable) -> None:
        self._table = table
        self.title: str = table.title
        self.columns = tuple(column.name for column in table.columns)
        self.notes = tuple(table.notes)
        self.units = tuple(self._unit_from(unit) for unit in table.units)
        self.spread = {name: {row.name: row.cells[j].value for row in table.statistics
                              if row.cells[j].HasField("value")}
                       for j, name in enumerate(self.columns)}

    @property
    def flagged(self) -> tuple[Unit, ...]:
        return tuple(unit for unit in self.units if unit.flags)

    def __getitem__(self, column: str) -> RealArray:
        if column not in self.columns:
            raise KeyError(f"the table has no column {column!r}; it has {', '.join(self.columns)}")
        return np.array([unit.values.get(column, np.nan) for unit in self.units])

    def __repr__(self) -> str:
        """Without dampings and heights, unless a unit stands out in one."""
        table = self._table
        minor = (api.CAMPAIGN_QUANTITY_DAMPING, api.CAMPAIGN_QUANTITY_HEIGHT)
        shown = [j for j, column in enumerate(table.columns) if column.quantity not in minor
                 or any(unit.cells[j].unusual for unit in table.units)]

        def heading(column: api.CampaignTable.Column) -> str:
            quantity = column.name.rpartition("_")[2] if column.quantity in minor else ""
            return f"{column.heading} {quantity}".strip()

        def texts(cells: Any) -> list[str]:
            return [(cells[j].text or "-") + ("*" if cells[j].unusual else " ") for j in shown]

        rows = [["Unit", *(heading(table.columns[j]) + " " for j in shown)],
                *([unit.experiment_id, *texts(unit.cells)] for unit in table.units),
                *([row.heading, *texts(row.cells)] for row in table.statistics)]
        first, *widths = (max(map(len, column)) for column in zip(*rows))
        lines = ["  ".join(["", name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
                 for name, *cells in rows]
        reasons = [f"{unit.id}: {flag.message}" for unit in self.units for flag in unit.flags]
        return "\n".join([self.title, *lines, *reasons, *self.notes])

    def _unit_from(self, unit: api.CampaignTable.Unit) -> Unit:
        cells = dict(zip(self.columns, unit.cells))
        return Unit(
            unit.experiment_id, dict(unit.labels),
            State[experiment_pb2.State.Name(unit.state).removeprefix("STATE_")],
            unit.measurement_count, tuple(Flag(flag.name, flag.message) for flag in unit.flags),
            {name: cell.value for name, cell in cells.items() if cell.HasField("value")},
            {name: cell.deviation for name, cell in cells.items() if cell.HasField("deviation")},
            tuple(name for name, cell in cells.items() if cell.unusual))


class Campaign:
    """Get one from `Client.campaign`. Each method asks the server afresh."""

    def __init__(self, connection: Connection, name: str, labels: Labels | None,
                 state: State | None, id_contains: str) -> None:
        self.name = name
        self._connection = connection
        self._selection: dict[str, Any] = dict(
            campaign=name, labels=label_texts(labels), id_contains=id_contains,
            state=f"STATE_{state.name}" if state else None)

    def __repr__(self) -> str:
        return f"<Campaign {self.name} at {self._connection.address}>"

    def table(self) -> CampaignTable:
        """The units' resonances and their spread; `NotFound` if there is no unit."""
        return CampaignTable(self._read_table())

    def export(self, path: FilePath, *, format: CampaignFormat | None = None) -> None:
        """Writes the table as .csv, or a report as .html.

        `format="measurements"` writes all measurements as CSV, with the units' labels. What the
        server says to know about the file comes as a `SweeplessWarning`. If the export fails, an
        earlier file stays as it is.
        """
        target = Path(path).resolve()
        kind = format or _FORMAT_BY_SUFFIX.get(Path(path).suffix.lower())
        if kind is None:
            raise ValueError(f"the extension of {path} names no format; use .csv or .html, or "
                             "pass format=")
        request = api.ExportCampaignRequest(
            **self._selection, format=enum_name(api.CampaignFormat, "format", kind))
        in_place = target.exists() and not target.is_file()  # A device or a pipe.
        draft = target if in_place else target.with_name(f"{target.name}.{os.getpid()}.part")
        said: list[str] = []
        try:
            with draft.open("wb") as file:
                for piece in self._connection.pages(request, api.ExportCampaignResponse):
                    file.write(piece.content)
                    said += piece.warnings
            draft.replace(target)
        finally:
            if not in_place:
                draft.unlink(missing_ok=True)
        for warning in said:
            warnings.warn(warning, SweeplessWarning, stacklevel=2)

    def bode(self, entry: tuple[int, int] = (0, 0), *,
             band_hz: tuple[float, float] | None = None) -> Any:
        """Draws the units' magnitudes and phases over each other, and returns the figure.

        `entry` is an output and an input, from 0. `band_hz` shows only that part of the band.
        """
        return draw_bode_overlay(*self._overlay(entry, band_hz))

    def nyquist(self, entry: tuple[int, int] = (0, 0), *,
                band_hz: tuple[float, float] | None = None) -> Any:
        """As `bode`, in the complex plane. An impedance has -Im Z upwards."""
        return draw_nyquist_overlay(*self._overlay(entry, band_hz))

    def _read_table(self) -> api.CampaignTable:
        request = api.GetCampaignRequest(**self._selection)
        return self._connection.call(request, api.GetCampaignResponse).table

    def _overlay(self, entry: tuple[int, int], band_hz: tuple[float, float] | None
                 ) -> tuple[list[Curve], str, str]:
        table = self._read_table()
        extent = table.extent
        shape = extent.outputs, extent.inputs
        (output, input_index), = chosen_entries(shape, [entry])
        low, high = band_hz or (extent.min_frequency_hz, extent.max_frequency_hz)
        request = api.EvaluateCampaignRequest(
            campaign=self.name, experiment_ids=[unit.experiment_id for unit in table.units],
            output_index=output, input_index=input_index, min_frequency_hz=low,
            max_frequency_hz=high, linear=not high > 10 * low > 0,
            max_points=min(_MOST_POINTS, max(_FEWEST_POINTS, _POINTS_IN_ALL // len(table.units))))
        replies = [curve for page in self._connection.pages(request, api.EvaluateCampaignResponse)
                   for curve in page.curves]
        curves = [Curve(unit.experiment_id, any(flag.name != "measuring" for flag in unit.flags),
                        np.array(curve.frequencies_hz),
                        np.array(curve.real) + 1j * np.array(curve.imag), curve.delay_s)
                  for unit, curve in zip(table.units, replies) if curve.frequencies_hz]
        if not curves:
            raise FailedPrecondition(f"no unit of campaign {self.name} has a model from {low:g} "
                                     f"to {high:g} Hz", "FAILED_PRECONDITION")
        if absent := len(replies) - len(curves):
            warnings.warn(f"{absent} of {len(replies)} units have no model of this entry and band, "
                          "and are not drawn", SweeplessWarning, stacklevel=3)
        if coarse := sum(curve.coarse for curve in replies):
            warnings.warn(f"{coarse} curves are drawn coarsely; narrow band_hz, or choose fewer "
                          "units", SweeplessWarning, stacklevel=3)
        title = self.name if shape == (1, 1) else (
            f"{self.name}, output {output + 1}, input {input_index + 1}")
        return curves, title, letter_of(parameter_type_of(extent))
