"""Parting a sheet whose periods run down one column into what stands above the data, and the data."""

import re
from dataclasses import dataclass, replace

from ...errors import DataError, NoTableError, quoted
from ..dates import is_date, is_longer_period, part_of_year
from ..numbers import is_missing, is_number
from ..recipe import Recipe
from ..sheet import TOP_ROWS, Row, Sheet, text_of
from ..vocabulary import names_dates
from .captions import SUMMARY, footnote_mark, is_comment, split_off_legend
from .given_once import sections_of
from .periods import DatedSheet

TRANSFORM_ROW = re.compile(r"(transform|tcode)s?:?", re.I)
_CODES_ROW = re.compile(rf"{TRANSFORM_ROW.pattern}|factors:?", re.I)  # FRED-QD has both


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    date_column: int
    header: Row | None  # the header row that names the most columns
    above: list[Row]  # all that comes before the data, the header too
    footnotes: set[str]  # their numbers
    transform_row: Row | None
    data: list[Row]
    has_annual_rows: bool
    sections: list[str]  # the heading over each row of data, if they have any

    def is_above_header(self, row: Row) -> bool:
        return self.header is None or row.number < self.header.number

    def where(self, position: int) -> str:
        return self.sheet.where(self.data[position])


def laid_out(dated: DatedSheet, recipe: Recipe, footnotes: set[str]) -> Layout:
    """Apply the recipe's start and headers."""
    sheet, column, start, headers = dated.sheet, dated.column, recipe.start or 0, recipe.headers
    if recipe.is_grid:
        above, rows, headers = sheet.rows[:1], sheet.rows[1:], None
    elif recipe.is_across:  # rows up to 0 hold the sections and the units
        above = [row for row in sheet.rows if row.number <= 0 or row.number in (headers or ())]
        rows = [row for row in sheet.rows if row.number >= start and row.number not in (headers or ())]
        headers = None
    else:
        above = [row for row in sheet.rows if row.number < start]
        rows = sheet.rows[len(above) :]
    passed = [r for r in sheet.rows if r.number < start and dated.has_date(r) and dated.has_figures(r)]
    notes = [f"{sheet.where(passed[-1])} and those before it are left out by the recipe."] if passed else []
    above = [row for row in above if row not in passed[-TOP_ROWS:]]
    named = [row for row in above if headers is None or row.number in headers]
    header = main_header(named, rows[first_with_figures(dated, rows) :], dated)
    above, legend = split_off_legend(above[-TOP_ROWS:], header)
    data = [row for row in rows if dated.has_date(row)]
    others = [row for row in rows if not dated.has_date(row)]
    notes += _notes_on_undated(dated, rows, header)
    transform_row = next((row for row in reversed(others) if TRANSFORM_ROW.fullmatch(row.text(column))), None)
    if has_annual := any(is_longer_period(r.text(column)) and dated.has_figures(r) for r in others):
        notes.append(f"{sheet.place}: the figures for whole years or half-years were left out.")
    sections = sections_of(sheet.rows, header, data, column)
    sheet = replace(sheet, labels=sheet.labels | legend).noting(*notes)
    return Layout(sheet, column, header, above, footnotes, transform_row, data, has_annual, sections)


def first_with_figures(dated: DatedSheet, rows: list[Row]) -> int:
    """Return the position of the first of these rows that has both a date and a figure."""
    for position, row in enumerate(rows):
        if dated.has_date(row) and dated.has_figures(row):
            return position
    if not dated.dates:
        raise NoTableError(
            f"{dated.sheet.place}: the periods cannot be read. Check where the recipe says that they are and "
            "how they are written, or give it the first period and the frequency."
        )
    raise NoTableError(
        f"{dated.sheet.place}: there are dates, but no figures beside them. Give each series a column of "
        "plain numbers. If the cells hold formulas, open the file in a spreadsheet and save it again."
    )


def main_header(above: list[Row], below: list[Row], dated: DatedSheet) -> Row | None:
    """Return the row that names the most columns: of equals, one that names the dates, else the lowest."""
    above = [r for r in above if not dated.has_date(r) and not is_longer_period(r.at(dated.column))]
    below = [row for row in below[:200] if dated.has_date(row)]
    used = {c for row in below for c, cell in enumerate(row.cells) if cell != ""} - {dated.column}

    def merit(row: Row) -> tuple[bool, int]:
        label = row.text(dated.column)
        if TRANSFORM_ROW.fullmatch(label) or _is_units_row(row, label):
            return False, 0
        names = {row.at(c) for c in used if not is_missing(row.at(c))}
        if not names_dates(label) and all(map(is_number, names)):
            return False, 0
        return names_dates(label) and 2 * len(names) >= len(used), len(names)

    best = max(reversed(above[-TOP_ROWS:]), key=merit, default=None)
    return best if best and merit(best)[1] else None


def _is_units_row(row: Row, label: str) -> bool:
    bracketed = all(re.fullmatch(r"(\(.*\)|\[.*\])?", text_of(cell)) for cell in row.cells)
    return bracketed or bool(re.fullmatch(r"(units?|einheit|unité|unidad|source):?", label, re.I))


def _notes_on_undated(dated: DatedSheet, rows: list[Row], header: Row | None) -> list[str]:
    """Return notes on the summaries and remarks among the data, or raise if figures lack their date."""
    sheet, notes, has_begun = dated.sheet, [], False
    for row in rows:
        label = row.text(dated.column)
        if dated.has_date(row):
            has_begun = True
        elif is_longer_period(label) or _CODES_ROW.fullmatch(label) or is_comment(row) or footnote_mark(row):
            continue
        elif SUMMARY.fullmatch(label or row.text(0)):
            notes.append(f"{sheet.where(row)} was left out as a summary.")
        elif dated.has_figures(row):
            if not _is_remark(label, sheet):
                raise _not_a_date(sheet, row, label)
            notes.append(f"{sheet.where(row)} was left out as a remark.")
        elif header and has_begun and _is_other_header(row, header):
            raise DataError(f"{sheet.where(row)}: a second table starts here. Put it in a file of its own.")
    if len(notes) > 5:
        notes[4:] = [f"{sheet.place}: {len(notes) - 4:,} more summaries and remarks were left out."]
    return notes


def _not_a_date(sheet: Sheet, row: Row, label: str) -> DataError:
    if part_of_year(label):
        return DataError(f"{sheet.where(row)}: {quoted(label)} has no year. Write it like 2020-03 or 2020Q1.")
    problem = f"{quoted(label)} is not a date" if label else "there are figures but no date"
    return DataError(
        f"{sheet.where(row)}: {problem}. Write dates like 2020-03-01, 2020-03 or 2020Q1, "
        f"or remove the {sheet.row_word} if it is not data."
    )


def _is_remark(label: str, sheet: Sheet) -> bool:
    """Return whether this is a line like "Source: Eurostat, 2024", where a comma sets off a number."""
    if any(is_date(" ".join(label.split()[:count])) for count in (1, 2, 3)):
        return False
    words = re.findall(r"[^\W\d]{2,}", label)
    if sheet.delimiter == " " or sheet.row_word == "column":
        return bool(words) and not re.search(r"\d", label) and not part_of_year(label)
    if re.search(r"\d", label) and any(part_of_year(word) for word in words) and ":" not in label:
        return False
    is_sentence = label.endswith(":") or (len(words) > 1 and not re.search(r"\d{4}", label)) or len(words) > 2
    return bool(words) and (is_sentence or ": " in label)


def _is_other_header(row: Row, header: Row) -> bool:
    if len(row.cells) < 2 or (row.cells[0] != header.cells[0] and len(row.cells) != len(header.cells)):
        return False
    names, own = ([text_of(cell).casefold() for cell in r.cells] for r in (row, header))
    return names != own and (names[0] == own[0] != "" or sorted(names) == sorted(own))
