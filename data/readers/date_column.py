"""Which cells of a column are dates. What one of them leaves open, the rest of the column settles."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from itertools import pairwise

from ..errors import DataError, Message, Option, option, quoted
from .allowance import check_count
from .dates import Day, full_year, is_date, is_longer_period, readings, without_marks
from .numbers import is_number
from .sheet import EXCEL_EPOCH, RUN, Cell, Sheet, text_of
from .vocabulary import names_dates

_ORDERS = ("dmy", "mdy", "ymd")
_FORMS = "Write dates like 2020-03-01, 2020-03 or 2020Q1."
_OTHER_ORDER = Message(
    "Its order of day and month differs from that of other rows, or from ", option("date-order"), "."
)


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
