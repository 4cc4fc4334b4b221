"""The linear half of a fit: the scale and the Kalman model, and what they make of a panel."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from . import kalman
from .arrays import FloatArray
from .errors import ModelError
from .kalman import KalmanParameters
from .scaling import Scale, estimate_scale
from .settings import Covariance, Settings

# With one error variance the factor follows each month's data; with a full covariance it is slow and smooth.
BLEND: dict[Covariance, float] = {"equal": 0.7, "full": 0.3}


@dataclass(frozen=True, eq=False)
class Prepared:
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
        return Prepared(published, inputs, factors, index, ~self.scale.extreme(values))

    def forecast(self, factors: FloatArray, horizon: int) -> FloatArray:
        """E[y_{t+h} | y_1..y_t] = μ + β α^h x_t as (period, series), averaged over the filters."""
        forecasts = [
            each.intercepts + np.outer(factor * each.persistence**horizon, each.loadings)
            for factor, each in zip(factors.T, self.filters.values(), strict=True)
        ]
        return np.average(forecasts, axis=0, weights=self.gains)


def periods_a_year(dates: pd.Index) -> int:
    return 4 if (dates[1] - dates[0]).days > 31 else 12


def estimate_linear(growth: pd.DataFrame, settings: Settings) -> LinearModel:
    check_growth(growth)
    values = growth.to_numpy(dtype=float)
    scale = estimate_scale(values, settings, periods_a_year(growth.index))
    set_aside = scale.extreme(values) & settings.mask_extremes
    sample = np.where(set_aside[:, None], np.nan, scale.standardise(values))
    shares: dict[Covariance, float] = BLEND if settings.covariance == "blend" else {settings.covariance: 1.0}
    filters: dict[Covariance, KalmanParameters] = {kind: kalman.estimate(sample, kind) for kind in shares}
    unscaled = LinearModel(scale, filters, np.ones(len(filters)), 0.0)
    prepared = unscaled.prepare(growth)
    factors = prepared.factors[prepared.ordinary]
    gains = np.array(list(shares.values())) / factors.std(axis=0)
    gains /= (factors @ gains).std()
    return replace(unscaled, gains=gains, offset=-float((factors @ gains).mean()))


def check_growth(growth: pd.DataFrame) -> None:
    if not isinstance(growth, pd.DataFrame) or not isinstance(growth.index, pd.DatetimeIndex):
        raise ModelError("The model takes a DataFrame of growth rates with dates as its index: panel.growth.")
    steps = set(np.diff(growth.index.to_numpy().astype("datetime64[M]")).astype(int))
    if growth.shape[1] < 2 or steps not in ({1}, {3}):
        raise ModelError("The model needs two or more series, with a row for every month or every quarter.")
    for name, column in growth.items():
        if not pd.api.types.is_numeric_dtype(column) or np.isinf(column.astype(float)).any():
            raise ModelError(f"{name} holds values that are not finite numbers. Use NaN for a missing one.")
        if column.nunique() < 2:
            raise ModelError(f"{name} never changes, so it says nothing about the cycle. Leave it out.")
