"""--local, which runs a private server, and runs that fail before their first measurement."""

import contextlib
import json
import re
import signal
import sys
import uuid
from pathlib import Path

import numpy as np
import pytest

from harness.cli import Cli
from harness.waiting import PATIENCE_S, wait_until

BAND = ("--band", "1Hz:1kHz")
# A low-pass filter. It waits after as many answers as the file `limit` says, if there is one.
RIG = f"{sys.executable} rig.py"
RIG_SOURCE = """
import os, sys
for count, line in enumerate(sys.stdin):
    if os.path.exists("limit") and count == int(open("limit").read()):
        open("waiting", "w").close()
        sys.stdin.read()
        break
    h = 1 / (1 + 1j * float(line) / 50)
    print(h.real, h.imag, flush=True)
"""


@pytest.fixture
def alone(tmp_path):
    """The program with no server to reach, and with a temporary folder of its own."""
    (tmp_path / "tmp").mkdir()
    (tmp_path / "rig.py").write_text(RIG_SOURCE)
    hz = np.geomspace(1, 1000, 40)
    h = 1 / (1 + 1j * hz / 50)
    np.savetxt(tmp_path / "sweep.s1p", np.column_stack([hz, h.real, h.imag]), header="Hz S RI R 50")
    with contextlib.closing(Cli(tmp_path)) as program:
        environment = program.environment
        program.environment = lambda **more: environment(TMPDIR=tmp_path / "tmp", **more)
        yield program


def servers_of(cli):
    """The command lines of the processes that use this test's temporary folder."""
    lines = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            lines.append(path.read_text(errors="replace"))
    return [line for line in lines if f"{cli.folder}/tmp/sweepless-" in line]


def start_until_waiting(cli, answers, *flags):
    (cli.folder / "limit").write_text(str(answers))
    process = cli.start("measure", "--exec", RIG, *flags)
    wait_until((cli.folder / "waiting").exists, "the rig to wait")
    (cli.folder / "limit").unlink()
    return process


@pytest.mark.parametrize("words", [("fit", "sweep.s1p", "--local"), ("fit", "--local", "sweep.s1p"),
                                   ("--local", "fit", "sweep.s1p"),
                                   ("measure", "--local", "--replay", "sweep.s1p")])
def test_a_file_is_fitted_with_no_server_and_nothing_is_left(alone, words):
    sweep = (alone.folder / "sweep.s1p").read_text()
    result = alone.json(*words, "--output", "model.json", SWEEPLESS_STORE="elsewhere.db",
                        SWEEPLESS_TOKEN="swl_other", SWEEPLESS_TLS_CA="missing.pem")
    assert [pole["real"] for pole in result["poles"]] == pytest.approx([-100 * np.pi])
    assert sorted(path.name for path in alone.folder.rglob("*")) == [
        "model.json", "rig.py", "sweep.s1p", "tmp"]
    assert (alone.folder / "sweep.s1p").read_text() == sweep and servers_of(alone) == []


def test_a_named_store_carries_on_after_ctrl_c_and_serves_other_commands(alone):
    flags = ("--local", "lab.db", "--id", "rc")
    process = start_until_waiting(alone, 3, *flags, *BAND)
    assert "lab.db" in alone.refusal("list", "--local", "lab.db", status=1)
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE_S) == 130
    assert len(alone.json("measurements", *flags)["measurements"]) == 3

    assert "Carrying on" in alone("measure", "--exec", RIG, *flags).stderr
    assert "poles" in json.dumps(alone.json("status", "rc", "--local=lab.db"))


def test_real_measurements_are_kept_even_without_a_named_store(alone):
    done = alone("measure", "--exec", RIG, *BAND, "--id", "rc", "--local")
    store, = re.findall("kept in (.*)", done.stderr)
    assert Path(store).is_relative_to(alone.folder / "state")
    assert alone.json("status", "rc", "--local", store)["progress"]["state"] == "STATE_CONVERGED"


def test_the_private_server_admits_nobody_else_and_ends_with_a_killed_client(alone):
    process = start_until_waiting(alone, 1, "--local", "lab.db", *BAND)
    log, = (alone.folder / "tmp").glob("*/log")
    address, = re.findall(r"grpc=(127\.0\.0\.1:\d+)", log.read_text())
    assert "token" in alone.refusal("list", "--server", address, status=1)
    assert len(servers_of(alone)) == 1
    process.kill()
    wait_until(lambda: servers_of(alone) == [], "the server to end")


@pytest.mark.parametrize("words, cause", [
    (("list", "--local"), "give --local FILE.db"),
    (("list", "--local", "typo.db"), "typo.db does not exist"),
    (("fit", "sweep.s1p", "--local", "--server", "127.0.0.1:1"), "takes no --server")])
def test_a_slip_is_refused(alone, words, cause):
    assert cause in alone.refusal(*words)
    assert not list(alone.folder.glob("*.db"))


def test_a_file_that_is_no_store_is_left_as_it_is(alone):
    sweep = (alone.folder / "sweep.s1p").read_text()
    line = alone.refusal("measure", "--plant", "rlc", "--local", "sweep.s1p", status=1)
    assert "did not start" in line and (alone.folder / "sweep.s1p").read_text() == sweep


def test_the_message_for_an_unreachable_server_mentions_it(alone):
    assert "add --local" in alone.refusal("fit", "sweep.s1p", status=1)


def test_a_run_that_measured_nothing_does_not_block_its_corrected_rerun(cli):
    (cli.folder / "rig.py").write_text(RIG_SOURCE)
    name = uuid.uuid4().hex
    command = ("measure", "--exec", RIG, "--id", name)
    assert "instead of 4 numbers" in cli(*command, *BAND, "--outputs", 2, status=1).stderr
    # Without a band of its own, a command carries on with what is stored.
    assert "instead of 4 numbers" in cli(*command, status=1).stderr

    process = start_until_waiting(cli, 0, "--id", name, "--band", "1kHz:1MHz")
    assert "another spec" in cli.refusal(*command, *BAND)
    process.kill()
    process.wait()
    assert cli.json(*command, *BAND)["progress"]["state"] == "STATE_CONVERGED"
    assert not [path for path in (cli.folder / "state").rglob("*") if path.is_file()]


def test_an_experiment_that_was_there_before_or_has_data_is_never_replaced(cli):
    other_band = ("measure", "--exec", "false", "--band", "1Hz:2kHz", "--id")
    made = cli("create", *BAND).stdout.strip()
    cli("measure", "--exec", "false", "--id", made, status=1)
    assert "another spec" in cli.refusal(*other_band, made)

    fed = uuid.uuid4().hex
    cli("measure", "--exec", "false", *BAND, "--id", fed, status=1)
    cli("submit", fed, "-", stdin="Hz,re,im\n5,1,0\n")
    assert "another spec" in cli.refusal(*other_band, fed)

    name, once = uuid.uuid4().hex, "[ -e done ] || { read f; echo 1 0; touch done; }"
    cli("measure", "--exec", once, *BAND, "--id", name, status=1)
    assert "another spec" in cli.refusal(*other_band, name)
