from google.protobuf import timestamp_pb2 as _timestamp_pb2
from sweepless.v1 import campaign_pb2 as _campaign_pb2
from sweepless.v1 import experiment_pb2 as _experiment_pb2
from sweepless.v1 import explanation_pb2 as _explanation_pb2
from sweepless.v1 import measurement_pb2 as _measurement_pb2
from sweepless.v1 import model_pb2 as _model_pb2
from sweepless.v1 import spec_pb2 as _spec_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor
EXPORT_FORMAT_CSV: ExportFormat
EXPORT_FORMAT_JSON: ExportFormat
EXPORT_FORMAT_MAT: ExportFormat
EXPORT_FORMAT_REPORT: ExportFormat
EXPORT_FORMAT_RESONANCES: ExportFormat
EXPORT_FORMAT_SPICE: ExportFormat
EXPORT_FORMAT_TOUCHSTONE: ExportFormat
EXPORT_FORMAT_UNSPECIFIED: ExportFormat

class CreateExperimentRequest(_message.Message):
    __slots__ = ["campaign", "experiment_id", "labels", "spec"]
    class LabelsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    experiment_id: str
    labels: _containers.ScalarMap[str, str]
    spec: _spec_pb2.Spec
    def __init__(self, experiment_id: _Optional[str] = ..., spec: _Optional[_Union[_spec_pb2.Spec, _Mapping]] = ..., campaign: _Optional[str] = ..., labels: _Optional[_Mapping[str, str]] = ...) -> None: ...

class CreateExperimentResponse(_message.Message):
    __slots__ = ["created", "experiment"]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_FIELD_NUMBER: _ClassVar[int]
    created: bool
    experiment: _experiment_pb2.Experiment
    def __init__(self, experiment: _Optional[_Union[_experiment_pb2.Experiment, _Mapping]] = ..., created: bool = ...) -> None: ...

class DeleteExperimentRequest(_message.Message):
    __slots__ = ["experiment_id"]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    experiment_id: str
    def __init__(self, experiment_id: _Optional[str] = ...) -> None: ...

class DeleteExperimentResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class EvaluateModelRequest(_message.Message):
    __slots__ = ["entries", "experiment_id", "frequencies_hz"]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    entries: _containers.RepeatedScalarFieldContainer[int]
    experiment_id: str
    frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, experiment_id: _Optional[str] = ..., frequencies_hz: _Optional[_Iterable[float]] = ..., entries: _Optional[_Iterable[int]] = ...) -> None: ...

class EvaluateModelResponse(_message.Message):
    __slots__ = ["points"]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    points: _containers.RepeatedCompositeFieldContainer[_measurement_pb2.ResponsePoint]
    def __init__(self, points: _Optional[_Iterable[_Union[_measurement_pb2.ResponsePoint, _Mapping]]] = ...) -> None: ...

class ExportModelRequest(_message.Message):
    __slots__ = ["experiment_id", "format", "frequencies_hz", "passive", "touchstone_version"]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    PASSIVE_FIELD_NUMBER: _ClassVar[int]
    TOUCHSTONE_VERSION_FIELD_NUMBER: _ClassVar[int]
    experiment_id: str
    format: ExportFormat
    frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    passive: bool
    touchstone_version: int
    def __init__(self, experiment_id: _Optional[str] = ..., format: _Optional[_Union[ExportFormat, str]] = ..., frequencies_hz: _Optional[_Iterable[float]] = ..., touchstone_version: _Optional[int] = ..., passive: bool = ...) -> None: ...

class ExportModelResponse(_message.Message):
    __slots__ = ["content", "file_name", "media_type", "warnings"]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    MEDIA_TYPE_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    content: bytes
    file_name: str
    media_type: str
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, content: _Optional[bytes] = ..., file_name: _Optional[str] = ..., media_type: _Optional[str] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class GetExperimentRequest(_message.Message):
    __slots__ = ["experiment_id"]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    experiment_id: str
    def __init__(self, experiment_id: _Optional[str] = ...) -> None: ...

class GetExperimentResponse(_message.Message):
    __slots__ = ["experiment", "history", "unmeasurable_frequencies_hz"]
    EXPERIMENT_FIELD_NUMBER: _ClassVar[int]
    HISTORY_FIELD_NUMBER: _ClassVar[int]
    UNMEASURABLE_FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    experiment: _experiment_pb2.Experiment
    history: _containers.RepeatedCompositeFieldContainer[_experiment_pb2.HistoryPoint]
    unmeasurable_frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, experiment: _Optional[_Union[_experiment_pb2.Experiment, _Mapping]] = ..., history: _Optional[_Iterable[_Union[_experiment_pb2.HistoryPoint, _Mapping]]] = ..., unmeasurable_frequencies_hz: _Optional[_Iterable[float]] = ...) -> None: ...

class GetModelRequest(_message.Message):
    __slots__ = ["experiment_id", "include_passivity_curve", "include_plot_grid"]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_PASSIVITY_CURVE_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_PLOT_GRID_FIELD_NUMBER: _ClassVar[int]
    experiment_id: str
    include_passivity_curve: bool
    include_plot_grid: bool
    def __init__(self, experiment_id: _Optional[str] = ..., include_passivity_curve: bool = ..., include_plot_grid: bool = ...) -> None: ...

class GetModelResponse(_message.Message):
    __slots__ = ["model", "passivity", "plot_frequencies_hz", "progress", "resonances"]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PASSIVITY_FIELD_NUMBER: _ClassVar[int]
    PLOT_FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESONANCES_FIELD_NUMBER: _ClassVar[int]
    model: _model_pb2.Model
    passivity: _model_pb2.Passivity
    plot_frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    progress: _experiment_pb2.Progress
    resonances: _model_pb2.ResonanceTable
    def __init__(self, model: _Optional[_Union[_model_pb2.Model, _Mapping]] = ..., progress: _Optional[_Union[_experiment_pb2.Progress, _Mapping]] = ..., passivity: _Optional[_Union[_model_pb2.Passivity, _Mapping]] = ..., resonances: _Optional[_Union[_model_pb2.ResonanceTable, _Mapping]] = ..., plot_frequencies_hz: _Optional[_Iterable[float]] = ...) -> None: ...

class ListCampaignsRequest(_message.Message):
    __slots__ = ["campaign", "page_size", "page_token"]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., campaign: _Optional[str] = ...) -> None: ...

class ListCampaignsResponse(_message.Message):
    __slots__ = ["campaigns", "next_page_token"]
    CAMPAIGNS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    campaigns: _containers.RepeatedCompositeFieldContainer[_experiment_pb2.CampaignSummary]
    next_page_token: str
    def __init__(self, campaigns: _Optional[_Iterable[_Union[_experiment_pb2.CampaignSummary, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ListExperimentsRequest(_message.Message):
    __slots__ = ["campaign", "id_contains", "labels", "page_size", "page_token", "state"]
    class LabelsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    ID_CONTAINS_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    id_contains: str
    labels: _containers.ScalarMap[str, str]
    page_size: int
    page_token: str
    state: _experiment_pb2.State
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., campaign: _Optional[str] = ..., labels: _Optional[_Mapping[str, str]] = ..., state: _Optional[_Union[_experiment_pb2.State, str]] = ..., id_contains: _Optional[str] = ...) -> None: ...

class ListExperimentsResponse(_message.Message):
    __slots__ = ["experiments", "next_page_token"]
    EXPERIMENTS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    experiments: _containers.RepeatedCompositeFieldContainer[_experiment_pb2.Experiment]
    next_page_token: str
    def __init__(self, experiments: _Optional[_Iterable[_Union[_experiment_pb2.Experiment, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ListMeasurementsRequest(_message.Message):
    __slots__ = ["experiment_id", "page_size", "page_token"]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    experiment_id: str
    page_size: int
    page_token: str
    def __init__(self, experiment_id: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListMeasurementsResponse(_message.Message):
    __slots__ = ["measurements", "next_page_token"]
    MEASUREMENTS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    measurements: _containers.RepeatedCompositeFieldContainer[_measurement_pb2.StoredMeasurement]
    next_page_token: str
    def __init__(self, measurements: _Optional[_Iterable[_Union[_measurement_pb2.StoredMeasurement, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class NextExcitationRequest(_message.Message):
    __slots__ = ["client_id", "count", "experiment_id", "lease_duration_s"]
    CLIENT_ID_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    LEASE_DURATION_S_FIELD_NUMBER: _ClassVar[int]
    client_id: str
    count: int
    experiment_id: str
    lease_duration_s: float
    def __init__(self, experiment_id: _Optional[str] = ..., client_id: _Optional[str] = ..., lease_duration_s: _Optional[float] = ..., count: _Optional[int] = ...) -> None: ...

class NextExcitationResponse(_message.Message):
    __slots__ = ["frequencies_hz", "input_index", "progress", "reasons", "samples"]
    FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    INPUT_INDEX_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    REASONS_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    input_index: int
    progress: _experiment_pb2.Progress
    reasons: _containers.RepeatedScalarFieldContainer[_explanation_pb2.PickReason]
    samples: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, frequencies_hz: _Optional[_Iterable[float]] = ..., input_index: _Optional[int] = ..., samples: _Optional[_Iterable[float]] = ..., progress: _Optional[_Union[_experiment_pb2.Progress, _Mapping]] = ..., reasons: _Optional[_Iterable[_Union[_explanation_pb2.PickReason, str]]] = ...) -> None: ...

class NextFrequenciesRequest(_message.Message):
    __slots__ = ["client_id", "count", "experiment_id", "lease_duration_s"]
    CLIENT_ID_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    LEASE_DURATION_S_FIELD_NUMBER: _ClassVar[int]
    client_id: str
    count: int
    experiment_id: str
    lease_duration_s: float
    def __init__(self, experiment_id: _Optional[str] = ..., client_id: _Optional[str] = ..., lease_duration_s: _Optional[float] = ..., count: _Optional[int] = ...) -> None: ...

class NextFrequenciesResponse(_message.Message):
    __slots__ = ["frequencies_hz", "progress", "reasons"]
    FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    REASONS_FIELD_NUMBER: _ClassVar[int]
    frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    progress: _experiment_pb2.Progress
    reasons: _containers.RepeatedScalarFieldContainer[_explanation_pb2.PickReason]
    def __init__(self, frequencies_hz: _Optional[_Iterable[float]] = ..., progress: _Optional[_Union[_experiment_pb2.Progress, _Mapping]] = ..., reasons: _Optional[_Iterable[_Union[_explanation_pb2.PickReason, str]]] = ...) -> None: ...

class RetractMeasurementsRequest(_message.Message):
    __slots__ = ["experiment_id", "indices", "reason"]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    INDICES_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    experiment_id: str
    indices: _containers.RepeatedScalarFieldContainer[int]
    reason: str
    def __init__(self, experiment_id: _Optional[str] = ..., indices: _Optional[_Iterable[int]] = ..., reason: _Optional[str] = ...) -> None: ...

class RetractMeasurementsResponse(_message.Message):
    __slots__ = ["progress"]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    progress: _experiment_pb2.Progress
    def __init__(self, progress: _Optional[_Union[_experiment_pb2.Progress, _Mapping]] = ...) -> None: ...

class SubmitMeasurementsRequest(_message.Message):
    __slots__ = ["client_id", "experiment_id", "include_model", "measurements", "request_id", "unmeasurable_frequencies_hz"]
    CLIENT_ID_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_MODEL_FIELD_NUMBER: _ClassVar[int]
    MEASUREMENTS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    UNMEASURABLE_FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    client_id: str
    experiment_id: str
    include_model: bool
    measurements: _containers.RepeatedCompositeFieldContainer[_measurement_pb2.Measurement]
    request_id: str
    unmeasurable_frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, experiment_id: _Optional[str] = ..., request_id: _Optional[str] = ..., measurements: _Optional[_Iterable[_Union[_measurement_pb2.Measurement, _Mapping]]] = ..., unmeasurable_frequencies_hz: _Optional[_Iterable[float]] = ..., include_model: bool = ..., client_id: _Optional[str] = ...) -> None: ...

class SubmitMeasurementsResponse(_message.Message):
    __slots__ = ["model", "progress"]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    model: _model_pb2.Model
    progress: _experiment_pb2.Progress
    def __init__(self, progress: _Optional[_Union[_experiment_pb2.Progress, _Mapping]] = ..., model: _Optional[_Union[_model_pb2.Model, _Mapping]] = ...) -> None: ...

class SubmitRecordRequest(_message.Message):
    __slots__ = ["client_id", "experiment_id", "frequencies_hz", "include_model", "input", "input_index", "measure_time", "outputs", "request_id"]
    CLIENT_ID_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_MODEL_FIELD_NUMBER: _ClassVar[int]
    INPUT_FIELD_NUMBER: _ClassVar[int]
    INPUT_INDEX_FIELD_NUMBER: _ClassVar[int]
    MEASURE_TIME_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    client_id: str
    experiment_id: str
    frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    include_model: bool
    input: _containers.RepeatedScalarFieldContainer[float]
    input_index: int
    measure_time: _timestamp_pb2.Timestamp
    outputs: _containers.RepeatedCompositeFieldContainer[_measurement_pb2.Signal]
    request_id: str
    def __init__(self, experiment_id: _Optional[str] = ..., request_id: _Optional[str] = ..., frequencies_hz: _Optional[_Iterable[float]] = ..., input_index: _Optional[int] = ..., input: _Optional[_Iterable[float]] = ..., outputs: _Optional[_Iterable[_Union[_measurement_pb2.Signal, _Mapping]]] = ..., include_model: bool = ..., client_id: _Optional[str] = ..., measure_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class SubmitRecordResponse(_message.Message):
    __slots__ = ["model", "progress", "warnings"]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    model: _model_pb2.Model
    progress: _experiment_pb2.Progress
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, progress: _Optional[_Union[_experiment_pb2.Progress, _Mapping]] = ..., model: _Optional[_Union[_model_pb2.Model, _Mapping]] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class UpdateExperimentRequest(_message.Message):
    __slots__ = ["allow_unstable", "error_measure", "experiment_id", "labels", "max_hidden_mode_risk", "max_measurements", "min_damping", "passive", "remove_labels", "tolerance"]
    class LabelsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    ALLOW_UNSTABLE_FIELD_NUMBER: _ClassVar[int]
    ERROR_MEASURE_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    MAX_HIDDEN_MODE_RISK_FIELD_NUMBER: _ClassVar[int]
    MAX_MEASUREMENTS_FIELD_NUMBER: _ClassVar[int]
    MIN_DAMPING_FIELD_NUMBER: _ClassVar[int]
    PASSIVE_FIELD_NUMBER: _ClassVar[int]
    REMOVE_LABELS_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    allow_unstable: bool
    error_measure: _spec_pb2.ErrorMeasure
    experiment_id: str
    labels: _containers.ScalarMap[str, str]
    max_hidden_mode_risk: float
    max_measurements: int
    min_damping: float
    passive: bool
    remove_labels: _containers.RepeatedScalarFieldContainer[str]
    tolerance: float
    def __init__(self, experiment_id: _Optional[str] = ..., tolerance: _Optional[float] = ..., max_measurements: _Optional[int] = ..., min_damping: _Optional[float] = ..., labels: _Optional[_Mapping[str, str]] = ..., remove_labels: _Optional[_Iterable[str]] = ..., max_hidden_mode_risk: _Optional[float] = ..., error_measure: _Optional[_Union[_spec_pb2.ErrorMeasure, str]] = ..., allow_unstable: bool = ..., passive: bool = ...) -> None: ...

class UpdateExperimentResponse(_message.Message):
    __slots__ = ["experiment"]
    EXPERIMENT_FIELD_NUMBER: _ClassVar[int]
    experiment: _experiment_pb2.Experiment
    def __init__(self, experiment: _Optional[_Union[_experiment_pb2.Experiment, _Mapping]] = ...) -> None: ...

class WatchExperimentRequest(_message.Message):
    __slots__ = ["experiment_id", "follow"]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    FOLLOW_FIELD_NUMBER: _ClassVar[int]
    experiment_id: str
    follow: bool
    def __init__(self, experiment_id: _Optional[str] = ..., follow: bool = ...) -> None: ...

class WatchExperimentResponse(_message.Message):
    __slots__ = ["experiment"]
    EXPERIMENT_FIELD_NUMBER: _ClassVar[int]
    experiment: _experiment_pb2.Experiment
    def __init__(self, experiment: _Optional[_Union[_experiment_pb2.Experiment, _Mapping]] = ...) -> None: ...

class ExportFormat(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
