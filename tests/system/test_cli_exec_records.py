"""`measure --exec` in the time domain."""

import re
import subprocess
import sys

import pytest

from harness.paths import BIN_DIR, ROOT
from harness.waiting import PATIENCE_S

SPEC = ("--band", "0.5Hz:40Hz", "--sample-period", "0.01", "--noise-std", 0)
# Two inputs drive x[k+1] = 0.9 x[k] + gain u[k], and the outputs are x and -2x. The argument
# spoils the second record, once.
RIG = """
import os, sys
for count, line in enumerate(sys.stdin):
    driven, period, *played = map(float, line.split())
    assert period == 0.01
    applied, x = [0] * 5 + played, [0]
    for u in applied[:-1]:
        x.append(0.9 * x[-1] + 0.1 * driven * u)
    lines = [applied, x, [-2 * value for value in x]]
    if count == 1 and not os.path.exists("spoilt"):
        open("spoilt", "w").close()
        exec(sys.argv[1])
    print("# a remark")
    print("\\n".join(" ".join(map(repr, signal)) for signal in lines), flush=True)
"""


def run(cli, spoil, *flags):
    (cli.folder / "rig.py").write_text(RIG)
    done = cli("measure", "--exec", f"{sys.executable} rig.py '{spoil}'", *SPEC, "--inputs", 2,
               "--outputs", 2, "--id", name := cli.folder.name[-40:], *flags)
    (cli.folder / "step.csv").write_text("u1,u2\n" + "1,3\n" * 300)
    settled = cli("simulate", name, "step.csv").stdout.splitlines()[-1].split(",")[1:]
    assert list(map(float, settled)) == pytest.approx([7, -14], rel=1e-3)
    return done.stderr


def test_records_longer_than_a_pipe_identify_the_plant(cli):
    assert "warning" not in run(cli, "pass", "--record-length", 20000)


@pytest.mark.parametrize("spoil, warning", [
    ("lines[2].pop()", "samples for output 2"), ("lines[0] = [1, 2]", "at least 1000 finite"),
    ("x[3] = 1e999", "samples for output 1"), ("sys.exit()", "")],
    ids=["short", "no_input", "infinite", "exit"])
def test_a_spoilt_record_is_played_again(cli, spoil, warning):
    errors = run(cli, spoil, "--record-length", 1000)
    assert warning in errors and errors.count("trying again") == bool(warning)


def test_a_program_that_never_answers_says_what_it_owes(cli):
    line = cli.refusal("measure", "--exec", "head -n 1 | cut -d ' ' -f 3-", *SPEC,
                       "--record-length", 20000, status=1)
    assert "exited with status 0 without answering with 2 lines" in line


def test_the_manuals_recipe_runs_as_written(cli):
    text = (ROOT / "docs" / "time-domain.md").read_text()
    recipe, = [block for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
               if "--exec" in block]
    done = subprocess.run(["bash", "-ec", recipe], cwd=cli.folder, capture_output=True, text=True,
                          env=cli.environment(PATH=f"{BIN_DIR}:/usr/bin:/bin"), timeout=PATIENCE_S)
    assert done.returncode == 0 and ": converged" in done.stdout, done.stderr
