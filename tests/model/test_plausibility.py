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
