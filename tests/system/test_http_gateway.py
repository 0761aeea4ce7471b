"""The API as JSON over HTTP."""

import base64
import json
import os
import re
import subprocess
import uuid

import pytest

from harness import plants
from harness.experiment import Experiment
from harness.gateway import Gateway
from harness.paths import ROOT
from harness.rpc import service
from harness.waiting import PATIENCE_S

BAND = dict(min_frequency_hz=10, max_frequency_hz=1000)


@pytest.fixture
def gateway(server):
    return Gateway(server)


def submission(experiment, measurements_json):
    return f'{{"experiment_id": "{experiment.id}", "measurements": {measurements_json}}}'


def test_the_documented_curl_loop_identifies_its_plant(server):
    manual = (ROOT / "docs/http.md").read_text()
    script = re.search(r"## The loop with curl.*?```sh\n(.*?)```", manual, re.S)[1]
    printed = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script.replace("127.0.0.1:7781", server.http_address)],
        env=os.environ | {"no_proxy": "*"}, stdout=subprocess.PIPE, text=True, check=True,
        timeout=PATIENCE_S).stdout
    result = json.loads(printed)
    assert result["state"] == "STATE_CONVERGED"
    assert [pole["frequency_hz"] for pole in result["poles"]] == pytest.approx([100], rel=1e-3)


@pytest.mark.parametrize("method", [method.name for method in service().methods])
def test_every_method_is_served_and_validated(gateway, method):
    field = "page_size" if method in ("ListExperiments", "ListCampaigns") else "experiment_id"
    field = "campaign" if method.endswith("Campaign") else field
    reply = gateway.post(method, {field: -1 if field == "page_size" else "not an id"})
    assert reply.is_error(400, "INVALID_ARGUMENT", field)


def test_reads_both_spellings_and_replies_with_proto_names_and_defaults(gateway):
    name = uuid.uuid4().hex
    first = gateway.call("CreateExperiment", experimentId=name,
                         spec=dict(minFrequencyHz=10, maxFrequencyHz=1000))
    again = gateway.call("CreateExperiment", experiment_id=name, spec=BAND)
    assert (first["created"], again["created"]) == (True, False)
    experiment = again["experiment"]
    assert (experiment["experiment_id"], experiment["campaign"]) == (name, "")
    assert experiment["progress"]["measurement_count"] == 0
    assert experiment["progress"]["outlier_frequencies_hz"] == []
    assert "estimated_error" not in experiment["progress"]


def test_takes_the_shapes_that_matlab_writes(server, gateway):
    scalar, matrix = Experiment(server, BAND), Experiment(server, BAND | dict(outputs=2, inputs=3))
    gateway.call("SubmitMeasurements", experiment_id=scalar.id,
                 measurements=dict(frequency_hz=20, real=0.5, imag=-0.25))
    gateway.call("SubmitMeasurements", experiment_id=matrix.id, measurements=[
        dict(frequency_hz=20, real=[[1, 2, 3], [4, 5, 6]], imag=[[0, 0, 0], [0, 0, 7]])])
    assert scalar.stored()[0].measurement.imag == [-0.25]
    assert matrix.stored()[0].measurement.real == [1, 2, 3, 4, 5, 6]


def test_doubles_survive_the_round_trip(server, gateway):
    experiment = Experiment(server, BAND)
    sent = dict(frequency_hz=100 / 3, real=[0.1 + 0.2], imag=[-1.2345678901234567e-30])
    gateway.call("SubmitMeasurements", experiment_id=experiment.id, measurements=[sent])
    [stored] = gateway.call("ListMeasurements", experiment_id=experiment.id)["measurements"]
    assert {key: stored["measurement"][key] for key in sent} == sent


@pytest.mark.parametrize("measurements, words", [
    ('[{"frequency": 20, "real": [1], "imag": [0]}]', ["frequency", "Cannot find field"]),
    ('[{"frequency_hz": "high", "real": [1], "imag": [0]}]', ["frequency_hz", "high"]),
    ('[{"frequency_hz": null, "real": [1], "imag": [0]}]', ["frequency_hz", "null"]),
    ('[{"frequencyHz": null, "real": [1], "imag": [0]}]', ["frequencyHz", "null"]),
    ('[{"frequency_hz": 20, "real": [null, 1], "imag": [0]}]', ["real", "null"]),
    ('[{"frequency_hz": 20, "real": [1], "imag": [0]}, null]', ["measurements", "null"]),
    ('[{"frequency_hz": 20, "real": ["NaN"], "imag": [0]}]', ["real"]),
    ('[{"frequency_hz": 20, "real": [1e999], "imag": [0]}]', ["range"]),
    ('[{"frequency_hz": 20, "real": [1], "imag": [0]', ["SubmitMeasurementsRequest"]),
    ("[" * 100_000, ["SubmitMeasurementsRequest"]),
], ids=range(10))
def test_bad_json_is_named_and_stores_nothing(server, gateway, measurements, words):
    experiment = Experiment(server, BAND)
    reply = gateway.post("SubmitMeasurements", submission(experiment, measurements))
    assert reply.is_error(400, "INVALID_ARGUMENT", *words)
    assert experiment.count() == 0


def test_null_leaves_a_field_unset_and_is_ordinary_text(gateway):
    labels = {"frequency": 'a "[null]", \\', "µ": "null"}
    experiment = gateway.call("CreateExperiment", spec=BAND | dict(noise_std=None), campaign=None,
                              labels=labels)["experiment"]
    assert "noise_std" not in experiment["spec"]
    assert experiment["labels"] == labels


def test_bytes_that_are_not_utf8_get_a_readable_error(gateway):
    assert gateway.post("GetModel", b'{"experiment_id": "\xff"}').is_error(400, "INVALID_ARGUMENT")


@pytest.mark.parametrize("body", [b"", b"\xef\xbb\xbf{}", [b'{"page_', b'size": 1}']],
                         ids=["empty", "byte order mark", "chunked"])
def test_takes_bodies_as_tools_send_them(gateway, body):
    reply = gateway.post("ListExperiments", body,
                         {"Content-Type": "Application/JSON; charset=UTF-8"})
    assert "experiments" in reply.json()


def test_errors_map_to_http_statuses(server, gateway):
    name = Experiment(server, BAND).id
    assert gateway.post("GetModel", dict(experiment_id="absent")).is_error(404, "NOT_FOUND")
    assert gateway.post("GetModel", dict(experiment_id=name)).is_error(400, "FAILED_PRECONDITION")
    other = dict(experiment_id=name, spec=BAND | dict(outputs=2))
    assert gateway.post("CreateExperiment", other).is_error(409, "ALREADY_EXISTS")
    assert gateway.post("Sweep", {}).is_error(404, "UNIMPLEMENTED", "Sweep")
    assert gateway.get("/absent").is_error(404, "NOT_FOUND", "/absent")
    wrong_verb = gateway.get("/sweepless.v1.PlannerService/ListExperiments")
    assert wrong_verb.is_error(405, "UNIMPLEMENTED") and wrong_verb.headers["Allow"] == "POST"


def test_a_timeout_header_sets_the_deadline(server, gateway):
    plant = plants.resonator()
    experiment = Experiment(server, plant.spec()).run(plant.response)
    request = dict(experiment_id=experiment.id, frequencies_hz=[100])
    late = gateway.post("EvaluateModel", request, {"Sweepless-Timeout": "1e-9"})
    assert late.is_error(504, "DEADLINE_EXCEEDED")
    assert gateway.post("EvaluateModel", request, {"Sweepless-Timeout": "100"}).status == 200
    bad = gateway.post("EvaluateModel", request, {"Sweepless-Timeout": "soon"})
    assert bad.is_error(400, "INVALID_ARGUMENT", "Sweepless-Timeout")


def test_an_export_is_the_same_file_as_over_grpc(server, gateway):
    plant = plants.resonator()
    experiment = Experiment(server, plant.spec()).run(plant.response)
    file = gateway.call("ExportModel", experiment_id=experiment.id, format="EXPORT_FORMAT_CSV")
    over_grpc = experiment.call("ExportModel", format="EXPORT_FORMAT_CSV")
    assert base64.b64decode(file["content"]) == over_grpc.content
