import numpy as np
import pandas as pd
import pytest

from cyclescope.model import ModelError, fit

SMALL = {"members": 1, "epochs": 1, "lags": 2, "covariance": "equal"}


@pytest.fixture
def growth(short_run):
    return short_run.panel.growth


def test_apply_matches_columns_by_name(short_run, growth):
    again = short_run.results.apply(growth.iloc[:, ::-1], supporting=short_run.panel.supporting.iloc[:, ::-1])
    for name in ("contributions", "probability_effects"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(short_run.results, name))


def test_levels_are_warned_of_in_fit_and_refused_in_apply(short_run):
    levels = short_run.panel.levels
    with pytest.warns(UserWarning, match=r"looks like a level.*panel.growth") as caught:
        fit(levels, **SMALL)
    assert len(caught) == 4 and caught[0].filename == __file__
    with pytest.raises(ModelError, match=r"INDPRO is about \d+ times larger.*Levels"):
        short_run.results.apply(levels)


def test_fractions_for_percent_are_refused_or_without_shared_periods_warned_of(short_run, growth, us_panel):
    with pytest.raises(ModelError, match=r"100 times smaller.*multiplied by 100"):
        short_run.results.apply(growth / 100)
    with pytest.warns(UserWarning, match="times smaller"):
        short_run.results.apply(us_panel.growth["2000":"2002"] / 100)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.rename(columns={"AWHMAN": "INDPRO"}), "Two columns are named INDPRO"),
        (lambda x: x.assign(AWHMAN=x["AWHMAN"][::3]), "AWHMAN is quarterly"),
        (lambda x: x.assign(AWHMAN=x["AWHMAN"][::3]).diff(), "AWHMAN has no figures. If it is quarterly"),
    ],
)
def test_doubled_names_and_a_quarterly_column_are_refused(short_run, growth, change, message):
    for use in (short_run.results.apply, lambda each: fit(each, **SMALL)):
        with pytest.raises(ModelError, match=message):
            use(change(growth))


def test_a_rate_ten_times_as_large_and_a_target_in_fractions_are_refused(short_run):
    panel, results = short_run.panel, short_run.results
    with pytest.raises(ModelError, match="UNRATE is about 10 times larger"):
        results.apply(
            panel.growth, supporting=panel.supporting.assign(UNRATE=10 * panel.supporting["UNRATE"])
        )
    for use in (results.apply, lambda growth, target: fit(growth, target=target, **SMALL)):
        with pytest.raises(ModelError, match="target looks like fractions"):
            use(panel.growth, target=panel.target / 100)


def test_a_change_of_unit_inside_the_target_does_not_reach_the_nowcast(short_run):
    levels = short_run.panel.all_levels
    spliced = short_run.panel.with_levels(
        levels.assign(GDPC1=levels["GDPC1"].mask(levels.index >= "2024", 1000 * levels["GDPC1"]))
    )
    nowcast = short_run.results.apply(spliced.growth, target=spliced.target).open_nowcasts["nowcast"]
    assert nowcast.iloc[0] == pytest.approx(short_run.glance.nowcast, abs=0.3)


def test_applying_a_fit_to_earlier_data_uses_nothing_later(run):
    panel = run.panel
    then = run.results.apply(panel.growth["2000":"2008-08"])
    assert then.nowcast.index[-1] == pd.Timestamp("2008-07") and np.isnan(then.nowcast["actual"].iloc[-1])
    by_hand = run.results.apply(
        panel.growth["2000":"2008-08"],
        supporting=panel.supporting[:"2008-08"],
        target=panel.target[:"2008-04"],
    )
    pd.testing.assert_frame_equal(then.nowcast, by_hand.nowcast)
