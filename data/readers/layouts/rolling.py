"""Periods of three months that move on a month at a time: Dec-Feb 2020, Jan-Mar 2020, Feb-Apr 2020."""

import re
from dataclasses import replace
from itertools import pairwise

from ..dates import without_marks
from ..sheet import Cell, Row, Sheet
from ..years import part_of_year, period_label
from .date_column import sample

_SPAN = re.compile(r"((?:[^\W\d]{3,10} ?[-–/] ?){1,2}[^\W\d]{3,10}) (\d{4})")
_NEAR_COLUMNS = 40


def with_rolling_periods_dated(sheet: Sheet) -> Sheet:
    """Each takes its last month, the first in which it is complete. Jan-Mar alone would be a quarter."""
    cells = {cell for row in sample(sheet.rows) for cell in row.cells[:_NEAR_COLUMNS]}
    if len({month[-2:] for month in map(_last_month, cells) if month}) <= 4:
        return sheet
    rows = [Row(row.number, [_last_month(cell) or cell for cell in row.cells]) for row in sheet.rows]
    note = f"{sheet.place}: each period of three months was dated by its last month."
    return replace(sheet, rows=rows, notes=(*sheet.notes, note))


def _last_month(cell: Cell) -> str | None:
    if not isinstance(cell, str) or not cell[:1].isalpha():
        return None
    if not (span := _SPAN.fullmatch(without_marks(cell))):
        return None
    parts = [part_of_year(word) or "" for word in re.findall(r"\w+", span[1])]
    if not all(part.startswith("M") for part in parts):
        return None
    length = sum((int(later[1:]) - int(earlier[1:])) % 12 for earlier, later in pairwise(parts)) + 1
    return period_label(span[2], parts[-1]) if length == 3 else None
