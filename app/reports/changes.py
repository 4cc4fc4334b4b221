"""What changed with new data, written once for the Brief, the feed, alerts and the job bar."""

import numpy as np
import pandas as pd

from ...data import Panel
from ...data.errors import listed
from ...data.panel import SeriesSpec, growth_of
from ...data.periods import QUARTERLY
from ...model.nowcast.quarters import leading
from ...model.regimes.calls import LIKELY
from ..errors import AppError
from ..store.glance import Glance
from ..store.monitors import Monitor
from ..store.run import Run
from .latest import newest_moves
from .wording import (
    all_labels,
    chance,
    figure,
    growth,
    input_labels,
    joined,
    signed,
    some_of,
    unit_of,
    weeks_words,
)

_NAMED = 3  # causes of one change
_MOST_SERIES = 10  # whose new figures are spelled out
REVISED = 1e-3  # the least change in a growth rate that counts as a revision


def what_changed(run: Run, before: Run | None) -> str:
    """Return which figures have come since the run `before`, and what they did to each reading.

    Without an earlier run, the index is compared with the period before.
    """
    if before is None:
        return " ".join([_index_since_last_period(run), *_nowcasts(run, None)])
    said = [*_figures(before, run), _index(run, before), *_probability(run, before), *_nowcasts(run, before)]
    return " ".join(said)


def latest_change(monitor: Monitor, run: Run) -> str:
    """Return what changed when the run's data came, which a retrain on the same data does not undo."""
    data = run.panel.fingerprint
    alike = [each for each in monitor.readings.all() if each.fingerprint == data]
    reading = min(alike, key=lambda each: each.run != run.id, default=None)  # its own, or else the first
    if reading and reading.number:
        retrained = reading.index != run.glance.indexes[-1]
        return (
            f"When these data came, on {reading.published[:10]}, before a retrain: " * retrained
            + reading.moved
        )
    try:
        return what_changed(run, monitor.runs.open(run.parent) if run.parent else None)
    except AppError:  # the earlier run has been pruned
        return what_changed(run, None)


def added_series(before: Run, run: Run) -> list[SeriesSpec]:
    held = {spec.name for spec in before.panel.all_series}
    return [spec for spec in run.panel.all_series if spec.name not in held]


def estimating(before: Run | None, run: Run) -> str:
    """Return the name of what moves the nowcast in an update besides new and revised figures."""
    return "estimating the model again" + " with the added series" * bool(
        before and added_series(before, run)
    )


def _figures(before: Run, run: Run) -> list[str]:
    """Return sentences on the figures that are new, revised and withdrawn."""
    old, new = before.panel, run.panel
    came, revised, gone, said = [], [], [], []
    added = added_series(before, run)
    for spec in (each for each in new.all_series if each not in added):
        had, has = (each.levels_of(spec).dropna() for each in (old, new))
        label = "GDP's parts" if spec.role == "part" else spec.label
        if len(days := has.index.difference(had.index)):
            if spec.role == "target":
                said.append(_target_release(before, run, days[-1]))
            else:
                came.append(label if spec.role == "part" else _release(new, spec, days))
        was, early = old.early.get(spec.name), new.early.get(spec.name)
        again = was and early and (was.date, was.weeks) == (early.date, early.weeks)
        if early and not again:
            came.append(_release(new, spec, pd.DatetimeIndex([early.date])))
        moves = [growth_of(each.levels_of(spec), spec) for each in (old, new)]
        if ((moves[0] - moves[1]).abs() > REVISED).any() or (again and was != early):
            revised.append(label)
        gone += [label] * (not had.index.isin(has.index).all())
    came, revised, gone = ([*dict.fromkeys(each)] for each in (came, revised, gone))
    more = [f"and {len(came) - _MOST_SERIES} more series"] * (len(came) > _MOST_SERIES)
    said += [f"New figures: {'; '.join(came[:_MOST_SERIES] + more)}."] * bool(came)
    said += [f"Revised: {listed(revised, _MOST_SERIES)}."] * bool(revised)
    said += [f"Withdrawn or held out: figures of {listed(gone, _MOST_SERIES)}."] * bool(gone)
    said += [f"Series added: {some_of(added)}."] * bool(added)
    said += ["The recession dates have changed."] * (old.chronology != new.chronology)
    same = old.all_levels.equals(new.all_levels)
    return said or [
        "No figure is new or revised." if same else "No figure is new, and no growth rate is revised."
    ]


def _release(panel: Panel, spec: SeriesSpec, days: pd.Index) -> str:
    """Return a series' new figures, as in "Production for August (+0.1%) and September (−0.2%)"."""
    levels, early = panel.levels_so_far[spec.name].dropna(), panel.early.get(spec.name)

    def one(day: pd.Timestamp) -> str:
        change, period = levels.diff()[day], panel.frequency.name(day)
        if f"{day:%Y-%m}" in spec.breaks:
            value = "on a new base or unit, so its change is not used"
        elif spec.transform != "log_diff" or np.isnan(change):
            value = figure(levels[day], levels) + "%" * (unit_of(spec) == "percent")
        elif unit_of(spec) == "thousands of jobs":
            value = figure(1000 * change, levels, "+")
        else:
            value = f"{signed(100 * levels.pct_change()[day], 1)}%"
        if early and day == pd.Timestamp(early.date):
            value += f", from {weeks_words(early)}"
        return f"{period if panel.quarterly else period.split()[0]} ({value})"

    if len(days) > 2:
        return f"{spec.label} for {len(days)} {panel.frequency.period}s, through {one(days[-1])}"
    return f"{spec.label} for {joined([*map(one, days)])}"


def _target_release(before: Run, run: Run, quarter: pd.Timestamp) -> str:
    spec, target, expected = run.panel.target_spec, run.results.target, before.results.open_nowcasts
    assert spec is not None
    said = f"{spec.label} for {QUARTERLY.name(quarter)} is out"
    if target is not None and quarter in target.index:
        said += f": {growth(target[quarter])} at an annual rate"
        if expected is not None and quarter in expected.index:
            said += f", against a nowcast of {growth(expected['nowcast'][quarter])}"
    return f"{said}."


def _index(run: Run, before: Run) -> str:
    name, news, labels = run.panel.frequency.name, run.news, input_labels(run.panel, run.results)
    start, end = ((each.glance.indexes[-1], each.glance.date) for each in (before, run))
    if news is None or run.parent != before.id:
        return f"{_went(run, start, end, {})} The model was also retrained."
    if end[1] < start[1]:
        return (
            f"{_went(run, start, end, {})} No series of the index has a figure for {name(start[1])} any more."
        )
    parts = {labels[key]: effect for key, effect in news.releases.items()}
    parts["revisions"] = sum(news.revisions.values())
    parts[f"what the model already expected for {name(end[1])}"] = news.passage
    if start[1] != end[1] or round(start[0], 2) != round(end[0], 2):
        return _went(run, start, end, parts)
    waits = " It moves on when one of its own series is out." * bool(run.glance.beyond)
    return f"The index for {name(end[1])} stays at {signed(end[0])}.{waits}"


def _index_since_last_period(run: Run) -> str:
    results, labels = run.results, input_labels(run.panel, run.results)
    start, end = zip(results.index.iloc[-2:], results.dates[-2:], strict=True)
    published, waiting = newest_moves(results)
    parts = {labels[str(name)]: effect for name, effect in published.items()}
    return _went(run, start, end, parts | {"estimates of the series that are not out": waiting.sum()})


def _went(run: Run, start: tuple, end: tuple, parts: dict[str, float]) -> str:
    name = run.panel.frequency.name
    first = "" if start[1] == end[1] else f" for {name(start[1])}"
    return (
        f"The index went from {signed(start[0])}{first} to {signed(end[0])} for {name(end[1])}"
        f"{_causes(start[0], end[0], parts)}."
    )


def chance_moved(one: float, other: float) -> str:
    was, has = chance(one), chance(other)
    return f"stayed {'at ' * has[0].isdigit()}{has}" if was == has else f"went from {was} to {has}"


def _probability(run: Run, before: Run) -> list[str]:
    if before.glance.probability is None or run.glance.probability is None:
        return []
    corrected = before.has_earlier_probability and not run.has_earlier_probability
    now = chance_moved(before.glance.probability, run.glance.probability)
    then, period = (run.panel.frequency.name(each.glance.probability_date) for each in (before, run))
    if before.glance.beyond or run.glance.beyond:  # or else the sentence on the index has named the periods
        now = f"for {period} {now}" if then == period else f"{now}, and is now for {period}, not {then}"
    said = [f"The recession probability {now}{', and now comes from a corrected model' * corrected}."]
    if (old := before.glance.within_12) is not None and (new := run.glance.within_12) is not None:
        said.append(f"The chance of a recession within 12 months {chance_moved(old, new)}.")
    return said


def _nowcasts(run: Run, before: Run | None) -> list[str]:
    """Return a sentence for each of the newest two open quarters."""
    if (table := run.results.open_nowcasts) is None:
        return []
    said, labels = [], all_labels(run.panel) | {"": estimating(before, run)}
    earlier = before.results.open_nowcasts if before else None
    for quarter, end in leading(table)["nowcast"].items():
        day, subject = str(quarter)[:10], f"nowcast of {QUARTERLY.name(quarter)}"
        steps = [step for step in run.path if step.quarter == day]
        if before is None:
            start, subject = steps[0].nowcast, f"Since the quarter began, the {subject}"
        elif earlier is not None and quarter in earlier.index:
            start, subject = earlier["nowcast"].to_dict()[quarter], f"The {subject}"
            had = [step for step in before.path if step.quarter == day]
            steps = steps[len(had) - 1 :] if had and steps[: len(had)] == had else []
        else:
            said.append(f"The first {subject} is {growth(end)}.")
            continue
        effects = pd.Series(np.diff([step.nowcast for step in steps]), [step.series for step in steps[1:]])
        parts = effects.groupby(level=0).sum().rename(labels).to_dict()
        if round(start, 2) == round(end, 2):
            said.append(f"{subject} stays at {growth(end, 2)}.")
        else:
            said.append(
                f"{subject} went from {growth(start, 2)} to {growth(end, 2)}{_causes(start, end, parts)}."
            )
    return said


def _causes(start: float, end: float, parts: dict) -> str:
    """Return the largest causes of a change and the rest of it, which add up exactly as they are printed."""
    change, rounded = round(end, 2) - round(start, 2), pd.Series(parts, dtype=float).round(2)
    named = rounded[rounded[rounded != 0].abs().nlargest(_NAMED).index].to_dict()
    if not named:
        return ""
    if rest := round(change - sum(named.values()), 2):
        named["everything else"] = rest
    causes = [f"{signed(effect)} from {cause}" for cause, effect in named.items()]
    return f", a change of {signed(change)}: {joined(causes)}"


def events(before: Glance, now: Glance) -> list[str]:
    if before.probability is None or now.probability is None:
        return []
    found = []
    if before.call != now.call:
        found.append("A recession is called" if now.call else "The recession call has ended")
    if (before.probability >= LIKELY) != (high := now.probability >= LIKELY):
        found.append(f"The recession probability {'rose above' if high else 'fell below'} {LIKELY:.0%}")
    return found
