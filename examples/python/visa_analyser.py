"""Identifies S21 with a Keysight PNA, through PyVISA.

    python visa_analyser.py TCPIP::192.168.1.20::5025::SOCKET 0.8e9 1.2e9 filter.csv

Calibrate a linear or logarithmic sweep over the band first. The analyser is left as it was found.
"""

import argparse
import contextlib
from collections.abc import Iterator

import pyvisa
from pyvisa.resources import MessageBasedResource as Analyser

import sweepless

# In the order in which they are put back: the correction needs the sweep that it was made for.
SETTINGS = ["SENS1:SWE:POIN", "SENS1:FREQ:CW", "SENS1:FREQ:STAR", "SENS1:FREQ:STOP",
            "SENS1:CORR:INT", "SENS1:CORR:STAT", "FORM", "TRIG:SOUR", "SENS1:SWE:MODE"]

# Another sweep type would turn the correction off, and so would one point without interpolation.
SETUP = ["SENS1:SWE:MODE HOLD", "TRIG:SOUR IMM", "FORM ASC,0", "SENS1:CORR:INT ON",
         "SENS1:SWE:POIN 1"]


def next_error(analyser: Analyser) -> str | None:
    reply = analyser.query("SYST:ERR?")
    return None if int(reply.split(",")[0]) == 0 else reply


@contextlib.contextmanager
def prepared(analyser: Analyser) -> Iterator[bool]:
    """Sets channel 1 to measure S21 at one frequency, and yields whether it is calibrated."""
    if analyser.query("SENS1:SWE:TYPE?") not in ("LIN", "LOG"):
        raise SystemExit("set the analyser to a linear or logarithmic sweep")
    selected = analyser.query("CALC1:PAR:SEL?")
    analyser.write("*CLS")
    analyser.write("CALC1:PAR:DEF:EXT 'sweepless','S21'")
    analyser.write("CALC1:PAR:SEL 'sweepless'")
    found = {}
    try:
        found = {name: analyser.query(name + "?") for name in SETTINGS}
        for command in SETUP:
            analyser.write(command)
        if error := next_error(analyser):
            raise SystemExit(f"the analyser refused its set-up: {error}")
        yield int(found["SENS1:CORR:STAT"]) == 1
    finally:
        for name, value in found.items():
            analyser.write(f"{name} {value}")
        analyser.write("CALC1:PAR:DEL 'sweepless'")
        if selected.strip('"'):
            analyser.write(f"CALC1:PAR:SEL {selected}")
        analyser.query("*OPC?")


def measure(analyser: Analyser, frequency_hz: float, calibrated: bool) -> sweepless.Measurement:
    analyser.query(f"SENS1:FREQ:STAR {frequency_hz!r};:SENS1:FREQ:STOP {frequency_hz!r};"
                   ":SENS1:SWE:MODE SING;*OPC?")
    real, imag = analyser.query_ascii_values("CALC1:DATA? SDATA")
    if error := next_error(analyser):
        analyser.write("*CLS")
        raise sweepless.Unmeasurable(error)
    if calibrated and analyser.query("CALC1:CORR:IND?") in ("NONE", "INV"):
        raise SystemExit(f"the calibration does not cover S21 at {frequency_hz:.9g} Hz")
    # The analyser rounds the frequency, and the fit needs the one that it really used.
    return sweepless.Measurement(float(analyser.query("SENS1:FREQ:STAR?")), complex(real, imag))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("resource", help="the analyser's VISA address")
    parser.add_argument("band_hz", type=float, nargs=2, help="lowest and highest frequency")
    parser.add_argument("output", help="file for the model, such as filter.csv or filter.json")
    arguments = parser.parse_args()

    analyser = pyvisa.ResourceManager().open_resource(
        arguments.resource, read_termination="\n", write_termination="\n", timeout=30_000)
    with analyser, sweepless.Client() as client, prepared(analyser) as calibrated:
        if not calibrated:
            print("The analyser is not calibrated, so the data is uncorrected.")
        experiment = client.experiment(band_hz=arguments.band_hz)
        experiment.run(lambda frequency_hz: measure(analyser, frequency_hz, calibrated),
                       on_progress=print)
        experiment.export(arguments.output)


if __name__ == "__main__":
    main()
