"""What the HTTP port refuses, and how it starts and stops."""

import contextlib
import itertools
import re

import pytest

from harness.certificates import Authority
from harness.gateway import SERVICE, Gateway
from harness.server import StartFailure

MAX_BODY_BYTES = 64 << 20


@pytest.fixture
def gateway(server):
    return Gateway(server)


def head(method, *lines):
    return "\r\n".join([f"POST {SERVICE}{method} HTTP/1.1", "Host: localhost", *lines, "", ""])


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:80", "127.0.0.1:9", "[::1]:7781"])
def test_accepts_its_own_host_and_origin(gateway, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert gateway.post("ListCampaigns", {}, headers).status == 200


@pytest.mark.parametrize("host", ["other.example", "localhost.other.example", "192.0.2.1",
                                  "127.0.0.1.other.example", "localhost:80@other.example"])
def test_refuses_a_foreign_host(gateway, host):
    headers = {"Host": host}
    for reply in gateway.post("ListCampaigns", {}, headers), gateway.get("/", headers):
        assert reply.is_error(403, "PERMISSION_DENIED", host, "--http-host")


@pytest.mark.parametrize("origin", ["https://other.example", "null", "http://127.0.0.1:1"])
def test_refuses_a_foreign_origin(gateway, origin):
    for verb in "POST", "OPTIONS":
        reply = gateway.request(verb, SERVICE + "ListCampaigns", headers={"Origin": origin})
        assert reply.is_error(403, "PERMISSION_DENIED", origin)
        assert "Access-Control-Allow-Origin" not in reply.headers


def test_a_named_host_works_directly_and_behind_a_proxy(start_server):
    gateway = Gateway(start_server("--http-host", "Lab.example", http=True))
    origin = {"Origin": "https://lab.example"}
    assert gateway.post("ListCampaigns", {}, origin | {"Host": "lab.example"}).status == 200
    assert gateway.post("ListCampaigns", {}, origin).status == 200
    assert gateway.get("/", {"Host": "other.example"}).status == 403


def test_the_names_in_its_certificate_need_no_flag(start_server, tmp_path):
    authority = Authority(tmp_path)
    identity = authority.issue(alternative="DNS:lab.example,IP:127.0.0.1")
    gateway = Gateway(start_server(*identity.server_flags(), http=True), tls=authority.context())
    assert gateway.get("/", {"Host": "lab.example:7781"}).status == 200
    assert gateway.get("/", {"Host": "other.example:7781"}).status == 403


@pytest.mark.parametrize("headers", [
    {"Content-Type": "text/plain"}, {"Content-Type": "application/x-www-form-urlencoded"},
    {"Content-Type": "multipart/form-data; boundary=x"}, {"Content-Type": "application/jsonp"},
    {"Content-Type": "text/plain; application/json"}, {"Content-Encoding": "gzip"}])
def test_refuses_anything_but_plain_json(gateway, headers):
    assert gateway.post("ListCampaigns", {}, headers).is_error(415, "INVALID_ARGUMENT", *headers)


def test_the_body_of_a_refused_request_is_never_a_request(gateway):
    inner = head("ListCampaigns", "Content-Type: application/json", "Content-Length: 0")
    body = "\r\n" * 5000 + inner
    outer = head("ListCampaigns", "Content-Type: text/plain", f"Content-Length: {len(body)}")
    assert re.findall(r"HTTP/1.1 (\d+)", gateway.exchange((outer + body).encode())) == ["415"]


def test_a_large_body_is_refused_before_it_is_sent(gateway):
    answer = gateway.exchange(head(
        "SubmitRecord", "Content-Type: application/json", "Expect: 100-continue",
        f"Content-Length: {MAX_BODY_BYTES + 1}").encode())
    assert answer.startswith("HTTP/1.1 413") and "64 MiB" in answer


def test_an_acceptable_body_is_asked_for(gateway):
    with gateway.connect() as connection, connection.makefile("rb") as answer:
        connection.sendall(head("ListCampaigns", "Content-Type: application/json",
                                "Expect: 100-continue", "Content-Length: 2").encode())
        assert answer.readline().startswith(b"HTTP/1.1 100")
        connection.sendall(b"{}")
        assert b"HTTP/1.1 200" in answer.read()


def test_a_large_chunked_body_is_cut_off(gateway):
    chunks = itertools.repeat(b" " * (1 << 20), (MAX_BODY_BYTES >> 20) + 1)
    assert gateway.post("SubmitRecord", chunks).is_error(413, "INVALID_ARGUMENT", "64 MiB")


@pytest.mark.parametrize("request_text", [
    "hello\r\n\r\n", head("ListCampaigns", *["X-Filler: " + "x" * 100] * 1000),
    head("x" * 8000), head("x" * 9000), head("Get%0AModel"),
    head("ListCampaigns", "Content-Type: application/json", "Content-Length: -1"),
    head("ListCampaigns", "Content-Type: application/json", "X-Filler: " + "x" * 8181),
    head("ListCampaigns", "Content-Type: application/json", "Transfer-Encoding: gzip") + "{}",
    head("ListCampaigns", "Content-Type: application/json", "Transfer-Encoding: chunked")
    + "2;" + "x" * 100_000 + "\r\n{}\r\n0\r\n\r\n",
], ids=["no HTTP", "endless head", "long path", "longer path", "line break", "negative length",
        "long header", "unknown coding", "endless chunk header"])
def test_malformed_requests_get_a_json_error(gateway, request_text):
    assert re.match(r'HTTP/1.1 4\d\d .*\r\n\r\n{"error":', gateway.exchange(request_text.encode()),
                    re.S)


def test_the_longest_header_line_and_head_are_accepted(gateway):
    line = "X-Filler: " + "x" * 8180
    request = head("ListCampaigns", "Content-Type: application/json", *[line] * 3)
    assert len(line + "\r\n") == 8 << 10
    assert gateway.exchange(request.encode()).startswith("HTTP/1.1 200")


def test_head_gets_the_headers_of_get_and_no_body(gateway):
    answer = gateway.exchange(b"HEAD /%68ealthz?probe HTTP/1.1\r\nHost: localhost\r\n\r\n")
    assert answer.startswith("HTTP/1.1 200") and answer.endswith("\r\n\r\n")
    assert "Content-Length: 3\r\n" in answer and "Connection: close\r\n" in answer


@pytest.mark.parametrize("path", ["/assets/../CMakeLists.txt", "/assets/%2e%2e/assets.cc"])
def test_serves_only_what_is_embedded(gateway, path):
    assert gateway.get(path).status == 404


def test_pages_carry_a_strict_policy(gateway):
    headers = gateway.get("/").headers
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    assert headers["X-Content-Type-Options"] == "nosniff"


def test_a_port_in_use_stops_the_start(server, start_server):
    with pytest.raises(StartFailure) as failure:
        start_server("--http", server.http_address)
    assert server.http_address in failure.value.log and "in use" in failure.value.log


@pytest.mark.parametrize("flag, value", [("--http", "localhost"),
                                         ("--http-host", "https://lab.example")])
def test_a_bad_flag_is_named(start_server, flag, value):
    with pytest.raises(StartFailure) as failure:
        start_server(flag, value, http=True)
    assert flag in failure.value.log and value in failure.value.log


def test_stalled_clients_block_neither_calls_nor_a_stop(start_server):
    server = start_server(http=True)
    gateway = Gateway(server)
    unfinished = head("ListCampaigns", "Content-Type: application/json", "Content-Length: 9") + "{"
    with contextlib.ExitStack() as stack:
        for sent in ["", "GET / HT", unfinished] * 20:
            stack.enter_context(gateway.connect()).sendall(sent.encode())
        assert gateway.get("/healthz").status == 200
        assert server.stop() == 0
