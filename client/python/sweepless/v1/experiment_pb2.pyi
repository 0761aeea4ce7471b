from google.protobuf import timestamp_pb2 as _timestamp_pb2
from sweepless.v1 import explanation_pb2 as _explanation_pb2
from sweepless.v1 import spec_pb2 as _spec_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor
STATE_BUDGET_SPENT: State
STATE_CONVERGED: State
STATE_MEASURING: State
STATE_NOISE_LIMITED: State
STATE_UNSPECIFIED: State

class CampaignSummary(_message.Message):
    __slots__ = ["budget_spent_count", "campaign", "converged_count", "experiment_count", "measurement_count", "measuring_count", "noise_limited_count"]
    BUDGET_SPENT_COUNT_FIELD_NUMBER: _ClassVar[int]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    CONVERGED_COUNT_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_COUNT_FIELD_NUMBER: _ClassVar[int]
    MEASUREMENT_COUNT_FIELD_NUMBER: _ClassVar[int]
    MEASURING_COUNT_FIELD_NUMBER: _ClassVar[int]
    NOISE_LIMITED_COUNT_FIELD_NUMBER: _ClassVar[int]
    budget_spent_count: int
    campaign: str
    converged_count: int
    experiment_count: int
    measurement_count: int
    measuring_count: int
    noise_limited_count: int
    def __init__(self, campaign: _Optional[str] = ..., experiment_count: _Optional[int] = ..., measuring_count: _Optional[int] = ..., converged_count: _Optional[int] = ..., noise_limited_count: _Optional[int] = ..., budget_spent_count: _Optional[int] = ..., measurement_count: _Optional[int] = ...) -> None: ...

class Experiment(_message.Message):
    __slots__ = ["campaign", "create_time", "experiment_id", "labels", "leases", "progress", "revision", "spec", "update_time"]
    class LabelsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    CREATE_TIME_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    LEASES_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    UPDATE_TIME_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    create_time: _timestamp_pb2.Timestamp
    experiment_id: str
    labels: _containers.ScalarMap[str, str]
    leases: _containers.RepeatedCompositeFieldContainer[Lease]
    progress: Progress
    revision: int
    spec: _spec_pb2.Spec
    update_time: _timestamp_pb2.Timestamp
    def __init__(self, experiment_id: _Optional[str] = ..., spec: _Optional[_Union[_spec_pb2.Spec, _Mapping]] = ..., campaign: _Optional[str] = ..., labels: _Optional[_Mapping[str, str]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., create_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., update_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., revision: _Optional[int] = ..., leases: _Optional[_Iterable[_Union[Lease, _Mapping]]] = ...) -> None: ...

class HistoryPoint(_message.Message):
    __slots__ = ["estimated_error", "hidden_mode_risk", "measurement_count", "model_order", "stored_count", "unmet_criteria"]
    ESTIMATED_ERROR_FIELD_NUMBER: _ClassVar[int]
    HIDDEN_MODE_RISK_FIELD_NUMBER: _ClassVar[int]
    MEASUREMENT_COUNT_FIELD_NUMBER: _ClassVar[int]
    MODEL_ORDER_FIELD_NUMBER: _ClassVar[int]
    STORED_COUNT_FIELD_NUMBER: _ClassVar[int]
    UNMET_CRITERIA_FIELD_NUMBER: _ClassVar[int]
    estimated_error: float
    hidden_mode_risk: float
    measurement_count: int
    model_order: int
    stored_count: int
    unmet_criteria: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, measurement_count: _Optional[int] = ..., estimated_error: _Optional[float] = ..., model_order: _Optional[int] = ..., stored_count: _Optional[int] = ..., unmet_criteria: _Optional[_Iterable[str]] = ..., hidden_mode_risk: _Optional[float] = ...) -> None: ...

class Lease(_message.Message):
    __slots__ = ["client_id", "expire_time", "frequencies_hz", "reasons"]
    CLIENT_ID_FIELD_NUMBER: _ClassVar[int]
    EXPIRE_TIME_FIELD_NUMBER: _ClassVar[int]
    FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    REASONS_FIELD_NUMBER: _ClassVar[int]
    client_id: str
    expire_time: _timestamp_pb2.Timestamp
    frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    reasons: _containers.RepeatedScalarFieldContainer[_explanation_pb2.PickReason]
    def __init__(self, client_id: _Optional[str] = ..., frequencies_hz: _Optional[_Iterable[float]] = ..., expire_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., reasons: _Optional[_Iterable[_Union[_explanation_pb2.PickReason, str]]] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ["criteria", "error_before_passivity", "estimated_error", "estimated_noise_std", "findings", "fitting", "hidden_mode_risk", "left_out_count", "measurement_count", "measurements_to_low_risk", "message", "model_order", "noise_floor_std", "noise_share", "outlier_frequencies_hz", "reachable_tolerance", "state", "timing", "visible_damping"]
    CRITERIA_FIELD_NUMBER: _ClassVar[int]
    ERROR_BEFORE_PASSIVITY_FIELD_NUMBER: _ClassVar[int]
    ESTIMATED_ERROR_FIELD_NUMBER: _ClassVar[int]
    ESTIMATED_NOISE_STD_FIELD_NUMBER: _ClassVar[int]
    FINDINGS_FIELD_NUMBER: _ClassVar[int]
    FITTING_FIELD_NUMBER: _ClassVar[int]
    HIDDEN_MODE_RISK_FIELD_NUMBER: _ClassVar[int]
    LEFT_OUT_COUNT_FIELD_NUMBER: _ClassVar[int]
    MEASUREMENTS_TO_LOW_RISK_FIELD_NUMBER: _ClassVar[int]
    MEASUREMENT_COUNT_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    MODEL_ORDER_FIELD_NUMBER: _ClassVar[int]
    NOISE_FLOOR_STD_FIELD_NUMBER: _ClassVar[int]
    NOISE_SHARE_FIELD_NUMBER: _ClassVar[int]
    OUTLIER_FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    REACHABLE_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    TIMING_FIELD_NUMBER: _ClassVar[int]
    VISIBLE_DAMPING_FIELD_NUMBER: _ClassVar[int]
    criteria: _containers.RepeatedCompositeFieldContainer[_explanation_pb2.Criterion]
    error_before_passivity: float
    estimated_error: float
    estimated_noise_std: float
    findings: _containers.RepeatedCompositeFieldContainer[_explanation_pb2.Finding]
    fitting: bool
    hidden_mode_risk: float
    left_out_count: int
    measurement_count: int
    measurements_to_low_risk: int
    message: str
    model_order: int
    noise_floor_std: float
    noise_share: float
    outlier_frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    reachable_tolerance: float
    state: State
    timing: Timing
    visible_damping: float
    def __init__(self, state: _Optional[_Union[State, str]] = ..., measurement_count: _Optional[int] = ..., estimated_error: _Optional[float] = ..., estimated_noise_std: _Optional[float] = ..., model_order: _Optional[int] = ..., message: _Optional[str] = ..., reachable_tolerance: _Optional[float] = ..., visible_damping: _Optional[float] = ..., outlier_frequencies_hz: _Optional[_Iterable[float]] = ..., fitting: bool = ..., criteria: _Optional[_Iterable[_Union[_explanation_pb2.Criterion, _Mapping]]] = ..., findings: _Optional[_Iterable[_Union[_explanation_pb2.Finding, _Mapping]]] = ..., hidden_mode_risk: _Optional[float] = ..., measurements_to_low_risk: _Optional[int] = ..., noise_floor_std: _Optional[float] = ..., noise_share: _Optional[float] = ..., left_out_count: _Optional[int] = ..., error_before_passivity: _Optional[float] = ..., timing: _Optional[_Union[Timing, _Mapping]] = ...) -> None: ...

class Timing(_message.Message):
    __slots__ = ["remaining_s", "spent_s", "sweep_s"]
    REMAINING_S_FIELD_NUMBER: _ClassVar[int]
    SPENT_S_FIELD_NUMBER: _ClassVar[int]
    SWEEP_S_FIELD_NUMBER: _ClassVar[int]
    remaining_s: float
    spent_s: float
    sweep_s: float
    def __init__(self, spent_s: _Optional[float] = ..., remaining_s: _Optional[float] = ..., sweep_s: _Optional[float] = ...) -> None: ...

class State(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
