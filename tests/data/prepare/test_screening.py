"""A wild figure is held out, whatever its role, transform or source, and a real collapse is not."""

import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError, Panel, ReadOptions, load_panel
from cyclescope.data.loading import refreshed
from cyclescope.data.prepare.screening import Rulings
from cyclescope.data.sources.files import Files
from cyclescope.data.sources.fred import Fred
from cyclescope.data.sources.fred_md import FredMd

AUGUST, SEPTEMBER = pd.Timestamp("2026-08"), pd.Timestamp("2026-09")


def update(panel, levels, **rulings):
    return refreshed(panel, Files([("new.csv", levels.to_csv().encode())], ReadOptions()), Rulings(**rulings))


def continued(panel, name, *factors):
    """All levels, with further figures of one series as multiples of its last."""
    levels = panel.all_levels.copy()
    held = levels[name].dropna()
    for step, factor in enumerate(factors, 1):
        day = held.index[-1] + pd.DateOffset(months=step * (3 if name == "GDPC1" else 1))
        levels.loc[day, name] = round(factor * held.iloc[-1], 1)
    return levels.sort_index()


@pytest.mark.parametrize(
    ("name", "factor"),
    [("INDPRO", 1.2), ("UNRATE", 2.2), ("GDPC1", 1.18)]
    + [
        pytest.param(*each, marks=pytest.mark.slow)
        for each in (("UNRATE", 10), ("PAYEMS", 0.9), ("GDPC1", 1000))
    ],
)
def test_a_wild_new_figure_is_named_held_out_and_can_be_accepted(us_panel, write, fred, name, factor):
    levels = continued(us_panel, name, factor)
    fred.series[name], value = levels[name].dropna(), levels[name].dropna().iloc[-1]
    for panel in (update(us_panel, levels), refreshed(us_panel, Fred()), load_panel()):
        assert panel.fingerprint == us_panel.fingerprint
        assert [(each.series, each.value) for each in Panel.from_dict(panel.to_dict()).held_out] == [
            (name, value)
        ]
        (note,) = (each for each in panel.notes if "held out" in each)
        assert name in note and float(re.search(r" to (\S+) in ", note)[1].replace(",", "")) == pytest.approx(
            value, rel=1e-5
        )
    accepted = update(panel, levels, accept=[name.lower()])
    assert accepted.all_levels[name].dropna().iloc[-1] == value and not accepted.held_out
    assert not update(accepted, levels).held_out and not load_panel(accept=[name]).held_out


def test_a_figure_of_a_series_that_ended_early_or_is_already_a_growth_rate_is_screened_too(us_panel, write):
    levels = us_panel.all_levels[["INDPRO", "AWHMAN", "UNRATE"]].set_axis(["a", "b", "rate"], axis=1)
    levels = levels.assign(b_growth=100 * levels.pop("b").pct_change())
    levels.loc["2025-03":, "rate"] = np.nan
    levels.loc["2025-02-01", "rate"], levels.loc["2026-07-01", "b_growth"] = 9.0, 41.7
    held = load_panel(write(levels)).held_out
    assert {(each.series, each.value) for each in held} == {("rate", 9.0), ("b_growth", 41.7)}


@pytest.mark.parametrize("end", ["2020-03", "2020-04", "2020-05", "2020-06", "2020-09"])
def test_2020_gets_through_month_by_month(us_panel, end):
    levels = us_panel.all_levels[:end].copy()
    levels.loc[pd.Timestamp(end) - pd.DateOffset(months=1) :, "GDPC1"] = np.nan
    panel = update(us_panel.with_levels(us_panel.all_levels[:"2019-12"]), levels)
    assert not panel.held_out and panel.dates[-1] == pd.Timestamp(end)


def test_a_held_figure_is_released_when_other_series_bear_it_out_and_not_when_all_are_in_another_unit(
    us_panel,
):
    levels = continued(us_panel, "PAYEMS", 0.87)
    waiting = update(us_panel, levels)
    others = ["INDPRO", "AWHMAN", "W875RX1"]
    levels.loc[AUGUST, others] = 0.9 * levels.loc["2026-07-01", others]
    assert waiting.held_out and update(waiting, levels[others]).supporting["PAYEMS"][AUGUST] < -13
    levels.loc[AUGUST] = 1000 * levels.loc["2026-07-01"]
    assert update(us_panel, levels).fingerprint == us_panel.fingerprint


def test_a_misprint_stays_out_alone_and_a_lasting_jump_stays_out_until_it_is_bridged(us_panel):
    misprint = update(us_panel, continued(us_panel, "UNRATE", 10, 1))
    assert misprint.all_levels["UNRATE"][[AUGUST, SEPTEMBER]].isna().tolist() == [True, False]
    levels = continued(us_panel, "INDPRO", 0.8, 0.808)
    waiting = update(update(us_panel, levels[:AUGUST]), levels)
    assert len(waiting.held_out) == 2 and waiting.dates[-1] == us_panel.dates[-1]
    growth = update(waiting, levels, bridge=["INDPRO"]).growth["INDPRO"]
    assert np.isnan(growth[AUGUST]) and growth[SEPTEMBER] == pytest.approx(1, abs=0.1)


def test_a_whole_series_in_another_unit_is_refused_or_keeps_its_figures(us_panel, write):
    levels = us_panel.all_levels.assign(UNRATE=10 * us_panel.all_levels["UNRATE"])
    same = update(us_panel, levels)
    assert same.fingerprint == us_panel.fingerprint and "it is 41.0 for July 2026" in " ".join(same.notes)
    own = load_panel(write(us_panel.all_levels), series=["INDPRO", "UNRATE"])
    with pytest.raises(DataError, match="UNRATE seems to come in another unit"):
        update(own, levels)


@pytest.mark.parametrize(
    "change",
    [
        lambda gdp: gdp.dropna().pct_change(),
        lambda gdp: 1 + gdp.dropna().pct_change(),
        lambda gdp: gdp.mask(gdp.index >= "2024", 1000 * gdp),
        lambda gdp: gdp.mask(gdp.index >= "2024", 1.18 * gdp),
        lambda gdp: 1000 * gdp,
    ],
)
def test_gdp_in_fractions_or_on_another_base_leaves_the_target_as_it_was(us_panel, change):
    levels = us_panel.all_levels.assign(GDPC1=change(us_panel.all_levels["GDPC1"]))
    pd.testing.assert_series_equal(update(us_panel, levels).target, us_panel.target)


def test_future_rows_are_left_out_with_a_note_and_a_panel_that_took_them_recovers(us_panel, write, keyless):
    later = pd.date_range(AUGUST, pd.Timestamp(date.today()) + pd.DateOffset(years=1), freq="MS")
    levels = us_panel.levels.reindex(us_panel.dates.union(later)).ffill()
    for panel in (load_panel(write(levels)), update(us_panel, levels)):
        assert panel.dates[-1] == pd.Timestamp(date.today().replace(day=1)) - pd.DateOffset(months=1)
        assert any("lie in the future" in note for note in panel.notes)
    misled = us_panel.with_levels(levels.join(us_panel.other_levels))
    for taken in (misled, Panel.from_dict(panel.to_dict())):
        for corrected in (update(taken, us_panel.all_levels), refreshed(taken, FredMd())):
            assert corrected.growth.equals(us_panel.growth) and not corrected.overran


def test_one_withdrawn_newest_figure_is_noted_and_an_older_file_is_refused(us_panel):
    levels = us_panel.levels.copy()
    levels.loc["2026-07-01", "INDPRO"] = np.nan
    assert "INDPRO no longer has a figure for 2026-07." in update(us_panel, levels).notes
    for older in (us_panel.levels[:"2026-06"], levels[["INDPRO"]]):
        with pytest.raises(DataError, match="older than the data held"):
            update(us_panel, older)


def test_a_file_of_one_series_updates_that_series_and_each_keeps_its_own_source(us_panel):
    panel = update(us_panel, continued(us_panel, "INDPRO", 1.002)[["INDPRO"]])
    assert panel.growth.iloc[-1].dropna().index.tolist() == ["INDPRO"]
    assert [panel.source_of(name).kind for name in ("INDPRO", "AWHMAN")] == ["file", "snapshot"]
    with pytest.raises(DataError, match="none of the run's series"):
        update(us_panel, us_panel.levels.add_prefix("other_"))
