"""The linear half of a fit: the scale and the Kalman model, and what they make of a panel."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..inputs import check_growth, months_a_period
from ..settings import Covariance, Settings
from . import kalman
from .kalman import KalmanParameters
from .scaling import Scale, estimate_scale

# With one error variance the factor follows each month's data; with a full covariance it is slow and smooth.
BLEND: dict[Covariance, float] = {"equal": 0.7, "full": 0.3}


@dataclass(frozen=True, eq=False)
class Prepared:
    """A panel after standardising and filtering. Later stages read this, and never the growth rates."""

    dates: pd.DatetimeIndex
    trend: FloatArray  # (period, series), in the growth rates' units
    published: FloatArray  # (period, series), standardised, NaN where unpublished
    inputs: FloatArray  # the same with the gaps filled
    factors: FloatArray  # (period, filter)
    kalman: FloatArray  # (period,), in standard deviations of ordinary periods
    ordinary: np.ndarray  # (period,), False where extreme


@dataclass(frozen=True, eq=False)
class LinearModel:
    """The Kalman index is gains · factors + offset. The first filter fills the gaps."""

    scale: Scale
    filters: dict[Covariance, KalmanParameters]
    gains: FloatArray
    offset: float

    def prepare(self, growth: pd.DataFrame) -> Prepared:
        values, filters = growth.to_numpy(dtype=float), list(self.filters.values())
        published = self.scale.standardise(values)
        factors = np.column_stack([kalman.filtered_factor(published, each) for each in filters])
        inputs = kalman.fill_gaps(published, factors[:, 0], filters[0])
        index = factors @ self.gains + self.offset
        dates, ordinary = pd.DatetimeIndex(growth.index, name="date"), ~self.scale.extreme(values)
        return Prepared(dates, self.scale.trend(values), published, inputs, factors, index, ordinary)

    def forecast(self, factors: FloatArray, horizon: int) -> FloatArray:
        """E[y_{t+h} | y_1..y_t] = μ + β α^h x_t as (period, series), averaged over the filters."""
        forecasts = [
            each.intercepts + np.outer(factor * each.persistence**horizon, each.loadings)
            for factor, each in zip(factors.T, self.filters.values(), strict=True)
        ]
        return np.average(forecasts, axis=0, weights=self.gains)


def estimate_linear(growth: pd.DataFrame, settings: Settings, near: LinearModel | None = None) -> LinearModel:
    """Estimate the scale and the Kalman model. The search starts from `near`, if that is given."""
    check_growth(growth)
    values = growth.to_numpy(dtype=float)
    scale = estimate_scale(values, settings, 12 // months_a_period(growth.index))
    set_aside = scale.extreme(values) & settings.mask_extremes
    sample = np.where(set_aside[:, None], np.nan, scale.standardise(values))
    shares: dict[Covariance, float] = BLEND if settings.covariance == "blend" else {settings.covariance: 1.0}
    filters: dict[Covariance, KalmanParameters] = {
        kind: kalman.estimate(sample, kind, near and near.filters.get(kind)) for kind in shares
    }
    unscaled = LinearModel(scale, filters, np.ones(len(filters)), 0.0)
    prepared = unscaled.prepare(growth)
    factors = prepared.factors[prepared.ordinary]
    gains = np.array(list(shares.values())) / factors.std(axis=0)
    gains /= (factors @ gains).std()
    return replace(unscaled, gains=gains, offset=-float((factors @ gains).mean()))
