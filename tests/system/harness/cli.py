"""The sweepless program, run as a user would."""

import json
import subprocess

from harness.paths import CLI
from harness.server import clean_environment, free_port
from harness.waiting import PATIENCE_S


class Cli:
    """Runs sweepless in `folder`, which is also its home. Without a `server` it finds none."""

    def __init__(self, folder, server=None):
        self.folder = folder
        self.address = server.address if server else f"127.0.0.1:{free_port()}"
        self.spool = folder / "state" / "sweepless" / "spool"
        self._started = []

    def environment(self, **more):
        return clean_environment(SWEEPLESS_SERVER=self.address, HOME=self.folder,
                                 XDG_STATE_HOME=self.folder / "state", **more)

    def __call__(self, *arguments, status=0, stdin="", **environment):
        """Expects this exit status, and returns the finished process."""
        done = subprocess.run([CLI, *map(str, arguments)], input=stdin, cwd=self.folder, text=True,
                              env=self.environment(**environment), capture_output=True,
                              timeout=PATIENCE_S)
        assert done.returncode == status, done.stdout[-2000:] + done.stderr[-4000:]
        return done

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)

    def refusal(self, *arguments, status=2, **options):
        """Expects a failure with no result, and returns its one line."""
        done = self("--quiet", *arguments, status=status, **options)
        assert done.stdout == ""
        assert done.stderr.startswith("sweepless: ") and done.stderr.count("\n") == 1, done.stderr
        return done.stderr

    def start(self, *arguments):
        """Returns a running process, whose methods `output` and `errors` read what it has said."""
        out, err = (self.folder / f"{name}-{len(self._started)}.log" for name in ("out", "err"))
        with out.open("w") as stdout, err.open("w") as stderr:
            process = subprocess.Popen([CLI, *map(str, arguments)], cwd=self.folder, stdout=stdout,
                                       stderr=stderr, env=self.environment())
        process.output, process.errors = out.read_text, err.read_text
        self._started.append(process)
        return process

    def close(self):
        for process in self._started:
            process.kill()
            process.wait()
