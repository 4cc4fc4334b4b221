"""What the regime network is told of each series: its recent growth, and what kind of series it is.

Once a `Profile` is fixed, the features of a period depend on no later period. The first `NEWS` features rise
with each figure of the last `DELAY` periods, and the others do not depend on those figures' values.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import FloatArray
from ..imports import IMPORTING

NEWS, CONTEXT = 10, 24  # features of each kind
DELAY = 6  # periods before a figure counts in its series' context, such as its trend and volatility
_TREND_YEARS, _VOLATILITY_YEARS = 10, 3  # half-lives
_EARLIER = (1, 3, 8, 20)  # half-lives, in periods, of the means that say what came before the news
_STALE = 6  # periods without a figure, after which a series is left out
_TAME = 4.0  # robust standard deviations; beyond them a value does not count for more in any statistic


@dataclass(frozen=True, eq=False)
class Profile:
    """Statistics of each series' history, frozen at training as the index's scale is."""

    months_a_period: int
    centre: FloatArray  # (series,)
    scale: FloatArray  # (series,)
    traits: FloatArray  # (series, trait)


@dataclass(frozen=True, eq=False)
class Tokens:
    """A token is one series in one period."""

    features: FloatArray  # (period, series, feature)
    present: np.ndarray  # (period, series): it has a recent figure


def centre_and_scale(growth: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return each series' median, and its interquartile range in standard deviations of a normal."""
    low, centre, high = np.array([np.percentile(each[~np.isnan(each)], [25, 50, 75]) for each in growth.T]).T
    # A series that seldom moves has next to no interquartile range.
    return centre, np.maximum((high - low) / 1.349, np.nanmean(np.abs(growth - centre), axis=0) / 2) + 1e-12


def estimate_profile(growth: FloatArray, months_a_period: int) -> Profile:
    seen = ~np.isnan(growth)
    centre, scale = centre_and_scale(growth)
    z = _standardised(growth, centre, scale, months_a_period)[0].clip(-_TAME, _TAME)
    rest = (z.sum(axis=1, keepdims=True) - z) * seen
    short, year = (2, 4) if months_a_period == 3 else (3, 12)
    z_short, z_year, rest_short = _mean(z, short), _mean(z, year), _mean(rest, short) * seen
    count, power = seen.sum(axis=0), (z**2).sum(axis=0) + 1e-9
    alike = np.abs(z.T @ z) / np.sqrt(np.outer(power, power)) - np.eye(len(power))
    skew = (z_short**3).sum(axis=0) / count / ((z_short**2).sum(axis=0) / count + 1e-9) ** 1.5
    traits = [
        2 * _correlation(z[1:], z[:-1]),
        2 * _correlation(z[2:], z[:-2]),
        np.log(year * (z_year**2).sum(axis=0) / power + 1e-3) / 2,  # how much of its movement lasts
        2 * _correlation(z, rest),
        2 * _correlation(z_short, rest_short),
        2 * _correlation(z_year, _mean(rest, year) * seen),
        2 * _correlation(z_short[:-short], rest_short[short:]),  # it leads
        2 * _correlation(z_short[short:], rest_short[:-short]),  # it lags
        2 * alike.max(axis=1),  # another series says much the same
        np.tanh(skew),
        np.log(power / count + 1e-3),  # fat tails
        np.arcsinh(2 * centre / scale),
        np.log(count * months_a_period / 360),
        np.full(len(count), months_a_period == 3),
    ]
    return Profile(months_a_period, centre, scale, np.stack(traits, axis=-1))


def standardised(growth: FloatArray, profile: Profile) -> FloatArray:
    return less_trend(growth, profile.centre, profile.scale, profile.months_a_period)


def less_trend(growth: FloatArray, centre: FloatArray, scale: FloatArray, months_a_period: int) -> FloatArray:
    """Return growth less its trend, in units of the scale, and NaN where it is missing."""
    return np.where(np.isnan(growth), np.nan, _standardised(growth, centre, scale, months_a_period)[0])


def tokens(growth: FloatArray, profile: Profile, last: int = 0) -> Tokens:
    """Return the tokens of every period, or only of the `last` few."""
    return _tokens(growth, profile, True, last)


def tokens_before_release(growth: FloatArray, profile: Profile) -> Tokens:
    """Return each period's tokens as they would be if its own figures were not yet out."""
    return _tokens(growth, profile, with_newest=False)


def _tokens(growth: FloatArray, profile: Profile, with_newest: bool, last: int = 0) -> Tokens:
    z, drift = _standardised(growth, profile.centre, profile.scale, profile.months_a_period)
    seen, a_year = ~np.isnan(growth), 12 // profile.months_a_period
    values, known, steps = (_last_twelve(each)[-last:] for each in (z, 1.0 * seen, (z + drift) * seen))
    if not with_newest:
        values, known, steps = (each * (np.arange(12) > 0) for each in (values, known, steps))
    limit = np.where(np.arange(12) > 0, _TAME, np.inf)  # so that a collapse does not outweigh its rebound
    values, steps, counts = values.clip(-limit, limit), steps.clip(-limit, limit), known.cumsum(axis=-1)
    waiting = (counts == 0).sum(axis=-1)
    moves = np.minimum(np.abs(np.diff(z, axis=0, prepend=0)), _TAME)
    volatility = _fading_mean(moves - 1, seen, _VOLATILITY_YEARS * a_year, prior_weight=a_year) + 1

    def mean(lags: FloatArray, periods: int) -> FloatArray:
        total, count = lags[..., :periods].sum(axis=-1), np.maximum(counts[..., periods - 1], 1)
        return np.arcsinh(total / count * periods**0.4)

    news = [
        *(np.arcsinh(values[..., lag]) for lag in range(3)),
        *(mean(values, n) for n in (3, 6, 12)),
        *(mean(steps, n) for n in (2, 4, 8)),  # growth itself, with its trend left in
        np.arcsinh(np.minimum(steps.cumsum(axis=-1).min(axis=-1), 0) / 2),  # the fall from its recent peak
    ]
    context = [
        np.arcsinh(2 * drift[-last:]),
        2 * np.log(volatility[-last:] + 0.05),
        *(2 * _fading_mean(z.clip(-_TAME, _TAME), seen, each, prior_weight=1)[-last:] for each in _EARLIER),
        *(known[..., lag] for lag in range(3)),
        np.minimum(waiting, _STALE) / 2,
    ]
    traits = np.broadcast_to(profile.traits, (len(values), *profile.traits.shape))
    features = np.concatenate([np.stack(news + context, axis=-1), traits], axis=-1, dtype=np.float32)
    return Tokens(features, waiting < _STALE)


def _standardised(
    growth: FloatArray, centre: FloatArray, scale: FloatArray, months_a_period: int
) -> tuple[FloatArray, FloatArray]:
    """Return growth less its trend (zero where missing) and the trend, both in units of the scale."""
    seen, a_year = ~np.isnan(growth), 12 // months_a_period
    z = np.where(seen, (growth - centre) / scale, 0)
    trend = _fading_mean(z.clip(-3, 3), seen, _TREND_YEARS * a_year, prior_weight=4 * a_year)
    return (z - trend) * seen, trend + centre / scale


def _fading_mean(values: FloatArray, seen: np.ndarray, half_life: float, prior_weight: float) -> FloatArray:
    """Return a discounted mean of the periods up to `DELAY` ago, shrunk toward zero while they are few."""
    with IMPORTING:
        from scipy.signal import lfilter

    delayed, fading = [0] * DELAY + [1], [1, -(0.5 ** (1 / half_life))]
    total, weight = lfilter(delayed, fading, np.stack([values * seen, seen]), axis=1)
    return total / (weight + prior_weight)


def _last_twelve(values: FloatArray) -> FloatArray:
    """Return the last twelve values at each period, as (period, series, lag) with lag 0 the newest."""
    return sliding_window_view(np.pad(values, ((11, 0), (0, 0))), 12, axis=0)[..., ::-1]


def _mean(values: FloatArray, periods: int) -> FloatArray:
    sums = np.pad(values.cumsum(axis=0), ((periods, 0), (0, 0)))
    return (sums[periods:] - sums[:-periods]) / periods


def _correlation(one: FloatArray, other: FloatArray) -> FloatArray:
    return (one * other).sum(axis=0) / np.sqrt((one**2).sum(axis=0) * (other**2).sum(axis=0) + 1e-9)
