"""A grid of years by months or quarters, unrolled into a long table with a row a figure."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ...errors import DataError, NoTableError, listed, quoted
from ...limits import MAX_COLUMNS
from ..allowance import Allowance
from ..dates import WHOLE_YEAR, part_of_year, period_label, year_of
from ..numbers import is_figure
from ..sheet import TOP_ROWS, Cell, Row, Sheet, clean, text_of
from ..vocabulary import Role, role_of_label
from .captions import SUMMARY, captions

_WIDEST = 60  # twelve months, their flags, averages and a few columns of names


class _Block(NamedTuple):
    above: list[Row]  # the lines since the block before, which say what series this is
    header: Row
    rows: list[Row]


def grids_in(sheet: Sheet, years_across: bool) -> list[_Block]:
    if years_across:
        return _blocks(_years_down(sheet.rows), replace(sheet, row_word="column"))
    return _blocks(sheet.rows, sheet)


def unrolled(sheet: Sheet, years_across: bool) -> Sheet:
    if not (blocks := grids_in(sheet, years_across)):
        raise NoTableError(f"{sheet.place} has no grid of years by months or quarters. Check the recipe.")
    entries = [entry for block in blocks for entry in _entries(block)]
    labels = list(dict.fromkeys(label for _, cells in entries for label in cells))
    labels.sort(key=lambda label: role_of_label(label) is Role.FLAG)
    Allowance().check(sheet.place, len(entries), len(labels))
    rows = [Row(number, [cells.get(label, "") for label in labels]) for number, cells in entries]
    header = Row(blocks[0].header.number, [*labels])
    if unread := dict.fromkeys(label for block in blocks for label in _other_figures(block)):
        sheet = sheet.noting(f"{sheet.place}: left out of the grid of years and months: {listed(unread)}.")
    return replace(sheet, rows=[header, *rows], origins=(), row_word="column" if years_across else "row")


def _other_figures(block: _Block) -> list[str]:
    """Return the headings of the figures that stand among or after a grid's periods, such as "Annual"."""
    periods = _periods(block.header)
    others = [column for column in range(min(periods), _WIDEST) if column not in periods]
    filled = [column for column in others if any(is_figure(row.at(column)) for row in block.rows)]
    return [clean(block.header.at(column)) or "figures without a heading" for column in filled]


def _periods(row: Row) -> dict[int, str]:
    """Return the columns that a row heads with the twelve months, else with the four quarters, else none."""
    if len(row.cells) > _WIDEST:
        return {}
    parts = {column: part_of_year(cell) for column, cell in enumerate(row.cells)}
    if row.cells and role_of_label(text_of(row.cells[0])) is Role.SUBJECT:
        numbers = [text_of(cell).lstrip("0") for cell in row.cells[1:13]]
        if numbers == [str(month) for month in range(1, 13)] and not year_of(row.cells[0]):
            return {month: f"M{month:02}" for month in range(1, 13)}
    for mark, count in (("M", 12), ("Q", 4)):
        found = {column: part for column, part in parts.items() if part and part[0] == mark}
        if len(found) == len(set(found.values())) == count:
            return found
    return {}


def _year_column(row: Row, periods: dict[int, str]) -> int | None:
    return next((column for column in reversed(range(min(periods))) if year_of(row.at(column))), None)


def _blocks(rows: list[Row], sheet: Sheet) -> list[_Block]:
    """Return the grids of years by months in these rows. A file may hold several, one under another."""
    if not any(map(_periods, rows[:TOP_ROWS])):
        return []
    blocks: list[_Block] = []
    lines: list[Row] = []
    periods: dict[int, str] = {}
    strays = []
    for row in rows:
        if periods and _year_column(row, periods) is not None:
            blocks[-1].rows.append(row)
            lines = []
        elif found := _periods(row):
            blocks.append(_Block(lines, row, []))
            periods, lines = found, []
        else:
            lines.append(row)
            if sum(is_figure(row.at(column)) for column in periods) > 1:
                strays.append(row)
    blocks = [block for block in blocks if block.rows]
    for row in strays if blocks else ():
        if not SUMMARY.fullmatch(text_of(row.cells[0])):
            raise DataError(
                f"{sheet.where(row)}: {quoted(text_of(row.cells[0]))} is not a year, though it stands in a "
                "grid of years and months. Give the year, or remove the figures."
            )
    return blocks


def _years_down(rows: list[Row]) -> list[Row]:
    """Return a grid with years across and months down, turned the usual way."""
    for position, row in enumerate(rows[:TOP_ROWS]):
        below = [r for r in rows[position + 1 : position + _WIDEST] if part_of_year(r.cells[0])]
        years = row.cells[1:]
        if len(below) >= 4 and len(years) == len(set(years)) > 1 and all(map(year_of, years)):
            turned = [Row(c + 1, [r.at(c) for r in (row, *below)]) for c in range(len(row.cells))]
            return [*rows[:position], *turned[:MAX_COLUMNS]]
    return []


def _entries(block: _Block) -> Iterator[tuple[int, dict[str, Cell]]]:
    header, periods = block.header, _periods(block.header)
    about: dict[str, Cell] = {}
    for label, text in captions(block.above):
        label = label or "heading"
        about[label] = f"{about[label]}; {text}" if label in about else text
    for row in block.rows:
        year_column = _year_column(row, periods)
        year = year_of(row.at(year_column or 0)) or ""
        for column in range(min(periods)):
            if column != year_column and part_of_year(header.at(column)) != WHOLE_YEAR:
                label = header.text(column) or f"column {column + 1}"
                about[label] = row.at(column) or about.get(label, "")  # a name may be given only once
        for column, part in periods.items():
            beside = row.at(column + 1) if header.at(column + 1) == "" else ""
            flag = {"flag": beside} if beside and not is_figure(beside) else {}
            yield row.number, about | {"date": period_label(year, part), "value": row.at(column)} | flag
