"""More clients than the server has open files or threads for."""

import contextlib
import os
import resource
import socket
import threading
from pathlib import Path

import grpc
import pytest

from harness import plants
from harness.experiment import Experiment
from harness.gateway import Gateway
from harness.rpc import refused, service
from harness.usage import has_library
from harness.waiting import wait_until

PLANT = plants.resonator()


def accepts_new_clients(server):
    with contextlib.closing(server.connect()) as client, contextlib.suppress(grpc.RpcError):
        return client.call("ListCampaigns", timeout=2) is not None


def test_the_soft_limit_is_raised(start_server):
    server = start_server(prefix=["prlimit", "--nofile=256:2048"])
    assert resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE) == (2048, 2048)


def test_a_full_server_says_so_serves_those_it_has_and_recovers(start_server):
    server = start_server(prefix=["prlimit", "--nofile=128:128"], http=True)
    experiment, gateway = Experiment(server, PLANT.spec()), Gateway(server)
    host, port = server.address.split(":")
    with contextlib.ExitStack() as crowd:
        for _ in range(150):
            crowd.enter_context(socket.create_connection((host, int(port))))
        assert not accepts_new_clients(server)
        assert gateway.get("/healthz").status == 503
        assert experiment.run(PLANT.response).state() == "CONVERGED"
        wait_until(lambda: "limit of 128 open files" in server.log(), "the cause to be logged")
    wait_until(lambda: accepts_new_clients(server), "the server to accept again")
    assert gateway.get("/healthz").status == 200


def test_it_accepts_again_after_having_no_descriptor_at_all(start_server):
    server = start_server(http=True)
    if has_library(server, "libubsan"):
        pytest.skip("UBSan opens a pipe to check a virtual call, and reports the call if it cannot")
    usual = resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (3, usual[1]))
    assert not accepts_new_clients(server)
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, usual)
    wait_until(lambda: accepts_new_clients(server), "the server to accept again")
    assert Gateway(server).get("/healthz").status == 200


def test_calls_whose_request_never_comes_hold_no_thread(start_server):
    server, ending = start_server(), threading.Event()
    method = server.client.channel.stream_unary(f"/{service().full_name}/ListCampaigns")
    threads = Path(f"/proc/{server.process.pid}/task")
    try:
        calls = [method.future(iter(ending.wait, True)) for _ in range(200)]
        server.call("ListCampaigns")  # On the same connection, so it arrives after them.
        assert len(list(threads.iterdir())) < 100 + 4 * os.cpu_count()
    finally:
        ending.set()
    with refused("INVALID_ARGUMENT", "no request"):
        calls[0].result()
