import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal

from cyclescope.model.linear import kalman

TRUE = kalman.KalmanParameters(
    0.8,
    np.array([0.2, -0.1, 0.0]),
    np.array([0.9, 0.6, 0.4]),
    np.array([[0.5, 0.15, 0.0], [0.15, 0.7, -0.1], [0.0, -0.1, 0.6]]),
)


def simulate(periods, missing=0.0):
    rng, x = np.random.default_rng(0), np.zeros(periods)
    for t in range(1, periods):
        x[t] = 0.8 * x[t - 1] + 0.6 * rng.normal()
    data = np.outer(x, TRUE.loadings) + rng.multivariate_normal(TRUE.intercepts, TRUE.covariance, periods)
    return np.where(rng.random(data.shape) < missing, np.nan, data)


def joint(parameters, periods):
    """Cov(x, y) and Cov(y, y), with y flattened period by period."""
    steps = np.arange(periods)
    of_factor = parameters.persistence ** np.abs(steps[:, None] - steps)
    loadings = parameters.loadings
    of_data = np.kron(of_factor, np.outer(loadings, loadings)) + np.kron(
        np.eye(periods), parameters.covariance
    )
    return np.kron(of_factor, loadings), of_data


def test_filter_and_filling_match_brute_force_gaussian_conditioning_with_gaps():
    data = simulate(60, missing=0.2)
    data[[0, 30]] = np.nan
    with_factor, of_data = joint(TRUE, len(data))
    factor = kalman.filtered_factor(data, TRUE)
    filled = kalman.fill_gaps(data, factor, TRUE)
    centred = (data - TRUE.intercepts).ravel()
    for t in range(len(data)):
        seen = np.flatnonzero(np.isfinite(centred[: 3 * (t + 1)]))
        weights = np.linalg.solve(of_data[np.ix_(seen, seen)], centred[seen])
        assert factor[t] == pytest.approx(with_factor[t, seen] @ weights, abs=1e-9)
        assert filled[t] == pytest.approx(
            TRUE.intercepts + of_data[3 * t : 3 * t + 3, seen] @ weights, abs=1e-9
        )


@pytest.mark.parametrize("covariance", ["equal", "diagonal", "full"])
def test_the_likelihood_is_the_gaussian_density_and_its_gradient_is_exact(covariance):
    data = simulate(40, missing=0.15)
    likelihood = kalman._Likelihood(data, covariance)
    free = likelihood.pack(next(kalman._starts(data)))
    parameters, (cost, gradient) = likelihood.unpack(free), likelihood.cost(free)
    centred = (data - parameters.intercepts).ravel()
    seen = np.isfinite(centred)
    density = multivariate_normal(cov=joint(parameters, 40)[1][np.ix_(seen, seen)]).logpdf(centred[seen])
    assert -40 * cost == pytest.approx(density)
    assert gradient == pytest.approx(approx_fprime(free, lambda each: likelihood.cost(each)[0]), abs=1e-5)


def test_estimation_recovers_the_truth_and_richer_errors_fit_no_worse():
    data = simulate(3000)
    equal, diagonal, full = (kalman.estimate(data, kind) for kind in ("equal", "diagonal", "full"))
    assert equal.log_likelihood < diagonal.log_likelihood < full.log_likelihood
    assert np.ptp(np.diag(equal.covariance)) == 0 and diagonal.covariance[0, 1] == 0
    assert full.persistence == pytest.approx(0.8, abs=0.04)
    assert full.loadings == pytest.approx(TRUE.loadings, abs=0.08)
    assert full.covariance == pytest.approx(TRUE.covariance, abs=0.08)
