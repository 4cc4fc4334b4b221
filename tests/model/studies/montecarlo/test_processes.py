"""Facts about the six simulated processes, measured on what they draw."""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from cyclescope.model import ModelError
from cyclescope.model.studies.montecarlo import shocks
from cyclescope.model.studies.montecarlo.baselines import standardise
from cyclescope.model.studies.montecarlo.dynamics import signal, spow, without_own_lags
from cyclescope.model.studies.montecarlo.processes import PROCESSES, simulate
from cyclescope.model.studies.montecarlo.study import PAPER
from cyclescope.model.studies.montecarlo.trial import error_out_of_sample


@cache
def draws(process):
    return [simulate(process, seed) for seed in range(200, 206)]


def errors_of(draw):
    return (without_own_lags(draw.process, draw.data) - signal(draw.process, draw.factor, draw.downturn).T)[
        3:
    ]


def power(z, exponent, scale):
    return scale * np.sign(z) * np.abs(z / scale) ** exponent


def state_shocks(process, draw):
    """The paper's state equations, written out again and solved for the shock."""
    x, m = draw.factor, np.where(draw.downturn[3:], 1.01, 0.98)
    now, one, two, three = x[3:], x[2:-1], x[1:-2], x[:-3]
    if process == 5:
        rest = now - 0.74 * one - 0.15 * two - 0.074 * three
        for t in range(1, len(rest)):
            rest[t] -= 0.15 * rest[t - 1]
        return rest
    if process == 6:
        return now - 0.74 * m * power(one, 0.8 * m, 2.24) - 0.15 * two - 0.074 * three
    return now - 0.96 * {1: one, 2: one, 3: power(one, 0.36, 0.13), 4: power(one, 0.8, 1)}[process]


def test_spow_is_odd_fixes_its_scale_and_is_linear_at_exponent_one():
    z = np.array([-8.0, -2, 0, 2, 8])
    assert spow(z, 0.5, 2) == pytest.approx([-4, -2, 0, 2, 4], abs=0.021)
    assert spow(z, 1, 0.3) == pytest.approx(z)


@pytest.mark.parametrize(
    ("process", "sd", "heavy", "skewed"),
    [
        (1, 0.5, False, False),
        (2, 0.5, False, False),
        (3, 1.2, True, False),
        (4, 0.65, True, False),
        (5, 0.387, True, True),
        (6, 0.51, True, True),
    ],
)
def test_the_factor_follows_the_papers_equation_and_shock_law(process, sd, heavy, skewed):
    found = np.concatenate([state_shocks(process, draw) for draw in draws(process)])
    before = np.concatenate([draw.factor[2:-1] for draw in draws(process)])
    assert found.mean() == pytest.approx(0, abs=0.03 * sd)
    assert found.std() == pytest.approx(sd, rel=0.03)
    assert abs(np.corrcoef(found[1:], found[:-1])[0, 1]) < 0.03
    assert abs(np.corrcoef(found, before)[0, 1]) < 0.03
    assert (stats.kurtosis(found) > 0.4) == heavy
    assert (stats.skew(found) < -0.4) == skewed


@pytest.mark.parametrize("process", PROCESSES)
def test_errors_are_white_correlated_across_series_and_equally_loud(process):
    errors = np.concatenate([errors_of(draw) for draw in draws(process)])
    signals = np.hstack([signal(draw.process, draw.factor, draw.downturn) for draw in draws(process)])
    assert errors.std(axis=0) / signals.std(axis=1) == pytest.approx(PROCESSES[process].noise_ratio, rel=0.15)
    assert errors.var(axis=0) == pytest.approx(np.diag(draws(process)[0].error_covariance), rel=0.06)
    assert np.corrcoef(errors.T)[np.triu_indices(5, 1)] == pytest.approx(0.3, abs=0.18)
    assert np.abs(np.corrcoef(errors[1:].T, errors[:-1].T)[:5, 5:]).max() < 0.04
    assert (stats.kurtosis(errors).mean() > 0.4) == (process not in (1, 3))


@pytest.mark.parametrize("process", PROCESSES)
def test_the_mean_of_the_data_explains_what_it_does_in_the_paper(process):
    explained = [
        1 - error_out_of_sample(standardise(draw.data).mean(axis=1), draw.factor) / draw.factor[800:].var()
        for draw in draws(process)
    ]
    assert np.mean(explained) == pytest.approx(PAPER[process]["mean_r2"], abs=0.04)


def test_only_process_six_switches_and_its_downturns_are_short_and_gaussian():
    assert not any(draws(process)[0].downturn.any() for process in range(1, 6))
    downturn = np.array([draw.downturn for draw in draws(6)])
    before, after = downturn[:, :-1], downturn[:, 1:]
    assert after[~before].mean() == pytest.approx(0.01, abs=0.003)
    assert (~after[before]).mean() == pytest.approx(0.03, abs=0.01)
    assert abs(stats.skew(np.concatenate([state_shocks(6, d)[d.downturn[3:]] for d in draws(6)]))) < 0.2
    assert stats.kurtosis(np.concatenate([errors_of(d)[d.downturn[3:]] for d in draws(6)])).mean() < 0.2


def test_log_densities_match_scipy():
    point = np.array([0.5, -2, 1, 0, 3])
    gaussian, student = (
        stats.multivariate_normal(np.zeros(5)),
        stats.multivariate_t(None, 0.8 * np.eye(5), 10),
    )
    assert shocks.gaussian_log_density(point @ point, 5) == pytest.approx(gaussian.logpdf(point))
    assert shocks.student_log_density(point @ point, 5) == pytest.approx(student.logpdf(point))


def test_a_seed_changes_the_draws_and_no_parameter():
    first, second = draws(2)[:2]
    assert first.data.shape == (1800, 5)
    assert np.array_equal(simulate(2, 200).data, first.data)
    assert not np.allclose(first.factor, second.factor)
    assert np.array_equal(first.error_covariance, second.error_covariance)


@pytest.mark.parametrize(
    ("process", "seed", "cause"),
    [(7, 0, "no process 7"), ("1", 0, "no process '1'"), (1, -1, "not -1"), (1, 0.5, "not 0.5")],
)
def test_a_bad_process_or_seed_is_named(process, seed, cause):
    with pytest.raises(ModelError, match=cause):
        simulate(process, seed)
