"""No acknowledged measurement is lost or doubled when servers or the database die."""

import os
import random
import time

import pytest

from harness.load import Load
from harness.postgres import Postgres

KILLS = int(os.environ.get("SWEEPLESS_KILLS", 100))  # ./run soak sets it.


def kill_at_random_moments(servers):
    chance = random.Random(1)
    with Load(servers) as load:
        for _ in range(KILLS):
            victim = chance.choice(servers)
            load.wait_for_work(victim)
            time.sleep(chance.uniform(0, 0.03))  # Chooses the moment; nothing depends on it.
            victim.restart()
    assert load.repeated_submissions() > 0, "no kill met a submission"
    for server in servers:
        load.check(server)
    print(f"{KILLS} kills, {len(load.acknowledged)} measurements acknowledged,",
          f"{load.repeated_submissions()} attempts to submit repeated")


def test_killing_the_server_on_sqlite(start_server):
    kill_at_random_moments([start_server()])


def test_killing_two_replicas_on_postgres(start_server, postgres):
    url = postgres.new_database()
    kill_at_random_moments([start_server(store=url), start_server(store=url)])


@pytest.fixture
def own_postgres():
    with Postgres() as cluster:
        yield cluster


def test_crashing_the_database(own_postgres, start_server):
    server = start_server(store=own_postgres.url())
    with Load([server]) as load:
        for _ in range(3):
            load.wait_for_work(server, calls=20)
            own_postgres.crash()
            own_postgres.start()
        load.wait_for_work(server, calls=20)
    load.check(server.restart())
