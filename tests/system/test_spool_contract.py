"""What the C++ client and the Python client both promise of data that awaits the server's word."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from harness import plants
from harness.experiment import Experiment
from harness.paths import CLI, ROOT
from harness.server import clean_environment, free_port
from harness.waiting import PATIENCE_S

PLANT = plants.resonator()
REFUSALS = ["INVALID_ARGUMENT", "ALREADY_EXISTS", "FAILED_PRECONDITION"]
SETBACKS = ["UNAVAILABLE", "RESOURCE_EXHAUSTED", "DEADLINE_EXCEEDED", "UNAUTHENTICATED",
            "PERMISSION_DENIED", "NOT_FOUND", "INTERNAL", "DATA_LOSS"]

RESPONSE = "1 / (1 - (f / 100) ** 2 + 0.1j * f / 100)"
INSTRUMENT = f"""
import sys
for f in map(float, sys.stdin):
    print(({RESPONSE}).real, ({RESPONSE}).imag, flush=True)
"""
SCRIPT = f"""
import sys, sweepless
address, experiment_id, spool = sys.argv[1:]
sweepless.Client(address, spool=spool, patience_s=0).attach(experiment_id).run(lambda f: {RESPONSE})
"""


class Relay(grpc.GenericRpcHandler):
    """Passes calls on to a real server, but fails submissions with the codes in `faults`."""

    def __init__(self, server):
        self.server, self.faults, self.lose_reply = server, [], False
        self.address = f"127.0.0.1:{free_port()}"

    def service(self, details):
        def relay(request, context):
            fault = self.faults.pop(0) if self.faults and "Submit" in details.method else None
            if fault is None or self.lose_reply:
                reply = self.server.client.channel.unary_unary(details.method)(request)
            if fault is not None:
                context.abort(grpc.StatusCode[fault], "the relay's fault")
            return reply
        return grpc.unary_unary_rpc_method_handler(relay)


class Rig:
    """Runs one experiment with one of the clients, each time in a new process."""

    def __init__(self, language, relay, folder):
        self.relay, self.folder, self.spool = relay, folder, folder / "state" / "spool"
        self.experiment = Experiment(relay.server, PLANT.spec(noise_std=0))
        (folder / "instrument.py").write_text(INSTRUMENT)
        self.command = {
            "python": [sys.executable, "-c", SCRIPT, relay.address, self.experiment.id, self.spool],
            "c++": [CLI, "measure", "--server", relay.address, "--id", self.experiment.id,
                    "--exec", f"{sys.executable} -S instrument.py", "--spool", self.spool,
                    "--patience", "1us"]}[language]

    def run(self, *faults, prefix=(), **environment):
        self.relay.faults = list(faults)
        return subprocess.run(
            [*prefix, *self.command], cwd=self.folder, capture_output=True, text=True,
            env=clean_environment(PYTHONPATH=ROOT / "client/python", HOME=self.folder,
                                  **environment), timeout=PATIENCE_S)

    def kept(self):
        return sorted(path for path in self.spool.rglob("*") if path.is_file())

    def finish(self, *faults):
        """Runs to the end, and returns what the client has said."""
        done = self.run(*faults)
        assert done.returncode == 0, done.stderr
        frequencies = [entry.measurement.frequency_hz for entry in self.experiment.stored()]
        assert len(frequencies) == len(set(frequencies))
        return done.stderr

    def has_stored(self, content):
        """Whether the server has the submission that a spool file with this content holds."""
        return any(entry.request_id.encode() in content for entry in self.experiment.stored())


@pytest.fixture(params=["c++", "python"])
def rig(request, server, tmp_path):
    relay = Relay(server)
    with ThreadPoolExecutor() as pool:
        front = grpc.server(pool, [relay])
        front.add_insecure_port(relay.address)
        front.start()
        yield Rig(request.param, relay, tmp_path)
        front.stop(None).wait()


@pytest.mark.parametrize("code", REFUSALS)
def test_refused_data_is_set_aside_and_never_sent_again(rig, code):
    failed = rig.run(code)
    [kept] = rig.kept()
    assert failed.returncode != 0 and kept.suffix == ".refused" and str(kept) in failed.stderr
    rig.finish()
    assert rig.kept() == [kept] and not rig.has_stored(kept.read_bytes())


def test_after_any_other_failure_data_waits_and_is_sent_again(rig):
    assert rig.run(SETBACKS[0]).returncode != 0
    [kept] = rig.kept()
    content = kept.read_bytes()
    assert kept.stat().st_mode & 0o077 == 0
    for code in SETBACKS[1:]:
        assert rig.run(code).returncode != 0
        assert rig.kept() == [kept], code
    rig.finish()
    assert rig.kept() == [] and rig.has_stored(content)


def test_data_whose_reply_was_lost_counts_once(rig):
    rig.relay.lose_reply = True
    assert rig.run("UNAVAILABLE").returncode != 0
    assert rig.kept() and rig.experiment.count() == 2
    rig.finish()
    assert rig.kept() == []


@pytest.mark.parametrize("trouble", ["refused", "damaged"])
def test_a_bad_file_holds_up_neither_the_next_nor_the_run(rig, trouble):
    rig.run("UNAVAILABLE")
    [first] = rig.kept()
    content = first.read_bytes()
    first.with_stem(first.stem + "x").write_bytes(content)
    if trouble == "damaged":
        first.write_bytes(b"\xff" * 20)
    assert trouble in rig.finish(*["INVALID_ARGUMENT"] * (trouble == "refused"))
    assert [path.suffix for path in rig.kept()] == [".refused"] and rig.has_stored(content)


def test_the_file_and_every_folder_that_names_it_are_synced(rig):
    log = rig.folder / "calls"
    trace = ["strace", "--follow-forks", "--decode-fds=path", "--seccomp-bpf",
             "--trace=fsync,fdatasync,/^rename", f"--output={log}"]
    if subprocess.run([*trace, "true"], capture_output=True).returncode != 0:
        pytest.skip("this system allows no tracing")
    rig.run("UNAVAILABLE", prefix=trace, ASAN_OPTIONS="detect_leaks=0")
    [kept] = rig.kept()
    calls = log.read_text()
    synced = re.findall(r"sync\(\d+<(.*?)>", calls)
    assert any(path.startswith(str(kept.with_suffix(""))) for path in synced)
    assert all(str(above) in synced for above in kept.parents if above.is_relative_to(rig.folder))
    assert f"<{kept.parent}>" in calls[calls.index(f'"{kept}"'):], "not synced after the renaming"
