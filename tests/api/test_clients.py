"""What ordinary HTTP clients send without being asked to."""

import json
import re
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

from tests.support.requests import UNIT, model

BODY = json.dumps({"region": UNIT, "model": model(2), "design": {"type": "regular_grid", "shape": [3, 3]}})
OFFER = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABk"}


@pytest.fixture(scope="module")
def expected(service):
    return service.client.post("/criteria", content=BODY).raise_for_status().text


def test_an_offer_of_http2_loses_no_body_and_logs_no_warning(service, expected):
    for content in (BODY, " " * 300_000 + BODY, iter([BODY[:9].encode(), BODY[9:].encode()])):
        assert service.client.post("/criteria", content=content, headers=OFFER).text == expected
    assert "Unsupported upgrade" not in service.log


def statuses(service, sent):
    """Of the answers on one connection, to bytes that arrive in pieces, as they do over a network."""
    with socket.create_connection((service.client.base_url.host, service.client.base_url.port), 30) as line:
        for start in range(0, len(sent), 20_000):
            line.sendall(sent[start : start + 20_000])
            time.sleep(0.01)
        return list(map(int, re.findall(rb"HTTP/1.1 (\d+)", line.makefile("rb").read())))


def head(start="GET /healthz", header="Connection: close"):
    return f"{start} HTTP/1.1\r\nHost: 127.0.0.1\r\n{header}\r\n\r\n".encode()


@pytest.mark.parametrize(
    ("sent", "answers"),
    [
        (head(header=f"Connection: close\r\nCookie: {'a' * 300_000}"), [200]),
        (head(f"GET /healthz?{'a' * 60_000}"), [200]),
        (head("GET HTTP://127.0.0.1:1"), [200]),
        (head("POST http://127.0.0.1/tables?columns=y", "Content-Length: 3") + b"x\n1" + head(), [422, 200]),
        (b"\r\n\r\n" + head(), [200]),
        (head("POST /tables", "Content-Length: 5") + b"\r\nx\n1" + b"\r\n" + head(), [200, 200]),
    ],
    ids=[
        "long header",
        "long URL",
        "whole URL",
        "whole URL with a query",
        "blank lines",
        "break after a body",
    ],
)
def test_rarer_forms_of_a_request_are_answered(service, sent, answers):
    assert statuses(service, sent) == answers


def test_curl_with_http2(service, expected, needs):
    needs(shutil.which("curl"), "curl is not installed.")
    command = [
        "curl",
        "--silent",
        "--http2",
        "--noproxy",
        "*",
        "--data",
        BODY,
        *[f"{service.url}/criteria"] * 2,
    ]
    assert subprocess.check_output(command, text=True, timeout=60) == 2 * expected


@pytest.mark.skipif(not shutil.which("javac"), reason="No Java development kit is installed.")
def test_javas_default_client(service, expected):
    command = ["java", Path(__file__).with_name("Caller.java"), f"{service.url}/criteria", BODY]
    assert subprocess.check_output(command, text=True, timeout=120).splitlines() == 3 * [expected]


@pytest.mark.parametrize("path", ["/", "/healthz", "/openapi.json", "/static/main.js", f"/jobs/{'0' * 32}"])
def test_head_is_get_without_the_body(service, path):
    got, head = service.client.get(path), service.client.head(path)
    assert head.status_code == got.status_code
    assert all(head.headers[name] == got.headers[name] for name in ("content-type", "content-length"))
    with socket.create_connection(("127.0.0.1", got.url.port), timeout=10) as connection:
        connection.sendall(f"HEAD {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n".encode())
        assert connection.makefile("rb").read().partition(b"\r\n\r\n")[1:] == (b"\r\n\r\n", b"")


def test_head_does_not_reach_a_route_that_takes_no_get(service):
    response = service.client.head("/criteria")
    assert (response.status_code, response.headers["allow"]) == (405, "POST")
