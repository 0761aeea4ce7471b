"""deploy/compose/haproxy.cfg, in front of two replicas that start as the image starts them."""

import contextlib
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import grpc
import pytest

import sweepless
from harness import plants
from harness.cli import Cli
from harness.container import admin_access, contained_server
from harness.experiment import Experiment
from harness.paths import ROOT
from harness.rpc import Client, refused
from harness.server import Server, clean_environment, free_port
from harness.waiting import PATIENCE_S, wait_until
from harness.web import http

PLANT = plants.structure()

# An instrument that logs each frequency, and takes no more of them than the file `allowed` says.
INSTRUMENT = """
import os, sys, time
sys.path.insert(0, sys.argv[1])
from harness import plants
for count, line in enumerate(sys.stdin):
    while count >= os.path.getsize("allowed"):
        time.sleep(0.01)
    value = plants.structure().response([float(line)]).item()
    with open("measured", "a") as log:
        log.write(line)
    print(value.real, value.imag, flush=True)
"""


@pytest.fixture
def deployment(postgres, tmp_path):
    volume, url = tmp_path / "volume", postgres.new_database()
    replicas = [contained_server(volume, store=url) for _ in range(2)]
    proxy = SimpleNamespace(address=f"127.0.0.1:{free_port()}", replicas=replicas,
                            http_address=f"127.0.0.1:{free_port()}")
    environment = dict(CREDENTIALS=volume, PROXY_GRPC=proxy.address, PROXY_HTTP=proxy.http_address)
    with contextlib.ExitStack() as stack:
        for number, replica in enumerate(replicas, 1):
            replica.log_path = tmp_path / f"replica-{number}.log"
            replica.log_path.touch()
            stack.callback(replica.close)
            environment[f"REPLICA_{number}_GRPC"] = replica.address
            environment[f"REPLICA_{number}_HTTP"] = replica.http_address
        list(stack.enter_context(ThreadPoolExecutor()).map(Server.start, replicas))
        process = stack.enter_context(subprocess.Popen(
            [shutil.which("haproxy") or "/usr/sbin/haproxy", "-db", "-f",
             ROOT / "deploy/compose/haproxy.cfg"], env=clean_environment(**environment)))
        stack.callback(process.kill)
        proxy.admin = admin = admin_access(volume)

        def answers():
            assert process.poll() is None
            with contextlib.suppress(ConnectionError):
                return http(proxy, "/healthz", tls=admin.context).status == 200
        wait_until(answers, "the proxy")
        proxy.client = Client(proxy.address, admin.token, admin.credentials)
        stack.callback(proxy.client.close)
        yield proxy


def test_calls_on_one_connection_reach_both_replicas(deployment):
    def both_have_served():
        Experiment(deployment.client, PLANT.spec())
        return all("method=CreateExperiment" in replica.log() for replica in deployment.replicas)
    wait_until(both_have_served, "a call on each replica")


def test_both_ports_still_need_a_token(deployment):
    admin = deployment.admin
    with refused("UNAUTHENTICATED"):
        Client(deployment.address, None, admin.credentials).call("ListExperiments")
    assert http(deployment, "ListExperiments", {}, tls=admin.context).status == 401
    assert http(deployment, "ListExperiments", {}, admin.token, admin.context).status == 200


@pytest.mark.parametrize("end", [Server.stop, Server.kill])
def test_an_experiment_finishes_while_the_replicas_restart_in_turn(deployment, tmp_path, end):
    allowed, measured, flags = tmp_path / "allowed", tmp_path / "measured", deployment.admin.flags
    allowed.touch()
    measured.touch()
    (tmp_path / "instrument.py").write_text(INSTRUMENT)
    experiment = Experiment(deployment.client, PLANT.spec(), "beam")
    with contextlib.closing(Cli(tmp_path, deployment)) as cli:
        watcher = cli.start(*flags, "watch", "beam", "--json")
        rig = cli.start(*flags, "measure", "--id", "beam", "--exec",
                        f"'{sys.executable}' instrument.py '{ROOT}/tests/system'")

        def allow(count):
            allowed.write_bytes(b"." * count)

        def await_count(count):
            wait_until(lambda: f'"measurement_count":{count},' in watcher.output()
                       or rig.poll() is not None or watcher.poll() is not None, "progress")
            assert rig.poll() is None and watcher.poll() is None, rig.errors() + watcher.errors()

        allow(2)
        await_count(2)
        for count, replica in zip([4, 6, 8, 10], deployment.replicas * 2):
            allow(count)
            end(replica)
            await_count(count)
            replica.start()
        allow(1000)
        assert rig.wait(PATIENCE_S) == 0, rig.errors()
        assert watcher.wait(PATIENCE_S) == 0, watcher.errors()

    assert experiment.state() == "CONVERGED"
    assert PLANT.error(experiment.model()) < 1e-3
    assert ([each.measurement.frequency_hz for each in experiment.stored()]
            == [float(line) for line in measured.read_text().split()])


def test_a_watch_on_a_replica_that_goes_silent_is_ended(deployment):
    experiment = Experiment(deployment.client, PLANT.spec())
    watch = experiment.call("WatchExperiment", timeout=60)
    next(watch)
    try:
        for replica in deployment.replicas:
            replica.process.send_signal(signal.SIGSTOP)
        with pytest.raises(grpc.RpcError) as ended:
            next(watch)
    finally:
        for replica in deployment.replicas:
            replica.process.send_signal(signal.SIGCONT)
    assert ended.value.code() != grpc.StatusCode.DEADLINE_EXCEEDED


def test_a_python_watch_outlives_its_replica(deployment, tmp_path):
    admin, experiment = deployment.admin, Experiment(deployment.client, PLANT.spec())
    with sweepless.Client(deployment.address, token=admin.token, tls_ca=admin.cert,
                          spool=tmp_path / "spool") as client:
        own = client.attach(experiment.id)
        updates = own.watch()
        assert next(updates).measurement_count == 0
        for replica in deployment.replicas:
            replica.restart()
        own.run(lambda hz: PLANT.response([hz]).item())
        assert list(updates)[-1].converged
