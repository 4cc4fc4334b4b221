import json
from dataclasses import replace

import numpy as np
import pytest
from web_client import client_of, page_text

from cyclescope.app.store.records import KEPT, RecordStore, shipped_record
from cyclescope.app.store.runs import RunStore


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda stored: stored | {"settings": {"novelty": 1}},
            'newer Cyclescope: this one has no setting "nov',
        ),
        (lambda stored: stored | {"format": 99}, "newer Cyclescope"),
        (lambda stored: stored | {"readings": {}}, "damaged"),
        (lambda stored: [], "damaged"),
    ],
)
def test_a_backtest_that_cannot_be_read_is_named_kept_and_harms_nothing(home, change, words):
    file = home.folder("backtests") / "odd.json"
    file.write_text(json.dumps(change(shipped_record().to_dict())))
    records = RecordStore(home)
    assert words in records.problems()[0] and client_of(home).get("/api/v1/latest").json["revision_range"]
    for number in range(KEPT + 1):
        records.save(replace(shipped_record(), id=f"b{number:02}"))
    assert file.exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [('{"format": 99}', "newer Cyclescope"), ("{", "nowcast-backtests/odd.json")],
)
def test_the_record_page_names_a_backtest_of_the_nowcast_that_cannot_be_read(home, content, words):
    (home.folder("nowcast-backtests") / "odd.json").write_text(content)
    assert words in page_text(client_of(home), "/record")


def test_old_backtests_are_pruned_but_not_the_last_of_its_kind(home):
    records, ids = RecordStore(home), [f"b{number:02}" for number in range(KEPT + 3)]
    records.save(replace(shipped_record(), id="a-real"))
    for each in ids:
        records.save(replace(shipped_record(), id=each, real_time=False))
    assert {each.id for each in records.all()} == {*ids[3:], "a-real", "shipped"}


@pytest.mark.parametrize("stored_panel", [True, False])
def test_a_backtest_belongs_to_a_runs_data_and_not_to_its_names(short_run, stored_panel):
    run = short_run
    record = shipped_record() if stored_panel else replace(shipped_record(), panel=None)
    revised = run.panel.levels * (1 + np.random.default_rng(0).normal(0, 5e-4, run.panel.levels.shape))
    abroad = run.panel.levels.shift(37).bfill()
    for levels, belongs in ((revised, True), (abroad, False)):
        panel = replace(run.panel, levels=levels)
        assert record.is_of(replace(run, panel=panel, results=run.results.apply(panel.growth))) == belongs


def test_other_signs_make_it_another_panel(home, run):
    series = (replace(run.panel.series[0], sign=-1), *run.panel.series[1:])
    assert RecordStore(home).best_for(run) is shipped_record()
    assert RecordStore(home).best_for(replace(run, panel=replace(run.panel, series=series))) is None


def test_a_small_backtest_does_not_displace_the_shipped_one_and_other_data_get_neither(home, run):
    small = replace(
        shipped_record(),
        id="small",
        settings=run.results.settings,
        readings=shipped_record().readings.tail(30),
    )
    RecordStore(home).save(small)
    client = client_of(home)
    assert client.get("/chart/readings.json").json["total"] == len(shipped_record().readings)
    assert client.get("/chart/readings.json?backtest=small").json["total"] == 30
    series = (replace(run.panel.series[0], sign=-1), *run.panel.series[1:])
    other = replace(run.panel, series=series, other_series=(), other_levels=run.panel.other_levels[[]])
    RunStore(home).publish(replace(run, id="other", panel=other))
    page = page_text(client, "/record")
    assert "No record yet" in page and "AUROC" not in page and "RMSE" not in page
