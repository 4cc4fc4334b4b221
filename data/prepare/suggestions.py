"""A first guess at a panel's settings: which series, how to transform and sign each, whose recessions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..catalog import (
    ALFRED_COLUMN,
    KNOWN_SERIES,
    RECESSION_ID,
    STAND_INS,
    US_IDS,
    US_SERIES,
    US_SUPPORTING,
    label_of,
    preset_series,
)
from ..errors import listed
from ..limits import MAX_SERIES
from ..names import find_name
from ..panel import Role, SeriesSpec, Transform, transformed
from ..periods import Frequency
from ..table import Table
from .persistence import is_trending, persistence
from .signs import suggest_signs

# FRED-MD's codes for a log alone and for second differences have no twin here, and take the nearest.
_CODES: dict[int, Transform] = {1: "none", 2: "diff", 3: "diff"}  # 4 to 7 all begin with a log or a ratio
_RATE = re.compile(
    r"(?<![a-z])(un)?rate\b|_rate|yield|spread|percent|%|quote\b|taux|tasa|^(gs\d+|tb\dms|fedfunds)$", re.I
)


@dataclass(frozen=True)
class Draft:
    """Suggested settings. `too_many` says that the series were cut to the limit, so the user must choose."""

    specs: tuple[SeriesSpec, ...]
    american: bool  # so that the NBER's dates apply
    notes: tuple[str, ...]
    too_many: bool = False


def suggest(
    table: Table,
    preset: str = "default",
    series: Sequence[str] | None = None,
    supporting: Sequence[str] | None = None,
) -> Draft:
    """What is not named is guessed. An empty `supporting` means none."""
    levels, codes, notes = table.levels, table.transform_codes, list(table.notes)
    columns = list(levels.columns)
    helpers = _named(supporting or (), columns, "--supporting")
    names = _named(series or (), columns, "--series") or _choose(
        [name for name in columns if name not in helpers], preset_series(preset), codes
    )
    if supporting is None and set(names) <= set(KNOWN_SERIES):
        helpers = [name for name in US_SUPPORTING if name in columns and name not in names]
    if not series:
        notes += _notes_on_choice([name for name in columns if name not in helpers], names, preset)
    too_many = not series and len(names) > MAX_SERIES
    names = names[:MAX_SERIES] if too_many else names

    transforms: dict[str, Transform] = {
        name: _transform(levels[name], codes.get(name)) for name in (*names, *helpers)
    }
    growth = pd.DataFrame({name: transformed(levels[name], how) for name, how in transforms.items()})
    signs = suggest_signs(growth[names], growth[helpers])
    roles: list[tuple[str, Role]] = [*((n, "index") for n in names), *((n, "supporting") for n in helpers)]
    specs = tuple(
        SeriesSpec(name, label_of(name), transforms[name], signs[name], role) for name, role in roles
    )
    guessed = [spec for spec in specs if spec.role == "index" or spec.name not in US_SERIES]
    notes += [note for spec in guessed for note in _notes_on_series(spec, levels[spec.name])]
    american = _is_american(names, columns, codes)
    if not american:
        notes.append(
            "No recession dates were assumed, because the series are not known as US ones, so Cyclescope "
            "estimates them. Give official ones with --recessions, or --recessions nber for US data."
        )
    return Draft(specs, american, tuple(notes), too_many)


def _named(wanted: Sequence[str], columns: list[str], option: str) -> list[str]:
    return list(dict.fromkeys(find_name(name, columns, option) for name in wanted))


def _choose(columns: list[str], wanted: tuple[str, ...], codes: dict[str, int]) -> list[str]:
    older_vintages = {
        name for name in columns if (match := ALFRED_COLUMN.fullmatch(name)) and match[1] in columns
    }
    made = [name for name, parts in STAND_INS.items() if set(parts) <= set(columns)]
    usable = [name for name in columns if name not in (RECESSION_ID, *older_vintages, *made)]
    if not set(wanted) <= set(usable):
        return usable
    # In a small file, a column that is not one of ours was put there on purpose.
    whole_database = len(usable) > MAX_SERIES
    own = [name for name in usable if name not in KNOWN_SERIES and not (whole_database and name in codes)]
    if whole_database and len(wanted) + len(own) > MAX_SERIES:
        own = []
    return [*wanted, *own] if whole_database or not own else usable


def _notes_on_choice(columns: list[str], names: list[str], preset: str) -> list[str]:
    notes = []
    if len(names) > MAX_SERIES:
        notes.append(
            f"The data hold {len(names)} series and a panel takes {MAX_SERIES}, so the first {MAX_SERIES} "
            "are suggested. Choose with --series."
        )
    if left_out := [name for name in columns if name not in names]:
        notes.append(f"Not used as series: {listed(left_out)}. Choose others with --series.")
    missing = [name for name in preset_series(preset) if name not in columns]
    if missing and all(name in KNOWN_SERIES for name in names):
        notes.append(f"The {preset} preset also uses {listed(missing)}, which the data lack.")
    return notes


def _transform(levels: pd.Series, code: int | None) -> Transform:
    if levels.name in US_SERIES:
        return "diff" if US_SERIES[str(levels.name)].unit == "percent" else "log_diff"
    positive = bool((levels.dropna() > 0).all())
    if code is not None and not (code == 1 and is_trending(levels)):
        return _CODES.get(code, "log_diff" if positive else "diff")
    # A short random walk looks less persistent than a long one; figures that are never negative are
    # seldom growth rates.
    threshold = 0.5 if positive else min(0.95, 1 - 15 / max(int(levels.count()), 30))
    if persistence(levels) < threshold and not is_trending(levels):
        return "none"
    is_rate = _RATE.search(str(levels.name)) and levels.max() <= 100
    return "log_diff" if positive and not is_rate else "diff"


def _notes_on_series(spec: SeriesSpec, levels: pd.Series) -> list[str]:
    notes = []
    if spec.sign < 0:
        notes.append(f"{spec.name} seems to rise in recessions, so its suggested sign is -1.")
    if spec.transform == "none":
        notes.append(f"{spec.name} looks like a growth rate or a balance, so no transform is suggested.")
    low = levels[levels <= 0]
    if spec.transform != "log_diff" and 0 < len(low) <= 0.02 * levels.count():
        when = Frequency.of(levels.index).code(low.index[0])
        notes.append(
            f"{spec.name} is {low.iloc[0]:g} in {when}, "
            "which rules out logs. If that stands for a missing value, leave the cell empty."
        )
    return notes


def _is_american(names: list[str], columns: list[str], codes: dict[str, int]) -> bool:
    if RECESSION_ID in columns or set(preset_series("default")) <= set(names):
        return True
    from_fred_md = set(codes) if set(KNOWN_SERIES) <= set(codes) else set()
    return bool(names) and all(name.upper() in US_IDS or name in from_fred_md for name in names)
