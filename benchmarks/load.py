"""Page latency idle and during a retrain, then 50 readers during one, beside a release. All on loopback.

    python benchmarks/load.py [--readers 50] [--seconds 60] [--release e29a354] [--workers N]

Each server starts in an empty home folder, and so serves the run that it ships. The readers first ask for
the same views, and then each time for a view that nobody has asked for, which no cache can answer.
"""

import argparse
import gzip
import json
import secrets
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
from live_server import LiveServer, release_environment, wait_for

from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.store.home import Home

PAGES = ("/", "/recessions", "/attention", "/record")
PLAIN = ("/", "/api/v1/latest", "/api/v1/index.csv", "/healthz", "/assets/style.css")
MIX = (*PAGES, *PLAIN)


def page_request(path: str, search: str = "") -> bytes:
    """Return the request with which a browser opens a page, down to its first chart."""
    address = {"path": path, "search": search, "theme": "light", "narrow": False}
    outputs = [
        {"id": "page", "property": "children"},
        [],
        {"id": "problems", "property": "children"},
        {"id": "drawn", "property": "data"},
    ]
    request = {
        "output": '..page.children...{"slot":["ALL"]}.children...problems.children...drawn.data..',
        "outputs": outputs,
        "inputs": [
            {"id": "address", "property": "data", "value": address},
            {"id": "stamp", "property": "data"},
        ],
        "state": [{"id": "drawn", "property": "data"}],
        "changedPropIds": ["address.data"],
    }
    return json.dumps(request).encode()


def read(
    port: int, seconds: float, start: int, mix: Sequence[str], distinct: bool, pause: float = 0
) -> list[tuple[float, bool]]:
    """Make one reader's requests, and return each one's seconds and whether its answer was right."""
    deadline, timings = time.monotonic() + seconds, []
    while time.monotonic() < deadline:
        place, search = (start + len(timings)) % len(mix), f"?visit={secrets.token_hex(8)}" * distinct
        path, body = mix[place], None
        if place < len(PAGES):
            path, body = "/_dash-update-component", page_request(path, search)
        began = time.perf_counter()
        connection = HTTPConnection("127.0.0.1", port, timeout=60)
        try:
            headers = {"Accept-Encoding": "gzip", "Content-Type": "application/json"}
            connection.request("POST" if body else "GET", path, body, headers)
            reply = connection.getresponse()
            content = reply.read()
            good = reply.status == 200 and not (body and b"notice danger" in gzip.decompress(content))
        except OSError:
            good = False
        connection.close()
        timings.append((time.perf_counter() - began, good))
        time.sleep(pause)
    return timings


def measure(server: LiveServer, readers: int, seconds: float) -> tuple[list[float], int]:
    """Print one server's figures. Return its requests a second for each kind of view, and its errors."""
    queue, rates, errors = JobQueue(Home(server.home)), [], 0

    def latency() -> float:
        return float(np.median([taken for taken, _ in read(server.port, 8, 0, PAGES[:1], True, pause=0.1)]))

    with ThreadPoolExecutor(readers) as pool:
        wait_for(lambda: server.health()["run"], "the shipped run")
        list(pool.map(lambda start: read(server.port, 5, start, MIX, True), range(8)))
        idle = latency()
        job = queue.submit("train", {"settings": {"epochs": 1000, "cycle": 1000}})
        wait_for(lambda: queue.get(job.id).fraction > 0, "training")
        busy = latency()
        print(f"  The Overview: {1000 * idle:.0f} ms idle, and {busy / idle:.2f} times that while training")
        for distinct, name in ((False, "The same views"), (True, "Distinct views")):
            began = time.monotonic()
            timings = pool.map(
                partial(read, server.port, seconds, mix=MIX, distinct=distinct), range(readers)
            )
            taken, good = np.array([timing for reader in timings for timing in reader]).T
            rates.append(len(good) / (time.monotonic() - began))
            errors += int(len(good) - good.sum())
            percentiles = ", ".join(f"{each:.2f}" for each in np.percentile(taken, [50, 95, 99]))
            print(f"  {name}: {rates[-1]:.0f} requests a second; {percentiles} s at p50, p95 and p99")
    web = server.child("server.process")
    memory = sum(each.memory_full_info().pss for each in (web, *web.children()))
    print(f"  {errors} errors; {memory / 1e6:.0f} MB in the web server; the job is {queue.get(job.id).state}")
    return rates, errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--readers", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--release", default="e29a354", help="The commit to compare with.")
    parser.add_argument("--workers")
    arguments, found = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        earlier = release_environment(Path(scratch), arguments.release)
        options = ["--workers", arguments.workers] if arguments.workers else []
        for name, server in (
            (f"Release {arguments.release}", LiveServer(Path(scratch, "then"), environment=earlier)),
            ("This checkout", LiveServer(Path(scratch, "now"), *options)),
        ):
            print(name)
            with server:
                found.append(measure(server, arguments.readers, arguments.seconds))
    (then, _), (now, errors) = found
    print(f"Throughput: {now[0] / then[0]:.2f} times the release's; {now[1] / then[1]:.2f} on distinct views")
    sys.exit(errors > 0)


if __name__ == "__main__":
    main()
