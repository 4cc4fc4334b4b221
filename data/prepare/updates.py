"""Newer figures for a panel, from any source. An update adds and revises, and never loses in silence."""

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from ..catalog import RECESSION_ID
from ..errors import DataError, Message, Option, listed
from ..names import find_name
from ..panel import Panel, Provenance, SeriesSpec, growth_of
from ..periods import Frequency
from ..recessions import Chronology
from ..table import Table
from .breaks import break_notes, find_breaks
from .building import build_panel, why_unusable
from .screening import NEWEST, UNUSUAL, Moves, Rulings, plain_figure
from .vintages import extended

MOST_WITHDRAWN = 6  # an agency may withdraw a few figures; more means a damaged file or reply
_OTHER_SIZE = 3  # times larger or smaller moves in the same periods, which no revision brings about


def updated(
    old: Panel,
    table: Table,
    source_of: Callable[[str], Provenance],
    chronology: Chronology | None,
    remedy: str,
    rulings: Rulings | None,
    due: Collection[str],
) -> Panel:
    """Return the old panel's series, settings, start and prior, with the table's figures.

    A series that the table lacks keeps the figures already held. So does one whose new figures are unusable,
    unless it is in the index: then the update is refused, and the message ends in `remedy`. FRED sends each
    series by itself, so its update is refused only if nothing else is new. Of the series that are `due` from
    this source, those that keep their figures become stale.
    """
    table, rulings = table.until_today(), (rulings or Rulings()).among(list(old.all_levels.columns))
    offered, taken, refusals = _offered(old, table), {}, []
    rulings = replace(rulings, accept=[*rulings.accept, *offered.columns.intersection([*table.vouched])])
    old, dropped = _without_suspect_ends(old, offered)
    # FRED-MD trails FRED by some weeks, so what it lacks has not been withdrawn.
    trailing = [
        name
        for name in offered.columns
        if source_of(name).kind == "fred-md" and old.source_of(name).kind in ("fred", "file")
    ]
    _check_not_older(old, offered, trailing)
    held = old.received_levels
    old, bridged = _with_breaks(old, offered, rulings.bridge)
    advice = Message("Give it as it was given before, or ", remedy, ".")
    notes, moves = [*table.notes, *dropped, *bridged], _moves(old, held, offered)
    if lacking := [spec.name for spec in old.all_series if spec.name not in offered]:
        notes.append(f"Not in the new data, and so left as they were: {listed(lacking, 10)}.")
    ends, had_ends = last_periods(offered), last_periods(old.all_levels)
    level = [name for name in trailing if _read_later(old.source_of(name), source_of(name))]
    if ahead := [n for n in trailing if ends[n] < had_ends[n] or (ends[n] == had_ends[n] and n in level)]:
        notes.append(
            f"The figures already held are newer than FRED-MD's, and are kept, for {listed(ahead, 10)}."
        )
    for spec in _in(old, offered.drop(columns=ahead)):
        had, new = old.levels_of(spec), offered[spec.name]
        try:
            if spec.role != "index":
                new = extended(new.to_frame(), had.to_frame()).iloc[:, 0]
            withdrawn = _withdrawn(had, new, old.frequency_of(spec), remedy)
            if fault := why_unusable(spec, new[old.dates[0] :], old.frequency):
                raise DataError(f"{fault} ", advice)
            if not new.reindex(had.index).equals(had):  # only a revised history can hide these
                if spec.name not in rulings.accept:
                    _check_splice(old, new, spec, moves)
                _check_unit(old, new, spec, advice)
            taken[spec.name], notes = new, notes + withdrawn
        except DataError as error:
            if spec.role == "index" and source_of(spec.name).kind != "fred":
                raise
            refusals += [error] * (spec.role == "index")
            notes.append(Message(f"{spec.name} keeps the figures already held. ", error.message))
    sources = {name: source_of(name) for name in taken}
    early = {name: each for name, each in table.early.items() if name in taken}
    panel = with_series(replace(old, chronology=chronology, early=early), held, taken, sources, old, rulings)
    if refusals and panel.fingerprint == old.fingerprint:
        raise refusals[0]
    notes += [
        f"The early figure of {name}, {plain_figure(each.value)}, is left out: it does not fit the last one."
        for name, each in early.items()
        if name in panel.supporting and name not in panel.early
    ]
    stale = ({*old.stale} - {RECESSION_ID} | {*due} - {*ahead}) - {*taken}
    for spec in panel.all_series:
        if spec.name in taken and not moves.ends_in_shared_shock(spec):  # which is no break in level
            known = break_notes(old.levels_of(spec), spec)
            notes += [note for note in break_notes(panel.levels_of(spec), spec) if note not in known]
    overran = {*old.overran} - {*taken} | {*table.overran} & {*taken}
    notes += panel.notes
    return replace(panel, notes=tuple(notes), overran=tuple(sorted(overran)), stale=tuple(sorted(stale)))


def _read_later(held: Provenance, offered: Provenance) -> bool:
    """Return whether figures were read from FRED after the month of the vintage that the others name."""
    vintage = re.search(r"\d{4}-\d\d", offered.description)
    return held.kind == "fred" and (held.retrieved or "")[:7] > (vintage[0] if vintage else "")


def with_series(
    panel: Panel,
    levels: pd.DataFrame,
    taken: Mapping[str, pd.Series],
    sources: Mapping[str, Provenance],
    before: Panel,
    rulings: Rulings,
) -> Panel:
    """Return the panel on `levels`, with the series in `taken` replaced, and screened against `before`."""
    columns = [taken.get(name, levels[name]).rename(name) for name in levels.columns]
    whole = pd.concat(columns, axis=1, sort=True).loc[panel.dates[0] :]
    source = next((sources[spec.name] for spec in panel.series if spec.name in sources), panel.source)
    built = build_panel(
        whole, panel.all_series, source, panel.chronology, panel.prior, before, rulings, panel.groups
    )
    stale = tuple(sorted({*panel.stale} - {*taken} | {*before.stale} & {*taken}))
    built = replace(built, overran=tuple(sorted({*panel.overran, *before.overran})), stale=stale)
    built = built.with_early(before.early, panel.early)
    return built.with_sources(lambda name: sources.get(name, panel.source_of(name)))


def as_published(panel: Panel) -> Panel:
    """Return the panel without figures dated after the day on which they were read, or after today.

    They come from a wrong clock or an earlier release, and would make any correct data look cut short.
    """
    levels, today = panel.received_levels, date.today().isoformat()
    read = {
        name: pd.Timestamp(min(panel.source_of(name).retrieved or today, today)) for name in levels.columns
    }
    late = pd.DataFrame(
        {name: (levels.index > day) & (day > panel.dates[0]) for name, day in read.items()}, levels.index
    )
    if not (overran := {*levels.columns[levels[late].notna().any()]}):
        return panel
    held_out = tuple(each for each in panel.held_out if pd.Timestamp(each.date) <= read[each.series])
    cut = panel.with_levels(panel.all_levels.mask(late))
    return replace(cut, held_out=held_out, overran=tuple(sorted({*panel.overran, *overran})))


def _offered(old: Panel, table: Table) -> pd.DataFrame:
    """Return the table's figures for the panel's series. Raises if they cannot be newer data for it."""
    columns = {}
    for spec in old.all_series:
        with suppress(DataError):
            columns[spec.name] = table.levels[find_name(spec.name, table.levels.columns, "")]
    offered = pd.DataFrame(columns).dropna(axis=1, how="all")
    if offered.empty:
        raise DataError(
            f"The new data hold none of the run's series ({listed(old.all_levels.columns, 20)}), but "
            f"{listed(table.levels.columns)}. Give files of the run's series, or train a new run on these."
        )
    own = offered.filter(list(old.levels))[old.dates[0] :].dropna(how="all")
    if (frequency := Frequency.of(own.index)) != old.frequency and len(own) > 1:
        raise DataError(
            f"The new data are {frequency}, and the run's are {old.frequency}. Train a new run on them."
        )
    return offered


def _without_suspect_ends(old: Panel, offered: pd.DataFrame) -> tuple[Panel, list[str]]:
    """Return the panel with each series that overran cut to where its new figures end, and a note on that."""
    levels, ends = old.all_levels.copy(), last_periods(offered.filter(old.overran))
    names = [name for name in ends.index if levels.loc[levels.index > ends[name], name].count()]
    for name in names:
        levels.loc[levels.index > ends[name], name] = np.nan
    note = (
        f"Dropped: the last figures held for {listed(names)}, which had come with rows dated in the future."
    )
    return (old.with_levels(levels), [note]) if names else (old, [])


def _check_not_older(old: Panel, offered: pd.DataFrame, trailing: Collection[str]) -> None:
    """Raise if nothing is newer and series end earlier, or if several of the index's have stepped back."""
    own = offered.filter(list(old.levels))
    ends, had = (last_periods(each.filter(list(offered))) for each in (offered, old.all_levels))
    shorter, longer = (ends < had).filter(list(own) or list(offered)), ends > had
    few = max(1, len(shorter) // 4) if old.is_wide else 1  # among so many, some always fail
    stepped_back = (
        shorter.filter(own.columns.difference([*trailing])).sum() > few and not longer.filter(list(own)).any()
    )
    if stepped_back or (not longer.any() and shorter.sum() > few * (len(ends) > 1)):
        name = str((had - ends).idxmax())
        raise DataError(
            f"What came is older than the data held: {name} ends in {old.frequency.name(ends[name])}, and is "
            f"held through {old.frequency.name(had[name])}. Wait for newer data, or download them again."
        )


def last_periods(levels: pd.DataFrame) -> pd.Series:
    """Return the date of each series' last figure. A series without figures is left out."""
    filled = levels.notna().to_numpy(bool)
    some = np.flatnonzero(filled.any(axis=0))
    last = (filled * np.arange(len(filled))[:, None]).max(axis=0, initial=0)
    return pd.Series(levels.index[last[some]], levels.columns[some], dtype="M8[us]")


def _with_breaks(panel: Panel, levels: pd.DataFrame, names: Collection[str]) -> tuple[Panel, list[str]]:
    """Return the panel with the breaks in those series bridged, and a note on each."""
    found = {
        spec.name: find_breaks(levels[spec.name][panel.dates[0] :], spec)
        for spec in _in(panel, levels)
        if spec.name in names
    }
    notes = [f"{name} is bridged over its break in {listed(days)}." for name, days in found.items() if days]
    return panel.with_breaks(found), notes


def _moves(old: Panel, held: pd.DataFrame, offered: pd.DataFrame) -> Moves:
    levels = pd.concat([held.drop(columns=offered.columns), offered[old.dates[0] :]], axis=1, sort=True)
    return Moves(levels.asfreq(f"{old.frequency.months}MS"), old.all_series, old.frequency)


def _in(panel: Panel, levels: pd.DataFrame) -> list[SeriesSpec]:
    return [spec for spec in panel.all_series if spec.name in levels]


def _withdrawn(old: pd.Series, new: pd.Series, frequency: Frequency, remedy: str) -> list[str]:
    """Return a note if a few figures have gone, the newest among them. Raises if the history is cut short."""
    kept = new.dropna().index
    lost = old.dropna().index.difference(kept)
    if lost.empty:
        return []
    if lost[0] < kept[0] or (lost > kept[-1]).sum() > 1 or len(lost) > MOST_WITHDRAWN:
        raise DataError(
            f"The new history of {old.name} is cut short: it lacks {len(lost)} of the periods already held, "
            f"between {frequency.code(lost[0])} and {frequency.code(lost[-1])}. An update needs at least the "
            f"same periods, so get the whole series again. If it was shortened for good, ",
            remedy,
            ".",
        )
    return [f"{old.name} no longer has a figure for {listed(map(frequency.code, lost))}."]


def _check_unit(old: Panel, new: pd.Series, spec: SeriesSpec, advice: str) -> None:
    """Raise if the new figures move on another scale than those held for the same periods."""
    had = old.levels_of(spec)
    both = pd.concat([growth_of(had, spec), growth_of(new[old.dates[0] :], spec)], axis=1, sort=True).dropna()
    then, now = both.abs().quantile(0.9)
    if max(then, now) > _OTHER_SIZE * min(then, now):
        day = both.index[-1]
        raise DataError(
            f"{spec.name} seems to come in another unit or form: it is {plain_figure(new[day])} for "
            f"{old.frequency_of(spec).name(day)}, where the data held have {plain_figure(had[day])}. ",
            advice,
        )


def _check_splice(old: Panel, new: pd.Series, spec: SeriesSpec, moves: Moves) -> None:
    """Raise if the history has gained a jump that no other series shares. Newer figures are screened."""
    held = Moves(old.levels_of(spec).to_frame(), [spec], old.frequency)
    before = held.of[spec.name].dropna().iloc[:-NEWEST]
    after = moves.of[spec.name].reindex(before.index)
    for day in before.index[((after - before).abs() > UNUSUAL) & (after.abs() > 2 * before.abs())]:
        if not moves.borne_out(spec, day, after[day]):
            start, end = new[:day].dropna().iloc[-2:]
            size = f" by {end / start - 1:+.0%}" if spec.transform == "log_diff" else ""
            raise DataError(
                f"{spec.name} jumps{size} in {old.frequency_of(spec).name(day)}, from {plain_figure(start)} "
                f"to {plain_figure(end)}, which it did not before, so it seems rebased from there on. Wait "
                "for its whole history, or use ",
                Option("refresh-bridge", f"cyclescope refresh with --bridge {spec.name}"),
                ". If the jump is real, use ",
                Option("refresh-accept", f"--accept {spec.name}"),
                ".",
            )
