"""A sheet whose dates run along a row, turned so that they run down a column.

The columns of names on its left become header rows, and any other header rows become columns.
"""

import re
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from ...errors import NoTableError, listed
from ..allowance import check_count
from ..dates import is_date, part_of_year, without_marks
from ..numbers import is_figure, is_flag, is_missing
from ..recipe import Recipe
from ..sheet import Cell, Row, Sheet, count_filled, text_of
from ..vocabulary import Role, role_of_label, role_of_text

_NUMBERED_MONTH = re.compile(r"(19|20)\d\d\.?(0[1-9]|1[0-2])")


class _Series(NamedTuple):
    number: int
    section: str  # the heading that its row stands under
    unit: str
    cells: list[Cell]


def is_period(cell: Cell) -> bool:
    return is_date(cell) or bool(_NUMBERED_MONTH.fullmatch(without_marks(text_of(cell))))


def with_dates_split_off(sheet: Sheet) -> Sheet:
    """Return the sheet with header cells like "Output 2024M03" split into a row of names and one of dates."""
    for position, row in enumerate(sheet.top):
        if len(row.cells) > 3 and _name_and_date(row.cells[-1])[0] and _name_and_date(row.cells[-2])[0]:
            names, dates = zip(*map(_name_and_date, row.cells), strict=True)
            split = [Row(row.number, [*names]), Row(row.number, [*dates])]
            rows = [*sheet.rows[:position], *split, *sheet.rows[position + 1 :]]
            return replace(sheet, rows=rows)
    return sheet


def _name_and_date(cell: Cell) -> tuple[str, Cell]:
    words = text_of(cell).split()
    for count in () if is_date(cell) else (1, 2):
        for name, day in ((words[:-count], words[-count:]), (words[count:], words[:count])):
            if name and is_date(" ".join(day)):
                return " ".join(name), " ".join(day)
    return "", cell


def turned(sheet: Sheet, recipe: Recipe) -> Sheet:
    """Return the sheet on its side, with the recipe's rows of periods as its first columns."""
    sheet = with_dates_split_off(sheet) if recipe.written == "name and date" else sheet
    by_number = {row.number: position for position, row in enumerate(sheet.rows)}
    if not recipe.periods or not by_number.keys() >= set(recipe.periods):
        raise NoTableError(f"{sheet.place} has nothing in a row where the recipe expects the periods.")
    positions, shift = [by_number[number] for number in recipe.periods], sheet.origin(0) - 1
    top, bottom = min(positions), max(positions)
    width = max(len(row.cells) for row in sheet.rows[top:])
    first = min(max((recipe.start or 1) - shift - 1, 0), width - 1)
    series, bands = rows_below(sheet.rows[bottom + 1 :], first, width)
    check_count(sheet.place, "series", len(series))
    above = [row for row in sheet.rows[:top] if _is_band(row, first)]
    times = [_padded(sheet.rows[position], width) for position in positions]
    on_the_right = set() if bands else _names_on_the_right(times[-1], series)
    flagged = set() if bands else _flag_columns(times, series, first) - on_the_right
    if bands:
        times[-1] = _spanned(times[-1], first)
    _fill_outer_names(series, first)

    # Each list below becomes a column. Its first two cells are for the section and the unit.
    blank: list[Cell] = [""] * (2 + first)
    columns = [["section", "unit", *times[0]], *(["", "", *cells] for cells in times[1:])]
    columns += [blank + _spanned(_padded(row, width), first)[first:] for row in (*above, *bands)]
    origins = [*recipe.periods, *(row.number for row in (*above, *bands))]
    for number, section, unit, cells in series:
        columns.append([section, unit, *cells])
        origins.append(number)
        if any(cells[column] != "" for column in flagged):
            columns.append([*blank, *cells[first + 1 :], ""])
            origins.append(-1 - len(origins))  # flags, which have no row of their own
    rows = [Row(column + 1, list(cells)) for column, cells in enumerate(zip(*columns, strict=True), -2)]
    rows = [r for r in rows if r.number - 1 not in flagged and (r.number > first or any(r.cells[1:]))]
    rows.sort(key=lambda row: row.number > 0 and row.number - 1 not in on_the_right)
    rows = [Row(number + shift * (number > 0), cells) for number, cells in rows]
    preamble = tuple(row for row in sheet.rows[:top] if row not in above)
    if unread := [row.number for row in preamble if sum(map(is_figure, row.cells[first:])) > width / 2]:
        sheet = sheet.noting(f"{sheet.place}: left out for standing above the dates: row {listed(unread)}.")
    return replace(sheet, rows=rows, row_word="column", origins=tuple(origins), preamble=preamble)


def _padded(row: Row, width: int) -> list[Cell]:
    return [*row.cells[:width], *[""] * (width - len(row.cells))]


def _is_band(row: Row, first: int) -> bool:
    """Return whether a row above the dates is a header that describes the columns of figures."""
    is_caption = count_filled(row.cells[:first]) and count_filled(row.cells[first:]) == 1
    cell = row.at(first)
    return not (is_caption or cell == "" or is_date(cell) or is_figure(cell))


def _spanned(cells: list[Cell], first: int) -> list[Cell]:
    """Return the cells with each merged cell's text, stored in its first column, repeated in the rest."""
    return [*cells[:first], *accumulate(cells[first:], lambda left, cell: left if cell == "" else cell)]


def rows_below(rows: list[Row], first: int, width: int) -> tuple[list[_Series], list[Row]]:
    """Return the rows of figures, and the header rows between the dates and them."""
    series, bands, section, unit = [], [], "", ""
    for row in rows:
        body = [cell for cell in row.cells[first:] if cell != ""]
        texts = {text_of(cell) for cell in body[:50]}
        if not body:
            text = text_of(row.cells[-1])
            section = text.rstrip(":") if role_of_label(text) is Role.SUBJECT else section
        elif any(map(is_figure, body)) or all(is_missing(text) or is_flag(text) for text in texts):
            series.append(_Series(row.number, section, unit, _padded(row, width)))
        elif len(texts) == 1 and not count_filled(row.cells[:first]):
            (text,) = texts
            section, unit = (section, text) if role_of_text(text) is Role.UNIT else (text, unit)
        elif not series:
            bands.append(row)
    return series, bands


def _flag_columns(times: list[list[Cell]], series: list[_Series], first: int) -> set[int]:
    """Return the undated columns without figures, which hold the flags of the column before."""
    undated = [c for c in range(first + 1, len(times[0])) if all(time[c] == "" for time in times)]
    return {column for column in undated if not any(is_figure(each.cells[column]) for each in series)}


def _names_on_the_right(time: list[Cell], series: list[_Series]) -> set[int]:
    """Return the columns of words past the last date, as a table in two languages has."""

    def is_word(cell: Cell) -> bool:
        return not (is_figure(cell) or is_missing(cell) or is_flag(text_of(cell)))

    last = max((c for c, cell in enumerate(time) if is_period(cell) or part_of_year(cell)), default=len(time))
    beyond = range(last + 1, len(time))
    return {c for c in beyond if sum(is_word(each.cells[c]) for each in series) > len(series) / 2}


def _fill_outer_names(series: list[_Series], first: int) -> None:
    """Repeat each group's name, which is given only in its first row, in the group's other rows."""
    for (*_, upper), (*_, cells) in pairwise(series):
        inner = next((column for column in range(first) if cells[column] != ""), 0)
        cells[:inner] = upper[:inner]
