from google.protobuf import timestamp_pb2 as _timestamp_pb2
from sweepless.v1 import experiment_pb2 as _experiment_pb2
from sweepless.v1 import spec_pb2 as _spec_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

CAMPAIGN_FORMAT_MEASUREMENTS: CampaignFormat
CAMPAIGN_FORMAT_REPORT: CampaignFormat
CAMPAIGN_FORMAT_RESONANCES: CampaignFormat
CAMPAIGN_FORMAT_UNSPECIFIED: CampaignFormat
CAMPAIGN_QUANTITY_DAMPING: CampaignQuantity
CAMPAIGN_QUANTITY_FREQUENCY: CampaignQuantity
CAMPAIGN_QUANTITY_HEIGHT: CampaignQuantity
CAMPAIGN_QUANTITY_MAGNITUDE: CampaignQuantity
CAMPAIGN_QUANTITY_TIME_CONSTANT: CampaignQuantity
CAMPAIGN_QUANTITY_UNSPECIFIED: CampaignQuantity
DESCRIPTOR: _descriptor.FileDescriptor

class CampaignTable(_message.Message):
    __slots__ = ["campaign", "columns", "extent", "label_keys", "notes", "statistics", "title", "units", "update_time"]
    class Cell(_message.Message):
        __slots__ = ["deviation", "text", "unusual", "value"]
        DEVIATION_FIELD_NUMBER: _ClassVar[int]
        TEXT_FIELD_NUMBER: _ClassVar[int]
        UNUSUAL_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        deviation: float
        text: str
        unusual: bool
        value: float
        def __init__(self, value: _Optional[float] = ..., deviation: _Optional[float] = ..., text: _Optional[str] = ..., unusual: bool = ...) -> None: ...
    class Column(_message.Message):
        __slots__ = ["frequency_hz", "heading", "name", "quantity"]
        FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
        HEADING_FIELD_NUMBER: _ClassVar[int]
        NAME_FIELD_NUMBER: _ClassVar[int]
        QUANTITY_FIELD_NUMBER: _ClassVar[int]
        frequency_hz: float
        heading: str
        name: str
        quantity: CampaignQuantity
        def __init__(self, name: _Optional[str] = ..., heading: _Optional[str] = ..., quantity: _Optional[_Union[CampaignQuantity, str]] = ..., frequency_hz: _Optional[float] = ...) -> None: ...
    class Flag(_message.Message):
        __slots__ = ["message", "name"]
        MESSAGE_FIELD_NUMBER: _ClassVar[int]
        NAME_FIELD_NUMBER: _ClassVar[int]
        message: str
        name: str
        def __init__(self, name: _Optional[str] = ..., message: _Optional[str] = ...) -> None: ...
    class Statistic(_message.Message):
        __slots__ = ["cells", "heading", "name"]
        CELLS_FIELD_NUMBER: _ClassVar[int]
        HEADING_FIELD_NUMBER: _ClassVar[int]
        NAME_FIELD_NUMBER: _ClassVar[int]
        cells: _containers.RepeatedCompositeFieldContainer[CampaignTable.Cell]
        heading: str
        name: str
        def __init__(self, name: _Optional[str] = ..., heading: _Optional[str] = ..., cells: _Optional[_Iterable[_Union[CampaignTable.Cell, _Mapping]]] = ...) -> None: ...
    class Unit(_message.Message):
        __slots__ = ["cells", "estimated_error", "experiment_id", "flags", "labels", "measurement_count", "state", "version"]
        class LabelsEntry(_message.Message):
            __slots__ = ["key", "value"]
            KEY_FIELD_NUMBER: _ClassVar[int]
            VALUE_FIELD_NUMBER: _ClassVar[int]
            key: str
            value: str
            def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
        CELLS_FIELD_NUMBER: _ClassVar[int]
        ESTIMATED_ERROR_FIELD_NUMBER: _ClassVar[int]
        EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
        FLAGS_FIELD_NUMBER: _ClassVar[int]
        LABELS_FIELD_NUMBER: _ClassVar[int]
        MEASUREMENT_COUNT_FIELD_NUMBER: _ClassVar[int]
        STATE_FIELD_NUMBER: _ClassVar[int]
        VERSION_FIELD_NUMBER: _ClassVar[int]
        cells: _containers.RepeatedCompositeFieldContainer[CampaignTable.Cell]
        estimated_error: float
        experiment_id: str
        flags: _containers.RepeatedCompositeFieldContainer[CampaignTable.Flag]
        labels: _containers.ScalarMap[str, str]
        measurement_count: int
        state: _experiment_pb2.State
        version: str
        def __init__(self, experiment_id: _Optional[str] = ..., labels: _Optional[_Mapping[str, str]] = ..., state: _Optional[_Union[_experiment_pb2.State, str]] = ..., measurement_count: _Optional[int] = ..., estimated_error: _Optional[float] = ..., flags: _Optional[_Iterable[_Union[CampaignTable.Flag, _Mapping]]] = ..., cells: _Optional[_Iterable[_Union[CampaignTable.Cell, _Mapping]]] = ..., version: _Optional[str] = ...) -> None: ...
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    EXTENT_FIELD_NUMBER: _ClassVar[int]
    LABEL_KEYS_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    STATISTICS_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    UPDATE_TIME_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    columns: _containers.RepeatedCompositeFieldContainer[CampaignTable.Column]
    extent: _spec_pb2.Spec
    label_keys: _containers.RepeatedScalarFieldContainer[str]
    notes: _containers.RepeatedScalarFieldContainer[str]
    statistics: _containers.RepeatedCompositeFieldContainer[CampaignTable.Statistic]
    title: str
    units: _containers.RepeatedCompositeFieldContainer[CampaignTable.Unit]
    update_time: _timestamp_pb2.Timestamp
    def __init__(self, campaign: _Optional[str] = ..., title: _Optional[str] = ..., columns: _Optional[_Iterable[_Union[CampaignTable.Column, _Mapping]]] = ..., units: _Optional[_Iterable[_Union[CampaignTable.Unit, _Mapping]]] = ..., statistics: _Optional[_Iterable[_Union[CampaignTable.Statistic, _Mapping]]] = ..., label_keys: _Optional[_Iterable[str]] = ..., notes: _Optional[_Iterable[str]] = ..., extent: _Optional[_Union[_spec_pb2.Spec, _Mapping]] = ..., update_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class EvaluateCampaignRequest(_message.Message):
    __slots__ = ["campaign", "experiment_ids", "input_index", "linear", "max_frequency_hz", "max_points", "min_frequency_hz", "output_index", "page_token"]
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_IDS_FIELD_NUMBER: _ClassVar[int]
    INPUT_INDEX_FIELD_NUMBER: _ClassVar[int]
    LINEAR_FIELD_NUMBER: _ClassVar[int]
    MAX_FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    MAX_POINTS_FIELD_NUMBER: _ClassVar[int]
    MIN_FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_INDEX_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    experiment_ids: _containers.RepeatedScalarFieldContainer[str]
    input_index: int
    linear: bool
    max_frequency_hz: float
    max_points: int
    min_frequency_hz: float
    output_index: int
    page_token: str
    def __init__(self, campaign: _Optional[str] = ..., experiment_ids: _Optional[_Iterable[str]] = ..., output_index: _Optional[int] = ..., input_index: _Optional[int] = ..., min_frequency_hz: _Optional[float] = ..., max_frequency_hz: _Optional[float] = ..., linear: bool = ..., max_points: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class EvaluateCampaignResponse(_message.Message):
    __slots__ = ["curves", "next_page_token"]
    CURVES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    curves: _containers.RepeatedCompositeFieldContainer[UnitCurve]
    next_page_token: str
    def __init__(self, curves: _Optional[_Iterable[_Union[UnitCurve, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ExportCampaignRequest(_message.Message):
    __slots__ = ["campaign", "format", "id_contains", "labels", "page_token", "state"]
    class LabelsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    ID_CONTAINS_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    format: CampaignFormat
    id_contains: str
    labels: _containers.ScalarMap[str, str]
    page_token: str
    state: _experiment_pb2.State
    def __init__(self, campaign: _Optional[str] = ..., labels: _Optional[_Mapping[str, str]] = ..., state: _Optional[_Union[_experiment_pb2.State, str]] = ..., id_contains: _Optional[str] = ..., format: _Optional[_Union[CampaignFormat, str]] = ..., page_token: _Optional[str] = ...) -> None: ...

class ExportCampaignResponse(_message.Message):
    __slots__ = ["content", "file_name", "media_type", "next_page_token", "warnings"]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    FILE_NAME_FIELD_NUMBER: _ClassVar[int]
    MEDIA_TYPE_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    content: bytes
    file_name: str
    media_type: str
    next_page_token: str
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, content: _Optional[bytes] = ..., file_name: _Optional[str] = ..., media_type: _Optional[str] = ..., warnings: _Optional[_Iterable[str]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class GetCampaignRequest(_message.Message):
    __slots__ = ["campaign", "id_contains", "known_version", "labels", "state"]
    class LabelsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    CAMPAIGN_FIELD_NUMBER: _ClassVar[int]
    ID_CONTAINS_FIELD_NUMBER: _ClassVar[int]
    KNOWN_VERSION_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    campaign: str
    id_contains: str
    known_version: str
    labels: _containers.ScalarMap[str, str]
    state: _experiment_pb2.State
    def __init__(self, campaign: _Optional[str] = ..., labels: _Optional[_Mapping[str, str]] = ..., state: _Optional[_Union[_experiment_pb2.State, str]] = ..., id_contains: _Optional[str] = ..., known_version: _Optional[str] = ...) -> None: ...

class GetCampaignResponse(_message.Message):
    __slots__ = ["table", "version"]
    TABLE_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    table: CampaignTable
    version: str
    def __init__(self, table: _Optional[_Union[CampaignTable, _Mapping]] = ..., version: _Optional[str] = ...) -> None: ...

class UnitCurve(_message.Message):
    __slots__ = ["coarse", "delay_s", "experiment_id", "frequencies_hz", "imag", "real"]
    COARSE_FIELD_NUMBER: _ClassVar[int]
    DELAY_S_FIELD_NUMBER: _ClassVar[int]
    EXPERIMENT_ID_FIELD_NUMBER: _ClassVar[int]
    FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    IMAG_FIELD_NUMBER: _ClassVar[int]
    REAL_FIELD_NUMBER: _ClassVar[int]
    coarse: bool
    delay_s: float
    experiment_id: str
    frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    imag: _containers.RepeatedScalarFieldContainer[float]
    real: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, experiment_id: _Optional[str] = ..., frequencies_hz: _Optional[_Iterable[float]] = ..., real: _Optional[_Iterable[float]] = ..., imag: _Optional[_Iterable[float]] = ..., delay_s: _Optional[float] = ..., coarse: bool = ...) -> None: ...

class CampaignQuantity(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class CampaignFormat(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
