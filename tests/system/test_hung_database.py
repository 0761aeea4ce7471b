"""A PostgreSQL that neither answers nor hangs up.

The server gives up on it after 35 s. The limits here lie well below that, and allow for load.
"""

import contextlib
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import plants
from harness.experiment import Experiment
from harness.gateway import Gateway
from harness.postgres import Postgres, sql
from harness.rpc import refused
from harness.waiting import PATIENCE_S, wait_until

PLANT = plants.resonator()
SERVING, NOT_SERVING = b"\x08\x01", b"\x08\x02"


@contextlib.contextmanager
def within(seconds):
    start = time.monotonic()
    yield
    assert time.monotonic() - start < seconds


@pytest.fixture(scope="module")
def cluster():
    with Postgres() as own:
        yield own


def test_health_turns_and_metrics_answer(cluster, start_server):
    server = start_server(store=cluster.new_database(), http=True)
    gateway, experiment = Gateway(server), Experiment(server, PLANT.spec())

    def health():
        check = server.client.channel.unary_unary("/grpc.health.v1.Health/Check")
        return check(b"", timeout=PATIENCE_S)

    with cluster.frozen():
        watches = [experiment.call("WatchExperiment") for _ in range(20)]
        with within(3):
            assert "sweepless_requests_total" in gateway.get("/metrics").text
        with within(10):
            wait_until(lambda: health() == NOT_SERVING, "health to turn")
        with within(10):
            assert gateway.get("/healthz").status == 503
        for watch in watches:
            watch.cancel()
    wait_until(lambda: health() == SERVING, "health to return")
    assert experiment.run(PLANT.response).state() == "CONVERGED"


def test_deadlines_hold(cluster, start_server):
    """More calls than connections: they wait for a reply, for a login and for their turn."""
    server = start_server(store=cluster.new_database(), http=True)
    experiment = Experiment(server, PLANT.spec())

    def call(method):
        return Gateway(server).post(method, dict(experiment_id=experiment.id),
                                    {"Sweepless-Timeout": "0.5"})

    with cluster.frozen(), within(5), ThreadPoolExecutor(20) as pool:
        for reply in pool.map(call, ["GetExperiment", "NextFrequencies", "GetModel",
                                     "WatchExperiment"] * 5):
            assert reply.is_error(504, "DEADLINE_EXCEEDED", "store")
    assert experiment.run(PLANT.response).state() == "CONVERGED"


def test_a_write_that_stalls_keeps_its_deadline_and_counts_once(cluster, start_server):
    server = start_server(store=cluster.new_database())
    experiment = Experiment(server, PLANT.spec())
    sql(server.store, """
        CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql
            AS $$ BEGIN PERFORM pg_sleep(2); RETURN NEW; END $$;
        CREATE TRIGGER stall BEFORE INSERT ON sweepless_log EXECUTE FUNCTION stall()""")
    with refused("DEADLINE_EXCEEDED"):
        experiment.submit([20], PLANT.response([20]), request_id="once", timeout=0.5)
    wait_until(lambda: "method=SubmitMeasurements" in server.log(), "the call to end")
    assert "method=SubmitMeasurements code=DEADLINE_EXCEEDED" in server.log()
    experiment.submit([20], PLANT.response([20]), request_id="once")
    assert len(experiment.stored()) == 1


def test_a_stop_does_not_wait_for_it(cluster, start_server):
    server = start_server(store=cluster.new_database(), http=True)
    with cluster.frozen():
        assert Gateway(server).get("/healthz").status == 503
        with within(15):
            assert server.stop() == 0


def test_a_label_a_lease_and_new_data_do_not_rewrite_the_plan(cluster, start_server):
    server = start_server(store=cluster.new_database())
    experiment = Experiment(server, PLANT.spec())
    experiment.step(PLANT.response)
    sql(server.store, """
        CREATE TABLE rewrites (serial BIGINT);
        CREATE RULE note AS ON UPDATE TO sweepless_planning
            DO ALSO INSERT INTO rewrites VALUES (NEW.serial)""")
    experiment.call("UpdateExperiment", labels=dict(wafer="7"))
    experiment.step(PLANT.response)
    assert sql(server.store, "SELECT COUNT(*) FROM rewrites") == ["1"]  # That of the round.
    server.restart()
    assert not experiment.get().progress.fitting and experiment.get().labels["wafer"] == "7"
