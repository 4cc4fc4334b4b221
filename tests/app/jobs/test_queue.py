import pickle
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from cyclescope.app.errors import AppError
from cyclescope.app.jobs.limits import check_workload
from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.store.home import Home
from cyclescope.model.settings import make_settings


@pytest.fixture
def place(tmp_path):
    return Home(tmp_path / "home")


def test_many_tabs_asking_for_one_thing_make_one_job_which_one_worker_claims(place):
    with ThreadPoolExecutor(6) as pool:
        ids = set(pool.map(lambda _: JobQueue(place).submit("train", {"settings": {}}).id, range(6)))
        claims = list(pool.map(lambda _: JobQueue(place).claim(), range(6)))
    assert len(ids) == 1 and [job.id for job in claims if job] == list(ids)


def test_the_queue_is_bounded(place):
    queue = JobQueue(place)
    jobs = [queue.submit("train", {"seed": seed}) for seed in range(5)]
    with pytest.raises(AppError, match="at most 5 jobs"):
        queue.submit("train", {"seed": 5})
    queue.cancel(jobs[0].id)
    assert queue.submit("train", {"seed": 5}).open and queue.claim().id == jobs[1].id


def test_a_job_that_keeps_killing_its_worker_fails_in_the_end(place):
    queue, states = JobQueue(place), []
    job = queue.submit("train", {})
    while queue.claim():
        queue.recover()
        states.append(queue.get(job.id).state)
    assert states == ["queued", "queued", "failed"]


def test_a_damaged_database_is_replaced_for_every_process(place):
    early = JobQueue(place)
    early.submit("train", {})
    for file in list(place.root.glob("jobs/*/cache.db*")):
        file.unlink()
        file.write_bytes(b"not a database" * 500)
    job = JobQueue(place).submit("refresh", {})
    assert early.note("reset") and [each.id for each in early.jobs()] == [job.id]


def test_a_pickled_row_is_not_loaded(place):
    JobQueue(place).set_note("jobs", [])
    with closing(sqlite3.connect(next(place.root.glob("jobs/*/cache.db")))) as database, database:
        database.execute("UPDATE Cache SET mode = 4, value = ?", [pickle.dumps("unpickled")])
    assert JobQueue(place).note("jobs") is None and JobQueue(place).note("reset")


def test_settings_beyond_the_machine_are_refused_with_the_limit_named():
    check_workload(make_settings("paper"), 720, 5)
    check_workload(make_settings(), 720, 20)
    with pytest.raises(AppError, match="limit is 24 hours"):
        check_workload(make_settings(members=200, epochs=5000), 720, 4)
    with pytest.raises(AppError, match="limit is 4 GB"):
        check_workload(make_settings(lags=36, batch_size=512, heads=16), 720, 20)
