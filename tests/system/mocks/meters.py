"""The slow instruments: an LCR meter and two lock-in amplifiers."""

import math
import termios
import time

import numpy as np

from mocks.instrument import NUMBER, SWITCH, MockInstrument


def capacitor(frequency_hz):
    """The impedance of 100 nF with 2 ohms and 20 µH in series."""
    s = 2j * np.pi * frequency_hz
    return 2 + s * 20e-6 + 1 / (s * 100e-9)


def band_pass(frequency_hz):
    s = 1j * frequency_hz / 20e3
    return 0.2 * s / (s * s + 0.2 * s + 1)


class E4980a(MockInstrument):
    """Replies with the chosen pair, a status and, with the comparator on, a bin. `status` gives
    that for a frequency."""

    PROFILE = "keysight-e4980a"
    SETTINGS = {"FREQ": (MockInstrument.format(1e3), NUMBER), "FUNC:IMP": ("CPD", "CPD|RX"),
                "FUNC:DEV1:MODE": ("PERC", "OFF|PERC"), "FUNC:DEV2:MODE": ("OFF", "OFF|PERC"),
                "COMP": ("1", SWITCH), "FORM": ("ASC", "ASC"), "FORM:ASC:LONG": ("0", SWITCH),
                "DISP:PAGE": ("LIST", "MEAS|LIST"), "TRIG:SOUR": ("INT", "INT|BUS"),
                "INIT:CONT": ("1", SWITCH), "CORR:OPEN:STAT": ("1", SWITCH)}

    def __init__(self, response=capacitor, status=lambda frequency_hz: 0, **options):
        super().__init__(response, **options)
        self.status = status

    def commands_known(self):
        return super().commands_known() | {
            "FREQ": lambda text: self.set("FREQ", f"{float(text):.3E}"),
            "TRIG:IMM": lambda: self.begin_sweep(self.number("FREQ")), "FETC?": self._fetch}

    def _fetch(self):
        hz = self.swept_hz[-1]
        z, status = self.response(hz), self.status(hz)
        pair = {"RX": [z.real, z.imag],
                "CPD": [(1 / z).imag / (2 * np.pi * hz), z.real / abs(z.imag)]}
        a, b = [9.9e37] * 2 if status in (-1, 1) else pair[self.settings["FUNC:IMP"]]
        if self.settings["FUNC:DEV1:MODE"] != "OFF":
            a = 100 * (a - 1)
        digits = 9 if self.settings["FORM:ASC:LONG"] == "1" else 5
        more = ",+0" * (self.settings["COMP"] == "1" or self.settings["DISP:PAGE"] == "LIST")
        return self.deliver(f"{a:+.{digits}E},{b:+.{digits}E},{status:+d}{more}")


class LockIn(MockInstrument):
    """Its output follows a change of frequency through real RC filters, in real time, and keeps
    what they leave of the ripple at twice the frequency. It overloads above `full_scale_v`."""

    def __init__(self, response=band_pass, full_scale_v=1.0, **options):
        super().__init__(response, **options)
        self.full_scale_v = full_scale_v
        self._before_v, self._changed_s = 0, 0

    @staticmethod
    def format(number):
        return f"{number:.5g}"

    def input_v(self):
        turn = np.exp(-1j * np.radians(self.number("PHAS")))
        return self.number("SLVL") * self.response(self.number("FREQ")) * turn

    def set(self, name, value):
        if name == "FREQ":
            self._before_v, self._changed_s = self.input_v(), time.monotonic()
        super().set(name, value)

    def snap(self):
        hz, index = self.number("FREQ"), int(self.settings["OFLT"])
        tau_s = self.SHORTEST_S * 10 ** (index // 2) * (3 if index % 2 else 1)
        poles, x = int(self.settings["OFSL"]) + 1, (time.monotonic() - self._changed_s) / tau_s
        left = math.exp(-x) * sum(x ** k / math.factorial(k) for k in range(poles))
        ripple = self.input_v() / (1 + 4j * np.pi * hz * tau_s) ** poles
        value = self.input_v() + left * (self._before_v - self.input_v()) + ripple
        self.begin_sweep(hz)
        return self.deliver(f"{value.real:.6g},{value.imag:.6g}")


LOCK_IN = {"FREQ": ("1000", NUMBER), "PHAS": ("30", NUMBER), "SLVL": ("0.5", NUMBER),
           "OFSL": ("1", "[0-3]"), "HARM": ("1", r"\d+")}


class Sr830(LockIn):
    """On RS-232, where it is silent until OUTX 0 and ends its replies with a carriage return. Its
    status bits stay set until they are read, and each jump in frequency overloads the filter."""

    PROFILE, REPLY_END, BAUD, SHORTEST_S = "srs-sr830", "\r", termios.B9600, 10e-6
    SETTINGS = LOCK_IN | {"OFLT": ("2", r"1?\d"), "FMOD": ("1", "0|1")}

    def __init__(self, **options):
        super().__init__(serial=True, **options)
        self._interface, self._status = "1", 0

    def commands_known(self):
        return super().commands_known() | {
            "OUTX": lambda which: setattr(self, "_interface", which), "LIAS?": self._read_status,
            "OEXP?": lambda channel: {"1": "0.00,0", "2": "0.00,1"}[channel],
            "SNAP?": lambda *wanted: {("1", "2"): self.snap}[wanted]()}

    def changed(self, name):
        self._status |= 2 * (name == "FREQ")

    def answer(self, line):
        reply = super().answer(line)
        return reply if self._interface == "0" else ""

    def _read_status(self, bit=None):
        status = self._status | 4 * int(abs(self.input_v()) > self.full_scale_v)
        mask = 0xFF if bit is None else 1 << int(bit)
        self._status &= ~mask
        return str(status if bit is None else int(status & mask != 0))


class Sr865(LockIn):
    """A reading that runs off the screen sets a status bit, but is right."""

    PROFILE, SHORTEST_S = "srs-sr865", 1e-6
    SETTINGS = LOCK_IN | {"OFLT": ("2", r"[12]?\d"), "RSRC": ("0", "[0-3]"),
                          "ADVFILT": ("1", "0|1")}

    def commands_known(self):
        overloaded = abs(self.input_v()) > self.full_scale_v
        return super().commands_known() | {
            "COFA?": lambda channel: "0", "CRAT?": lambda channel: "0",
            "CUROVLDSTAT?": lambda: str(256 + 16 * overloaded),
            "SNAP?": lambda *wanted: {("0", "1"): self.snap}[wanted]()}
