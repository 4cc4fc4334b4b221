"""Proposing which columns are figures, which are keys and which to ignore.

In a long table a date recurs, once for each series. The keys say which series a row belongs to.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..dates import readings
from ..frequency import Calendar
from ..layouts.given_once import FEWEST_REPEATS
from ..layouts.periods import DECIMAL_YEAR
from ..numbers import is_figure, is_missing
from ..recipe import Recipe
from ..series.columns import Column, groups_by, is_fixed_by, paired, repeats
from ..sheet import text_of
from ..vocabulary import Role

_LAST_RESORT = (Role.FLAG, Role.ASIDE, Role.FREQUENCY)
_ALWAYS = (Role.ID, Role.PLACE)  # these part two series even if their periods do not overlap
_SERIES_LABEL = re.compile(r"series?|variable|indicator|name", re.I)
_NEVER_FIGURES = (Role.CODE, Role.ASIDE, Role.ID, Role.UNIT, Role.RELEASE, Role.FREQUENCY)
_COUNT = re.compile(r"[0-9]{1,7}(\.0?)?")
_COUNTER = re.compile(r"[nt]|obs\w*|count(er)?|trend|time|line|seq\w*|(.* )?n[or]\.?", re.I)
_OF_A_RECORD = re.compile(r"(\b|_)(date|day|time|stamp|id|code|number|no|line|years?|vintage)(\b|_)", re.I)
_ROW_NUMBERS = re.compile(r"|Unnamed: 0|#|No\.?|Nr\.?|row|_?id|index", re.I)


def propose_columns(columns: Sequence[Column], calendar: Calendar, date_column: int, given: Recipe) -> Recipe:
    """Fill the recipe's ignored, keys and figures."""
    spoken_for = {*(given.keys or ()), *(given.figures or ())}
    free = [column for column in columns if column.place not in spoken_for]
    idle = [c.place for c in free if _counts_rows(c, date_column, columns) or _spells_dates(c, calendar)]
    recipe = given.filled(ignored=tuple(idle))
    columns = [column for column in columns if column.place not in (recipe.ignored or ())]
    if recipe.keys is None:
        found = _find_keys(columns, calendar, given.figures or ())
        recipe = recipe.filled(keys=tuple(sorted(column.place for column in found)))
    groups = groups_by([c for c in columns if c.place in (recipe.keys or ())], len(calendar.codes))
    figures = _figure_columns(columns, groups, calendar.codes, date_column) if given.figures is None else ()
    return recipe.filled(figures=tuple(c.place for c in figures if c.place not in (given.keys or ())))


def _counts_rows(column: Column, date_column: int, columns: Sequence[Column]) -> bool:
    """Return whether a column only numbers the rows, as those that pandas and R write do."""
    texts = map(text_of, column.cells)
    if len(column.distinct) < len(column.cells) or not all(map(_COUNT.fullmatch, texts)):
        return False
    counts = np.array([float(text_of(cell)) for cell in column.cells])
    # The rows of annual figures, which were left out, had numbers too.
    is_dense, is_left = np.ptp(counts) < 1.5 * len(counts), column.position < date_column
    if _ROW_NUMBERS.fullmatch(column.label) and is_left and is_dense and counts.min() < 100:
        return True
    has_others = any(other.numeric and other is not column for other in columns)
    steps = np.abs(np.diff(counts)) == 1
    is_named_so = bool(_COUNTER.fullmatch(column.label))
    is_likely = is_left or is_named_so
    may_start_at_zero = is_likely or _ROW_NUMBERS.fullmatch(column.label)
    from_the_start = counts.min() == 1 or (counts.min() == 0 and may_start_at_zero)
    in_steps = len(counts) >= (12 if is_named_so else 24) and is_dense and steps.mean() > 0.7
    return bool(in_steps and has_others and (from_the_start or (is_likely and steps.all())))


def _spells_dates(column: Column, calendar: Calendar) -> bool:
    """Return whether a column gives the rows' dates once more, as years with a fraction."""
    ends = [(text_of(column.cells[i]), calendar.months[i] / 12) for i in (0, len(column.cells) // 2, -1)]
    return len(column.distinct) >= 24 and all(
        DECIMAL_YEAR.fullmatch(text) and 0 <= float(text.replace(",", ".")) - year + 0.005 < 0.26
        for text, year in ends
    )


def _find_keys(columns: Sequence[Column], calendar: Calendar, figures: Sequence[int]) -> list[Column]:
    """Return the columns that tell the series of a long table apart; none for a table with a row a date."""
    rows, free = len(calendar.codes), [column for column in columns if column.place not in figures]
    keys, numeric = _keys_among(free, columns, calendar.codes), [c for c in columns if c.numeric]
    if keys or len(numeric) != 1:
        return keys
    # Weekly and monthly series share their months, though hardly ever a day.
    named = [
        column
        for column in free
        if column.role in (*_ALWAYS, Role.TITLE)
        or _SERIES_LABEL.fullmatch(column.label)
        or (numeric[0].role is Role.VALUE and column.role is Role.SUBJECT and "" not in column.distinct)
    ]
    keys = _keys_among(named, numeric, pd.factorize(calendar.months)[0]) if named else []
    return [] if repeats(groups_by(keys, rows), calendar.codes) else keys


def _keys_among(free: Sequence[Column], columns: Sequence[Column], dates: np.ndarray) -> list[Column]:
    groups = groups_by([], len(dates))
    left, enough = repeats(groups, dates), max(1, min(FEWEST_REPEATS, len(dates) // 4))
    if left < enough:
        return []
    last_figures = max((column.position for column in columns if column.numeric), default=0)
    keys: list[Column] = []
    candidates = _candidates(free, dates)
    for column in candidates:
        if not left and column.role not in _ALWAYS:
            continue
        finer = paired(groups, column.codes)
        gain = left - repeats(finer, dates)
        likely = column.position < last_figures and _rank(column) == 0
        if gain >= (1 if likely else enough) or (likely and column.role in _ALWAYS):
            keys.append(column)
            groups, left = finer, left - gain
    needed = _needed(keys, dates, left)
    count = groups_by(needed, len(dates)).max() + 1
    # An attribute may part the rows by chance, but then into more and shorter series than the true key does.
    for column in () if any(key.role in _ALWAYS for key in keys) else candidates:
        if _rank(column) == 0 and len(column.distinct) < count and not repeats(column.codes, dates):
            needed, count = [column], len(column.distinct)
    return needed


def _rank(column: Column) -> int:
    return 2 if column.role in _LAST_RESORT else int(column.numeric)


def _candidates(columns: Sequence[Column], dates: np.ndarray) -> list[Column]:
    """Return the columns that could be keys: text before numbers, and from left to right."""
    periods = dates.max() + 1
    has_value = any(column.role is Role.VALUE and column.numeric for column in columns)

    def may_be_key(column: Column) -> bool:
        if column.role in (Role.VALUE, Role.RELEASE) or not 1 < len(column.distinct) <= len(dates) / 2:
            return False
        # A code recurs for most of the dates, and a figure only by chance.
        often = max(2, periods / 20) if has_value or column.role is not Role.SUBJECT else periods / 3
        if column.numeric and np.median(np.bincount(column.codes)) < often:
            return False
        return not is_fixed_by(column, dates)

    return sorted(filter(may_be_key, columns), key=_rank)


def _needed(keys: list[Column], dates: np.ndarray, left: int) -> list[Column]:
    """Return the keys without any attribute that changes in mid-series and was taken before the true key."""
    for column in keys[:20]:
        others = [key for key in keys if key is not column]
        if column.role not in _ALWAYS and repeats(groups_by(others, len(dates)), dates) <= left:
            keys = others
    return keys


def _figure_columns(
    columns: Sequence[Column], groups: np.ndarray, dates: np.ndarray, date_column: int
) -> list[Column]:
    """Return the numeric columns that are data, and not codes, decimals, base years or the like."""
    numeric = [c for c in columns if c.numeric and not (c.role is Role.FLAG and c.looks_like_flags)]
    stated = [column for column in numeric if column.role is Role.VALUE]
    if groups.any():
        data = [c for c in numeric if c.role not in _NEVER_FIGURES or _moves(c)]
        data = [c for c in data if not is_fixed_by(c, groups) and not is_fixed_by(c, dates)]
        return stated or data or numeric[-1:]
    if stated and stated[0].label.upper().startswith("OBS"):
        return stated

    def is_attribute(column: Column) -> bool:
        constant = len(dates) > 2 and len(column.distinct - {""}) == 1
        if stated:
            return constant or column.role in _NEVER_FIGURES
        return constant and (column.position < date_column or column.role in (*_NEVER_FIGURES, Role.FLAG))

    return [column for column in numeric if column in stated or not is_attribute(column)] or numeric


def _moves(column: Column) -> bool:
    """Return whether a column holds measurements, even though its label is like "Revised" or "Source"."""
    if column.role in (Role.ID, Role.CODE) or _OF_A_RECORD.search(column.label):
        return False
    cells = [cell for cell in column.distinct if not is_missing(cell)]
    are_days = all(len(text_of(cell)) == 8 and readings(cell) for cell in cells)
    return len(cells) > max(11, len(column.cells) / 20) and all(map(is_figure, cells)) and not are_days
