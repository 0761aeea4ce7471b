from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor
FINDING_KIND_ACTIVE_DATA: FindingKind
FINDING_KIND_DELAY: FindingKind
FINDING_KIND_DIFFERS_FROM_REFERENCE: FindingKind
FINDING_KIND_DRIFT: FindingKind
FINDING_KIND_HIDDEN_MODES: FindingKind
FINDING_KIND_INCONSISTENT_DATA: FindingKind
FINDING_KIND_INSTABILITY: FindingKind
FINDING_KIND_JUMP: FindingKind
FINDING_KIND_PASSIVITY: FindingKind
FINDING_KIND_PHASE_SIGN: FindingKind
FINDING_KIND_SMALL_VALUES: FindingKind
FINDING_KIND_UNSPECIFIED: FindingKind
PICK_REASON_CHECK: PickReason
PICK_REASON_CONFIRMATION: PickReason
PICK_REASON_DELAY: PickReason
PICK_REASON_EVEN_START: PickReason
PICK_REASON_EXPECTED_MODE: PickReason
PICK_REASON_HIDDEN_MODE_SEARCH: PickReason
PICK_REASON_MODEL_CHANGE: PickReason
PICK_REASON_REPLICATE: PickReason
PICK_REASON_STEP: PickReason
PICK_REASON_UNCERTAINTY: PickReason
PICK_REASON_UNSPECIFIED: PickReason
PICK_REASON_WIDEST_GAP: PickReason

class Criterion(_message.Message):
    __slots__ = ["limit", "message", "met", "name", "value"]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    MET_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    limit: float
    message: str
    met: bool
    name: str
    value: float
    def __init__(self, name: _Optional[str] = ..., value: _Optional[float] = ..., limit: _Optional[float] = ..., met: bool = ..., message: _Optional[str] = ...) -> None: ...

class Finding(_message.Message):
    __slots__ = ["client_id", "first_index_after", "kind", "last_index_before", "max_frequency_hz", "message", "min_frequency_hz", "per_measurement", "shift"]
    CLIENT_ID_FIELD_NUMBER: _ClassVar[int]
    FIRST_INDEX_AFTER_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    LAST_INDEX_BEFORE_FIELD_NUMBER: _ClassVar[int]
    MAX_FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    MIN_FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    PER_MEASUREMENT_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    client_id: str
    first_index_after: int
    kind: FindingKind
    last_index_before: int
    max_frequency_hz: float
    message: str
    min_frequency_hz: float
    per_measurement: bool
    shift: Shift
    def __init__(self, kind: _Optional[_Union[FindingKind, str]] = ..., message: _Optional[str] = ..., min_frequency_hz: _Optional[float] = ..., max_frequency_hz: _Optional[float] = ..., shift: _Optional[_Union[Shift, _Mapping]] = ..., per_measurement: bool = ..., last_index_before: _Optional[int] = ..., first_index_after: _Optional[int] = ..., client_id: _Optional[str] = ...) -> None: ...

class Shift(_message.Message):
    __slots__ = ["frequency", "gain", "phase_rad"]
    FREQUENCY_FIELD_NUMBER: _ClassVar[int]
    GAIN_FIELD_NUMBER: _ClassVar[int]
    PHASE_RAD_FIELD_NUMBER: _ClassVar[int]
    frequency: float
    gain: float
    phase_rad: float
    def __init__(self, gain: _Optional[float] = ..., phase_rad: _Optional[float] = ..., frequency: _Optional[float] = ...) -> None: ...

class FindingKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []

class PickReason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
