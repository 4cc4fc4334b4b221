"""The study on a real Dask scheduler with two worker processes, all on loopback."""

import os
import subprocess
import sys

import pandas as pd
import pytest

from cyclescope.model.compute import Compute
from cyclescope.model.studies.montecarlo.study import montecarlo

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def study(seeds, compute, **options):
    return montecarlo([1], seeds, {}, compute, members=1, epochs=1, **options)


@pytest.fixture(scope="module")
def local():
    return study(range(3), Compute(jobs=1))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client, and the worker processes by name."""
    folder, processes = tmp_path_factory.mktemp("dask"), {}
    address_file = str(folder / "scheduler.json")
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}

    def start(name, program, *options):
        command = [sys.executable, "-m", "dask", program, "--scheduler-file", address_file, *LOOPBACK]
        processes[name] = subprocess.Popen([*command, *options], cwd=folder, env=environment)

    try:
        start("scheduler", "scheduler", "--port", "0")
        for name in ("first", "second"):
            start(name, "worker", "--name", name, "--nthreads", "1", "--no-nanny")
        with distributed.Client(scheduler_file=address_file, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield client, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed_midway(cluster, local):
    client, processes = cluster
    killed = []

    def kill_a_busy_worker(progress):
        if progress.fraction > 0 and not killed:
            busy = next(worker for worker, tasks in client.processing().items() if tasks)
            killed.append(processes[client.scheduler_info()["workers"][busy]["name"]])
            killed[0].kill()

    survived = study(range(3), Compute(scheduler=client.scheduler.address), report=kill_a_busy_worker)
    assert killed[0].poll() is not None
    pd.testing.assert_frame_equal(survived, local, check_exact=True)
