"""The guides and the README's picture, run as written and held to what their stand-ins simulate."""

import csv
import json
import re
import runpy
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from harness.cli import Cli
from harness.paths import BIN_DIR, ROOT
from harness.waiting import PATIENCE_S

# The tests have their programs, their packages and their server already.
NOT_RUN = re.compile(r"^(\./run build|sudo apt-get install .*|sweepless-server .*&)$", re.M)


def stand_in(name):
    return SimpleNamespace(**runpy.run_path(str(ROOT / "examples/guides" / name)))


@pytest.fixture
def follow(start_server, tmp_path):
    """Runs a guide's shell blocks in a clone, and then its Python blocks with `more` after them."""
    (tmp_path / "build").mkdir()
    (tmp_path / "build/bin").symlink_to(BIN_DIR)
    for name in ("client", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    environment = Cli(tmp_path, start_server()).environment(PATH="/usr/bin:/bin", MPLBACKEND="Agg")

    def run(guide, more=""):
        page = (ROOT / "docs/guides" / guide).read_text()
        shell, python = ("".join(re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL))
                         for language in ("sh", "python"))
        (tmp_path / "guide.py").write_text(python + more)
        script = NOT_RUN.sub("", shell) + f"{sys.executable} -W error::UserWarning ../../guide.py"
        done = subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=environment, text=True,
                              capture_output=True, timeout=PATIENCE_S)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
        folder = tmp_path / "build/guides"
        for picture in re.findall(r"^!\[.*\]\((.*)\)", page, re.M):
            assert (folder / picture).read_bytes().startswith(b"\x89PNG")
        return folder, done.stdout
    return run


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_the_aged_cell_is_flagged_and_every_resistance_is_within_its_error(follow):
    folder, output = follow("cells.md", "print([cell.id for cell in table.flagged])")
    cells = stand_in("cells.py")
    assert output.count(": converged") == 12
    assert output.splitlines()[-1] == f"['cell-{cells.AGED:02}']"
    rows = rows_of(folder / "resistances.csv")
    assert [row["cell"] for row in rows] == [f"cell-{number:02}" for number in range(1, 13)]
    begin, end = np.array([cells.impedance_ohm(number, np.array([10e3, 0.2])).real
                           for number in range(1, 13)]).T
    for name, truth in (("ohmic", begin), ("polarisation", end - begin)):
        value, error = (np.array([float(row[name + suffix]) for row in rows])
                        for suffix in ("_ohm", "_error_ohm"))
        assert value == pytest.approx(truth, rel=0.01)
        assert np.sum(abs(value - truth) < error) >= 10 and (error < 0.03 * truth).all()


def test_both_subcircuits_follow_the_real_circuits_transient(follow):
    folder, output = follow("spice.md")
    part, deck = stand_in("interconnect.py"), (folder / "pulse.cir").read_text()
    assert output.count(": converged") == output.count("stable, passive") == 2
    assert int(re.search(r"solved: converged, (\d+)", output)[1]) <= 32
    (folder / "real.cir").write_text(f"""
.subckt real p1 p2 ref
R1 p1 wire {part.WIRE_OHM}
L1 wire pad {part.WIRE_H}
C1 pad ref {part.PAD_F}
T1 pad ref p2 ref z0={part.LINE_OHM} td={part.LINE_DELAY_S}
C2 p2 ref {part.PAD_F}
.ends
""")

    def volts():
        time_s, near, _, far = np.loadtxt(folder / "pulse.txt").T
        return np.array([np.interp(np.linspace(0, 22e-9, 2000), time_s, v) for v in (near, far)])

    def volts_with(name):
        subprocess.run(["ngspice", "-b"], input=deck.replace("trace", name), cwd=folder, text=True,
                       capture_output=True, check=True, timeout=PATIENCE_S)
        return volts()

    fitted, solved, real = volts(), volts_with("solved"), volts_with("real")
    assert real.max() == pytest.approx(1.6, abs=0.05)
    assert 0 < abs(fitted - real).max() < 0.02 and 0 < abs(solved - real).max() < 0.02


def test_the_beams_modes_are_within_their_error_bars(follow):
    folder, output = follow("modes.md", "print(np.array(shapes).tolist())")
    beam = stand_in("beam.py")
    assert int(re.search(r"beam: converged, (\d+)", output)[1]) < 120
    modes = [row for row in rows_of(folder / "modes.csv") if row["resonance"] == "1"]
    assert len(modes) == 4
    for column, std_column, truth, precision in (
            ("frequency_hz", "frequency_std_hz", beam.MODES_HZ[:4], 1e-4),
            ("damping", "damping_std", beam.DAMPINGS[:4], 1e-2)):
        value, std = (np.array([float(mode[name]) for mode in modes])
                      for name in (column, std_column))
        assert (abs(value - truth) < 4 * std).all() and (std < precision * truth).all()
    shapes, errors = np.array(json.loads(output.splitlines()[-1])).transpose(1, 2, 0)
    truth = beam.mode_shapes()[:, :4]
    assert (abs(shapes - truth / truth[-1]) < errors).all() and errors.max() < 0.02


def test_the_readmes_picture_shows_a_gain_that_no_fit_of_the_even_sweep_could_undo(tmp_path):
    done = subprocess.run([sys.executable, ROOT / "tools/saving_picture.py", "saving.png"],
                          cwd=tmp_path, env=Cli(tmp_path).environment(SWEEPLESS_BIN_DIR=BIN_DIR),
                          capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stderr
    ours, even, unavoidable = map(float, re.findall(r"([\d.]+)%$", done.stdout, re.M))
    ours_count, even_count = re.findall(r"(\d+) points", done.stdout)
    assert ours_count == even_count and ours < 3 and 3 * ours < min(even, unavoidable)
    assert (tmp_path / "saving.png").read_bytes().startswith(b"\x89PNG")
