"""The front door: from a source to a checked panel, a newer one, or its vintages."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from .additions import lacking_for_parts, with_series_for_parts
from .catalog import (
    KNOWN_SERIES,
    RECESSION_ID,
    STAND_INS,
    US_LEADING,
    US_PARTS,
    US_SECTORS,
    US_SERIES,
    US_SUPPORTING,
    US_TARGET,
    VINTAGE_STAND_INS,
    WIDE,
    catalog_name,
    is_us_database,
    preset_series,
    with_stand_ins,
)
from .errors import DataError, SourceError, listed, quoted
from .names import find_name
from .panel import LEADING_ROLES, RATE_ROLES, Panel, Provenance, Role
from .parts import BRIDGE_SERIES
from .prepare.building import build_panel
from .prepare.choosing import likeliest_target, too_many
from .prepare.screening import Rulings
from .prepare.suggestions import suggest
from .prepare.updates import as_published, updated
from .prepare.vintages import joined_vintages
from .readers.chronologies import read_chronology
from .readers.files import read_path
from .readers.groups import read_groups
from .readers.options import ReadOptions
from .readers.tables import read_prior, read_tables
from .readers.vintages import read_vintages
from .recessions import NBER, NBER_NAME, Chronology, reaching_back
from .sources.files import Files
from .sources.fred import Fred, fred_id
from .sources.fred_client import api_key
from .sources.oecd import Oecd
from .sources.oecd_series import is_rate
from .sources.snapshot import Snapshot
from .sources.source import Source
from .table import Table, Vintages, combine

PathLike = str | os.PathLike[str]

_YES_OR_NO: dict[str | bool, str] = {True: "yes", False: "no"}
_UNDATED = (
    "No recession dates were assumed, because the series are not known as US ones, so Cyclescope estimates "
    "them. Give official ones with --recessions, or --recessions nber for US data."
)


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
    supporting: Sequence[str] | None = None,
    seasonal: Mapping[str, str | bool] | None = None,
    bridge: Sequence[str] | None = None,
    target: PathLike | None = None,
    accept: Sequence[str] | None = None,
    groups: PathLike | Mapping[str, str] | pd.Series | None = None,
    leading: Sequence[str] | None = None,
) -> Panel:
    """Return a panel from files, from FRED ids, or from both.

    With neither, it is the preset's: from FRED if FRED_API_KEY is set, else from the bundled snapshot.
    `series` names the series to keep, in order; `transforms` and `signs` override the suggested ones.
    `seasonal` says "auto", "yes" or "no" to adjusting a series; `bridge` names those whose breaks to bridge.
    `accept` names series whose wild newest figures are real, and so are not held out.
    `supporting` names series that inform the probability and stay out of the index; US data have theirs
    unless it is given, and [] means none. `leading` does the same for the outlook: a long and a short
    interest rate among them make the yield curve.
    `target` is a file or a column with a quarterly series to nowcast, or "none"; US data have GDP.
    `recessions` is "nber", "none" or a file; by default only known US series get the NBER's dates.
    `groups` is a file with the columns series and group, or such a mapping: the sectors of the wide index.
    `prior` is a one-series file or the name of a column. The panel's `notes` say what was assumed.
    """
    options = options or ReadOptions()
    ids, series = [fred_id(name) for name in _as_list(fred)], _as_list(series)
    supporting, leading = (
        None if names is None else [name for name in _as_list(names) if name != "none"]
        for names in (supporting, leading)
    )
    target_file = _target_file(target, options)
    targets = None if target is None else [] if target_file or target == "none" else [str(target)]
    if isinstance(groups, str | os.PathLike):
        groups = read_groups(*read_path(groups), options)
    sectors = {} if groups is None else {str(name): str(group) for name, group in dict(groups).items()}
    beside = [*(supporting or ()), *(leading or ()), *(targets or ())]  # series named for other roles
    if files:
        source = Files([read_path(path) for path in files], options, ids)
        table = source.fetch([*series, *beside] if series else [])
    else:
        source = Fred() if ids or api_key() else Snapshot()
        needed = ids or (list(preset_series("default")) if preset == WIDE else _us_index(series, preset))
        pooled = not ids and (preset == WIDE or supporting is None or bool(sectors))
        table = _fetch_named(source, needed, supporting, targets, leading, by_default=not ids, pooled=pooled)
        if preset == WIDE and not (ids or series or is_us_database(table.levels.columns)):
            raise SourceError(f"Too few of the wide index's series came. {' '.join(table.notes[:1])}")
        series = series or ([] if ids or preset == WIDE else needed)
    if target_file:
        targets = list(target_file.levels.columns)
        beside += targets
        table = combine([table.without(targets), target_file])
    table = table.until_today()
    own_prior, prior_column = _find_prior(prior, table.levels, options)
    if prior_column and prior_column.casefold() not in (name.casefold() for name in series):
        table = table.without([prior_column])
    choices = {
        "transform": transforms or {},
        "sign": signs or {},
        "seasonal": {name: _YES_OR_NO.get(value, value) for name, value in (seasonal or {}).items()},
        "bridge": dict.fromkeys(_as_list(bridge), "yes"),
    }
    if ids and not series and preset != WIDE:  # what was fetched by name joins whatever the files give
        specs = suggest(table, preset, None, supporting, None, targets, leading=leading).specs
        chosen = [spec.name for spec in specs if spec.role == "index"]
        placed = {*chosen, RECESSION_ID, *table.quarterly, *map(fred_id, beside)}
        if asked_for := [name for name in ids if name in table.levels.columns and name not in placed]:
            series = chosen + asked_for
    draft = suggest(table, preset, series, supporting, choices, targets, sectors, leading)
    if draft.too_many:
        raise too_many(table, preset == WIDE)
    chronology = _chronology(recessions, draft.american, source, options)
    by_hand = bool(target_file) and targets != [US_TARGET]
    specs = [replace(spec, by_hand=by_hand and spec.role == "target") for spec in draft.specs]
    vouched = [spec.name for spec in specs if spec.name in table.vouched]
    rulings = Rulings(_as_list(accept) + vouched, _as_list(bridge))
    panel = build_panel(
        table.levels, specs, source.provenance, chronology, own_prior, None, rulings, draft.groups
    )
    panel = replace(panel, overran=table.overran).with_early(table.early).with_sources(source.provenance_of)
    name = next((spec.name for spec in specs if spec.role == "target"), "")
    if target_file:
        file = Provenance("file", Path(str(target)).name)
        panel = replace(panel, other_sources={**panel.other_sources, name: file})
    if targets and panel.target_spec is None:
        about = [note for note in (*draft.notes, *panel.notes) if note.startswith(f"{name} ")]
        raise DataError(f"--target: {' '.join(about)}".replace(f"{name} is left out. ", ""))
    return replace(
        panel, notes=(*draft.notes, *[_UNDATED] * (not recessions and not chronology), *panel.notes)
    )


def snapshot_panel(ids: Sequence[str]) -> Panel:
    """Return the bundled data, whether or not there is a key."""
    table = _fetch_named(Snapshot(), list(ids), None, None, None)
    draft = suggest(table, "default" if set(ids) <= set(KNOWN_SERIES) else WIDE, ids)
    panel = build_panel(table.levels, draft.specs, Snapshot().provenance, NBER, groups=draft.groups)
    return panel.with_sources(Snapshot().provenance_of)


def with_recessions(panel: Panel, recessions: PathLike, options: ReadOptions) -> Panel:
    """Return the panel with other recession dates: "nber", "none" or those of a file."""
    chronology = _chronology(recessions, False, Snapshot(), options)
    return replace(panel, chronology=chronology and reaching_back(chronology, panel.dates[0]))


def refreshed(panel: Panel, source: Source, rulings: Rulings | None = None) -> Panel:
    """Return the same panel with the source's figures. NBER dates gain any new turning point; others stay."""
    if reason := source.why_not_for(panel):
        raise DataError(reason)
    panel = as_published(panel)

    def apply(table: Table) -> Panel:
        chronology, due = panel.chronology, source.should_have(panel)
        try:
            if chronology is not None and chronology.name == NBER_NAME:
                chronology = source.nber(chronology)
        except SourceError as error:
            due.append(RECESSION_ID)
            table = replace(table, notes=[*table.notes, f"The recession dates stay as they were. {error}"])
        held = with_series_for_parts(panel, table.until_today().levels)
        return updated(held, table, source.provenance_of, chronology, source.start_again, rulings, due)

    return source.update(panel, apply, lacking_for_parts(panel))


def economy_panel(source: Oecd) -> Panel:
    """Return a panel of the OECD's usable indicators for one economy. Its notes say what was chosen."""
    table, roles, notes = source.choice()
    transforms = {name: "diff" if is_rate(name) else "log_diff" for names in roles.values() for name in names}
    signs = {name: -1 if name.startswith("unemployment") else 1 for name in transforms}
    choices = {"transform": transforms, "sign": signs}
    rates: dict[str, Role] = {name: role for role in RATE_ROLES for name in roles.get(role, ())}
    draft = suggest(
        table, "default", roles["index"], roles["supporting"], choices, roles["target"], None, rates
    )
    specs = [replace(spec, label=spec.title, title="") for spec in draft.specs]
    first = table.levels[roles["index"]].dropna(thresh=2).index[0]
    panel = build_panel(table.levels[first:], specs, source.provenance, None)
    seasons = [note for note in draft.notes if " is seasonal" in note]
    return replace(
        panel, notes=(*notes, *seasons, *(note.partition(" If that is")[0] for note in panel.notes))
    )


def load_vintages(
    paths: Sequence[PathLike], panel: Panel, options: ReadOptions | None = None, for_nowcast: bool = False
) -> Vintages:
    """A panel's series from 1967 by vintage month, oldest first. Each path is a folder, a ZIP or one file.

    The nowcast takes vintages by day too, and can do without some of the index's series.
    """
    unread = set() if panel.is_wide or not for_nowcast else {"sector", *LEADING_ROLES}
    specs = [spec for spec in panel.all_series if spec.role not in unread or spec.name in BRIDGE_SERIES]
    names = {catalog_name(spec.name): spec.name for spec in specs}
    twins = [part for kind in (STAND_INS, VINTAGE_STAND_INS) for name in names for part in kind.get(name, ())]
    wanted = list(dict.fromkeys([*names, *twins]))

    def own(levels: pd.DataFrame) -> pd.DataFrame:
        levels = with_stand_ins(with_stand_ins(levels), VINTAGE_STAND_INS)
        return levels.filter(list(names)).rename(columns=names)

    files = [(path.name, read_vintages(path, wanted, options or ReadOptions())) for path in map(Path, paths)]
    files = [(place, {month: own(levels) for month, levels in raw.items()}) for place, raw in files]
    index = [spec.name for spec in panel.series]
    return joined_vintages(files, index, all_needed=not (panel.is_wide or for_nowcast), by_day=for_nowcast)


def _us_index(series: list[str], preset: str) -> list[str]:
    wanted = series or preset_series(preset)
    return list(dict.fromkeys(find_name(catalog_name(name), KNOWN_SERIES, "--series") for name in wanted))


def _fetch_named(
    source: Source,
    names: list[str],
    supporting: list[str] | None,
    targets: list[str] | None,
    leading: list[str] | None,
    by_default: bool = True,
    pooled: bool = True,
) -> Table:
    """Fetch series by id. A failure is an error, except for default series that the user did not name."""
    named, usual = [], []
    for option, own, default in (
        ("--supporting", supporting, US_SUPPORTING),
        ("--target", targets, [US_TARGET]),
        ("--leading", leading, US_LEADING),
    ):
        named += [
            find_name(name, US_SERIES, option) if isinstance(source, Snapshot) else name for name in own or ()
        ]
        usual += default if own is None and by_default else ()
    needed = list(dict.fromkeys([*names, *map(fred_id, named)]))
    for_parts = [*BRIDGE_SERIES, *US_PARTS] * (by_default and US_TARGET in (*needed, *usual))
    usual = dict.fromkeys([*usual, *[*US_SECTORS] * pooled, *for_parts])
    return source.fetch_all(needed, [name for name in usual if name not in needed])


def _target_file(target: PathLike | None, options: ReadOptions) -> Table | None:
    """Return the file's one series, or of several the one that is GDP. None if `target` names a column."""
    if target is None or (isinstance(target, str) and not os.path.isfile(target)):  # noqa: PTH113
        return None
    table = read_tables([read_path(target)], replace(options.for_other_files(), sheet=None))
    names = list(table.levels.columns)
    if not (found := names if len(names) == 1 else likeliest_target(table, table.quarterly)):
        raise DataError(
            f"--target: {Path(target).name} holds {len(names)} series ({listed(names)}), not one. "
            "Give the file to --data, and the series' name to --target."
        )
    return replace(table, levels=table.levels[found])


def _as_list(names: Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _find_prior(
    prior: PathLike | None, levels: pd.DataFrame, options: ReadOptions
) -> tuple[pd.Series | None, str | None]:
    """Return the prior, and its name if it is a column of the data."""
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
    recessions: PathLike | None, american: bool, source: Source, options: ReadOptions
) -> Chronology | None:
    if recessions is None:
        return source.nber(NBER) if american else None
    if isinstance(recessions, str) and recessions.lower() in ("nber", "none"):
        return source.nber(NBER) if recessions.lower() == "nber" else None
    if not os.path.exists(recessions):  # noqa: PTH110
        raise DataError(f"--recessions: there is no file {recessions}. Give nber, none, or a file of dates.")
    return read_chronology(*read_path(recessions), options)
