"""What the program says and refuses without a server."""

import re

import pytest

from harness.cli import Cli
from harness.paths import ROOT
from harness.server import free_port

NOWHERE = f"127.0.0.1:{free_port()}"
PENZL = ("measure", "--plant", "penzl")


@pytest.fixture
def alone(tmp_path):
    return Cli(tmp_path)


def test_prints_its_version(alone):
    assert re.fullmatch(r"sweepless \d+\.\d+\.\d+\n", alone("--version").stdout)


def test_manual_names_every_command_and_flag(alone):
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    helps = [alone("--help").stdout]
    commands = re.findall(r"^  ([a-z]+)  ", helps[0], re.MULTILINE)
    assert len(commands) == 17
    for command in commands:
        assert f"`{command}" in manual
        helps.append(alone(command, "--help").stdout)
    assert max(len(line) for text in helps for line in text.splitlines()) <= 100
    flags = set(re.findall(r"^  (--[a-z-]+)", "".join(helps), re.MULTILINE))
    assert flags - set(re.findall(r"--[a-z-]+", manual)) == set()


@pytest.mark.parametrize("command", [PENZL, ("list",), ("status", "x"), ("watch", "x")])
def test_unreachable_server_gives_one_line(alone, command):
    line = alone.refusal(*command, status=1)
    assert f"cannot reach the server at {alone.address}: connection refused" in line


@pytest.mark.parametrize("arguments, cause", [
    (("frobnicate",), 'unknown command "frobnicate"'),
    (("measure", "--band", "1:2"), "exactly one of"),
    ((*PENZL, "--exec", "true"), "exactly one of"),
    (("measure", "--plant", "nothing"), "neither penzl, rlc nor a file"),
    (("measure", "--exec", "true"), "needs --band"),
    (("measure", "--exec", "true", "--noise", "1"), "--noise needs --plant"),
    (("measure", "--scpi", NOWHERE), "--scpi needs --profile"),
    ((*PENZL, "--columns", "1,2,3"), "--columns needs --replay"),
    ((*PENZL, "--band", "10Hz"), "LOW:HIGH"),
    ((*PENZL, "--band", "2kHz:1kHz"), "LOW below HIGH"),
    ((*PENZL, "--band", "1:100kHz"), "a unit at both ends"),
    ((*PENZL, "--band", "1mhz:5mhz"), "MHz or mHz"),
    ((*PENZL, "--band", "1Hz:infHz"), "as a number"),
    ((*PENZL, "--band", "1ft:2ft"), "with a unit such as"),
    ((*PENZL, "--tolerance", "0"), '--tolerance "0" must be a positive number'),
    ((*PENZL, "--tolerance", "nan"), "must be a positive number"),
    ((*PENZL, "--strategy", "best"), "verified, masked-greedy"),
    ((*PENZL, "--delay", "5m"), "must be a time"),
    ((*PENZL, "--label", "plain"), "KEY=VALUE"),
    ((*PENZL, "--id", ""), "must not be empty"),
    ((*PENZL, "--sample-period", "1ms"), "--record-length"),
    ((*PENZL, "--outputs", "2"), "but the plant is 1x1"),
    ((*PENZL, "--output", "model.xlsx"), "must end in .json"),
    ((*PENZL, "--output", "missing/model.json"), "cannot write missing/model.json"),
    ((*PENZL, "--output", "model.s2p"), "use .s1p"),
    ((*PENZL, "--output", "a.csv", "--points", "5", "--frequencies", "1,2"), "--frequencies"),
    ((*PENZL, "--output", "a.csv", "--points", "100001"), "at most 100000"),
    (("create", "--band", "1:2", "--outputs", "999999", "--feedthrough", "0"), "at most 32"),
    (("status", "--server", f"http://{NOWHERE}"), "must be HOST:PORT"),
    (("next",), "name the experiment"),
    (("update", "x"), "name a change"),
    (("retract", "x", "5-2"), "an index or a range"),
    (("convert", "missing.s2p"), "missing.s2p"),
])
def test_bad_usage_is_refused_before_any_call(alone, arguments, cause):
    assert cause in alone.refusal(*arguments)
    assert list(alone.folder.iterdir()) == []


def test_input_is_never_overwritten(alone):
    sweep = alone.folder / "dut.s1p"
    sweep.write_text("# Hz S RI R 50\n1 0.5 0\n2 0.4 0\n")
    assert "would be overwritten" in alone.refusal("fit", "dut.s1p", "--output", "./dut.s1p")
    assert sweep.read_text().endswith("2 0.4 0\n")


def test_convert_picks_ports(alone):
    (alone.folder / "dut.s2p").write_text("# kHz S RI R 50\n1 11 0 21 -1 12 0 22 0\n")
    assert alone("convert", "dut.s2p", "--ports", "2:1").stdout.splitlines() == [
        "frequency_hz,real_1_1,imag_1_1", "1000,21,-1"]
    swapped = alone.json("convert", "dut.s2p", "--ports", "2,1")
    assert swapped["measurements"][0]["real"] == [22, 21, 12, 11]
    assert "its matrix is 2x2" in alone.refusal("convert", "dut.s2p", "--ports", "3")
