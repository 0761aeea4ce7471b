"""Measurements, between NumPy and their form on the wire."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timezone

import numpy as np
from google.protobuf.timestamp_pb2 import Timestamp
from numpy.typing import ArrayLike

from sweepless._results import ComplexArray, short_name
from sweepless.v1 import explanation_pb2, measurement_pb2

Shape = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Measurement:
    """What a measuring function returns when it has more to say than the value.

    `frequency_hz` is the frequency really measured. `noise_std` is one standard deviation for all
    entries, or an array with one for each. `time` is when it was taken; `Experiment.run` fills in
    the middle of the call.
    """

    frequency_hz: float
    value: ArrayLike
    noise_std: ArrayLike | None = None
    time: datetime | None = None


@dataclass(frozen=True, eq=False)
class StoredMeasurement:
    """A measurement as the server keeps it. `value` is outputs x inputs.

    `reason` says why the planner asked for it, such as "widest-gap"; None if it did not.
    `left_out` marks one from before a jump, or from a rig that disagrees with the others.
    """

    index: int
    frequency_hz: float
    value: ComplexArray
    noise_std: ArrayLike | None
    outlier: bool
    retracted: bool
    retraction_reason: str
    client_id: str
    submitted_by: str
    submit_time: datetime
    reason: str | None = None
    left_out: bool = False
    time: datetime | None = None


def _entries(value: ArrayLike, shape: Shape, what: str) -> ComplexArray:
    """`value` row by row. A flat array is taken only where its order cannot be mistaken."""
    if value is None:
        raise TypeError(f"{what} is None, but must be a number or an array")
    array = np.asarray(value, dtype=np.complex128)
    if array.shape != shape and not (1 in shape and array.ndim < 2
                                     and array.size == shape[0] * shape[1]):
        raise ValueError(f"{what} has the shape {array.shape}, but must be outputs x inputs, "
                         f"which is {shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{what} is not finite; report the frequency as unmeasurable instead")
    return array.ravel()


def timestamp_of(time: datetime) -> Timestamp:
    """A time without a zone is local, as everywhere in Python."""
    if not isinstance(time, datetime):
        raise TypeError(f"a time must be a datetime, not {type(time).__name__}")
    stamp = Timestamp()
    stamp.FromDatetime(time.astimezone(timezone.utc))
    return stamp


def middle_since(start: datetime) -> datetime:
    return start + (datetime.now(timezone.utc) - start) / 2


def _time_from(stamp: Timestamp) -> datetime:
    naive: datetime = stamp.ToDatetime()
    return naive.replace(tzinfo=timezone.utc)


def measurement_to_proto(measurement: Measurement, shape: Shape) -> measurement_pb2.Measurement:
    where = f"at {measurement.frequency_hz:g} Hz"
    value = _entries(measurement.value, shape, f"the value {where}")
    message = measurement_pb2.Measurement(frequency_hz=float(measurement.frequency_hz),
                                          real=value.real.tolist(), imag=value.imag.tolist())
    if measurement.time is not None:
        message.measure_time.CopyFrom(timestamp_of(measurement.time))
    if measurement.noise_std is None:
        return message
    if np.ndim(measurement.noise_std) == 0:
        message.noise_std = float(np.asarray(measurement.noise_std))
    else:
        noise = _entries(measurement.noise_std, shape, f"noise_std {where}")
        message.entry_noise_std.extend(noise.real.tolist())
    return message


def split_sweep(frequencies_hz: ArrayLike, values: ArrayLike,
                noise_std: ArrayLike | None,
                times: Sequence[datetime] | None = None) -> list[Measurement]:
    """One measurement for each frequency, from arrays whose first axis is the frequency."""
    frequencies, matrices = np.asarray(frequencies_hz, dtype=np.float64), np.asarray(values)
    if times is not None and len(times) != frequencies.size:
        raise ValueError(f"times has {len(times)} values, but must have one for each of the "
                         f"{frequencies.size} frequencies")
    if frequencies.ndim == 0:
        return [Measurement(float(frequencies), matrices, noise_std, times[0] if times else None)]
    noise = None if noise_std is None else np.asarray(noise_std, dtype=np.float64)
    if noise is not None and noise.ndim == 0:
        noise = np.full(frequencies.shape, noise)
    for name, array in (("values", matrices), ("noise_std", noise)):
        if array is not None and array.shape[:1] != frequencies.shape:
            raise ValueError(f"{name} has the shape {array.shape}, but its first axis must match "
                             f"frequencies_hz, which has the shape {frequencies.shape}")
    return [Measurement(f, matrices[i], None if noise is None else noise[i],
                        None if times is None else times[i])
            for i, f in enumerate(frequencies)]


def complex_matrix(real: Sequence[float], imag: Sequence[float], shape: Shape) -> ComplexArray:
    matrix: ComplexArray = np.empty(len(real), dtype=np.complex128)
    matrix.real[:], matrix.imag[:] = real, imag
    return matrix.reshape(shape)


def stored_from(message: measurement_pb2.StoredMeasurement, shape: Shape) -> StoredMeasurement:
    inner = message.measurement
    noise: ArrayLike | None = inner.noise_std if inner.HasField("noise_std") else None
    if inner.entry_noise_std:
        noise = np.array(inner.entry_noise_std).reshape(shape)
    return StoredMeasurement(
        message.index, inner.frequency_hz, complex_matrix(inner.real, inner.imag, shape), noise,
        message.outlier, message.retracted, message.retraction_reason, message.client_id,
        message.submitted_by, _time_from(message.submit_time),
        short_name(explanation_pb2.PickReason, message.reason) if message.reason else None,
        message.left_out,
        _time_from(inner.measure_time) if inner.HasField("measure_time") else None)
