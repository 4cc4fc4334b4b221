"""The index as the probability reads it: a weighted sum of recent figures, in which no weight is negative.

index_t ≈ a + Σ_lag Σ_series w z_{t - lag, series},  w ≥ 0

The Transformer itself can turn down on better news, which a recession probability must not follow. The
weights are fitted anew for each set of published figures, so supporting series stand in for the index's own
series while those are not out.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..imports import IMPORTING

LAGS = 3
_SPIKE = 2.0  # robust standard deviations from the period's median series, beyond which a figure is cut back
_ORDINARY = 6.0  # periods with a larger figure or index do not count in the fit
_RIDGE = 0.02


@dataclass(frozen=True, eq=False)
class IndexFit:
    """Moments of the figures, (lag * series), followed by the index."""

    own_series: int  # how many of the first series are the index's
    means: FloatArray
    covariance: FloatArray

    def read(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the index by period, and what each of a period's own figures adds to it, (period, series).

        `z` is standardised growth, (period, series), with NaN where it is missing.
        """
        with IMPORTING:
            from scipy.linalg import solve_triangular
            from scipy.optimize import nnls

        figures = _recent_figures(z, self.own_series) - self.means[:-1]
        parts = np.zeros(figures.shape)
        patterns, pattern_of = np.unique(~np.isnan(figures), axis=0, return_inverse=True)
        for number, published in enumerate(patterns):
            if len(columns := np.flatnonzero(published)):
                root = np.linalg.cholesky(self.covariance[np.ix_(columns, columns)])
                weights = nnls(root.T, solve_triangular(root, self.covariance[columns, -1], lower=True))[0]
                cells = np.ix_(pattern_of == number, columns)
                parts[cells] = figures[cells] * weights
        return self.means[-1] + parts.sum(axis=1), parts[:, : z.shape[1]]


def fit_index(z: FloatArray, own_series: int, index: FloatArray) -> IndexFit:
    """Estimate the moments without the extreme periods. `index` covers the last periods of `z`."""
    both = np.column_stack([_recent_figures(z, own_series)[-len(index) :], index])
    both = np.ma.masked_invalid(both[~(np.abs(both) > _ORDINARY).any(axis=1)])
    means = both.mean(axis=0).filled(0)
    centred = (both - means).filled(0)
    # A series that starts late keeps its variance, and its correlations shrink with the share that it covers.
    centred /= np.sqrt(np.maximum(both.count(axis=0), 1))
    return IndexFit(own_series, means, centred.T @ centred + _RIDGE * np.eye(len(means)))


def _recent_figures(z: FloatArray, own_series: int) -> FloatArray:
    """Return (period, lag * series), with any spike in one series alone cut back as the index cuts it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a period with nothing published has no median
        medians = np.column_stack([np.nanmedian(z[:, :own_series], axis=1), np.nanmedian(z, axis=1)])
    common = medians[:, (np.arange(z.shape[1]) >= own_series).astype(int)]
    cut = np.pad(z.clip(common - _SPIKE, common + _SPIKE), ((LAGS, 0), (0, 0)), constant_values=np.nan)
    return np.hstack([cut[LAGS - lag : len(cut) - lag] for lag in range(LAGS)])
