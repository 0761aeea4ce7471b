"""Network analysers, each of which keeps or loses its calibration as its documents say.

They are calibrated over `CALIBRATED_HZ`. Without the correction a value is off by a directivity and
a cable, and so it is if the correction uses the terms of another frequency.
"""

import re

import numpy as np

from mocks.instrument import COUNT, NUMBER, SWITCH, MockInstrument

CALIBRATED_HZ = (0.5e9, 1.5e9)
START, STOP = (MockInstrument.format(hz) for hz in CALIBRATED_HZ)


def two_port_filter(frequency_hz):
    """The S matrix of a lossy resonator at 1 GHz. S21 and S12 differ, so that a swap shows."""
    s = 1j * frequency_hz / 1e9
    through = 0.045 * s / (s * s + 0.05 * s + 1)
    return np.array([[1 - through, 0.5 * through], [through, 1 - 0.8 * through]])


def tracking(frequency_hz):
    return 0.8 * np.exp(-2j * np.pi * frequency_hz * 1e-10)


class Analyser(MockInstrument):
    """Measures `response(frequency_hz)`, a matrix, at frequencies rounded to `step_hz`."""

    RANGE = ("SENS:FREQ:STAR", "SENS:FREQ:STOP")

    def __init__(self, response=two_port_filter, step_hz=1.0, **options):
        super().__init__(response, **options)
        self.step_hz = step_hz
        self.traces = {"Trc1": "S11", "Trc2": "S21"}
        self.selected = "Trc2"
        self._points = None

    def state(self):
        return super().state(), dict(self.traces), self.selected

    def corrected(self):
        return self.settings["SENS:CORR:STAT"] == "1"

    def stimulus(self):
        return np.linspace(*map(self.number, self.RANGE), int(self.settings["SENS:SWE:POIN"]))

    def covered(self):
        return all(CALIBRATED_HZ[0] <= hz <= CALIBRATED_HZ[1] for hz in self.stimulus())

    def set(self, name, value):
        if ":FREQ:" in name:
            value = repr(round(float(value) / self.step_hz) * self.step_hz)
        super().set(name, value)

    def changed(self, name):
        # One end of the sweep pushes the other along.
        if name in self.RANGE and self.number(self.RANGE[0]) > self.number(self.RANGE[1]):
            self.settings.update(dict.fromkeys(self.RANGE, self.settings[name]))

    def measured(self, frequency_hz, terms_hz):
        raw = 0.1 + tracking(frequency_hz) * np.atleast_2d(self.response(frequency_hz))
        if not self.corrected():
            return raw
        return (raw - 0.1) / tracking(np.clip(terms_hz, *CALIBRATED_HZ))

    def sweep(self):
        hz = self.stimulus()
        self.begin_sweep(float(np.mean(hz)))
        self._points = [(f, self.measured(f, f)) for f in hz]

    def values(self, trace):
        receiver, source = re.fullmatch(r"S(\d)_?(\d)", self.traces[trace]).groups()
        return [(x, matrix[int(receiver) - 1, int(source) - 1]) for x, matrix in self._points]

    def read(self, trace):
        if not self.settings.get("FORM", self.settings.get("FORM:DATA")).startswith("ASC"):
            return "#18\x01\x02\x03\x04\x05\x06\x07\x08"
        return self.deliver(",".join(f"{v.real:+.11E},{v.imag:+.11E}"
                                     for _, v in self.values(trace)))

    def define(self, name, parameter):
        if name in self.traces:
            raise ValueError(name)
        self.traces[name] = parameter

    def select(self, name):
        self.selected = name if self.traces[name] else ""

    def delete(self, name):
        del self.traces[name]
        if self.selected == name:
            self.selected = ""


BENCHTOP = {"SENS:FREQ:STAR": (START, NUMBER), "SENS:FREQ:STOP": (STOP, NUMBER),
            "SENS:SWE:POIN": ("+201", COUNT), "SENS:CORR:STAT": ("1", SWITCH)}


class Pna(Analyser):
    """The correction goes off with another sweep type, with a wider range, and with any other
    range or number of points unless interpolation is on. `uncovered` lists what it lacks."""

    PROFILE = "keysight-pna"
    SETTINGS = BENCHTOP | {
        "SENS:SWE:TYPE": ("LIN", "LIN|LOG|CW|SEGM"), "SENS:FREQ:CW": (STOP, NUMBER),
        "SENS:SWE:MODE": ("CONT", "CONT|HOLD"), "SENS:CORR:INT": ("0", SWITCH),
        "TRIG:SOUR": ("EXT", "IMM|EXT|MAN"), "FORM": ("REAL,+32", r"ASC(,\+?0)?|REAL,\+32")}
    uncovered = ()

    def commands_known(self):
        return super().commands_known() | {
            "CALC:PAR:DEF:EXT": self.define, "CALC:PAR:DEL": self.delete,
            "CALC:PAR:SEL": self.select, "CALC:PAR:SEL?": lambda: f'"{self.selected}"',
            "CALC:PAR:MNUM": lambda number: self.select(list(self.traces)[int(number) - 1]),
            "CALC:CORR:IND?": self._indicator, "SENS:SWE:MODE": self._set_mode,
            "CALC:DATA?": lambda form: self.read({"SDATA": self.selected}[form])}

    def stimulus(self):
        if self.settings["SENS:SWE:TYPE"] == "CW":
            return np.full(int(self.settings["SENS:SWE:POIN"]), self.number("SENS:FREQ:CW"))
        return super().stimulus()

    def set(self, name, value):
        if ":CORR:" in name and not self.selected:
            raise ValueError(name)
        super().set(name, value)

    def changed(self, name):
        super().changed(name)
        moved = name in (*self.RANGE, "SENS:SWE:POIN") and self.settings["SENS:CORR:INT"] == "0"
        if name == "SENS:SWE:TYPE" or moved or not self.covered():
            self.settings["SENS:CORR:STAT"] = "0"

    def _indicator(self):
        covered = self.traces[self.selected].replace("_", "") not in self.uncovered
        return "INT" if self.corrected() and covered else "NONE"

    def _set_mode(self, mode):
        self.set("SENS:SWE:MODE", "HOLD" if mode == "SING" else mode)
        if mode == "SING" and self.settings["TRIG:SOUR"] == "IMM":
            self.sweep()


class Znb(Analyser):
    """The correction is interpolated, and goes off outside its range. A new trace is active."""

    PROFILE = "rs-znb"
    SETTINGS = BENCHTOP | {
        "SENS:SWE:TYPE": ("LIN", "LIN|POIN"), "SENS:FREQ:CW": (MockInstrument.format(2e9), NUMBER),
        "INIT:CONT": ("1", SWITCH), "TRIG:SOUR": ("EXT", "IMM|EXT"),
        "FORM": ("REAL,32", "ASC|REAL,32")}

    def commands_known(self):
        return super().commands_known() | {
            "CALC:PAR:SDEF": lambda name, what: self.define(name, what) or self.select(name),
            "CALC:PAR:DEL": self.delete, "CALC:PAR:SEL": self.select,
            "CALC:PAR:SEL?": lambda: f"'{self.selected}'",
            "SENS:CORR:SST?": lambda: "'CAI'" if self.corrected() else "'CAL OFF'",
            "INIT": lambda: self.sweep() if self.settings["TRIG:SOUR"] == "IMM" else None,
            "CALC:DATA:TRAC?": lambda trace, form: self.read({"SDAT": trace}[form])}

    def stimulus(self):
        if self.settings["SENS:SWE:TYPE"] == "POIN":
            return np.full(int(self.settings["SENS:SWE:POIN"]), self.number("SENS:FREQ:CW"))
        return super().stimulus()

    def changed(self, name):
        if not self.covered():
            self.settings["SENS:CORR:STAT"] = "0"


class Ena(Analyser):
    """Traces have numbers, and a sweep two points at least. The correction is extrapolated."""

    PROFILE = "keysight-ena"
    SETTINGS = BENCHTOP | {
        "SENS:SWE:TYPE": ("LOG", "LIN|LOG"), "INIT:CONT": ("0", SWITCH),
        "TRIG:SOUR": ("INT", "INT|BUS"), "FORM:DATA": ("REAL", "ASC|REAL")}

    def __init__(self, **options):
        super().__init__(**options)
        self.traces, self.selected = {"1": "S22", "2": "S21"}, "2"

    def commands_known(self):
        return super().commands_known() | {
            "CALC:PAR:COUN?": lambda: f"{len(self.traces):+d}", "CALC:PAR:COUN": self._count,
            "CALC:PAR#:DEF?": lambda trace: self.traces[trace], "CALC:PAR#:DEF": self._redefine,
            "CALC:PAR#:SEL": self.select, "SERV:CHAN:TRAC:ACT?": lambda: "+" + self.selected,
            "SENS:CORR:TYPE#?": lambda trace: self.traces[trace] and "SOLT2,1,2,0,0",
            "TRIG:SING": self._trigger, "CALC:DATA:SDAT?": lambda: self.read(self.selected)}

    def set(self, name, value):
        narrow = self.number(self.RANGE[1]) < 4 * self.number(self.RANGE[0])
        if (name == "SENS:SWE:POIN" and int(value) < 2) or (
                name in self.RANGE and narrow and self.settings["SENS:SWE:TYPE"] == "LOG"):
            raise ValueError(value)
        super().set(name, value)

    def _count(self, count):
        if not 1 <= int(count) <= 4:
            raise ValueError(count)
        self.traces = {str(n): self.traces.get(str(n), "S11") for n in range(1, int(count) + 1)}
        self.selected = min(self.selected, count)

    def _redefine(self, trace, parameter):
        self.traces[trace] = self.traces[trace] and parameter

    def _trigger(self):
        if (self.settings["TRIG:SOUR"], self.settings["INIT:CONT"]) == ("BUS", "1"):
            self.sweep()
        else:
            self.errors.append('-211,"Trigger ignored"')


class CopperMountain(Ena):
    """The ENA's commands. A trace that is added becomes the active one."""

    PROFILE = "copper-mountain"

    def _count(self, count):
        added = int(count) > len(self.traces)
        super()._count(count)
        if added:
            self.selected = count


class LibreVna(Analyser):
    """At zero span a point's time stands where its frequency would, also for the calibration. A
    single sweep stops the acquisition, and leaving single mode does not start it again."""

    PROFILE = "librevna"
    RANGE = ("VNA:FREQ:START", "VNA:FREQ:STOP")
    SETTINGS = {"VNA:FREQ:START": ("500000000", NUMBER), "VNA:FREQ:STOP": ("1500000000", NUMBER),
                "VNA:ACQ:POINTS": ("501", r"\d+"), "VNA:ACQ:SINGLE": ("FALSE", "TRUE|FALSE"),
                "VNA:ACQ:RUN": ("TRUE", "TRUE|FALSE"), "VNA:SWEEP": ("FREQUENCY", "FREQUENCY"),
                "DEV:MODE": ("VNA", "VNA|SA"), "VNA:CAL:ACTIVE": ("SOLT_12", "")}

    def __init__(self, **options):
        super().__init__(**options)
        self.traces = {name: name for name in ("S11", "S12", "S21", "S22")}
        self._polls_left = 0

    @staticmethod
    def format(number):
        return f"{number:.0f}"

    def commands_known(self):
        start, stop = map(self.number, self.RANGE)
        centre, span = (start + stop) / 2, stop - start
        return super().commands_known() | {
            "VNA:FREQ:CENT": lambda text: self._place(int(text), span),
            "VNA:FREQ:SPAN": lambda text: self._place(centre, int(text)),
            "VNA:FREQ:CENT?": lambda: self.format(centre),
            "VNA:FREQ:SPAN?": lambda: self.format(span),
            "VNA:ACQ:RUN": lambda: self.set("VNA:ACQ:RUN", "TRUE"),
            "VNA:ACQ:STOP": lambda: self.set("VNA:ACQ:RUN", "FALSE"),
            "VNA:ACQ:SINGLE": self._set_single, "VNA:ACQ:FIN?": self._finished,
            "VNA:TRAC:DATA?": self.read}

    def corrected(self):
        return self.settings["VNA:CAL:ACTIVE"] != "None"

    def sweep(self):
        hz = np.linspace(*map(self.number, self.RANGE), int(self.settings["VNA:ACQ:POINTS"]))
        self.begin_sweep(float(np.mean(hz)))
        axis = hz if hz[0] < hz[-1] else 1.25e-3 * np.arange(len(hz))
        self._points = [(x, self.measured(f, x)) for f, x in zip(hz, axis)]

    def read(self, trace):
        if self._polls_left:
            raise ValueError(trace)
        return self.deliver(",".join(f"[{x:.12g},{v.real:.12g},{v.imag:.12g}]"
                                     for x, v in self.values(trace)))

    def _place(self, centre, span):
        centre = round(centre / self.step_hz) * self.step_hz
        ends = (centre - span / 2, centre + span / 2)
        self.settings.update(zip(self.RANGE, map(self.format, ends)))

    def _set_single(self, single):
        self.set("VNA:ACQ:SINGLE", single)
        if single == "TRUE":
            self.sweep()
            self.set("VNA:ACQ:RUN", "FALSE")
            self._polls_left = 1

    def _finished(self):
        finished, self._polls_left = self._polls_left == 0, 0
        return "TRUE" if finished else "FALSE"


class NanoVna(Analyser):
    """A shell on a serial line, which echoes, and prompts after each command."""

    PROFILE = "nanovna"

    def __init__(self, **options):
        super().__init__(serial=True, **options)
        self.settings = {"sweep": [500000000, 1500000000, 101], "paused": False, "applied": True}

    def corrected(self):
        return self.settings["applied"]

    def split_lines(self, received):
        return received.replace("\n", "").split("\r")

    def answer(self, line):
        self.commands.append(line)
        name, *arguments = line.split() or [""]
        run = {"": lambda: [], "version": lambda: ["Mock,nanovna,1.2.00"], "sweep": self._sweep,
               "cal": lambda: ["load isoln Es Er Et " + "cal'ed " * self.corrected()],
               "resume": lambda: self.settings.update(paused=False) or [],
               "scan": self._scan}.get(name, lambda *_: [name + "?"])
        lines = run(*map(int, arguments))
        if name == "scan" and self._failure == "late":
            self._owed = "\r\n".join([*lines, "ch> "])
            return line + "\r\n"
        owed, self._owed = self._owed, ""
        return owed + "\r\n".join([line, *lines, "ch> "])

    def _sweep(self, *sweep):
        if not sweep:
            return [" ".join(map(str, self.settings["sweep"]))]
        self.settings["sweep"] = list(sweep)
        return []

    def _scan(self, start, stop, points, mask):
        if not (0 < start <= stop and 11 <= points <= 101 and mask == 7):
            return ["frequency range is invalid"]
        self.settings["sweep"][2], self.settings["paused"] = points, True
        self.begin_sweep((start + stop) / 2)
        return [f"{hz:.0f} " + "".join(f"{v.real:.9f} {v.imag:.9f} "
                                       for v in self.measured(hz, hz)[:, 0])
                for hz in np.linspace(start, stop, points)]
