"""A sheet: the cells of a text file or of one worksheet, before anything is made of them."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from ..errors import DataError, one_line
from .allowance import Allowance
from .vocabulary import folded

# Text is trimmed and an empty cell is "". Only workbooks give numbers and dates.
Cell = str | float | date

EXCEL_EPOCH = date(1899, 12, 30)
LONGEST_TITLE = 500
TOP_ROWS = 60  # within which a header is looked for
RUN = 200  # rows that are enough to show what a column holds


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        return text_of(self.at(column))

    def headed(self, headings: re.Pattern[str]) -> dict[str, int]:
        """Return, for each named group of the pattern that matches a folded cell, the first such column."""
        words = [(c, text) for c, text in enumerate(map(str, self.cells)) if text[:1].isalpha()]
        matches = [(column, headings.fullmatch(folded(cell))) for column, cell in reversed(words)]
        return {str(match.lastgroup): column for column, match in matches if match}

    def with_cell(self, column: int, cell: Cell) -> "Row":
        return Row(self.number, [*self.cells[:column], cell, *self.cells[column + 1 :]])


@dataclass(frozen=True)
class Sheet:
    file: str
    rows: list[Row]
    title: str | None = None  # of a worksheet
    year: str | None = None  # of a worksheet, if its workbook has a sheet a year
    delimiter: str | None = None  # of a text file; " " for columns aligned with spaces
    epoch: date = EXCEL_EPOCH
    notes: tuple[str, ...] = ()
    doubt: str | None = None  # see decoding.Decoded
    row_word: str = "row"  # "column" once the sheet has been turned on its side
    preamble: tuple[Row, ...] = ()  # of a turned sheet, the lines that stood above the table
    origins: tuple[int, ...] = ()  # once columns have moved: the place of each in the user's sheet
    labels: dict[str, str] = field(default_factory=dict)  # the titles that a format keeps beside its columns

    @property
    def place(self) -> str:
        return self.file if self.title is None else f"{self.file}, sheet {self.title}"

    @property
    def width(self) -> int:
        return max((len(row.cells) for row in self.rows), default=0)

    @property
    def top(self) -> list[Row]:
        return self.rows[:TOP_ROWS]

    @property
    def sample(self) -> list[Row]:
        """The first rows and a spread of the rest, since a long table may stay on one date a while."""
        return [*self.rows[:RUN], *self.rows[RUN :: len(self.rows) // RUN + 1]]

    def columns_at(self, places: Collection[int] | None) -> list[int]:
        """Return the columns that had these places in the user's sheet."""
        return [column for column in range(self.width) if self.origin(column) in (places or ())]

    def origin(self, column: int) -> int:
        """Return the place, counted from 1, that a column had in the user's sheet. A recipe names it so."""
        return column if column < 0 else self.origins[column] if self.origins else column + 1

    def cut(self, places: Sequence[int]) -> "Sheet":
        """Return the part of the sheet from the first of these columns to the last."""
        start, end = max(min(places), 1), max(places)
        rows = [*_trimmed(Row(row.number, row.cells[start - 1 : end]) for row in self.rows)]
        return replace(self, rows=rows, origins=tuple(range(start, end + 1)))

    def respelt(self, column: int, spellings: Mapping[str, str]) -> "Sheet":
        """Return the sheet with these spellings in place of the column's own."""
        rows = [r.with_cell(column, new) if (new := spellings.get(r.text(column))) else r for r in self.rows]
        return replace(self, rows=rows)

    def noting(self, *notes: str) -> "Sheet":
        return replace(self, notes=(*self.notes, *notes))

    def check_decoded(self, rows: Iterable[Row]) -> None:
        if self.doubt and any("\ufffd" in str(cell) for row in rows for cell in row.cells):
            raise DataError(self.doubt)

    def where(self, row: Row) -> str:
        return f"{self.place}, {self.row_word} {row.number}"


def text_of(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def count_filled(cells: list[Cell]) -> int:
    return len(cells) - cells.count("")


def clean(cell: Cell, longest: int = 200) -> str:
    """Return a cell as a name: printable, on one line, and not too long."""
    return one_line(text_of(cell)[:longest])


def filled_rows(rows: Iterable[Row], place: str, allowance: Allowance) -> list[Row]:
    """Return the rows that hold something, without their empty ends, if the allowance has room for them."""
    kept, width = [], 0
    for row in _trimmed(rows):
        kept.append(row)
        if len(row.cells) > width or not len(kept) % 256:  # a check of every row would be slow
            width = max(width, len(row.cells))
            allowance.check(place, len(kept), width)
    allowance.check(place, len(kept), width)
    allowance.spend(place, len(kept) * width)
    return kept


def _trimmed(rows: Iterable[Row]) -> Iterator[Row]:
    for row in rows:
        while row.cells and row.cells[-1] == "":
            row.cells.pop()
        if row.cells:
            yield row
