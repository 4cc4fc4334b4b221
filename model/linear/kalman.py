"""The linear prior: a one-factor state-space model, filtered with statsmodels.

x_t = α x_{t-1} + ε_t,      Var(x) = 1
y_t = μ + β x_t + u_t,      u_t ~ N(0, R)

The paper also lists μ_x and σ_x, which the data cannot tell apart from μ and β.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..imports import IMPORTING
from ..settings import Covariance

_SMALLEST_VARIANCE = 1e-4  # keeps R invertible when one series is nearly the factor itself


@dataclass(frozen=True, eq=False)
class KalmanParameters:
    persistence: float  # α
    intercepts: FloatArray  # μ, (series,)
    loadings: FloatArray  # β, (series,)
    covariance: FloatArray  # R, (series, series)
    log_likelihood: float = 0.0


def estimate(
    data: FloatArray, covariance: Covariance, near: KalmanParameters | None = None
) -> KalmanParameters:
    """Maximum likelihood from three starts, or from `near`. `data` is (period, series), NaN where missing."""
    with IMPORTING:
        from scipy.optimize import minimize

    likelihood = _Likelihood(data, covariance)
    options = {"maxiter": 500, "ftol": 1e-11, "gtol": 1e-6}
    fits = [
        minimize(likelihood.cost, likelihood.pack(start), jac=True, method="L-BFGS-B", options=options)
        for start in ([near] if near else _starts(data))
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


def _starts(data: FloatArray) -> Iterator[KalmanParameters]:
    """Return starting values: the first principal component with low, middling and high persistence."""
    mean = np.nanmean(data, axis=0)
    covariance = np.cov(np.nan_to_num(data - mean), rowvar=False)
    values, vectors = np.linalg.eigh(covariance)
    for persistence, share in ((0.2, 0.8), (0.7, 0.5), (0.95, 0.3)):
        loadings = vectors[:, -1] * np.sqrt(share * values[-1])
        errors = covariance - np.outer(loadings, loadings) + _SMALLEST_VARIANCE * np.eye(len(mean))
        yield KalmanParameters(persistence, mean, loadings, errors)


def _state_space(data: FloatArray, parameters: KalmanParameters) -> Any:
    # Imported here because reading a stored run needs this module's parameters and not the library.
    with IMPORTING:
        from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

    # A tolerance of zero stops statsmodels from freezing the variances, which is wrong after a gap.
    model = KalmanFilter(k_endog=data.shape[1], k_states=1, tolerance=0)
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
    """Return each set of series that is published together, as a mask, with the rows that have it."""
    masks, which = np.unique(~np.isnan(data), axis=0, return_inverse=True)
    return [(mask, np.flatnonzero(which == number)) for number, mask in enumerate(masks) if mask.any()]


class _Likelihood:
    """The likelihood in free parameters: α / √(1 - α²), μ, β and a square root of R."""

    def __init__(self, data: FloatArray, covariance: Covariance) -> None:
        self.data, self.covariance, self.k = data, covariance, data.shape[1]
        masks, self.pattern, self.counts = np.unique(
            ~np.isnan(data), axis=0, return_inverse=True, return_counts=True
        )
        self.together = masks[:, :, None] & masks[:, None, :]  # (pattern, series, series)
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

    def pack(self, p: KalmanParameters) -> FloatArray:
        root = {
            "equal": np.sqrt([np.diag(p.covariance).mean()]),
            "diagonal": np.sqrt(np.diag(p.covariance)),
            "full": np.linalg.cholesky(p.covariance)[np.tril_indices(self.k)],
        }[self.covariance]
        return np.concatenate(
            [[p.persistence / np.sqrt(1 - p.persistence**2)], p.intercepts, p.loadings, root]
        )

    def cost(self, free: FloatArray) -> tuple[float, FloatArray]:
        """Minus the log likelihood a period, and its gradient from one pass of the smoother.

        By Fisher's identity the gradient is the expected gradient of the joint log density of data and
        factor. Differencing the filter would take one pass a parameter: 251 of them with 20 series.
        """
        p, errors = self.unpack(free), np.nan_to_num(self.data - free[1 : 1 + self.k])
        covariances = np.where(self.together, p.covariance, np.eye(self.k))
        precisions = np.linalg.inv(covariances) * self.together
        scaled_errors = (precisions[self.pattern] @ errors[..., None])[..., 0]
        scaled_loadings = (precisions @ p.loadings)[self.pattern]
        x, variance, autocovariance, evidence = _smooth(
            p.persistence, scaled_errors @ p.loadings, scaled_loadings @ p.loadings
        )
        constants = np.isfinite(self.data).sum() * np.log(2 * np.pi)
        noise = constants + self.counts @ np.linalg.slogdet(covariances)[1] + (errors * scaled_errors).sum()

        scaled = scaled_errors - x[:, None] * scaled_loadings
        d_intercepts, d_loadings = scaled.sum(axis=0), x @ scaled - variance @ scaled_loadings
        squares = scaled.T @ scaled + (scaled_loadings.T * variance) @ scaled_loadings
        d_covariance = (squares - np.tensordot(self.counts, precisions, 1)) / 2

        alpha, square = p.persistence, x**2 + variance
        cross = (x[1:] * x[:-1] + autocovariance).sum()
        shock_variance = 1 - alpha**2
        shocks = square[1:].sum() - 2 * alpha * cross + alpha**2 * square[:-1].sum()
        d_alpha = (alpha * (len(x) - 1) + cross - alpha * square[:-1].sum()) / shock_variance
        d_alpha -= alpha * shocks / shock_variance**2

        d_root = 2 * d_covariance @ self.root(free)
        d_free_root = d_root[self.root_cells]
        if self.covariance == "equal":
            d_free_root = d_free_root.sum(keepdims=True)
        gradient = np.concatenate([[d_alpha * shock_variance**1.5], d_intercepts, d_loadings, d_free_root])
        return (noise / 2 - evidence) / len(x), -gradient / len(x)


def _smooth(
    alpha: float, signal: FloatArray, information: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, float]:
    """The factor given all periods: its mean, variance and autocovariance, and what it adds to the log
    likelihood. `signal` is β'R⁻¹(y - μ) and `information` is β'R⁻¹β.

    Its precision matrix is tridiagonal, so LAPACK does in three calls what takes a general smoother
    twenty times as long.
    """
    with IMPORTING:
        from scipy.linalg import lapack

    shock, periods = max(1 - alpha**2, 1e-12), len(signal)
    diagonal = information + (1 + alpha**2 * np.pad(np.ones(periods - 2), 1)) / shock
    beside = np.full(periods - 1, -alpha / shock)
    factorise, solve = lapack.get_lapack_funcs(("pttrf", "pttrs"), (diagonal,))
    forward, multipliers, _ = factorise(diagonal, beside)
    backward = factorise(diagonal[::-1], beside)[0][::-1]
    mean, variance = solve(forward, multipliers, signal)[0], 1 / (forward + backward - diagonal)
    evidence = (signal @ mean - np.log(forward).sum() - (periods - 1) * np.log(shock)) / 2
    return mean, variance, -multipliers * variance[1:], float(evidence)
