"""Prints what it takes to see and to export a campaign of 1,000 units.

Usage: /usr/bin/python3 tests/benchmarks/large_campaign.py [FOLDER]

It starts its own server from build/bin. Measuring the units takes minutes, so a FOLDER keeps them
for the next run.
"""

import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

import numpy as np  # noqa: E402

from harness.browser import Browser  # noqa: E402
from harness.cli import Cli  # noqa: E402
from harness.lots import add_unit, structure  # noqa: E402
from harness.server import Server  # noqa: E402
from harness.usage import cpu_seconds  # noqa: E402
from harness.waiting import wait_until  # noqa: E402

UNITS = 1000
MODES_HZ = np.array([45, 120, 310, 700, 1500, 3000])


def measure_units(server):
    """Every hundredth has a mode that has moved."""
    done = sum(row.experiment_count for row in server.call("ListCampaigns").campaigns)
    for k in range(done, UNITS):
        modes_hz = MODES_HZ * (1 + 0.01 * np.random.default_rng(k).normal(size=len(MODES_HZ)))
        modes_hz[3] *= 0.85 if k % 100 == 99 else 1
        plant = structure(modes_hz)
        add_unit(server, "lot", k, plant, {"serial": f"{k:05}", "wafer": str(k // 100)}).run(
            plant.response)


def report(server, name, action):
    """The best of three runs."""
    runs = []
    for _ in range(3):
        start, used = time.monotonic(), cpu_seconds(server)
        action()
        runs.append((time.monotonic() - start, cpu_seconds(server) - used))
    print("{:28} {:5.2f} s, with {:.2f} s of the server's CPU".format(name, *min(runs)))


def draw(browser, address):
    browser.reset()
    browser.driver.get(address)
    wait_until(lambda: browser.texts(".key-flagged"), "the curves")


def main(folder, scratch):
    with contextlib.closing(Server(folder, http=True)) as server:
        measure_units(server.start())
        server.restart()
        reply = server.call("GetCampaign", campaign="lot")
        print(f"{sum(unit.measurement_count for unit in reply.table.units)} measurements, "
              f"{sum(bool(unit.flags) for unit in reply.table.units)} units flagged")
        report(server, "GetCampaign", lambda: server.call("GetCampaign", campaign="lot"))
        report(server, "GetCampaign, unchanged",
               lambda: server.call("GetCampaign", campaign="lot", known_version=reply.version))
        for flag, name in [("--output", "table.csv"), ("--measurements", "measurements.csv"),
                           ("--output", "report.html")]:
            report(server, f"export {name}",
                   lambda: Cli(scratch, server)("export", "--campaign", "lot", flag, name))
            print(f"{'':28} {(scratch / name).stat().st_size / 1e6:5.1f} MB")
        with contextlib.closing(Browser(scratch)) as browser:
            report(server, "The page, until drawn",
                   lambda: draw(browser, f"http://{server.http_address}/#/?campaign=lot"))
            report(server, "The report, until drawn",
                   lambda: draw(browser, (scratch / "report.html").as_uri()))
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        peak_kib = int(status.partition("VmHWM:")[2].split()[0])
        print(f"The server's peak memory: {peak_kib >> 10} MiB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else temporary).absolute(), Path(temporary))
