"""What the mock instruments share: settings, an error queue, faults and a connection."""

import copy
import os
import re
import select
import socket
import socketserver
import termios
import threading
import tty

NUMBER, COUNT, SWITCH = r"[-+]?[\d.]+(E[-+]?\d+)?", r"\+?\d+", "ON|OFF|0|1"


class MockInstrument:
    """Runs lines of commands. Within `with`, it is at `address`: a socket, or a serial line.

    A subclass lists `SETTINGS` as name: (first value, pattern of the allowed ones), and its other
    commands in `commands_known`. Anything else goes into the error queue. `fault(frequency_hz)` is
    called for each sweep, and may return "silence", "late", "garble", "error" or "hang up".
    `swept_hz` and `commands` record what happened.
    """

    SETTINGS = {}
    REPLY_END = "\n"
    BAUD = None  # Any, as on USB.

    def __init__(self, response, fault=None, serial=False):
        self.response, self.serial = response, serial
        self.fault = fault or (lambda frequency_hz: None)
        self.settings = {name: first for name, (first, _) in self.SETTINGS.items()}
        self.swept_hz, self.commands, self.errors = [], [], []
        self._failure = None
        self._owed = ""
        self._lock = threading.Lock()

    def state(self):
        """All that a run must leave as it was."""
        return copy.deepcopy((self.settings, self.errors))

    def commands_known(self):
        return {"*IDN?": lambda: f"Mock,{self.PROFILE},0,1.0", "*OPC?": lambda: "+1",
                "*CLS": self.errors.clear, "*ESR?": self._event_status,
                "SYST:ERR?": lambda: self.errors.pop(0) if self.errors else '+0,"No error"'}

    def changed(self, name):
        """Called when a setting has got another value."""

    def number(self, name):
        return float(self.settings[name])

    def set(self, name, value):
        if not re.fullmatch(self.SETTINGS[name][1], value):
            raise ValueError(value)
        if self.SETTINGS[name][1] == NUMBER:
            value = self.format(float(value))
        elif self.SETTINGS[name][1] == SWITCH:
            value = {"ON": "1", "OFF": "0"}.get(value, value)
        elif self.SETTINGS[name][1] == COUNT:
            value = f"{int(value):+d}"
        if self.settings[name] != value:
            self.settings[name] = value
            self.changed(name)

    @staticmethod
    def format(number):
        return f"{number:+.11E}"

    def begin_sweep(self, frequency_hz):
        self.swept_hz.append(frequency_hz)
        self._failure = self.fault(frequency_hz)
        if self._failure == "error":
            self.errors.append('-221,"Settings conflict;source unleveled"')

    def deliver(self, data):
        """The reply with a sweep's data, unless a fault spoils it."""
        if self._failure == "hang up":
            raise ConnectionAbortedError
        if self._failure == "late":
            self._owed = data + self.REPLY_END
        return {"silence": None, "late": None, "garble": "+1.2E-0#,?"}.get(self._failure, data)

    def answer(self, line):
        """All that the instrument sends for one line."""
        with self._lock:
            # A late reply comes only once the client has given up, and asks who is there.
            owed = ""
            if line.strip() == "*IDN?":
                owed, self._owed = self._owed if self.serial else "", ""
            replies = [self._run(command.strip()) for command in line.split(";") if command.strip()]
            replies = [reply for reply in replies if reply is not None]
            return owed + (";".join(replies) + self.REPLY_END if replies else "")

    def _run(self, command):
        self.commands.append(command)
        header, _, rest = command.partition(" ")
        header = re.sub(r"\b(SENS|CALC|INIT|TRIG|CHAN)1\b", r"\1", header.upper().lstrip(":"))
        arguments = [word.strip(" '\"") for word in rest.split(",")] if rest else []
        try:
            for pattern, run in self.commands_known().items():
                if match := re.fullmatch(re.escape(pattern).replace(r"\#", r"(\d+)"), header):
                    return run(*match.groups(), *arguments)
            if header.endswith("?"):
                return self.settings[header[:-1]]
            return self.set(header, rest.upper())
        except (KeyError, IndexError, TypeError, ValueError):
            self.errors.append(f'-113,"Undefined header or bad parameter;{header}"')
            return None

    def _event_status(self):
        status, self.errors[:] = "32" if self.errors else "0", []
        return status

    def __enter__(self):
        self._stop = self._serve_serial_line() if self.serial else self._serve_socket()
        return self

    def __exit__(self, *exception):
        self._stop()

    def _serve_socket(self):
        instrument = self

        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                try:
                    for line in self.rfile:
                        self.wfile.write(instrument.answer(line.decode()).encode())
                except ConnectionError:
                    pass

        server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler)
        server.daemon_threads = True
        self.host, self.port = server.server_address
        self.address = f"{self.host}:{self.port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        return lambda: (server.shutdown(), server.server_close())

    def split_lines(self, received):
        """The whole lines, and then what is left."""
        return re.split("[\r\n]", received)

    def _serve_serial_line(self):
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        self.address = os.ttyname(theirs)
        stop_reader, stop_writer = os.pipe()

        def serve():
            rest = ""
            while ours in select.select([ours, stop_reader], [], [])[0]:
                *lines, rest = self.split_lines(rest + os.read(ours, 4096).decode())
                # At another rate it understands nothing.
                if self.BAUD in (None, termios.tcgetattr(theirs)[4]):
                    os.write(ours, "".join(map(self.answer, lines)).encode())

        thread = threading.Thread(target=serve, daemon=True)
        thread.start()

        def stop():
            os.close(stop_writer)
            thread.join()
            for descriptor in (ours, theirs, stop_reader):
                os.close(descriptor)
        return stop
