import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cyclescope.app.reports.what_if import what_if
from cyclescope.app.store.shipped import shipped_run
from cyclescope.model import fit
from cyclescope.model.linear.prior import estimate_linear
from cyclescope.model.regimes.calls import Call, calls, in_call
from cyclescope.model.regimes.economies import draw_economy
from cyclescope.model.regimes.logit import fit_logit, index_features, logistic
from cyclescope.model.regimes.network import shipped_network
from cyclescope.model.regimes.probability import calibrate
from cyclescope.model.regimes.turning_points import turning_points
from cyclescope.model.settings import make_settings
from cyclescope.model.studies.backtest.scores import auroc, brier

T = pd.Timestamp


@pytest.fixture(scope="module")
def us(us_panel):
    """The series together, and a Kalman index in the Transformer's place."""
    linear = estimate_linear(us_panel.growth, make_settings(covariance="equal"))
    return us_panel.growth.join(us_panel.supporting), linear.prepare(us_panel.growth).kalman


def read(series, index, labels=None, own=4):
    model = calibrate(shipped_network(), series, own, index, labels)
    return {name: pd.Series(logistic(z), series.index) for name, z in model.read(series, len(index)).items()}


@pytest.mark.parametrize(("dated", "too_mild"), [(False, {1969, 2001}), (True, set())])
def test_it_finds_the_us_recessions_and_no_other(us, us_panel, dated, too_mild):
    said = read(*us, us_panel.recessions if dated else None)
    assert auroc(said["log_odds"], us_panel.recessions[us[0].index]) > 0.98
    ours = list(turning_points(said["log_odds_smoothed"]).itertuples(index=False))
    official = [each for each in us_panel.chronology.recessions if each.peak > T("1967")]
    meets = np.array(
        [[peak < each.trough and each.peak < trough for each in official] for peak, trough in ours]
    )
    assert meets.any(axis=1).all()
    assert {
        each.peak.year for each, met in zip(official, meets.any(axis=0), strict=True) if not met
    } <= too_mild


def test_hindsight_and_supporting_series_and_labels_each_help(us, us_panel):
    (series, index), labels = us, us_panel.recessions[us[0].index]
    said, four = read(series, index), read(series.iloc[:, :4], index)
    errors = [four["log_odds"], said["log_odds"], read(series, index, labels)["log_odds"]]
    assert brier(errors[0], labels) > brier(errors[1], labels) > brier(errors[2], labels)
    assert brier(said["log_odds_smoothed"], labels) < brier(said["log_odds"], labels)
    assert said["log_odds_smoothed"].iloc[-1] == pytest.approx(said["log_odds"].iloc[-1])


def test_the_order_of_the_columns_changes_nothing(us):
    series, index = us
    for name, values in read(series.iloc[:, [3, 1, 0, 2, 9, 8, 7, 6, 5, 4]], index).items():
        np.testing.assert_allclose(values, read(series, index)[name], atol=1e-6)


@pytest.mark.parametrize(("count", "months"), [(2, 1), (5, 1), (25, 1), (4, 3)])
def test_it_beats_a_constant_on_economies_of_any_size_with_gaps_and_late_starts(count, months):
    random, errors = np.random.default_rng([count, 77]), []
    for _ in range(12):
        economy = draw_economy(random, 600 // months, count, months)
        series = pd.DataFrame(
            economy.growth, pd.date_range("1970", periods=600 // months, freq=f"{months}MS")
        )
        said = read(series, np.zeros(len(series)), own=count)["log_odds_network"]
        errors.append((brier(said, economy.recession), economy.recession.var()))
    ours, constant = np.mean(errors, axis=0)
    assert ours < 0.8 * constant


def test_a_supporting_series_that_stops_or_is_missing_degrades_the_reading_and_never_blocks_it(run):
    growth, supporting = run.panel.growth["2000":"2012"], run.panel.supporting
    whole = run.results.apply(growth).probability
    for poorer in (supporting[:"2005"], supporting.drop(columns="PAYEMS"), supporting.iloc[:0]):
        reading = run.results.apply(growth, supporting=poorer).probability
        assert reading["2009-01-01"] > 0.8 > 0.2 > reading["2012-01-01"] and not reading.equals(whole)
    with pytest.warns(UserWarning, match="PAYEMS is left out: it needs 24 figures"):
        assert fit(growth, supporting=supporting[["PAYEMS"]]["2012":], members=1, epochs=1).supporting.empty


def test_the_effects_sum_to_the_change_and_lay_a_shock_at_its_own_door(run):
    results = run.results
    effects = results.probability_effects
    np.testing.assert_allclose(effects.sum(axis=1)[1:], results.probability.diff()[1:], atol=1e-9)
    assert effects["CMRMTSPL"].iloc[-1] == 0  # not yet published
    supporting = run.panel.supporting
    supporting.loc["2019-06-01", "PAYEMS"] = -0.5
    shocked = results.apply(run.panel.growth["2015":"2019-06"], supporting=supporting).probability_effects
    assert shocked.iloc[-1].drop("baseline").idxmax() == "PAYEMS" and shocked["PAYEMS"].iloc[-1] > 0


@pytest.fixture(scope="module")
def shipped():
    results = shipped_run().results
    return results.model.regimes, results.inputs.together


@settings(max_examples=60, deadline=None, derandomize=True)
@given(data=st.data())
def test_a_worse_figure_of_the_last_six_months_never_lowers_the_probability(shipped, data):
    """From any month, with any figures missing or wild already, however much worse the figure gets."""
    model, series = shipped
    end = data.draw(
        st.sampled_from(["1975-01", "2001-02", "2008-04", "2009-07", "2020-04", "2020-06", "2026-07"])
    )
    before, sizes = series[:end].tail(60).copy(), series[:"2019"].std().to_numpy()
    cell = st.tuples(st.integers(-6, -1), st.integers(0, series.shape[1] - 1))
    for (row, column), move in data.draw(
        st.lists(st.tuples(cell, st.just(np.nan) | st.floats(-80, 80)), max_size=15)
    ):
        before.iloc[row, column] = move * sizes[column]
    after = before.copy()
    for (row, column), fall in data.draw(
        st.lists(st.tuples(cell, st.floats(0, 200)), min_size=1, max_size=3)
    ):
        after.iloc[row, column] -= fall * sizes[column]
    better, worse = (model.read(each, 1) for each in (before, after))
    for name in ("log_odds", "log_odds_ahead"):
        assert worse[name][-1] >= better[name][-1] - 1e-4


def test_ever_worse_payrolls_raise_the_probability_until_a_recession_is_sure():
    run = shipped_run()
    chances = [
        what_if(run, {"PAYEMS": each}).results.probability.iloc[-1]
        for each in ("+200k", "-300k", "-1.4m", "-20.5m")
    ]
    assert chances == sorted(chances) and chances[0] < 0.05 and chances[-1] > 0.95
    april = what_if(run, {"UNRATE": "14.7", "PAYEMS": "-20.5m", "ICSA": "4m"})
    assert april.results.probability.iloc[-1] > 0.99


def test_a_logit_recovers_known_odds_and_needs_labels_of_both_kinds():
    rng = np.random.default_rng(0)
    index = rng.normal(size=20_000)
    features, truth = index_features(index), logistic(-2 - 1.5 * index)
    fitted = logistic(features @ fit_logit(features, (rng.random(len(index)) < truth).astype(float)))
    assert np.abs(fitted - truth).mean() < 0.01
    assert fit_logit(features, 0 * index) is None


def test_calls_follow_the_published_rule():
    values = [0.6, 0.1, 0.5, 0.6, 0.1, 0.3, 0.1, 0.1, 0.79, 0.4, 0.8]
    readings = pd.Series(values, pd.date_range("2000", periods=11, freq="MS"))
    months = readings.index
    assert calls(readings) == [Call(months[3], months[7]), Call(months[10], None)]
    assert list(in_call(readings)) == [0, 0, 0, 1, 1, 1, 1, 0, 0, 0, 1]


def test_turning_points_follow_the_published_rule():
    blip, collapse, two_dips, going_on = [0.7, 0.7], [0.99, 0.99], [0.6, 0.6, 0.2, 0.6, 0.6], [0.6] * 5
    values = [each for part in (blip, collapse, two_dips, going_on) for each in (*[0.1] * 5, *part)]
    found = turning_points(pd.Series(values, pd.date_range("2000", periods=len(values), freq="MS")))
    assert found["peak"].tolist() == [T("2000-12"), T("2001-07"), T("2002-05")]
    assert found["trough"].tolist() == [T("2001-02"), T("2001-12"), pd.NaT]
