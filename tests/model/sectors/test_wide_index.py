import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from wide_panels import SECTORS, wide_economy

from cyclescope.app.store.shipped import shipped_run
from cyclescope.model import ModelError, fit
from cyclescope.model.inputs import Inputs
from cyclescope.model.news import explain_change
from cyclescope.model.nowcast.bridge import by_quarter, estimate_bridge
from cyclescope.model.sectors.pooling import estimate_pooling
from cyclescope.model.studies.backtest.contests import resamples
from cyclescope.model.studies.backtest.scores import against_prior, auroc

GROWTH, GROUPS, CYCLE = wide_economy()


@pytest.fixture(scope="module")
def wide():
    """Trained with no groups given, one series upside down, and one too short to use."""
    growth = GROWTH.assign(**{"shop 0": -GROWTH["shop 0"], "new": GROWTH["shop 1"].tail(9)})
    with pytest.warns(UserWarning, match="The series new is left out"):
        return fit(growth, "wide", members=3, lags=4)


def test_clustering_finds_the_true_sectors_and_names_them(wide):
    assert sum(wide.groups[name] == sector.capitalize() for name, sector in GROUPS.items()) >= 31
    assert {*wide.sectors.columns} == {*map(str.capitalize, SECTORS), "falling"}


def test_the_wide_index_follows_the_true_cycle_better_than_any_series(wide):
    assert wide.index.corr(CYCLE) > max(0.8, GROWTH.dropna(axis=1, thresh=150).corrwith(CYCLE).max())
    pd.testing.assert_series_equal(wide.wide, wide.index, check_names=False)


def test_contributions_add_up_from_series_to_sectors_to_the_index(wide):
    by_sector = wide.contributions[list(wide.groups)].T.groupby(wide.groups).sum().T
    np.testing.assert_allclose(by_sector, wide.sector_contributions[by_sector.columns], atol=1e-6)
    np.testing.assert_allclose(wide.contributions.sum(axis=1), wide.index, atol=1e-5)
    assert {*wide.attention["series"]} == {*by_sector} and not wide.contributions["new"].any()


def test_a_series_that_jumps_gets_the_credit_for_it(wide):
    growth = wide.inputs.growth.copy()
    growth.loc[growth.index[-1], "labour 3"] += 1.5 * growth["labour 3"].std()
    after = wide.apply(growth)
    assert (after.contributions - wide.contributions).iloc[-1].abs().idxmax() == "labour 3"
    news = explain_change(wide.model, wide.inputs.growth, growth)
    assert news.revisions["Labour"] == pytest.approx(after.index.iloc[-1] - wide.index.iloc[-1], abs=1e-4)


def test_later_data_change_nothing_earlier_even_before_some_series_begin(wide):
    early = wide.apply(wide.inputs.growth[:"2012-06"].dropna(axis=1, how="all"))
    for name in ("index", "kalman", "probability", "sectors", "provisional"):
        np.testing.assert_allclose(getattr(early, name), getattr(wide, name)[:"2012-06"], atol=1e-4)


def test_a_series_that_has_not_begun_or_has_ended_makes_no_period_provisional(wide):
    assert wide.provisional.iloc[-1] and not wide.provisional["2010":"2020"].any()


def test_breadth_is_the_share_that_fell_over_three_months_among_those_published():
    pooling = estimate_pooling(GROWTH, GROUPS)
    fell = GROWTH.tail(3).sum(skipna=False).dropna() < 0
    assert pooling.falling(GROWTH).iloc[-1] == pytest.approx(fell.mean()) and len(fell) == 28
    few = GROWTH.copy()
    few.iloc[-1, 5:] = np.nan
    assert np.isnan(pooling.falling(few).iloc[-1])


def test_series_without_a_group_join_the_nearest():
    some = {name: sector for name, sector in GROUPS.items() if name[-1] in "034"}
    assert sum(estimate_pooling(GROWTH, some).groups[name] == GROUPS[name] for name in GROUPS) >= 31


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": dict.fromkeys(GROUPS, "all")}, "2 to 20 groups, not 1"),
        ({"groups": GROUPS | {"shop 0": "falling"}}, 'already has a column "falling"'),
        ({"groups": "groups.csv"}, "a mapping from each series"),
        ({"groups": GROUPS, "preset": "default"}, 'needs preset="wide"'),
    ],
)
def test_unusable_groups_are_refused(options, words):
    with pytest.raises(ModelError, match=words):
        fit(GROWTH, **{"preset": "wide", "members": 1} | options)


def test_more_than_200_series_are_refused():
    with pytest.raises(ModelError, match="up to 200 series, not 204"):
        fit(wide_economy(each=51)[0], "wide")


def test_the_nowcast_of_a_wide_panel_reads_the_few_series_that_tell_of_the_target():
    growth = wide_economy(each=12)[0]
    target = by_quarter(growth[["shop 7", "labour 2"]]).dropna().sum(axis=1)
    names = estimate_bridge(Inputs(growth, target=target[:-1])).names
    assert len(names) == 12 and {"shop 7", "labour 2"} <= set(names)


def test_the_shipped_wide_index_tells_recessions_better_than_its_prior_and_the_four_series(us_panel):
    results = shipped_run().results
    wide, prior, four = (
        auroc(-each.rolling(3).mean()["1968":"2026-02"], us_panel.recessions["1968":"2026-02"])
        for each in (results.wide, results.wide_kalman, results.index)
    )
    assert wide >= 0.985 and wide > prior > four
    np.testing.assert_allclose(results.wide_contributions.sum(axis=1), results.wide, atol=1e-5)


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 59), st.integers(1, 6), st.floats(0.1, 30), st.sampled_from(["2008-03", "2019-06"]))
def test_a_worse_figure_in_any_sector_never_lowers_the_probability(place, back, size, end):
    results = shipped_run().results
    model, inputs = results.model, results.inputs.known_by(pd.Timestamp(end))
    frames = [each["2000":].copy() for each in (inputs.growth, inputs.supporting, inputs.grouped)]

    def log_odds():
        series = model.regime_series(Inputs(frames[0], frames[1], None, frames[2]))
        return model.regimes.read(series, 1)["log_odds"][-1]

    before, name = log_odds(), frames[2].columns[place]
    for frame in (each for each in frames if name in each):
        frame.loc[frame.index[-back], name] -= size * frames[2][name].std()
    assert log_odds() >= before - 1e-5


def test_the_interval_for_a_lead_is_that_of_scoring_each_resample():
    rng = np.random.default_rng(0)
    label = np.tile([0] * 10 + [1] * 2, 10)
    index, prior = (rng.normal(size=120).round(1) - size * label for size in (2, 1))
    leads = [auroc(-index[rows], label[rows]) - auroc(-prior[rows], label[rows]) for rows in resamples(120)]
    assert against_prior(index, prior, label)[2:] == pytest.approx(np.percentile(leads, [5, 95]))


def test_groups_that_name_none_of_the_series_are_refused_and_not_replaced_by_clusters():
    with pytest.raises(ModelError, match="The groups name none of the series"):
        estimate_pooling(GROWTH, {name.upper(): sector for name, sector in GROUPS.items()})


def test_a_sector_that_a_collapse_passes_by_is_not_dragged_down_with_the_rest(run):
    pooling, growth = run.results.by_sector.model.pooling, run.results.by_sector.inputs.growth.copy()
    housing = [name for name, sector in pooling.groups.items() if sector == "Housing"]
    growth.loc["2020-04-01", housing] = 0
    april = pooling.sectors(growth).loc["2020-04-01"]
    assert abs(april["Housing"]) < 0.5 and april["Jobs"] < -10


def test_a_series_cannot_take_the_name_of_the_baseline(us_panel):
    with pytest.raises(ModelError, match="Rename that series"):
        fit(us_panel.growth.rename(columns={"INDPRO": "baseline"}))
