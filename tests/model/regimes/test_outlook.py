"""The outlook's chances are coherent and one-sided, and the two simple rules are the published ones."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

from cyclescope.model import ModelError, fit
from cyclescope.model.regimes.outlook import estimate_outlook, recession_within
from cyclescope.model.regimes.rules import curve_probit, sahm

TINY = {"members": 1, "epochs": 1, "lags": 3, "jobs": 1}


def test_the_chances_never_cross_and_agree_with_both_probabilities(run):
    results = run.results
    nested = pd.concat([results.probability, results.outlook], axis=1)
    assert list(results.outlook) == ["within_3", "within_6", "within_12"]
    assert (nested.diff(axis=1).iloc[:, 1:] >= 0).all().all() and nested.max().max() <= 1
    assert (results.probability_ahead <= results.outlook["within_6"]).all()


def test_the_outlook_is_the_mean_of_its_two_estimates_and_the_sum_of_its_drivers(run):
    chances, apart, effects = run.results.explained_outlook
    np.testing.assert_allclose(apart[["activity", "curve"]].mean(axis=1), chances["within_12"])
    np.testing.assert_allclose(effects.sum(axis=1), chances["within_12"])
    assert effects["yield_curve"]["2023-06-01"] > 0.3 and effects["yield_curve"]["2014-01-01"] < 0


def test_the_curve_warns_before_2008_and_gives_its_false_alarm_in_2023(run):
    apart = run.results.explained_outlook.apart
    assert apart.loc["2007-03-01", "curve"] > 0.5 and apart.loc["2023-09-01", "curve"] > 0.5
    assert apart.loc["2023-09-01", "activity"] < 0.5 and apart.loc["2014", "curve"].max() < 0.1


def test_later_data_leave_the_outlook_alone_and_leading_series_leave_the_index_alone(short_run):
    results = short_run.results
    early = results.apply(results.inputs.growth[:"2023-06"])
    np.testing.assert_allclose(early.outlook, results.outlook[:"2023-06"], atol=1e-5)
    assert early.leading.index[-1] == pd.Timestamp("2023-06")
    other = results.apply(results.inputs.growth, leading=results.leading - 0.4)
    assert other.index.equals(results.index) and other.probability.equals(results.probability)
    assert (other.outlook >= results.outlook).all().all() and not other.outlook.equals(results.outlook)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.sampled_from(["yield_curve", "PERMIT", 0, 4]), st.floats(0.01, 50), st.integers(1, 12))
def test_a_worse_figure_never_lowers_the_outlook(run, name, fall, age):
    results = run.results
    z, leading = results.model.activity(results.inputs).tail(30), results.leading.tail(30).copy()
    before = results.model.outlook.read(z, leading, results.probability.tail(1)).chances
    changed = leading if name in leading else z
    changed.loc[changed.index[-age], name] -= fall
    after = results.model.outlook.read(z, leading, results.probability.tail(1)).chances
    assert (after >= before - 1e-12).all().all()


def test_a_curve_that_has_ended_stands_in_for_three_months_and_then_activity_stands_alone(run):
    results = run.results
    z, leading = results.model.activity(results.inputs), results.leading[:"2026-02"]
    chances, apart, effects = results.model.outlook.read(z, leading, results.probability)
    assert apart["curve"].last_valid_index() == pd.Timestamp("2026-05")
    assert (
        chances["within_12"].iloc[-1] == apart["activity"].iloc[-1] == pytest.approx(effects.iloc[-1].sum())
    )


@pytest.mark.parametrize("frequency", ["MS", "QS"])
def test_without_recession_dates_the_outlook_is_from_activity_alone(frequency):
    dates, rng = pd.date_range("1990", periods=120, freq=frequency), np.random.default_rng(0)
    z, leading = (pd.DataFrame(rng.normal(size=(120, 2)), dates, ["yield_curve", "b"]) for _ in range(2))
    z.iloc[-3:] = -3
    for labels in (None, pd.Series(0, dates)):
        model = estimate_outlook(z, leading, labels)
        chances = model.read(z, leading, pd.Series(0.02, dates)).chances
        assert (model.dated, model.curve, model.leading) == (False, None, ())
        assert chances["within_12"].iloc[-1] > 0.5 > 0.2 > chances["within_12"].median()


def test_an_outcome_is_known_once_a_recession_has_come_or_the_horizon_has_passed():
    labels = pd.Series([0, 0, 0, 0, 0, 1, np.nan, np.nan], pd.date_range("2000", periods=8, freq="MS"))
    np.testing.assert_array_equal(recession_within(labels, 3), [0, 0, 1, 1, 1, np.nan, np.nan, np.nan])
    quarters = pd.Series([0, 0, 0, 1, 0], pd.date_range("2000", periods=5, freq="QS"))
    np.testing.assert_array_equal(recession_within(quarters, 6), [0, 1, 1, np.nan, np.nan])


def test_a_leading_series_in_the_index_or_in_another_unit_is_refused(short_run):
    results, growth = short_run.results, short_run.results.inputs.growth
    with pytest.raises(ModelError, match="INDPRO is both in the index and leading"):
        fit(growth, leading=growth[["INDPRO"]], **TINY)
    with pytest.raises(ModelError, match="yield_curve is about 100 times larger"):
        results.apply(growth, leading=results.leading * [1, 100])


def test_sahms_indicator_is_the_rise_of_the_three_month_mean_and_fires_in_every_us_recession(us_panel):
    rate = pd.Series([4.0] * 14 + [4.3, 4.6, np.nan, 4.9], pd.date_range("2000", periods=18, freq="MS"))
    np.testing.assert_allclose(sahm(rate).tail(4), [0.1, 0.3, np.nan, 0.75])
    fired = sahm(us_panel.all_levels["UNRATE"]) >= 0.5
    assert all(fired[each.peak : each.trough].any() for each in us_panel.chronology.recessions[1:])
    assert not fired["2012":"2019"].any()


def test_the_probit_matches_statsmodels(us_panel):
    curve, labels = us_panel.leading["yield_curve"], us_panel.recessions
    theirs = sm.Probit(labels.shift(-12)[:-12], sm.add_constant(curve[:-12])).fit(disp=False)
    np.testing.assert_allclose(curve_probit(curve, labels), theirs.predict(sm.add_constant(curve)), atol=1e-4)
    assert curve_probit(curve, 0 * labels) is None
