from google.protobuf import timestamp_pb2 as _timestamp_pb2
from sweepless.v1 import explanation_pb2 as _explanation_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Measurement(_message.Message):
    __slots__ = ["entry_noise_std", "frequency_hz", "imag", "measure_time", "noise_std", "real"]
    ENTRY_NOISE_STD_FIELD_NUMBER: _ClassVar[int]
    FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    IMAG_FIELD_NUMBER: _ClassVar[int]
    MEASURE_TIME_FIELD_NUMBER: _ClassVar[int]
    NOISE_STD_FIELD_NUMBER: _ClassVar[int]
    REAL_FIELD_NUMBER: _ClassVar[int]
    entry_noise_std: _containers.RepeatedScalarFieldContainer[float]
    frequency_hz: float
    imag: _containers.RepeatedScalarFieldContainer[float]
    measure_time: _timestamp_pb2.Timestamp
    noise_std: float
    real: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, frequency_hz: _Optional[float] = ..., real: _Optional[_Iterable[float]] = ..., imag: _Optional[_Iterable[float]] = ..., noise_std: _Optional[float] = ..., entry_noise_std: _Optional[_Iterable[float]] = ..., measure_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class ResponsePoint(_message.Message):
    __slots__ = ["frequency_hz", "imag", "real", "uncertainty"]
    FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    IMAG_FIELD_NUMBER: _ClassVar[int]
    REAL_FIELD_NUMBER: _ClassVar[int]
    UNCERTAINTY_FIELD_NUMBER: _ClassVar[int]
    frequency_hz: float
    imag: _containers.RepeatedScalarFieldContainer[float]
    real: _containers.RepeatedScalarFieldContainer[float]
    uncertainty: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, frequency_hz: _Optional[float] = ..., real: _Optional[_Iterable[float]] = ..., imag: _Optional[_Iterable[float]] = ..., uncertainty: _Optional[_Iterable[float]] = ...) -> None: ...

class Signal(_message.Message):
    __slots__ = ["samples"]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    samples: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, samples: _Optional[_Iterable[float]] = ...) -> None: ...

class StoredMeasurement(_message.Message):
    __slots__ = ["client_id", "index", "left_out", "measurement", "outlier", "reason", "request_id", "retracted", "retraction_reason", "submit_time", "submitted_by"]
    CLIENT_ID_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    LEFT_OUT_FIELD_NUMBER: _ClassVar[int]
    MEASUREMENT_FIELD_NUMBER: _ClassVar[int]
    OUTLIER_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    RETRACTED_FIELD_NUMBER: _ClassVar[int]
    RETRACTION_REASON_FIELD_NUMBER: _ClassVar[int]
    SUBMITTED_BY_FIELD_NUMBER: _ClassVar[int]
    SUBMIT_TIME_FIELD_NUMBER: _ClassVar[int]
    client_id: str
    index: int
    left_out: bool
    measurement: Measurement
    outlier: bool
    reason: _explanation_pb2.PickReason
    request_id: str
    retracted: bool
    retraction_reason: str
    submit_time: _timestamp_pb2.Timestamp
    submitted_by: str
    def __init__(self, index: _Optional[int] = ..., measurement: _Optional[_Union[Measurement, _Mapping]] = ..., request_id: _Optional[str] = ..., client_id: _Optional[str] = ..., submitted_by: _Optional[str] = ..., submit_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., retracted: bool = ..., retraction_reason: _Optional[str] = ..., outlier: bool = ..., reason: _Optional[_Union[_explanation_pb2.PickReason, str]] = ..., left_out: bool = ...) -> None: ...
