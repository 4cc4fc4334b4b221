"""The columns of the data rows: what each one's cells show, and how they group the rows or flag a figure."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

import numpy as np
import pandas as pd

from ...errors import DataError, listed
from ..dates import is_full_date
from ..layouts.layout import Layout
from ..numbers import flag_of, is_figure, is_flag, is_missing, is_number
from ..recipe import SECTIONS
from ..sheet import Cell, Row, Sheet, clean, text_of
from ..vocabulary import Role, role_of_label

_NORMAL_FLAGS = {"a", "normal value", "a: normal value", "normal"}


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    place: int  # in the user's sheet, by which a recipe names it
    label: str
    cells: Sequence[Cell]

    @cached_property
    def distinct(self) -> set[Cell]:
        return set(self.cells)

    @cached_property
    def codes(self) -> np.ndarray:
        """Equal numbers for equal cells."""
        return pd.factorize(np.array(self.cells, dtype=object))[0]

    @cached_property
    def numeric(self) -> bool:
        """Whether the column holds figures. One number is enough, so that a mistyped cell gets a message."""
        if any(map(is_number, self.distinct)):
            return True
        filled = [cell for cell in self.distinct if not is_missing(cell)]
        return sum(map(is_figure, filled)) > len(filled) / 2

    @cached_property
    def role(self) -> Role:
        role = role_of_label(self.label)
        if role is Role.SUBJECT and not self.numeric:
            filled = [cell for cell in self.distinct if cell != ""]
            if filled and all(map(is_full_date, filled)):
                return Role.RELEASE
        return role

    @cached_property
    def looks_like_flags(self) -> bool:
        if self.role is Role.FLAG:
            # A column of 0 and 1 headed recession_flag is a series.
            return not self.numeric or bool(re.match(r"foot|obs|conf", self.label, re.I))
        filled = [text_of(cell) for cell in self.distinct if not is_missing(cell)]
        return bool(filled) and all(map(is_flag, filled))


def columns_of(layout: Layout) -> list[Column]:
    """Return the columns of the data, except that of the dates and any with neither a label nor cells."""
    _check_row_lengths(layout)
    header = layout.header.cells if layout.header else []
    by_column = zip_longest(header, *(row.cells for row in layout.data), fillvalue="")
    columns = [
        Column(position, layout.sheet.origin(position), clean(cells[0]), _in_usual_spelling(cells[1:]))
        for position, cells in enumerate(by_column)
        if position != layout.date_column
    ]
    sections = [Column(-1, SECTIONS, "section", layout.sections)] if layout.sections else []
    return [*sections, *(column for column in columns if column.label or column.distinct != {""})]


def _in_usual_spelling(cells: Sequence[Cell]) -> Sequence[Cell]:
    """Return a key column with rare spellings, such as "canada.", corrected so that no series is split."""
    if not isinstance(cells[0], str) or is_figure(cells[0]) or len(distinct := set(cells)) > len(cells) / 10:
        return cells
    plain = {cell: unicodedata.normalize("NFKC", str(cell)).casefold() for cell in distinct}
    bare = {cell: " ".join(text.rstrip(".").split()) for cell, text in plain.items()}
    if len(set(bare.values())) == len(bare):
        return cells
    counts = Counter(cells)
    usual = {bare[cell]: cell for cell, _ in reversed(counts.most_common())}
    rare = {cell for cell in distinct if bare[cell] and 10 * counts[cell] < counts[usual[bare[cell]]]}
    return [usual[bare[cell]] if cell in rare else cell for cell in cells]


def _check_row_lengths(layout: Layout) -> None:
    """Raise if a row has a cell too many or too few, which would move figures under the wrong name."""
    sheet, header = layout.sheet, layout.header
    if header is None or sheet.delimiter is None or sheet.row_word != "row":
        return
    aligned = sheet.delimiter == " "
    below = [row for row in layout.above if row.number >= header.number - 1]
    width = len(header.cells) if aligned else max(len(row.cells) for row in (header, *below))
    for row in layout.data:
        check_no_surplus_cells(sheet, row, width)
        if aligned and 1 < len(row.cells) < width - (role_of_label(text_of(header.cells[-1])) is Role.FLAG):
            raise DataError(
                f"{sheet.where(row)}: there are fewer cells than the header has names, and spaces do not "
                'show which is missing. Write "." for a missing value, or save the file as CSV.'
            )


def check_no_surplus_cells(sheet: Sheet, row: Row, width: int) -> None:
    if len(row.cells) > width and any(map(is_number, row.cells[width:])):
        raise DataError(
            f"{sheet.where(row)}: there are more cells than the header has names. Name every column, "
            "and put quotation marks around numbers that contain the separator."
        )


def paired(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return a code for each distinct pair of codes, numbered in order of appearance."""
    return pd.factorize(first * (second.max() + 1) + second)[0]


def rows_by_code(codes: np.ndarray) -> list[np.ndarray]:
    """Return the rows that have each code, lowest code first."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def repeats(groups: np.ndarray, dates: np.ndarray) -> int:
    """Return how many rows have a date that their group already had."""
    return len(dates) - 1 - int(paired(groups, dates).max())


def is_fixed_by(column: Column, groups: np.ndarray) -> bool:
    """Return whether the column has one value within each group."""
    count = groups.max() + 1
    return len(column.distinct) <= count and paired(groups, column.codes).max() + 1 == count


def groups_by(keys: Sequence[Column], rows: int) -> np.ndarray:
    """Return a number for each row, equal for the rows that agree in all these columns."""
    groups = np.zeros(rows, dtype=np.int64)
    for key in keys:
        groups = paired(groups, key.codes)
    return groups


def flag_columns(columns: Sequence[Column], figures: Sequence[Column]) -> dict[Column, Column]:
    """Return each column of flags, and the column of figures that it speaks of: the nearest on its left."""
    owners, owner, own = {}, figures[0], set(figures)
    for column in columns:
        if column in own:
            owner = column
        elif (column.position == owner.position + 1 or column.role is Role.FLAG) and column.looks_like_flags:
            owners[column] = owner
    return owners


def flag_notes(
    place: str,
    owners: dict[Column, Column],
    figures: Sequence[Column],
    figure_at: Callable[[Column, int], str],
) -> list[str]:
    """Return a note on the flags. `figure_at` names the series and period of a row of a column."""
    first: dict[str, str] = {}
    counts: Counter[str] = Counter()
    # A column with the same flag throughout, such as F for final, sets no figure apart.
    beside = {column: owner for column, owner in owners.items() if len(column.distinct) > 1}
    for column in (*figures, *beside):
        texts = {cell: clean(cell, 30) if column in beside else flag_of(cell) for cell in column.distinct}
        flags = {
            c: text for c, text in texts.items() if not (is_missing(text) or text.lower() in _NORMAL_FLAGS)
        }
        for row, cell in enumerate(column.cells if flags else ()):
            if flag := flags.get(cell):
                first[flag] = first.get(flag) or figure_at(beside.get(column, column), row)
                counts[flag] += 1
    if not first:
        return []
    examples = [
        f'"{flag}" ({first[flag]}' + (f" and {counts[flag] - 1:,} more)" if counts[flag] > 1 else ")")
        for flag in first
    ]
    return [f"{place} has flags, and the figures were read without them: {listed(examples, 6)}."]
