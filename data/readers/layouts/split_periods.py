"""Periods whose year stands apart from the month or quarter, often only where it changes."""

import re
from collections.abc import Callable
from dataclasses import replace

from ..dates import is_date, readings
from ..numbers import is_figure
from ..sheet import Cell, Row, Sheet, text_of
from ..vocabulary import folded
from ..years import WHOLE_YEAR, is_month_or_quarter, part_of_year, period_label, year_of
from .date_column import TOP_ROWS, find_date_column, sample
from .decimal_years import with_decimal_years_spelt
from .numbered_months import with_months_spelt

_YEAR_LABEL = re.compile(r"year|yr|jahr|annee|ano|anno|jaar|ar|年")
_MONTH_LABEL = re.compile(r"month|mo|period[eo]?|monat|mois|mes|mese|maand|manad|maned|月")
_QUARTER_LABEL = re.compile(r"quarter|qtr|quartal|trimestre|kwartaal|kvartal")
_NEAR_COLUMNS = 40


def with_whole_periods(sheet: Sheet) -> Sheet:
    """The sheet with each period in one cell."""
    sheet = with_months_spelt(sheet)
    return with_decimal_years_spelt(sheet) or _by_labels(sheet) or _by_contents(sheet) or sheet


def _by_labels(sheet: Sheet) -> Sheet | None:
    """Columns headed year and month, in which a bare 3 can be taken for March."""
    for position, header in enumerate(sheet.rows[:TOP_ROWS]):
        labels = [folded(text_of(cell)) for cell in header.cells[:_NEAR_COLUMNS]]
        year, month, quarter, day = (
            next((c for c, label in enumerate(labels) if re.fullmatch(pattern, label)), None)
            for pattern in (_YEAR_LABEL, _MONTH_LABEL, _QUARTER_LABEL, "day")
        )
        period = quarter if month is None else month
        if year is None or period is None:
            continue
        below = sheet.rows[position + 1 :]
        has_years = any(text_of(row.at(year))[:2].isdigit() for row in below[:TOP_ROWS])
        if has_years and not any(is_date(row.at(period)) for row in below[:5]):
            spent = {column for column in (year, period, quarter, day) if column is not None}
            return _joined(sheet, position + 1, (year, period, day), spent, "Q" if month is None else "M")
    return None


def _by_contents(sheet: Sheet) -> Sheet | None:
    rows = [row for row in sample(sheet.rows) if any(map(is_figure, row.cells))]
    width = min(max((len(row.cells) for row in rows), default=0), _NEAR_COLUMNS)
    columns = [[row.at(column) for row in rows if row.at(column) != ""] for column in range(width)]
    periods = [column for column, cells in enumerate(columns) if _are_parts(cells)]
    if not periods:
        return _by_cycle(sheet, columns)
    period = periods[0]
    years = [c for c, cells in enumerate(columns) if _are_years(cells, len(columns[period]))]
    if years and find_date_column(sheet) is None:
        year = min(years, key=lambda column: (column > period, abs(column - period)))
        start = next(i for i, row in enumerate(sheet.rows) if _begins(row, year, period))
        return replace(_joined(sheet, start, (year, period, None), {year, *periods}), rearranged=True)
    shared = sheet.rows and any(year_of(row.at(period)) or is_date(row.at(period)) for row in sheet.rows)
    return _in_one_column(sheet, period) if shared and find_date_column(sheet) in (None, period) else None


def _by_cycle(sheet: Sheet, columns: list[list[Cell]]) -> Sheet | None:
    """Unlabelled columns of years and of the numbers 1 to 12, side by side."""
    for period, cells in enumerate(columns[1:], 1):
        if (
            {text_of(cell).lstrip("0") for cell in cells[-24:]} == {str(month) for month in range(1, 13)}
            and _are_years(columns[period - 1], len(cells))
            and find_date_column(sheet) is None
        ):
            start = next(i for i, row in enumerate(sheet.rows) if year_of(row.at(period - 1)))
            joined = _joined(sheet, start, (period - 1, period, None), {period - 1, period})
            return replace(joined, rearranged=True)
    return None


def _mostly(test: Callable[[Cell], object], cells: list[Cell]) -> bool:
    return sum(bool(test(cell)) for cell in cells) > 0.6 * len(cells)


def _are_parts(cells: list[Cell]) -> bool:
    words = {cell for cell in cells if isinstance(cell, str) and not is_figure(cell)}
    parts = set(map(part_of_year, words)) - {None, WHOLE_YEAR}
    return len(parts) > 2 and _mostly(
        lambda cell: part_of_year(cell) or year_of(cell) or is_date(cell), cells
    )


def _are_years(cells: list[Cell], periods: int) -> bool:
    # A series whose level is near 2,000 has far more distinct values.
    return _mostly(year_of, cells) and len(set(filter(year_of, cells))) <= periods / 2


def _begins(row: Row, year: int, period: int) -> bool:
    return bool(year_of(row.at(year))) or is_month_or_quarter(row.at(period))


def _joined(
    sheet: Sheet, start: int, columns: tuple[int, int, int | None], spent: set[int], mark: str = "M"
) -> Sheet:
    """From the row at `start` on, one column of dates in place of the `spent` ones."""
    year_column, period_column, day_column = columns
    rows, year = [], ""
    for position, row in enumerate(sheet.rows):
        own, within = text_of(row.at(year_column)), text_of(row.at(period_column))
        if position < start:
            label = "date" if _YEAR_LABEL.fullmatch(folded(own)) else own or within
        else:
            year = year_of(own) or own or year
            day = "" if day_column is None else text_of(row.at(day_column))
            label = _label(year, within, mark, day) if within else own
        cells = row.cells.copy()
        if len(cells) > min(spent):
            for column in sorted(spent, reverse=True):
                del cells[column : column + 1]
            cells.insert(min(spent), label)
        rows.append(Row(row.number, cells))
    return replace(sheet, rows=rows)


def _label(year: str, within: str, mark: str, day: str) -> str:
    if re.fullmatch(r"[0-9]{1,2}(\.0)?", within):
        part = f"{mark}{int(float(within)):02}" if mark == "M" else f"Q{int(float(within))}"
    else:
        part = part_of_year(within) or within
    return period_label(year, part) + (f" {day}" if day and part[0] == "M" else "")


def _in_one_column(sheet: Sheet, column: int) -> Sheet:
    """2024 Jan, Feb, Mar; or 2024 on a row of its own above its months."""
    rows, year = [], None
    for row in sheet.rows:
        cell = row.at(column)
        if stated := year_of(cell):
            year = stated
        elif is_date(cell) and (day := readings(cell).get("any")):
            year = f"{day.year:02}"
        elif year and (part := part_of_year(cell)):
            row = row.with_cell(column, period_label(year, part))
        rows.append(row)
    return replace(sheet, rows=rows, rearranged=True)
