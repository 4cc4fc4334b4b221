"""Damage to runs/state.json costs no name and no run."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from web_client import client_of

from cyclescope.app.store.run import now
from cyclescope.app.store.runs import RunStore

IDS = [f"20260101-0000{number:02}-abcd" for number in range(14)]
NAME = 'Keep "me" é'


@pytest.fixture
def store(home, run):
    store = RunStore(home)
    for parent, run_id in zip(["first", *IDS], IDS[:2], strict=False):
        store.publish(replace(run, id=run_id, created=now(), parent=parent))
    store.rename(IDS[0], NAME)
    store.rename(IDS[1], "Newer")
    store.activate(IDS[0])
    return store


def refresh_often(store, run):
    for run_id in IDS[2:]:
        store.publish(replace(run, id=run_id, created=now(), parent=store.require().id))


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[:20],
        lambda content: bytes(len(content)),
        lambda content: b'{"activated": 1, "names": []}',
        lambda content: b"",
    ],
)
def test_names_and_the_active_run_come_back_and_the_damaged_file_is_kept(store, home, cyclescope, damage):
    file = store.folder / "state.json"
    file.write_bytes(damaged := damage(file.read_bytes()))
    assert "state.json" in client_of(home).get("/healthz").json["problem"]
    assert f"* {IDS[0]}" in cyclescope("runs") and NAME in cyclescope("runs")
    (aside,) = store.folder.glob("state-damaged-*")
    assert aside.read_bytes() == damaged and aside.name in cyclescope.told
    aside.unlink()
    assert store.state.problem() is None and store.title(IDS[1]) == "Newer"


@pytest.mark.parametrize("cut", [5, 10_000])
def test_without_a_copy_what_is_left_is_recovered_and_nothing_is_pruned_meanwhile(store, run, cut):
    file = store.folder / "state.json"
    (store.folder / "state-copy.json").unlink()
    file.write_bytes(file.read_bytes()[:-cut])
    if cut == 5:
        assert (store.require().id, store.title(IDS[0]), store.title(IDS[1])) == (IDS[0], NAME, IDS[1])
    refresh_often(store, run)
    assert set(store.ids()) == {"first", *IDS} and "no run is pruned" in store.state.problem()


def test_a_state_that_has_gone_is_damage_too(store, run):
    for file in store.folder.glob("state*.json"):
        file.unlink()
    refresh_often(store, run)
    assert set(store.ids()) == {"first", *IDS}


def test_what_a_newer_release_added_is_written_back(store):
    file = store.folder / "state.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"pinned": [1]}))
    store.rename("first", "One")
    assert json.loads(file.read_text())["pinned"] == [1]


@pytest.mark.parametrize("step", ["replace", "read_bytes"])
def test_a_file_that_windows_holds_for_a_moment_is_waited_for(store, monkeypatch, step):
    real, refusals = getattr(Path, step), [PermissionError()] * 2

    def busy(*arguments):
        if refusals:
            raise refusals.pop()
        return real(*arguments)

    monkeypatch.setattr(Path, step, busy)
    store.rename("first", "One")
    assert not refusals and store.title("first") == "One" and store.state.problem() is None
