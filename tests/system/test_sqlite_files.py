"""An SQLite store on a disk that is full, and one whose log is taken away."""

import resource
import shutil
from pathlib import Path

import numpy as np
import pytest

from harness import plants
from harness.experiment import Experiment
from harness.gateway import Gateway
from harness.rpc import refused
from harness.waiting import wait_until

PLANT = plants.resonator()
BULKY = PLANT.spec(candidate_frequencies_hz=np.geomspace(*PLANT.band_hz, 20_000).tolist())


def fill_store(server):
    """Makes experiments of 160 KB, and then small ones, until it cannot. Returns their ids."""
    made = []
    for spec in BULKY, PLANT.spec():
        with refused("RESOURCE_EXHAUSTED", "disk is full"):
            while True:
                made.append(Experiment(server, spec).id)
    return made


def listed(server):
    page = server.call("ListExperiments", page_size=1000)
    return {each.experiment_id for each in page.experiments}


@pytest.mark.parametrize("restarted", [False, True])
def test_deleting_experiments_frees_a_store_that_has_filled_its_disk(small_disk, start_server,
                                                                     restarted):
    server = start_server(store=small_disk.folder / "store.db", prefix=small_disk.prefix)
    oldest = fill_store(server)
    for turn in range(3):
        fill_store(server)
        if restarted:
            server.restart()
        for name in oldest[10 * turn:10 * turn + 10]:
            server.call("DeleteExperiment", experiment_id=name)
        for _ in range(8):
            Experiment(server, BULKY)
        assert Experiment(server, PLANT.spec()).run(PLANT.response).state() == "CONVERGED"


def test_deleting_works_when_something_else_has_filled_the_disk(small_disk, start_server):
    server = start_server(store=small_disk.folder / "store.db", prefix=small_disk.prefix)
    old = [Experiment(server, BULKY) for _ in range(10)]
    assert server.stop() == 0
    server.start()  # The log is empty now, and has no room of its own.
    small_disk.fill()
    with refused("RESOURCE_EXHAUSTED", "disk is full"):
        Experiment(server, BULKY)
    for experiment in old:
        experiment.call("DeleteExperiment")
    assert Experiment(server, PLANT.spec()).run(PLANT.response).state() == "CONVERGED"


def test_a_stop_on_a_full_disk_leaves_a_file_that_stands_alone(small_disk, start_server, tmp_path):
    server = start_server(store=small_disk.folder / "store.db", prefix=small_disk.prefix)
    made = fill_store(server)
    assert server.stop() == 0
    assert [path.name for path in small_disk.outside.iterdir()] == ["store.db"]
    copy = shutil.copy(small_disk.outside / "store.db", tmp_path)
    assert listed(start_server(store=copy)) == set(made)


def test_a_stop_that_cannot_fold_the_log_says_so_and_loses_nothing(start_server):
    server = start_server()
    made = {Experiment(server, BULKY).id for _ in range(3)}
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (100_000, 100_000))
    assert server.stop() == 1
    assert f"not whole without {server.store}-wal" in server.log()
    assert listed(server.start()) == made


@pytest.mark.parametrize("replaced", [False, True])
def test_nothing_is_acknowledged_once_the_log_is_gone(start_server, replaced):
    server = start_server(http=True)
    experiment = Experiment(server, PLANT.spec())
    acknowledged = experiment.step(PLANT.response)
    log = Path(server.store + "-wal")
    log.unlink()
    if replaced:
        log.touch()
    with refused("UNAVAILABLE", "-wal"):
        experiment.submit([20], PLANT.response([20]))
    assert Gateway(server).get("/healthz").status == 503
    server.restart()
    assert [entry.measurement.frequency_hz for entry in experiment.stored()] == acknowledged


def test_an_idle_server_saves_what_a_removed_log_held(start_server):
    server = start_server()
    made = Experiment(server, PLANT.spec())
    Path(server.store + "-wal").unlink()
    wait_until(lambda: "event=unhealthy" in server.log(), "the server to notice")
    assert listed(server.restart()) == {made.id}
