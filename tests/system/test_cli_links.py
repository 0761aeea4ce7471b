"""The ways to an instrument: VISA's addresses, serial lines and VXI-11."""

import fcntl
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from harness.bench import measure, stopped
from harness.cli import Cli
from harness.waiting import PATIENCE_S
from mocks.analysers import Pna
from mocks.meters import Sr830, Sr865, band_pass
from mocks.vxi11 import IN_NAMESPACE, Vxi11Server, start_loopback

BAND = ("--band", "1kHz:100kHz")


def test_visa_names_a_socket_and_a_serial_line(cli):
    with Pna() as analyser, Sr830() as lock_in:
        analyser.address = f"TCPIP0::{analyser.host}::{analyser.port}::SOCKET"
        lock_in.address = f"ASRL{lock_in.address}::INSTR"
        assert measure(cli, analyser, "--band", "0.9GHz:1.1GHz")[1] == analyser.swept_hz
        assert measure(cli, lock_in, *BAND)[1] == lock_in.swept_hz


def test_the_address_sets_the_baud_rate(cli):
    with Sr830() as lock_in:
        path = lock_in.address
        lock_in.address = path + ":19200"
        assert "no answer within 1s" in stopped(cli, lock_in, *BAND, "--instrument-timeout", "1s")
        lock_in.address = path + ":9601"
        assert "must be one of 300, " in stopped(cli, lock_in, *BAND, status=2)
    assert lock_in.commands == []


def test_a_serial_line_that_is_in_use_is_left_alone(cli):
    with Sr830() as lock_in, open(lock_in.address, "rb", buffering=0) as line:
        fcntl.flock(line, fcntl.LOCK_EX)
        assert "another program is using it" in stopped(cli, lock_in, *BAND)
    assert lock_in.commands == []


@pytest.mark.parametrize("address, cause, status", [
    ("./missing", "No such file", 1), ("./plain", "is not a serial port", 2),
    ("GPIB0::8::INSTR", "TCPIP::HOST::INSTR for VXI-11", 2),
    ("TCPIP::127.0.0.1::hislip0::INSTR", "TCPIP::HOST::INSTR for VXI-11", 2),
    ("127.0.0.1:0", "must be HOST:PORT", 2)])
def test_an_address_that_cannot_work_is_refused(cli, address, cause, status):
    (cli.folder / "plain").write_text("kept")
    assert cause in cli.refusal("measure", "--scpi", address, "--profile", "srs-sr830", *BAND,
                                status=status)
    assert (cli.folder / "plain").read_text() == "kept"


def test_vxi11_carries_a_whole_run():
    if subprocess.run([*IN_NAMESPACE, "true"], capture_output=True).returncode != 0:
        pytest.skip("this system gives no network namespace, in which port 111 would be ours")
    done = subprocess.run([*IN_NAMESPACE, sys.executable, __file__], capture_output=True,
                          text=True, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stderr


def measure_through_vxi11(cli):
    """Runs in a network namespace, where only a private server can be reached."""
    command = ("measure", "--local", "lab.db", "--profile", "srs-sr865", *BAND, "--id", "run",
               "--instrument-timeout", "2s", "--scpi", "TCPIP::127.0.0.1::gpib0,4::INSTR")
    assert "nothing there answers VXI-11" in cli.refusal(*command, status=1)

    faults = iter([None, "silence", None, "hang up"])
    lock_in = Sr865(fault=lambda _: next(faults, None))
    before = lock_in.state()
    with Vxi11Server(lock_in) as server:
        done = cli(*command)
    assert ": converged" in done.stdout, done.stdout
    assert "no answer within 2s" in done.stderr and "no more commands" in done.stderr, done.stderr
    assert server.devices == ["gpib0,4"] * 3 and server.open_links == 1  # The one that hung up.
    assert lock_in.state() == before
    for row in cli.json("measurements", "run", "--local", "lab.db")["measurements"]:
        point = row["measurement"]
        value = complex(point["real"][0], point["imag"][0])
        assert np.abs(value - band_pass(point["frequency_hz"])) < 2e-4


if __name__ == "__main__":
    start_loopback()
    with tempfile.TemporaryDirectory() as folder:
        measure_through_vxi11(Cli(Path(folder)))
