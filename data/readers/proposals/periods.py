"""Proposing which way time runs in a sheet, where its periods are and how they are written."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import NamedTuple

from ...errors import NoTableError
from ..date_column import find_date_column, why_no_dates
from ..dates import (
    ERAS,
    WHOLE_YEAR,
    is_date,
    is_longer_period,
    is_month_or_quarter,
    part_of_year,
    without_marks,
    year_of,
)
from ..layouts.across import is_period, rows_below, with_dates_split_off
from ..layouts.grids import grids_in
from ..layouts.periods import (
    DECIMAL_YEAR,
    PART_HEADINGS,
    counted_rows,
    decimal_years,
    label_of,
    last_month,
    with_time_down,
    with_whole_periods,
)
from ..numbers import is_figure, is_missing
from ..recipe import Recipe
from ..sheet import TOP_ROWS, Cell, Row, Sheet, count_filled, text_of
from ..vocabulary import Role, names_dates, role_of_label

_NEAR_COLUMNS = 40


class _Spelling(NamedTuple):
    columns: list[int]
    written: str
    naming: str | None = None


def propose_periods(sheet: Sheet, given: Recipe) -> Recipe:
    """Fill the recipe's time, periods and written, and its start where that does not depend on a header."""
    if given.first_period:
        return _to_count(sheet, given)
    if given.is_grid:
        return given.filled(naming="combined")
    cells = {cell for row in sheet.sample for cell in row.cells[:_NEAR_COLUMNS]}
    if len({month[-2:] for month in map(last_month, cells) if month}) > 4:  # else they are quarters
        given = given.filled(written="rolling")
    plain = with_time_down(sheet, Recipe(written=given.written))[0]
    if given.periods:
        given = given.filled(start=_first_figure(plain, given)) if given.is_across else given
        return _as_written(sheet, given)
    down, count = (None, 0) if given.is_across else _down(plain, given)
    length = len(sheet.rows)
    if down and (given.time or (length > 3 and (not count or count >= min(12, length / 2)))):
        return down
    for time in ("grid", "grid across") if not (down or given.time) else ():
        if grids_in(plain, time == "grid across"):
            return given.filled(time=time, naming="combined")
    across, periods = (None, 0) if given.time == "down" else _across(plain, given)
    if not (down or across or given.time == "down"):
        split = given.filled(written="name and date", naming="combined")
        across, periods = _across(with_dates_split_off(plain), split)
    if across and (periods > count or length <= 3):
        return _as_written(sheet, across)
    if down is None:
        raise why_no_dates(plain)
    return down


def _down(sheet: Sheet, given: Recipe) -> tuple[Recipe | None, int]:
    """Return the recipe for time running down the sheet, if it can, and how many dates that would show."""
    whole, joined = sheet, None
    if spelling := _spelling(sheet):
        whole, joined = with_whole_periods(sheet, spelling.columns, Recipe(written=spelling.written))
    if (column := find_date_column(whole)) is None:
        return None, 0
    places = tuple(map(sheet.origin, spelling.columns if spelling else ()))
    if spelling and column == joined:
        proposed = given.filled(periods=places, written=spelling.written)
    else:  # such as a column of whole dates, beside which those of years and months say nothing new
        proposed = given.filled(periods=(whole.origin(column),), written="dates")
        proposed = proposed.filled(ignored=places) if len(places) > 1 else proposed
    count = sum(map(is_date, {row.at(column) for row in whole.sample}))
    return proposed.filled(time="down", naming=spelling and spelling.naming), count


def _across(sheet: Sheet, given: Recipe) -> tuple[Recipe | None, int]:
    """Return the recipe for time running across the sheet, if it can, and how many periods it shows."""
    rows, year = sheet.rows, sheet.year

    def proposed(positions: list[int], first: int) -> Recipe:
        bands = rows_below(rows[max(positions) + 1 :], first, 0)[1]
        return given.filled(
            time="across",
            periods=tuple(rows[position].number for position in positions),
            start=sheet.origin(first),
            naming="combined" if bands or len(positions) > 1 else None,
        )

    for position, row in enumerate(rows[:TOP_ROWS]):
        dates, parts, years = (_where(test, row) for test in (is_period, is_month_or_quarter, year_of))
        for other in (position - 1, position + 1) if len(parts) > 2 else ():
            own = _where(year_of, rows[other]) if 0 <= other < len(rows) else []
            if own and len(own) > 0.8 * count_filled(rows[other].cells[own[0] :]):
                return proposed([other, position], min(own[0], parts[0])), len(parts)
        timed = sorted({*dates, *parts, *years})
        count = len({row.cells[column] for column in dates}) + len(parts)
        if count > 2 and (dates or years or year) and 2 * len(timed) > count_filled(row.cells[timed[0] :]):
            return proposed([position], min([timed[0], *_where(is_longer_period, row)])), count
    # Of a workbook with a sheet a year, the newest sheet may have only January and February.
    for position, row in enumerate(rows[: min(TOP_ROWS, len(rows) - 1)] if year else ()):
        dates = [column for column in _where(is_date, row) if column and f"{year}" in row.text(column)]
        dates = dates or _where(lambda cell: part_of_year(cell) in ("M01", "Q1"), row)
        if (
            dates
            and dates[0]
            and any(is_figure(below.at(dates[0])) for below in rows[position + 1 : position + 6])
        ):
            return proposed([position], dates[0]), len(dates)
    return None, 0


def _where(test: Callable[[Cell], object], row: Row) -> list[int]:
    return [column for column, cell in enumerate(row.cells) if test(cell)]


def _as_written(sheet: Sheet, recipe: Recipe) -> Recipe:
    """Fill in how the periods are written, for a recipe that says where they are."""
    if recipe.written:
        return recipe
    sheet, columns = with_time_down(sheet, recipe)
    found = _spelling(sheet)
    if found and set(found.columns[:2]) == set(columns[:2]):
        periods = tuple(sheet.origin(column) for column in dict.fromkeys([*found.columns[:2], *columns]))
        if len(periods) >= len(found.written.split(",")):
            return replace(recipe, periods=periods).filled(written=found.written, naming=found.naming)
    if len(columns) == 1:
        return recipe.filled(written="dates")
    numbers = {row.text(columns[1]) for row in sheet.rows if is_figure(row.at(columns[1]))}
    return recipe.filled(written="year, quarter" if numbers == set("1234") else "year, month")


def _spelling(sheet: Sheet) -> _Spelling | None:
    """Return where and how a sheet whose time runs down writes periods that are not whole dates."""
    top = sheet.top
    for column in range(_NEAR_COLUMNS // 2):
        labels = [row.text(column) for row in top]
        decimals = sum(bool((match := DECIMAL_YEAR.fullmatch(text)) and match[2]) for text in labels)
        if decimals > 3 and (not column or any(map(names_dates, labels))) and decimal_years(sheet, column):
            return _Spelling([column], "decimal years")
    for position, row in enumerate(top, 1):
        found = Row(0, row.cells[:_NEAR_COLUMNS]).headed(PART_HEADINGS)
        parts = ["year", "month" if "month" in found else "quarter"]
        if not found.keys() >= set(parts):
            continue
        below = sheet.rows[position : position + TOP_ROWS]
        years = [row.at(found["year"]) for row in below]
        has_years = any(text_of(cell)[:2].isdigit() or year_of(cell) for cell in years)
        if has_years and not any(is_date(row.at(found[parts[1]])) for row in below[:5]):
            parts += ["day"] * ({"month", "day"} <= found.keys())
            return _Spelling([found[part] for part in dict.fromkeys([*parts, *found])], ", ".join(parts))
    return _by_contents(sheet)


def _by_contents(sheet: Sheet) -> _Spelling | None:
    rows = [row for row in sheet.sample if any(map(is_figure, row.cells))]
    width = min(max((len(row.cells) for row in rows), default=0), _NEAR_COLUMNS)
    columns = [_filled(rows, column) for column in range(width)]
    named = [column for column, cells in enumerate(columns) if _are_parts(cells, bool(sheet.year))]
    numbered = [column for column, cells in enumerate(columns) if _are_month_numbers(cells)]
    # Bare ranges such as 1-3 may be ages or sizes, and are quarters only if nothing else gives the periods.
    in_words = [c for c in named if re.search(r"[^\W\d]", "".join(map(text_of, columns[c])))]
    if in_words or numbered or (named and any(part_of_year(c) == "M02" for r in sheet.top for c in r.cells)):
        named = in_words
    for period in named[:1] or numbered:
        cells = columns[period]
        nearby = range(width) if named else range(period)[-1:]
        years = [column for column in nearby if _are_years(columns[column], len(cells))]
        dates = find_date_column(sheet)
        if years and dates is None:
            year = min(years, key=lambda column: (column > period, abs(column - period)))
            return _Spelling([*dict.fromkeys([year, period, *named])], "year, month", "combined")
        labels = (sheet.year or "", *(row.at(period) for row in (sheet.rows if named else rows)))
        if dates in (None, period) and any(is_date(cell) or (named and year_of(cell)) for cell in labels):
            return _Spelling([period], "year once", "combined")
    return None


def _filled(rows: list[Row], column: int) -> list[Cell]:
    return [row.at(column) for row in rows if row.at(column) != ""]


def _mostly(test: Callable[[Cell], object], cells: list[Cell]) -> bool:
    return sum(bool(test(cell)) for cell in cells) > 0.6 * len(cells)


def _are_parts(cells: list[Cell], is_one_year: bool) -> bool:
    """Return whether the cells name months or quarters without their years. One year may have just begun."""
    words = {cell for cell in cells if isinstance(cell, str) and not is_figure(cell)}
    parts = set(map(part_of_year, words)) - {None, WHOLE_YEAR}
    are_enough = len(parts) > 2 or (is_one_year and bool(parts & {"M01", "Q1"}))
    return are_enough and _mostly(lambda c: part_of_year(c) or year_of(c) or is_date(c), cells)


def _are_month_numbers(cells: list[Cell]) -> bool:
    numbers = {text_of(cell).lstrip("0") for cell in cells[-24:] if not is_date(cell)}
    return numbers - {"1"} == set(map(str, range(2, 13)))  # January may be written with its year


def _are_years(cells: list[Cell], periods: int) -> bool:
    # A series whose level is near 2,000 has far more distinct values.
    era = next((text[:2] for text in map(text_of, cells) if text[:2] in ERAS), "")
    cells = [re.sub(r"^(?=\d\d? ?年)", era, text_of(cell).strip("()（）")) for cell in cells]
    return _mostly(year_of, cells) and len(set(filter(year_of, cells))) <= periods / 2


def _to_count(sheet: Sheet, given: Recipe) -> Recipe:
    """Fill in a recipe that gives the first period, for a sheet whose own periods cannot be read."""
    recipe = given.filled(time="across" if sheet.width > 2 * len(sheet.rows) else "down")
    if not (rows := [row for row in sheet.sample if any(map(is_figure, row.cells))]):
        raise NoTableError(f"{sheet.place} has no figures. Check the file, and the recipe's sheets.")
    if recipe.is_across:
        full = (row for row in sheet.top if count_filled(row.cells) > sheet.width / 2)
        recipe = recipe.filled(periods=(next(full, sheet.rows[0]).number,))
        recipe = recipe.filled(start=_first_figure(sheet, recipe))
    else:
        columns = (_filled(rows, column) for column in range(sheet.width - 1))
        steps = [*takewhile(lambda step: step is not None, map(_usual_step, columns))]
        while steps and steps[-1] == 0:  # a year stands still only beside its months, so this is a series
            steps.pop()
        labels = (place for place in map(sheet.origin, range(len(steps))) if place not in (recipe.keys or ()))
        recipe = recipe.filled(periods=tuple(labels))
        recipe = recipe.filled(start=_first_row(sheet, recipe, rows))
    down, columns = with_time_down(sheet, recipe)
    return recipe.filled(first_label=label_of(counted_rows(down, columns, recipe)[0][0], columns) or None)


def _usual_step(cells: list[Cell]) -> float | None:
    """Return the step by which a column's numbers mostly move, if it is a period's. Words count as 1."""
    if not _mostly(is_figure, cells):
        return 1
    numbers = [float(t) for t in map(text_of, cells) if t.isascii() and t.replace(".", "", 1).isdigit()]
    steps = Counter(round(abs(later - earlier), 6) for earlier, later in pairwise(numbers))
    return next((step for step in (0, 1, 0.1, 0.01, 0.25, 100) if steps[step] > 0.7 * len(cells)), None)


def _first_row(sheet: Sheet, recipe: Recipe, rows: list[Row]) -> int:
    """Return the first row below any header that has figures, and no words, in the columns of figures."""
    labels = {*sheet.columns_at(recipe.periods), *sheet.columns_at(recipe.keys)}
    columns = [c for c in range(sheet.width) if c not in labels and _mostly(is_figure, _filled(rows, c))]
    below = [row for row in sheet.rows if row.number > max(recipe.headers or [-1])]
    for position, row in enumerate(below):
        cells = [cell for c in columns if not is_missing(cell := row.at(c))]
        if cells and _mostly(is_figure, cells):
            while position and _is_period_too(below[position - 1], below[position], columns):
                position -= 1
            return below[position].number
    return rows[0].number


def _is_period_too(row: Row, following: Row, columns: list[int]) -> bool:
    """Return whether the row above the first good figures is a period with missing or mistyped ones."""
    cells = [row.at(column) for column in columns]
    label, other = (label_of(each, range(min(columns))) for each in (row, following))
    if any(map(str.isdigit, other)):
        return bool(re.search(r"\d", label)) and _outline(label) == _outline(other)
    is_about_units = role_of_label(label) is not Role.SUBJECT or (other and is_missing(label))
    return not is_about_units and (any(map(is_figure, cells)) or (any(cells) and all(map(is_missing, cells))))


def _outline(label: str) -> str:
    """Return the order of a label's words, numbers and signs, which the labels of periods share."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", without_marks(label)))


def _first_figure(sheet: Sheet, recipe: Recipe) -> int:
    """Return the column from which the rows under the recipe's periods hold figures, past any codes."""
    below = [row for row in sheet.rows if row.number > max(recipe.periods or [0])][:TOP_ROWS]
    below = [row for row in below if len(_where(is_figure, row)) > 1]
    left = range(min(sheet.width // 2, _NEAR_COLUMNS))
    words = [c for c in left if any(not (is_figure(r.at(c)) or is_missing(r.at(c))) for r in below)]
    return sheet.origin(max(words, default=-1) + 1)
