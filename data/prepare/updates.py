"""Newer figures for a panel, from any source. An update adds and revises, and never loses in silence."""

from dataclasses import replace

import pandas as pd

from ..errors import DataError, listed
from ..names import find_name
from ..panel import Panel, Provenance
from ..periods import Frequency
from ..recessions import Chronology
from ..table import Table
from .breaks import break_notes
from .building import build_panel
from .vintages import extended

MOST_WITHDRAWN = 6  # an agency may withdraw a few figures; more means a damaged file or reply


def updated(
    old: Panel, table: Table, source: Provenance, chronology: Chronology | None, remedy: str
) -> Panel:
    """The old panel's series, settings, start and prior, with the table's figures."""
    found = {
        spec.name: find_name(spec.name, table.levels.columns, "The new data lack one of the run's series")
        for spec in old.series
    }
    levels = pd.DataFrame({name: table.levels[column] for name, column in found.items()})[old.dates[0] :]
    levels = levels.loc[levels.notna().any(axis=1)]
    if (frequency := Frequency.of(levels.index)) != old.frequency and len(levels) > 1:
        raise DataError(
            f"The new data are {frequency}, and the run's are {old.frequency}. Train a new run on them."
        )
    notes = [note for name in found for note in _withdrawn(old.levels[name], levels[name], frequency, remedy)]
    others = []
    for spec in old.other_series:
        held = old.other_levels[spec.name]
        try:
            others.append(_other(held, table))
        except DataError as error:
            others.append(held)
            notes.append(f"{spec.name} keeps the figures already held: {error}")
    everything = pd.concat([levels, *others], axis=1, sort=True)
    panel = build_panel(everything, old.all_series, source, chronology, old.prior)
    lost = {spec.name.casefold() for spec in old.other_series if spec not in panel.other_series}
    if unusable := [name for name in table.levels.columns if name.casefold() in lost]:
        return updated(
            old, replace(table, levels=table.levels.drop(columns=unusable)), source, chronology, remedy
        )
    notes += [note for spec in panel.series for note in break_notes(panel.levels[spec.name], spec)]
    return replace(panel, notes=(*table.notes, *notes))


def _other(held: pd.Series, table: Table) -> pd.Series:
    """A supporting series or the target. A shorter history is carried back on the one that is held."""
    try:
        new = table.levels[find_name(str(held.name), table.levels.columns, "")].rename(str(held.name))
    except DataError:
        raise DataError("the new data lack it, or have no usable figures for it.") from None
    if new.dropna().empty or new.dropna().index[-1] < held.dropna().index[-1]:
        raise DataError("its new history ends earlier.")
    return extended(new.to_frame(), held.to_frame()).iloc[:, 0]


def _withdrawn(old: pd.Series, new: pd.Series, frequency: Frequency, remedy: str) -> list[str]:
    """A note if a few figures have gone. A history that is cut short is refused."""
    held = new.dropna().index
    lost = old.dropna().index.difference(held)
    if lost.empty:
        return []
    if held.empty or lost[0] < held[0] or lost[-1] > held[-1] or len(lost) > MOST_WITHDRAWN:
        raise DataError(
            f"The new history of {old.name} is cut short: it lacks {len(lost)} of the periods already held, "
            f"between {frequency.code(lost[0])} and {frequency.code(lost[-1])}. An update needs at least the "
            f"same periods, so get the whole series again. If it was shortened for good, {remedy}."
        )
    return [f"{old.name} no longer has a figure for {listed(map(frequency.code, lost))}."]
