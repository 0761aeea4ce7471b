"""Submissions on their way to the server, kept on disk until it has confirmed them."""

from __future__ import annotations

import contextlib
import os
import time
import uuid
import warnings
from pathlib import Path
from typing import Union

from google.protobuf.message import DecodeError

from sweepless._connection import Connection
from sweepless._draft import Draft, open_private
from sweepless._errors import (AlreadyExists, Error, FailedPrecondition, InvalidArgument,
                               SweeplessWarning)
from sweepless.v1 import planner_pb2

Submission = Union[planner_pb2.SubmitMeasurementsRequest, planner_pb2.SubmitRecordRequest]
Receipt = Union[planner_pb2.SubmitMeasurementsResponse, planner_pb2.SubmitRecordResponse]


def default_spool() -> Path:
    """A folder of the user's that outlives a restart, on any system."""
    base = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_STATE_HOME")
    return Path(base or Path.home() / ".local" / "state") / "sweepless" / "python-spool"


def _sync_folder(folder: Path) -> None:
    """Makes the names in `folder` survive a power cut. Windows has no way to ask for that."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _make_folder(folder: Path) -> None:
    for missing in [path for path in (*reversed(folder.parents), folder) if not path.exists()]:
        missing.mkdir(exist_ok=True)
        _sync_folder(missing.parent)


class Outbox:
    """One experiment's unconfirmed submissions, a file each.

    Every submission has a request id, so it counts once however many processes send it.
    """

    def __init__(self, folder: Path, connection: Connection) -> None:
        self._folder, self._connection = folder, connection
        self._held: dict[Path, Submission] = {}

    def new_draft(self) -> Draft:
        """Raises OSError if there can be none."""
        _make_folder(self._folder)
        draft = Draft(self._new_path("draft"), new=True)
        _sync_folder(self._folder)
        return draft

    def keep(self, submission: Submission, draft: Draft | None = None) -> Path:
        """Holds `submission` for the next delivery, in place of its draft."""
        record = isinstance(submission, planner_pb2.SubmitRecordRequest)
        path = self._new_path("record" if record else "sweep")
        self._keep(path, submission)
        if draft:
            draft.remove()
        return path

    def send(self, submission: Submission, retry: bool = True,
             draft: Draft | None = None) -> Receipt:
        """Keeps `submission`, and delivers it after those that were kept before it."""
        path = self.keep(submission, draft)
        self.flush(retry, but=path)
        return self._deliver(path, submission, retry)

    def flush(self, retry: bool = True, but: Path | None = None) -> int:
        """Delivers what is waiting, oldest first, and returns the number of submissions."""
        self._adopt_drafts()
        waiting = {*self._held, *self._folder.glob("*.sweep"), *self._folder.glob("*.record")}
        delivered = 0
        for path in sorted(waiting):
            submission = None if path == but else self._held.get(path) or self._load(path)
            if submission is None:
                continue
            try:
                self._deliver(path, submission, retry)
                delivered += 1
            except (InvalidArgument, AlreadyExists, FailedPrecondition) as error:
                warnings.warn(f"an earlier submission was refused: {error}", SweeplessWarning)
        return delivered

    def _new_path(self, kind: str) -> Path:
        return self._folder / f"{time.time_ns():020}-{uuid.uuid4().hex[:8]}.{kind}"

    def _adopt_drafts(self) -> None:
        """Makes submissions of the batches that were under way when their process died."""
        for path in sorted(self._folder.glob("*.draft")):
            with contextlib.suppress(OSError), contextlib.closing(Draft(path, new=False)) as draft:
                if (submission := draft.read()) is not None:
                    self._keep(path.with_suffix(".sweep"), submission)
                    if path.with_suffix(".sweep").exists():
                        draft.remove()

    def _keep(self, path: Path, submission: Submission) -> None:
        self._held[path] = submission
        partial = path.with_suffix(".partial")
        try:
            _make_folder(self._folder)
            with open(partial, "wb", opener=open_private) as file:
                file.write(submission.SerializeToString())
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
            _sync_folder(self._folder)
        except OSError as error:
            warnings.warn(f"cannot write to {self._folder} ({error.strerror}), so data that the "
                          "server has not confirmed is kept in memory only", SweeplessWarning)

    def _load(self, path: Path) -> Submission | None:
        submission: Submission = (planner_pb2.SubmitRecordRequest() if path.suffix == ".record"
                                  else planner_pb2.SubmitMeasurementsRequest())
        try:
            submission.ParseFromString(path.read_bytes())
            return submission
        except FileNotFoundError:  # Another process has delivered it.
            return None
        except DecodeError:
            warnings.warn(f"a kept submission is damaged; it is now {self._set_aside(path)}",
                          SweeplessWarning)
            return None

    def _set_aside(self, path: Path) -> Path | None:
        self._held.pop(path, None)
        try:
            return path.replace(path.with_name(path.name + ".refused"))
        except OSError:
            return None

    def _deliver(self, path: Path, submission: Submission, retry: bool) -> Receipt:
        receipt: Receipt
        try:
            if isinstance(submission, planner_pb2.SubmitRecordRequest):
                receipt = self._connection.call(submission, planner_pb2.SubmitRecordResponse, retry)
            else:
                receipt = self._connection.call(submission, planner_pb2.SubmitMeasurementsResponse,
                                                retry)
        except (InvalidArgument, AlreadyExists, FailedPrecondition) as error:
            # Sending it again would change nothing, and must not hold up later data.
            kept = self._set_aside(path)
            note = f" (the refused data is in {kept})" if kept else ""
            raise type(error)(f"{error}{note}", error.code) from None
        except Error as error:
            place = self._folder if path.exists() else "memory"
            raise type(error)(f"{error}. The data is kept in {place}, and is sent with this "
                              "experiment's next ask, submit, run or flush", error.code) from None
        self._held.pop(path, None)
        try:
            path.unlink()
        except OSError:
            pass  # It was never written, or is delivered again, which changes nothing.
        return receipt
