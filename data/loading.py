"""One call from whatever the user has (nothing, FRED ids, files) to a checked panel."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from .assembly import combine, read_chronology, read_prior
from .catalog import KNOWN_SERIES, RECESSION_ID, catalog_name, preset_series
from .errors import DataError, listed, quoted
from .fred import api_key, current_nber, fetch_levels, fred_id, fred_source
from .limits import MAX_SERIES
from .names import find_name
from .panel import Panel, SeriesSpec, Source
from .readers.files import read_path
from .readers.options import ReadOptions
from .readers.tables import Table, read_file
from .recessions import NBER_NAME, Chronology
from .snapshot import snapshot_panel
from .suggestions import Draft, nber_dates, suggest
from .validation import build_panel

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
        levels, source = _from_user(files, ids, options)
    else:
        levels, source = _from_catalog([catalog_name(name) for name in series] or preset_ids)
    own_prior, prior_column = _find_prior(prior, levels, options)
    if prior_column and prior_column.casefold() not in (name.casefold() for name in series):
        levels = levels.drop(columns=prior_column)
    draft = _draft(levels, preset, series, ids)
    chronology = _chronology(recessions, draft, levels, options)
    if source.kind == "fred" and chronology is not None and chronology.name == NBER_NAME:
        chronology = current_nber(chronology)
    specs = _overridden(draft.specs, transforms or {}, signs or {})
    panel = build_panel(levels, specs, source, chronology, own_prior)
    # A note about a suggestion is stale once the user has decided otherwise.
    overruled = [f"{new.name} " for old, new in zip(draft.specs, specs, strict=True) if old != new]
    overruled += [] if recessions is None else ["No recession dates"]
    notes = [note for note in draft.notes if not note.startswith(tuple(overruled))]
    return replace(panel, notes=(*notes, *panel.notes))


def _as_list(names: Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _from_user(
    files: Sequence[PathLike], ids: list[str], options: ReadOptions
) -> tuple[pd.DataFrame, Source]:
    uploads = [read_path(path) for path in files]
    tables = [table for name, content in uploads for table in read_file(name, content, options)]
    if ids:
        tables.append(Table("the data from FRED", fetch_levels(ids), {}, []))
    description = listed(name for name, _ in uploads) + (f", with {listed(ids)} from FRED" if ids else "")
    return combine(tables), Source("file", description, date.today().isoformat()) if files else fred_source()


def _from_catalog(names: Sequence[str]) -> tuple[pd.DataFrame, Source]:
    ids = list(dict.fromkeys(find_name(name, KNOWN_SERIES, "--series") for name in names))
    if api_key():
        return fetch_levels(ids), fred_source()
    snapshot = snapshot_panel(ids)
    return snapshot.levels, snapshot.source


def _draft(levels: pd.DataFrame, preset: str, series: list[str], ids: list[str]) -> Draft:
    draft = suggest(levels, preset, series)
    if draft.too_many:
        raise DataError(
            f"The data hold {len(levels.columns)} series ({listed(levels.columns)}), and the limit is "
            f"{MAX_SERIES}. Choose with --series."
        )
    chosen = [spec.name for spec in draft.specs]
    asked_for = [name for name in ids if name in levels.columns and name not in (*chosen, RECESSION_ID)]
    return suggest(levels, preset, chosen + asked_for) if asked_for and not series else draft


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
    recessions: PathLike | None, draft: Draft, levels: pd.DataFrame, options: ReadOptions
) -> Chronology | None:
    if recessions is None:
        return draft.chronology
    if isinstance(recessions, str) and recessions.lower() in ("nber", "none"):
        return nber_dates(levels) if recessions.lower() == "nber" else None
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
