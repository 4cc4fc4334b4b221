"""The linear half of a fit: the scale and the Kalman model, and what they make of a panel."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from . import kalman
from .arrays import FloatArray
from .errors import ModelError
from .kalman import KalmanParameters
from .scaling import Scale, estimate_scale
from .settings import Settings


@dataclass(frozen=True, eq=False)
class Prepared:
    published: FloatArray  # (period, series), standardised, NaN where unpublished
    inputs: FloatArray  # the same with the gaps filled
    kalman: FloatArray  # (period,), in standard deviations of ordinary periods
    ordinary: np.ndarray  # (period,), False where extreme


@dataclass(frozen=True, eq=False)
class LinearModel:
    scale: Scale
    parameters: KalmanParameters
    factor_mean: float = 0.0
    factor_sd: float = 1.0

    def prepare(self, growth: pd.DataFrame) -> Prepared:
        values = growth.to_numpy(dtype=float)
        published = self.scale.standardise(values)
        factor = kalman.filtered_factor(published, self.parameters)
        inputs = kalman.fill_gaps(published, factor, self.parameters)
        return Prepared(published, inputs, (factor - self.factor_mean) / self.factor_sd, ~self.scale.extreme(values))

    def forecast(self, index: FloatArray, horizon: int) -> FloatArray:
        """E[y_{t+h} | y_1..y_t] = μ + β α^h x_t, standardised, from the Kalman index at t."""
        factor = (index * self.factor_sd + self.factor_mean) * self.parameters.persistence**horizon
        return self.parameters.intercepts + np.multiply.outer(factor, self.parameters.loadings)


def periods_a_year(dates: pd.Index) -> int:
    return 4 if (dates[1] - dates[0]).days > 31 else 12


def estimate_linear(growth: pd.DataFrame, settings: Settings) -> LinearModel:
    check_growth(growth)
    values = growth.to_numpy(dtype=float)
    scale = estimate_scale(values, settings, periods_a_year(growth.index))
    set_aside = scale.extreme(values) & settings.mask_extremes
    sample = np.where(set_aside[:, None], np.nan, scale.standardise(values))
    model = LinearModel(scale, kalman.estimate(sample, settings.covariance))
    prepared = model.prepare(growth)
    factor = prepared.kalman[prepared.ordinary]
    return replace(model, factor_mean=float(factor.mean()), factor_sd=float(factor.std()))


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
