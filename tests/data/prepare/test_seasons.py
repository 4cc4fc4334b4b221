import json

import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError, Panel, ReadOptions, load_panel
from cyclescope.data.loading import refreshed
from cyclescope.data.prepare.seasonality import seasonal_share
from cyclescope.data.seasons import adjusted
from cyclescope.data.sources.files import Files


def economy(frequency="MS", periods=240, a_working_day=0.0):
    """Three series' growth without seasons, and their levels with them. The last has none."""
    random, dates = np.random.default_rng(0), pd.date_range(end="2020", periods=periods + 1, freq=frequency)
    cycle = pd.Series(random.normal(size=periods)).ewm(alpha=0.3).mean().to_numpy()
    growth = pd.DataFrame(
        0.2 + 2 * cycle[:, None] + random.normal(size=(periods, 3)) / 2, dates[:-1], [*"abc"]
    )
    days = np.busday_count(*(each.to_numpy().astype("datetime64[D]") for each in (dates[:-1], dates[1:])))
    seasons = random.normal(0, 5, (13, 3))[dates.month[:-1]] + a_working_day * days[:, None]
    return growth, (100 * np.exp((growth.cumsum() + seasons * [1, 1, 0]) / 100)).rename_axis("date")


@pytest.mark.parametrize(("frequency", "a_working_day"), [("MS", 0), ("MS", 2), ("QS", 0)])
def test_seasons_and_working_days_are_taken_out_and_other_series_left_alone(write, frequency, a_working_day):
    truth, levels = economy(frequency, a_working_day=a_working_day)
    panel = load_panel(write(levels))
    assert [spec.seasonal for spec in panel.series] == [True, True, False]
    assert panel.growth.corrwith(truth)[:2].min() > 0.85 > 0.4 > levels.diff().corrwith(truth)[:2].max()
    np.testing.assert_allclose(panel.growth["c"], truth["c"][1:])
    assert sum("is seasonal" in note for note in panel.notes) == 2


def test_later_figures_change_no_earlier_adjustment(write):
    levels = economy()[1]
    short = load_panel(write(levels[:"2009-05"]))
    levels.loc["2012":] *= np.random.default_rng(1).uniform(0.5, 2, (96, 3))
    longer = refreshed(short, Files([("new.csv", levels.to_csv().encode())], ReadOptions()))
    pd.testing.assert_frame_equal(longer.growth[:"2009-05"], short.growth, check_exact=True)


def test_a_collapse_stays_and_does_not_echo_in_later_years():
    truth, levels = economy()
    growth = 100 * np.log(levels["a"]).diff()
    growth[["2015-04-01", "2015-05-01"]] += [-30, 20]
    errors = adjusted(growth) - truth["a"]
    assert errors["2015-04-01"] == pytest.approx(-30, abs=1.5) and errors["2016":].abs().max() < 1.5


def test_the_user_overrules_the_test_and_the_choice_is_stored(write):
    levels = economy()[1]
    panel = load_panel(write(levels), seasonal={"A": "no", "b": "auto", "c": "yes"})
    assert [spec.seasonal for spec in panel.series] == [False, True, True]
    assert any(note.startswith("a is seasonal") and "Left unadjusted" in note for note in panel.notes)
    again = Panel.from_dict(json.loads(json.dumps(panel.to_dict())))
    pd.testing.assert_frame_equal(again.growth, panel.growth, check_freq=False)
    with pytest.raises(DataError, match="a=auto, a=yes or a=no"):
        load_panel(write(levels), seasonal={"a": "maybe"})


def test_no_published_us_series_is_found_seasonal(us_panel):
    growth = us_panel.growth.join(us_panel.supporting)
    assert [
        name for name in growth for first in ("1967", "2020") if seasonal_share(growth[name][first:])
    ] == []


def test_a_level_that_is_nearly_all_season_is_still_a_level(write):
    levels = economy(periods=61)[1]
    levels["a"] *= np.tile([1, 2], 31)[:61]
    assert load_panel(write(levels)).series[0].transform == "log_diff"
