"""SIGKILL the worker or its job at random points, and check that nothing is lost.

python benchmarks/crash.py [--kills 200]

The jobs train a run, update one, or make a new monitor. A fourth kind of kill ends the whole server while it
first opens, or first updates, a home folder of format 1.
"""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import zipfile
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from live_server import CYCLESCOPE, LiveServer, alive, fetch, wait_for

from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.store.home import Home
from cyclescope.app.store.inputs import InputStore
from cyclescope.app.store.monitors import Monitors
from cyclescope.data import Panel, load_panel
from cyclescope.data.prepare.building import build_panel

FORMAT_1 = Path(__file__).parents[1] / "tests" / "fixtures" / "format-1" / "home.zip"


@dataclass(frozen=True)
class Outcome:
    state: str
    attempts: int
    half_written: bool  # the kill left something for the worker to clear away
    faults: list[str]


def small_panel(seed: int) -> Panel:
    """Return a small panel whose figures differ with the seed."""
    whole = load_panel()
    return build_panel(whole.levels["2016":] + seed / 1000, whole.series, whole.source, whole.chronology)


def submit_small_job(home: Home, seed: int, kind: str = "train", members: int = 1) -> str:
    request = {"panel": InputStore(home).save_panel(small_panel(seed)), "imported": True}
    request |= {"settings": {"members": members, "epochs": 8, "lags": 3, "seed": seed}}
    request |= {"new": {"name": f"monitor {seed}"}} if kind == "found" else {}
    return JobQueue(home).submit("refresh" if kind == "update" else "train", request).id


def leftovers(home: Home) -> list[Path]:
    return [path for folder in ("runs", "readings", "monitors") for path in home.root.glob(f"{folder}/.*")]


def kill_during_job(
    server: LiveServer,
    seed: int,
    delay: float,
    phase: str,
    module: str,
    kind: str = "train",
    members: int = 1,
) -> Outcome:
    """Kill `module`'s process `delay` seconds after a job's "working" or "publishing" begins."""
    home = Home(server.home)
    monitors, queue, said = Monitors(home), JobQueue(home), Monitors(home).main.readings.all()
    job_id = submit_small_job(home, seed, kind, members)
    wait_for(lambda: (job := queue.get(job_id)) and job.state != "queued", "the job to start")
    runner, victim = server.child("jobs.runner"), server.child(module)
    doomed = [victim, runner, *runner.children(recursive=True)]
    if phase == "publishing":
        signs = [
            home.root / "readings/.pending",
            home.root / "runs" / job_id,
            home.root / "monitors" / job_id,
        ]
        signs.append(home.root / "monitors" / f".partial-{job_id}")
        wait_for(lambda: any(map(Path.exists, signs)), "publishing", every=0.0005)
    time.sleep(delay)
    with suppress(psutil.NoSuchProcess):  # the job may just have ended
        doomed += runner.children(recursive=True) if phase == "working" else []
    with suppress(psutil.NoSuchProcess):
        victim.kill()
    half_written = bool(leftovers(home))

    for route in ("index.csv", "readings.csv", "monitors"):
        fetch(f"{server.url}/api/v1/{route}")  # raises unless they open
    job = wait_for(lambda: (job := queue.get(job_id)) and not job.open and job, "the job to end")
    with suppress(TimeoutError):
        wait_for(lambda: not alive(doomed) and not leftovers(home), "the clean-up", 10)
    server.child("jobs.worker")
    monitor = (kind == "found" and monitors.find(job_id)) or monitors.main
    stored = job_id in monitor.runs.ids() and monitor.runs.open(job_id)
    readings = [each.run for each in monitor.readings.all()]
    faults = {
        "an orphan process": alive(doomed),
        "a leftover": leftovers(home),
        "the active run does not open": monitor.runs.active()[1],
        "the finished run is not active": job.state == "done" and monitor.runs.require().id != job_id,
        "a run without one reading, or a reading without its run": readings.count(job_id) != bool(stored),
        "earlier readings changed": monitors.main.readings.all()[: len(said)] != said,
    }
    if monitor.query:
        monitors.remove(monitor.id)
    return Outcome(job.state, job.attempts, half_written, [name for name, found in faults.items() if found])


def kill_on_format_1(folder: Path, delay: float, updating: bool) -> Outcome:
    """Kill `serve` at its first write, or `refresh` as it publishes. Then the same update must go through."""
    with zipfile.ZipFile(FORMAT_1) as archive:
        archive.extractall(folder)
    home, newer = Home(folder / "home"), folder / "newer.csv"
    stored = {file: file.read_bytes() for file in home.root.glob("runs/*/*")}
    before, launch = Monitors(home).main.runs.listings(), LiveServer(home.root)
    load_panel().levels[:"2011"].to_csv(newer)
    update = [*CYCLESCOPE, "refresh", "--data", str(newer), "--jobs", "1"]
    quiet = {"env": launch.environment, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = update if updating else [*CYCLESCOPE, "serve", "--port", str(launch.port)]
    with subprocess.Popen(command, start_new_session=True, **quiet) as process:
        sign = home.root / ("readings/.pending" if updating else "monitors")
        wait_for(lambda: sign.exists() or process.poll() is not None, "a write", every=0.0005)
        time.sleep(delay)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    half_written, failed = bool(leftovers(home)), subprocess.run(update, **quiet).returncode
    main = Monitors(home).main
    faults = {
        "the update failed": failed or main.runs.require().results.dates[-1].year != 2011,
        "a stored file changed": any(file.read_bytes() != content for file, content in stored.items()),
        "a name was lost": not {(e.id, e.name) for e in before}
        < {(e.id, e.name) for e in main.runs.listings()},
        "not one reading": len(main.readings.all()) != 1,
    }
    return Outcome("done", 2, half_written, [name for name, found in faults.items() if found])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    kills, rng, tally, faults = parser.parse_args().kills, random.Random(0), Counter(), []
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder) / "home")
        submit_small_job(home, kills)
        with LiveServer(home.root) as server:
            wait_for(lambda: not JobQueue(home).jobs()[0].open, "the first run")
            for seed in range(kills):
                kind = ("train", "update", "found", "update", "format 1")[seed % 5]
                phase = rng.choice(["working", "publishing"])
                module = rng.choice(["jobs.worker", "jobs.runner"])
                delay = rng.uniform(0, 3 if phase == "working" else 0.03)
                if kind == "format 1":
                    module, delay = "all", rng.uniform(0, 0.02)
                    outcome = kill_on_format_1(Path(folder, str(seed)), delay, phase == "publishing")
                else:
                    outcome = kill_during_job(
                        server, seed, delay, phase, module, kind, 6 if seed % 20 == 0 else 1
                    )
                tally[kind, phase, module, outcome.state, f"half written {outcome.half_written}"] += 1
                faults += outcome.faults
                print(seed + 1, kind, outcome, file=sys.stderr, flush=True)
    for kind, count in sorted(tally.items()):
        print(f"{count:3}", *kind, sep="  ")
    print(f"{kills} kills, {len(faults)} faults", *faults, sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
