"""`measure` with simulated plants and recorded sweeps, `fit`, the outputs and the demo."""

import json
import os
import pty
import re
import signal
import subprocess
import uuid

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from harness import plants
from harness.cli import Cli
from harness.paths import CLI, ROOT
from harness.waiting import PATIENCE_S, wait_until

BAND = ("--band", "10Hz:1kHz")


def save_plant(cli, plant):
    scipy.io.savemat(cli.folder / "plant.mat", dict(A=plant.a, B=plant.b, C=plant.c, D=plant.d))
    return "--plant", "plant.mat", *BAND


def save_sweep(cli, plant, points):
    """Writes a two-port as Touchstone, whose order is 11, 21, 12, 22."""
    hz = np.geomspace(*plant.band_hz, points)
    values = plant.response(hz).transpose(0, 2, 1).reshape(points, 4).copy().view(float)
    np.savetxt(cli.folder / "dut.s2p", np.column_stack([hz, values]), header="Hz S RI R 75")
    return hz


def measured(cli, experiment_id):
    """The frequencies and the values that the server holds."""
    stored = [row["measurement"] for row in cli.json("measurements", experiment_id)["measurements"]]
    return (np.array([row["frequency_hz"] for row in stored]),
            np.array([np.add(row["real"], np.multiply(1j, row["imag"])) for row in stored]))


def model_in(path):
    model = json.loads(path.read_text())
    a, b, c, d = (np.reshape(model[name]["values"], (model[name]["rows"], model[name]["cols"]))
                  for name in "abcd")
    return plants.Plant(a, b, c, d, None)


def test_penzl_is_the_published_formula_and_shows_its_resonances(cli):
    name = uuid.uuid4().hex
    done = cli("measure", "--plant", "penzl", "--id", name)
    hz, values = measured(cli, name)
    s = 2j * np.pi * hz[:, None]
    peaks = sum(200 * (s + 1) / ((s + 1) ** 2 + omega**2) for omega in (100, 200, 400))
    assert values == pytest.approx(peaks + (1 / (s + np.arange(1, 1001))).sum(1, keepdims=True))
    assert done.stdout.startswith(f"{name}: converged, {len(hz)} measurements\n")
    rows = re.findall(r"Hz +(\S+) +(\S+) ± \S+ % +(\S+) +(\S+)$", done.stdout, re.MULTILINE)
    omega_damping_q_height = [[100, 1, 50, 100], [200, 0.5, 100, 100], [400, 0.25, 200, 100]]
    assert np.array(rows, float) == pytest.approx(np.array(omega_damping_q_height), rel=0.01)
    assert "\r" not in done.stderr and "\x1b" not in done.stderr


def test_mat_plant_may_be_sparse_integer_and_descriptor(cli):
    a = np.array([[0, 600, 0], [-600, -30, 0], [0, 0, -2000]])
    b = np.array([[0, 1], [20, 0], [100, 200]], np.uint8)
    c = np.array([[1, 0, -3]], np.int16)
    d, e = np.array([[0.5, 0]], np.float32), np.diag([1.0, 2, 4])
    scipy.io.savemat(cli.folder / "p.mat", dict(A=scipy.sparse.csc_matrix(a), B=b, C=c, D=d, E=e),
                     do_compression=True)
    result = cli.json("measure", "--plant", "p.mat", *BAND)
    hz, values = measured(cli, result["experiment_id"])
    assert values == pytest.approx(plants.Plant(a, b, c, d, None, e=e).response(hz)[:, 0])


@pytest.mark.parametrize("matrices, cause", [
    (dict(A=[[-1.0]], B=[[1.0]]), "no matrix C"),
    (dict(A=[[-1j]], B=[[1.0]], C=[[1.0]]), "A is not a real matrix"),
    (dict(A=-np.eye(2), B=[[1.0]], C=[[1.0, 1.0]]), "matrix B is 1x1, but must be 2x1"),
    (dict(A=[[np.nan]], B=[[1.0]], C=[[1.0]]), "not finite"),
])
def test_bad_mat_plant_is_refused_by_name(cli, matrices, cause):
    scipy.io.savemat(cli.folder / "p.mat", matrices)
    assert cause in cli.refusal("measure", "--plant", "p.mat", *BAND)


def test_noise_has_the_stated_size_and_follows_the_seed(cli):
    plant = plants.modal([100], 0.05, (10, 1000), outputs=4, inputs=4)
    command = ("measure", *save_plant(cli, plant), "--noise", 0.01, "--max-measurements", 6)

    def noise(seed):
        hz, values = measured(cli, cli.json(*command, "--seed", seed, status=3)["experiment_id"])
        return values - plant.response(hz).reshape(len(hz), -1)

    first = noise(1)
    assert np.sqrt(np.mean(abs(first) ** 2)) == pytest.approx(0.01, rel=0.2)
    assert np.array_equal(first, noise(1)) and not np.array_equal(first, noise(2))


def test_true_error_is_that_of_the_saved_model(cli):
    plant = plants.modal([100], 0.05, (10, 1000), outputs=2)
    campaign = uuid.uuid4().hex
    result = cli.json("measure", *save_plant(cli, plant), "--noise", 1e-4, "--tolerance", 1e-2,
                      "--compare", "--campaign", campaign, "--output", "m.json")
    hz = np.geomspace(10, 1000, 5000)
    truth = plant.response(hz)
    error = abs(model_in(cli.folder / "m.json").response(hz) - truth).max() / abs(truth).max()
    assert result["true_error"] == pytest.approx(error, rel=0.02)
    assert result["even_sweep_error"] > 0
    assert len(cli.json("list", "--campaign", campaign)["experiments"]) == 1


def test_spent_budget_still_saves_the_best_model(cli):
    result = cli.json("measure", *save_plant(cli, plants.structure()), "--max-measurements", 6,
                      "--output", "m.json", status=3)
    assert result["progress"]["state"] == "STATE_BUDGET_SPENT"
    assert len(model_in(cli.folder / "m.json").a) == result["progress"]["model_order"] > 0


def test_output_goes_by_extension(cli):
    starts = {"m.json": b"{", "m.mat": b"MATLAB 5.0", "m.S1P": b"!", "m.ts": b"!",
              "m.csv": b"frequency_hz,", "m.cir": b"*", "m.html": b"<!"}
    outputs = [word for name in starts for word in ("--output", name)]
    cli("measure", *save_plant(cli, plants.resonator()), *outputs, "--points", 3)
    for name, start in starts.items():
        assert (cli.folder / name).read_bytes().startswith(start), name
    assert "[Version] 2" in (cli.folder / "m.ts").read_text()
    assert "[Version]" not in (cli.folder / "m.S1P").read_text()
    table = np.loadtxt(cli.folder / "m.csv", delimiter=",", skiprows=1)
    assert table[:, 0] == pytest.approx([10, 100, 1000])
    assert {path.name for path in cli.folder.iterdir()} == {"plant.mat", *starts}


def test_replay_reports_the_points_needed_and_the_error_on_the_rest(cli):
    plant = plants.structure(2, 2)
    hz = save_sweep(cli, plant, 300)
    result = cli.json("measure", "--replay", "dut.s2p", "--output", "m.json")
    used = np.isin(hz, measured(cli, result["experiment_id"])[0])
    assert result["points_recorded"] == 300 and result["points_used"] == used.sum() < 60
    truth = plant.response(hz)
    miss = abs(model_in(cli.folder / "m.json").response(hz) - truth)[~used].max() / abs(truth).max()
    assert result["unused_points_error"] == pytest.approx(miss, abs=1e-9) and miss < 1e-3
    assert result["spec"]["parameter_type"] == "PARAMETER_TYPE_S"
    assert set(result["spec"]["reference_impedances_ohm"]) == {75}


def test_replay_takes_a_part_of_the_band_and_of_the_matrix(cli):
    plant = plants.structure(2, 2)
    save_sweep(cli, plant, 300)
    result = cli.json("measure", "--replay", "dut.s2p", "--band", "30:120", "--ports", "2:1")
    hz, values = measured(cli, result["experiment_id"])
    assert 30 <= hz.min() and hz.max() <= 120
    assert values[:, 0] == pytest.approx(plant.response(hz)[:, 1, 0])


def test_fit_submits_the_file_once(cli):
    save_sweep(cli, plants.structure(2, 2), 200)
    name = uuid.uuid4().hex
    for _ in range(2):
        result = cli.json("fit", "dut.s2p", "--id", name)
        assert result["progress"]["measurement_count"] == 200 and result["true_error"] < 1e-3
    save_sweep(cli, plants.modal([50], 0.1, (10, 1000), 2, 2), 200)
    assert "other data" in cli.refusal("fit", "dut.s2p", "--id", name)


def test_progress_on_a_terminal_stays_on_one_line(cli):
    ours, theirs = pty.openpty()
    process = subprocess.Popen([CLI, "measure", *save_plant(cli, plants.structure())],
                               cwd=cli.folder, env=cli.environment(TERM="xterm"), stderr=theirs,
                               stdout=subprocess.DEVNULL)
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal, pytest.raises(OSError):
        while True:
            shown += terminal.read(4096)
    assert process.wait(PATIENCE_S) == 0
    assert shown.count(b"\n") == 1 and shown.endswith(b"\r\x1b[K")
    assert len(re.findall(r"\d+ measured  [█░]{20}  error", shown.decode())) > 3


@pytest.mark.parametrize("interrupt", [False, True])
def test_demo_cleans_up(tmp_path, interrupt):
    scratch, report, log = tmp_path / "scratch", tmp_path / "report.html", tmp_path / "log"
    scratch.mkdir()
    environment = Cli(tmp_path).environment(TMPDIR=scratch, SWEEPLESS_BIN_DIR=CLI.parent)
    with log.open("w") as sink:
        demo = subprocess.Popen([ROOT / "tools" / "demo.sh", report], env=environment, stdout=sink,
                                stderr=sink, start_new_session=True,
                                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    if interrupt:
        wait_until(lambda: "Penzl" in log.read_text() or demo.poll() is not None)
        os.killpg(demo.pid, signal.SIGINT)
    assert demo.wait(PATIENCE_S) == (130 if interrupt else 0), log.read_text()
    assert list(scratch.iterdir()) == []
    with pytest.raises(ProcessLookupError):
        os.killpg(demo.pid, 0)
    if not interrupt:
        ours, even = (float(re.search(label + r" +([\de.+-]+)", log.read_text())[1])
                      for label in ("True error", "Even sweep"))
        assert ours < 1e-3 and ours < even
        count = int(re.search(r"converged, (\d+)", log.read_text())[1])
        saving = re.findall(r"\d[\d.]*\b", log.read_text().splitlines()[-1])
        assert list(map(float, saving)) == pytest.approx([count, 100 * ours, count, 100 * even])
        assert str(report) in log.read_text() and "<html" in report.read_text()
