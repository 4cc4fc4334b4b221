"""The real server, worker and job processes, stopped and killed."""

import os
import signal
import subprocess

import pytest
from crash import kill_during_job
from live_server import CYCLESCOPE, LiveServer, alive, fetch, wait_for

from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.store.runs import RunStore

LONG = {"settings": {"members": 10, "epochs": 2000, "cycle": 2000}}
SHORT = {"settings": {"members": 1, "epochs": 2, "lags": 3}}


@pytest.fixture
def pooled(monkeypatch):
    monkeypatch.delenv("LOKY_MAX_CPU_COUNT")


def training(queue, job):
    return wait_for(lambda: queue.get(job.id).fraction > 0, "training to start")


def ended(queue, job):
    return wait_for(lambda: not queue.get(job.id).open and queue.get(job.id), "the job to end")


@pytest.mark.slow
def test_a_killed_worker_comes_back_and_nothing_is_lost(home):
    with LiveServer(home.root) as server:
        moments = [
            (0.0, "publishing", "jobs.runner", "found"),
            (0.004, "publishing", "jobs.worker"),
            (0.5, "working", "jobs.worker"),
        ]
        outcomes = [kill_during_job(server, seed, *moment) for seed, moment in enumerate(moments)]
    assert all(outcome.faults == [] for outcome in outcomes), outcomes
    assert outcomes[-1].state == "done" and outcomes[-1].attempts == 2


@pytest.mark.slow
@pytest.mark.parametrize("how", ["ctrl-c", "sigterm", "sigkill"])
def test_stopping_the_server_stops_every_process_and_the_job_waits_for_the_next_start(home, pooled, how):
    queue = JobQueue(home)
    job = queue.submit("train", LONG)
    with LiveServer(home.root) as server:
        training(queue, job)
        family = server.family()
        if how == "ctrl-c":
            os.killpg(server.process.pid, signal.SIGINT)
        else:
            server.process.send_signal(getattr(signal, how.upper()))
        wait_for(lambda: not alive(family), "every process to end", 30)
    assert len(family) >= 5 and queue.get(job.id).state == "queued"
    assert "Traceback" not in server.log.read_text()


@pytest.mark.slow
def test_cancel_ends_the_jobs_processes_and_the_command_line_can_train_beside_the_server(home, pooled):
    queue, store = JobQueue(home), RunStore(home)
    long, short = queue.submit("train", LONG), queue.submit("train", SHORT)
    with LiveServer(home.root) as server:
        training(queue, long)
        runner = server.child("jobs.runner")
        family = [runner, *runner.children(recursive=True)]
        queue.cancel(long.id)
        assert ended(queue, long).state == "cancelled"
        wait_for(lambda: not alive(family), "the job's processes to end", 10)
        command = [*CYCLESCOPE, "train", "--members", "1", "--epochs", "2", "--set", "lags=3"]
        beside = subprocess.run(
            command, env=server.environment, capture_output=True, text=True, check=True
        ).stdout.strip()
        assert ended(queue, short).state == "done"
        assert {store.open(each).id for each in store.ids()} == {"first", short.id, beside}
        assert server.health()["run"] in (short.id, beside)
        wait_for(lambda: f"train {short.id} done" in server.log.read_text(), "the log", 10)


@pytest.mark.slow
def test_with_a_key_a_first_start_brings_the_data_up_to_date_and_never_logs_the_key(tmp_path, fred):
    fred.publish("AWHMAN", 0.2)
    with LiveServer(tmp_path / "empty", environment=fred.environment) as server:
        wait_for(lambda: server.health()["data_through"] == "2026-08-01", "the refresh")
        assert fred.key.encode() not in fetch(f"{server.url}/api/v1/latest") + server.log.read_bytes()
