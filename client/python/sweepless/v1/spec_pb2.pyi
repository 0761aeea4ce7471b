from sweepless.v1 import model_pb2 as _model_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor
ERROR_MEASURE_ABSOLUTE: ErrorMeasure
ERROR_MEASURE_PEAK_RELATIVE: ErrorMeasure
ERROR_MEASURE_RELATIVE: ErrorMeasure
ERROR_MEASURE_RELATIVE_ABOVE_NOISE: ErrorMeasure
ERROR_MEASURE_UNSPECIFIED: ErrorMeasure
PARAMETER_TYPE_PLAIN: ParameterType
PARAMETER_TYPE_S: ParameterType
PARAMETER_TYPE_UNSPECIFIED: ParameterType
PARAMETER_TYPE_Y: ParameterType
PARAMETER_TYPE_Z: ParameterType
STRATEGY_MASKED_GREEDY: Strategy
STRATEGY_UNSPECIFIED: Strategy
STRATEGY_VERIFIED: Strategy

class Cost(_message.Message):
    __slots__ = ["cycles_per_point", "seconds_per_point"]
    CYCLES_PER_POINT_FIELD_NUMBER: _ClassVar[int]
    SECONDS_PER_POINT_FIELD_NUMBER: _ClassVar[int]
    cycles_per_point: float
    seconds_per_point: float
    def __init__(self, seconds_per_point: _Optional[float] = ..., cycles_per_point: _Optional[float] = ...) -> None: ...

class Spec(_message.Message):
    __slots__ = ["allow_unstable", "candidate_frequencies_hz", "cost", "delay_s", "error_measure", "estimate_delay", "feedthrough", "inputs", "mask_beta", "max_frequency_hz", "max_hidden_mode_risk", "max_measurements", "min_damping", "min_frequency_hz", "noise_std", "outputs", "parameter_type", "passive", "reference_experiment_id", "reference_impedances_ohm", "relative_floor", "strategy", "time_domain", "tolerance"]
    ALLOW_UNSTABLE_FIELD_NUMBER: _ClassVar[int]
    CANDIDATE_FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    COST_FIELD_NUMBER: _ClassVar[int]
    DELAY_S_FIELD_NUMBER: _ClassVar[int]
    ERROR_MEASURE_FIELD_NUMBER: _ClassVar[int]
    ESTIMATE_DELAY_FIELD_NUMBER: _ClassVar[int]
    FEEDTHROUGH_FIELD_NUMBER: _ClassVar[int]
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    MASK_BETA_FIELD_NUMBER: _ClassVar[int]
    MAX_FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    MAX_HIDDEN_MODE_RISK_FIELD_NUMBER: _ClassVar[int]
    MAX_MEASUREMENTS_FIELD_NUMBER: _ClassVar[int]
    MIN_DAMPING_FIELD_NUMBER: _ClassVar[int]
    MIN_FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    NOISE_STD_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    PARAMETER_TYPE_FIELD_NUMBER: _ClassVar[int]
    PASSIVE_FIELD_NUMBER: _ClassVar[int]
    REFERENCE_EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    REFERENCE_IMPEDANCES_OHM_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_FLOOR_FIELD_NUMBER: _ClassVar[int]
    STRATEGY_FIELD_NUMBER: _ClassVar[int]
    TIME_DOMAIN_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    allow_unstable: bool
    candidate_frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    cost: Cost
    delay_s: float
    error_measure: ErrorMeasure
    estimate_delay: bool
    feedthrough: _model_pb2.Matrix
    inputs: int
    mask_beta: float
    max_frequency_hz: float
    max_hidden_mode_risk: float
    max_measurements: int
    min_damping: float
    min_frequency_hz: float
    noise_std: float
    outputs: int
    parameter_type: ParameterType
    passive: bool
    reference_experiment_id: str
    reference_impedances_ohm: _containers.RepeatedScalarFieldContainer[float]
    relative_floor: float
    strategy: Strategy
    time_domain: TimeDomain
    tolerance: float
    def __init__(self, min_frequency_hz: _Optional[float] = ..., max_frequency_hz: _Optional[float] = ..., outputs: _Optional[int] = ..., inputs: _Optional[int] = ..., candidate_frequencies_hz: _Optional[_Iterable[float]] = ..., tolerance: _Optional[float] = ..., error_measure: _Optional[_Union[ErrorMeasure, str]] = ..., max_measurements: _Optional[int] = ..., strategy: _Optional[_Union[Strategy, str]] = ..., noise_std: _Optional[float] = ..., time_domain: _Optional[_Union[TimeDomain, _Mapping]] = ..., delay_s: _Optional[float] = ..., parameter_type: _Optional[_Union[ParameterType, str]] = ..., reference_impedances_ohm: _Optional[_Iterable[float]] = ..., mask_beta: _Optional[float] = ..., relative_floor: _Optional[float] = ..., allow_unstable: bool = ..., min_damping: _Optional[float] = ..., feedthrough: _Optional[_Union[_model_pb2.Matrix, _Mapping]] = ..., max_hidden_mode_risk: _Optional[float] = ..., estimate_delay: bool = ..., passive: bool = ..., reference_experiment_id: _Optional[str] = ..., cost: _Optional[_Union[Cost, _Mapping]] = ...) -> None: ...

class TimeDomain(_message.Message):
    __slots__ = ["amplitude", "record_length", "sample_period_s", "settling_time_s"]
    AMPLITUDE_FIELD_NUMBER: _ClassVar[int]
    RECORD_LENGTH_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_PERIOD_S_FIELD_NUMBER: _ClassVar[int]
    SETTLING_TIME_S_FIELD_NUMBER: _ClassVar[int]
    amplitude: float
    record_length: int
    sample_period_s: float
    settling_time_s: float
    def __init__(self, sample_period_s: _Optional[float] = ..., record_length: _Optional[int] = ..., amplitude: _Optional[float] = ..., settling_time_s: _Optional[float] = ...) -> None: ...

class Strategy(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class ErrorMeasure(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class ParameterType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
