"""The outlook in numbers and in words, and the simple rules that are read beside it."""

import re
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from ...data import Panel
from ...data.panel import CURVE, LEADING_ROLES
from ...data.periods import MONTHLY, Frequency
from ...model.regimes.outlook import HORIZONS, recession_within
from ...model.regimes.rules import curve_probit, sahm
from ..store.run import Run
from .wording import all_labels, chance, joined

_JOBLESS_RATE = re.compile(
    r"^(unrate|lrhu|lrun|une_rt)|unemploy|arbeitslos|ch[oô]mage|desempl|disoccup", re.I
)
_HIGHEST_RATE = 40  # percent. A series above it counts people
_DRIVERS = {
    "recession_now": "Being in recession already",
    "ordinary_expansion": "The risk in any expansion",
    "recent_activity": "Recent activity",
    CURVE: "The yield curve",
}


class Inversion(NamedTuple):
    """A spell in which the yield curve alone gave a recession within a year better than even odds."""

    first: pd.Timestamp
    last: pd.Timestamp
    highest: pd.Series  # the highest chance from the `curve`, from `activity`, and `within_12` itself
    came: float  # 1 if a recession followed within a year, 0 if none did, NaN if it is too early to say


def deadline(period: Any, months: int, frequency: Frequency) -> str:
    """Return the last month of a horizon that begins after that period, as in "July 2027"."""
    return MONTHLY.name(pd.Timestamp(period) + pd.DateOffset(months=frequency.months - 1 + months))


def outlook_sentence(period: Any, within_12: float | None, frequency: Frequency) -> str:
    if within_12 is None:
        return ""
    by = deadline(period, 12, frequency)
    return f"The chance of being in recession at some point by {by} is {chance(within_12)}."


def known_labels(run: Run) -> pd.Series | None:
    """Return the recession labels that can be trusted today: the official ones, or else our own."""
    if run.panel.chronology:
        labels = run.panel.recessions_known_on(pd.Timestamp(date.today()))
        return None if labels is None else labels.reindex(run.results.dates)
    return run.chronology and run.chronology.indicator(run.results.dates)


def usual_rates(run: Run) -> pd.Series | None:
    """Return the share of the sample's periods that a recession followed within each horizon."""
    if (labels := known_labels(run)) is None or not labels.any():
        return None
    return pd.Series({name: recession_within(labels, months).mean() for name, months in HORIZONS.items()})


def basis_words(run: Run) -> str:
    """Return sentences on what the outlook reads, and on what it has to do without."""
    model, labels = run.results.model.outlook, all_labels(run.panel)
    assert model is not None
    if not model.dated:
        lack = "the sample has too few recessions" if run.panel.chronology else "there are no recession dates"
        unused = " The leading series are not used." * bool(run.panel.in_role(*LEADING_ROLES))
        return f"This outlook is from activity alone, by a fixed rule, since {lack} to fit it to.{unused}"
    if not (model.leading or model.curve):
        lack = "usable leading series" if run.panel.in_role(*LEADING_ROLES) else "leading series"
        return f"This outlook is from activity alone, since the run has no {lack}, such as a yield curve."
    activity = joined(["recent activity", *(labels[name] for name in model.leading)])
    if model.curve is None:
        return f"This outlook reads {activity}, and no yield curve."
    return f"This outlook is the average of two estimates: one from the yield curve, and one from {activity}."


def driver_labels(panel: Panel) -> dict[str, str]:
    return all_labels(panel) | _DRIVERS


def inversions(run: Run) -> list[Inversion]:
    """Return the spells in which the curve warned outside a recession. Those under a year apart are one."""
    outlook, labels = run.results.explained_outlook, known_labels(run)
    if outlook is None or "curve" not in outlook.apart or labels is None:
        return []
    said = outlook.apart.join(outlook.chances["within_12"]).loc[labels.index]
    now = outlook.effects["recession_now"][labels.index]
    recessions = run.chronology.indicator(run.results.dates) if run.chronology else labels
    warned = said[(said["curve"] - now > (1 - now) / 2) & (recessions == 0)]  # by the curve's own part
    spells = (warned.index.to_series().diff() > pd.Timedelta(days=366)).cumsum()
    followed, found = recession_within(labels, 12), []
    for _, own in warned.groupby(spells):
        outcomes = followed[own.index]
        came = 1.0 if outcomes.max() == 1 else 0.0 if 2 * outcomes.count() > len(own) else float("nan")
        found.append(Inversion(own.index[0], own.index[-1], own.max(), came))
    return found


def sahm_indicator(panel: Panel) -> pd.Series | None:
    """Return Sahm's indicator, if the panel has a seasonally adjusted unemployment rate."""
    for spec in panel.all_series:
        levels = panel.levels_of(spec)
        named = _JOBLESS_RATE.search(spec.name) or _JOBLESS_RATE.search(spec.title)
        if named and not spec.seasonal and 0 < levels.min() <= levels.max() < _HIGHEST_RATE and spec.sign < 0:
            return indicator if len(indicator := sahm(levels).dropna()) else None
    return None


def yield_curve_probit(run: Run) -> pd.Series | None:
    """Return the probit on the yield curve, if the panel has a curve and official recession dates."""
    labels, leading = run.panel.recessions_known_on(pd.Timestamp(date.today())), run.results.leading
    chances = None if labels is None or CURVE not in leading else curve_probit(leading[CURVE], labels)
    return None if chances is None else chances.dropna()
