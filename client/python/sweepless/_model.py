"""The identified model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from google.protobuf import json_format
from numpy.typing import ArrayLike

from sweepless._connection import FilePath
from sweepless._conversions import control_system, scipy_system, skrf_network
from sweepless._nyquist import draw_nyquist
from sweepless._plot import Entries, draw_bode, letter_of
from sweepless._resonances import Pole, ResonanceTable, pole_from, table_from
from sweepless._results import ComplexArray, Progress, RealArray, Response, progress_from
from sweepless._spec import (DEFAULT_REFERENCE_OHM, ParameterType, enum_name, parameter_type_of,
                             real_list)
from sweepless.v1 import model_pb2, planner_pb2, spec_pb2

# Evaluating in the basis of eigenvectors loses as many digits as their condition number has.
_MODAL_CONDITION = 1e4
# For a model without the server's grid. Over four decades these steps resolve 0.2% damping.
_EVEN_POINTS = 8001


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

    `reference_impedances_ohm` has a value for each port of S parameters, and is otherwise empty.
    `plot_frequencies_hz` is the server's grid, which resolves every pole and the delays. Where it
    is empty, as for a model from a file, the plots take even steps.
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
    parameter_type: ParameterType = "plain"
    reference_impedances_ohm: tuple[float, ...] = ()
    plot_frequencies_hz: tuple[float, ...] = ()

    @staticmethod
    def load(path: FilePath, *, parameter_type: ParameterType = "plain",
             reference_impedances_ohm: ArrayLike | None = None) -> Model:
        """Reads a JSON export.

        The file does not say whether it holds S, Y or Z, which `to_skrf` and the plots want to
        know. The two keywords do, as for `Client.experiment`.
        """
        spec = spec_pb2.Spec(
            parameter_type=enum_name(spec_pb2.ParameterType, "parameter_type", parameter_type),
            reference_impedances_ohm=real_list(reference_impedances_ohm,
                                               "reference_impedances_ohm"))
        try:
            message = json_format.Parse(Path(path).read_text(encoding="utf-8-sig"),
                                        model_pb2.Model(), ignore_unknown_fields=True)
            model = model_from(planner_pb2.GetModelResponse(model=message))
        except (json_format.ParseError, ValueError) as error:
            raise ValueError(f"{path} is not a model's JSON export: {error}") from None
        return with_ports_of(model, spec)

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
        return scipy_system(self, ignore_delay)

    def to_control(self, *, pade_order: int | None = None, ignore_delay: bool = False) -> Any:
        """A python-control `StateSpace`. Its `dt` is the sample period, or 0 if there is none.

        python-control has no delays. For a continuous model with one, `pade_order` is the number
        of states that approximate each delayed port; a `SweeplessWarning` says if the phase is
        then more than a degree off in the band. A sampled model's delays become states exactly,
        if they are whole periods. Any other delay raises ValueError, unless `ignore_delay` is set.
        """
        return control_system(self, pade_order, ignore_delay)

    def to_skrf(self, frequencies_hz: ArrayLike | None = None) -> Any:
        """A scikit-rf `Network` of a model of S, Y or Z parameters, with its delays.

        The default frequencies are those of the plots, which are not evenly spaced. S keeps its
        reference impedances. Y and Z come back as the network's `y` and `z`, with its `s` referred
        to 50 ohms.
        """
        return skrf_network(self, grid_hz_of(self) if frequencies_hz is None
                            else np.array(real_list(frequencies_hz, "frequencies_hz")))

    def bode(self, entries: Entries | None = None) -> Any:
        """Draws magnitude and phase over the band, and returns the Matplotlib figure.

        An impedance is in ohms, an admittance in siemens, and anything else in decibels.
        `entries` are pairs of output and input, from 0. The default is all of a small matrix, and
        the first column of a large one.
        """
        return draw_bode(curve_of(self), self.total_delays_s, entries,
                         letter=letter_of(self.parameter_type))

    def nyquist(self, entries: Entries | None = None) -> Any:
        """As `bode`, in the complex plane. An arrow points towards higher frequencies.

        An impedance has -Im Z upwards.
        """
        return draw_nyquist(curve_of(self), entries, letter=letter_of(self.parameter_type))


def grid_hz_of(model: Model) -> RealArray:
    """Where to draw the model."""
    if len(model.plot_frequencies_hz):
        return np.array(model.plot_frequencies_hz)
    low, high = model.band_hz
    # A file has no such list. Even steps serve, with a few on each peak that they would step over.
    steps = (np.geomspace(low, high, _EVEN_POINTS) if high > 10 * low > 0
             else np.linspace(low, high, _EVEN_POINTS))
    peaks = [(pole.s.imag + pole.s.real * np.sinh(np.linspace(-4, 4, 41))) / (2 * np.pi)
             for pole in model.poles if pole.s.imag > 0]
    grid: RealArray = np.unique(np.concatenate([steps, *peaks]).clip(low, high))
    return grid


def curve_of(model: Model) -> Response:
    hz = grid_hz_of(model)
    return Response(hz, model.response(hz), None)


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
        table_from(reply.resonances, poles) if reply.HasField("resonances") else None,
        plot_frequencies_hz=tuple(reply.plot_frequencies_hz))


def with_ports_of(model: Model, spec: spec_pb2.Spec) -> Model:
    """The model with the spec's kind of parameter and reference impedances."""
    kind, ohms = parameter_type_of(spec), tuple(spec.reference_impedances_ohm)
    outputs, ports = model.d.shape
    if kind != "plain" and outputs != ports:
        raise ValueError(f"parameter_type is {kind}, which needs as many outputs as inputs, but "
                         f"the model is {outputs}x{ports}")
    if kind != "S":
        return replace(model, parameter_type=kind)
    if len(ohms) not in (0, 1, ports) or not all(0 < value < np.inf for value in ohms):
        raise ValueError(f"reference_impedances_ohm is {ohms}, but must be one positive value, or "
                         f"one for each of the {ports} ports")
    if len(ohms) != ports:
        ohms = (ohms or (DEFAULT_REFERENCE_OHM,)) * ports
    return replace(model, parameter_type=kind, reference_impedances_ohm=ohms)
