"""One experiment on a server."""

from __future__ import annotations

import re
import time
import uuid
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, Callable, Literal

import numpy as np
from numpy.typing import ArrayLike

from sweepless._batch import Batch, Measure, MeasureBatch, measure_each, measure_together
from sweepless._connection import Connection, FilePath
from sweepless._errors import SweeplessWarning, Unmeasurable
from sweepless._measurements import (StoredMeasurement, complex_matrix, measurement_to_proto,
                                     middle_since, split_sweep, stored_from, timestamp_of)
from sweepless._model import Model, curve_of, grid_hz_of, model_from, with_ports_of
from sweepless._nyquist import draw_nyquist
from sweepless._outbox import Outbox
from sweepless._plot import Entries, draw_bode, letter_of
from sweepless._results import Excitation, Progress, RealArray, Response, progress_from
from sweepless._spec import (MOST_FREQUENCIES, MOST_TONES, ErrorMeasure, Labels, check_count,
                             enum_name, label_texts, real_list, tolerance_and_measure)
from sweepless.v1 import experiment_pb2, spec_pb2
from sweepless.v1 import planner_pb2 as api

Play = Callable[[Excitation], ArrayLike]
OnProgress = Callable[[Progress], object]
ExportFormat = Literal["json", "mat", "touchstone", "csv", "spice", "report", "resonances"]

_POLL_S = 0.25
_VALUES_PER_CALL = 200_000
_FORMAT_BY_SUFFIX = {"json": "json", "mat": "mat", "csv": "csv", r"s\d+p|ts": "touchstone",
                     "cir|sp|spice|lib|sub": "spice", "html?": "report"}


class Experiment:
    """Get one from `Client.experiment` or `Client.attach`. Use it from one thread at a time."""

    def __init__(self, connection: Connection, experiment: experiment_pb2.Experiment,
                 client_id: str, spool: Path) -> None:
        self.id: str = experiment.experiment_id
        self.shape = (experiment.spec.outputs, experiment.spec.inputs)
        self._connection, self._client_id, self._spec = connection, client_id, experiment.spec
        # The time of creation keeps old data from a later experiment that has the same id.
        created = experiment.create_time.ToMicroseconds()
        name = re.sub(r"[^\w-]", "_", self.id[:40], flags=re.ASCII)
        self._outbox = Outbox(spool / f"{name}-{created}", connection)

    def __repr__(self) -> str:
        return f"<Experiment {self.id} at {self._connection.address}>"

    @property
    def spec(self) -> spec_pb2.Spec:
        """The settings when this object was made, with the defaults and a reference's filled in."""
        return self._spec

    def run(self, measure: Measure, on_progress: OnProgress | None = None, *,
            count: int | None = None, jobs: int = 1, lease_duration_s: float = 0) -> Model:
        """Calls `measure(frequency_hz)` until the experiment ends, and returns the model.

        `measure` returns a complex number, an array of outputs x inputs or a `Measurement`, or
        raises `Unmeasurable`. Any other exception ends the run, with all data before it kept.
        Ending without convergence gives a `SweeplessWarning`; see also `model.progress.findings`.

        `count` frequencies, up to 64, are chosen together and submitted together. `jobs` threads
        call `measure` at once; `count` is then `jobs` by default, and otherwise 2.
        """
        check_count("jobs", jobs, MOST_FREQUENCIES)
        count = max(jobs, 2) if count is None else count
        if check_count("count", count, MOST_FREQUENCIES) < jobs:
            raise ValueError(f"count is {count}, but must be at least jobs, which is {jobs}")
        self._run(lambda batch: measure_each(batch, measure, jobs), on_progress, count,
                  lease_duration_s)
        return self._final_model()

    def run_batches(self, measure: MeasureBatch, on_progress: OnProgress | None = None, *,
                    count: int | None = None, lease_duration_s: float = 0) -> Model:
        """As `run`, but `measure(frequencies_hz)` gets the whole batch as an array.

        It returns or yields a result for each frequency: a value, a `Measurement` or an instance
        of `Unmeasurable`. Bare values come in the order asked, the others in any. What it yields is
        on disk before it goes on.
        """
        self._run(lambda batch: measure_together(batch, measure), on_progress, count,
                  lease_duration_s)
        return self._final_model()

    def run_in_time(self, play: Play, on_progress: OnProgress | None = None, *,
                    count: int | None = None) -> Model:
        """As `run`, in the time domain: `play(excitation)` returns outputs x samples.

        Each excitation has `count` tones: 2 by default, and at most 16.
        """
        while excitation := self.ask_excitation(count=count):
            start = datetime.now(timezone.utc)
            outputs = play(excitation)
            progress = self.submit_record(excitation, outputs, time=middle_since(start))
            if on_progress:
                on_progress(progress)
        return self._final_model()

    def ask(self, *, count: int | None = None, lease_duration_s: float = 0) -> RealArray:
        """The frequencies to measure next, in hertz; none once the experiment has ended.

        There are `count`, 2 by default and at most 64, unless fewer are left or some that were
        given earlier are still unanswered.
        """
        request = self._question(count, lease_duration_s)
        self.flush()
        while True:
            reply = self._connection.call(request, api.NextFrequenciesResponse)
            if reply.frequencies_hz or progress_from(reply.progress).finished:
                return np.array(reply.frequencies_hz, dtype=np.float64)
            time.sleep(_POLL_S)

    def submit(self, frequencies_hz: ArrayLike = (), values: ArrayLike = (), *,
               noise_std: ArrayLike | None = None, unmeasurable_hz: ArrayLike = (),
               request_id: str | None = None, times: Sequence[datetime] | None = None) -> Progress:
        """Stores measurements, asked for or not. The first axis of `values` is the frequency.

        `noise_std` is one number, one for each frequency, or one for each value. `times` says
        when each was taken; without them, a drift is fitted against their order.
        """
        request = self._submission(request_id)
        request.measurements.extend(measurement_to_proto(measurement, self.shape) for measurement
                                    in split_sweep(frequencies_hz, values, noise_std, times))
        request.unmeasurable_frequencies_hz.extend(real_list(unmeasurable_hz, "unmeasurable_hz"))
        return progress_from(self._outbox.send(request).progress)

    def ask_excitation(self, *, count: int | None = None,
                       lease_duration_s: float = 0) -> Excitation | None:
        """The signal to play next, with `count` tones; None once the experiment has ended."""
        self.flush()
        request = api.NextExcitationRequest(experiment_id=self.id, client_id=self._client_id,
                                            lease_duration_s=lease_duration_s,
                                            count=check_count("count", count, MOST_TONES))
        while not (reply := self._connection.call(request, api.NextExcitationResponse)).samples:
            if progress_from(reply.progress).finished:
                return None
            time.sleep(_POLL_S)
        return Excitation(np.array(reply.samples), reply.input_index,
                          np.array(reply.frequencies_hz), self._spec.time_domain.sample_period_s)

    def submit_record(self, excitation: Excitation, outputs: ArrayLike, *,
                      applied: ArrayLike | None = None, request_id: str | None = None,
                      time: datetime | None = None) -> Progress:
        """Stores the answer to `excitation`: outputs x samples, or samples x outputs.

        `applied` is the input as it was recorded, if that differs from the one asked for.
        `time` is that of the middle of the record.
        """
        played = real_list(excitation.samples if applied is None else applied, "applied")
        channels = np.atleast_2d(outputs)
        if channels.shape == (len(played), self.shape[0]) != (self.shape[0], len(played)):
            channels = channels.T
        request = api.SubmitRecordRequest(
            experiment_id=self.id, client_id=self._client_id, input=played,
            request_id=request_id or uuid.uuid4().hex, input_index=excitation.input_index,
            frequencies_hz=excitation.frequencies_hz.tolist(),
            measure_time=None if time is None else timestamp_of(time),
            outputs=[{"samples": real_list(channel, "each output")} for channel in channels])
        receipt = self._outbox.send(request)
        for warning in getattr(receipt, "warnings"):
            warnings.warn(warning, SweeplessWarning, stacklevel=2)
        return progress_from(receipt.progress)

    def flush(self) -> int:
        """Sends the submissions that an outage left on disk, and returns their number."""
        return self._outbox.flush()

    def details(self) -> api.GetExperimentResponse:
        """All that the server says of the experiment: its spec, labels, leases and history."""
        return self._connection.call(api.GetExperimentRequest(experiment_id=self.id),
                                     api.GetExperimentResponse)

    def progress(self) -> Progress:
        return progress_from(self.details().experiment.progress)

    def watch(self, *, follow: bool = False) -> Iterator[Progress]:
        """Yields the progress now and at each change, until the end or, with `follow`, for ever."""
        request = api.WatchExperimentRequest(experiment_id=self.id, follow=follow)
        for reply in self._connection.stream(request, api.WatchExperimentResponse):
            yield progress_from(reply.experiment.progress)

    def update(self, *, tolerance: float | None = None, max_measurements: int | None = None,
               min_damping: float | None = None, accuracy: str | float | None = None,
               error_measure: ErrorMeasure | None = None,
               max_hidden_mode_risk: float | None = None, allow_unstable: bool | None = None,
               passive: bool | None = None, labels: Labels | None = None,
               remove_labels: Iterable[str] = ()) -> Progress:
        """Changes the goal, the budget or the labels. Run the experiment again to carry on."""
        tolerance, measure = tolerance_and_measure(accuracy, tolerance, error_measure)
        request = api.UpdateExperimentRequest(
            experiment_id=self.id, tolerance=tolerance, max_measurements=max_measurements,
            min_damping=min_damping, max_hidden_mode_risk=max_hidden_mode_risk,
            error_measure=measure, labels=label_texts(labels), remove_labels=remove_labels)
        if allow_unstable is not None:
            request.allow_unstable = allow_unstable
        if passive is not None:
            request.passive = passive
        reply = self._connection.call(request, api.UpdateExperimentResponse)
        return progress_from(reply.experiment.progress)

    def measurements(self) -> list[StoredMeasurement]:
        """Every measurement in order of arrival, retracted ones too."""
        request = api.ListMeasurementsRequest(experiment_id=self.id)
        return [stored_from(stored, self.shape)
                for page in self._connection.pages(request, api.ListMeasurementsResponse)
                for stored in page.measurements]

    def retract(self, indices: Iterable[int], reason: str = "") -> Progress:
        """Takes measurements out of the fit, by their `index`. They stay on record."""
        request = api.RetractMeasurementsRequest(experiment_id=self.id, reason=reason,
                                                 indices=[int(index) for index in indices])
        reply = self._connection.call(request, api.RetractMeasurementsResponse)
        return progress_from(reply.progress)

    def delete(self) -> None:
        """Removes the experiment and its measurements for good."""
        self._connection.call(api.DeleteExperimentRequest(experiment_id=self.id),
                              api.DeleteExperimentResponse)

    def model(self) -> Model:
        """The best model so far; `FailedPrecondition` while there is none."""
        request = api.GetModelRequest(experiment_id=self.id, include_plot_grid=True)
        reply = self._connection.call(request, api.GetModelResponse)
        return with_ports_of(model_from(reply), self._spec)

    def evaluate(self, frequencies_hz: ArrayLike) -> Response:
        """The model's response with its uncertainty."""
        frequencies = real_list(frequencies_hz, "frequencies_hz")
        step = min(10_000, _VALUES_PER_CALL // (self.shape[0] * self.shape[1]))
        points = [point for start in range(0, len(frequencies), step)
                  for point in self._connection.call(
                      api.EvaluateModelRequest(experiment_id=self.id,
                                               frequencies_hz=frequencies[start:start + step]),
                      api.EvaluateModelResponse).points]
        values = np.array([complex_matrix(p.real, p.imag, self.shape) for p in points])
        radii = (np.array([list(p.uncertainty) for p in points]).reshape(values.shape)
                 if points and all(p.uncertainty for p in points) else None)
        return Response(np.array(frequencies), values.reshape(-1, *self.shape), radii)

    def export(self, path: FilePath, *, format: ExportFormat | None = None,
               frequencies_hz: ArrayLike | None = None, touchstone_version: int = 0,
               passive: bool = False) -> None:
        """Writes the model to a file, in the format that its extension names.

        `format="resonances"` writes the poles as CSV. `frequencies_hz` is the grid for Touchstone
        and CSV. What the server says to know about the file, such as a lack of passivity, comes as
        a `SweeplessWarning`. `passive` makes the model passive first, and leaves the experiment as
        it is.
        """
        suffix = Path(path).suffix.lower().removeprefix(".")
        named = [name for pattern, name in _FORMAT_BY_SUFFIX.items()
                 if re.fullmatch(pattern, suffix)]
        kind = format or (named[0] if named else None)
        if kind is None:
            raise ValueError(f"the extension of {path} names no format; use .json, .mat, .csv, "
                             ".sNp, .ts, .cir or .html, or pass format=")
        if re.fullmatch(r"s\d+p", suffix) and self.shape[0] == self.shape[1] != int(suffix[1:-1]):
            raise ValueError(f"the extension of {path} must be .s{self.shape[0]}p for this model")
        request = api.ExportModelRequest(
            experiment_id=self.id, format=enum_name(api.ExportFormat, "format", kind),
            frequencies_hz=real_list(frequencies_hz, "frequencies_hz"), passive=passive,
            touchstone_version=touchstone_version or (2 if suffix == "ts" else 0))
        reply = self._connection.call(request, api.ExportModelResponse)
        Path(path).write_bytes(reply.content)
        for warning in reply.warnings:
            warnings.warn(warning, SweeplessWarning, stacklevel=2)

    def bode(self, entries: Entries | None = None) -> Any:
        """As `Model.bode`, with the measurements and the uncertainty band."""
        model = self.model()
        return draw_bode(self.evaluate(grid_hz_of(model)), model.total_delays_s, entries,
                         self.measurements(), self.id, letter_of(model.parameter_type))

    def nyquist(self, entries: Entries | None = None) -> Any:
        """As `Model.nyquist`, with the measurements."""
        model = self.model()
        return draw_nyquist(curve_of(model), entries, self.measurements(), self.id,
                            letter_of(model.parameter_type))

    def _submission(self, request_id: str | None = None) -> api.SubmitMeasurementsRequest:
        return api.SubmitMeasurementsRequest(experiment_id=self.id, client_id=self._client_id,
                                             request_id=request_id or uuid.uuid4().hex)

    def _question(self, count: int | None, lease_duration_s: float) -> api.NextFrequenciesRequest:
        return api.NextFrequenciesRequest(
            experiment_id=self.id, client_id=self._client_id, lease_duration_s=lease_duration_s,
            count=check_count("count", count, MOST_FREQUENCIES))

    def _run(self, fill: Callable[[Batch], None], on_progress: OnProgress | None,
             count: int | None, lease_duration_s: float) -> None:
        def renew_lease() -> None:
            self._connection.call(self._question(count, lease_duration_s),
                                  api.NextFrequenciesResponse, retry=False)

        missed_hz: set[float] = set()
        while asked_hz := self.ask(count=count, lease_duration_s=lease_duration_s).tolist():
            batch = Batch(asked_hz, self.shape, self._submission(), self._outbox, renew_lease)
            try:
                # Asked for again, a frequency that the instrument missed was missed by too much to
                # count. Measuring it again would repeat that until the budget is gone.
                for frequency_hz in filter(missed_hz.__contains__, asked_hz):
                    batch.add(frequency_hz, Unmeasurable())
                fill(batch)
            except BaseException:
                batch.salvage()
                raise
            missed_hz = batch.missed_hz
            progress = progress_from(batch.send().progress)
            if on_progress:
                on_progress(progress)

    def _final_model(self) -> Model:
        model = self.model()
        if model.progress and not model.progress.converged:
            warnings.warn(f"experiment {self.id} ended without converging: "
                          f"{model.progress.message}", SweeplessWarning, stacklevel=3)
        return model
