"""The Python client's references, point times and batches."""

import collections
import signal
import subprocess
import sys
import threading
import time
import uuid

import numpy as np
import pytest
import scipy.signal

import sweepless
from harness.paths import ROOT
from harness.plants import resonator, structure
from harness.point_times import BAD_POINT_TIMES, POINT_TIMES
from harness.server import clean_environment
from harness.waiting import PATIENCE_S, wait_until

pytestmark = pytest.mark.filterwarnings("error::sweepless.SweeplessWarning")

PLANT = resonator()


@pytest.fixture
def client(server, tmp_path):
    with sweepless.Client(server.address, spool=tmp_path / "spool") as connected:
        yield connected


@pytest.fixture
def experiment(client):
    return client.experiment(band_hz=PLANT.band_hz, noise_std=0)


def value_at(frequency_hz):
    return PLANT.response([frequency_hz])[0]


def submissions(server, experiment):
    """The frequencies of each."""
    found = collections.defaultdict(list)
    for row in server.call("ListMeasurements", experiment_id=experiment.id).measurements:
        found[row.request_id].append(row.measurement.frequency_hz)
    return list(found.values())


def stored_hz(experiment):
    """Having checked that every value belongs to its frequency."""
    stored = experiment.measurements()
    assert all(m.value == pytest.approx(value_at(m.frequency_hz)) for m in stored)
    return sorted(m.frequency_hz for m in stored)


def test_like_takes_every_setting_that_is_left_out(client):
    plant, name = structure(3, 2), uuid.uuid4().hex
    first = client.experiment(band_hz=plant.band_hz, outputs=3, inputs=2, noise_std=0,
                              tolerance=1e-4, allow_unstable=True)
    first.run(lambda f: plant.response([f])[0])
    unit = client.experiment(name, like=first, max_measurements=200)
    assert unit.shape == (3, 2) and unit.spec.reference_experiment_id == first.id
    assert (unit.spec.tolerance, unit.spec.max_measurements) == (1e-4, 200)
    assert unit.spec.allow_unstable
    assert unit.run(lambda f: plant.response([f])[0]).progress.converged

    with pytest.raises(ValueError, match="allow_unstable is False.*cannot switch it off"):
        client.experiment(like=first, allow_unstable=False)
    with pytest.raises(ValueError, match="an experiment or its id"):
        client.experiment(like="")
    first.delete()
    assert client.experiment(name, like=first.id, max_measurements=200).progress().converged


@pytest.mark.parametrize("text, seconds, cycles", [*POINT_TIMES, (2.5, 2.5, 0)])
def test_point_time_is_read(client, text, seconds, cycles):
    cost = client.experiment(band_hz=(1, 10), point_time=text).spec.cost
    assert (cost.seconds_per_point, cost.cycles_per_point) == (seconds, cycles)


@pytest.mark.parametrize("text", BAD_POINT_TIMES)
def test_bad_point_time_is_refused(client, text):
    with pytest.raises(ValueError, match="point_time is"):
        client.experiment(band_hz=(1, 10), point_time=text)


def test_progress_gives_the_times(client):
    seen = []
    experiment = client.experiment(band_hz=PLANT.band_hz, noise_std=0, point_time="1min+2cycles")
    progress = experiment.run(value_at, seen.append).progress
    assert progress.timing.spent_s == pytest.approx(sum(60 + 2 / f for f in stored_hz(experiment)))
    assert progress.timing.remaining_s is None and "(a sweep takes " in str(progress)
    assert any(" min spent, about " in str(earlier) for earlier in seen)


def test_jobs_measure_at_once_and_each_batch_is_one_submission(server, experiment):
    together, calls = threading.Barrier(8, timeout=PATIENCE_S), []

    def measure(frequency_hz):
        calls.append(frequency_hz)
        if len(calls) <= 8:
            together.wait()
        return value_at(frequency_hz)

    assert experiment.run(measure, jobs=8).progress.converged
    assert len(submissions(server, experiment)[0]) == 8 and stored_hz(experiment) == sorted(calls)


def test_a_failing_job_waits_for_the_others_and_keeps_their_points(experiment):
    asked_hz, together = experiment.ask(count=4), threading.Barrier(4, timeout=PATIENCE_S)

    def measure(frequency_hz):
        together.wait()
        if frequency_hz == asked_hz[1]:
            raise OSError("no licence")
        time.sleep(0.2)
        return value_at(frequency_hz)

    with pytest.raises(OSError, match="no licence"):
        experiment.run(measure, jobs=4)
    assert stored_hz(experiment) == sorted(np.delete(asked_hz, 1))


def test_a_batch_is_measured_in_one_call(server, experiment):
    assert experiment.run_batches(PLANT.response, count=12).progress.converged
    assert len(submissions(server, experiment)[0]) == 12 <= len(stored_hz(experiment))


def test_a_batch_may_come_in_any_order_and_have_gaps(experiment):
    asked_hz = experiment.ask(count=6)

    def measure(frequencies_hz):
        for f in frequencies_hz[::-1]:
            yield (sweepless.Unmeasurable() if f == asked_hz[1]
                   else sweepless.Measurement(f, value_at(f)))

    experiment.run_batches(measure, count=6)
    assert list(experiment.details().unmeasurable_frequencies_hz) == [asked_hz[1]]
    assert set(stored_hz(experiment)) >= set(np.delete(asked_hz, 1))


@pytest.mark.parametrize("spoil, cause, kept", [
    (lambda values: [np.nan, *values[1:]], "not finite", 3),
    (lambda values: values[1:], "gave 3 results", 0),
    (lambda values: iter(values[:2]), "gave 2 results", 2),
])
def test_a_bad_batch_keeps_the_values_that_are_certain(experiment, spoil, cause, kept):
    with pytest.raises(ValueError, match=cause):
        experiment.run_batches(lambda hz: spoil(PLANT.response(hz)), count=4)
    assert len(stored_hz(experiment)) == kept
    assert not experiment.details().unmeasurable_frequencies_hz


# Its first three calls return, and the rest hang.
SCRIPT = """
import itertools, sys, time, sweepless
calls = itertools.count()
def measure(f):
    if next(calls) < 3:
        return 1 / (1 + 1j * f / 100)
    sys.stdout.write("hanging\\n"); sys.stdout.flush()
    time.sleep(600)
experiment = sweepless.Client(sys.argv[1], spool=sys.argv[2]).attach(sys.argv[3])
experiment.{}
"""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("call, threads", [
    ("run(measure, count=8)", 1), ("run(measure, count=8, jobs=4)", 4),
    ("run_batches(lambda hz: map(measure, hz), count=8)", 1)])
def test_a_batch_cut_short_loses_no_point(server, experiment, tmp_path, stop, call, threads):
    with subprocess.Popen([sys.executable, "-c", SCRIPT.format(call), server.address,
                           tmp_path / "spool", experiment.id], stdout=subprocess.PIPE,
                          env=clean_environment(PYTHONPATH=ROOT / "client/python")) as process:
        try:
            assert [process.stdout.readline() for _ in range(threads)] == [b"hanging\n"] * threads
            assert experiment.flush() == 0, "a living process's batch was sent"
            process.send_signal(stop)
            process.wait(PATIENCE_S)
        finally:
            process.kill()
    if stop == signal.SIGKILL:
        [draft] = tmp_path.rglob("*.draft")
        draft.write_bytes(draft.read_bytes() + b"\x40\0\0\0torn")
    assert experiment.flush() == (stop == signal.SIGKILL)
    assert [len(batch) for batch in submissions(server, experiment)] == [3]
    assert len(experiment.ask()) == 5
    assert not [path for path in (tmp_path / "spool").rglob("*") if path.is_file()]


def test_a_call_that_outlasts_ctrl_c_is_kept_for_the_next_run(experiment, tmp_path):
    asked_hz, together, go = experiment.ask(), threading.Barrier(2), threading.Event()

    def measure(frequency_hz):
        if together.wait(PATIENCE_S) == 0:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        go.wait(PATIENCE_S)
        return value_at(frequency_hz)

    with pytest.raises(KeyboardInterrupt):
        experiment.run(measure, jobs=2)
    go.set()
    wait_until(lambda: len(list(tmp_path.rglob("*.sweep"))) == 2)
    assert experiment.flush() == 2 and stored_hz(experiment) == sorted(asked_hz)


def test_each_slow_point_renews_the_lease(experiment):
    ends_ms = []

    def measure(frequency_hz):
        ends_ms.append(experiment.details().experiment.leases[0].expire_time.ToMilliseconds())
        if len(ends_ms) == 1:
            time.sleep(1.1)
        return value_at(frequency_hz)

    experiment.run(measure, count=4, lease_duration_s=20)
    assert ends_ms[1] > ends_ms[0] + 1000


def test_a_record_holds_many_tones(server, client):
    experiment = client.experiment(band_hz=(1, 400), time_domain=sweepless.TimeDomain(1e-3, 4000))
    model = experiment.run_in_time(
        lambda excitation: scipy.signal.lfilter([0, 0.1], [1, -0.9], excitation.samples), count=8)
    assert model.progress.converged and len(submissions(server, experiment)[0]) == 8
    with pytest.raises(ValueError, match="count is 17, but must be a whole number from 1 to 16"):
        experiment.ask_excitation(count=17)


@pytest.mark.parametrize("options, cause", [
    ({"count": 65}, "from 1 to 64"), ({"count": 0}, "from 1 to 64"), ({"jobs": 2.5}, "jobs is 2.5"),
    ({"count": 2, "jobs": 4}, "at least jobs")])
def test_bad_counts_are_refused(experiment, options, cause):
    with pytest.raises(ValueError, match=cause):
        experiment.run(value_at, **options)
