"""The loop step by step, and the commands that look after experiments and campaigns."""

import contextlib
import json
import math
import signal
import uuid

import numpy as np
import pytest

from harness import plants
from harness.cli import Cli
from harness.experiment import Experiment
from harness.waiting import PATIENCE_S, wait_until

PLANT = plants.resonator()


def table(hz, plant=PLANT):
    """A line for each frequency: it, and then real and imaginary parts row by row."""
    rows = np.column_stack([hz, plant.response(hz).reshape(len(hz), -1).view(float)])
    return "".join(" ".join(map(repr, row)) + "\n" for row in rows.tolist())


def create(cli, *flags):
    return cli("create", "--band", "10Hz:1kHz", *flags).stdout.strip()


def test_create_next_submit_export(cli):
    plant = plants.modal([100], 0.05, (10, 1000), outputs=2)
    name = create(cli, "--outputs", 2, "--noise-std", 0)
    assert cli("next", name).stdout == cli("next", "--id", name).stdout
    while asked := cli("next", name).stdout.split():
        cli("submit", "--id", name, "-", stdin=table([float(word) for word in asked], plant))
    assert cli.json("status", name)["progress"]["state"] == "STATE_CONVERGED"
    assert json.loads(cli("export", name).stdout)["poles"][0]["damping"] == pytest.approx(0.05)
    csv = cli("export", name, "--format", "csv", "--frequencies", "0.2kHz,50").stdout
    rows = np.loadtxt(csv.splitlines()[1:], delimiter=",")[:, :5]
    assert rows == pytest.approx(np.loadtxt(table([50.0, 200.0], plant).splitlines()))
    cli("delete", name)
    assert name in cli.refusal("status", name)


def test_every_field_of_the_spec_has_a_flag(cli):
    cli("measure", "--plant", "penzl", "--id", "golden")
    specs = [cli.json("create", *line.split())["spec"] for line in (
        "--band 2.01GHz:2.5e3MHz --outputs 2 --inputs 2 --candidates 2.2G,2.01GHz,2400MHz "
        "--tolerance 2e-2 --error-measure relative --relative-floor 0.01 --max-measurements 77 "
        "--noise-std 1e-4 --delay 1.5ns+auto --parameter s --reference-impedance 50,75 "
        "--allow-unstable --min-damping 0.002 --feedthrough 1,2,3,4 --max-hidden-mode-risk 5%",
        "--band 500mHz:100rad/s --strategy masked-greedy --mask-beta 0.2 --sample-period 10ms "
        "--record-length 5000 --amplitude 0.5 --settling-time 0.1min",
        "--band 1Hz:2Hz --parameter z --passive", "--like golden")]
    expected = [
        dict(min_frequency_hz=2.01e9, max_frequency_hz=2.5e9, outputs=2, inputs=2,
             candidate_frequencies_hz=[2.01e9, 2.2e9, 2.4e9], tolerance=2e-2,
             error_measure="ERROR_MEASURE_RELATIVE", relative_floor=0.01, max_measurements=77,
             noise_std=1e-4, delay_s=1.5e-9, parameter_type="PARAMETER_TYPE_S",
             reference_impedances_ohm=[50, 75], allow_unstable=True, min_damping=0.002,
             estimate_delay=True, max_hidden_mode_risk=0.05,
             feedthrough=dict(rows=2, cols=2, values=[1, 2, 3, 4])),
        dict(min_frequency_hz=0.5, max_frequency_hz=100 / (2 * math.pi), mask_beta=0.2,
             strategy="STRATEGY_MASKED_GREEDY",
             time_domain=dict(sample_period_s=0.01, record_length=5000, amplitude=0.5,
                              settling_time_s=6)),
        dict(passive=True), dict(reference_experiment_id="golden")]
    for spec, fields in zip(specs, expected):
        assert {key: spec[key] for key in fields} == fields
    assert set().union(*specs) == set().union(*expected)


def test_candidates_come_from_a_file(cli):
    (cli.folder / "grid.txt").write_text("30\n10\n20\n")
    spec = cli.json("create", "--candidates", "grid.txt")["spec"]
    assert spec["candidate_frequencies_hz"] == [10, 20, 30] and spec["max_frequency_hz"] == 30


def test_existing_id_attaches_unless_a_flag_contradicts_it(cli):
    name = create(cli, "--tolerance", 0.01)
    assert not cli.json("create", name, "--band", "10:1000")["created"]
    assert "sweepless update" in cli.refusal("create", name, "--tolerance", 0.02)


def test_attaching_adds_the_labels(cli):
    name = create(cli, "--label", "die=7")
    assert cli.json("create", name, "--label", "rig=b")["labels"] == {"die": "7", "rig": "b"}


def test_text_that_is_not_utf8_is_bad_input(cli):
    done = cli("create", "--band", "1:2", "--label", "note=\udce9", status=2)
    assert "must be UTF-8" in done.stderr


def test_measurements_come_back_with_their_noise(cli):
    name, csv = create(cli), "frequency_hz,real_1_1,imag_1_1,noise_std\n20,1,2,0.5\n"
    cli("submit", name, "-", stdin=csv)
    assert cli("measurements", name, "--csv").stdout == csv


def test_submit_counts_a_request_id_once_and_reports_gaps(cli, server):
    name = create(cli)
    for _ in range(2):
        reply = cli.json("submit", name, "-", "--request-id", "first", "--unmeasurable", "50Hz",
                         stdin=table([20.0, 30.0]))
        assert reply["progress"]["measurement_count"] == 2
    assert server.call("GetExperiment", experiment_id=name).unmeasurable_frequencies_hz == [50]


@pytest.mark.parametrize("file, text, cause", [
    ("a.s1p", "# Hz Z RI R 50\n20 1 0\n", "holds z parameters"),
    ("a.s1p", "# Hz S RI R 75\n20 1 0\n", "75 ohms"),
    ("a.s2p", "# Hz S RI R 50\n20 1 0 1 0 1 0 1 0\n", "2x2"),
])
def test_submit_refuses_a_file_that_means_something_else(cli, file, text, cause):
    name = create(cli, "--parameter", "s")
    (cli.folder / file).write_text(text)
    assert cause in cli.refusal("submit", name, file)


def test_client_ids_get_different_frequencies(cli):
    name = create(cli)
    first, second = (cli("next", name, "--client-id", rig).stdout.split() for rig in "ab")
    assert len({*first, *second}) == 4
    assert cli("next", name, SWEEPLESS_CLIENT_ID="b").stdout.split() == second


def test_campaigns_and_labels(cli, server):
    campaign = uuid.uuid4().hex
    done = Experiment(server, PLANT.spec(noise_std=0), campaign=campaign).run(PLANT.response)
    labelled = create(cli, "--campaign", campaign, "--label", "die=7", "--label", "n=\x1b[2J=é")

    def listed(*flags):
        found = cli.json("list", "--campaign", campaign, *flags)["experiments"]
        return [experiment["experiment_id"] for experiment in found]

    assert listed() == [labelled, done.id]
    assert listed("--limit", 1) == listed("--label", "die=7") == [labelled]
    assert listed("--state", "converged") == listed("--contains", done.id[3:]) == [done.id]
    assert r"die=7, n=\x1b[2J=é" in cli("list", "--campaign", campaign).stdout
    summary = cli("status", "--campaign", campaign).stdout.splitlines()[1].split()
    assert summary == [campaign, "2", "1", "1", "0", "0", str(done.count())]
    updated = cli.json("update", labelled, "--remove-label", "n", "--label", "die=8")
    assert updated["labels"] == {"die": "8"}


def test_update_raises_the_budget(cli, server):
    plant = plants.structure()
    spent = Experiment(server, plant.spec(noise_std=0, max_measurements=6)).run(plant.response)
    assert cli("next", spent.id, status=3).stdout == ""
    cli("watch", spent.id, status=3)
    cli("update", spent.id, "--max-measurements", 50, "--tolerance", 1e-4)
    assert len(cli("next", spent.id).stdout.split()) == 2
    assert spent.get().spec.tolerance == 1e-4


def test_retracted_measurements_stay_on_record(cli):
    name = create(cli)
    cli("submit", name, "-", "--client-id", "bench", stdin=table([20.0, 30.0, 40.0, 50.0, 60.0]))
    reply = cli.json("retract", name, "0", "2-3", "--reason", "loose cable")
    assert reply["progress"]["measurement_count"] == 2
    lines = cli("measurements", name).stdout.splitlines()[1:]
    assert ["retracted: loose cable" in line for line in lines] == [True, False, True, True, False]
    assert all("bench" in line for line in lines)
    kept = np.loadtxt(cli("measurements", name, "--csv").stdout.splitlines()[1:], delimiter=",")
    assert np.array_equal(kept, np.loadtxt(table([30.0, 60.0]).splitlines()))


def test_watch_outlasts_a_restart(start_server, tmp_path):
    server = start_server()
    experiment = Experiment(server, PLANT.spec(noise_std=0))
    with contextlib.closing(Cli(tmp_path, server)) as cli:
        watcher = cli.start("watch", experiment.id, "--json")
        follower = cli.start("watch", experiment.id, "--follow")
        wait_until(lambda: watcher.output() and follower.errors())
        server.restart()
        experiment.run(PLANT.response)
        assert watcher.wait(PATIENCE_S) == 0
        wait_until(lambda: "converged" in follower.output())
        follower.send_signal(signal.SIGINT)
        assert follower.wait(PATIENCE_S) == 130
    seen = [json.loads(line) for line in watcher.output().splitlines()]
    revisions = [int(update["revision"]) for update in seen]
    assert revisions == sorted(set(revisions))
    assert seen[-1]["progress"]["state"] == "STATE_CONVERGED"
