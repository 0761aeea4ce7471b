"""The identified model."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from google.protobuf import json_format
from numpy.typing import ArrayLike

from sweepless._connection import FilePath
from sweepless._nyquist import draw_nyquist
from sweepless._plot import Entries, draw_bode, plot_grid
from sweepless._resonances import Pole, ResonanceTable, pole_from, table_from
from sweepless._results import ComplexArray, Progress, RealArray, Response, progress_from
from sweepless.v1 import model_pb2, planner_pb2

# Evaluating in the basis of eigenvectors loses as many digits as their condition number has.
_MODAL_CONDITION = 1e4


@dataclass(frozen=True)
class PassivityViolation:
    """A range of frequencies in which the model can deliver power."""

    min_frequency_hz: float
    max_frequency_hz: float
    worst_frequency_hz: float
    excess: float


@dataclass(frozen=True)
class Passivity:
    """`passive` if the model is stable and has no violation, inside its band or outside."""

    passive: bool
    violations: tuple[PassivityViolation, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """H = (C (xE - A)^-1 B + D) exp(-s delay_s), with s = 2 pi j f.

    x is s, or exp(s sample_period_s) for a sampled model. `e` is None for the identity.
    With `estimate_delay`, entry (i, j) is further delayed by `output_delays_s[i]` and
    `input_delays_s[j]`; otherwise both are empty. `passivity` is None unless the model is a
    continuous one of S, Y or Z parameters. It, `progress` and `resonances` are None for a model
    from a file.
    """

    a: RealArray
    b: RealArray
    c: RealArray
    d: RealArray
    e: RealArray | None
    sample_period_s: float
    delay_s: float
    band_hz: tuple[float, float]
    poles: tuple[Pole, ...]
    stable: bool
    passivity: Passivity | None = None
    progress: Progress | None = None
    input_delays_s: tuple[float, ...] = ()
    output_delays_s: tuple[float, ...] = ()
    resonances: ResonanceTable | None = None

    @staticmethod
    def load(path: FilePath) -> Model:
        """Reads a JSON export."""
        try:
            message = json_format.Parse(Path(path).read_text(encoding="utf-8-sig"),
                                        model_pb2.Model(), ignore_unknown_fields=True)
            return model_from(planner_pb2.GetModelResponse(model=message))
        except (json_format.ParseError, ValueError) as error:
            raise ValueError(f"{path} is not a model's JSON export: {error}") from None

    @property
    def order(self) -> int:
        return len(self.a)

    @property
    def total_delays_s(self) -> RealArray:
        """The whole delay of each entry, known and found: outputs x inputs."""
        delays: RealArray = np.full(self.d.shape, self.delay_s, dtype=np.float64) + np.add.outer(
            self.output_delays_s or (0.0,), self.input_delays_s or (0.0,))
        return delays

    def __repr__(self) -> str:
        return (f"<Model {self.d.shape[0]}x{self.d.shape[1]} of order {self.order}, "
                f"{self.band_hz[0]:g} to {self.band_hz[1]:g} Hz>")

    def response(self, frequencies_hz: ArrayLike) -> ComplexArray:
        """H, without a server: the shape of `frequencies_hz`, and then outputs x inputs."""
        frequencies = np.asarray(frequencies_hz, dtype=np.float64)
        s = 2j * np.pi * frequencies.ravel()
        points = np.exp(s * self.sample_period_s) if self.sample_period_s else s
        values = np.zeros((len(s), *self.d.shape), dtype=np.complex128)
        if self.order and len(s):
            values += self._dynamic_part(points)
        delayed: ComplexArray = (values + self.d) * np.exp(-s[:, None, None] * self.total_delays_s)
        return delayed.reshape(*frequencies.shape, *self.d.shape)

    def _dynamic_part(self, points: ComplexArray) -> ComplexArray:
        if self.e is None:
            poles, vectors = np.linalg.eig(self.a)
            if np.linalg.cond(vectors) < _MODAL_CONDITION:
                left, right = self.c @ vectors, np.linalg.solve(vectors, self.b)
                return np.array([left / (x - poles) @ right for x in points])
        e = np.eye(self.order) if self.e is None else self.e
        return np.array([self.c @ np.linalg.solve(x * e - self.a, self.b) for x in points])

    def to_scipy(self, *, ignore_delay: bool = False) -> Any:
        """A `scipy.signal.StateSpace`, continuous or sampled.

        SciPy has no delays, so a model with one needs `ignore_delay`. Nor can it hold a response
        that grows with frequency for ever, which only the masked-greedy strategy can return.
        """
        from scipy.signal import StateSpace

        longest_s = max(self.total_delays_s.flat, key=abs)
        if longest_s and not ignore_delay:
            raise ValueError(f"the model has a delay of {longest_s:g} s, which SciPy cannot "
                             "hold; pass ignore_delay=True to leave it out")
        period = {"dt": self.sample_period_s} if self.sample_period_s else {}
        return StateSpace(*self._without_e(), **period)

    def _without_e(self) -> tuple[RealArray, RealArray, RealArray, RealArray]:
        if self.e is None:
            return self.a, self.b, self.c, self.d
        # In the basis of E's singular vectors, the states beyond its rank follow from the others.
        u, sigma, vt = np.linalg.svd(self.e)
        rank = int(np.sum(sigma > sigma[0] * self.order * np.finfo(float).eps))
        whole = np.block([[u.T @ self.a @ vt.T, u.T @ self.b], [self.c @ vt.T, self.d]])
        algebraic = slice(rank, self.order)
        if rank < self.order:
            pivot = whole[algebraic, algebraic]
            if np.linalg.svd(pivot, compute_uv=False)[-1] <= 1e-13 * np.linalg.norm(self.a, 2):
                raise ValueError("the model's response grows without bound with frequency, "
                                 "which SciPy's StateSpace cannot hold")
            whole = whole - whole[:, algebraic] @ np.linalg.solve(pivot, whole[algebraic])
        top, bottom = whole[:rank] / sigma[:rank, None], whole[self.order:]
        return top[:, :rank], top[:, self.order:], bottom[:, :rank], bottom[:, self.order:]

    def bode(self, entries: Entries | None = None) -> Any:
        """Draws magnitude and phase over the band, and returns the Matplotlib figure.

        `entries` are pairs of output and input, from 0. The default is all of a small matrix, and
        the first column of a large one.
        """
        grid = plot_grid(self.band_hz, [pole.s for pole in self.poles], self.total_delays_s)
        return draw_bode(Response(grid, self.response(grid), None), self.total_delays_s, entries)

    def nyquist(self, entries: Entries | None = None) -> Any:
        """As `bode`, in the complex plane. An arrow points towards higher frequencies."""
        grid = plot_grid(self.band_hz, [pole.s for pole in self.poles], self.total_delays_s,
                         for_circles=True)
        return draw_nyquist(Response(grid, self.response(grid), None), entries)


def model_from(reply: planner_pb2.GetModelResponse) -> Model:
    model = reply.model
    order, outputs, inputs = model.a.rows, model.d.rows, model.d.cols
    if outputs < 1 or inputs < 1:
        raise ValueError("it has no matrix d")
    for side, delays, ports in (("input", model.input_delays_s, inputs),
                                ("output", model.output_delays_s, outputs)):
        if len(delays) not in (0, ports) or not np.isfinite(list(delays)).all():
            raise ValueError(f"{side}_delays_s must have one finite value for each {side}")

    def matrix(message: model_pb2.Matrix, rows: int, cols: int) -> RealArray:
        return np.array(message.values, dtype=np.float64).reshape(rows, cols)

    passivity = Passivity(reply.passivity.passive, tuple(
        PassivityViolation(v.min_frequency_hz, v.max_frequency_hz, v.worst_frequency_hz, v.excess)
        for v in reply.passivity.violations))
    poles = tuple(pole_from(pole) for pole in model.poles)
    return Model(
        matrix(model.a, order, order), matrix(model.b, order, inputs),
        matrix(model.c, outputs, order), matrix(model.d, outputs, inputs),
        matrix(model.e, order, order) if model.e.values else None,
        model.sample_period_s, model.delay_s, (model.min_frequency_hz, model.max_frequency_hz),
        poles, model.stable, passivity if reply.HasField("passivity") else None,
        progress_from(reply.progress) if reply.HasField("progress") else None,
        tuple(model.input_delays_s), tuple(model.output_delays_s),
        table_from(reply.resonances, poles) if reply.HasField("resonances") else None)
