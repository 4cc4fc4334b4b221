"""The linear prior: a one-factor state-space model, estimated and filtered with statsmodels.

x_t = α x_{t-1} + ε_t,      Var(x) = 1
y_t = μ + β x_t + u_t,      u_t ~ N(0, R)

The paper also lists μ_x and σ_x, which the data cannot tell apart from μ and β.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..settings import Covariance

_SMALLEST_VARIANCE = 1e-4  # keeps R invertible when one series is nearly the factor itself


@dataclass(frozen=True, eq=False)
class KalmanParameters:
    persistence: float  # α
    intercepts: FloatArray  # μ, (series,)
    loadings: FloatArray  # β, (series,)
    covariance: FloatArray  # R, (series, series)
    log_likelihood: float = 0.0


def estimate(data: FloatArray, covariance: Covariance) -> KalmanParameters:
    """Maximum likelihood from three starts. `data` is (period, series), NaN where missing."""
    from scipy.optimize import minimize

    likelihood = _Likelihood(data, covariance)
    options = {"maxiter": 500, "ftol": 1e-11, "gtol": 1e-6}
    fits = [
        minimize(likelihood.cost, start, jac=True, method="L-BFGS-B", options=options)
        for start in likelihood.starts()
    ]
    best = min(fits, key=lambda fit: fit.fun)
    found = likelihood.unpack(best.x)
    sign = 1 if found.loadings.sum() >= 0 else -1
    return replace(found, loadings=sign * found.loadings, log_likelihood=float(-best.fun * len(data)))


def filtered_factor(data: FloatArray, parameters: KalmanParameters) -> FloatArray:
    """E[x_t | y_1..y_t], which is one-sided."""
    filtered: Any = _state_space(data, parameters).filter()
    return filtered.filtered_state[0].copy()


def fill_gaps(data: FloatArray, factor: FloatArray, parameters: KalmanParameters) -> FloatArray:
    """Replace each missing y_it by its expectation given all that is published up to t."""
    common = parameters.intercepts + np.outer(factor, parameters.loadings)
    filled = np.where(np.isnan(data), common, data)
    for seen, rows in _patterns(data):  # correlated errors say more about the missing ones
        errors = (data - common)[np.ix_(rows, seen)]
        slopes = np.linalg.solve(
            parameters.covariance[np.ix_(seen, seen)], parameters.covariance[np.ix_(seen, ~seen)]
        )
        filled[np.ix_(rows, ~seen)] += errors @ slopes
    return filled


def _state_space(data: FloatArray, parameters: KalmanParameters) -> Any:
    # Imported here because reading a stored run needs this module's parameters and not the library.
    from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

    # A tolerance of zero stops statsmodels from freezing the variances, which is wrong after a gap.
    model = KalmanSmoother(k_endog=data.shape[1], k_states=1, tolerance=0)
    model.bind(np.array(data, dtype=float, order="C"))
    model.initialize_known(np.zeros(1), np.ones((1, 1)))
    model["selection"] = np.ones((1, 1))
    model["transition"] = np.full((1, 1), parameters.persistence)
    model["state_cov"] = np.full((1, 1), 1 - parameters.persistence**2)
    model["obs_intercept"] = parameters.intercepts
    model["design"] = parameters.loadings[:, None]
    model["obs_cov"] = parameters.covariance
    return model


def _patterns(data: FloatArray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each set of series that is published together, as a mask, with the rows where it is."""
    masks, which = np.unique(~np.isnan(data), axis=0, return_inverse=True)
    return [(mask, np.flatnonzero(which == number)) for number, mask in enumerate(masks) if mask.any()]


class _Likelihood:
    """The likelihood in free parameters: α / √(1 - α²), μ, β and a square root of R."""

    def __init__(self, data: FloatArray, covariance: Covariance) -> None:
        self.data, self.covariance, self.k = data, covariance, data.shape[1]
        self.patterns = _patterns(data)
        self.root_cells = np.tril_indices(self.k) if covariance == "full" else np.diag_indices(self.k)

    def root(self, free: FloatArray) -> FloatArray:
        root = np.zeros((self.k, self.k))
        root[self.root_cells] = free[1 + 2 * self.k :]
        return root

    def unpack(self, free: FloatArray) -> KalmanParameters:
        k, root = self.k, self.root(free)
        return KalmanParameters(
            persistence=float(free[0] / np.sqrt(1 + free[0] ** 2)),
            intercepts=free[1 : 1 + k],
            loadings=free[1 + k : 1 + 2 * k],
            covariance=root @ root.T + _SMALLEST_VARIANCE * np.eye(k),
        )

    def starts(self) -> Iterator[FloatArray]:
        """The first principal component as a fleeting, a middling and a lasting factor."""
        mean = np.nanmean(self.data, axis=0)
        covariance = np.cov(np.nan_to_num(self.data - mean), rowvar=False)
        values, vectors = np.linalg.eigh(covariance)
        for persistence, share in ((0.2, 0.8), (0.7, 0.5), (0.95, 0.3)):
            loadings = vectors[:, -1] * np.sqrt(share * values[-1])
            errors = covariance - np.outer(loadings, loadings) + _SMALLEST_VARIANCE * np.eye(self.k)
            root = {
                "equal": np.sqrt([np.diag(errors).mean()]),
                "diagonal": np.sqrt(np.diag(errors)),
                "full": np.linalg.cholesky(errors)[np.tril_indices(self.k)],
            }[self.covariance]
            yield np.concatenate([[persistence / np.sqrt(1 - persistence**2)], mean, loadings, root])

    def cost(self, free: FloatArray) -> tuple[float, FloatArray]:
        """Minus the log likelihood a period, and its gradient from one pass of the smoother.

        By Fisher's identity the gradient is the expected gradient of the joint log density of data and
        factor. Differencing the filter would take one pass a parameter: 251 of them with 20 series.
        """
        p, k = self.unpack(free), self.k
        smoothed: Any = _state_space(self.data, p).smooth()
        x, variance = smoothed.smoothed_state[0], smoothed.smoothed_state_cov[0, 0]
        d_intercepts, d_loadings, d_covariance = np.zeros(k), np.zeros(k), np.zeros((k, k))
        for seen, rows in self.patterns:
            precision = np.linalg.inv(p.covariance[np.ix_(seen, seen)])
            scaled_loadings = precision @ p.loadings[seen]
            errors = self.data[np.ix_(rows, seen)] - p.intercepts[seen] - np.outer(x[rows], p.loadings[seen])
            scaled, spread = errors @ precision, variance[rows].sum()
            d_intercepts[seen] += scaled.sum(axis=0)
            d_loadings[seen] += x[rows] @ scaled - spread * scaled_loadings
            d_covariance[np.ix_(seen, seen)] += (
                scaled.T @ scaled
                + spread * np.outer(scaled_loadings, scaled_loadings)
                - len(rows) * precision
            ) / 2

        alpha, square = p.persistence, x**2 + variance
        cross = (x[1:] * x[:-1] + smoothed.smoothed_state_autocov[0, 0, :-1]).sum()
        shock_variance = 1 - alpha**2
        shocks = square[1:].sum() - 2 * alpha * cross + alpha**2 * square[:-1].sum()
        d_alpha = (alpha * (len(x) - 1) + cross - alpha * square[:-1].sum()) / shock_variance
        d_alpha -= alpha * shocks / shock_variance**2

        d_root = 2 * d_covariance @ self.root(free)
        d_free_root = d_root[self.root_cells]
        if self.covariance == "equal":
            d_free_root = d_free_root.sum(keepdims=True)
        gradient = np.concatenate([[d_alpha * shock_variance**1.5], d_intercepts, d_loadings, d_free_root])
        return -smoothed.llf_obs.sum() / len(x), -gradient / len(x)
