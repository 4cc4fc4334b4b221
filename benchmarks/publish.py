"""How long `cyclescope publish` takes for the run that ships, and how the ZIP button weighs on the server.

    python benchmarks/publish.py [--repeats 3]

Times are medians. The reference is `cyclescope export`, which starts Python and opens the same run.
"""

import argparse
import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from live_server import CYCLESCOPE, NOWHERE, LiveServer, fetch


def timed(home: Path, *arguments: str) -> tuple[float, float]:
    """Run a command, and return its seconds on the clock and of CPU time."""
    environment, before = os.environ | NOWHERE | {"CYCLESCOPE_HOME": str(home)}, os.times()
    subprocess.run([*CYCLESCOPE, *arguments], env=environment, check=True, capture_output=True)
    after = os.times()
    return after.elapsed - before.elapsed, sum(after[2:4]) - sum(before[2:4])


def latency(url: str) -> float:
    time.sleep(0.1)
    start = time.perf_counter()
    fetch(url)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    with TemporaryDirectory() as scratch:
        home, site = Path(scratch, "home"), Path(scratch, "site")
        timed(home, "publish", str(site))
        rounds = [(*timed(home, "publish", str(site)), *timed(home, "export")) for _ in range(repeats)]
        clock, cpu, _, reference = map(median, zip(*rounds, strict=True))
        size = sum(file.stat().st_size for file in site.rglob("*") if file.is_file())
        print(f"publish: {clock:.1f} s, {cpu:.1f} s of CPU, {cpu / reference:.1f} times that of export")
        print(f"The site: {size / 1e6:.1f} MB")

        with LiveServer(home) as server, ThreadPoolExecutor(1) as pool:
            chart, archive = f"{server.url}/chart/index.json", f"{server.url}/site.zip"
            idle, busy = median([latency(chart) for _ in range(40)][20:]), []
            download = pool.submit(fetch, archive)
            while not download.done():
                busy.append(latency(chart))
            print(f"ZIP: {len(download.result()) / 1e6:.1f} MB, and {latency(archive):.2f} s once it is made")
            print(f"A chart's data meanwhile: {median(busy) / idle:.1f} times the idle {1000 * idle:.0f} ms")


if __name__ == "__main__":
    main()
