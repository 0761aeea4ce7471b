"""The Python client as a package: its generated code, its installation and its examples."""

import importlib
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from google.protobuf import descriptor_pb2

import sweepless
from harness.paths import ROOT
from harness.rpc import service
from harness.server import clean_environment
from harness.waiting import PATIENCE_S
from mocks.analysers import Pna, two_port_filter

PACKAGE = ROOT / "client" / "python"


def python(*arguments, cwd, **environment):
    done = subprocess.run([sys.executable, *map(str, arguments)], cwd=cwd, capture_output=True,
                          text=True, timeout=PATIENCE_S,
                          env=clean_environment(XDG_STATE_HOME=cwd, **environment))
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def without_json_names(serialized):
    file = descriptor_pb2.FileDescriptorProto.FromString(serialized)
    return re.sub(r" *json_name: .*\n", "", str(file))


def test_the_generated_code_matches_the_protos():
    for proto in (ROOT / "proto" / "sweepless" / "v1").glob("*.proto"):
        shipped = importlib.import_module(f"sweepless.v1.{proto.stem}_pb2").DESCRIPTOR
        current = service().file.pool.FindFileByName(shipped.name)
        assert (without_json_names(shipped.serialized_pb)
                == without_json_names(current.serialized_pb)), "run ./run generate"


def test_every_rpc_is_called_somewhere():
    source = "".join(path.read_text() for path in (PACKAGE / "sweepless").glob("*.py"))
    assert [m.name for m in service().methods if f"api.{m.name}Request(" not in source] == []


def test_the_version_is_the_projects():
    assert f"VERSION {sweepless.__version__} " in (ROOT / "CMakeLists.txt").read_text()
    assert f'version = "{sweepless.__version__}"' in (PACKAGE / "pyproject.toml").read_text()


def test_pip_installs_a_typed_package_that_runs_the_quick_start(server, tmp_path):
    source, site = shutil.copytree(PACKAGE, tmp_path / "source"), tmp_path / "site"
    python("-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation",
           "--no-cache-dir", "--target", site, source, cwd=tmp_path)
    assert (site / "sweepless/py.typed").exists() and (site / "sweepless/v1/spec_pb2.pyi").exists()
    output = python(ROOT / "examples/python/quick_start.py", cwd=tmp_path, PYTHONPATH=site,
                    SWEEPLESS_SERVER=server.address)
    assert "resonance at 1000.0 Hz, Q = 50.0" in output


def test_the_pyvisa_example_identifies_the_mock_analysers_filter(server, tmp_path):
    with Pna(step_hz=1000) as analyser:
        before = analyser.state()
        python(ROOT / "examples/python/visa_analyser.py",
               f"TCPIP::{analyser.host}::{analyser.port}::SOCKET", 0.8e9, 1.2e9, "filter.csv",
               cwd=tmp_path, PYTHONPATH=PACKAGE, SWEEPLESS_SERVER=server.address,
               PYVISA_LIBRARY="@py")
    hz, real, imag = np.loadtxt(tmp_path / "filter.csv", delimiter=",", skiprows=1).T
    assert real + 1j * imag == pytest.approx([two_port_filter(f)[1, 0] for f in hz], abs=1e-3)
    assert len(analyser.swept_hz) < 40 and analyser.state() == before


def test_the_pyvisa_example_stops_where_the_calibration_ends(server, tmp_path):
    with Pna() as analyser, pytest.raises(AssertionError, match="does not cover S21 at 1.6e"):
        before = analyser.state()
        python(ROOT / "examples/python/visa_analyser.py",
               f"TCPIP::{analyser.host}::{analyser.port}::SOCKET", 0.8e9, 1.6e9, "filter.csv",
               cwd=tmp_path, PYTHONPATH=PACKAGE, SWEEPLESS_SERVER=server.address,
               PYVISA_LIBRARY="@py")
    assert analyser.state() == before


def test_the_manuals_recipes_run_as_written(server, tmp_path):
    recipes = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    check = "assert model.progress.converged and progress.converged"
    python("-W", "error::UserWarning", "-c", "\n".join([*recipes, check]), cwd=tmp_path,
           PYTHONPATH=PACKAGE, SWEEPLESS_SERVER=server.address, MPLBACKEND="Agg")
    assert (tmp_path / "tank.png").read_bytes().startswith(b"\x89PNG")
