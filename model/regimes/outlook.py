"""The outlook: the chance of being in recession at any time in the next 3, 6 and 12 months.

within_h = p + (1 - p) × (activity_h + curve_h) / 2

p is today's recession probability. The other two are each the chance that an expansion ends within h months,
from a ridge logit: one on activity and the leading series, and one on the yield curve. Without a curve the
first stands alone. Once an `OutlookModel` is fixed, a period uses only its past.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..inputs import CURVE, FEWEST_PERIODS, months_a_period
from .features import centre_and_scale
from .logit import fit_logit, logistic

HORIZONS = {"within_3": 3, "within_6": 6, "within_12": 12}  # in months
STALE_MONTHS = 3  # for which a leading series' last figure stands in for later ones
_TAME = 3.0  # robust standard deviations, beyond which a signal counts for no more


class _Prior(NamedTuple):
    usual: float  # the log-odds that an ordinary expansion ends within a year
    intercept_pull: float  # ridge penalties
    slope_pull: float
    half_life: float  # years, after which a label counts half


# Activity gives little warning, so its chance rests mostly on how frequent recessions have lately been.
# Inversions are few, so the curve forgets none. docs/outlook.md says how these were chosen.
_CURVE, _ACTIVITY = _Prior(-2.5, 5, 2, np.inf), _Prior(-2.5, 20, 30, 15)
_ACTIVITY_ALONE = _ACTIVITY._replace(usual=-1.8)  # one year in seven


@dataclass(frozen=True, eq=False)
class Hazard:
    """A logit for the chance that an expansion ends. No slope is negative: bad news never lowers it."""

    centre: FloatArray  # (signal,)
    scale: FloatArray  # (signal,)
    coefficients: FloatArray  # (horizon, 1 + signal)

    def regressors(self, signals: pd.DataFrame) -> FloatArray:
        """Return a column of ones, and how far each signal is below its usual level; zero if it is absent."""
        shortfall = np.nan_to_num((self.centre - signals.to_numpy()) / self.scale).clip(-_TAME, _TAME)
        return np.column_stack([np.ones(len(signals)), shortfall])

    def chances(self, signals: pd.DataFrame) -> FloatArray:
        """Return the chances as (period, horizon). A longer horizon never has a lower one."""
        return np.maximum.accumulate(logistic(self.regressors(signals) @ self.coefficients.T), axis=1)

    def effects(self, signals: pd.DataFrame) -> FloatArray:
        """Split the 12-month chance into that of an ordinary expansion, and what each signal adds to it."""
        terms = self.regressors(signals) * self.coefficients[-1]
        usual, step = logistic(terms[:, 0]), terms[:, 1:].sum(axis=1)
        change = self.chances(signals)[:, -1] - usual
        slope = np.divide(change, step, out=usual * (1 - usual), where=np.abs(step) > 1e-9)
        return np.column_stack([usual, terms[:, 1:] * slope[:, None]])


class Outlook(NamedTuple):
    chances: pd.DataFrame  # a column for each of HORIZONS
    apart: (
        pd.DataFrame
    )  # the 12-month chance from `activity` alone and, if it is read, from the `curve` alone
    effects: pd.DataFrame  # parts that sum to the 12-month chance


@dataclass(frozen=True, eq=False)
class OutlookModel:
    leading: tuple[str, ...]  # the leading series that `activity` reads
    activity: Hazard
    curve: Hazard | None
    dated: bool  # it was fitted to recession dates. Otherwise it is the prior, on activity alone

    def read(self, z: pd.DataFrame, leading: pd.DataFrame, now: pd.Series) -> Outlook:
        """Return the outlook for the periods of `now`, the recession probability, which no chance is below.

        `z` is the standardised growth of all the series that the probability reads.
        """
        signals, p = _activity_signals(z, leading, self.leading).loc[now.index], now.to_numpy()[:, None]
        hazards, parts = {"activity": self.activity.chances(signals)}, self.activity.effects(signals)
        names, hazard = ["ordinary_expansion", "recent_activity", *self.leading], hazards["activity"]
        if self.curve:
            curve = _curve_signals(leading, z.index).loc[now.index]
            known, own = curve.notna().to_numpy()[:, :1], self.curve.effects(curve)
            share, chances = known / 2, self.curve.chances(curve)
            hazards["curve"], hazard = np.where(known, chances, np.nan), hazard + share * (chances - hazard)
            parts = np.column_stack([(1 - share) * parts, share * own[:, 1:].sum(axis=1, keepdims=True)])
            parts[:, :1] += share * own[:, :1]
            names.append(CURVE)
        chances = pd.DataFrame(p + (1 - p) * hazard, now.index, list(HORIZONS))
        apart = pd.DataFrame({name: (p + (1 - p) * each)[:, -1] for name, each in hazards.items()}, now.index)
        effects = pd.DataFrame((1 - p) * parts, now.index, names)
        effects.insert(0, "recession_now", now, True)
        return Outlook(chances, apart, effects)


def estimate_outlook(z: pd.DataFrame, leading: pd.DataFrame, recessions: pd.Series | None) -> OutlookModel:
    """Fit the two logits to the expansions in `recessions`. With too few of those, return the prior."""
    labels = pd.Series(np.nan if recessions is None else recessions, z.index, float)
    events = [recession_within(labels, months).where(labels == 0) for months in HORIZONS.values()]
    usable = [
        name
        for name, own in leading.reindex(z.index).items()
        if own.count() >= FEWEST_PERIODS and own.nunique() > 1
    ]
    names: tuple = tuple(name for name in usable if name != CURVE)
    curve, fitted = (
        _fit(_curve_signals(leading, z.index), events, _CURVE) if CURVE in usable else (None, False)
    )
    prior = _ACTIVITY if fitted else _ACTIVITY_ALONE
    activity, dated = _fit(_activity_signals(z, leading, names), events, prior)
    if not dated:
        names, activity = (), _fit(_activity_signals(z, leading, ()), events, prior)[0]
    return OutlookModel(names, activity, curve if fitted else None, dated)


def recession_within(labels: pd.Series, months: int) -> pd.Series:
    """Return 1 where a recession period follows within that many months, 0 where none does, else NaN."""
    periods = months // months_a_period(labels.index)
    later = pd.concat([labels.shift(-step) for step in range(1, periods + 1)], axis=1)
    return later.max(axis=1).where(later.notna().all(axis=1) | later.eq(1).any(axis=1))


def _fit(signals: pd.DataFrame, events: list[pd.Series], prior: _Prior) -> tuple[Hazard, bool]:
    """Return the logit for each horizon, and whether there were enough events to fit the longest."""
    count, step = signals.shape[1], months_a_period(signals.index)
    centres = np.array(
        [[prior.usual + np.log(months / 12), *[1 / count] * count] for months in HORIZONS.values()]
    )
    unfitted = Hazard(*centre_and_scale(signals.to_numpy()), centres)
    x, present = unfitted.regressors(signals), signals.iloc[:, 0].notna()
    pull = [prior.intercept_pull, *[prior.slope_pull] * count]
    weights = step * 0.5 ** (np.arange(len(x))[::-1] * step / (12 * prior.half_life))
    fitted = [
        fit_logit(x, event.where(present).to_numpy(), centre, pull, 1, weights)
        for event, centre in zip(events, centres, strict=True)
    ]
    coefficients = [centre if own is None else own for own, centre in zip(fitted, centres, strict=True)]
    return replace(unfitted, coefficients=np.array(coefficients)), fitted[-1] is not None


def _activity_signals(z: pd.DataFrame, leading: pd.DataFrame, names: tuple[str, ...]) -> pd.DataFrame:
    """Return the mean growth of all series over three months, and each leading series' over a year."""
    own = leading.reindex(index=z.index, columns=list(names)).astype(float)
    yearly = _mean(_mean(own, 12, share=0.5), 3).where(_held(own).notna())
    # Each figure counts alike, so that a month's first release does not stand for the whole month.
    total, count = (_mean(each.sum(axis=1).to_frame(), 3) for each in (z.clip(-_TAME, _TAME), z.notna()))
    return pd.concat([total / count, yearly], axis=1)


def _curve_signals(leading: pd.DataFrame, dates: pd.Index) -> pd.DataFrame:
    """Return the yield curve, and its mean over a year."""
    curve = _held(leading.reindex(index=dates, columns=[CURVE]).astype(float))
    return pd.concat([curve, _mean(curve, 12)], axis=1)


def _mean(values: pd.DataFrame, months: int, share: float = 0) -> pd.DataFrame:
    """Return the trailing mean over that many months, where at least that share of them is published."""
    periods = months // months_a_period(values.index)
    return values.rolling(periods, min_periods=max(1, int(share * periods))).mean()


def _held(values: pd.DataFrame) -> pd.DataFrame:
    return values.ffill(limit=STALE_MONTHS // months_a_period(values.index))
