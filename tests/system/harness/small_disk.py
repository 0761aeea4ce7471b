"""A file system of 16 MiB, which only a test and its servers can see."""

import contextlib
import errno
import subprocess
from pathlib import Path

import pytest


class SmallDisk(contextlib.AbstractContextManager):
    """`prefix` runs a command that sees it at `folder`. The test sees it at `outside`."""

    def __init__(self, folder):
        self._holder = subprocess.Popen(
            ["unshare", "--map-root-user", "--mount", "sh", "-c",
             'mount -t tmpfs -o size=16m tmpfs "$0" && echo && exec cat', folder],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        if not self._holder.stdout.readline():
            self.__exit__()
            pytest.skip("this system allows no user namespace with its own mounts")
        self.folder, self.outside = folder, Path(f"/proc/{self._holder.pid}/root{folder}")
        self.prefix = ["nsenter", f"--target={self._holder.pid}", "--user", "--mount",
                       "--preserve-credentials"]

    def fill(self):
        """Takes all that is free, and returns the file that holds it."""
        ballast = self.outside / "ballast"
        with pytest.raises(OSError) as caught:
            ballast.write_bytes(bytes(16 << 20))
        assert caught.value.errno == errno.ENOSPC
        return ballast

    def __exit__(self, *_):
        self._holder.communicate()
