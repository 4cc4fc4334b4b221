"""SIGKILL the worker at random points of training and of publishing, and check that nothing is lost.

python benchmarks/crash.py [--kills 50]
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from live_server import LiveServer, alive, fetch, wait_for

from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.store.home import Home
from cyclescope.app.store.inputs import InputStore
from cyclescope.app.store.runs import RunStore
from cyclescope.data import load_panel
from cyclescope.data.prepare.building import build_panel


@dataclass(frozen=True)
class Outcome:
    state: str
    attempts: int
    half_written: bool  # the kill left a partial run for the worker to clear away
    faults: list[str]


def submit_small_job(home: Home, seed: int, members: int = 1) -> str:
    whole = load_panel()
    panel = build_panel(whole.levels["2000":], whole.series, whole.source, whole.chronology)
    request = {
        "settings": {"members": members, "epochs": 8, "seed": seed},
        "panel": InputStore(home).save_panel(panel),
    }
    return JobQueue(home).submit("train", request).id


def kill_during_training(
    server: LiveServer, seed: int, delay: float, phase: str, module: str, members: int = 1
) -> Outcome:
    """Kill `module`'s process `delay` seconds after a job's "training" or "publishing" begins."""
    home = Home(server.home)
    queue, store, job_id = JobQueue(home), RunStore(home), submit_small_job(home, seed, members)
    wait_for(lambda: (job := queue.get(job_id)) and job.state != "queued", "the job to start")
    runner, victim, faults = server.child("jobs.runner"), server.child(module), []
    doomed = [victim, runner, *runner.children(recursive=True)]
    if phase == "publishing":
        folders = store.folder / f".partial-{job_id}", store.folder / job_id
        wait_for(lambda: any(folder.exists() for folder in folders), "publishing", every=0.0005)
    time.sleep(delay)
    with suppress(psutil.NoSuchProcess):  # the job may just have ended
        doomed += runner.children(recursive=True) if phase == "training" else []
    with suppress(psutil.NoSuchProcess):
        victim.kill()
    half_written = any(store.folder.glob(".partial-*"))

    fetch(f"{server.url}/api/v1/index.csv")  # raises unless the active run opens
    job = wait_for(lambda: (job := queue.get(job_id)) and not job.open and job, "the job to end")
    with suppress(TimeoutError):
        wait_for(lambda: not alive(doomed) and not any(store.folder.glob(".*")), "the clean-up", 10)
    server.child("jobs.worker")
    faults += [f"orphan {process.pid}" for process in alive(doomed)]
    faults += [f"leftover {path.name}" for path in store.folder.glob(".*")]
    faults += filter(None, [store.active()[1]])
    if job_id in store.ids():
        store.open(job_id)
    if job.state == "done" and store.require().id != job_id:
        faults.append("the finished run is not active")
    return Outcome(job.state, job.attempts, half_written, faults)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    kills, rng, tally, faults = parser.parse_args().kills, random.Random(0), Counter(), []
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder) / "home")
        submit_small_job(home, kills)
        with LiveServer(home.root) as server:
            wait_for(lambda: not JobQueue(home).jobs()[0].open, "the first run")
            for seed in range(kills):
                phase = rng.choice(["training", "publishing"])
                module = rng.choice(["jobs.worker", "jobs.worker", "jobs.runner"])
                delay = rng.uniform(0, 5 if phase == "training" else 0.004)
                outcome = kill_during_training(
                    server, seed, delay, phase, module, members=6 if seed % 5 == 0 else 1
                )
                tally[
                    phase,
                    module,
                    outcome.state,
                    f"attempts {outcome.attempts}",
                    f"half written {outcome.half_written}",
                ] += 1
                faults += outcome.faults
                print(seed + 1, outcome, file=sys.stderr)
    for kind, count in sorted(tally.items()):
        print(f"{count:3}", *kind, sep="  ")
    print(f"{kills} kills, {len(faults)} faults", *faults, sep="\n")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
