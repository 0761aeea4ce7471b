"""What a server and its worker processes use of the machine, as the kernel counts it."""

import contextlib
import os
import threading
import time
from pathlib import Path
from types import SimpleNamespace

from harness.waiting import wait_until


def _stat(pid):
    """The fields of /proc/PID/stat from the third on; none if the process has gone."""
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return []


def children(pid):
    return [int(name) for name in os.listdir("/proc")
            if name.isdigit() and _stat(name)[1:2] == [str(pid)]]


def is_running(pid):
    return _stat(pid)[:1] not in ([], ["Z"])


def cpu_seconds(server):
    """With the workers', whether they have ended or not."""
    pids = [server.process.pid, *children(server.process.pid)]
    return sum(int(ticks) for pid in pids for ticks in _stat(pid)[11:15]) / os.sysconf("SC_CLK_TCK")


def await_work(server, seconds=0.5):
    """Until the server has computed for this much longer."""
    goal = cpu_seconds(server) + seconds
    wait_until(lambda: cpu_seconds(server) >= goal, "the server to compute")


def assert_comes_to_rest(server):
    """Asserts that the server stops computing. CPU time does not depend on the machine's load."""
    first = latest = cpu_seconds(server)
    while True:
        time.sleep(0.5)
        before, latest = latest, cpu_seconds(server)
        assert latest - first < 3, "the server computes on"
        if latest - before < 0.03 and not children(server.process.pid):
            return


def has_library(server, name):
    return name in Path(f"/proc/{server.process.pid}/maps").read_text()


def _status_mib(pid, name):
    with contextlib.suppress(OSError, IndexError):
        return int(Path(f"/proc/{pid}/status").read_text().split(f"{name}:")[1].split()[0]) / 1024
    return 0


@contextlib.contextmanager
def peak_memory(server):
    """Afterwards, `growth_mib` is how far the peak rose within the context, workers included."""
    peak = SimpleNamespace()
    pid, done, workers = server.process.pid, threading.Event(), [0]

    def follow_workers():
        while not done.wait(0.02):
            workers.append(sum(_status_mib(child, "VmHWM") for child in children(pid)))

    Path(f"/proc/{pid}/clear_refs").write_text("5")  # Resets the peak.
    before = _status_mib(pid, "VmRSS")
    follower = threading.Thread(target=follow_workers)
    follower.start()
    try:
        yield peak
    finally:
        done.set()
        follower.join()
    peak.growth_mib = _status_mib(pid, "VmHWM") - before + max(workers)


@contextlib.contextmanager
def memory_limit(server, mib):
    """It does not hold under a sanitizer, which keeps freed memory and a shadow of the rest."""
    with peak_memory(server) as peak:
        yield
    if not has_library(server, "libasan") and not has_library(server, "libtsan"):
        assert peak.growth_mib <= mib
