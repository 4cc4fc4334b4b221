"""Page latency idle and during a retrain, then 50 readers for a minute during one. All on loopback.

    python benchmarks/load.py [--readers 50] [--seconds 60]

Works on a copy of the runs in CYCLESCOPE_HOME.
"""

import argparse
import gzip
import json
import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
from live_server import LiveServer, wait_for

from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.store.home import Home

PAGES = ("/", "/recessions", "/attention", "/record")
PLAIN = ("/", "/api/v1/latest", "/api/v1/index.csv", "/healthz", "/assets/style.css")


def page_request(path: str) -> bytes:
    """What the browser sends to open a page, which draws it down to its first chart."""
    address = {"path": path, "search": "", "theme": "light", "narrow": False}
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
    port: int, seconds: float, start: int, mix: list[tuple[str, bytes | None]], pause: float = 0
) -> list[tuple[float, bool]]:
    """One reader's requests, each as its seconds and whether it was answered properly."""
    deadline, timings = time.monotonic() + seconds, []
    while time.monotonic() < deadline:
        (path, body), began = mix[(start + len(timings)) % len(mix)], time.perf_counter()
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--readers", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    pages: list[tuple[str, bytes | None]] = [
        ("/_dash-update-component", page_request(path)) for path in PAGES
    ]
    mix = pages + [(path, None) for path in PLAIN]
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder) / "home")
        shutil.copytree(Home.from_environment().folder("runs"), home.root / "runs")
        with LiveServer(home.root) as server, ThreadPoolExecutor(arguments.readers) as pool:
            queue = JobQueue(home)

            def latency() -> float:
                return float(
                    np.median([seconds for seconds, _ in read(server.port, 10, 0, pages[:1], pause=0.1)])
                )

            read(server.port, 2, 0, mix)
            idle = latency()
            job = queue.submit("train", {"settings": {"epochs": 1000, "cycle": 1000}})
            wait_for(lambda: queue.get(job.id).fraction > 0, "training")
            busy = latency()
            print(
                f"The Overview: {1000 * idle:.0f} ms idle, {1000 * busy:.0f} ms while training, "
                f"{busy / idle:.2f} times"
            )

            web, memory = server.child("server.process"), []
            readers = [
                pool.submit(read, server.port, arguments.seconds, start, mix)
                for start in range(arguments.readers)
            ]
            for _ in range(6):
                time.sleep(arguments.seconds / 6)
                memory.append(round(web.memory_info().rss / 1e6))
            seconds, good = np.array([timing for reader in readers for timing in reader.result()]).T
            state = queue.get(job.id).state
    errors = int(len(good) - good.sum())
    print(
        f"{arguments.readers} readers without pauses: {len(good)} requests, {errors} errors; the "
        f"retrain is {state}"
    )
    print(
        "Latency in ms at the 50th, 95th and 99th percentile:",
        *np.percentile(1000 * seconds, [50, 95, 99]).round(),
    )
    print("The web server's memory in MB, at each sixth of the time:", *memory)
    sys.exit(errors > 0)


if __name__ == "__main__":
    main()
