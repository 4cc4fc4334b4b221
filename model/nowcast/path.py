"""How a quarter's nowcast moved: a step for each release and revision, each from where the last one ended."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Literal

import pandas as pd

from ..inputs import PARTS, Inputs, months_a_period
from .bridge import Bridge
from .parts import PartsBridge, estimate_nowcast
from .quarters import QUARTER, leading, open_quarters

Kind = Literal["start", "release", "revision", "estimate"]


@dataclass(frozen=True)
class Step:
    quarter: str  # ISO dates
    when: str  # the day of an update, or in a replay the period of the figures
    replayed: bool
    kind: Kind
    series: str
    nowcast: float  # after the step, in annualised percent
    lower_68: float
    upper_68: float
    parts: Sequence[float] = ()  # in the order of PARTS, if the nowcast has them


def replayed_path(inputs: Inputs, quarter: pd.Timestamp) -> list[Step]:
    """Reconstruct a quarter's path from today's figures, starting with those usually out when it begins."""
    bridge, series = estimate_nowcast(inputs), inputs.for_nowcast
    period = pd.DateOffset(months=months_a_period(series.index))
    begun = quarter - period
    known = series.copy()
    known.loc[begun:] = float("nan")
    steps = [_step(bridge, known, quarter, begun - period, True, "start")]
    for day, figures in series.loc[begun : quarter + QUARTER - period, list(bridge.names)].iterrows():
        for name, value in figures.dropna().items():
            known.loc[day, name] = value  # type: ignore[index]
            steps.append(_step(bridge, known, quarter, day, True, "release", str(name)))
    return steps


def continued_path(
    path: Sequence[Step], old: Inputs, new: Inputs, day: date, early: Mapping[str, str] | None = None
) -> list[Step]:
    """Return the path of each quarter that is still open, extended by an update on that day.

    `early` has the month of each series' early figure in `old`. What replaces one is a release.
    """
    before, afresh, steps = estimate_nowcast(old), _estimated_again(old, new), []
    dates = old.for_nowcast.index.union(new.for_nowcast.index)
    held = old.for_nowcast.reindex(dates)
    fresh = new.for_nowcast.reindex(dates, columns=held.columns)
    revised = fresh.where(held.notna())
    for name, month in (early or {}).items():
        revised.loc[month:, name] = held.loc[month:, name]
    for quarter in leading(open_quarters(new)):
        earlier = [step for step in path if pd.Timestamp(step.quarter) == quarter]
        if not earlier:
            steps += replayed_path(new, quarter)
            continue
        steps, known = [*steps, *earlier], held.copy()
        changes: dict[Kind, pd.DataFrame] = {"revision": revised, "release": fresh}
        for kind, figures in changes.items():
            for name in before.names:
                if not known[name].equals(figures[name]):
                    known[name] = figures[name]
                    steps.append(_step(before, known, quarter, day, False, kind, name))
        steps += [_step(own, new.for_nowcast, quarter, day, False, kind, name) for own, kind, name in afresh]
    return steps


def _estimated_again(old: Inputs, new: Inputs) -> list[tuple[Bridge | PartsBridge, Kind, str]]:
    """Return the bridges on the new series: first with the target as it was, and then with any news of it."""
    had, has = old.target, new.target
    if had is None or has is None or had.equals(has) or bool(old.parts) != bool(new.parts):
        return [(estimate_nowcast(new), "estimate", "")]
    parts = new.parts and old.parts and new.parts._replace(published=old.parts.published)
    kind = "release" if has.index[-1] > had.index[-1] else "revision"
    before_it = estimate_nowcast(replace(new, target=had, parts=parts))
    return [(before_it, "estimate", ""), (estimate_nowcast(new), kind, str(has.name))]


def path_between(
    old: Inputs, new: Inputs, quarters: Iterable[object], day: date, early: Mapping[str, str] | None = None
) -> list[Step]:
    """Return the path of those quarters, which are open in `new`, from their nowcasts on the `old` data."""
    bridge, days = estimate_nowcast(old), (pd.Timestamp(str(each)) for each in quarters)
    starts = [_step(bridge, old.for_nowcast, quarter, day, False, "start") for quarter in days]
    return continued_path(starts, old, new, day, early)


def path_effects(path: Sequence[Step]) -> dict[tuple[str, str], float]:
    """Return how far one quarter's steps moved its nowcast, by kind and series."""
    effects: dict[tuple[str, str], float] = {}
    for last, step in pairwise(path):
        key = step.kind, step.series
        effects[key] = effects.get(key, 0) + step.nowcast - last.nowcast
    return effects


def _step(
    bridge: Bridge | PartsBridge,
    known: pd.DataFrame,
    quarter: pd.Timestamp,
    when: object,
    replayed: bool,
    kind: Kind,
    series: str = "",
) -> Step:
    said = bridge.read(known, quarter).in_percent()
    figures = said["nowcast"], said["lower_68"], said["upper_68"]
    parts = [said[name] for name in PARTS if name in said]
    return Step(str(quarter)[:10], str(when)[:10], replayed, kind, series, *figures, parts)
