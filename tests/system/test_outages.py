"""A store that fails gives clear errors, and the same server carries on once it is back."""

import contextlib
import resource
from pathlib import Path

import pytest

from harness import plants
from harness.experiment import Experiment
from harness.postgres import PASSWORD, Postgres, sql
from harness.rpc import refused
from harness.server import StartFailure
from harness.web import http

PLANT = plants.structure()


def check_recovery(server, outage, code, words):
    """Submits during `outage`, which is a context manager, and the same again after it."""
    experiment = Experiment(server, PLANT.spec())
    before = experiment.step(PLANT.response)
    hz = experiment.ask()
    with outage, refused(code, words):
        experiment.submit(hz, PLANT.response(hz), request_id="repeated")
    assert words in server.log()

    assert experiment.ask() == hz
    experiment.submit(hz, PLANT.response(hz), request_id="repeated")
    assert [entry.measurement.frequency_hz for entry in experiment.stored()] == before + hz
    assert experiment.run(PLANT.response).state() == "CONVERGED"


def test_database_restart(start_server):
    with Postgres() as postgres:
        server = start_server(store=postgres.url(), http=True)

        @contextlib.contextmanager
        def stopped():
            postgres.stop()
            yield
            assert http(server, "/healthz").status == 503
            with pytest.raises(StartFailure, match="cannot open the store .* unavailable") as late:
                start_server(store=postgres.url())
            assert PASSWORD not in late.value.log
            postgres.start()
            assert http(server, "/healthz").status == 200

        check_recovery(server, stopped(), "UNAVAILABLE", "the database is unavailable")
        assert PASSWORD not in server.log()


def test_full_disk_under_postgres(start_server, postgres):
    """A trigger raises the error that PostgreSQL gives when it cannot extend a table."""
    server = start_server(store=postgres.new_database())

    @contextlib.contextmanager
    def full():
        sql(server.store, """
            CREATE FUNCTION no_space() RETURNS trigger LANGUAGE plpgsql
                AS $$ BEGIN RAISE disk_full; END $$;
            CREATE TRIGGER no_space BEFORE INSERT ON sweepless_log EXECUTE FUNCTION no_space()""")
        yield
        sql(server.store, "DROP FUNCTION no_space CASCADE")

    check_recovery(server, full(), "RESOURCE_EXHAUSTED", "disk is full")


def test_file_size_limit_under_sqlite(start_server):
    """The kernel cuts a commit short in the middle of a page, as a full disk does."""
    server = start_server()

    @contextlib.contextmanager
    def full():
        usual = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
        limit = Path(server.store + "-wal").stat().st_size + 6000
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (limit, usual[1]))
        yield
        assert server.call("ListExperiments").experiments[0].progress.measurement_count == 2
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, usual)

    check_recovery(server, full(), "RESOURCE_EXHAUSTED", "disk is full")
    counts = [server.call("ListCampaigns"), server.restart().call("ListCampaigns")]
    assert counts[0] == counts[1]


def test_full_disk_under_sqlite(small_disk, start_server):
    server = start_server(store=small_disk.folder / "store.db", prefix=small_disk.prefix)

    @contextlib.contextmanager
    def full():
        ballast = small_disk.fill()
        yield
        ballast.unlink()

    check_recovery(server, full(), "RESOURCE_EXHAUSTED", "disk is full")
