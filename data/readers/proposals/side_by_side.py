"""Proposing the tables that stand side by side in one sheet, each with a column of dates of its own."""

import re
from itertools import pairwise

from ..allowance import check_sheet_count
from ..dates import is_date
from ..layouts.date_column import TOP_ROWS
from ..numbers import is_figure
from ..recipe import Recipe
from ..sheet import Row, Sheet, text_of
from ..vocabulary import Role, names_dates, role_of_label


def propose_tables(sheet: Sheet, given: Recipe) -> list[Recipe]:
    """Return a recipe for each table of the sheet. Read as one, they would all get the dates of the first."""
    for side in () if given.columns or given.periods or given.first_period else (1, -1):
        columns = _date_columns(sheet.rows, side)
        if len(columns) > 1 and not all(_agree(row, columns) for row in sheet.rows):
            check_sheet_count(sheet.place, len(columns))
            cuts = columns[1:] if side == 1 else [column + 1 for column in columns[:-1]]
            spans = pairwise([0, *cuts, sheet.width])
            return [given.filled(columns=tuple(range(start + 1, end + 1))) for start, end in spans]
    return [given]


def _date_columns(rows: list[Row], side: int) -> list[int]:
    """Return the date columns that are headed alike and have figures on their right (1) or left (-1)."""
    start = next((i for i, row in enumerate(rows[:TOP_ROWS]) if _dated(row, side)), None)
    if start is None:
        return []
    header = rows[start - 1] if start else Row(0, [])
    # One table may begin further down than another.
    below = [*rows[start : start + 6], *rows[start + 6 :: len(rows) // 12 + 1]]
    columns = sorted({column for row in below for column in _dated(row, side)})
    first = text_of(header.at(columns[0]))
    return [
        column
        for column in columns
        if _heads_dates(text_of(header.at(column)), first, header.at(column + side) == "")
        and len({row.at(column) for row in below if is_date(row.at(column))}) > 2
    ]


def _dated(row: Row, side: int) -> list[int]:
    neighbours = enumerate(row.cells, side)
    return [c - side for c, cell in neighbours if c >= 0 and is_date(cell) and is_figure(row.at(c))]


def _heads_dates(label: str, first: str, names_its_neighbour: bool) -> bool:
    stem, first_stem = (re.sub(r"[ ._]*\d+$", "", text) for text in (label, first))
    is_alike = (
        stem in ("", first_stem) or names_its_neighbour or any(map(names_dates, re.split("[ _]", stem)))
    )
    return is_alike and role_of_label(label) is not Role.RELEASE


def _agree(row: Row, columns: list[int]) -> bool:
    first, *others = (row.at(column) for column in columns)
    return not any(cell != first and is_date(cell) for cell in others)
