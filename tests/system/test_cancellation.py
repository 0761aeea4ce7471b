"""Work that nobody wants any more stops, and work that dies takes nothing else with it."""

import contextlib
import os
import signal

import numpy as np
import pytest

from harness.experiment import Experiment
from harness.gateway import Gateway
from harness.long_fits import (PAPER, PLANT, many_ports, ringing_record, start_evaluation,
                               submit_noise)
from harness.rpc import refused
from harness.usage import assert_comes_to_rest, await_work, children, is_running
from harness.waiting import wait_until


def start_long_fit(server):
    experiment = Experiment(server, PAPER)
    submit_noise(experiment, 2000)
    await_work(server)
    return experiment


def abandon(server, call):
    """Cancels a call once the server is at work on it."""
    await_work(server, 1)
    assert call.cancel(), "the call has ended by itself"


def test_deleting_an_experiment_stops_its_fit(start_server):
    server = start_server()
    start_long_fit(server).call("DeleteExperiment")
    assert_comes_to_rest(server)


@pytest.mark.parametrize("method, fields", [("DeleteExperiment", {}),
                                            ("RetractMeasurements", dict(indices=range(1996)))])
def test_a_fit_stops_when_another_replica_makes_it_needless(start_server, postgres, method, fields):
    url = postgres.new_database()
    fitting, other = start_server(store=url), start_server(store=url)
    other.call(method, experiment_id=start_long_fit(fitting).id, **fields)
    assert_comes_to_rest(fitting)


def test_an_evaluation_stops_with_its_call(start_server):
    server = start_server()
    abandon(server, start_evaluation(server))
    assert_comes_to_rest(server)


def test_an_uncertainty_is_not_computed_on_after_its_deadline(start_server):
    server = start_server()
    experiment = many_ports(server, noise_std=1e-3)
    with refused("DEADLINE_EXCEEDED"):
        experiment.call("EvaluateModel", timeout=0.2, entries=range(0, 1000, 50),
                        frequencies_hz=np.geomspace(*PLANT.band_hz, 100_000))
    assert_comes_to_rest(server)


def test_the_analysis_of_a_record_stops_with_its_call(start_server):
    server = start_server()
    record = ringing_record(server, outputs=3, samples=1_000_000)
    abandon(server, server.client.start("SubmitRecord", **record))
    assert_comes_to_rest(server)
    assert not server.call("ListMeasurements", experiment_id=record["experiment_id"]).measurements


def test_cancelled_watches_give_up_their_places(start_server):
    server = start_server("--max-watches", 40, http=True)
    experiment = Experiment(server, PLANT.spec())
    for turn in range(10):
        watches = [experiment.call("WatchExperiment", follow=True) for _ in range(4)]
        for watch in watches[2:]:
            next(watch)
        update = server.client.start("UpdateExperiment", experiment_id=experiment.id,
                                     labels=dict(turn=str(turn)))
        for watch in watches:  # Some are being opened, and some are being written to.
            watch.cancel()
        update.result()

    def all_fit():
        with contextlib.ExitStack() as stack:
            streams = [stack.enter_context(Gateway(server).watch(experiment_id=experiment.id))
                       for _ in range(40)]
            return all(stream.response.status == 200 for stream in streams)
    wait_until(all_fit, "every place to be free")


def test_a_fit_that_is_killed_fails_alone_and_starts_again(start_server):
    server = start_server()
    experiment = start_long_fit(server)

    asking = server.client.start("NextFrequencies", experiment_id=experiment.id)

    def failed():
        for worker in children(server.process.pid):
            os.kill(worker, signal.SIGKILL)  # As the kernel does when memory runs out.
        return asking.done()
    wait_until(failed, "the call to fail")
    with refused("UNAVAILABLE", "signal 9", "memory"):
        asking.result()
    assert f"event=fit_error experiment={experiment.id}" in server.log()
    assert experiment.count() == 2000
    assert wait_until(lambda: children(server.process.pid), "the fit to start again")
    assert Experiment(server, PLANT.spec(noise_std=0)).run(PLANT.response).state() == "CONVERGED"


def test_no_fit_outlives_a_server_that_is_killed(start_server):
    server = start_server()
    start_long_fit(server)
    [worker] = children(server.process.pid)
    os.kill(worker, signal.SIGSTOP)  # So that it cannot end by finishing.
    server.kill()
    wait_until(lambda: not is_running(worker), "the worker to end")
