"""From keyword arguments to the description of an experiment."""

from __future__ import annotations

import contextlib
import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Union

import numpy as np
from numpy.typing import ArrayLike

from sweepless.v1 import model_pb2, spec_pb2

ErrorMeasure = Literal["peak-relative", "absolute", "relative", "relative-above-noise"]
ParameterType = Literal["plain", "S", "Y", "Z"]
Labels = Mapping[str, Union[str, float]]

MOST_FREQUENCIES, MOST_TONES = 64, 16  # In one batch.
DEFAULT_REFERENCE_OHM = 50.0

_SECONDS_IN = {"": 1, "s": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "min": 60, "h": 3600}
_TERM = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([a-zµ]*)\s*")


@dataclass(frozen=True)
class TimeDomain:
    """A rig that plays a signal of `record_length` samples and records the answer.

    No sample exceeds `amplitude`. Without `settling_time_s`, the end of the transient is found
    from each record.
    """

    sample_period_s: float
    record_length: int
    amplitude: float = 1.0
    settling_time_s: float | None = None


def enum_name(enum: Any, argument: str, value: str) -> str:
    """The proto's name for a value such as "peak-relative"."""
    prefix = enum.keys()[0].removesuffix("UNSPECIFIED")
    names = {key.removeprefix(prefix).lower().replace("_", "-"): key for key in enum.keys()[1:]}
    name: str | None = names.get(value.lower().replace("_", "-"))
    if name is None:
        raise ValueError(f"{argument} is {value!r}, but must be one of {', '.join(names)}")
    return name


def parameter_type_of(spec: spec_pb2.Spec) -> ParameterType:
    names: dict[int, ParameterType] = {
        spec_pb2.PARAMETER_TYPE_S: "S", spec_pb2.PARAMETER_TYPE_Y: "Y",
        spec_pb2.PARAMETER_TYPE_Z: "Z"}
    return names.get(spec.parameter_type, "plain")


def label_texts(labels: Labels | None) -> dict[str, str]:
    """The server keeps text. 25 and 25.0 both become "25", so that either finds the other."""
    def text(key: str, value: object) -> str:
        if isinstance(value, numbers.Number):
            return str(value).removesuffix(".0")
        if isinstance(value, bytes):
            return value.decode()
        if not isinstance(value, str):
            raise TypeError(f"the label {key!r} is {value!r}, but must be text or a number")
        return value

    return {key: text(key, value) for key, value in dict(labels or {}).items()}


def tolerance_and_measure(accuracy: str | float | None, tolerance: float | None,
                          error_measure: str | None) -> tuple[float | None, str | None]:
    """The tolerance and the proto's name for its measure, from either way of giving them."""
    if accuracy is None:
        return tolerance, error_measure and enum_name(spec_pb2.ErrorMeasure, "error_measure",
                                                      error_measure)
    if tolerance is not None or error_measure is not None:
        raise ValueError("accuracy sets both tolerance and error_measure, so give either it or "
                         "those")
    text, share = str(accuracy).strip().lower(), 0.0
    with contextlib.suppress(ValueError, OverflowError):
        if text.endswith("db"):  # The level holds both above and below.
            share = 1 - 10 ** (-float(text.removesuffix("db")) / 20)
        else:
            share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 < share < 1:
        raise ValueError(f"accuracy is {accuracy!r}, but must be above 0 and below 100%, such as "
                         "'1%' or '0.1dB'")
    return share, "ERROR_MEASURE_RELATIVE_ABOVE_NOISE"


def check_count(argument: str, count: int | None, most: int) -> int:
    """`count`, or 0 for None."""
    if count is None:
        return 0
    if not isinstance(count, (int, np.integer)) or not 1 <= count <= most:
        raise ValueError(f"{argument} is {count!r}, but must be a whole number from 1 to {most}")
    return int(count)


def cost_of(point_time: str | float) -> spec_pb2.Cost:
    """From a time, a number of cycles or one of each, as in "1s+2cycles"."""
    refusal = ValueError(f"point_time is {point_time!r}, but must be a positive time, a number of "
                         "cycles or one of each, such as '500ms', '3cycles' or '1s+2cycles'")
    parts: dict[str, float] = {}
    for term in re.split(r"(?<![\d.][eE])\+", str(point_time)):
        if not (match := _TERM.fullmatch(term)):
            raise refusal
        cycles = match[2] in ("cycle", "cycles")
        field = "cycles_per_point" if cycles else "seconds_per_point"
        if field in parts or not (cycles or match[2] in _SECONDS_IN):
            raise refusal
        parts[field] = float(match[1]) * (1 if cycles else _SECONDS_IN[match[2]])
    if not 0 < sum(parts.values()) < math.inf:
        raise refusal
    return spec_pb2.Cost(**parts)


def real_list(values: ArrayLike | None, argument: str) -> list[float]:
    """Real numbers, from a scalar or a vector."""
    if values is None:
        return []
    if np.iscomplexobj(values) or np.ndim(values) > 1:
        raise ValueError(f"{argument} must be real numbers in one dimension")
    floats: list[float] = np.atleast_1d(np.asarray(values, dtype=np.float64)).tolist()
    return floats


def matrix_to_proto(values: ArrayLike, argument: str) -> model_pb2.Matrix:
    matrix = np.atleast_2d(values)
    return model_pb2.Matrix(rows=matrix.shape[0], cols=matrix.shape[1],
                            values=real_list(matrix.ravel(), argument))
