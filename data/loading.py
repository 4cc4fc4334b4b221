"""The front door: from a source to a checked panel, a newer one, or its vintages."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from .catalog import KNOWN_SERIES, RECESSION_ID, catalog_name, preset_series
from .errors import DataError, listed, quoted
from .limits import MAX_SERIES
from .names import find_name
from .panel import Panel, SeriesSpec
from .prepare.building import build_panel
from .prepare.suggestions import Draft, suggest
from .prepare.updates import updated
from .prepare.vintages import checked_vintages
from .readers.chronologies import read_chronology
from .readers.files import read_path
from .readers.options import ReadOptions
from .readers.tables import read_prior
from .readers.vintages import read_vintages
from .recessions import NBER, NBER_NAME, Chronology
from .sources.files import Files
from .sources.fred import Fred, fred_id
from .sources.fred_client import api_key
from .sources.snapshot import Snapshot
from .sources.source import Source
from .table import Table, Vintages

PathLike = str | os.PathLike[str]


def load_panel(
    *files: PathLike,
    preset: str = "default",
    fred: Sequence[str] | None = None,
    series: Sequence[str] | None = None,
    transforms: Mapping[str, str] | None = None,
    signs: Mapping[str, int] | None = None,
    recessions: PathLike | None = None,
    prior: PathLike | None = None,
    options: ReadOptions | None = None,
) -> Panel:
    """A panel from files, from FRED ids, or from both.

    With neither, it is the preset's: from FRED if FRED_API_KEY is set, else from the bundled snapshot.
    `series` names the series to keep, in order; `transforms` and `signs` override the suggested ones.
    `recessions` is "nber", "none" or a file; by default only known US series get the NBER's dates.
    `prior` is a one-series file or the name of a column. The panel's `notes` say what was assumed.
    """
    options = options or ReadOptions()
    ids, series = [fred_id(name) for name in _as_list(fred)], _as_list(series)
    preset_ids = preset_series(preset)
    if files or ids:
        source = Files([read_path(path) for path in files], options, ids) if files else Fred()
        table = source.fetch(ids)
    else:
        source = Fred() if api_key() else Snapshot()
        wanted = (find_name(catalog_name(name), KNOWN_SERIES, "--series") for name in series or preset_ids)
        table = source.fetch(list(dict.fromkeys(wanted)))
    own_prior, prior_column = _find_prior(prior, table.levels, options)
    if prior_column and prior_column.casefold() not in (name.casefold() for name in series):
        table = replace(table, levels=table.levels.drop(columns=prior_column))
    draft = _draft(table, preset, series, ids)
    chronology = _chronology(recessions, draft, source, options)
    specs = _overridden(draft.specs, transforms or {}, signs or {})
    panel = build_panel(table.levels, specs, source.provenance, chronology, own_prior)
    # A note about a suggestion is stale once the user has decided otherwise.
    overruled = [f"{new.name} " for old, new in zip(draft.specs, specs, strict=True) if old != new]
    overruled += [] if recessions is None else ["No recession dates"]
    notes = [note for note in draft.notes if not note.startswith(tuple(overruled))]
    return replace(panel, notes=(*notes, *panel.notes))


def snapshot_panel(ids: Sequence[str]) -> Panel:
    """The bundled data, whether or not there is a key."""
    table = Snapshot().fetch(ids)
    return build_panel(table.levels, suggest(table, series=ids).specs, Snapshot().provenance, NBER)


def refreshed(panel: Panel, source: Source) -> Panel:
    """The same panel with the source's figures. NBER dates gain any new turning point; others stay."""
    if reason := source.why_not_for(panel):
        raise DataError(reason)
    table, chronology = source.fetch([spec.name for spec in panel.series]), panel.chronology
    if chronology is not None and chronology.name == NBER_NAME:
        chronology = source.nber(chronology)
    return updated(panel, table, source.provenance, chronology)


def load_vintages(path: PathLike, ids: Sequence[str], options: ReadOptions | None = None) -> Vintages:
    """Levels from 1967 by vintage month, oldest first, from a folder, a ZIP or one long file."""
    names = [catalog_name(name) for name in ids]
    raw = read_vintages(Path(path), names, options or ReadOptions())
    named = {month: each.reindex(columns=names).set_axis(list(ids), axis=1) for month, each in raw.items()}
    return checked_vintages(named, Path(path).name)


def _as_list(names: Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _draft(table: Table, preset: str, series: list[str], ids: list[str]) -> Draft:
    draft, columns = suggest(table, preset, series), table.levels.columns
    if draft.too_many:
        raise DataError(
            f"The data hold {len(columns)} series ({listed(columns)}), and the limit is {MAX_SERIES}. "
            "Choose with --series."
        )
    chosen = [spec.name for spec in draft.specs]
    asked_for = [name for name in ids if name in columns and name not in (*chosen, RECESSION_ID)]
    return suggest(table, preset, chosen + asked_for) if asked_for and not series else draft


def _find_prior(
    prior: PathLike | None, levels: pd.DataFrame, options: ReadOptions
) -> tuple[pd.Series | None, str | None]:
    """The prior, and its name if it is a column of the data."""
    if prior is None:
        return None, None
    if isinstance(prior, str) and (prior in levels.columns or not os.path.exists(prior)):  # noqa: PTH110
        try:
            column = find_name(prior, list(levels.columns), "--prior")
        except DataError:
            raise DataError(
                f"--prior: {quoted(prior)} is neither a file nor a column of the data "
                f"({listed(levels.columns)}). Check the path or the name."
            ) from None
        return levels[column], column
    return read_prior(*read_path(prior), options), None


def _chronology(
    recessions: PathLike | None, draft: Draft, source: Source, options: ReadOptions
) -> Chronology | None:
    if recessions is None:
        return source.nber(NBER) if draft.american else None
    if isinstance(recessions, str) and recessions.lower() in ("nber", "none"):
        return source.nber(NBER) if recessions.lower() == "nber" else None
    if not os.path.exists(recessions):  # noqa: PTH110
        raise DataError(f"--recessions: there is no file {recessions}. Give nber, none, or a file of dates.")
    return read_chronology(*read_path(recessions), options)


def _overridden(
    specs: Sequence[SeriesSpec], transforms: Mapping[str, str], signs: Mapping[str, int]
) -> list[SeriesSpec]:
    by_name = {spec.name: spec for spec in specs}
    for field, choices in (("transform", transforms), ("sign", signs)):
        for wanted, choice in choices.items():
            name = find_name(wanted, by_name, f"--{field}")
            by_name[name] = replace(by_name[name], **{field: choice})
    return list(by_name.values())
