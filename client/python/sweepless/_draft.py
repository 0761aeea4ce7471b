"""The finished points of a batch, on disk until the whole batch is a submission."""

from __future__ import annotations

import contextlib
import os
import struct
import sys
import threading
from pathlib import Path
from typing import BinaryIO

from google.protobuf.message import DecodeError

from sweepless.v1 import planner_pb2

_LENGTH = struct.Struct("<I")

# The lock on a file is the process's, and ends when it closes any descriptor of that file. So this
# process must not open a draft that it holds already.
_open_here: set[str] = set()
_open_here_lock = threading.Lock()


def open_private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


class Draft:
    """One request, as pieces that merge into it. Nobody adopts it while this object has it open.

    A piece that `append` has returned from survives a crash; a torn one is ignored.
    """

    def __init__(self, path: Path, *, new: bool) -> None:
        """Raises OSError if the file is another's."""
        self._path = path
        with _open_here_lock, contextlib.ExitStack() as undo:
            if path.name in _open_here:
                raise BlockingIOError(f"{path} is in use")
            if sys.platform == "win32" and not new:  # There an open file cannot be renamed.
                self._path = path.replace(path.with_stem(path.stem + "a"))
            self._file: BinaryIO = undo.enter_context(
                open(self._path, "xb" if new else "r+b", opener=open_private))
            if sys.platform != "win32":
                import fcntl
                # Unlike flock, this lock does not live on in the workers of a forked pool.
                fcntl.lockf(self._file, fcntl.LOCK_EX | (0 if new else fcntl.LOCK_NB))
            _open_here.add(self._path.name)
            undo.pop_all()

    def append(self, piece: planner_pb2.SubmitMeasurementsRequest) -> None:
        data = piece.SerializeToString()
        self._file.write(_LENGTH.pack(len(data)) + data)
        self._file.flush()
        os.fsync(self._file.fileno())

    def read(self) -> planner_pb2.SubmitMeasurementsRequest | None:
        """None without a whole piece, or if its owner has removed it since it was opened."""
        data, request = self._file.read(), planner_pb2.SubmitMeasurementsRequest()
        start = 0
        with contextlib.suppress(struct.error, DecodeError):
            while (end := start + _LENGTH.size + _LENGTH.unpack_from(data, start)[0]) <= len(data):
                request.MergeFrom(request.FromString(data[start + _LENGTH.size:end]))
                start = end
        return request if request.request_id and self._path.exists() else None

    def close(self) -> None:
        with _open_here_lock:
            with contextlib.suppress(OSError):  # A full disk refuses the buffer again.
                self._file.close()
            _open_here.discard(self._path.name)

    def remove(self) -> None:
        if sys.platform == "win32":
            self.close()
        with contextlib.suppress(OSError):  # It is then sent again, which changes nothing.
            self._path.unlink()
        self.close()
