"""`measure --scpi` with a mock instrument."""

import uuid

import numpy as np


def command_for(instrument, profile):
    return "measure", "--scpi", instrument.address, "--profile", profile or instrument.PROFILE


def measure(cli, instrument, *flags, profile=None):
    """Returns the finished process, and the frequencies and values that were stored."""
    name = uuid.uuid4().hex
    done = cli(*command_for(instrument, profile), "--id", name, *flags)
    rows = [row["measurement"] for row in cli.json("measurements", name)["measurements"]]
    values = [np.add(row["real"], np.multiply(1j, row["imag"])) for row in rows]
    return done, [row["frequency_hz"] for row in rows], np.array(values)


def stopped(cli, instrument, *flags, profile=None, status=1):
    """Expects the run to fail, and returns its last line."""
    return cli(*command_for(instrument, profile), *flags, status=status).stderr.splitlines()[-1]
