from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ComplexVector(_message.Message):
    __slots__ = ["imag", "real"]
    IMAG_FIELD_NUMBER: _ClassVar[int]
    REAL_FIELD_NUMBER: _ClassVar[int]
    imag: _containers.RepeatedScalarFieldContainer[float]
    real: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, real: _Optional[_Iterable[float]] = ..., imag: _Optional[_Iterable[float]] = ...) -> None: ...

class Matrix(_message.Message):
    __slots__ = ["cols", "rows", "values"]
    COLS_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    cols: int
    rows: int
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, rows: _Optional[int] = ..., cols: _Optional[int] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Model(_message.Message):
    __slots__ = ["a", "b", "c", "d", "delay_s", "e", "input_delays_s", "max_frequency_hz", "min_frequency_hz", "output_delays_s", "poles", "sample_period_s", "stable"]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    C_FIELD_NUMBER: _ClassVar[int]
    DELAY_S_FIELD_NUMBER: _ClassVar[int]
    D_FIELD_NUMBER: _ClassVar[int]
    E_FIELD_NUMBER: _ClassVar[int]
    INPUT_DELAYS_S_FIELD_NUMBER: _ClassVar[int]
    MAX_FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    MIN_FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_DELAYS_S_FIELD_NUMBER: _ClassVar[int]
    POLES_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_PERIOD_S_FIELD_NUMBER: _ClassVar[int]
    STABLE_FIELD_NUMBER: _ClassVar[int]
    a: Matrix
    b: Matrix
    c: Matrix
    d: Matrix
    delay_s: float
    e: Matrix
    input_delays_s: _containers.RepeatedScalarFieldContainer[float]
    max_frequency_hz: float
    min_frequency_hz: float
    output_delays_s: _containers.RepeatedScalarFieldContainer[float]
    poles: _containers.RepeatedCompositeFieldContainer[Pole]
    sample_period_s: float
    stable: bool
    def __init__(self, a: _Optional[_Union[Matrix, _Mapping]] = ..., b: _Optional[_Union[Matrix, _Mapping]] = ..., c: _Optional[_Union[Matrix, _Mapping]] = ..., d: _Optional[_Union[Matrix, _Mapping]] = ..., e: _Optional[_Union[Matrix, _Mapping]] = ..., sample_period_s: _Optional[float] = ..., delay_s: _Optional[float] = ..., poles: _Optional[_Iterable[_Union[Pole, _Mapping]]] = ..., stable: bool = ..., min_frequency_hz: _Optional[float] = ..., max_frequency_hz: _Optional[float] = ..., input_delays_s: _Optional[_Iterable[float]] = ..., output_delays_s: _Optional[_Iterable[float]] = ...) -> None: ...

class Passivity(_message.Message):
    __slots__ = ["curve_frequencies_hz", "curve_levels", "passive", "violations"]
    CURVE_FREQUENCIES_HZ_FIELD_NUMBER: _ClassVar[int]
    CURVE_LEVELS_FIELD_NUMBER: _ClassVar[int]
    PASSIVE_FIELD_NUMBER: _ClassVar[int]
    VIOLATIONS_FIELD_NUMBER: _ClassVar[int]
    curve_frequencies_hz: _containers.RepeatedScalarFieldContainer[float]
    curve_levels: _containers.RepeatedScalarFieldContainer[float]
    passive: bool
    violations: _containers.RepeatedCompositeFieldContainer[PassivityViolation]
    def __init__(self, passive: bool = ..., violations: _Optional[_Iterable[_Union[PassivityViolation, _Mapping]]] = ..., curve_frequencies_hz: _Optional[_Iterable[float]] = ..., curve_levels: _Optional[_Iterable[float]] = ...) -> None: ...

class PassivityViolation(_message.Message):
    __slots__ = ["excess", "max_frequency_hz", "min_frequency_hz", "worst_frequency_hz"]
    EXCESS_FIELD_NUMBER: _ClassVar[int]
    MAX_FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    MIN_FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    WORST_FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    excess: float
    max_frequency_hz: float
    min_frequency_hz: float
    worst_frequency_hz: float
    def __init__(self, min_frequency_hz: _Optional[float] = ..., max_frequency_hz: _Optional[float] = ..., worst_frequency_hz: _Optional[float] = ..., excess: _Optional[float] = ...) -> None: ...

class Pole(_message.Message):
    __slots__ = ["damping", "damping_std", "frequency_hz", "frequency_std_hz", "height", "imag", "input_shape", "output_shape", "quality_factor", "real", "resonance"]
    DAMPING_FIELD_NUMBER: _ClassVar[int]
    DAMPING_STD_FIELD_NUMBER: _ClassVar[int]
    FREQUENCY_HZ_FIELD_NUMBER: _ClassVar[int]
    FREQUENCY_STD_HZ_FIELD_NUMBER: _ClassVar[int]
    HEIGHT_FIELD_NUMBER: _ClassVar[int]
    IMAG_FIELD_NUMBER: _ClassVar[int]
    INPUT_SHAPE_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_SHAPE_FIELD_NUMBER: _ClassVar[int]
    QUALITY_FACTOR_FIELD_NUMBER: _ClassVar[int]
    REAL_FIELD_NUMBER: _ClassVar[int]
    RESONANCE_FIELD_NUMBER: _ClassVar[int]
    damping: float
    damping_std: float
    frequency_hz: float
    frequency_std_hz: float
    height: float
    imag: float
    input_shape: ComplexVector
    output_shape: ComplexVector
    quality_factor: float
    real: float
    resonance: bool
    def __init__(self, real: _Optional[float] = ..., imag: _Optional[float] = ..., frequency_hz: _Optional[float] = ..., damping: _Optional[float] = ..., quality_factor: _Optional[float] = ..., frequency_std_hz: _Optional[float] = ..., damping_std: _Optional[float] = ..., height: _Optional[float] = ..., output_shape: _Optional[_Union[ComplexVector, _Mapping]] = ..., input_shape: _Optional[_Union[ComplexVector, _Mapping]] = ..., resonance: bool = ...) -> None: ...

class ResonanceTable(_message.Message):
    __slots__ = ["columns", "note", "rows", "title"]
    class Row(_message.Message):
        __slots__ = ["cells", "pole_index"]
        CELLS_FIELD_NUMBER: _ClassVar[int]
        POLE_INDEX_FIELD_NUMBER: _ClassVar[int]
        cells: _containers.RepeatedScalarFieldContainer[str]
        pole_index: int
        def __init__(self, cells: _Optional[_Iterable[str]] = ..., pole_index: _Optional[int] = ...) -> None: ...
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    columns: _containers.RepeatedScalarFieldContainer[str]
    note: str
    rows: _containers.RepeatedCompositeFieldContainer[ResonanceTable.Row]
    title: str
    def __init__(self, title: _Optional[str] = ..., columns: _Optional[_Iterable[str]] = ..., rows: _Optional[_Iterable[_Union[ResonanceTable.Row, _Mapping]]] = ..., note: _Optional[str] = ...) -> None: ...
