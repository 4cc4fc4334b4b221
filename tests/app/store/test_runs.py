import errno
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cyclescope.app.errors import AppError, plain_message
from cyclescope.app.reports import tables
from cyclescope.app.store import runs as runs_module
from cyclescope.app.store.inputs import InputStore
from cyclescope.app.store.run import now
from cyclescope.app.store.run_format import FORMAT_VERSION
from cyclescope.app.store.runs import RunStore

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format-1"


def test_a_saved_run_reloads_to_the_same_numbers(home, run):
    loaded = RunStore(home).require()
    assert loaded is not run and loaded.panel.fingerprint == run.panel.fingerprint
    assert loaded.results.settings == run.results.settings
    for name in tables.RUN_TABLES:
        pd.testing.assert_frame_equal(tables.table(loaded, name), tables.table(run, name), check_exact=True)
    again = loaded.results.apply(loaded.panel.growth)
    for name, values in run.results.arrays.items():
        np.testing.assert_array_equal(again.arrays[name], values, name)


def test_a_run_stored_in_format_1_opens_whole_and_its_weights_still_give_its_index(home):
    """Never regenerate this fixture: it stands for what users have on disk."""
    shutil.copytree(FORMAT_1 / "run", home.folder("runs") / "old")
    old = RunStore(home).open("old")
    expected = pd.read_csv(FORMAT_1 / "index.csv", parse_dates=["date"])
    pd.testing.assert_frame_equal(
        tables.table(old, "index")[expected.columns], expected, check_dtype=False, atol=1e-6
    )
    assert old.results.apply(old.panel.growth).index.to_numpy() == pytest.approx(
        expected["index"].to_numpy(), abs=1e-4
    )
    assert [len(tables.table(old, name)) // len(expected) for name in tables.RUN_TABLES] == [
        1,
        20,
        12,
        1,
        *[0] * 5,
    ]
    assert old.news.after == pytest.approx(expected["index"].iloc[-1], abs=1e-4)


@pytest.mark.parametrize(
    "name", ["manifest.json", "panel.json", "model.json", "weights.safetensors", "results.safetensors"]
)
@pytest.mark.parametrize("damage", [lambda file: file.write_bytes(file.read_bytes()[:-9]), Path.unlink])
def test_a_damaged_run_is_named_and_the_last_good_one_is_served(home, run, name, damage):
    store = RunStore(home)
    store.publish(replace(run, id="second"))
    assert store.require().id == "second"
    damage(store.folder / "second" / name)
    served, problem = store.active()
    assert served.id == "first" and f"second is damaged: {name}" in problem
    with pytest.raises(AppError, match="damaged"):
        store.activate("second")
    store.delete("second")
    assert store.active()[1] is None and store.ids() == ["first"]


def test_a_run_from_a_newer_format_asks_for_an_upgrade(home, run):
    store = RunStore(home)
    store.publish(replace(run, id="newer"))
    (store.folder / "newer" / "manifest.json").write_text(json.dumps({"format": FORMAT_VERSION + 1}))
    served, problem = store.active()
    assert served.id == "first" and f"newer Cyclescope (format {FORMAT_VERSION + 1}" in problem
    assert [each.problem for each in store.listings() if each.id == "newer"] == [problem]


def test_a_run_with_an_unknown_setting_asks_for_an_upgrade_and_is_not_called_damaged(home):
    file = home.root / "runs/first/manifest.json"
    file.write_text(file.read_text().replace('"lags"', '"novelty": 1, "lags"'))
    with pytest.raises(AppError, match='newer Cyclescope: this one has no setting "novelty"'):
        RunStore(home).require()


def test_a_full_disk_leaves_no_partial_run(home, run, monkeypatch):
    def write(path, content):
        path.write_bytes(content[:10])
        if path.name == "results.safetensors":
            raise OSError(errno.ENOSPC, "No space left on device")

    store = RunStore(home)
    before = sorted(store.folder.iterdir())
    monkeypatch.setattr(runs_module, "write_durably", write)
    with pytest.raises(OSError) as caught:
        store.publish(replace(run, id="second"))
    assert "disk is full" in plain_message(caught.value)
    assert sorted(store.folder.iterdir()) == before and store.require().id == "first"


def test_refreshes_are_pruned_but_never_named_trained_or_active_runs(home, run):
    store = RunStore(home)
    for number in range(14):
        store.publish(replace(run, id=f"r{number:02}", created=now(), parent=store.require().id))
        if number == 0:
            store.rename("r00", "Keep me")
        if number == 2:
            store.activate("r01")
    assert set(store.ids()) == {"first", "r00", *(f"r{number:02}" for number in range(4, 14))}
    store.activate("r04")
    store.publish(replace(run, id="late", created=now(), parent="r13"))
    assert store.require().id == "r04"


def test_the_active_run_cannot_be_deleted(home):
    with pytest.raises(AppError, match="is the active one"):
        RunStore(home).delete("first")


@pytest.mark.parametrize("run_id", ["..", "../runs/first", "first/", ".", "", "/tmp", "first\n"])
def test_a_run_id_is_never_a_path(home, run_id):
    store = RunStore(home)
    for action in (store.open, store.delete, store.activate):
        with pytest.raises(AppError, match="There is no run"):
            action(run_id)


def test_an_uploaded_name_stays_inside_its_folder(home):
    inputs = InputStore(home)
    assert inputs.vintages_path(inputs.save_vintages("../../x.csv", b"1")) == home.root / "vintages" / "x.csv"
    assert inputs.vintages_path(inputs.save_vintages("x.csv", b"2")).read_bytes() == b"2"
    assert inputs.vintages_path("x.csv").read_bytes() == b"1"
    with pytest.raises(AppError):
        inputs.vintages_path("../runs")
