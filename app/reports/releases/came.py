"""What came: a row for each new and revised figure, with effects that add up to the change in each reading.

The figures are added in turn, revisions first. An update's rows are kept with its reading.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ....data.panel import LEADING_ROLES, SeriesSpec, growth_of, transformed
from ....data.periods import QUARTERLY
from ....data.timing import REPORT_OF
from ....model.inputs import Inputs
from ....model.nowcast.path import Step, path_between, path_effects
from ....model.nowcast.quarters import QUARTER, leading
from ....model.surprises import newest_probability, reads, with_series_of
from ...store.glance import Glance
from ...store.monitors import Monitor
from ...store.readings import Reading
from ...store.releases import Release
from ...store.run import Run
from ..what_if import open_series
from ..wording import growth, signed, weeks_words
from .calendar import Timetable
from .figures import courses, moved, quoted, so_far, typical_surprise

NOTHING = {"nowcast_effect": 0.005, "probability_effect": 0.00005}  # effects that the pages round to zero
_AS_EXPECTED = 0.25  # of a typical surprise
_REVISED = 1e-3  # the least change in a growth rate that counts as a revision
MOST_PERIODS = 12  # of one series' new figures that get a row
_NEW_BASE = "new base or unit"
_RETRAINED = "Retraining, or a change of the active run"


def logged(run: Run, before: Run, last: Reading | None) -> list[Release]:
    """Return the rows of an update from `before`. Their effects add up to the change since reading `last`."""
    today, rows = date.today(), _rows(run, before, date.today())
    label = estimating(before, run).capitalize() if run.parent == before.id else _RETRAINED
    if run.parent == before.id and not run.results.model.regimes:  # its probability is not split by figure
        label = "All these figures together"
    rows += _rest(run, before.glance, rows, label, today)
    return [*(_rest(before, last, [], _RETRAINED, today) if last else []), *rows]


def came(monitor: Monitor, run: Run) -> list[list[Release]]:
    """Return the rows of each update that led to the run's data, oldest first. Empty if none was logged."""
    readings, updates = monitor.readings.all(), []
    alike = [each for each in readings if each.fingerprint == run.panel.fingerprint]
    own = max(alike, key=lambda each: (each.run == run.id, each.number), default=None)
    for reading in readings[readings.index(own) :: -1] if own else ():
        if reading.releases is None:
            break
        updates.insert(0, reading.releases)
    if own and updates:
        day = max(run.created, own.published)[:10]
        updates[-1] = [*updates[-1], *_rest(run, own, [], _RETRAINED, date.fromisoformat(day))]
    return updates


def reconstructed(monitor: Monitor, run: Run) -> list[Release]:
    """Return rows for each series' newest figure, as if all had come at once, on their usual days."""
    timetable, rows = Timetable.of(monitor, run), []
    day = timetable.data_day
    for row in _newest_figures(run):
        if row.series in timetable.specs:  # a row about several series follows them
            day = timetable.came_on(row.series, pd.Timestamp(row.date))
        kind = "reconstructed" if row.kind == "release" else row.kind
        rows.append(row.model_copy(update={"released": day.date(), "approximate": True, "kind": kind}))
    return sorted(rows, key=lambda row: (row.kind == "other", row.released))


@lru_cache(maxsize=4)
def _newest_figures(run: Run) -> list[Release]:
    levels = run.panel.all_levels.copy()
    quarterly = [spec.name for spec in run.panel.in_role("target", "part")]
    for name, own in run.panel.all_levels.loc[run.results.dates[-3] :].items():
        if own.count() and name not in (*run.panel.early, *quarterly):
            levels.loc[own.last_valid_index(), name] = np.nan  # type: ignore[index]
    panel = replace(run.panel, early={}).with_levels(levels)
    return _rows(run, replace(run, panel=panel, results=replace(run.results, inputs=Inputs.of(panel))), None)


def added_series(before: Run, run: Run) -> list[SeriesSpec]:
    held = {spec.name for spec in before.panel.all_series}
    return [spec for spec in run.panel.all_series if spec.name not in held]


def estimating(before: Run | None, run: Run) -> str:
    """Return the name of what moves the nowcast in an update besides new and revised figures."""
    added = before and added_series(before, run)
    return "estimating the model again" + " with the added series" * bool(added)


def _rest(run: Run, start: Glance | Reading, rows: list[Release], label: str, day: date) -> list[Release]:
    """Return a row for the change since `start` that the rows leave unexplained, if there is any."""
    rest: dict[str, Any] = {}
    for name in ("nowcast", "probability"):
        if None not in (ends := (getattr(start, name), getattr(run.glance, name))):
            rest[f"{name}_effect"] = ends[1] - ends[0] - total(rows, f"{name}_effect")
    return [_other(run, day, label, **rest)] if any(abs(each) > 1e-6 for each in rest.values()) else []


def _other(run: Run, day: date, label: str, **effects: Any) -> Release:
    about: dict[str, Any] = {"date": run.glance.date, "quarter": run.glance.quarter}
    return Release(released=day, series="", kind="other", label=label, **about, **effects)


def total(rows: list[Release], effect: str) -> float:
    return sum(getattr(row, effect) or 0 for row in rows)


def _rows(run: Run, before: Run, day: date | None) -> list[Release]:
    """Return the rows for the figures that differ. Without a `day`, `before` holds only data, and no path."""
    specs = {spec.name: spec for spec in run.panel.all_series if spec.role != "part"}
    added = added_series(before, run)
    changed = [
        spec
        for spec in specs.values()
        if spec not in added
        and (_more_weeks(run, before, spec) or not _levels(run, spec).equals(_levels(before, spec)))
    ]
    monthly = [spec for spec in changed if spec.role != "target"]
    expected = courses(before, monthly, run.panel.levels_so_far.index[-1]) if monthly else {}
    today = day or date.today()
    figures = [row for spec in changed for row in differences(run, before, spec, expected, today)]
    (start, steps), *later = _nowcast_effects(run, before, day) or [(None, {})]
    model, old, new = run.results.model, before.results.inputs, run.results.inputs
    inputs, groups = with_series_of(new, old, [*specs]), _folded(run, figures)
    revised = {row.series for row in figures if row.kind == "revision"}
    readable = model.regimes and not run.has_earlier_probability
    chance, rows = newest_probability(model, inputs) if readable else None, []
    for (kind, title), own in groups.items():
        names = [*dict.fromkeys(row.series for row in own)]
        row, effects = own[-1], dict.fromkeys(NOTHING)
        # A further week's figure changes a month that was there, so the path has it as a revision.
        keys = {(kind, name) for name in names} | {("revision", name) for name in {*names} - revised}
        if start is not None:
            effects["nowcast_effect"] = sum(steps.get(key, 0) for key in keys)
        if chance is not None and reads(inputs, names):
            inputs = with_series_of(inputs, new, names, old if kind == "revision" else None)
            chance, earlier = newest_probability(model, inputs), chance
            effects["probability_effect"] = chance - earlier
        if len(names) > 1:
            about = {"label": f"{title}: {len(names)} smaller series", "series": "", "note": "", "words": {}}
            row = row.model_copy(update=about | {"expected": None, "actual": None})
        elif len(own) > 1:
            row.words["includes"] = own[0].period if len(own) == 2 else "earlier figures"
        if later and abs(next_one := sum(later[0][1].get(key, 0) for key in keys)) >= 0.005:
            note = f"{row.note} It moved the next quarter's nowcast by {signed(next_one)}."
        else:
            note = _why_nothing(run, row, specs[names[0]], effects)
        detail = {"kind": "detail", "note": f"Counted in the row “{row.label}, {row.period}”."}
        rows += [each.model_copy(update=detail) for each in own if each is not row]
        quarter = run.glance.quarter and date.fromisoformat(run.glance.quarter)
        rows.append(row.model_copy(update=effects | {"note": note.strip(), "quarter": quarter}))
    if day and start is not None and before.glance.quarter != run.glance.quarter:
        was, now = (QUARTERLY.name(each.glance.quarter) for each in (before, run))
        effect = start - (before.glance.nowcast or 0)
        label = f"The nowcast moves on from {was} to {now}"
        rows.insert(0, _other(run, day, label, nowcast_effect=effect, words={"quarter": was}))
    if not day and (effect := steps.get(("estimate", ""))):  # an update's is left to `_rest`
        rows.append(_other(run, today, estimating(before, run).capitalize(), nowcast_effect=effect))
    return rows


def _levels(run: Run, spec: SeriesSpec) -> pd.Series:
    """Return a series' figures, or a target's growth."""
    target = run.results.target if spec.role == "target" else None
    return so_far(run.panel, spec) if target is None else target


def _more_weeks(run: Run, before: Run, spec: SeriesSpec) -> pd.Timestamp | None:
    """Return the month of which `before` had only some weeks, if the run has more of them."""
    was, now = (each.panel.early.get(spec.name) for each in (before, run))
    if was is None or (now and (now.date, now.weeks) <= (was.date, was.weeks)):
        return None
    return day if (day := pd.Timestamp(was.date)) in _levels(run, spec).index else None


def differences(run: Run, before: Run, spec: SeriesSpec, expected: dict, day: date) -> Iterator[Release]:
    """Yield a row without effects for the series' newest revised figure, and one for each new figure."""
    had, has = _levels(before, spec).align(_levels(run, spec))
    of_target, early = spec.role == "target", run.panel.early.get(spec.name)
    name = (QUARTERLY if of_target else run.panel.frequency).name

    def row(kind: Any, period: pd.Timestamp, guess: float, earlier: pd.Series, note: str = "") -> Release:
        place = int(has.index.searchsorted(period))
        fields = dict[str, Any](words={}, period=name(period, True), series=spec.name, label=spec.label)
        for key, value, own in (("expected", guess, earlier), ("actual", has.iloc[place], has)):
            if not np.isnan(value):
                previous = own.iloc[place - 1] if place else np.nan
                fields[key] = value
                fields["words"][key] = growth(value) if of_target else quoted(value, previous, spec, has)
        if early and period == pd.Timestamp(early.date):
            fields["period"] += f", {weeks_words(early)}"
        if f"{period:%Y-%m}" in spec.breaks and not of_target:
            fields["words"], note = {"actual": _NEW_BASE}, f"{note} Its change is not used."
        return Release(released=day, date=period.date(), kind=kind, note=note, **fields)

    differs = has.index[~np.isnan(had.to_numpy()) & ~np.isclose(had, has, 1e-9, _REVISED * of_target)]
    if month := _more_weeks(run, before, spec):
        yield row("release", month, had[month], has)
    elif len(differs):
        old, new = ((each if of_target else growth_of(each, spec)).to_numpy() for each in (had, has))
        if (~np.isnan(old) & ~np.isclose(old, new, 0, _REVISED)).any():  # a new base is no revision
            note = "Withdrawn, or held out." * bool(np.isnan(has[differs[-1]]))
            note += f" Revised back to {name(differs[0])}." * (len(differs) > 1)
            yield row("revision", differs[-1], had[differs[-1]], had, note)
    table = before.results.open_nowcasts
    guesses = table["nowcast"] if of_target and table is not None else expected.get(spec.name, pd.Series())
    if len(guesses) and spec.transform in ("log_diff", "diff") and not of_target:
        # The change that was expected, from the previous figure as it now stands.
        pace, previous = transformed(guesses, spec.transform), has.shift().reindex(guesses.index)
        guesses = pd.Series(moved(previous.to_numpy(), pace.to_numpy(), spec), pace.index)
    for period in has.index[has.notna() & had.isna()][-MOST_PERIODS:]:
        yield row("release", period, guesses.get(period, np.nan), has)


def _folded(run: Run, figures: list[Release]) -> dict[tuple[str, str], list[Release]]:
    """Group the rows whose effects are taken together: a series' own, or a report's smaller series'."""
    main, groups = {spec.name for spec in open_series(run)}, {}
    sectors = run.results.groups or {}
    for row in figures:
        report = REPORT_OF[row.series].name if row.series in REPORT_OF else sectors.get(row.series, "")
        small = row.series not in main and row.series in sectors
        title = ("Sectors" if row.kind == "revision" else report) if small else f" {row.series}"
        groups.setdefault((row.kind, title), []).append(row)

    def place(key: tuple[str, str]) -> tuple:
        """Revisions come first, and then figures in the order in which they usually come out."""
        row = groups[key][-1]
        days = REPORT_OF[row.series].days if row.series in REPORT_OF else 0
        return row.kind != "revision", row.date.toordinal() + days, row.series not in main

    return {key: sorted(groups[key], key=lambda row: row.date) for key in sorted(groups, key=place)}


def steps_since(before: Run | None, run: Run, quarter: str) -> list[Step]:
    """Return the quarter's path from the last step of `before` on. It is empty unless it continues that."""
    had, has = ([step for step in each.path if step.quarter == quarter] for each in (before or run, run))
    return has if before is None else has[len(had) - 1 :] if had and has[: len(had)] == had else []


def _nowcast_effects(run: Run, before: Run, day: date | None) -> list[tuple[float, dict]]:
    """Return for each leading quarter its earlier nowcast, and the effects since by kind and series."""
    if before.results.open_nowcasts is None or (table := run.results.open_nowcasts) is None:
        return []
    quarters = [str(each)[:10] for each in leading(table).index]
    paths = [path for each in quarters if day and (path := steps_since(before, run, each))]
    if not paths or paths[0][0].quarter != quarters[0]:
        # The run's own path does not continue the earlier one, as in a quarter's first update.
        steps = path_between(before.results.inputs, run.results.inputs, quarters, day or date.today())
        paths = [[step for step in steps if step.quarter == each] for each in quarters]
    return [(path[0].nowcast, path_effects(path)) for path in paths]


def _why_nothing(run: Run, row: Release, spec: SeriesSpec, effects: dict) -> str:
    """Return the row's note, with the reason if it moved neither the nowcast nor the probability."""
    if _NEW_BASE in row.words.values() or any(abs(effects[key] or 0) >= NOTHING[key] for key in NOTHING):
        return row.note
    if spec.role == "target" and row.kind != "revision":
        return f"{row.note} It says little about the next quarter."
    if spec.role in LEADING_ROLES and not reads(run.results.inputs, [spec.name]):
        return f"{row.note} It informs only the outlook."
    if row.kind == "revision":
        return f"{row.note} The revision is too small or too old to matter."
    if row.expected is not None and row.actual is not None:
        size = _AS_EXPECTED * typical_surprise(run.panel.levels_of(spec), spec)
        near = moved(row.expected, -size, spec) <= row.actual <= moved(row.expected, size, spec)
        if near or row.words["expected"] == row.words["actual"]:
            return "It came as expected."
    if run.glance.quarter and pd.Timestamp(row.date) >= pd.Timestamp(run.glance.quarter) + QUARTER:
        return (
            f"It is too late for {QUARTERLY.name(run.glance.quarter)}, and counts little in the probability."
        )
    if effects["probability_effect"] is not None and not 0.01 < (run.glance.probability or 0) < 0.99:
        return "It counts little in the nowcast, and the probability is too near certainty to move."
    return "The model gives it little weight."
