from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cyclescope.data import load_panel
from cyclescope.model import fit
from cyclescope.model.linear.scaling import estimate_scale
from cyclescope.model.news import explain_change
from cyclescope.model.settings import make_settings
from cyclescope.model.studies.backtest.scores import auroc
from cyclescope.model.transformer import attention
from cyclescope.model.transformer.bands import bands


def test_the_default_index_marks_recessions_and_april_2020(us_panel):
    results, months = fit(us_panel.growth, members=5), slice("1968-01", "2026-02")
    ours, linear = (
        auroc(-each.rolling(3).mean()[months], us_panel.recessions[months])
        for each in (results.index, results.kalman)
    )
    assert ours >= max(0.953, linear)
    assert results.index.idxmin() == pd.Timestamp("2020-04")
    assert results.index.min() <= 2 * results.index[:"2019"].min()
    assert (results.contributions.sum(axis=1) - results.index).abs().max() < 0.01
    assert_no_drift(results)


def assert_no_drift(results):
    paths = results.projections.query("origin >= '1970' and date < '2020' and horizon in (3, 6, 12, 20)")
    for _, path in paths.groupby("horizon"):
        outcome = results.index[path["date"]].to_numpy()
        errors = path["index"] - outcome
        assert abs(errors.mean()) < 0.1 and (errors**2).mean() < 1.01**2 * (outcome**2).mean()


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["broad", "paper"])
def test_the_other_presets_fall_in_recessions(preset):
    panel = load_panel(preset=preset)
    results = fit(panel.growth, preset, members=1, epochs=20)
    assert len(results.names) == (5 if preset == "broad" else 4)
    assert auroc(-results.kalman, panel.recessions[results.dates]) > 0.85
    assert results.index[panel.recessions == 1].mean() < -0.3


def test_changing_later_months_changes_no_earlier_value(run):
    growth = run.panel.growth.copy()
    growth.loc["2008-10":] = 3 * growth.loc["2008-10":].to_numpy()[::-1] - 1
    supporting = run.panel.supporting.mul(np.where(run.panel.supporting.index < "2008-10", 1, -2), axis=0)
    old, new, earlier = (
        run.results,
        run.results.apply(growth, supporting=supporting),
        run.results.dates < "2008-10",
    )
    assert (new.probability_smoothed - old.probability_smoothed)[earlier].abs().max() > 0.01
    for name, values in ((name, each) for name, each in old.arrays.items() if name != "log_odds_smoothed"):
        np.testing.assert_allclose(new.arrays[name][earlier], values[earlier], atol=1e-5, err_msg=name)
    pd.testing.assert_series_equal(new.probability[earlier], old.probability[earlier])
    pd.testing.assert_frame_equal(*(each.projections.query("origin < '2008-10'") for each in (old, new)))
    assert abs(new.index["2008-10-01"] - old.index["2008-10-01"]) > 0.1


def test_neither_recession_labels_nor_supporting_series_enter_the_index(us_panel):
    growth, more = us_panel.growth["2000":"2015"], {"supporting": us_panel.supporting}
    plain = fit(growth, members=1, epochs=15)
    labelled = fit(growth, members=1, epochs=15, recessions=us_panel.recessions, **more)
    pd.testing.assert_series_equal(plain.index, labelled.index)
    assert {plain.probability.idxmax().year, labelled.probability.idxmax().year} <= {2008, 2009}
    assert (plain.probability - labelled.probability).abs().max() > 0.1


def test_attention_rows_sum_to_one(run):
    weights = run.results.attention.set_index("encoder")
    assert weights.loc["state"].groupby("date")["weight"].sum().to_numpy() == pytest.approx(1, abs=1e-5)
    by_series = weights.loc["measurement"].groupby(["date", "series"])["weight"].sum()
    assert by_series.to_numpy() == pytest.approx(1, abs=1e-5)
    assert run.results.attention_of("state", 2, 3).sum(axis=(1, 2)) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("encoder", ["state", "measurement"])
def test_the_members_attention_averages_to_the_ensembles(run, encoder):
    members = [run.results.attention_of(encoder, member) for member in range(3)]
    np.testing.assert_allclose(np.mean(members, axis=0), run.results.attention_of(encoder), atol=1e-4)
    assert np.abs(members[0] - members[1]).max() > 0.01


def test_a_shock_moves_down_the_lags_in_attention_and_in_contributions(run):
    arrays, april = run.results.arrays, run.results.dates.get_loc("2020-04-01")
    assert np.abs(arrays["contributions"][april]).sum(axis=1).argmax() == 0
    usual = np.median(arrays["state"], axis=0)
    for months_later in (4, 6):
        assert np.abs(arrays["state"][april + months_later] - usual).sum(axis=1).argmax() in range(
            months_later - 2, months_later + 2
        )


def test_contributions_sum_to_the_index_and_the_stream_ends_in_it(run):
    results = run.results
    assert (results.contributions.sum(axis=1) - results.index).abs().max() < 0.01
    assert results.contributions.loc["2020-04-01", results.names].max() < 0
    assert results.residual_stream["FFN"].to_numpy() == pytest.approx(results.index.to_numpy())


def test_the_index_has_unit_variance_in_ordinary_months_and_runs_to_the_ragged_edge(run):
    index = run.results.index
    ordinary = index.drop(index["2020-03":"2020-06"].index)
    assert (ordinary.mean(), ordinary.std(ddof=0)) == pytest.approx((0, 1), abs=1e-4)
    assert list(index.index[run.results.provisional]) == [pd.Timestamp("2026-07")] == [index.index[-1]]


def test_a_projection_is_the_index_that_its_own_forecast_would_give(run):
    results = run.results
    growth = run.panel.growth[:"2008-06"]
    ahead = results.projections_from("best").query("origin >= '2008-06-01'").head(1).set_index("date")
    extended = results.apply(pd.concat([growth, ahead[results.names]]))
    assert extended.start_of("best").iloc[-1] == pytest.approx(ahead["index"].item(), abs=0.03)


def test_fading_keeps_the_first_step_of_the_plain_recursion_and_ends_at_trend(us_panel):
    growth, small = us_panel.growth["1995":"2012"], {"members": 7, "epochs": 6, "jobs": 1}
    fading = fit(growth, **small)
    plain = replace(fading.model, settings=make_settings(projection_half_life=0))
    plain = replace(fading, model=plain).apply(growth, jobs=1)
    for name in ("ensemble_path", "ensemble_series", "best_path", "best_series"):
        np.testing.assert_allclose(fading.arrays[name][:, 0], plain.arrays[name][:, 0], atol=1e-5)
    far = [np.abs(each.arrays["ensemble_path"][:, -1]).max() for each in (fading, plain)]
    assert far[0] < far[1] / 3 and np.abs(fading.arrays["ensemble_series"][:, -1]).max() < 0.1
    assert make_settings("paper").projection_half_life == 0


def test_2020_is_found_by_its_size_and_not_by_its_date(us_panel):
    values = np.roll(us_panel.growth.to_numpy()[:-1], -240, axis=0)
    extreme = estimate_scale(values, make_settings(), 12).extreme(values)
    assert list(us_panel.growth.index[:-1][extreme].strftime("%Y-%m")) == [
        "2000-03",
        "2000-04",
        "2000-05",
        "2000-06",
    ]


def test_a_revision_is_laid_at_its_own_series_door_and_the_parts_sum_to_the_change(run):
    new = run.panel.growth.copy()
    old = new[:"2026-05"].copy()
    old.loc["2026-05-01", "INDPRO"] -= 0.5
    news = explain_change(run.results.model, old, new)
    assert news.after == pytest.approx(run.results.index.iloc[-1], abs=1e-5)
    assert sum(news.revisions.values()) + news.passage + sum(news.releases.values()) == pytest.approx(
        news.after - news.before
    )
    assert news.revisions.pop("INDPRO") > 0.05 and max(map(abs, news.revisions.values())) < 1e-5


def test_bands_hold_their_share_of_outcomes():
    index = np.random.default_rng(0).normal(size=4000)
    limits = bands(index, np.zeros((4000, 2)))
    assert np.isnan(limits["lower_90"][:30]).all()
    for level in (68, 90):
        inside = (limits[f"lower_{level}"][300:-2, 1] < index[302:]) & (
            index[302:] < limits[f"upper_{level}"][300:-2, 1]
        )
        assert inside.mean() == pytest.approx(level / 100, abs=0.02)


def test_the_smoother_and_the_abruptness_follow_their_formulas():
    assert attention.smooth_both_ways(np.array([[0.0], [1], [0]]))[:, 0] == pytest.approx([0.045, 0.1, 0.045])
    matrices = np.array([[[1.0, 0]], [[1, 0]], [[0.25, 0.75]]])
    assert attention.abruptness(matrices)[1:] == pytest.approx([0, 0.75])
    assert attention.largest_spikes(np.array([np.nan, 5, 4, 0, 0, 3]), count=2, apart=3) == [1, 5]
