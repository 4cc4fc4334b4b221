"""The nowcast on a made-up economy, whose GDP is known to follow its monthly series."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from cyclescope.model.inputs import Inputs
from cyclescope.model.nowcast.bridge import estimate_bridge, percent
from cyclescope.model.nowcast.path import continued_path, replayed_path
from cyclescope.model.nowcast.quarters import nowcasts, open_quarters
from cyclescope.model.progress import quietly
from cyclescope.model.studies.backtest.nowcasts import months_in, nowcast_scores, replay_nowcasts

T = pd.Timestamp


def economy(collapse=0):
    rng, dates = np.random.default_rng(3), pd.date_range("1985", "2023-12", freq="MS", name="date")
    cycle = pd.Series(rng.normal(size=len(dates)), dates).ewm(alpha=0.6).mean() / 2
    cycle["2020-04":"2020-06"] += collapse * np.array([-1, 0.5, 0.4])
    growth = pd.DataFrame({name: 0.2 + cycle + rng.normal(size=len(dates)) / 5 for name in "abc"})
    quarterly = 4 * (0.2 + cycle).cumsum().resample("QS").mean().diff().dropna()
    return growth, pd.Series(percent(quarterly + rng.normal(size=len(quarterly))), quarterly.index)


def known_in(month, growth, gdp):
    return Inputs(growth[growth.index < month], target=gdp[: month - pd.DateOffset(months=4)])


def replayed(growth, gdp, first, last, freq="MS"):
    months = pd.date_range(first, last, freq=freq)
    return replay_nowcasts({month: known_in(month, growth, gdp) for month in months}, quietly)


def test_it_beats_the_mean_inside_bands_that_hold_and_narrow():
    table = replayed(*economy(), "2012", "2019-12")
    scores = nowcast_scores(table)
    assert scores.loc[3, "rmse"] < 0.45 * scores.loc[3, "mean_rmse"]
    assert scores["inside_90"].between(0.8, 1).all() and 0.55 < scores["inside_68"].mean() < 0.85
    widths = (table["upper_90"] - table["lower_90"]).groupby(months_in(table)).mean()
    assert widths.is_monotonic_decreasing and widths[4] < 0.7 * widths[1]


def test_later_data_change_no_earlier_nowcast():
    growth, gdp = economy()
    other, later = growth.copy(), gdp.copy()
    other.loc["2015-06":] *= -3
    later["2015-04":] += 9
    one, two = (replayed(*each, "2015-03", "2015-08") for each in ((growth, gdp), (other, later)))
    early = one["vintage"] <= "2015-06"
    assert one[early].drop(columns="actual").equals(two[early].drop(columns="actual"))
    assert (one.loc[~early, "nowcast"] != two.loc[~early, "nowcast"]).all()


def test_the_last_quarter_is_nowcast_until_it_is_published():
    found = replayed(*economy(), "2015-04", "2015-05").groupby("vintage")["date"].agg(list)
    assert found.tolist() == [[T("2015-01"), T("2015-04")], [T("2015-04")]]


def test_a_collapse_is_seen_and_bends_nothing_afterwards():
    calm, wild = (replayed(*economy(size), "2020-06", "2023-12", "3MS").set_index("date") for size in (0, 15))
    assert -60 < wild.loc["2020-04-01", "nowcast"] < -10
    assert (calm["nowcast"] - wild["nowcast"])["2021-07":].abs().max() < 0.3
    assert ((wild["upper_68"] - wild["lower_68"]) / (calm["upper_68"] - calm["lower_68"]))[
        "2022":
    ].max() < 1.2


def test_each_step_of_the_path_starts_where_the_last_ended_and_a_surprise_is_laid_at_its_door():
    old, new = (known_in(T(month), *economy()) for month in ("2015-05", "2015-06"))
    growth = new.growth.copy()
    growth.loc["2015-05", "b"] -= 1.5
    growth.loc["2015-04", "c"] += 0.5
    new = replace(new, growth=growth)
    before = replayed_path(old, T("2015-04"))
    steps = pd.DataFrame(continued_path(before, old, new, date(2015, 6, 20)))
    assert before[-1].nowcast == pytest.approx(nowcasts(old, open_quarters(old))["nowcast"].item())
    assert steps["nowcast"].iloc[-1] == pytest.approx(nowcasts(new, open_quarters(new))["nowcast"].item())
    effects = steps.set_index(["kind", "series"])["nowcast"].diff().iloc[len(before) :]
    assert effects.idxmin() == ("release", "b") and effects["revision"].index.tolist() == ["c"]
    assert effects["revision", "c"] > 0 and abs(effects["estimate", ""]) < 0.1


def test_a_figure_that_comes_as_expected_is_no_news():
    inputs, quarter = known_in(T("2015-05"), *economy()), T("2015-04")
    bridge = estimate_bridge(inputs)
    more = pd.concat([inputs.every, bridge.expected(inputs.every, quarter).head(1)])
    assert bridge.read(more, quarter).mean == pytest.approx(bridge.read(inputs.every, quarter).mean, abs=0.02)
