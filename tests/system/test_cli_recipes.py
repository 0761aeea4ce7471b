"""The recipes of docs/instruments.md, run as they are written."""

import re
import subprocess

import numpy as np
import pytest

from harness.paths import BIN_DIR, ROOT
from harness.waiting import PATIENCE_S
from mocks.analysers import Pna, two_port_filter

RECIPES = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "instruments.md").read_text(), re.DOTALL)


@pytest.mark.parametrize("recipe", RECIPES, ids=range(len(RECIPES)))
def test_recipe_ends_with_a_model(cli, recipe):
    (cli.folder / "examples").symlink_to(ROOT / "examples")
    hz = np.linspace(0.8e9, 1.2e9, 201)
    values = np.array([two_port_filter(f).T.ravel() for f in hz]).view(float)
    np.savetxt(cli.folder / "sweep.s2p", np.column_stack([hz, values]), header="Hz S RI R 50")
    with Pna() as analyser:
        done = subprocess.run(["bash", "-ec", recipe.replace("vna.lab:5025", analyser.address)],
                              cwd=cli.folder, env=cli.environment(PATH=f"{BIN_DIR}:/usr/bin:/bin"),
                              capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0 and ": converged" in done.stdout, done.stderr
    for name in re.findall(r"--output (\S+)", recipe):
        assert (cli.folder / name).stat().st_size > 0


def test_ngspice_example_gives_the_circuit_s_response(cli):
    example = ROOT / "examples" / "ngspice"
    (cli.folder / "rc.cir").write_text("rc\nV1 in 0 AC 1\nR1 in out 1k\nC1 out 0 1u\n.end\n")
    result = cli.json("measure", "--exec", f"'{example}/measure.py' rc.cir out in", "--outputs", 2,
                      "--band", "1Hz:10kHz", "--noise-std", 0)
    assert [pole["real"] for pole in result["poles"]] == pytest.approx([-1000])
