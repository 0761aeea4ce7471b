"""A throw-away PostgreSQL on loopback, for root and for ordinary users.

As a program, it prints the URL of one and keeps it until its standard output is closed.
"""

import contextlib
import itertools
import os
import pwd
import select
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from harness.server import free_port
from harness.usage import children
from harness.waiting import PATIENCE_S, wait_until

PASSWORD = "horse-battery-staple"

# The last three are defaults that the store must not depend on. With them, a commit that it did not
# make synchronous is lost in a crash. The machine does not crash, so fsync only costs time.
SETTINGS = dict(listen_addresses="127.0.0.1", unix_socket_directories="", shared_buffers="16MB",
                fsync="off", synchronous_commit="off", wal_writer_delay="10s",
                default_transaction_isolation="serializable")


def _program(name):
    """Debian keeps the server's programs off the PATH."""
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return str(found[-1]) if found else name


def _owner():
    """Arguments of subprocess for the cluster's user: PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    return dict(user=nobody.pw_uid, group=nobody.pw_gid, extra_groups=[])


class Postgres:
    def __enter__(self):
        self.port, self.process, self._numbers = free_port(), None, itertools.count()
        self.folder = Path(tempfile.mkdtemp(prefix="sweepless-postgres-"))
        try:
            (self.folder / "password").write_text(PASSWORD)
            if owner := _owner():
                for path in self.folder, self.folder / "password":
                    os.chown(path, owner["user"], owner["group"])
            subprocess.run([_program("initdb"), "--no-sync", "--no-locale", "--username=lab",
                            "--auth=scram-sha-256", "--pwfile=password", "data"],
                           cwd=self.folder, stdout=subprocess.DEVNULL, check=True, **owner)
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self.folder)

    def start(self):
        settings = [f"--{name}={value}" for name, value in SETTINGS.items()]
        log = self.folder / "log"
        with log.open("ab") as sink:
            self.process = subprocess.Popen(
                [_program("postgres"), "-Ddata", f"-p{self.port}", *settings], cwd=self.folder,
                stdout=sink, stderr=sink, **_owner())

        def ready():
            assert self.process.poll() is None, log.read_text()
            return subprocess.call([_program("pg_isready"), "-qd", self.url()]) == 0
        wait_until(ready, "PostgreSQL to start")

    def stop(self, how=signal.SIGINT):
        """A fast shutdown, as in a planned restart."""
        if self.process is not None and self.process.poll() is None:
            self.process.send_signal(how)
            self.process.wait(PATIENCE_S)

    def crash(self):
        """An immediate shutdown: what was only in memory is gone."""
        self.stop(signal.SIGQUIT)

    @contextlib.contextmanager
    def frozen(self):
        """Its kernel still takes connections and packets, and nothing answers them."""
        self.process.send_signal(signal.SIGSTOP)
        stopped = children(self.process.pid)
        try:
            for pid in stopped:
                os.kill(pid, signal.SIGSTOP)
            yield
        finally:
            for pid in *stopped, self.process.pid:
                os.kill(pid, signal.SIGCONT)

    def url(self, database="postgres", password=PASSWORD):
        return f"postgresql://lab:{password}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        """The URL of an empty database."""
        name = f"store{next(self._numbers)}"
        sql(self.url(), f"CREATE DATABASE {name}")
        return self.url(name)


def sql(url, statements):
    """Runs statements durably, and returns the rows of the result as lines."""
    return subprocess.run([_program("psql"), "-XqAt", "-vON_ERROR_STOP=1", url,
                           "-cSET synchronous_commit = on", f"-c{statements}"],
                          stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()


if __name__ == "__main__":
    with Postgres() as postgres:
        print(postgres.url(), flush=True)
        reader_gone = select.poll()
        reader_gone.register(sys.stdout, select.POLLERR)
        reader_gone.poll()
