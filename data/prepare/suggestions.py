"""A first guess at a panel's settings: which series, how to transform and sign each, whose recessions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..catalog import ALFRED_COLUMN, KNOWN_SERIES, RECESSION_ID, US_IDS, label_of, preset_series
from ..errors import listed
from ..limits import MAX_SERIES
from ..names import find_name
from ..panel import SeriesSpec, Transform, transformed
from ..periods import Frequency
from ..table import Table
from .persistence import is_trending, persistence

# FRED-MD's codes for a log alone and for second differences have no twin here, and take the nearest.
_CODES: dict[int, Transform] = {1: "none", 2: "diff", 3: "diff"}  # 4 to 7 all begin with a log or a ratio
_RATE = re.compile(
    r"(?<![a-z])(un)?rate\b|_rate|yield|spread|percent|%|quote\b|taux|tasa|^(gs\d+|tb\dms|fedfunds)$", re.I
)
_COUNTERCYCLICAL = re.compile(r"unemp|unrate|^uemp|jobless|claims|arbeitslos|ch[oô]m|desempl|disoccup", re.I)


@dataclass(frozen=True)
class Draft:
    """Suggested settings. `too_many` says that the series were cut to the limit, so the user must choose."""

    specs: tuple[SeriesSpec, ...]
    american: bool  # so that the NBER's dates apply
    notes: tuple[str, ...]
    too_many: bool = False


def suggest(table: Table, preset: str = "default", series: Sequence[str] | None = None) -> Draft:
    levels, codes, notes = table.levels, table.transform_codes, list(table.notes)
    columns = list(levels.columns)
    if series:
        names = list(dict.fromkeys(find_name(name, columns, "--series") for name in series))
    else:
        names = _choose(columns, preset_series(preset), codes)
        notes += _notes_on_choice(columns, names, preset)
    too_many = not series and len(names) > MAX_SERIES
    names = names[:MAX_SERIES] if too_many else names
    transforms: dict[str, Transform] = {name: _transform(levels[name], codes.get(name)) for name in names}
    signs = _signs(pd.DataFrame({name: transformed(levels[name], how) for name, how in transforms.items()}))
    specs = tuple(SeriesSpec(name, label_of(name), transforms[name], signs[name]) for name in names)
    notes += [note for spec in specs for note in _notes_on_series(spec, levels[spec.name])]
    american = _is_american(names, columns, codes)
    if not american:
        notes.append(
            "No recession dates were assumed, because the series are not known as US ones. Give your own "
            "with --recessions, or --recessions nber for US data."
        )
    return Draft(specs, american, tuple(notes), too_many)


def _choose(columns: list[str], wanted: tuple[str, ...], codes: dict[str, int]) -> list[str]:
    older_vintages = {
        name for name in columns if (match := ALFRED_COLUMN.fullmatch(name)) and match[1] in columns
    }
    usable = [name for name in columns if name != RECESSION_ID and name not in older_vintages]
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
    if levels.name in KNOWN_SERIES:
        return "log_diff"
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


def _signs(growth: pd.DataFrame) -> dict[str, int]:
    """Each series' side of the first principal component. Names say which side is up; else the heavier."""
    names = list(growth.columns)
    named = {name: -1 for name in names if _COUNTERCYCLICAL.search(name)}
    named |= {name: 1 for name in names if name in KNOWN_SERIES}
    if not 1 < len(names) <= MAX_SERIES:
        return dict.fromkeys(names, 1) | named
    # Ranks, so that a few months like April 2020 do not decide alone.
    correlation = growth.rank().corr(min_periods=12).fillna(0).to_numpy()
    variances, components = np.linalg.eigh(correlation)
    loadings = components[:, -1]
    votes = (
        sum(named.get(name, 0) * loading for name, loading in zip(names, loadings, strict=True)),
        np.round(loadings @ np.abs(loadings), 9),
        loadings[0],
        1,
    )
    loadings = loadings * np.sign(next(vote for vote in votes if vote))
    # Each series' correlation with the component once its own part is taken out.
    rest_variance = variances[-1] * (1 - 2 * loadings**2) + loadings**2
    with_the_rest = (variances[-1] - 1) * loadings / np.sqrt(np.maximum(rest_variance, 1e-9))
    noise = 2.5 / np.sqrt(np.maximum(growth.count().to_numpy(), 1))
    against = (with_the_rest < -noise) & (loadings < 0)
    return {name: -1 if flag else 1 for name, flag in zip(names, against, strict=True)} | named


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
