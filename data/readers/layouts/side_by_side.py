"""Tables that stand side by side in one sheet, each with a column of dates of its own."""

import re
from dataclasses import replace
from itertools import pairwise

from ..allowance import check_sheet_count
from ..dates import is_date
from ..numbers import is_figure
from ..sheet import Row, Sheet, text_of
from ..vocabulary import Role, names_dates, role_of_label
from .date_column import TOP_ROWS


def split_at_dates(sheet: Sheet) -> list[Sheet]:
    """Read as one table, they would all get the dates of the first."""
    starts = _starts(sheet.rows)
    if len(starts) < 2 or all(_agree(row, starts) for row in sheet.rows):
        return [sheet]
    check_sheet_count(sheet.place, len(starts))
    parts = [_cut(sheet, start, end) for start, end in pairwise([0, *starts[1:], None]) if start is not None]
    return [parts[0], *(replace(part, notes=()) for part in parts[1:])]


def _starts(rows: list[Row]) -> list[int]:
    """The columns of dates that have figures on their right, and are headed like the first."""
    for position, row in enumerate(rows[:TOP_ROWS]):
        dated = [c for c, cell in enumerate(row.cells) if is_figure(row.at(c + 1)) and is_date(cell)]
        if len(dated) > 1:
            labels = [text_of(rows[position - 1].at(column)) if position else "" for column in dated]
            below = rows[position : position + 12]
            return [
                column
                for column, label in zip(dated, labels, strict=True)
                if _heads_dates(label, labels[0], rows[position - 1].at(column + 1) == "")
                and len({other.at(column) for other in below if is_date(other.at(column))}) > 2
            ]
    return []


def _heads_dates(label: str, first: str, names_its_neighbour: bool) -> bool:
    stem, first_stem = (re.sub(r"[ ._]*\d+$", "", text) for text in (label, first))
    is_alike = (
        stem in ("", first_stem) or names_its_neighbour or any(map(names_dates, re.split("[ _]", stem)))
    )
    return is_alike and role_of_label(label) is not Role.RELEASE


def _agree(row: Row, starts: list[int]) -> bool:
    first, *others = (row.at(column) for column in starts)
    return not any(cell != first and is_date(cell) for cell in others)


def _cut(sheet: Sheet, start: int, end: int | None) -> Sheet:
    rows = []
    for row in sheet.rows:
        cells = row.cells[start:end]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(row.number, cells))
    return replace(sheet, rows=rows)
