"""The scaling and the scores."""

import numpy as np
import pytest
from scipy.optimize import linprog

from cyclescope.model.studies.montecarlo import scores


def test_the_scaling_is_the_linear_programs_least_absolute_line():
    generator = np.random.default_rng(0)
    estimate = generator.standard_normal(101)
    truth = 2 - 30 * estimate + 10 * generator.standard_t(2, 101)
    columns = np.column_stack([np.ones(101), estimate, np.eye(101), -np.eye(101)])
    exact = linprog(
        [0, 0] + [1] * 202, A_eq=columns, b_eq=truth, bounds=[(None, None)] * 2 + [(0, None)] * 202
    )
    assert scores.mae_line(estimate, truth) == pytest.approx(exact.x[:2], abs=1e-5)


def test_the_scaling_uses_only_periods_in_sample():
    estimate = np.random.default_rng(0).standard_normal(1800)
    truth = np.concatenate([1 + 2 * estimate[:800], -5 * estimate[800:]])
    # An estimate made from windows starts a few periods late.
    assert scores.scaled_test(estimate[8:], truth) == pytest.approx(1 + 2 * estimate[800:], abs=1e-6)


def test_a_flat_estimate_becomes_the_median_and_correlates_with_nothing():
    flat, truth = np.ones(3), np.array([1.0, 2, 9])
    assert scores.mae_line(flat, truth) == (2, 0)
    assert scores.correlation(flat, truth) == 0


def test_scores_on_a_worked_example():
    truth = np.array([-2.0, 2, -2, 2])
    error = scores.mse(truth + np.array([2, 0, 0, 0]), truth)
    assert (error, scores.r_squared(error, truth)) == (1, 0.75)
    assert scores.fit(error, kalman_error=2) == 50
    assert scores.gain(error, kalman_error=2, oracle_error=0.75) == 80
    assert scores.gain(error, kalman_error=2, oracle_error=2.1) is None
