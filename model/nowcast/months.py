"""What to expect of the figures that are not out: a small vector autoregression.

z_t = A_1 z_{t-1} + ... + A_12 z_{t-12} + e_t,  e_t ~ N(0, Σ)

Each series reads its own past and that of one common factor. Through Σ, a figure that is out tells of those
of the same month that are not.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import FloatArray

LAGS = 12
_LASTING = 3.0  # standard deviations of a figure that carry over, so that a collapse is not extrapolated
_HALF_LIFE = 240  # periods
_PENALTY = 15.0
_APART = 0.2  # share by which the errors' correlations are drawn toward zero
_RECENT = 6  # periods that tell whether the times are turbulent

# A row a regressor, as weights on lags 1 to 12.
_OWN = np.array([[1] + [0] * 11, [0, 1] + [0] * 10, [0, 0, 1] + [0] * 9, [0] * 3 + [1 / 3] * 9])
_COMMON = np.array([[1] + [0] * 11, [0, 0.7, 0.7] + [0] * 9, [0] * 3 + [0.5] * 3 + [0] * 6])


@dataclass(frozen=True, eq=False)
class Autoregression:
    slopes: FloatArray  # A, as (series, lag, series) with the newest lag first
    covariance: FloatArray

    def filled(self, z: FloatArray) -> FloatArray:
        """Return (period, series) with each NaN replaced by its expectation from data up to that period."""
        out, missing = np.vstack([np.zeros((LAGS, z.shape[1])), np.nan_to_num(z)]), np.isnan(z)
        gaps = np.flatnonzero(missing.any(axis=1))
        kinds, kind_of = np.unique(missing[gaps], axis=0, return_inverse=True)
        unknown = [self._unknown(each) for each in kinds]
        slopes = self.slopes[:, ::-1].reshape(len(self.slopes), -1)
        for t, kind in zip(gaps, kind_of, strict=True):
            expected = slopes @ out[t : t + LAGS].ravel().clip(-_LASTING, _LASTING)
            out[t + LAGS] -= unknown[kind] @ (out[t + LAGS] - expected)
        return out[LAGS:]

    def variance(self, missing: np.ndarray, weights: FloatArray) -> FloatArray:
        """Return the error variance of Σ weights · filled, for each of the (sum, period, series) weights.

        `missing` is (period, series), and ends with them.
        """
        reach = np.pad(weights, [(0, 0), (LAGS + len(missing) - weights.shape[1], 0), (0, 0)])
        total = np.zeros(len(weights))
        for t in np.flatnonzero(missing.any(axis=1))[::-1]:
            of_shock = reach[:, t + LAGS] @ self._unknown(missing[t])
            total += (of_shock @ self.covariance * of_shock).sum(axis=1)
            reach[:, t : t + LAGS] += np.tensordot(of_shock, self.slopes, 1)[:, ::-1]
        return total

    def _unknown(self, missing: np.ndarray) -> FloatArray:
        """Return the matrix that maps a period's surprises to the part its published figures miss."""
        hidden, seen = np.diag(missing.astype(float)), ~missing
        gains = np.linalg.solve(self.covariance[np.ix_(seen, seen)], self.covariance[np.ix_(seen, missing)])
        hidden[np.ix_(missing, seen)] = -gains.T
        return hidden


def estimate_autoregression(z: FloatArray, ordinary: np.ndarray) -> Autoregression:
    """Fit by ridge regression. Old periods count less, and those in or just after extremes not at all."""
    tame, series = np.nan_to_num(z).clip(-_LASTING, _LASTING), z.shape[1]
    calm = np.convolve(~ordinary, np.ones(4))[: len(z)] == 0
    weights = (calm * 0.5 ** (np.arange(len(z))[::-1] / _HALF_LIFE))[:, None] * ~np.isnan(z)
    past = sliding_window_view(np.vstack([np.zeros((LAGS, series)), tame[:-1]]), LAGS, axis=0)[..., ::-1]
    factor = _factor(tame)
    common = factor @ past @ _COMMON.T
    slopes, errors = np.zeros((series, LAGS, series)), np.zeros(z.shape)
    for n in range(series):
        x = np.column_stack([past[:, n] @ _OWN.T, common])
        weighted = x.T * weights[:, n]
        b = np.linalg.solve(weighted @ x + _PENALTY * np.eye(x.shape[1]), weighted @ tame[:, n])
        slopes[n] = np.outer(b[len(_OWN) :] @ _COMMON, factor)
        slopes[n, :, n] += b[: len(_OWN)] @ _OWN
        errors[:, n] = (tame[:, n] - x @ b) * np.sqrt(weights[:, n] / max(weights[:, n].sum(), 1))
    covariance = errors.T @ errors
    return Autoregression(slopes, (1 - _APART) * covariance + np.diag(_APART * covariance.diagonal() + 1e-6))


def turbulence(z: FloatArray) -> float:
    """Return the multiple of the usual variance to expect, given the series' recent common moves."""
    published = z[~np.isnan(z).all(axis=1)][-_RECENT:]
    return float(max(1, np.mean(np.nanmean(published, axis=1) ** 2)))


def _factor(z: FloatArray) -> FloatArray:
    """Return the weights of the first principal component of three-period sums, which are less noisy."""
    sums = z[2:] + z[1:-1] + z[:-2]
    sizes = sums.std(axis=0) + 1e-9
    weights = np.linalg.eigh((sums / sizes).T @ (sums / sizes))[1][:, -1] / sizes
    return weights * np.sqrt(3) / (sums @ weights).std()
