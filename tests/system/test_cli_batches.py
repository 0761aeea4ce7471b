"""`--count` and `--jobs`: batches, and copies of a solver that fail, hang or are interrupted."""

import collections
import contextlib
import os
import signal
import sys
import textwrap
import time
import uuid
from pathlib import Path

import pytest

from harness.cli import Cli
from harness.waiting import PATIENCE_S, wait_until

# It logs its process and each frequency, runs the test's own lines, and answers for five modes.
SOLVER = """
import os, signal, subprocess, sys, time

def note(name, *words):
    with open(name, "a") as log:
        log.write(" ".join(map(str, words)) + "\\n")

def wait_for(condition):
    while not condition():
        time.sleep(0.01)

def lines(name):
    return open(name).readlines() if os.path.exists(name) else []

def hang():
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    note("pids", subprocess.Popen(["sleep", "600"]).pid)
    note("hanging", f)
    time.sleep(600)

job = int(os.environ["SWEEPLESS_JOB"])
note("pids", os.getpid())
for turn, f in enumerate(map(float, sys.stdin)):
    note("asked", f, job)
{}
    h = sum(1 / (1 - (f / peak) ** 2 + 0.1j * f / peak) for peak in (20, 45, 90, 150, 300))
    print(h.real, h.imag, flush=True)
"""


class Cluster:
    """Measures with that solver, under a new id."""

    def __init__(self, cli, behaviour="", jobs=4):
        self.cli, self.id = cli, uuid.uuid4().hex
        self.rewrite(behaviour)
        self.command = ("measure", "--exec", f"{sys.executable} -S -E solver.py", "--id", self.id,
                        "--band", "10Hz:1kHz", "--noise-std", 0, "--jobs", jobs)

    def rewrite(self, behaviour):
        text = SOLVER.format(textwrap.indent(behaviour, "    "))
        (self.cli.folder / "solver.py").write_text(text)

    def log(self, name):
        path = self.cli.folder / name
        return [line.split() for line in path.read_text().splitlines()] if path.exists() else []

    def logged_hz(self, name):
        return [float(words[0]) for words in self.log(name)]

    def submissions(self):
        """The frequencies of each, having checked that every value belongs to its frequency."""
        found = collections.defaultdict(list)
        for row in self.cli.json("measurements", self.id)["measurements"]:
            point = row["measurement"]
            f = point["frequency_hz"]
            assert complex(*point["real"], *point["imag"]) == pytest.approx(
                sum(1 / (1 - (f / peak) ** 2 + 0.1j * f / peak) for peak in (20, 45, 90, 150, 300)))
            found[row["request_id"]].append(f)
        return list(found.values())

    def living(self):
        def lives(pid):
            with contextlib.suppress(OSError):
                return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
        return [pid for pid, in self.log("pids") if lives(pid)]


def unmeasurable(server, cluster):
    return list(server.call("GetExperiment", experiment_id=cluster.id).unmeasurable_frequencies_hz)


def test_copies_run_at_once_and_each_batch_is_one_submission(cli):
    cluster = Cluster(cli, "wait_for(lambda: len(lines('asked')) >= 8)", jobs=8)
    assert cli.json(*cluster.command)["progress"]["state"] == "STATE_CONVERGED"
    assert sorted(int(job) for _, job in cluster.log("asked")[:8]) == list(range(1, 9))
    batches = cluster.submissions()
    assert len(batches[0]) == 8 and sorted(sum(batches, [])) == sorted(cluster.logged_hz("asked"))
    assert len(cluster.log("pids")) == 8 and cluster.living() == []


@pytest.mark.parametrize("jobs", [1, 3])
def test_count_may_exceed_the_jobs(cli, jobs):
    cluster = Cluster(cli, jobs=jobs)
    cli(*cluster.command, "--count", 10)
    assert len(cluster.submissions()[0]) == 10 and len(cluster.log("pids")) == jobs


@pytest.mark.parametrize("fault", ["sys.exit(3)", "print('no licence', flush=True); continue"])
def test_the_others_take_over_from_a_broken_copy(cli, server, fault):
    cluster = Cluster(cli, f"if job == 2: {fault}")
    done = cli(*cluster.command, "--attempts", 1)
    assert done.stderr.count("the other jobs took over") == 2 and "job 2: " in done.stderr
    assert [len(batch) for batch in cluster.submissions()[:3]] == [4, 4, 3]
    assert unmeasurable(server, cluster) == [] and cluster.living() == []


def test_a_copy_that_crashes_takes_its_solver_with_it(cli):
    cluster = Cluster(cli, textwrap.dedent("""\
        if job == 1 and not lines('crashed'):
            note('crashed')
            note('pids', subprocess.Popen(['sleep', '600'], stdout=subprocess.DEVNULL).pid)
            sys.exit(1)"""))
    assert "exited with status 1" in cli(*cluster.command).stderr
    assert len(cluster.submissions()[1]) == 4 and cluster.living() == []


def test_a_copy_that_hangs_is_killed_and_its_point_is_measured_again(cli, server):
    cluster = Cluster(cli, "if job == 3 and not lines('hanging'): hang()")
    assert "job 3: at " in cli(*cluster.command, "--instrument-timeout", "3s").stderr
    first = cluster.submissions()[0]
    assert len(first) == 4 and cluster.logged_hz("hanging")[0] in first
    assert unmeasurable(server, cluster) == [] and cluster.living() == []


def test_when_every_copy_breaks_what_they_have_measured_is_submitted(cli, server):
    cluster = Cluster(cli, "if turn > 0 or len(lines('pids')) > 4: sys.exit(1)\n"
                           "wait_for(lambda: len(lines('asked')) >= 4)")
    done = cli(*cluster.command, "--count", 8, "--attempts", 1, status=1)
    assert "wherever else it was tried" in done.stderr.splitlines()[-1]
    assert sorted(*cluster.submissions()) == sorted(cluster.logged_hz("asked")[:4])
    assert unmeasurable(server, cluster) == [] and cluster.living() == []


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_batch_that_is_cut_short_loses_no_point_and_leaves_no_process(cli, stop):
    cluster = Cluster(cli, "if turn > 0: hang()\nwait_for(lambda: len(lines('asked')) >= 4)")
    process = cli.start(*cluster.command, "--count", 8)
    wait_until(lambda: len(cluster.log("hanging")) == 4)
    process.send_signal(stop)
    status = process.wait(PATIENCE_S)
    if stop == signal.SIGKILL:
        assert cluster.submissions() == []
    else:
        assert status == 128 + stop and len(cluster.submissions()) == 1
    wait_until(lambda: not cluster.living(), "the solvers to end")

    cluster.rewrite("")
    cli(*cluster.command)
    finished, rest = cluster.submissions()[:2]
    assert sorted(finished) == sorted(cluster.logged_hz("asked")[:4])
    assert sorted(rest) == sorted(cluster.logged_hz("hanging"))
    assert os.listdir(cli.spool) == []


def test_a_gap_in_a_large_batch_does_not_stop_the_run(cli, server):
    cluster = Cluster(cli, "if f > 350: print('unmeasurable', flush=True); continue", jobs=1)
    process = cli.start(*cluster.command, "--count", 64)
    assert process.wait(PATIENCE_S) in (0, 3), process.errors()
    assert len([f for f in cluster.logged_hz("asked")[:64] if f > 350]) >= 10
    assert unmeasurable(server, cluster) == [f for f in cluster.logged_hz("asked") if f > 350]


def test_a_rig_that_can_measure_nothing_makes_few_gaps(cli, server):
    cluster = Cluster(cli, "print('unmeasurable', flush=True); continue")
    assert "10 frequencies in a row" in cli(*cluster.command, "--count", 64, status=1).stderr
    assert len(unmeasurable(server, cluster)) == 9


def test_a_slow_point_gets_the_time_that_it_is_said_to_take(cli):
    cluster = Cluster(cli, "if turn == 0: time.sleep(1)", jobs=2)
    done = cli(*cluster.command, "--instrument-timeout", "100ms", "--point-time", "1min")
    assert "warning" not in done.stderr


def lease_s(server, experiment_id):
    experiment = server.call("GetExperiment", experiment_id=experiment_id).experiment
    [lease] = experiment.leases
    return (lease.expire_time.ToMilliseconds() - experiment.create_time.ToMilliseconds()) / 1000


def test_the_lease_covers_the_whole_batch(cli, server):
    name = cli("create", "--band", "1mHz:10mHz", "--point-time", "1s+2cycles").stdout.strip()
    asked_hz = list(map(float, cli("next", name, "--count", 16).stdout.split()))
    assert len(set(asked_hz)) == 16
    assert lease_s(server, name) > sum(1 + 2 / f for f in asked_hz) > 3600


def test_each_slow_point_renews_the_lease(start_server, tmp_path):
    server = start_server("--lease-seconds", 20)
    with contextlib.closing(Cli(tmp_path, server)) as cli:
        cluster = Cluster(cli, "hang() if turn else wait_for(lambda: lines('go'))\n", jobs=1)
        process = cli.start(*cluster.command, "--count", 4)
        wait_until(lambda: cluster.log("asked"))
        before_s = lease_s(server, cluster.id)
        wait_until(lambda: time.time() > (tmp_path / "asked").stat().st_mtime + 1.5)
        (tmp_path / "go").write_text("now\n")
        wait_until(lambda: cluster.log("hanging"))
        assert lease_s(server, cluster.id) > before_s + 1
        process.terminate()
        process.wait(PATIENCE_S)


TIME_DOMAIN = ("--sample-period", 0.01, "--record-length", 10000, "--band", "0.5rad/s:300rad/s")


def test_a_record_holds_many_tones(cli):
    name = uuid.uuid4().hex
    result = cli.json("measure", "--plant", "rlc", "--id", name, *TIME_DOMAIN, "--count", 12)
    rows = cli.json("measurements", name)["measurements"]
    assert sum(row["request_id"] == rows[0]["request_id"] for row in rows) == 12
    assert result["true_error"] < 1e-3


def test_submit_finds_the_tones_that_next_has_given(cli):
    name = cli("create", *TIME_DOMAIN).stdout.strip()
    asked = cli.json("next", name, "--count", 5)
    record = "".join(f"{sample} {sample / 2}\n" for sample in asked["samples"])
    cli("submit", name, "-", stdin=record)
    points = [row["measurement"] for row in cli.json("measurements", name)["measurements"]]
    assert sorted(point["frequency_hz"] for point in points) == sorted(asked["frequencies_hz"])
    assert [point["real"][0] for point in points] == pytest.approx([0.5] * 5)


@pytest.mark.parametrize("flags, cause", [
    (("--plant", "rlc", "--count", 65), "at most 64"),
    (("--plant", "rlc", "--count", 0), "at least 1"),
    (("--plant", "rlc", "--count", 17, *TIME_DOMAIN), "at most 16 tones"),
    (("--plant", "rlc", "--jobs", 2), "--jobs needs --exec"),
    (("--exec", "true", "--band", "1:10", "--jobs", 65), "at most 64"),
    (("--exec", "true", "--band", "1:10", "--jobs", 4, "--count", 2), "at least --jobs"),
    (("--exec", "true", "--jobs", 2, *TIME_DOMAIN), "not for the time domain"),
    (("--plant", "rlc", "--detune=-100%"), "between -100% and 100%"),
])
def test_bad_flags_are_refused_before_an_experiment_is_made(cli, flags, cause):
    name = uuid.uuid4().hex
    assert cause in cli.refusal("measure", "--id", name, *flags)
    cli("status", name, status=2)
