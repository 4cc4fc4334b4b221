"""From growth rates to standardised inputs. Once a `Scale` is fixed, each period uses only its past."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..settings import Settings

EXTREME = 5.0  # robust standard deviations that the median series must move in an extreme period
_NORMAL_IQR = 1.349


@dataclass(frozen=True, eq=False)
class Scale:
    """The statistics that standardise each series. Every array is (series,)."""

    median: FloatArray
    spread: FloatArray  # the interquartile range, in standard deviations of a normal
    first_trend: FloatArray
    trend_gain: float  # share of each surprise that goes into the trend
    centre: FloatArray
    sd: FloatArray
    spike_limit: float

    def extreme(self, growth: FloatArray) -> np.ndarray:
        """Return which periods are extreme: those in which most published series are far outliers."""
        return row_median(np.abs(growth - self.median) / self.spread) > EXTREME

    def trend(self, growth: FloatArray) -> FloatArray:
        """m_t = m_{t-1} + gain (g_{t-1} - m_{t-1}), which skips gaps and extreme periods."""
        if not self.trend_gain:
            return np.broadcast_to(self.first_trend + self.centre, growth.shape)
        usable = np.where(self.extreme(growth)[:, None], np.nan, growth)
        history = pd.DataFrame(np.vstack([self.first_trend, usable[:-1]]))
        return (
            history.ewm(alpha=self.trend_gain, adjust=False, ignore_na=True).mean().to_numpy() + self.centre
        )

    def standardise(self, growth: FloatArray, trend: FloatArray | None = None) -> FloatArray:
        """(g - trend) / sd. A spike in one series alone, such as a strike or tax timing, is cut back."""
        z = (growth - (self.trend(growth) if trend is None else trend)) / self.sd
        if not self.spike_limit:
            return z
        common = row_median(z)[:, None]
        return np.clip(z, common - self.spike_limit, common + self.spike_limit)


def estimate_scale(growth: FloatArray, settings: Settings, periods_a_year: int) -> Scale:
    low, median, high = np.nanpercentile(growth, [25, 50, 75], axis=0)
    # A series that seldom moves, like a policy rate, has next to no interquartile range.
    spread = np.maximum((high - low) / _NORMAL_IQR, np.nanmean(np.abs(growth - median), axis=0) / 2)
    zeros, half_life = np.zeros_like(median), settings.trend_half_life * periods_a_year
    gain = 1 - 0.5 ** (1 / half_life) if half_life else 0.0
    rule = Scale(median, spread, zeros, 0.0, zeros, zeros, 0.0)
    kept = np.where((rule.extreme(growth) & settings.mask_extremes)[:, None], np.nan, growth)

    first_years = [column[~np.isnan(column)][: 10 * periods_a_year] for column in kept.T]
    first_trend = np.array([column.mean() for column in first_years])
    surprises = kept - Scale(median, spread, first_trend, gain, zeros, zeros, 0.0).trend(growth)
    centre, sd = np.nanmean(surprises, axis=0), np.nanstd(surprises, axis=0)
    return Scale(
        median, spread, first_trend, gain, centre, np.maximum(sd, spread / 100), settings.spike_limit
    )


def row_median(values: FloatArray) -> FloatArray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a period with nothing published has no median
        return np.nanmedian(values, axis=1)
