"""Made-up economies whose recessions are known. They are all that the regime network ever learns from.

Activity grows at a slowly changing trend. In a slowdown it grows less; in a recession it falls, so the
same blow is a recession more often where the trend is low. Each series sees activity early, on time or late,
through noise of its own. The ranges below are wide, but they were chosen with US history and US scores in
view, and `_collapse` imitates 2020.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from ..arrays import FloatArray
from .network import MONTHS_AHEAD

_BURN_IN = 24  # months
_AFTER = 12  # months drawn past the end, for series that lead and for what lies ahead


@dataclass(frozen=True, eq=False)
class Cycle:
    """A simulated business cycle by month. Growth is trend + gap, and its noise is about 0.6."""

    trend: FloatArray
    gap: FloatArray
    recession: np.ndarray
    volatility: FloatArray


@dataclass(frozen=True, eq=False)
class Economy:
    """A simulated economy's series and recessions, by month or by quarter."""

    growth: FloatArray  # (period, series), falling in recessions, NaN where unpublished
    recession: np.ndarray
    recession_ahead: np.ndarray  # six months on
    gap: FloatArray


def draw_economy(random: Generator, periods: int, count: int, months_a_period: int = 1) -> Economy:
    months = periods * months_a_period
    cycle = draw_cycle(random, _BURN_IN + months + _AFTER)
    sectors = np.array([_noise(random, len(cycle.gap)) for _ in range(2)])
    roughness = random.uniform(-0.4, 1.3)  # some countries measure everything badly
    growth = np.column_stack([_series(random, cycle, sectors, roughness) for _ in range(count)])
    if random.random() < 0.08:  # a user may pass growth rates with their means taken out
        growth -= growth.mean(axis=0)

    starts = _BURN_IN + np.arange(0, months, months_a_period)
    ends, gap = starts + months_a_period - 1, cycle.gap
    if months_a_period == 3:  # the growth of a quarter's mean level
        growth, gap = (lfilter(np.array([1, 2, 3, 2, 1]) / 3, 1, each, axis=0) for each in (growth, gap / 3))
    published = _published(random, np.asarray(growth)[ends])
    return Economy(
        published, cycle.recession[starts], cycle.recession[starts + MONTHS_AHEAD], np.asarray(gap)[ends]
    )


def draw_cycle(random: Generator, months: int) -> Cycle:
    room = months + 400  # so that the last episode need not fit
    trend = random.uniform(0.3, 1.5) * np.exp(_wander(random, room, random.uniform(0, 0.5), 0.997))
    volatility = np.exp(_wander(random, room, random.uniform(0, 0.35), 0.993))
    gap, recession = np.zeros(room), np.zeros(room, dtype=bool)
    severity, calm = random.uniform(0.6, 1.7), random.uniform(28, 60)
    lenient = random.random() < 0.2  # its committee also dates mere stagnation as a recession

    month = int(random.uniform(0, calm))
    while month < months:
        kind = random.random()
        if kind < 0.035:
            length = _collapse(random, gap[month:], recession[month:])
        else:
            # A blow is a slowdown unless it is sure to make activity fall.
            blow = kind < 0.45 + 0.35 * np.exp(-trend[month])
            below_zero = severity * volatility[month] * random.lognormal(-0.1, 0.5)
            depth = trend[month] + below_zero if blow else trend[month] * random.uniform(0.3, 1) + 0.1
            length = min(5 + int(random.gamma(2, 4.5)), 48)
            _downturn(random, gap, month, length, depth)
            if blow or (lenient and random.random() < 0.6):
                early, late = np.round(random.normal(0, 0.7, 2)).astype(int)  # no committee is exact
                recession[max(month + early, 0) : month + length + late] = True
        month += length + 8 + min(int(random.gamma(1.6, calm / 1.6)), 240)

    persistence = random.uniform(-0.2, 0.6)
    shocks = _filtered(random.standard_t(8, room), persistence) * np.sqrt(1 - persistence**2)
    gap += random.uniform(0.3, 0.8) * volatility * shocks + _wander(random, room, 0.15, 0.9)
    return Cycle(trend[:months], gap[:months], recession[:months], volatility[:months])


def _downturn(random: Generator, gap: FloatArray, start: int, length: int, depth: float) -> None:
    """Draw a recession: growth fades before it, is worst inside it, and recovers quickly or slowly."""
    knots = [-random.uniform(1, 12), -1, 0, length * random.uniform(0.1, 0.9), length - 1]
    shares = [
        0,
        random.uniform(0.1, 0.55),
        random.uniform(0.5, 1),
        random.uniform(1, 1.6),
        random.uniform(0.5, 1),
    ]
    knots += [length, length + random.uniform(6, 24)]
    shares += [random.uniform(-0.5, 0.35), 0]
    gap -= depth * np.interp(np.arange(len(gap)) - start, knots, shares)


def _collapse(random: Generator, gap: FloatArray, recession: np.ndarray) -> int:
    """Draw a collapse like that of 2020: one to three months of free fall, mostly soon made up."""
    length = int(random.integers(1, 4))
    fall = np.exp(random.uniform(2, 4)) * random.dirichlet(np.linspace(2, 5, length))
    gap[:length] -= fall
    decay = random.uniform(0.4, 0.75)
    gap[length : length + 18] += fall.sum() * random.uniform(0.5, 1) * (1 - decay) * decay ** np.arange(18)
    recession[:length] = True
    return length


def _series(random: Generator, cycle: Cycle, sectors: FloatArray, roughness: float) -> FloatArray:
    months, gap, loudness = len(cycle.gap), cycle.gap, random.uniform(-0.9, 1.4) + roughness
    drift = cycle.trend * random.lognormal(0, 0.4) + random.normal(0, 0.15)
    kind = random.choice(["output", "jobs", "unemployment", "early", "idle"], p=[0.5, 0.14, 0.12, 0.2, 0.04])
    if kind in ("jobs", "unemployment"):  # slow to turn, and smooth
        slowness = random.uniform(0.2, 0.85)
        gap, loudness = (1 - slowness) * _filtered(gap, slowness), loudness - random.uniform(0, 0.9)
    elif kind == "early":  # like orders, claims or confidence, whose level follows activity's growth
        gap = np.roll(gap, -random.integers(0, 5))
        gap = gap - random.uniform(0.2, 1) * np.roll(0.2 * _filtered(gap, 0.8), 1)
    elif kind == "idle":
        gap = random.uniform(-0.3, 0.2) * gap
    if kind in ("unemployment", "early"):  # its level has no trend
        drift = np.full(months, -gap.mean())
    # No two recessions hit the same industries equally.
    gap = gap * np.exp(_wander(random, months, random.uniform(0, 0.4), 0.97))

    noise = _noise(random, months) + random.uniform(0, 0.9) * sectors[random.integers(len(sectors))]
    noise *= cycle.volatility * np.exp(_wander(random, months, random.uniform(0, 0.35), 0.99)) / noise.std()
    strikes = (random.random(months) < random.uniform(0, 0.015)) * random.normal(0, 6, months)
    noise += strikes - random.uniform(0.3, 1) * np.roll(strikes, 1)
    own_cycle = _wander(random, months, random.uniform(0, 0.5), random.choice([0.9, 0.97, 0.995]))
    growth = drift + gap + own_cycle + np.exp(loudness) * noise
    if random.random() < 0.06:  # published as a mean of three months
        growth = (growth + np.roll(growth, 1) + np.roll(growth, 2)) / 3
    if random.random() < (0.6 if kind == "unemployment" else 0.05):  # published to one decimal
        step = growth.std() * random.uniform(0.3, 1.3)
        growth = step * np.diff(np.round(growth.cumsum() / step), prepend=0)
    return growth


def _noise(random: Generator, months: int) -> FloatArray:
    """Draw a series' noise: errors in the level, which reverse a month later, or shocks that linger."""
    shocks = random.standard_t(random.uniform(4, 12), months)
    kind = random.random()
    if kind < 0.45:
        return shocks - random.uniform(0, 0.9) * np.roll(shocks, 1)
    if kind < 0.75:
        return np.diff(_filtered(shocks, random.uniform(0, 0.8)), prepend=0)
    return _filtered(shocks, random.uniform(0, 0.6))


def _published(random: Generator, growth: FloatArray) -> FloatArray:
    """Blank out late starts, early ends and gaps. A gap also teaches the network about late releases."""
    periods = len(growth)
    for column in growth.T[1:]:
        if random.random() < 0.15:
            column[: random.integers(periods - 50)] = np.nan
        elif random.random() < 0.03:
            column[random.integers(50, periods) :] = np.nan
    for column in growth.T:
        if random.random() < 0.4:
            for start in np.flatnonzero(random.random(periods) < random.uniform(0, 0.1)):
                column[start : start + random.choice([1, 1, 1, 2, 2, 3, 4])] = np.nan
    first_releases = random.random((periods, 1)) < 0.04  # periods of which only a few series are out
    growth[first_releases & (random.random(growth.shape) < 0.6)] = np.nan
    growth[random.random(periods) < 0.003] = np.nan
    return growth


def _wander(random: Generator, months: int, sd: float, persistence: float) -> FloatArray:
    """Draw a stationary AR(1) with this standard deviation."""
    shocks = random.normal(0, sd * np.sqrt(1 - persistence**2), months)
    shocks[0] = random.normal(0, sd)
    return _filtered(shocks, persistence)


def _filtered(shocks: FloatArray, persistence: float) -> FloatArray:
    return np.asarray(lfilter([1], [1, -persistence], shocks))
