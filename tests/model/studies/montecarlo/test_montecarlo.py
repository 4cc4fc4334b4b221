"""The study end to end, at a tiny size."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cyclescope.model import ModelError
from cyclescope.model.compute import Compute
from cyclescope.model.studies.montecarlo import study
from cyclescope.model.studies.montecarlo.learner import ensemble_mean
from cyclescope.model.studies.montecarlo.processes import simulate
from cyclescope.model.studies.montecarlo.trial import ESTIMATORS, peek, run_trial

TINY = {"members": 2, "epochs": 2}
HERE = Compute(jobs=1)


@pytest.fixture(scope="module")
def shown():
    reports = []
    return study.experiment(6, 3, prior_weight=None, report=reports.append, jobs=1, **TINY), reports


def test_an_experiment_is_plain_json_with_a_value_for_each_test_period(shown):
    result, reports = shown
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    assert np.shape([result["truth"], result["path_start"], *result["estimates"].values()]) == (9, 1000)
    assert result["regimes"] == simulate(6, 3).downturn[800:].tolist()
    assert np.shape(result["paths"]) == (1000, 20)
    assert np.shape(result["state"]) == np.shape(result["measurement"]) == (1000, 9, 5)
    assert np.sum(result["state"], axis=(1, 2)) == pytest.approx(1, abs=0.005)
    assert [(len(each["loss"]), len(each["fit"])) for each in result["loss_against_fit"]] == [(2, 2)] * 2
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions)
    assert sum(report.stage == "Training" for report in reports) == 2


def test_every_estimate_lines_up_with_the_truth_and_its_score(shown):
    result, truth = shown[0], np.array(shown[0]["truth"])
    for row in result["scores"]:
        errors = result["estimates"][row["estimator"]] - truth
        assert np.mean(errors**2) == pytest.approx(row["mse"], abs=1e-3)
        assert row["r2"] > 0.7
    start, next_step = np.array(result["path_start"]), np.array(result["paths"])[:, 0]
    assert np.mean((start[1:] - truth[1:]) ** 2) < np.mean((start[:-1] - truth[1:]) ** 2)
    assert np.mean((next_step[:-1] - truth[1:]) ** 2) < 0.4 * truth.var()


def test_the_table_holds_the_same_scores_as_the_experiment(shown):
    table = study.montecarlo([6], [3], {}, HERE, **TINY)
    assert list(table.columns) == ["process", "seed", "estimator", "r2", "mse", "fit", "gain", "corr"]
    assert tuple(table.estimator) == ESTIMATORS
    pd.testing.assert_frame_equal(table, pd.DataFrame(shown[0]["scores"]), atol=1e-4)


def test_test_data_and_the_truth_change_no_estimate_in_sample():
    draw = simulate(2, 0)
    data = np.concatenate([draw.data[:800], 3 - 2 * draw.data[800:]])
    with HERE.open(1) as pool:
        one, other = (
            run_trial(each, study.study_settings(2, None, 1), pool)
            for each in (draw, replace(draw, data=data, factor=draw.factor[::-1]))
        )
    for name in set(ESTIMATORS) - {"transformer_max"}:
        assert np.array_equal(one.raw[name][:-1000], other.raw[name][:-1000]), name
        assert one.raw[name][-1000] != other.raw[name][-1000], name


def test_members_of_opposite_sign_do_not_cancel():
    prior = np.random.default_rng(0).standard_normal(1800)
    assert np.corrcoef(ensemble_mean(np.array([prior, 7 - 3 * prior]), prior), prior)[0, 1] > 0.999


def test_peeking_gives_each_member_its_own_best_epoch():
    truth, noise = np.random.default_rng(0).standard_normal((2, 1800))
    good, bad = truth + 0.1 * noise, truth + noise
    assert np.array_equal(peek([np.array([good, bad]), np.array([bad, -good])], truth), [good, -good])


def test_finished_tasks_are_never_redone_after_an_interruption(monkeypatch):
    store, started = {}, []

    def score_draw(process, seed, settings, device):
        started.append(seed)
        return [{"process": process, "seed": seed}]

    def interrupt(progress):
        if len(store) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(study, "score_draw", score_draw)
    with pytest.raises(KeyboardInterrupt):
        study.montecarlo([1], range(4), store, HERE, report=interrupt, **TINY)
    assert list(study.montecarlo([1], range(4), store, HERE, **TINY).seed) == started == [0, 1, 2, 3]
    study.montecarlo([1], [0], store, HERE, prior_weight=0, **TINY)
    assert started[4:] == [0], "another setting is another task"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"processes": [1, 9]}, "no process 9"),
        ({"seeds": []}, "at least one"),
        ({"members": 0}, "members"),
        ({"prior_weight": 1.5}, "prior_weight"),
        ({"epochs": 0}, "epochs"),
        ({"compute": Compute(jobs=0)}, "jobs"),
    ],
)
def test_a_bad_argument_is_refused_before_any_work(arguments, cause):
    store = {}
    with pytest.raises(ModelError, match=cause):
        study.montecarlo(
            **{"processes": [1], "seeds": [0], "store": store, "compute": HERE, **TINY, **arguments}
        )
    assert not store


def test_importing_the_study_does_not_import_torch():
    code = "import sys, cyclescope.model.studies.montecarlo.study; sys.exit('torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
