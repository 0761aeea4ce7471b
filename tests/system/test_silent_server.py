"""A server that stops answering without closing its connections, as when its host loses power."""

import contextlib
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import sweepless
from harness import plants
from harness.cli import Cli
from harness.experiment import Experiment
from harness.waiting import wait_until


def test_both_clients_notice_within_half_a_minute(start_server, tmp_path):
    server = start_server()
    experiment = Experiment(server, plants.resonator().spec())
    with (ThreadPoolExecutor() as pool, contextlib.closing(Cli(tmp_path, server)) as cli,
          sweepless.Client(server.address, spool=tmp_path, patience_s=0) as client):
        watcher = cli.start("watch", experiment.id, "--json", "--patience", "1ms")
        updates = client.attach(experiment.id).watch()
        next(updates)
        wait_until(watcher.output, "the first report")
        waiting = pool.submit(next, updates)
        server.process.send_signal(signal.SIGSTOP)
        try:
            deadline = time.monotonic() + 30
            with pytest.raises(sweepless.Unavailable, match="keepalive"):
                waiting.result(30)
            assert watcher.wait(deadline - time.monotonic()) == 1
        finally:
            server.process.send_signal(signal.SIGCONT)
