"""Which column of a sheet holds the dates, which of its cells are dates, and what they mean.

What one cell leaves open, such as the order of day and month, the rest of its column settles.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from itertools import pairwise

from ..errors import DataError, Message, NoTableError, Option, option, quoted
from .allowance import check_count
from .dates import (
    Day,
    full_year,
    is_date,
    is_longer_period,
    is_month_or_quarter,
    readings,
    without_marks,
    year_of,
)
from .numbers import is_figure, is_number
from .sheet import EXCEL_EPOCH, RUN, TOP_ROWS, Cell, Row, Sheet, text_of
from .vocabulary import Role, names_dates, role_of_label

_NEAR_COLUMNS = 64
_ORDERS = ("dmy", "mdy", "ymd")
_FORMS = "Write dates like 2020-03-01, 2020-03 or 2020Q1."
_OTHER_ORDER = Message(
    "Its order of day and month differs from that of other rows, or from ", option("date-order"), "."
)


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


def runs_like_dates(cells: list[Cell], sheet: Sheet) -> bool:
    """Return whether numbers such as 43891 or 202003 step through months or quarters, as no series would."""
    # 202013 stands for a year's average.
    figures = [c for c in cells if is_number(c) and not (len(text_of(c)) == 6 and is_longer_period(c))]
    if len(figures) < 2 or sum(not readings(cell, sheet.epoch) for cell in figures[:10]) > 1:
        return False
    days = sorted({day for cell in figures if (day := readings(cell, sheet.epoch).get("any"))})
    steps = [
        later.month_number - earlier.month_number in (1, 3)
        and (later.day == earlier.day or min(later.day, earlier.day) >= 28)
        for earlier, later in pairwise(days)
    ]
    is_chance = len(steps) == 1 and days[0].year <= 1910  # two small figures, such as 2 and 92
    if steps and not is_chance and sum(steps) > 0.7 * len(steps) and len(days) > len(figures) / 25:
        return True
    named = any(names_dates(text_of(cell)) for cell in cells)
    # Earlier serials are years or a row count.
    is_code = text_of(figures[-1])[:6].isdigit() and len(text_of(figures[-1])) in (6, 8)
    return named and len(days) > 1 and (days[0].year > 1910 or is_code)


def dates_in(sheet: Sheet, column: int) -> set[Cell]:
    """Return the cells of the column that are months, quarters or days."""
    cells = [row.at(column) for row in sheet.rows]
    counts = Counter(cells)
    check_count(sheet.place, "dates", len(counts))
    for cell, count in counts.most_common(3):  # a long table has a row for each series on a date
        check_count(sheet.place, "series", count if readings(cell) else 0)
    has_codes = any(len(text_of(cell)) in (6, 8) for cell in cells[:RUN] if is_number(cell))
    serials = not has_codes and runs_like_dates(cells[:RUN], sheet)

    def dated(cell: Cell) -> bool:
        if is_date(cell):
            return True
        # Except among serials, four digits are a year.
        bare = without_marks(text_of(cell))
        return is_number(bare) and bool(readings(cell, sheet.epoch)) and (serials or len(bare) > 4)

    return set(filter(dated, counts))


def read_dates(
    cells: Sequence[Cell], where: Callable[[int], str], order: str | None, epoch: date = EXCEL_EPOCH
) -> list[Day]:
    """Return the dates in a column of cells. `where` names the place of the cell at a position."""
    meanings = {cell: readings(cell, epoch) for cell in dict.fromkeys(cells)}

    def refusal(cell: Cell, *problem: str | Option) -> DataError:
        return DataError(f"{where(cells.index(cell))}: {quoted(text_of(cell))} ", *problem)

    fits = [
        {cell: day for cell, own in meanings.items() if (day := own.get("any") or own.get(candidate))}
        for candidate in ((order,) if order else _ORDERS)
    ]
    fullest = max(fits, key=len)
    for cell in (cell for cell in meanings if cell not in fullest):
        raise refusal(cell, "is not a date. ", _OTHER_ORDER if meanings[cell] else _FORMS)
    scores = [(_regularity(set(fit.values())), fit) for fit in fits if len(fit) == len(meanings)]
    best, *rivals = (fit for score, fit in scores if score == max(score for score, _ in scores))
    for cell in (cell for rival in rivals for cell in meanings if rival[cell] != best[cell]):
        either = option("date-order", "dmy or --date-order mdy")
        raise refusal(cell, "can be read with the day or the month first. Say which with ", either, ".")
    days = [best[cell] for cell in cells]
    return _with_centuries(days) if any(day.year < 100 for day in best.values()) else days


def _regularity(distinct: set[Day]) -> tuple[bool, int]:
    """Score a reading of dates. In the wrong order, twelve monthly dates become twelve days of January."""
    if len(distinct) < 3:
        return False, 0
    months = len({day.month_number for day in distinct})
    # A count of months says little about a few dates that lie years apart.
    return all(day.day == 1 for day in distinct), months if len(distinct) >= 12 else 0


def _with_centuries(days: list[Day]) -> list[Day]:
    """Return the days with four-digit years. Rows that are in order may span more than a century."""
    years = [full_year(day.year) for day in days]
    steps = {(later - earlier) % 100 for earlier, later in pairwise(years)}
    if steps <= {0, 1} or steps <= {0, 99}:
        newest_first = range(len(years))[:: -1 if 1 in steps else 1]
        for newer, older in pairwise(newest_first):
            if days[older].year < 100:
                years[older] = years[newer] - (years[newer] - years[older]) % 100
    return [day._replace(year=year) for day, year in zip(days, years, strict=True)]
