"""Monthly series carried on to the end of a quarter, with what is not published forecast."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..inputs import months_a_period
from ..linear.scaling import Scale, estimate_scale
from ..settings import make_settings
from .months import Autoregression, estimate_autoregression


class Completed(NamedTuple):
    """Series through a quarter's last period. Each array is (period, series)."""

    dates: pd.DatetimeIndex
    published: FloatArray  # growth as it was given, NaN where there is none
    z: FloatArray  # the same, standardised and with spikes cut back
    growth: FloatArray  # `z` in the series' own units again, with forecasts in its gaps

    @property
    def with_spikes(self) -> FloatArray:
        """`growth` with every published figure as it was given."""
        return np.where(np.isnan(self.published), self.growth, self.published)

    @property
    def to_come(self) -> np.ndarray:
        """Which cells lie after their series' last figure."""
        return np.isnan(self.z)[::-1].cumprod(axis=0)[::-1] > 0


@dataclass(frozen=True, eq=False)
class Forecaster:
    names: tuple[str, ...]
    first: pd.Timestamp
    scale: Scale
    months: Autoregression

    def completed(self, series: pd.DataFrame, quarter: pd.Timestamp) -> Completed:
        step, end = months_a_period(series.index), np.datetime64(quarter, "M") + 3
        days = np.arange(np.datetime64(self.first, "M"), end, step).astype("datetime64[us]")
        dates = pd.DatetimeIndex(days, name="date")
        values = series.reindex(index=dates, columns=list(self.names)).to_numpy(float)
        trend = self.scale.trend(values)
        z = self.scale.standardise(values, trend)
        return Completed(dates, values, z, trend + self.scale.sd * self.months.filled(z))

    def variance(self, completed: Completed, weights: FloatArray) -> FloatArray:
        """Return what unpublished figures add to the variance of each weighted sum of the last periods."""
        return self.months.variance(
            np.isnan(completed.z[-4 * weights.shape[1] - 8 :]), weights * self.scale.sd
        )


def estimate_forecaster(
    series: pd.DataFrame, spike_limit: float
) -> tuple[Forecaster, pd.DataFrame, pd.Series]:
    """Return the forecaster, the series with their gaps filled, and which periods are extreme or empty."""
    values = series.to_numpy(float)
    scale = estimate_scale(
        values, make_settings(spike_limit=spike_limit), 12 // months_a_period(series.index)
    )
    trend, extreme = scale.trend(values), scale.extreme(values)
    z = scale.standardise(values, trend)
    months = estimate_autoregression(z, ~extreme)
    return (
        Forecaster(tuple(series.columns), series.index[0], scale, months),
        pd.DataFrame(trend + scale.sd * months.filled(z), series.index, series.columns),
        pd.Series(extreme | np.isnan(values).all(axis=1), series.index),
    )
