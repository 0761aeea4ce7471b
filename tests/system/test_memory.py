"""A call takes memory in proportion to what it asks for."""

import numpy as np
import pytest

from harness import plants
from harness.experiment import Experiment
from harness.gateway import Gateway
from harness.long_fits import PLANT, many_ports
from harness.rpc import refused
from harness.usage import memory_limit

MIB = 1 << 20


@pytest.mark.parametrize("noise_std", [0, 1e-3])
def test_one_entry_of_a_large_model_is_evaluated_alone(start_server, noise_std):
    server = start_server()
    experiment = many_ports(server, noise_std)
    hz, entry = np.geomspace(*PLANT.band_hz, 10_000), 32 * 5 + 17
    with memory_limit(server, 150):
        points = experiment.call("EvaluateModel", frequencies_hz=hz, entries=[entry]).points
    assert len(points) == len(hz)

    whole = experiment.call("EvaluateModel", frequencies_hz=hz[::999]).points
    for alone, together in zip(points[::999], whole, strict=True):
        for part in "real", "imag", "uncertainty":
            assert list(getattr(alone, part)) == pytest.approx([getattr(together, part)[entry]])


def test_entries_come_in_the_order_asked_for(server):
    plant, hz, entries = plants.structure(2, 3), [15.0, 333.0], [5, 0, 5, 1]
    experiment = Experiment(server, plant.spec(noise_std=0)).run(plant.response)
    points = experiment.call("EvaluateModel", frequencies_hz=hz, entries=entries).points
    values = [np.array(point.real) + 1j * np.array(point.imag) for point in points]
    assert abs(values - plant.response(hz).reshape(2, 6)[:, entries]).max() < 1e-3


@pytest.mark.parametrize("method, piece, words", [
    ("SubmitMeasurements", b"\x1a\x00", "measurements"),
    ("UpdateExperiment", b"\x32\x00", "remove_labels"),
    ("RetractMeasurements", b"\x12\x7e" + bytes(126), "indices has"),
    ("GetModel", b"\x7a\x00", "fields"),
    ("WatchExperiment", b"\x7b\x7c", "fields"),
], ids=["messages", "strings", "integers", "unknown fields", "groups"])
def test_a_request_of_countless_empty_parts_is_not_parsed(start_server, method, piece, words):
    server = start_server()
    with memory_limit(server, 150), refused("INVALID_ARGUMENT", words, "limit"):
        server.client.send_bytes(method, piece * (63 * MIB // len(piece)))


@pytest.mark.parametrize("field, piece", [("measurements", "{},"),
                                          ("unmeasurable_frequencies_hz", "0,")])
def test_nor_is_one_in_json(start_server, field, piece):
    server = start_server(http=True)
    body = f'{{"{field}":[{piece * (63 * MIB // len(piece))}{piece[:-1]}]}}'
    with memory_limit(server, 150):
        reply = Gateway(server).post("SubmitMeasurements", body)
    assert reply.is_error(400, "INVALID_ARGUMENT", field, "limit")


def test_a_request_that_cannot_be_decoded_is_named(server):
    for data in b"\x0a\x05ab", b"\x0a\x01\xff", b"\x7c":
        with refused("INVALID_ARGUMENT", "GetModelRequest"):
            server.client.send_bytes("GetModel", data)


def test_a_long_list_is_read_in_parts_and_loses_nothing(start_server):
    server = start_server()
    ids = [Experiment(server, PLANT.spec()).id for _ in range(257)][::-1]
    for size in 128, 256, 1000:
        page = server.call("ListExperiments", page_size=size)
        assert [listed.experiment_id for listed in page.experiments] == ids[:size]
        assert bool(page.next_page_token) == (size < len(ids))
