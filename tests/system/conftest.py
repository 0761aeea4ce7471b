"""Fixtures that run real servers."""

import contextlib
import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
pytest.register_assert_rewrite("harness")

from harness.browser import Browser  # noqa: E402
from harness.cli import Cli  # noqa: E402
from harness.postgres import Postgres  # noqa: E402
from harness.server import Server  # noqa: E402
from harness.small_disk import SmallDisk  # noqa: E402


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A server with gRPC and HTTP that tests share. Do not stop it or rely on its lists."""
    shared = Server(tmp_path_factory.mktemp("server"), http=True)
    with contextlib.closing(shared):
        yield shared.start()


@pytest.fixture
def start_server(tmp_path_factory):
    """Starts servers for one test; the arguments are those of harness.server.Server."""
    with contextlib.ExitStack() as stack:
        def start(*flags, **options):
            own = Server(tmp_path_factory.mktemp("server"), *flags, **options)
            return stack.enter_context(contextlib.closing(own)).start()
        yield start


@pytest.fixture(scope="session")
def postgres():
    """A PostgreSQL cluster that tests share. Take a new_database() from it, and do not stop it."""
    with Postgres() as cluster:
        yield cluster


@pytest.fixture
def small_disk(tmp_path_factory):
    with SmallDisk(tmp_path_factory.mktemp("disk")) as disk:
        yield disk


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    with contextlib.closing(Browser(tmp_path_factory.mktemp("browser"))) as shared:
        yield shared


@pytest.fixture
def browser(chromium):
    """Headless Chromium, on an empty page."""
    yield chromium
    chromium.reset()


@pytest.fixture
def cli(tmp_path, server):
    """The sweepless program, in the test's own folder and with the shared server."""
    with contextlib.closing(Cli(tmp_path, server)) as program:
        yield program
