from datetime import date

import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError, Panel, load_panel
from cyclescope.data.loading import refreshed
from cyclescope.data.sources.fred import Fred

FOUR = ["INDPRO", "CMRMTSPL", "W875RX1", "AWHMAN"]
SUPPORTING = ["PAYEMS", "UNRATE", "ICSA", "RRSFS", "HOUST", "DPCERA3M086SBEA"]


@pytest.fixture
def short(us_panel, fred):
    fred.series = {name: series.loc["2014":] for name, series in fred.series.items()}
    return us_panel.with_levels(us_panel.all_levels["2015":])


def test_the_us_has_supporting_series_that_fall_in_recessions_and_stay_out_of_the_index(us_panel):
    assert list(us_panel.levels) == list(us_panel.growth) == FOUR and list(us_panel.supporting) == SUPPORTING
    assert (us_panel.supporting[us_panel.recessions[1:] == 1].mean() < us_panel.supporting.mean()).all()
    assert list(load_panel(preset="broad").supporting) == SUPPORTING[1:]
    assert load_panel(supporting=[]).supporting.empty and load_panel(supporting="none").supporting.empty
    assert Panel.from_dict(us_panel.to_dict()).supporting.equals(us_panel.supporting)


def test_a_fred_md_file_gives_them_from_its_own_columns(us_panel, write):
    levels = us_panel.all_levels.filter([*FOUR, *SUPPORTING]).rename(columns={"ICSA": "CLAIMSx"})
    prices = np.linspace(30, 330, len(levels))
    levels = levels.assign(RETAILx=levels.pop("RRSFS") * prices, CPIAUCSL=prices)
    levels = levels.assign(**{f"other{number}": levels["HOUST"] + number for number in range(15)})
    head = f"sasdate,{','.join(levels)}\nTransform:{',5' * levels.shape[1]}\n"
    panel = load_panel(write(head + levels.to_csv(header=False, date_format="%m/%d/%Y")))
    assert list(panel.growth) == FOUR
    pd.testing.assert_frame_equal(panel.supporting, us_panel.supporting, check_freq=False)


def test_a_users_own_are_marked_by_name_and_leave_the_index_as_it_was(us_panel, write):
    levels = us_panel.all_levels[[*FOUR[:3], "UNRATE", "HOUST"]].set_axis(list("abcde"), axis=1)
    levels.loc[:"2025-06", "e"] = np.nan
    panel = load_panel(write(levels), supporting=["D", "e"])
    assert panel.growth.equals(load_panel(write(levels), series=list("abc")).growth)
    assert [(spec.name, spec.sign) for spec in panel.in_role("supporting")] == [("d", -1)]
    assert any(note.startswith("e is left out. Too few rows") for note in panel.notes)
    with pytest.raises(DataError, match='--supporting: there is no series "f"'):
        load_panel(write(levels), supporting=["f"])


def test_one_that_fails_or_shrinks_on_fred_keeps_its_figures_and_blocks_nothing(fred, short):
    fred.publish("INDPRO", 0.1)
    fred.fail("server_error", series="HOUST")
    fred.series["UNRATE"] = fred.series["UNRATE"][:"2024"]
    fred.series["RRSFS"] = 2 * fred.series["RRSFS"]["2020":]
    fred.series["PAYEMS"] = -fred.series["PAYEMS"]
    panel = refreshed(short, Fred())
    assert len(panel.growth) == len(short.growth) + 1
    pd.testing.assert_frame_equal(panel.supporting, short.supporting, check_freq=False)
    for words in ("HOUST could not be fetched", "UNRATE keeps the figures", "PAYEMS keeps the figures"):
        assert words in " ".join(panel.notes)
    assert "HOUST" not in load_panel().supporting and "ICSA" in load_panel().supporting


def test_claims_are_monthly_means_without_the_unfinished_month(fred):
    weeks = pd.date_range("2020-01-04", pd.Timestamp(date.today()) - pd.Timedelta(days=6), freq="W-SAT")
    fred.series["ICSA"] = pd.Series(np.arange(len(weeks)) + 1.0, weeks)
    claims = Fred().fetch(["ICSA"]).levels["ICSA"]
    assert claims["2020-01-01"] == 2.5
    assert claims.index[-1] == (weeks[-1] + pd.Timedelta(days=7)).replace(day=1) - pd.DateOffset(months=1)


def test_an_unemployment_rate_that_ignores_the_cycle_does_not_turn_the_others_over(write):
    for seed in range(8):
        rng, dates = np.random.default_rng(seed), pd.date_range("1990", periods=300, freq="MS", name="date")
        growth = rng.normal(size=(300, 1)) + rng.normal(size=(300, 3))
        levels = pd.DataFrame(100 * np.exp(growth.cumsum(axis=0) / 100), dates, list("abc"))
        panel = load_panel(write(levels.assign(unemployment_rate=8 + rng.normal(0, 0.1, 300).cumsum())))
        assert [spec.sign for spec in panel.series] == [1, 1, 1, -1]


def test_a_full_stop_in_a_name_does_not_cut_short_why_the_series_is_left_out(levels, write):
    panel = load_panel(write(levels.assign(**{"U.S. stocks": 7})), supporting=["U.S. stocks"])
    assert "U.S. stocks is left out. U.S. stocks is constant at 7, so it shows no cycle." in panel.notes
