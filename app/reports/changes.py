"""What changed with new data, written once for the Brief, the feed, alerts and the job bar."""

from datetime import date

import numpy as np
import pandas as pd

from ...data import Panel
from ...data.errors import listed
from ...data.periods import QUARTERLY
from ...model.nowcast.quarters import leading
from ...model.regimes.calls import LIKELY
from ..errors import AppError
from ..store.glance import Glance
from ..store.monitors import Monitor
from ..store.releases import Release
from ..store.run import Run
from .latest import newest_moves
from .releases.came import MOST_PERIODS, added_series, differences, estimating, steps_since
from .sectors import breadth, wide_mean
from .wording import all_labels, chance, growth, input_labels, joined, signed, some_of, went

_NAMED = 3  # causes of one change
_MOST_SERIES = 10  # whose new figures are spelled out


def what_changed(run: Run, before: Run | None) -> str:
    """Return which figures have come since the run `before`, and what they did to each reading.

    Without an earlier run, the index is compared with the period before.
    """
    if before is None:
        return " ".join([_index_since_last_period(run), *_nowcasts(run, None)])
    said = [*_figures(before, run), _index(run, before), *_wide(run, before), *_probability(run, before)]
    return " ".join(said + _nowcasts(run, before))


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


def _figures(before: Run, run: Run) -> list[str]:
    """Return sentences on the figures that are new, revised and withdrawn."""
    old, new, added = before.panel, run.panel, added_series(before, run)
    came, revised, gone, said = [], [], [], []
    for spec in (each for each in new.all_series if each not in added):
        label = "GDP's parts" if spec.role == "part" else spec.label
        rows = [*differences(run, before, spec, {}, date.today())]
        if (fresh := [row for row in rows if row.kind == "release"]) and spec.role == "target":
            words = fresh[-1].words
            against = f", against a nowcast of {words.get('expected')}" * ("expected" in words)
            said += [f"{label} for {fresh[-1].period} is out: {words['actual']} at an annual rate{against}."]
        elif fresh:
            came.append(label if spec.role == "part" else _release(new, fresh))
        revised += [label for row in rows if row.kind == "revision" and row.actual is not None]
        had, has = (each.levels_of(spec).dropna().index for each in (old, new))
        gone += [label] * (not had.isin(has).all())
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


def _release(panel: Panel, rows: list[Release]) -> str:
    """Return a series' new figures, as in "Production for August (+0.1%) and September (−0.2%)"."""

    def one(row: Release) -> str:
        period, weeks = panel.frequency.name(row.date), row.period.split(", ")[1:]
        value = ", from ".join([row.words["actual"], *weeks])
        return f"{period if panel.quarterly else period.split()[0]} ({value})"

    if len(rows) > 2:
        count = f"{len(rows)}{' or more' * (len(rows) >= MOST_PERIODS)} {panel.frequency.period}s"
        return f"{rows[0].label} for {count}, through {one(rows[-1])}"
    return f"{rows[0].label} for {joined([*map(one, rows)])}"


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
        # The pages' change on the period starts from the earlier period as it now stands.
        again = signed(run.results.index.get(pd.Timestamp(start[1]), start[0]))
        moved = start[1] != end[1] and again != signed(start[0])
        return _went(run, start, end, parts) + f" On the new data, {name(start[1])} reads {again}." * moved
    waits = " It moves on when one of its own series is out." * bool(run.glance.beyond)
    return f"The index for {name(end[1])} stays at {signed(end[0])}.{waits}"


def _index_since_last_period(run: Run) -> str:
    results, labels = run.results, input_labels(run.panel, run.results)
    start, end = zip(results.index.iloc[-2:], results.dates[-2:], strict=True)
    published, waiting = newest_moves(results)
    parts = {labels[str(name)]: effect for name, effect in published.items()}
    return _went(run, start, end, parts | {"estimates of the series that are not out": waiting.sum()})


def _went(run: Run, start: tuple, end: tuple, parts: dict[str, float], subject: str = "The index") -> str:
    name = run.panel.frequency.name
    was = signed(start[0]) + f" for {name(start[1])}" * (start[1] != end[1])
    return f"{subject} {went(was, signed(end[0]))} for {name(end[1])}{_causes(start[0], end[0], parts)}."


def _wide(run: Run, before: Run) -> list[str]:
    """Return a sentence if the wide index, which is read beside the headline one, has moved."""
    if not (run.results.model.wide and (old := breadth(before)) and (new := breadth(run))):
        return []
    start, end = (wide_mean(before, old.date), old.date), (wide_mean(run, new.date), new.date)
    return [_went(run, start, end, {}, "The wide index's 3-month mean")] * (start != end)


def _probability(run: Run, before: Run) -> list[str]:
    if before.glance.probability is None or run.glance.probability is None:
        return []
    corrected = before.has_earlier_probability and not run.has_earlier_probability
    now = went(chance(before.glance.probability), chance(run.glance.probability))
    then, period = (run.panel.frequency.name(each.glance.probability_date) for each in (before, run))
    if before.glance.beyond or run.glance.beyond:  # or else the sentence on the index has named the periods
        now = f"for {period} {now}" if then == period else f"{now}, and is now for {period}, not {then}"
    said = [f"The recession probability {now}{', and now comes from a corrected model' * corrected}."]
    if (old := before.glance.within_12) is not None and (new := run.glance.within_12) is not None:
        said.append(f"The chance of a recession within 12 months {went(chance(old), chance(new))}.")
    return said


def _nowcasts(run: Run, before: Run | None) -> list[str]:
    """Return a sentence for each of the newest two open quarters."""
    if (table := run.results.open_nowcasts) is None:
        return []
    said, labels = [], all_labels(run.panel) | {"": estimating(before, run)}
    earlier = before.results.open_nowcasts if before else None
    for quarter, end in leading(table)["nowcast"].items():
        day, subject = str(quarter)[:10], f"nowcast of {QUARTERLY.name(quarter)}"
        steps = steps_since(before, run, day)
        if before is None:
            start, subject = steps[0].nowcast, f"Since the quarter began, the {subject}"
        elif earlier is not None and quarter in earlier.index:
            start, subject = earlier["nowcast"].to_dict()[quarter], f"The {subject}"
        else:
            said.append(f"The first {subject} is {growth(end)}.")
            continue
        causes = ["revisions" if step.kind == "revision" else step.series for step in steps[1:]]
        effects = pd.Series(np.diff([step.nowcast for step in steps]), causes)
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
