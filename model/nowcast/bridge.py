"""From months to the quarter.

y_q = c + b · (x_t + 2 x_{t-1} + 3 x_{t-2} + 2 x_{t-3} + x_{t-4}) / 3 + u_q,  b ≥ 0

y is the target's annualised log growth, x the series' growth, and t the quarter's last month. The weights
turn monthly growth into that of a quarter's mean (Mariano and Murasawa, 2003).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..errors import ModelError
from ..inputs import FEWEST_PERIODS, Inputs, months_a_period
from ..linear.scaling import Scale, estimate_scale
from ..settings import make_settings
from .months import Autoregression, estimate_autoregression, turbulence

FEWEST_QUARTERS = 8
BANDS = {"lower_68": -0.994, "upper_68": 0.994, "lower_90": -1.645, "upper_90": 1.645}  # standard deviations
_CLEANING = make_settings(spike_limit=2.5)
_HALF_LIFE, _ERROR_HALF_LIFE = 60, 10  # quarters
_BREAK = 8  # times the target's usual move: in a quarter of calm series, that is a change of base or unit
_MOST_SERIES, _CLOSEST = 40, 12  # of more series than that, the bridge reads these many
_PENALTIES = (3.0, 10.0, 30.0, 100.0)
_LONGEST, _STILL_PUBLISHED = pd.DateOffset(years=70), pd.DateOffset(months=18)


class TooLittleError(ModelError):
    """The target and the series have too few quarters in common."""


class Nowcast(NamedTuple):
    """One quarter's nowcast, in annualised log growth."""

    mean: float
    sd: float

    def in_percent(self) -> dict[str, float]:
        return {
            name: float(percent(self.mean + sds * self.sd)) for name, sds in ({"nowcast": 0} | BANDS).items()
        }


@dataclass(frozen=True, eq=False)
class Bridge:
    names: tuple[str, ...]
    scale: Scale
    months: Autoregression
    intercept: float
    slopes: FloatArray  # b, in the series' own units
    error_variance: float  # of u, from quarters that were left out in turn

    def read(self, series: pd.DataFrame, quarter: pd.Timestamp) -> Nowcast:
        dates, z, growth = self._completed(series, quarter)
        span = _span(dates)
        weights = np.outer(span, self.slopes)
        near = np.isnan(z[-4 * len(span) - 8 :])
        unpublished = self.months.variance(near, weights * self.scale.sd)
        variance = turbulence(z) * (self.error_variance + unpublished)
        return Nowcast(self.intercept + float((weights * growth[-len(span) :]).sum()), np.sqrt(variance))

    def expected(self, series: pd.DataFrame, quarter: pd.Timestamp) -> pd.DataFrame:
        """Return each series' expected growth from its last figure to the quarter's end."""
        dates, z, growth = self._completed(series, quarter)
        to_come = np.isnan(z)[::-1].cumprod(axis=0)[::-1] > 0
        return pd.DataFrame(np.where(to_come, growth, np.nan), dates, list(self.names)).dropna(how="all")

    def _completed(
        self, series: pd.DataFrame, quarter: pd.Timestamp
    ) -> tuple[pd.Index, FloatArray, FloatArray]:
        """Return the periods through the quarter, their standardised growth, and that with gaps filled."""
        step = months_a_period(series.index)
        first = max(series.index[0], series.index[-1] - _LONGEST)
        dates = pd.date_range(
            first, quarter + pd.DateOffset(months=2), freq=f"{step}MS", unit="us", name="date"
        )
        values = series.reindex(index=dates, columns=list(self.names)).to_numpy(float)
        z = self.scale.standardise(values)
        return dates, z, self.scale.trend(values) + self.scale.sd * self.months.filled(z)


def estimate_bridge(inputs: Inputs) -> Bridge:
    """Estimate the bridge, leaving out series that have ended and extreme quarters, which would dominate."""
    series = inputs.every.loc[inputs.every.index[-1] - _LONGEST :]
    live = series.loc[series.index[-1] - _STILL_PUBLISHED :].count() > 0
    series = series.loc[:, live & (series.count() >= FEWEST_PERIODS) & (series.nunique() > 1)]
    if series.empty or inputs.target is None:
        raise TooLittleError(
            f"A nowcast needs a target, and a series with {FEWEST_PERIODS} periods of growth."
        )
    if series.shape[1] > _MOST_SERIES:
        series = series.iloc[:, _closest(series, inputs.target)]
    values = series.to_numpy(float)
    scale = estimate_scale(values, _CLEANING, 12 // months_a_period(series.index))
    z, extreme = scale.standardise(values), scale.extreme(values)
    months = estimate_autoregression(z, ~extreme)
    x = by_quarter(pd.DataFrame(scale.trend(values) + scale.sd * months.filled(z), series.index))
    unusable = by_quarter(pd.DataFrame(extreme | np.isnan(values).all(axis=1), series.index))[0] != 0
    y = log_growth(inputs.target).reindex(x.index).mask(unusable).dropna()
    distance = (y - y.median()).abs()
    y = y[distance <= _BREAK * distance.quantile(0.8)]
    if len(y) < FEWEST_QUARTERS or y.nunique() < 2:
        raise TooLittleError(
            f"A nowcast needs {FEWEST_QUARTERS} ordinary quarters in which both the target and the series "
            f"are published, and there are {len(y)}. Add history."
        )
    fitted = _regression(x.loc[y.index].to_numpy(), y.to_numpy())
    return Bridge(tuple(series.columns), scale, months, *fitted)


def _closest(series: pd.DataFrame, target: pd.Series) -> np.ndarray:
    """Return the places of the series that say most of the target, each beyond what the earlier ones say."""
    x = by_quarter(series).reindex(target.index).dropna(how="all").tail(2 * _HALF_LIFE)
    # Ranks, so that 2020 does not decide.
    ranks, rest = ((each.rank(pct=True) - 0.5).fillna(0).to_numpy() for each in (x, target[x.index]))
    ranks, chosen = ranks / np.linalg.norm(ranks, axis=0).clip(1e-9), []
    for _ in range(_CLOSEST):
        slopes = rest @ ranks
        slopes[chosen] = -np.inf
        chosen.append(best := int(slopes.argmax()))
        rest = rest - 0.5 * slopes[best] * ranks[:, best]
    return np.sort(chosen)


def by_quarter(growth: pd.DataFrame) -> pd.DataFrame:
    """Return each complete quarter's growth on the one before, dated by its first day."""
    dates, step = pd.DatetimeIndex(growth.index), months_a_period(growth.index)
    ends = (dates.month + step - 1) % 3 == 0
    return over_a_quarter(growth)[ends].set_axis(dates[ends] - pd.DateOffset(months=3 - step))


def over_a_quarter(growth: pd.DataFrame) -> pd.DataFrame:
    """Return the growth of the three months ending in each period on the three months before."""
    parts = [weight * growth.astype(float).shift(lag) for lag, weight in enumerate(_span(growth.index))]
    return pd.DataFrame(np.sum(parts, axis=0), growth.index, growth.columns)


def log_growth(annualised_percent: pd.Series) -> pd.Series:
    return 100 * pd.Series(np.log1p(annualised_percent / 100))


def percent(growth: float | FloatArray) -> FloatArray:
    return 100 * np.expm1(np.asarray(growth) / 100)


def _span(dates: pd.Index) -> FloatArray:
    return np.array([1, 2, 3, 2, 1]) / 3 if months_a_period(dates) == 1 else np.ones(1)


def _regression(x: FloatArray, y: FloatArray) -> tuple[float, FloatArray, float]:
    """Return c, b and the variance of u, averaging ridge penalties by their errors on quarters left out."""
    from scipy.optimize import nnls

    age = np.arange(len(y))[::-1]
    weights = 0.5 ** (age / _HALF_LIFE)
    centre, mean = np.average(x, 0, weights), np.average(y, weights=weights)
    sizes = np.sqrt(np.average((x - centre) ** 2, 0, weights)) + 1e-12
    design, root = (x - centre) / sizes, np.sqrt(weights)
    slopes, errors = np.zeros((len(_PENALTIES), x.shape[1])), np.zeros((len(_PENALTIES), len(y)))
    for n, penalty in enumerate(_PENALTIES):
        stacked = np.vstack([design * root[:, None], np.sqrt(penalty) * np.eye(x.shape[1])])
        slopes[n] = nnls(stacked, np.concatenate([(y - mean) * root, np.zeros(x.shape[1])]))[0]
        leverage = (np.linalg.qr(stacked)[0][: len(y)] ** 2).sum(axis=1) + weights / weights.sum()
        errors[n] = (y - mean - design @ slopes[n]) / (1 - leverage)
    scores = -weights.sum() / 2 * np.log(errors**2 @ weights)
    shares = np.exp(scores - scores.max()) / np.exp(scores - scores.max()).sum()
    slope = shares @ slopes / sizes
    # From absolute errors, so that one wild quarter does not widen the bands for years.
    variance = np.pi / 2 * np.average(np.abs(shares @ errors), weights=0.5 ** (age / _ERROR_HALF_LIFE)) ** 2
    return float(mean - centre @ slope), slope, float(variance)
