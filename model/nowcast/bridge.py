"""From months to the quarter.

y_q = c + b · (x_t + 2 x_{t-1} + 3 x_{t-2} + 2 x_{t-3} + x_{t-4}) / 3 + u_q,  b ≥ 0

y is the target's annualised log growth, x the series' growth, and t the quarter's last month. The weights
turn monthly growth into that of a quarter's mean (Mariano and Murasawa, 2003).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..errors import ModelError
from ..imports import IMPORTING
from ..inputs import FEWEST_PERIODS, PARTS, Inputs, months_a_period
from .completion import Forecaster, estimate_forecaster
from .months import turbulence

FEWEST_QUARTERS = 8
BANDS = {"lower_68": -0.994, "upper_68": 0.994, "lower_90": -1.645, "upper_90": 1.645}  # standard deviations
# The regressions' errors are against revised figures. The first release of US GDP, which alone comes with
# parts, rests on much the same monthly data as the nowcast, and lies this much closer to it.
FIRST_RELEASE = 0.8
_SPIKE_LIMIT = 2.5  # standard deviations from the median series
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
    parts: FloatArray | None = None  # in the order of PARTS; they sum to the mean

    def in_percent(self) -> dict[str, float]:
        """Return the nowcast and its bands in annualised percent, and any parts in percentage points."""
        said = {name: percent(self.mean + sds * self.sd) for name, sds in ({"nowcast": 0} | BANDS).items()}
        if self.parts is not None:
            said |= dict(zip(PARTS, self.parts * points_per_log(self.mean), strict=True))
        return {name: float(value) for name, value in said.items()}


@dataclass(frozen=True, eq=False)
class Bridge:
    forecaster: Forecaster
    intercept: float
    slopes: FloatArray  # b, in the series' own units
    error_variance: float  # of u, from quarters that were left out in turn
    band_scale: float

    @property
    def names(self) -> tuple[str, ...]:
        return self.forecaster.names

    def read(self, series: pd.DataFrame, quarter: pd.Timestamp) -> Nowcast:
        done = self.forecaster.completed(series, quarter)
        weights = np.outer(_span(done.dates), self.slopes)
        usual = self.error_variance + self.forecaster.variance(done, weights[None])[0]
        mean = self.intercept + float((weights * done.growth[-len(weights) :]).sum())
        return Nowcast(mean, self.band_scale * np.sqrt(turbulence(done.z) * usual))

    def expected(self, series: pd.DataFrame, quarter: pd.Timestamp) -> pd.DataFrame:
        """Return each series' expected growth from its last figure to the quarter's end."""
        done = self.forecaster.completed(series, quarter)
        return pd.DataFrame(done.growth, done.dates, list(self.names)).where(done.to_come).dropna(how="all")


def still_published(series: pd.DataFrame, within: pd.DateOffset) -> pd.DataFrame:
    """Return the series that have a figure so near the end, and enough figures to learn from."""
    live = series.loc[series.index[-1] - within :].count() > 0
    return series.loc[:, live & (series.count() >= FEWEST_PERIODS) & (series.max() > series.min())]


def bridge_series(inputs: Inputs) -> pd.DataFrame:
    """Return the series that a bridge for the whole target reads: all live ones, or of many the closest."""
    series = still_published(inputs.every.loc[inputs.every.index[-1] - _LONGEST :], _STILL_PUBLISHED)
    many = series.shape[1] > _MOST_SERIES
    return series.iloc[:, _closest(series, inputs.target)] if many and inputs.target is not None else series


def estimate_bridge(inputs: Inputs) -> Bridge:
    """Estimate the bridge, leaving out series that have ended and extreme quarters, which would dominate."""
    if (series := bridge_series(inputs)).empty or inputs.target is None:
        raise TooLittleError(
            f"A nowcast needs a target, and a series with {FEWEST_PERIODS} periods of growth."
        )
    forecaster, filled, unusable = estimate_forecaster(series, _SPIKE_LIMIT)
    x = by_quarter(filled)
    y = log_growth(inputs.target).reindex(x.index).mask(by_quarter(unusable.to_frame(0))[0] != 0).dropna()
    y = y[~is_break(y)]
    if len(y) < FEWEST_QUARTERS or y.nunique() < 2:
        raise TooLittleError(
            f"A nowcast needs {FEWEST_QUARTERS} ordinary quarters in which both the target and the series "
            f"are published, and there are {len(y)}. Add history."
        )
    intercept, slopes, errors = regression(x.loc[y.index].to_numpy(), y.to_numpy(), _PENALTIES, _HALF_LIFE)
    return Bridge(forecaster, intercept, slopes, error_variance(errors), FIRST_RELEASE if inputs.parts else 1)


def is_break(growth: pd.Series) -> np.ndarray:
    """Return which quarters move so far that, where the series are calm, the target changed base or unit."""
    distance = (growth - growth.median()).abs()
    return (distance > _BREAK * distance.quantile(0.8)).to_numpy()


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


def points_per_log(growth: float | FloatArray) -> FloatArray:
    """Return the factor that turns parts of this log growth into parts of the same growth in percent."""
    small = np.abs(growth) < 1e-9
    return np.where(small, 1.0, percent(growth) / np.where(small, 1.0, growth))


def _span(dates: pd.Index) -> FloatArray:
    return np.array([1, 2, 3, 2, 1]) / 3 if months_a_period(dates) == 1 else np.ones(1)


def regression(
    x: FloatArray, y: FloatArray, penalties: Sequence[float], half_life: float
) -> tuple[float, FloatArray, FloatArray]:
    """Return c, b ≥ 0, and each quarter's error when it is left out. Those errors weight the penalties."""
    with IMPORTING:
        from scipy.optimize import nnls

    weights = 0.5 ** (np.arange(len(y))[::-1] / half_life)
    centre, mean = np.average(x, 0, weights), np.average(y, weights=weights)
    sizes = np.sqrt(np.average((x - centre) ** 2, 0, weights)) + 1e-12
    design, root = (x - centre) / sizes, np.sqrt(weights)
    slopes, errors = np.zeros((len(penalties), x.shape[1])), np.zeros((len(penalties), len(y)))
    for n, penalty in enumerate(penalties):
        stacked = np.vstack([design * root[:, None], np.sqrt(penalty) * np.eye(x.shape[1])])
        slopes[n] = nnls(stacked, np.concatenate([(y - mean) * root, np.zeros(x.shape[1])]))[0]
        leverage = (np.linalg.qr(stacked)[0][: len(y)] ** 2).sum(axis=1) + weights / weights.sum()
        errors[n] = (y - mean - design @ slopes[n]) / (1 - leverage)
    scores = -weights.sum() / 2 * np.log(errors**2 @ weights)
    shares = np.exp(scores - scores.max()) / np.exp(scores - scores.max()).sum()
    slope = shares @ slopes / sizes
    return float(mean - centre @ slope), slope, shares @ errors


def error_variance(errors: FloatArray) -> float:
    """Return the variance of recent errors. It is taken from their sizes, so that one wild quarter fades."""
    weights = 0.5 ** (np.arange(len(errors))[::-1] / _ERROR_HALF_LIFE)
    return float(np.pi / 2 * np.average(np.abs(errors), weights=weights) ** 2)
