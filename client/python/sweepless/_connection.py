"""The channel to a server: credentials, deadlines and retries."""

from __future__ import annotations

import ipaddress
import logging
import os
import random
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, Union

import grpc
from google.protobuf.message import Message

from sweepless._errors import Unavailable, error_for
from sweepless.v1 import planner_pb2

FilePath = Union[str, "os.PathLike[str]"]
Reply = TypeVar("Reply", bound=Message)

MAX_MESSAGE_BYTES = 64 << 20
# A server that has never answered is more likely a wrong address than an outage.
_FIRST_CONTACT_S = 3.0
_LONGEST_PAUSE_S = 2.0
# While a call is open, a ping follows this much silence and has as long to be answered. The server
# allows one every five seconds.
_KEEPALIVE_MS = 10_000
_log = logging.getLogger("sweepless")


def channel_credentials(ca: FilePath | None, cert: FilePath | None, key: FilePath | None) -> Any:
    """TLS that trusts `ca`, or else the public authorities, with an optional client certificate."""
    if (cert is None) != (key is None):
        raise ValueError("tls_cert and tls_key must be given together")
    return grpc.ssl_channel_credentials(
        *(None if path is None else Path(path).read_bytes() for path in (ca, key, cert)))


def _is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _method_path(request: Message) -> str:
    service = planner_pb2.DESCRIPTOR.services_by_name["PlannerService"].full_name
    return f"/{service}/{type(request).__name__.removesuffix('Request')}"


def _was_cut_off(code: str, details: str) -> bool:
    """How gRPC reports a reply that ends without a status, as when a proxy loses its server."""
    return (code == "CANCELLED" and not details.startswith(("Channel closed", "Locally cancelled"))
            or code == "UNKNOWN" and details.startswith("Stream removed")
            or code == "INTERNAL" and "RST_STREAM" in details)


class _Backoff:
    """The pauses between the tries of one call."""

    def __init__(self, address: str, patience_s: float) -> None:
        self._address, self._patience_s = address, patience_s
        self._first_failure: float | None = None
        self._pause_s = 0.05

    def wait_or_raise(self, failure: Any) -> None:
        code, details = failure.code().name, failure.details() or ""
        if _was_cut_off(code, details):
            code = "UNAVAILABLE"
        error = error_for(code, details)
        if not isinstance(error, Unavailable):
            raise error from None
        if self._first_failure is None:
            self._first_failure = time.monotonic()
            if self._patience_s > _FIRST_CONTACT_S:
                _log.warning("%s is not available (%s); trying again for up to %g s",
                             self._address, details, self._patience_s)
        if time.monotonic() - self._first_failure >= self._patience_s:
            raise Unavailable(f"the server at {self._address} is not available: {details}",
                              code) from None
        time.sleep(self._pause_s * random.uniform(0.5, 1))
        self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)


class Connection:
    """Calls the method that a request's type names. Thread-safe."""

    def __init__(self, address: str, credentials: Any, token: str | None, insecure: bool,
                 timeout_s: float, retry_s: float) -> None:
        if token and not (token.isascii() and token.isprintable()):
            raise ValueError("the token holds characters that no token has")
        if token and credentials is None and not insecure and not _is_loopback(address):
            raise ValueError(f"the token would travel to {address} unencrypted; "
                             "pass tls=True, or insecure=True to accept that")
        options = [("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
                   ("grpc.initial_reconnect_backoff_ms", 100),
                   ("grpc.max_reconnect_backoff_ms", int(1000 * _LONGEST_PAUSE_S)),
                   ("grpc.keepalive_time_ms", _KEEPALIVE_MS),
                   ("grpc.keepalive_timeout_ms", _KEEPALIVE_MS),
                   ("grpc.http2.max_pings_without_data", 0),  # A watch may be silent for days.
                   ("grpc.use_local_subchannel_pool", 1),
                   ("grpc.enable_http_proxy", int(not _is_loopback(address)))]
        self.address = address
        self._channel = (grpc.insecure_channel(address, options) if credentials is None
                         else grpc.secure_channel(address, credentials, options))
        self._metadata = [("authorization", f"Bearer {token}")] if token else []
        self._timeout_s, self._retry_s = timeout_s, retry_s
        self._has_answered = False

    def close(self) -> None:
        self._channel.close()

    def call(self, request: Message, reply_type: type[Reply], retry: bool = True) -> Reply:
        data = request.SerializeToString()
        if len(data) > MAX_MESSAGE_BYTES:
            raise error_for("INVALID_ARGUMENT",
                            f"the request has {len(data) >> 20} MiB, but must be under 64 MiB")
        method = self._channel.unary_unary(_method_path(request), None, reply_type.FromString)
        backoff = self._backoff() if retry else _Backoff(self.address, 0)
        timeout_s = self._timeout_s if retry else min(self._timeout_s, _FIRST_CONTACT_S)
        while True:
            try:
                reply: Reply = method(data, timeout=timeout_s, metadata=self._metadata)
            except grpc.RpcError as failure:
                backoff.wait_or_raise(failure)
            else:
                self._has_answered = True
                return reply

    def pages(self, request: Any, reply_type: type[Reply]) -> Iterator[Reply]:
        """Yields each page of a list."""
        while True:
            page = self.call(request, reply_type)
            yield page
            request.page_token = getattr(page, "next_page_token")
            if not request.page_token:
                return

    def stream(self, request: Message, reply_type: type[Reply]) -> Iterator[Reply]:
        """Yields the replies, and starts the stream again when it breaks."""
        method = self._channel.unary_stream(_method_path(request))
        backoff = self._backoff()
        while True:
            replies = method(request.SerializeToString(), metadata=self._metadata)
            try:
                for reply in replies:
                    self._has_answered = True
                    backoff = self._backoff()
                    yield reply_type.FromString(reply)
                return
            except grpc.RpcError as failure:
                backoff.wait_or_raise(failure)
            finally:
                replies.cancel()

    def _backoff(self) -> _Backoff:
        patience_s = self._retry_s if self._has_answered else min(self._retry_s, _FIRST_CONTACT_S)
        return _Backoff(self.address, patience_s)
