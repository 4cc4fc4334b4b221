"""Finding the table in a sheet: its column of dates, its header, and which rows are data."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from ..errors import DataError, NoTableError, quoted
from .allowance import check_series_count
from .dates import is_date, readings
from .numbers import is_missing, is_number
from .sheet import Cell, Row, Sheet, text_of

_DATE_HEADER = re.compile(
    r"(observation|obs|ref|sas|time)?[ _]?(date|month|quarter|period|time|datum|monat|fecha|mes|mois)s?", re.I
)
_YEAR_HEADER = re.compile(r"year|yr|jahr|année|año|ano|anno", re.I)
_MONTH_HEADER = re.compile(r"month|mo|period|monat|mois|mes|mês|mese", re.I)
_QUARTER_HEADER = re.compile(r"quarter|qtr|quartal|trimestre", re.I)
SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|average|mean|median|min(imum)?|max(imum)?|count)\b.*", re.I
)
_TRANSFORM_ROW = re.compile(r"(transform|tcode)s?:?", re.I)
_FACTORS_ROW = re.compile(r"factors:?", re.I)  # FRED-QD has one above its transform row
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    date_column: int
    header: Row | None
    preamble: list[Row]
    transform_row: Row | None
    data: list[Row]
    notes: list[str]


def find_layout(sheet: Sheet) -> Layout:
    sheet = _join_year_and_period(sheet)
    column = _date_column(sheet)
    if (column is None or len(sheet.rows) <= 3) and (turned := _turned(sheet)):
        sheet, column = turned, 0
    if column is None:
        raise _no_dates(sheet)
    _check_rows_a_date(sheet, column)
    dated = _date_test(sheet, column)
    first = next((i for i, row in enumerate(sheet.rows) if dated(row) and _has_figures(row, column)), None)
    if first is None:
        raise NoTableError(
            f"{sheet.place}: there are dates, but no figures beside them. Give each series a column of "
            "plain numbers. If the cells hold formulas, open the file in a spreadsheet and save it again."
        )
    header = _find_header(sheet.rows[:first], sheet.rows[first : first + _SAMPLE_ROWS], column, dated)
    start = 0 if header is None else sheet.rows.index(header) + 1
    data, notes, transform_row = [], [], None
    for position, row in enumerate(sheet.rows[start:], start):
        label = text_of(row.at(column))
        if dated(row):
            data.append(row)
        elif _TRANSFORM_ROW.fullmatch(label):
            transform_row = row
        elif _FACTORS_ROW.fullmatch(label) or is_comment(row):
            continue
        elif SUMMARY.fullmatch(label or text_of(row.cells[0])):
            notes.append(f"{sheet.where(row)} was left out as a summary.")
        elif _has_figures(row, column) and _is_remark(label, sheet):
            notes.append(f"{sheet.where(row)} was left out as a remark.")
        elif _has_figures(row, column):
            problem = f"{quoted(label)} is not a date" if label else "there are figures but no date"
            raise DataError(
                f"{sheet.where(row)}: {problem}. Write dates like 2020-03-01, 2020-03 or 2020Q1, "
                "or remove the row if it is not data."
            )
        elif header and position > first and _is_other_header(row, header):
            raise DataError(f"{sheet.where(row)}: a second table starts here. Put it in a file of its own.")
    return Layout(sheet, column, header, sheet.rows[: max(start - 1, 0)], transform_row, data, notes)


def _check_rows_a_date(sheet: Sheet, column: int) -> None:
    """A long table has a row for each series on a date, so one count can refuse it before any parsing."""
    for cell, count in Counter(row.at(column) for row in sheet.rows).most_common(3):
        if readings(cell):
            check_series_count(sheet.place, count)


def _has_figures(row: Row, date_column: int) -> bool:
    return any(is_number(cell) for column, cell in enumerate(row.cells) if column != date_column)


def is_comment(row: Row) -> bool:
    """True for "# a comment", but not for a spreadsheet's #### or #REF! where a date should be."""
    first = text_of(row.cells[0])
    return first.startswith("#") and not re.fullmatch(r"#{2,}|#[A-Z/0]+[!?]|#N/A", first)


def _is_remark(label: str, sheet: Sheet) -> bool:
    """A line such as "Source: Eurostat, 2024", in which a separator happens to set off a number."""
    if any(is_date(" ".join(label.split()[:count])) for count in (1, 2, 3)):
        return False
    words = re.findall(r"[^\W\d]{2,}", label)
    if sheet.delimiter == " ":
        return bool(words) and not re.search(r"\d", label)
    is_sentence = label.endswith(":") or (len(words) > 1 and not re.search(r"\d{4}", label)) or len(words) > 2
    return bool(words) and (is_sentence or ": " in label)


def _is_other_header(row: Row, header: Row) -> bool:
    names, own = ([text_of(cell).casefold() for cell in r.cells] for r in (row, header))
    return len(names) > 1 and names != own and (names[0] == own[0] != "" or sorted(names) == sorted(own))


def _date_column(sheet: Sheet) -> int | None:
    rows = sheet.rows[:_SAMPLE_ROWS]
    width = max((len(row.cells) for row in rows), default=0)
    candidates = []
    for column in range(width):
        cells = [row.at(column) for row in rows]
        written = {cell for cell in cells if is_date(cell)}
        if _runs_like_dates(cells, sheet) or len(written) > sum(map(is_number, cells)):
            named = any(_DATE_HEADER.fullmatch(text_of(cell)) for cell in cells)
            if named:
                return column
            candidates.append((len(written) or len(cells), -column))
    if not candidates:
        return None
    count, column = max(candidates)
    # A README may mention a date or two.
    return -column if count > 2 or len(rows) <= 3 else None


def _runs_like_dates(cells: list[Cell], sheet: Sheet) -> bool:
    """Whether numbers such as 43891 or 202003 step through months or quarters, as no series would."""
    figures = [cell for cell in cells if is_number(cell)]
    if (
        len(figures) < 2
        or sum(bool(readings(cell, sheet.epoch)) for cell in figures[:10]) < len(figures[:10]) - 1
    ):
        return False
    days = sorted({day for cell in figures if (day := readings(cell, sheet.epoch).get("any"))})
    steps = [
        later.month_number - earlier.month_number in (1, 3)
        and (later.day == earlier.day or min(later.day, earlier.day) >= 28)
        for earlier, later in pairwise(days)
    ]
    if steps and sum(steps) > 0.7 * len(steps) and len(days) > len(figures) / 25:
        return True
    named = any(_DATE_HEADER.fullmatch(text_of(cell)) for cell in cells)
    return named and len(days) > 1 and days[0].year > 1910  # earlier serials are years or a row count


def _date_test(sheet: Sheet, column: int) -> Callable[[Row], bool]:
    numeric = _runs_like_dates([row.at(column) for row in sheet.rows[:_SAMPLE_ROWS]], sheet)

    def dated(row: Row) -> bool:
        cell = row.at(column)
        if is_date(cell):
            return True
        if not is_number(cell) or not readings(cell, sheet.epoch):
            return False
        # Among written dates, four digits are a year's total rather than a serial.
        return numeric or len(text_of(cell)) > 4

    return dated


def _find_header(
    above: list[Row], below: list[Row], date_column: int, dated: Callable[[Row], bool]
) -> Row | None:
    """The row that names the most columns; of equals, the one that names the dates, else the lowest."""
    used = {c for row in below if dated(row) for c, cell in enumerate(row.cells) if cell != ""} - {
        date_column
    }

    def merit(row: Row) -> tuple[bool, int, int]:
        label = text_of(row.at(date_column))
        names_dates = bool(_DATE_HEADER.fullmatch(label))
        if dated(row) or _TRANSFORM_ROW.fullmatch(label) or _is_units_row(row, label):
            return False, 0, 0
        names = {row.at(c) for c in used if not is_missing(row.at(c))}
        if not names_dates and all(map(is_number, names)):
            return False, 0, 0
        return names_dates and 2 * len(names) >= len(used), len(names), row.number

    best = max(above, key=merit, default=None)
    return best if best and merit(best)[1] else None


def _is_units_row(row: Row, label: str) -> bool:
    bracketed = all(re.fullmatch(r"(\(.*\)|\[.*\])?", text_of(cell)) for cell in row.cells)
    return bracketed or bool(re.fullmatch(r"(units?|einheit|unité|unidad|source):?", label, re.I))


def _join_year_and_period(sheet: Sheet) -> Sheet:
    """Makes one column of dates from a column of years and one of months or quarters."""
    for position, header in enumerate(sheet.rows[:30]):
        names = [text_of(cell) for cell in header.cells]
        year = next((c for c, name in enumerate(names) if _YEAR_HEADER.fullmatch(name)), None)
        month = next((c for c, name in enumerate(names) if _MONTH_HEADER.fullmatch(name)), None)
        quarter = next((c for c, name in enumerate(names) if _QUARTER_HEADER.fullmatch(name)), None)
        period = quarter if month is None else month
        below = sheet.rows[position + 1 :]
        if year is None or period is None or any(is_date(row.at(period)) for row in below[:5]):
            continue
        parts = {year, period, quarter, *(c for c, name in enumerate(names) if name.lower() == "day")}
        rows = []
        for row in (header, *below):
            within = text_of(row.at(period))
            mark = "Q" if month is None and within.isdigit() else ""
            label = "date" if row is header else f"{text_of(row.at(year))} {mark}{within}".strip()
            rows.append(Row(row.number, [label, *(v for c, v in enumerate(row.cells) if c not in parts)]))
        return replace(sheet, rows=rows)
    return sheet


def _turned(sheet: Sheet) -> Sheet | None:
    """A sheet whose dates run along a row, turned so that they run down its first column."""
    for position, row in enumerate(sheet.rows[:30]):
        if sum(map(is_date, set(row.cells))) > max(2, len(row.cells) / 2):
            rows = [row, *(below for below in sheet.rows[position + 1 :] if len(below.cells) > 1)][
                : _SAMPLE_ROWS + 2
            ]
            if len(rows) > _SAMPLE_ROWS + 1:
                raise DataError(
                    f"{sheet.place}: more series than the limit of {_SAMPLE_ROWS}. Keep only those you need."
                )
            turned = [Row(c + 1, [r.at(c) for r in rows]) for c in range(max(len(r.cells) for r in rows))]
            return replace(sheet, rows=turned, row_word="column")
    return None


def _no_dates(sheet: Sheet) -> DataError:
    years = [row for row in sheet.rows if re.fullmatch(r"(1[6-9]|20)\d\d", text_of(row.cells[0]))]
    if len(years) > 2:
        return NoTableError(
            f"{sheet.where(years[0])}: {quoted(text_of(years[0].cells[0]))} is a year alone. Annual data "
            "cannot be used: give each month or quarter a row, dated like 2020-03 or 2020Q1."
        )
    return NoTableError(
        f"{sheet.place}: no column of dates was found. Give each month or quarter a row, with a date such "
        "as 2020-03-01, 2020-03 or 2020Q1 in the first column and one column a series."
    )
