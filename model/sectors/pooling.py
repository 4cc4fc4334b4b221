"""Each sector's factor: the ridge estimate from those of its series that are published.

z_it = λ_i f_t + u_it,      f_t = (1 + κ) Σ_published λ_i z_it / (Σ_published λ_i² + κ Σ_all λ_i²)

z is growth less its trend, in robust standard deviations, and λ > 0 is the series' loading on the whole
panel's first principal component. Once a `Pooling` is fixed, a period uses only its past, and a better figure
never lowers any sector within `regimes.features.DELAY` periods.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import FloatArray
from ..errors import ModelError
from ..inputs import FEWEST_PERIODS, months_a_period
from ..linear.scaling import row_median
from ..regimes.features import centre_and_scale, less_trend
from .grouping import complete_groups

_SPIKE = 2.0  # standard deviations from the median series, beyond which a figure is cut back
_CALM = 3.0  # periods in which the median series moves more do not count in any estimate
_RIDGE = 0.15  # κ
_LEAST_LOADING = 0.05  # as a share of the largest, so that every series counts for something
_AGAINST = -0.2  # a correlation with the component below which a series is taken to rise in recessions


@dataclass(frozen=True, eq=False)
class Pooling:
    """How series make their sectors, frozen at training. Every array is (series,)."""

    groups: dict[str, str]  # by series, sector after sector
    months_a_period: int
    centre: FloatArray
    scale: FloatArray  # negative for a series that rises in recessions
    loadings: FloatArray
    sizes: FloatArray  # the standard deviation of the series' sector, before it is scaled to one

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.groups.values()))

    @cached_property
    def _membership(self) -> FloatArray:
        """(series, sector), of ones and zeros."""
        return 1.0 * (np.array([*self.groups.values()], object)[:, None] == np.array(self.names, object))

    def standardised(self, growth: pd.DataFrame) -> pd.DataFrame:
        """Return each series' growth less its trend, in standard deviations. Good news is positive."""
        values = growth.reindex(columns=list(self.groups)).to_numpy(float)
        z = less_trend(values, self.centre, self.scale, self.months_a_period)
        return pd.DataFrame(z, growth.index, list(self.groups))

    def sectors(self, growth: pd.DataFrame) -> pd.DataFrame:
        """Return each sector's factor in standard deviations, NaN where none of its series is published."""
        parts = self._parts(growth)
        values = np.where(
            ~np.isnan(parts) @ self._membership, np.nan_to_num(parts) @ self._membership, np.nan
        )
        return pd.DataFrame(values, growth.index, self.names)

    def contributions(
        self, growth: pd.DataFrame, inputs: FloatArray, sd: FloatArray, of_sectors: FloatArray
    ) -> FloatArray:
        """Split the sectors' contributions, (window, lag, sector), into (window, series).

        `inputs` are the sectors as the network read them, and `sd` is what they were divided by. Each series
        gets its own part of an input. The rest, such as the estimate for a sector that is not out, goes to
        the sector's series in proportion to their weights.
        """
        parts = np.nan_to_num(self._parts(growth)) / self.by_series(sd)
        shares = parts + self.weights * self.by_series(inputs - parts @ self._membership)
        read, shares = (
            sliding_window_view(each, of_sectors.shape[1], axis=0)[..., ::-1] for each in (inputs, shares)
        )
        slopes = np.divide(of_sectors, read.mT, out=np.zeros(of_sectors.shape), where=read.mT != 0)
        return np.einsum("wls,wsl->ws", self.by_series(slopes), shares)

    @property
    def weights(self) -> FloatArray:
        """Each series' share of its sector."""
        return self.loadings**2 / self.by_series(self.loadings**2 @ self._membership)

    def by_series(self, values: FloatArray) -> FloatArray:
        """Repeat values (..., sector) for each of the sector's series."""
        return values @ self._membership.T

    def falling(self, growth: pd.DataFrame) -> pd.Series:
        """Return the share of series that fell over three months. NaN unless half of them are published."""
        signed = growth.reindex(columns=list(self.groups)) * np.sign(self.scale)
        # Rounded, or else a rate that went up and came back would fall by a rounding error.
        change = signed.rolling(3 // self.months_a_period).sum().round(9)
        alive = signed.notna().rolling(12 // self.months_a_period, min_periods=1).max().sum(axis=1)
        known = change.count(axis=1)
        return ((change < 0).sum(axis=1) / known).where(2 * known >= alive).rename("falling")

    def _parts(self, growth: pd.DataFrame) -> FloatArray:
        z, squares = _without_spikes(self.standardised(growth).to_numpy()), self.loadings**2
        information = (~np.isnan(z) + _RIDGE) * squares @ self._membership / (1 + _RIDGE)
        return z * self.loadings / self.by_series(information) / self.sizes


def estimate_pooling(growth: pd.DataFrame, groups: Mapping[str, str]) -> Pooling:
    """Estimate the pooling. Series that `groups` lacks are placed by how they move with the others."""
    if growth.shape[1] < 2:
        raise ModelError(f"A wide index needs two or more series with {FEWEST_PERIODS} periods of growth.")
    values, step = growth.to_numpy(float), months_a_period(growth.index)
    centre, scale = centre_and_scale(values)
    z = less_trend(values, centre, scale, step)
    calm = ~(np.abs(row_median(z)) > _CALM) & ~(row_median(np.abs(z)) > _CALM)
    signs = np.where(_correlations(_smoothed(z.clip(-_CALM, _CALM), calm, step)) < _AGAINST, -1, 1)
    smooth = _smoothed(_without_spikes(z * signs), calm, step)
    loadings = _correlations(smooth) * smooth.std().to_numpy()
    loadings = np.maximum(loadings / loadings.max(), _LEAST_LOADING)
    found = complete_groups(smooth.set_axis(growth.columns, axis=1), groups)
    order = growth.columns.get_indexer(pd.Index(found))
    fixed = found, step, centre[order], (signs * scale)[order], loadings[order]
    unscaled = Pooling(*fixed, np.ones(len(order)))
    return Pooling(*fixed, unscaled.by_series(unscaled.sectors(growth)[calm].std().to_numpy()))


def _without_spikes(z: FloatArray) -> FloatArray:
    """Cut back figures far from the period's median series. None is moved away from its own trend."""
    common = row_median(z)[:, None]
    return z.clip(np.minimum(common - _SPIKE, 0), np.maximum(common + _SPIKE, 0))


def _smoothed(z: FloatArray, calm: np.ndarray, months_a_period: int) -> pd.DataFrame:
    """Return three-month means of the calm periods, in which the cycle stands out from the noise."""
    means = (
        pd.DataFrame(np.where(calm[:, None], z, np.nan)).rolling(3 // months_a_period, min_periods=1).mean()
    )
    return means[calm]


def _correlations(smooth: pd.DataFrame) -> FloatArray:
    """Return each series' correlation with the first principal component, over its own periods."""
    filled = (smooth - smooth.mean()).fillna(0).to_numpy()
    weights = np.linalg.eigh(filled.T @ filled)[1][:, -1]
    component = pd.Series(filled @ weights * (1 if weights.sum() >= 0 else -1), smooth.index)
    with np.errstate(all="ignore"):
        return smooth.corrwith(component).fillna(0).to_numpy()
