"""Finding the table in a sheet: its column of dates, its header, and which rows are data."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ...errors import DataError, NoTableError, quoted
from ..dates import is_date
from ..numbers import is_figure, is_missing, is_number
from ..sheet import Cell, Row, Sheet, text_of
from ..vocabulary import Role, names_dates, role_of_label, role_of_text
from ..years import is_longer_period, is_month_or_quarter, part_of_year, year_of
from .across import find_time_rows, turned, with_dates_split_off
from .captions import SUMMARY, footnote_mark, is_comment
from .date_column import TOP_ROWS, dates_in, find_date_column, sample
from .given_once import filled_down, sections_of
from .grids import unrolled
from .legends import split_off_legend
from .rolling import with_rolling_periods_dated
from .split_periods import with_whole_periods

_TRANSFORM_ROW = re.compile(r"(transform|tcode)s?:?", re.I)
_FACTORS_ROW = re.compile(r"factors:?", re.I)  # FRED-QD has one above its transform row


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    date_column: int
    header: Row | None  # the row that names the most columns
    above: list[Row]  # all that comes before the data, the header too
    transform_row: Row | None
    data: list[Row]
    footnotes: set[str]  # their numbers
    notes: list[str]
    sections: list[str] = field(default_factory=list)  # the heading over each row of data, if they have any

    def where(self, position: int) -> str:
        return self.sheet.where(self.data[position])


def find_layout(sheet: Sheet) -> Layout:
    footnotes = {mark for row in sheet.rows[-200:] if (mark := footnote_mark(row))}
    sheet, column = _dates_down(sheet)
    sheet = filled_down(sheet, column)
    dates = dates_in(sheet, column)
    rows = sheet.rows
    first = next(
        (i for i, row in enumerate(rows) if row.at(column) in dates and _has_figures(row, column)), None
    )
    if first is None:
        raise NoTableError(
            f"{sheet.place}: there are dates, but no figures beside them. Give each series a column of "
            "plain numbers. If the cells hold formulas, open the file in a spreadsheet and save it again."
        )
    undated = [r for r in rows[:first] if r.at(column) not in dates and not is_longer_period(r.at(column))]
    below = [row for row in rows[first : first + 200] if row.at(column) in dates]
    header = _find_header(undated[-TOP_ROWS:], below, column)
    start = _start_of_data(rows[: first + 1], header, column, dates)
    above, legend = split_off_legend(rows[:start][-TOP_ROWS:], header)
    sheet = replace(sheet, labels=sheet.labels | legend)
    layout = _with_data(Layout(sheet, column, header, above, None, [], footnotes, []), rows[start:], dates)
    return replace(layout, sections=sections_of(rows, header, layout.data, column))


def _dates_down(sheet: Sheet) -> tuple[Sheet, int]:
    """The sheet, rearranged until one of its columns has the dates; and that column."""
    sheet = with_whole_periods(with_rolling_periods_dated(sheet))
    column = find_date_column(sheet)
    count = 0 if column is None else sum(map(is_date, {row.at(column) for row in sample(sheet.rows)}))
    if column is not None and len(sheet.rows) > 3 and (not count or count >= min(12, len(sheet.rows) / 2)):
        return sheet, column
    if column is None and (grid := unrolled(sheet)):
        return grid, grid.rows[0].cells.index("date")
    across, time = sheet, find_time_rows(sheet.rows)
    if column is None and time is None:
        across = with_dates_split_off(sheet)
        time = find_time_rows(across.rows)
    if time and (time.periods > count or len(sheet.rows) <= 3):
        return with_whole_periods(turned(across, time)), 0
    if column is None:
        raise _no_dates(sheet)
    return sheet, column


def _has_figures(row: Row, date_column: int) -> bool:
    return any(is_figure(cell) for column, cell in enumerate(row.cells) if column != date_column)


def _find_header(above: list[Row], below: list[Row], date_column: int) -> Row | None:
    """The row that names the most columns; of equals, the one that names the dates, else the lowest."""
    used = {c for row in below for c, cell in enumerate(row.cells) if cell != ""} - {date_column}

    def merit(row: Row) -> tuple[bool, int]:
        label = text_of(row.at(date_column))
        if _TRANSFORM_ROW.fullmatch(label) or _is_units_row(row, label):
            return False, 0
        names = {row.at(c) for c in used if not is_missing(row.at(c))}
        if not names_dates(label) and all(map(is_number, names)):
            return False, 0
        return names_dates(label) and 2 * len(names) >= len(used), len(names)

    best = max(reversed(above), key=merit, default=None)
    return best if best and merit(best)[1] else None


def _is_units_row(row: Row, label: str) -> bool:
    bracketed = all(re.fullmatch(r"(\(.*\)|\[.*\])?", text_of(cell)) for cell in row.cells)
    return bracketed or bool(re.fullmatch(r"(units?|einheit|unité|unidad|source):?", label, re.I))


def _start_of_data(rows: list[Row], header: Row | None, column: int, dates: set[Cell]) -> int:
    """Past the rows of metadata under the header. One that may be data with a mistyped date is not passed."""
    start = next((position + 1 for position, row in enumerate(rows) if row is header), 0)
    for position, row in enumerate(rows[start:], start):
        label = text_of(row.at(column))
        if row.at(column) in dates or is_longer_period(label) or _TRANSFORM_ROW.fullmatch(label):
            return position
        cells = [cell for c, cell in enumerate(row.cells) if c != column and not is_missing(cell)]
        figures = [cell for cell in cells if is_figure(cell) and role_of_text(text_of(cell)) is not Role.UNIT]
        described = role_of_label(label) is not Role.SUBJECT or re.fullmatch(r"[^\W\d]{3}\D*", label)
        if figures and (not described or part_of_year(label)):
            return position
    return len(rows) - 1


def _with_data(layout: Layout, rows: list[Row], dates: set[Cell]) -> Layout:
    sheet, column, header = layout.sheet, layout.date_column, layout.header
    data, notes, transform_row, longer = [], [], None, 0
    for row in rows:
        if row.at(column) in dates:
            data.append(row)
            continue
        label = text_of(row.at(column))
        if is_longer_period(label):
            longer += _has_figures(row, column)
        elif _TRANSFORM_ROW.fullmatch(label):
            transform_row = row
        elif _FACTORS_ROW.fullmatch(label) or is_comment(row) or footnote_mark(row):
            continue
        elif SUMMARY.fullmatch(label or text_of(row.cells[0])):
            notes.append(f"{sheet.where(row)} was left out as a summary.")
        elif _has_figures(row, column) and _is_remark(label, sheet):
            notes.append(f"{sheet.where(row)} was left out as a remark.")
        elif _has_figures(row, column):
            raise _not_a_date(sheet, row, label)
        elif header and data and _is_other_header(row, header):
            raise DataError(f"{sheet.where(row)}: a second table starts here. Put it in a file of its own.")
    if len(notes) > 5:
        notes[4:] = [f"{sheet.place}: {len(notes) - 4:,} more summaries and remarks were left out."]
    if longer:
        notes.append(f"{sheet.place}: the figures for whole years or half-years were left out.")
        sheet = replace(sheet, rearranged=True)
    return replace(layout, sheet=sheet, transform_row=transform_row, data=data, notes=notes)


def _not_a_date(sheet: Sheet, row: Row, label: str) -> DataError:
    if part_of_year(label):
        return DataError(f"{sheet.where(row)}: {quoted(label)} has no year. Write it like 2020-03 or 2020Q1.")
    problem = f"{quoted(label)} is not a date" if label else "there are figures but no date"
    return DataError(
        f"{sheet.where(row)}: {problem}. Write dates like 2020-03-01, 2020-03 or 2020Q1, "
        f"or remove the {sheet.row_word} if it is not data."
    )


def _is_remark(label: str, sheet: Sheet) -> bool:
    """A line such as "Source: Eurostat, 2024", in which a separator happens to set off a number."""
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


def _no_dates(sheet: Sheet) -> DataError:
    rows = sample(sheet.rows)
    lines = [[(row, row.at(column)) for row in rows] for column in range(40)]
    lines += [[(row, cell) for cell in row.cells] for row in rows[:TOP_ROWS]]
    for line in lines:
        filled = [(row, cell) for row, cell in line if cell != ""]
        parts = [(row, cell) for row, cell in filled if is_month_or_quarter(cell)]
        if len({cell for _, cell in parts}) > 2 and len(parts) > len(filled) / 2:
            row, cell = parts[0]
            return NoTableError(
                f"{sheet.where(row)}: {quoted(text_of(cell))} has no year, and none was found beside it. "
                "Write dates like 2020-03 or 2020Q1."
            )
    for line in lines:
        years = [(row, cell) for row, cell in line if is_longer_period(cell)]
        if len({cell for _, cell in years}) > 2 and len(years) > sum(cell != "" for _, cell in line) / 3:
            row, cell = years[0]
            if within := _unknown_months(years):
                return NoTableError(
                    f"{sheet.where(row)}: {quoted(within)} beside the year is not known as a month or a "
                    "quarter. Write the months as 1 to 12 under the headings year and month."
                )
            length = "a year alone" if year_of(cell) else "longer than a quarter"
            return NoTableError(
                f"{sheet.where(row)}: {quoted(text_of(cell))} is {length}. "
                "Annual and half-yearly data cannot be used: download the monthly or quarterly series."
            )
    return NoTableError(
        f"{sheet.place}: no column of dates was found. Give each month or quarter a row, with a date such "
        "as 2020-03-01, 2020-03 or 2020Q1 in the first column and one column a series."
    )


def _unknown_months(years: list[tuple[Row, Cell]]) -> str:
    """The first of twelve words that each year runs through, as months do in a language that is not known."""
    first, year = years[len(years) // 2]
    column = first.cells.index(year) + 1
    words = {row.at(column) for row, _ in years}
    in_order = all(text_of(one) <= text_of(other) for (_, one), (_, other) in pairwise(years))
    is_cycle = len(words) == 12 and in_order and not any(map(is_figure, words))
    return text_of(years[0][0].at(column)) if is_cycle else ""
