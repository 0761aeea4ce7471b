"""What the server says about an experiment."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweepless.v1 import experiment_pb2, explanation_pb2

RealArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]


class State(enum.Enum):
    """Whether an experiment wants more measurements and, if not, why."""

    MEASURING = 1
    CONVERGED = 2
    NOISE_LIMITED = 3
    BUDGET_SPENT = 4


@dataclass(frozen=True)
class Criterion:
    """One thing that convergence needs: a `value` of at most `limit`."""

    name: str
    value: float
    limit: float
    met: bool
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Shift:
    """A change of the gain and of the plant's frequencies, as shares, and of the phase.

    For a drift it is that in an hour or, if `per_measurement`, from one measurement to the next.
    """

    gain: float
    phase_rad: float
    frequency: float
    per_measurement: bool


@dataclass(frozen=True)
class Finding:
    """Something that the planner has noticed. `kind` is a name such as "hidden-modes".

    `shift` is the size of a drift, a jump or a step. A jump came `between` the measurements with
    these indices, or is that the rig `client_id` disagrees with the others.
    """

    kind: str
    message: str
    band_hz: tuple[float, float] | None
    shift: Shift | None = None
    between: tuple[int, int] | None = None
    client_id: str | None = None

    def __str__(self) -> str:
        return self.message


def _format_duration(seconds: float) -> str:
    """Two or three digits, as in "45 s", "12 min" and "1.5 h"."""
    units = (("d", 86400, 172800), ("h", 3600, 5400), ("min", 60, 90), ("s", 1, 1), ("ms", 1e-3, 0))
    if seconds <= 0:
        return "0 s"
    name, value = next((name, seconds / size) for name, size, least in units if seconds >= least)
    return f"{value:.0f} {name}" if value >= 10 else f"{value:.2g} {name}"


@dataclass(frozen=True)
class Timing:
    """Measuring time, as `point_time` counts it.

    `remaining_s` is an estimate; None until it can be made, and after the end. `sweep_s` is what a
    sweep of the band at ten points a decade would take.
    """

    spent_s: float
    remaining_s: float | None
    sweep_s: float

    def __str__(self) -> str:
        spent = f"{_format_duration(self.spent_s)} spent"
        if self.remaining_s is None:
            return spent
        return f"{spent}, about {_format_duration(self.remaining_s)} left"


@dataclass(frozen=True)
class Progress:
    """How far an experiment has come. An estimate is None until it can be made.

    `timing` is set for an experiment with a `point_time`.
    """

    state: State
    message: str
    measurement_count: int
    model_order: int
    estimated_error: float | None
    estimated_noise_std: float | None
    reachable_tolerance: float | None
    visible_damping: float | None
    outlier_frequencies_hz: tuple[float, ...]
    criteria: tuple[Criterion, ...] = ()
    findings: tuple[Finding, ...] = ()
    hidden_mode_risk: float | None = None
    measurements_to_low_risk: int | None = None
    error_before_passivity: float | None = None
    timing: Timing | None = None

    @property
    def finished(self) -> bool:
        return self.state is not State.MEASURING

    @property
    def converged(self) -> bool:
        return self.state is State.CONVERGED

    def __str__(self) -> str:
        error = "" if self.estimated_error is None else f", error {self.estimated_error:.2g}"
        time = "" if self.timing is None else f", {self.timing}"
        if self.timing and self.finished:
            time += f" (a sweep takes {_format_duration(self.timing.sweep_s)})"
        return (f"{self.measurement_count} measurements, order {self.model_order}{error}{time}: "
                f"{self.message}")


def short_name(enum_type: Any, number: int) -> str:
    """A proto's enum value as a word, such as "widest-gap"; "unknown" if it is a later server's."""
    if number not in enum_type.values():
        return "unknown"
    prefix = enum_type.Name(0).removesuffix("UNSPECIFIED")
    name: str = enum_type.Name(number)
    return name.removeprefix(prefix).lower().replace("_", "-")


def _finding_from(message: explanation_pb2.Finding) -> Finding:
    band = (message.min_frequency_hz, message.max_frequency_hz)
    shift = Shift(message.shift.gain, message.shift.phase_rad, message.shift.frequency,
                  message.per_measurement)
    between = (message.last_index_before, message.first_index_after)
    return Finding(short_name(explanation_pb2.FindingKind, message.kind), message.message,
                   band if message.HasField("max_frequency_hz") else None,
                   shift if message.HasField("shift") else None,
                   between if message.HasField("first_index_after") else None,
                   message.client_id if message.HasField("client_id") else None)


def _timing_from(message: experiment_pb2.Timing) -> Timing:
    return Timing(message.spent_s, message.remaining_s if message.HasField("remaining_s") else None,
                  message.sweep_s)


def progress_from(message: experiment_pb2.Progress) -> Progress:
    def estimate(name: str) -> Any:
        return getattr(message, name) if message.HasField(name) else None

    return Progress(State(message.state), message.message, message.measurement_count,
                    message.model_order, estimate("estimated_error"),
                    estimate("estimated_noise_std"), estimate("reachable_tolerance"),
                    estimate("visible_damping"), tuple(message.outlier_frequencies_hz),
                    tuple(Criterion(c.name, c.value, c.limit, c.met, c.message)
                          for c in message.criteria),
                    tuple(map(_finding_from, message.findings)), estimate("hidden_mode_risk"),
                    estimate("measurements_to_low_risk"), estimate("error_before_passivity"),
                    _timing_from(message.timing) if message.HasField("timing") else None)


@dataclass(frozen=True, eq=False)
class Excitation:
    """A signal to play on input `input_index` (from 0), while the other inputs are at rest."""

    samples: RealArray
    input_index: int
    frequencies_hz: RealArray
    sample_period_s: float

    @property
    def times_s(self) -> RealArray:
        return np.arange(len(self.samples), dtype=np.float64) * self.sample_period_s


@dataclass(frozen=True, eq=False)
class Response:
    """The model's response, as arrays of frequencies x outputs x inputs.

    `uncertainty` is the radius around each value that should hold the true one 95 times in 100,
    or None if there is no estimate.
    """

    frequencies_hz: RealArray
    values: ComplexArray
    uncertainty: RealArray | None
