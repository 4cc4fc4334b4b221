"""Newer figures for a panel, from any source. An update adds and revises, and never loses in silence."""

from dataclasses import replace

import pandas as pd

from ..errors import DataError, listed
from ..names import find_name
from ..panel import Panel, Provenance
from ..periods import Frequency
from ..recessions import Chronology
from ..table import Table
from .building import build_panel

MOST_WITHDRAWN = 6  # an agency may withdraw a few figures; more means a damaged file or reply


def updated(old: Panel, table: Table, source: Provenance, chronology: Chronology | None) -> Panel:
    """The old panel's series, settings, start and prior, with the table's figures."""
    if (frequency := Frequency.of(table.levels.index)) != old.frequency:
        raise DataError(
            f"The new data are {frequency}, and the run's are {old.frequency}. Train a new run on them."
        )
    found = {
        spec.name: find_name(spec.name, table.levels.columns, "The new data lack one of the run's series")
        for spec in old.series
    }
    levels = pd.DataFrame({name: table.levels[column] for name, column in found.items()})[old.dates[0] :]
    notes = [note for name in found for note in _withdrawn(old.levels[name], levels[name], frequency)]
    panel = build_panel(levels, old.series, source, chronology, old.prior)
    return replace(panel, notes=(*table.notes, *notes))


def _withdrawn(old: pd.Series, new: pd.Series, frequency: Frequency) -> list[str]:
    """A note if a few figures have gone. A history that is cut short is refused."""
    held = new.dropna().index
    lost = old.dropna().index.difference(held)
    if lost.empty:
        return []
    if held.empty or lost[0] < held[0] or lost[-1] > held[-1] or len(lost) > MOST_WITHDRAWN:
        raise DataError(
            f"The new history of {old.name} is cut short: it lacks {len(lost)} of the periods already held, "
            f"between {frequency.code(lost[0])} and {frequency.code(lost[-1])}. An update needs at least the "
            "same periods, so get the whole series again. If it was shortened for good, train a new run."
        )
    return [f"{old.name} no longer has a figure for {listed(map(frequency.code, lost))}."]
