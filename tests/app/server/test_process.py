"""The real server on loopback, with visitors who are slow, greedy or behind a proxy."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from http.client import HTTPConnection

import pytest
from live_server import CYCLESCOPE, LiveServer, fetch, free_port, wait_for
from proxy import behind_nginx, needs_nginx

from cyclescope.app.server.whole_requests import MOST_CONNECTIONS

POST = b"POST /_dash-update-component HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n"


@pytest.fixture(scope="module")
def server(copy_home, tmp_path_factory):
    with LiveServer(copy_home(tmp_path_factory.mktemp("served") / "home").root, "--workers", "2") as server:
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


def test_connections_beyond_the_limit_are_closed(server):
    def is_closed(connection):
        with suppress(BlockingIOError):
            return connection.recv(1) == b""

    with ExitStack() as sockets:
        stalled = [sent(sockets, server, b"GET / HT") for _ in range(2 * MOST_CONNECTIONS + 50)]
        for each in stalled:
            each.setblocking(False)
        wait_for(
            lambda: sum(bool(is_closed(each)) for each in stalled) >= 50, "the quietest to be closed", 30
        )


def test_a_login_and_the_count_of_wrong_passwords_hold_across_workers(home):
    def ask(method, path, body=None, **headers):
        connection = HTTPConnection("127.0.0.1", server.port, timeout=60)
        connection.request(
            method, path, body, headers | {"Content-Type": "application/x-www-form-urlencoded"}
        )
        with connection.getresponse() as reply:
            return reply.status, reply.headers, reply.read()

    def through_each_worker(request):
        """Stops all workers but one in turn, so that this one must answer."""
        for worker in workers:
            others = [each for each in workers if each != worker]
            [each.suspend() for each in others]
            try:
                yield request()
            finally:
                [each.resume() for each in others]

    with LiveServer(
        home.root, "--private", "--workers", "3", environment={"CYCLESCOPE_PASSWORD": "pw"}
    ) as server:
        master = server.child("server.process")
        workers = wait_for(lambda: len(master.children()) == 3 and master.children(), "three workers")
        cookie = ask("POST", "/login", "password=pw")[1]["Set-Cookie"].partition(";")[0]
        assert [
            each[0] for each in through_each_worker(lambda: ask("GET", "/api/v1/monitors", Cookie=cookie))
        ] == [200] * 3
        guesses = [
            each[2]
            for _ in range(2)
            for each in through_each_worker(lambda: ask("POST", "/login", "password=x"))
        ]
        assert [b"Too many" in each for each in guesses] == [False] * 5 + [True]


def test_a_taken_port_ends_the_command_without_a_word_of_success(server, tmp_path):
    for host in ("127.0.0.1", "localhost"):
        command = [*CYCLESCOPE, "serve", "--host", host, "--port", str(server.port)]
        ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert ended.returncode and not ended.stdout and f"Port {server.port} is in use" in ended.stderr


def test_waitress_serves_the_same_app_as_it_does_on_windows(home, tmp_path):
    port = free_port()
    script = (
        "import sys; from cyclescope.app.server.process import *; "
        "address, shared = Address(port=int(sys.argv[1])), Path(sys.argv[2]); "
        "serve_with_waitress(Site(Home.from_environment(), address, None, shared))"
    )
    with subprocess.Popen([sys.executable, "-P", "-c", script, str(port), tmp_path]) as process:
        try:
            wait_for((tmp_path / "ready").exists, "waitress")
            assert json.loads(fetch(f"http://127.0.0.1:{port}/healthz"))["run"] == "first" and may_change(
                port, Connection="keep-alive"
            )
        finally:
            process.terminate()
