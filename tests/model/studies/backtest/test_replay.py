from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from cyclescope.app.jobs import actions
from cyclescope.app.store.home import Home
from cyclescope.app.store.records import shipped_record
from cyclescope.data.recessions import NBER, Chronology, Recession
from cyclescope.model.compute import Compute
from cyclescope.model.regimes.calls import Call
from cyclescope.model.settings import make_settings
from cyclescope.model.studies.backtest import replay as study
from cyclescope.model.studies.backtest import scores as record

TINY = make_settings(members=1, epochs=1, lags=3)
MONTHS = pd.to_datetime(["2007-10", "2008-05", "2008-10", "2008-11", "2009-11"])


def replay(panel, folder, later_scale=1.0):
    """Vintages from 2008-11 on have all their history distorted by `later_scale`."""
    frames = []
    for month in MONTHS:
        levels = panel.all_levels["1985" : month - pd.DateOffset(months=1)]
        frames.append(
            (levels ** (later_scale if month >= MONTHS[3] else 1))
            .reset_index()
            .assign(vintage=f"{month:%Y-%m}")
        )
    folder.mkdir(exist_ok=True)
    pd.concat(frames).set_index("vintage").to_csv(folder / "vintages.csv")
    quiet, compute = (lambda _: None), Compute(1)
    return actions.backtest(
        Home(folder), "id", panel, TINY, [folder / "vintages.csv"], quiet, compute
    ).readings


def test_a_reading_cannot_see_later_vintages_or_unannounced_recessions(us_panel, tmp_path):
    actual = replay(us_panel, tmp_path / "actual")
    # Another history, in which the NBER announces on the same day that the recession began much later.
    late = Recession(pd.Timestamp("2008-09"), None, pd.Timestamp("2008-12-01"))
    other = replace(us_panel, chronology=Chronology("NBER", (*NBER.recessions[:7], late)))
    other = replace(other, levels=other.levels * np.where(other.dates >= "2008-10", 0.5, 1)[:, None])
    altered = replay(other, tmp_path / "altered", later_scale=2)
    read = [name for name in actual if not name.startswith(("final_", "error_", "inside_", "outcome_"))]
    assert {*study.COLUMNS, *study.LATER_COLUMNS} <= set(read)
    pd.testing.assert_frame_equal(actual[read][:3], altered[read][:3])
    assert (actual["index"][3:] != altered["index"][3:]).all()
    assert list(actual["date"]) == list(MONTHS - pd.DateOffset(months=1))


def test_labels_count_only_once_announced(us_panel):
    before, after = (us_panel.recessions_known_on(pd.Timestamp(day)) for day in ("2008-11-30", "2008-12-01"))
    assert before.index[-1] < pd.Timestamp("2008") and not before["2002":].any()
    assert after["2008-01-01"] == 1


def test_an_interrupted_backtest_retrains_only_the_years_that_it_had_not_finished(
    us_panel, tmp_path, monkeypatch
):
    real, years = study.replay_years, []

    def replay_years(chain, *rest):
        years.append(min(chain[0][0]))
        if len(years) == 2:
            raise KeyboardInterrupt
        return real(chain, *rest)

    monkeypatch.setattr(study, "replay_years", replay_years)
    monkeypatch.setattr(study, "YEARS_A_CHAIN", 2)
    with pytest.raises(KeyboardInterrupt):
        replay(us_panel, tmp_path)
    assert len(replay(us_panel, tmp_path)) == len(MONTHS)
    assert years == [MONTHS[0], MONTHS[4], MONTHS[4]]


def test_the_shipped_backtest_is_of_todays_default_settings():
    shipped = shipped_record()
    assert shipped.settings == make_settings() and shipped.real_time and len(shipped.readings) == 595


def test_auroc_counts_ordered_pairs_and_brier_squares_errors():
    assert record.auroc([0.1, 0.4, 0.4, 0.9], [0, 0, 1, 1]) == 3.5 / 4
    assert record.brier([0.2, 0.5], [0, 1]) == pytest.approx(0.145)


def test_diebold_mariano_equals_a_newey_west_regression_on_a_constant():
    difference = np.convolve(np.random.default_rng(0).normal(0.1, 1, 300), [1, 0.5], "valid")
    fitted = sm.OLS(difference, np.ones(299)).fit(
        cov_type="HAC", cov_kwds={"maxlags": 6, "use_correction": False}
    )
    assert record.diebold_mariano(difference) == pytest.approx((fitted.tvalues[0], fitted.pvalues[0]))


def test_a_call_far_from_any_recession_is_a_false_alarm():
    dates = pd.date_range("2000", periods=40, freq="MS")
    readings = pd.DataFrame({"date": dates, "vintage": dates.shift(1), "p": 0.0})
    readings.loc[[5, 6, 30], "p"] = [0.6, 0.7, 0.9]
    found, false = record.timeliness(readings, "p", [(dates[3], dates[8]), (dates[15], dates[18])])
    assert [row["call"] for row in found] == [Call(dates[7], dates[9]), None]
    assert found[0]["first_above_half"] == dates[5] and false == [Call(dates[31], dates[33])]


@pytest.mark.slow
def test_in_pseudo_real_time_a_late_series_joins_once_it_has_a_history(us_panel, tmp_path):
    def readings(levels):
        panel = replace(us_panel, levels=levels)
        return actions.backtest(Home(tmp_path), "id", panel, TINY, [], lambda _: None, Compute(1)).readings

    levels = us_panel.levels["2000":"2009"].copy()
    levels.loc[:"2004-12", "AWHMAN"] = np.nan
    late = readings(levels)
    other = readings(levels.assign(AWHMAN=levels["AWHMAN"].iloc[::-1].shift(60).to_numpy()))
    assert late[["index", "error_kalman"]][:-2].notna().all(axis=None) and late["date"].iloc[0].year == 2005
    joined = late["date"][(late["kalman"] != other["kalman"])].min()
    assert joined.year == 2007
