"""The real server on loopback, with visitors who are slow, greedy or behind a proxy."""

import json
import socket
import sys
from contextlib import ExitStack
from http.client import HTTPConnection

import pytest
from live_server import LiveServer, fetch
from proxy import behind_nginx, needs_nginx

from cyclescope.app.server.process import MOST_CONNECTIONS

POST = b"POST /_dash-update-component HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n"


@pytest.fixture(scope="module")
def server(copy_home, tmp_path_factory):
    with LiveServer(copy_home(tmp_path_factory.mktemp("served") / "home").root) as server:
        yield server


def sent(sockets, server, content):
    connection = sockets.enter_context(socket.create_connection(("127.0.0.1", server.port), timeout=60))
    connection.sendall(content)
    return connection


def may_change(port, **headers):
    """Presses Cancel, which does nothing while no job runs."""
    body = {
        "output": "job-feedback.children",
        "outputs": {"id": "job-feedback", "property": "children"},
        "inputs": [{"id": "job-cancel", "property": "n_clicks", "value": 1}],
        "state": [{"id": "running", "property": "data"}],
        "changedPropIds": ["job-cancel.n_clicks"],
    }
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    headers["Content-Type"] = "application/json"
    connection.request("POST", "/_dash-update-component", json.dumps(body), headers)
    with connection.getresponse() as reply:
        assert reply.status == 200
        return b"read-only" not in reply.read()


@pytest.mark.parametrize(
    ("count", "content"),
    [
        (MOST_CONNECTIONS + 100, POST + b"Content-Length: 1000\r\n\r\n{"),
        (100, POST + b"Transfer-Encoding: chunked\r\n\r\n5\r\n{"),
        (100, b"GET / HTTP/1.1\r\nHost: 127."),
        (12, b"GET /_dash-component-suites/plotly/package_data/plotly.min.js HTTP/1.1\r\n\r\n" * 50),
    ],
    ids=["bodies", "chunks", "headers", "unread replies"],
)
def test_requests_that_never_finish_stop_nobody_else(server, count, content):
    with ExitStack() as sockets:
        for _ in range(count):
            sent(sockets, server, content)
        assert server.health()["run"] == "first" and b"Cyclescope" in fetch(f"{server.url}/record")


def test_a_body_past_the_limit_is_refused_before_it_is_sent(server):
    with ExitStack() as sockets:
        for who, size in ((b"Via: proxy", 2**20 + 1), (b"Connection: keep-alive", 61 * 2**20)):
            connection = sent(sockets, server, POST + b"%s\r\nContent-Length: %d\r\n\r\n" % (who, size))
            assert b" 413 " in connection.recv(100)


@needs_nginx
def test_a_bare_proxy_pass_lets_no_visitor_make_changes(server, tmp_path):
    with behind_nginx(tmp_path, f"location / {{ proxy_pass {server.url}; }}") as port:
        assert not may_change(port, Connection="keep-alive", Origin=server.url)
    assert may_change(server.port, Connection="keep-alive", Origin=server.url)
    assert may_change(server.port) == (sys.platform == "linux"), "a script of the user's own"
    assert "--read-only" in server.log.read_text()
