"""In a long table a date recurs, once for each series. The key columns say which series a row belongs to."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..frequency import Calendar
from ..layouts.date_column import FEWEST_REPEATS
from ..vocabulary import Role
from .columns import Column

_LAST_RESORT = (Role.FLAG, Role.ASIDE, Role.FREQUENCY)
_ALWAYS = (Role.ID, Role.PLACE)  # these part two series even if their periods do not overlap
_SERIES_LABEL = re.compile(r"series?|variable|indicator|name", re.I)
_NEVER_FIGURES = (Role.CODE, Role.ASIDE, Role.ID, Role.UNIT, Role.RELEASE, Role.FREQUENCY)


def paired(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A code for each distinct pair of codes, numbered in order of appearance."""
    return pd.factorize(first * (second.max() + 1) + second)[0]


def rows_by_code(codes: np.ndarray) -> list[np.ndarray]:
    """The rows that have each code, lowest code first."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def repeats(groups: np.ndarray, dates: np.ndarray) -> int:
    """How many rows have a date that their group already had."""
    return len(dates) - 1 - int(paired(groups, dates).max())


def is_fixed_by(column: Column, groups: np.ndarray) -> bool:
    """Whether the column has one value within each group."""
    count = groups.max() + 1
    return len(column.distinct) <= count and paired(groups, column.codes).max() + 1 == count


def find_groups(columns: Sequence[Column], calendar: Calendar) -> np.ndarray:
    """For each row, the number of its series; all zero in a table with a row a date."""
    groups = _groups_by(columns, calendar.codes)
    figures = [column for column in columns if column.numeric]
    if groups.any() or len(figures) != 1:
        return groups
    # Weekly and monthly series share their months, though hardly ever a day.
    keys = [
        column
        for column in columns
        if column.role in (*_ALWAYS, Role.TITLE)
        or _SERIES_LABEL.fullmatch(column.label)
        or (figures[0].role is Role.VALUE and column.role is Role.SUBJECT and "" not in column.distinct)
    ]
    by_month = _groups_by([*keys, *figures], pd.factorize(calendar.months)[0], keys) if keys else groups
    return groups if repeats(by_month, calendar.codes) else by_month


def _groups_by(columns: Sequence[Column], dates: np.ndarray, only: Sequence[Column] = ()) -> np.ndarray:
    groups = np.zeros(len(dates), dtype=np.int64)
    left, enough = repeats(groups, dates), max(1, min(FEWEST_REPEATS, len(dates) // 4))
    if left < enough:
        return groups
    last_figures = max((column.position for column in columns if column.numeric), default=0)
    keys: list[Column] = []
    candidates = _candidates(only or columns, dates)
    for column in candidates:
        if not left and column.role not in _ALWAYS:
            continue
        finer = paired(groups, column.codes)
        gain = left - repeats(finer, dates)
        likely = column.position < last_figures and _rank(column) == 0
        if gain >= (1 if likely else enough) or (likely and column.role in _ALWAYS):
            keys.append(column)
            groups, left = finer, left - gain
    groups = _groups(_needed(keys, dates, left), len(dates))
    # An attribute may part the rows by chance, but then into more and shorter series than the true key does.
    for column in () if any(key.role in _ALWAYS for key in keys) else candidates:
        if _rank(column) == 0 and len(column.distinct) <= groups.max() and not repeats(column.codes, dates):
            groups = column.codes
    return groups


def _rank(column: Column) -> int:
    return 2 if column.role in _LAST_RESORT else int(column.numeric)


def _candidates(columns: Sequence[Column], dates: np.ndarray) -> list[Column]:
    """Text before numbers, and from left to right."""
    periods = dates.max() + 1
    has_value = any(column.role is Role.VALUE and column.numeric for column in columns)

    def may_be_key(column: Column) -> bool:
        if column.role in (Role.VALUE, Role.RELEASE) or not 1 < len(column.distinct) <= len(dates) / 2:
            return False
        if column.numeric:
            # A code recurs for most of the dates, and a figure only by chance.
            usual = np.median(np.bincount(column.codes))
            if usual < (
                max(2, periods / 20) if has_value or column.role is not Role.SUBJECT else periods / 3
            ):
                return False
        return not is_fixed_by(column, dates)

    return sorted(filter(may_be_key, columns), key=_rank)


def _needed(keys: list[Column], dates: np.ndarray, left: int) -> list[Column]:
    """Without any attribute that changes in mid-series, and was taken before the true key came."""
    for column in keys[:20]:
        others = [key for key in keys if key is not column]
        if column.role not in _ALWAYS and repeats(_groups(others, len(dates)), dates) <= left:
            keys = others
    return keys


def _groups(keys: Sequence[Column], rows: int) -> np.ndarray:
    groups = np.zeros(rows, dtype=np.int64)
    for key in keys:
        groups = paired(groups, key.codes)
    return groups


def figure_columns(
    columns: Sequence[Column], groups: np.ndarray, dates: np.ndarray, date_column: int
) -> list[Column]:
    """The numeric columns that are data, and not codes, decimals, base years or the like."""
    numeric = [c for c in columns if c.numeric and not (c.role is Role.FLAG and c.looks_like_flags)]
    stated = [column for column in numeric if column.role is Role.VALUE]
    if groups.any():
        data = [c for c in numeric if not is_fixed_by(c, groups) and c.role not in _NEVER_FIGURES]
        return stated or [column for column in data if not is_fixed_by(column, dates)] or numeric[-1:]
    if stated and stated[0].label.upper().startswith("OBS"):
        return stated

    def is_attribute(column: Column) -> bool:
        constant = len(dates) > 2 and len(column.distinct - {""}) == 1
        if stated:
            return constant or column.role in _NEVER_FIGURES
        return constant and (column.position < date_column or column.role in (*_NEVER_FIGURES, Role.FLAG))

    return [column for column in numeric if column in stated or not is_attribute(column)] or numeric
