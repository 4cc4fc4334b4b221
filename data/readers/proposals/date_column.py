"""Which column of a sheet holds whole dates, or else why none does."""

from itertools import pairwise

from ...errors import DataError, NoTableError, quoted
from ..date_column import runs_like_dates
from ..dates import is_date, is_longer_period, is_month_or_quarter, readings, year_of
from ..numbers import is_figure, is_number
from ..sheet import RUN, TOP_ROWS, Cell, Row, Sheet, text_of
from ..vocabulary import Role, names_dates, role_of_label

_NEAR_COLUMNS = 64


def find_date_column(sheet: Sheet) -> int | None:
    rows = sheet.sample
    candidates = []
    for column in range(max((len(row.cells) for row in rows), default=0)):
        spread = [row.at(column) for row in rows[:: len(rows) // 8 + 1]]
        if column >= _NEAR_COLUMNS and sum(bool(readings(cell)) for cell in spread) <= len(spread) / 2:
            continue
        cells = [row.at(column) for row in rows]
        distinct = set(cells)
        written = sum(map(is_date, distinct))
        figures = sum(is_number(cell) and not is_longer_period(cell) for cell in distinct) if written else 0
        if not (written > figures or runs_like_dates(cells[:RUN], sheet)):
            continue
        named = any(names_dates(text_of(cell)) for cell in cells[:RUN] if isinstance(cell, str))
        if named and written != 1:
            return column
        if named or not _holds_release_dates(rows, column):
            count = written or len(cells)
            candidates.append((count > 2, named, count, -column))
    if not candidates:
        return None
    enough, named, _, column = max(candidates)
    # A README may mention a date or two.
    return -column if enough or named or len(rows) <= 3 else None


def _holds_release_dates(rows: list[Row], column: int) -> bool:
    """Return whether a column's dates are headed like "Last update", as in a list of contents."""
    first = next((position for position, row in enumerate(rows) if is_date(row.at(column))), 0)
    header = rows[first - 1]
    is_release = role_of_label(header.text(column)) is Role.RELEASE
    return first > 0 and column > 0 and is_release and not any(map(is_date, header.cells))


def why_no_dates(sheet: Sheet) -> DataError:
    rows = sheet.sample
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
    """Return the first of twelve words that each year runs through, as months in an unknown language do."""
    first, year = years[len(years) // 2]
    column = first.cells.index(year) + 1
    words = {row.at(column) for row, _ in years}
    in_order = all(text_of(one) <= text_of(other) for (_, one), (_, other) in pairwise(years))
    is_cycle = len(words) == 12 and in_order and not any(map(is_figure, words))
    return text_of(years[0][0].at(column)) if is_cycle else ""
