"""Calls the service's methods by name, with descriptors straight from protoc."""

import contextlib
import functools
import subprocess
import tempfile
from pathlib import Path

import grpc
import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from harness.paths import ROOT
from harness.waiting import PATIENCE_S


@functools.cache
def _load():
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "planner.pb")
        subprocess.run(["protoc", f"-I{ROOT / 'proto'}", "--include_imports", f"-o{out}",
                        "sweepless/v1/planner.proto"], check=True)
        files = descriptor_pb2.FileDescriptorSet.FromString(out.read_bytes())
    pool = descriptor_pool.DescriptorPool()
    for file in files.file:
        pool.Add(file)
    service = pool.FindServiceByName("sweepless.v1.PlannerService")
    factory = message_factory.MessageFactory(pool)
    types = {method.name: (factory.GetPrototype(method.input_type),
                           factory.GetPrototype(method.output_type)) for method in service.methods}
    return service, types


def service():
    """The descriptor of sweepless.v1.PlannerService."""
    return _load()[0]


def state_of(progress):
    """The state's name without its prefix, such as "CONVERGED"."""
    states = progress.DESCRIPTOR.fields_by_name["state"].enum_type
    return states.values_by_number[progress.state].name.removeprefix("STATE_")


@contextlib.contextmanager
def refused(code, *words):
    """Expects a gRPC error of this code, whose message holds all of `words`."""
    with pytest.raises(grpc.RpcError) as caught:
        yield caught
    assert caught.value.code().name == code, caught.value.details()
    for word in words:
        assert word in caught.value.details()


class Client:
    """One channel. `credentials` are gRPC's channel credentials, for TLS."""

    def __init__(self, address, token=None, credentials=None):
        options = [("grpc.max_receive_message_length", -1), ("grpc.enable_http_proxy", 0),
                   ("grpc.use_local_subchannel_pool", 1), ("grpc.max_reconnect_backoff_ms", 200),
                   ("grpc.initial_reconnect_backoff_ms", 100)]
        self.channel = (grpc.secure_channel(address, credentials, options) if credentials
                        else grpc.insecure_channel(address, options))
        self.metadata = [("authorization", f"Bearer {token}")] if token else []

    def call(self, method, timeout=PATIENCE_S, **fields):
        """Returns the reply or, for WatchExperiment, a cancellable iterator of replies."""
        stub, request = self._stub(method)
        return stub(request(**fields), timeout=timeout, metadata=self.metadata)

    def start(self, method, **fields):
        """Returns the future of a unary call."""
        stub, request = self._stub(method)
        return stub.future(request(**fields), timeout=PATIENCE_S, metadata=self.metadata)

    def send_bytes(self, method, data):
        """Calls a method with a request that is serialized already."""
        stub = self.channel.unary_stream(f"/{service().full_name}/{method}")
        return list(stub(data, timeout=PATIENCE_S, metadata=self.metadata))

    def _stub(self, method):
        request, response = _load()[1][method]
        kind = self.channel.unary_stream if method.startswith("Watch") else self.channel.unary_unary
        return kind(f"/{service().full_name}/{method}", request.SerializeToString,
                    response.FromString), request

    def close(self):
        self.channel.close()
