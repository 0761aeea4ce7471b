"""Prints how the server behaves under greedy callers and faults.

Usage: /usr/bin/python3 tests/benchmarks/faults.py [memory] [fairness] [cancellation] [hang]

It starts its own servers from build/bin.
"""

import contextlib
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

import grpc  # noqa: E402
import numpy as np  # noqa: E402

from harness import plants  # noqa: E402
from harness.experiment import Experiment  # noqa: E402
from harness.gateway import Gateway  # noqa: E402
from harness.long_fits import (PAPER, PLANT, ringing_record, start_evaluation,  # noqa: E402
                               submit_noise)
from harness.postgres import Postgres  # noqa: E402
from harness.server import Server  # noqa: E402
from harness.usage import await_work, cpu_seconds, peak_memory  # noqa: E402
from harness.waiting import wait_until  # noqa: E402


@contextlib.contextmanager
def own_server(**options):
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder), http=True, **options).start()
        try:
            yield server
        finally:
            server.kill()


def seconds_of(action):
    start = time.monotonic()
    action()
    return time.monotonic() - start


def memory():
    def report(what, action):
        with peak_memory(server) as peak, contextlib.suppress(grpc.RpcError):
            start = time.monotonic()
            action()
        print(f"{what}: {time.monotonic() - start:.2f} s, {peak.growth_mib:.0f} MiB more")

    plant = plants.structure(32, 32)
    with own_server() as server:
        experiment = Experiment(server, plant.spec(noise_std=1e-3))
        hz = np.geomspace(*plant.band_hz, 40)
        experiment.submit(hz, plant.noisy(1e-3)(hz))
        for count in 10_000, 100_000:
            grid = np.geomspace(*plant.band_hz, count).tolist()
            report(f"One entry of 32x32 at {count} frequencies",
                   lambda: experiment.call("EvaluateModel", frequencies_hz=grid, entries=[5]))
        data = b"\x1a\x00" * (63 << 19)
        report("Refusing 63 MiB of empty measurements",
               lambda: server.client.send_bytes("SubmitMeasurements", data))


def fairness():
    hz = np.geomspace(*PLANT.band_hz, 5000)
    values, structure = PLANT.response(hz), plants.structure()
    small_jobs = {
        "A sweep of 5,000 points":
            lambda: Experiment(server, PLANT.spec(noise_std=0)).submit(hz, values),
        "A whole experiment": lambda: Experiment(server, structure.spec()).run(structure.response)}
    long_fits = {"the paper's strategy": (PAPER, 2000),
                 "a small file of noise declared exact": (PLANT.spec(noise_std=0), 4000)}
    for long_name, (spec, points) in long_fits.items():
        for name, job in small_jobs.items():
            with own_server() as server:
                idle = statistics.median(seconds_of(job) for _ in range(5))
                long_ones = [Experiment(server, spec) for _ in range(4)]
                for experiment in long_ones:
                    submit_noise(experiment, points)
                busy = max(seconds_of(job) for _ in range(3))
                running = sum(experiment.get().progress.fitting for experiment in long_ones)
                print(f"{name} beside {running} fits of {long_name}: {idle:.2f} s idle, at worst "
                      f"{busy:.2f} s, {busy / idle:.1f} times as long")


def seconds_to_rest(server):
    start = last_work = time.monotonic()
    used = cpu_seconds(server)
    while time.monotonic() < min(last_work + 1, start + 60):
        time.sleep(0.05)
        if cpu_seconds(server) > used + 0.025:
            used, last_work = cpu_seconds(server), time.monotonic()
    return last_work - start


def cancellation():
    def report(what, cancel):
        await_work(server, 1)
        cancel()
        print(f"{what}: at rest after {seconds_to_rest(server):.1f} s")

    for what, spec, points in [("A deleted fit of the paper's strategy", PAPER, 2000),
                               ("The same, just below a process of its own", PAPER, 498),
                               ("A deleted default fit", PLANT.spec(noise_std=0), 4000)]:
        with own_server() as server:
            experiment = Experiment(server, spec)
            submit_noise(experiment, points)
            report(what, lambda: experiment.call("DeleteExperiment"))
    with Postgres() as postgres, own_server(store=postgres.url()) as server:
        experiment = Experiment(server, PAPER)
        submit_noise(experiment, 2000)
        with own_server(store=postgres.url()) as other:
            report("A fit deleted on another replica",
                   lambda: other.call("DeleteExperiment", experiment_id=experiment.id))
    with own_server() as server:
        report("An evaluation", start_evaluation(server).cancel)
    for outputs, samples in (1, 490_000), (3, 1_000_000):
        with own_server() as server:
            call = server.client.start("SubmitRecord", **ringing_record(server, outputs, samples))
            report(f"A record of {outputs} x {samples} samples", call.cancel)


def hang():
    with Postgres() as postgres, own_server(store=postgres.url()) as server:
        gateway = Gateway(server)
        check = server.client.channel.unary_unary("/grpc.health.v1.Health/Check")
        actions = {
            "gRPC health turns": lambda: wait_until(lambda: check(b"") != b"\x08\x01"),
            "/healthz": lambda: gateway.get("/healthz"),
            "/metrics": lambda: gateway.get("/metrics"),
            "A call with a deadline of 1 s":
                lambda: gateway.post("ListCampaigns", {}, {"Sweepless-Timeout": "1"})}
        for what, action in actions.items():
            wait_until(lambda: check(b"") == b"\x08\x01")
            with postgres.frozen():
                print(f"With PostgreSQL frozen, {what}: {seconds_of(action):.1f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (memory, fairness, cancellation, hang)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
