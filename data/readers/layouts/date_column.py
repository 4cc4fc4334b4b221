"""Which cells of a sheet's column of periods are dates."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ...errors import DataError
from ...limits import MAX_DATES
from ..allowance import check_series_count
from ..dates import is_date, readings, without_marks
from ..numbers import is_number
from ..sheet import Cell, Row, Sheet, text_of
from ..vocabulary import names_dates
from ..years import is_longer_period

TOP_ROWS = 60  # within which a header is looked for
FEWEST_REPEATS = 6  # fewer repeated dates than this are duplicates, not another series
RUN = 200


def sample(rows: Sequence[Row]) -> list[Row]:
    """Return the first rows and a spread of the rest, since a long table may stay on one date a while."""
    return [*rows[:RUN], *rows[RUN :: len(rows) // RUN + 1]]


def runs_like_dates(cells: list[Cell], sheet: Sheet) -> bool:
    """Return whether numbers such as 43891 or 202003 step through months or quarters, as no series would."""
    figures = [cell for cell in cells if is_number(cell) and not _is_thirteenth_month(cell)]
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
    is_chance = len(steps) == 1 and days[0].year <= 1910  # two small figures, such as 2 and 92
    if steps and not is_chance and sum(steps) > 0.7 * len(steps) and len(days) > len(figures) / 25:
        return True
    named = any(names_dates(text_of(cell)) for cell in cells)
    # Earlier serials are years or a row count.
    is_code = text_of(figures[-1])[:6].isdigit() and len(text_of(figures[-1])) in (6, 8)
    return named and len(days) > 1 and (days[0].year > 1910 or is_code)


def _is_thirteenth_month(cell: Cell) -> bool:
    return len(text_of(cell)) == 6 and is_longer_period(cell)


def dates_in(sheet: Sheet, column: int) -> set[Cell]:
    """The cells of the column that are months, quarters or days."""
    cells = [row.at(column) for row in sheet.rows]
    counts = Counter(cells)
    _check_counts(sheet, counts)
    serials = runs_like_dates(cells[:RUN], sheet) and not any(
        len(text_of(cell)) in (6, 8) for cell in cells[:RUN] if is_number(cell)
    )

    def dated(cell: Cell) -> bool:
        if is_date(cell):
            return True
        # Except among serials, four digits are a year.
        bare = without_marks(text_of(cell))
        return is_number(bare) and bool(readings(cell, sheet.epoch)) and (serials or len(bare) > 4)

    return set(filter(dated, counts))


def _check_counts(sheet: Sheet, counts: Counter[Cell]) -> None:
    if len(counts) > MAX_DATES:
        raise DataError(
            f"{sheet.place} has more dates than the limit of {MAX_DATES:,}. Keep one row a day at most, "
            "and only the years that you need."
        )
    # A long table has a row for each series on a date.
    for cell, count in counts.most_common(3):
        if readings(cell):
            check_series_count(sheet.place, count)
