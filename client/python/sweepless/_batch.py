"""One batch of frequencies, from the user's function to one submission."""

from __future__ import annotations

import contextlib
import dataclasses
import threading
import time
import uuid
import warnings
from collections.abc import Iterable, Sized
from datetime import datetime, timezone
from typing import Callable, Union

import numpy as np
from numpy.typing import ArrayLike

from sweepless._draft import Draft
from sweepless._errors import Error, SweeplessWarning, Unmeasurable
from sweepless._measurements import Measurement, Shape, measurement_to_proto, middle_since
from sweepless._outbox import Outbox, Receipt
from sweepless._results import RealArray
from sweepless.v1 import planner_pb2 as api

Result = Union[ArrayLike, Measurement, Unmeasurable]
Measure = Callable[[float], Union[ArrayLike, Measurement]]
MeasureBatch = Callable[[RealArray], Iterable[Result]]

# Points that are quicker than this share one renewal of their lease.
_RENEWAL_PAUSE_S = 1.0
# On Windows, Ctrl-C does not end a wait without a limit.
_JOIN_STEP_S = 0.1


class Batch:
    """Collects results from any thread. Each is on disk when `add` returns.

    `envelope` has the fields of the submission that are not data.
    """

    def __init__(self, frequencies_hz: list[float], shape: Shape,
                 envelope: api.SubmitMeasurementsRequest, outbox: Outbox,
                 renew_lease: Callable[[], object]) -> None:
        self.missed_hz: set[float] = set()  # Asked for, but the instrument set another.
        self._open_hz = list(frequencies_hz)
        self._shape, self._envelope, self._outbox = shape, envelope, outbox
        self._renew_lease, self._leased_at = renew_lease, time.monotonic()
        self._request = api.SubmitMeasurementsRequest()
        self._request.CopyFrom(envelope)
        self._draft: Draft | None = None
        self._drafting, self._sent = True, False
        self._lock = threading.RLock()

    @property
    def open_hz(self) -> list[float]:
        """The frequencies that have no result yet."""
        with self._lock:
            return list(self._open_hz)

    def add(self, asked_hz: float, result: Result, start: datetime | None = None) -> None:
        """`start` is when the measurement began, if that is known."""
        piece = api.SubmitMeasurementsRequest()
        piece.CopyFrom(self._envelope)
        if isinstance(result, Unmeasurable):
            piece.unmeasurable_frequencies_hz.append(asked_hz)
        else:
            measured = result if isinstance(result, Measurement) else Measurement(asked_hz, result)
            if measured.time is None and start is not None:
                measured = dataclasses.replace(measured, time=middle_since(start))
            piece.measurements.append(measurement_to_proto(measured, self._shape))
            if measured.frequency_hz != asked_hz:
                self.missed_hz.add(asked_hz)
        with self._lock:
            if self._sent:  # A call that has outlasted Ctrl-C.
                piece.request_id = uuid.uuid4().hex
                self._outbox.keep(piece)
                return
            self._request.MergeFrom(piece)
            self._open_hz.remove(asked_hz)
            self._write(piece)
            renew = self._open_hz and time.monotonic() - self._leased_at >= _RENEWAL_PAUSE_S
            if renew:
                self._leased_at = time.monotonic()
        if renew:
            with contextlib.suppress(Error):  # A lease that lapses loses nothing.
                self._renew_lease()

    def send(self, retry: bool = True) -> Receipt:
        with self._lock:
            self._sent = True
        try:
            return self._outbox.send(self._request, retry, self._draft)
        finally:
            if self._draft:  # If Ctrl-C has left it there, the next flush adopts it.
                self._draft.close()

    def salvage(self) -> None:
        """Hands in what there is, without waiting for a server that is away."""
        with self._lock:
            self._sent = True
        if self._request.measurements or self._request.unmeasurable_frequencies_hz:
            with contextlib.suppress(Error):
                self.send(retry=False)

    def _write(self, piece: api.SubmitMeasurementsRequest) -> None:
        if not self._drafting:
            return
        try:
            self._draft = self._draft or self._outbox.new_draft()
            self._draft.append(piece)
        except OSError as error:
            self._drafting = False
            warnings.warn(f"cannot write to the spool ({error.strerror}), so the rest of this "
                          "batch is kept in memory only", SweeplessWarning)


def measure_each(batch: Batch, measure: Measure, jobs: int) -> None:
    """Calls `measure` for each frequency, from `jobs` threads at once.

    After an exception no call is begun, and those under way are waited for. Ctrl-C does not wait.
    """
    waiting_hz = batch.open_hz
    failures: list[BaseException] = []
    lock = threading.Lock()

    def work() -> None:
        while True:
            with lock:
                if failures or not waiting_hz:
                    return
                frequency_hz = waiting_hz.pop(0)
            start = datetime.now(timezone.utc)
            try:
                try:
                    result: Result = measure(frequency_hz)
                except Unmeasurable as refusal:
                    result = refusal
                batch.add(frequency_hz, result, start)
            except BaseException as failure:
                failures.append(failure)

    if jobs == 1:
        work()
    else:
        threads = [threading.Thread(target=work, daemon=True) for _ in waiting_hz[:jobs]]
        try:
            for thread in threads:
                thread.start()
            for thread in threads:
                while thread.is_alive():
                    thread.join(_JOIN_STEP_S)
        except BaseException as interruption:
            failures.insert(0, interruption)
    if failures:
        raise failures[0]


def measure_together(batch: Batch, measure: MeasureBatch) -> None:
    """Calls `measure` once. A bad result is raised only when the others have been taken."""
    asked_hz = batch.open_hz
    if not asked_hz:
        return
    results = measure(np.array(asked_hz))
    if not isinstance(results, Iterable):
        raise TypeError(f"the function returned {type(results).__name__}, but must return or yield "
                        "a result for each frequency")
    # Among too few or too many, only a Measurement can be told its frequency.
    aligned = not isinstance(results, Sized) or len(results) == len(asked_hz)
    failure: Exception | None = None
    count = 0
    for count, result in enumerate(results, 1):
        open_hz = batch.open_hz
        try:
            if isinstance(result, Measurement) and open_hz:
                set_hz = result.frequency_hz
                batch.add(min(open_hz, key=lambda hz: abs(hz - set_hz)), result)
            elif aligned and count <= len(asked_hz) and not isinstance(result, Unmeasurable):
                if asked_hz[count - 1] not in open_hz:
                    raise ValueError(f"result {count} is a bare value after results out of order; "
                                     "give it as a Measurement")
                batch.add(asked_hz[count - 1], result)
        except (TypeError, ValueError) as error:
            failure = failure or error
    if count != len(asked_hz):
        raise ValueError(f"the function gave {count} results, but must give one for each of the "
                         f"{len(asked_hz)} frequencies")
    if failure:
        raise failure
    for frequency_hz in batch.open_hz:
        batch.add(frequency_hz, Unmeasurable())
