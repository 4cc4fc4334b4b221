import numpy as np
import pandas as pd
import pytest
from wide_panels import levels_of, wide_economy

from cyclescope.data import DataError, Panel, ReadOptions, load_panel
from cyclescope.data.additions import with_us_series
from cyclescope.data.catalog import US_SECTORS
from cyclescope.data.loading import refreshed
from cyclescope.data.readers.groups import read_groups
from cyclescope.data.sources.files import Files
from cyclescope.data.sources.fred import Fred
from cyclescope.data.sources.fred_md import FredMd

GROWTH, GROUPS, _ = wide_economy()


@pytest.fixture
def file(tmp_path):
    more = {
        "Consumer prices": GROWTH["shop 0"],
        "Jobless": -GROWTH["labour 0"],
        "New": GROWTH["shop 1"].tail(9),
    }
    levels_of(GROWTH.assign(**more)).to_csv(tmp_path / "wide.csv")
    return tmp_path / "wide.csv"


def test_a_wide_file_needs_no_settings_and_what_is_left_out_is_named(file):
    panel = load_panel(file, preset="wide")
    assert list(panel.growth) == [*GROWTH, "Jobless"] and panel.is_wide and not panel.groups
    assert panel.growth["Jobless"].corr(GROWTH["labour 0"]) > 0.99
    notes = " ".join(panel.notes)
    assert "track real activity: Consumer prices." in notes and "New is left out. Too few rows" in notes
    assert Panel.from_dict(panel.to_dict()).is_wide


def test_more_than_20_series_lead_to_the_wide_preset_and_more_than_200_are_refused(file, tmp_path):
    with pytest.raises(DataError, match="use --preset wide"):
        load_panel(file)
    with pytest.raises(DataError, match="pool them into sectors with --preset wide"):
        load_panel(file, series=list(GROWTH))
    levels_of(wide_economy(each=51, periods=70)[0]).to_csv(tmp_path / "many.csv")
    with pytest.raises(DataError, match="the limit is 200"):
        load_panel(tmp_path / "many.csv", preset="wide")


def test_a_groups_file_says_which_series_are_pooled_and_how(file, tmp_path):
    groups = {name.upper(): sector for name, sector in GROUPS.items() if sector != "shop"} | {
        "gone": "labour"
    }
    pd.Series(groups, name="Group").rename_axis("Series").to_excel(tmp_path / "groups.xlsx")
    panel = load_panel(file, preset="wide", groups=tmp_path / "groups.xlsx")
    assert panel.groups == {name: sector for name, sector in GROUPS.items() if sector != "shop"}
    assert "In the groups, but not in the data: gone." in panel.notes
    assert any(note.startswith("Not used as series: shop 0") for note in panel.notes)
    beside = load_panel(file, series=["shop 0", "labour 0"], groups=GROUPS)
    assert list(beside.growth) == ["shop 0", "labour 0"] and list(beside.grouped) == list(GROUPS)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"a,b\nx,y\n", "headed series and group"),
        (b"series,group\nx,\n", "gives no series a group"),
        (b"series;group\nx;A\nx;B\n", 'row 3: "x" is already in "A"'),
    ],
)
def test_a_bad_groups_file_is_refused_with_the_cause(content, words):
    with pytest.raises(DataError, match=words):
        read_groups("groups.csv", content)


def test_a_bad_or_absent_series_never_blocks_a_wide_update(file):
    old = load_panel(file, preset="wide")
    longer = levels_of(pd.concat([GROWTH.fillna({"shop 3": 0}), GROWTH.tail(2).shift(2, freq="MS")]))
    longer["shop 3"], longer["shop 4"] = longer["shop 3"].tail(30), 7.0
    new = refreshed(old, Files([("new.csv", longer.to_csv().encode())], ReadOptions()))
    assert new.dates[-1] > old.dates[-1] and list(new.levels) == list(old.levels)
    assert new.levels["shop 4"].dropna().equals(old.levels["shop 4"].dropna())
    assert new.levels["shop 3"].count() == len(longer)
    assert any(note.startswith("shop 4 keeps the figures already held") for note in new.notes)


def test_a_whole_fred_md_file_gives_the_five_sectors_with_either_preset(keyless, tmp_path, us_panel):
    (tmp_path / "md.csv").write_bytes(keyless.fred_md())
    usual, wide = (load_panel(tmp_path / "md.csv", preset=preset) for preset in ("default", "wide"))
    assert list(usual.growth) == list(us_panel.growth) and list(usual.supporting) == list(us_panel.supporting)
    assert usual.groups == wide.groups == us_panel.groups and wide.recessions is not None
    np.testing.assert_allclose(wide.growth, us_panel.grouped, atol=1e-3)
    assert any("track real activity: CPIAUCSL" in note for note in wide.notes)


def test_fred_md_and_fred_both_bring_the_sectors(keyless, fred, us_panel):
    keyless.publish()
    assert refreshed(us_panel, FredMd()).grouped.loc["2026-08-01"].count() == 55
    fred.publish("DGORDER", 2.0)
    fred.publish("CPIAUCSL", 0.5)
    fred.fail("unknown_series", "USCONS")
    new = refreshed(us_panel, Fred())
    assert new.grouped.loc["2026-08-01", "AMDMNO_REAL"] == pytest.approx(1.5, abs=1e-3)
    np.testing.assert_allclose(new.grouped[:"2026-07"], us_panel.grouped, atol=2e-3)
    assert any(note.startswith("USCONS could not be fetched") for note in new.notes)


def test_fred_is_not_asked_for_sixty_series_while_it_keeps_failing(fred, us_panel, monkeypatch):
    monkeypatch.setattr("cyclescope.data.sources.fred.PATIENCE", 0.1)
    monkeypatch.setattr("cyclescope.data.sources.http.RETRY_WAITS", (0.01, 0.01))
    for name in US_SECTORS.keys() - set(us_panel.growth):
        fred.fail("server_error", name)
    fred.publish("INDPRO", 0.1)
    assert refreshed(us_panel, Fred()).dates[-1] > us_panel.dates[-1] and len({*fred.requests}) < 20
    with pytest.raises(DataError, match=r"Too few of the wide index's series came.*server error"):
        load_panel(preset="wide")


def test_a_collapse_in_the_first_releases_is_not_outvoted_by_the_series_still_to_come(us_panel):
    old = us_panel.with_levels(us_panel.all_levels[:"2020-03"])
    first = us_panel.all_levels.loc[:"2020-04", ["INDPRO", "AWHMAN", "PAYEMS", "UNRATE"]]
    new = refreshed(old, Files([("new.csv", first.to_csv().encode())], ReadOptions()))
    assert not new.held_out and new.dates[-1] == pd.Timestamp("2020-04")


def test_sectors_that_are_added_to_an_older_panel_end_where_it_does(us_panel):
    bare = load_panel(supporting=[])
    assert bare.grouped.empty
    grown = with_us_series(bare.with_levels(bare.all_levels[:"2008-08"]))
    np.testing.assert_allclose(grown.grouped, us_panel.grouped[:"2008-08"])
    assert grown.supporting.empty


def test_a_few_series_that_end_earlier_do_not_make_a_wide_file_an_older_one(file):
    old = load_panel(file, preset="wide")
    revised = old.levels.copy()
    revised.iloc[-3:, [8, 9]], revised.iloc[-1, 10] = np.nan, 1.001 * revised.iloc[-1, 10]
    new = refreshed(old, Files([("new.csv", revised.to_csv().encode())], ReadOptions()))
    assert new.levels.iloc[-1, 10] > old.levels.iloc[-1, 10] and new.levels.iloc[-1, 8:10].notna().all()
    with pytest.raises(DataError, match="older than the data held"):
        refreshed(old, Files([("old.csv", old.levels[:-1].to_csv().encode())], ReadOptions()))
