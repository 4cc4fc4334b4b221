"""Proposing where a file's tables are: on which sheets, and in which columns if they stand side by side."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import TypeVar

from ...errors import DataError, NoTableError, listed, option, quoted
from ...table import Table
from ..allowance import check_count
from ..dates import is_date
from ..layouts.captions import has_figures
from ..numbers import is_figure
from ..options import ReadOptions
from ..recipe import Recipe, recipes_of
from ..sheet import TOP_ROWS, Row, Sheet
from ..vocabulary import Role, names_dates, role_of_label

T = TypeVar("T")

_FREQUENCY = re.compile(r"(Daily|Weekly|Biweekly|Monthly|Quarterly)(,.*)?")


def named_sheets(sheets: list[Sheet], recipes: Sequence[Recipe]) -> list[tuple[Sheet, Recipe]]:
    """Return each sheet that a recipe names, with that recipe.

    If they name several years, a sheet for a later year is read like the last, so that January is not missed.
    """
    pairs = [(sheet_named(sheets, name), recipe) for recipe in recipes for name in recipe.sheets or ()]
    years = {sheet.year: recipe for sheet, recipe in pairs if sheet.year}
    later = [sheet for sheet in sheets if len(years) > 1 and (sheet.year or "") > max(years)]
    return [(sheet, years[max(years)]) for sheet in later if has_figures(sheet)] + pairs


def sheet_named(sheets: list[Sheet], name: str) -> Sheet:
    for sheet in sheets:
        if str(sheet.title).strip().casefold() == name.strip().casefold():
            return sheet
    titles = listed(sheet.title for sheet in sheets)
    raise DataError(
        f"{sheets[0].file} has no sheet {quoted(name)}. Give ", option("sheet"), f" one of: {titles}."
    )


def chosen_sheets(sheets: list[Sheet], options: ReadOptions, must_exist: bool = True) -> list[Sheet]:
    """Return the sheet that the option names, else those that a recipe names, else all.

    Without `must_exist`, a workbook may lack the option's sheet: the option then was meant for another file.
    """
    if all(sheet.title is None for sheet in sheets):
        return sheets
    if options.sheet is not None:
        with suppress(*() if must_exist else (DataError,)):
            return [sheet_named(sheets, options.sheet)]
    named = {name for own in recipes_of(sheets[0].file, options.recipes) for name in own.sheets or ()}
    return [sheet for sheet in sheets if sheet.title in named] or sheets


def read_sheets(sheets: list[Sheet], read: Callable[[Sheet], T]) -> dict[str | None, T]:
    """Return, by title, what `read` makes of every sheet that holds a table."""
    found: dict[str | None, T] = {}
    for sheet in parts_of_one_table(sheets):
        with suppress(NoTableError):
            found[sheet.title] = read(sheet)
    if found:
        return found
    faulty, reasons = dict[str | None, DataError](), list[tuple[int, DataError]]()
    for sheet in sheets:
        try:
            found[sheet.title] = read(sheet)
        except DataError as error:
            # Month names in an unknown code page, say, would otherwise be reported as a lack of dates.
            if sheet.doubt and (isinstance(error, NoTableError) or "\ufffd" in str(error)):
                raise DataError(sheet.doubt) from None
            if isinstance(error, NoTableError):
                reasons.append((len(sheet.rows), error))
            else:
                faulty[sheet.title] = error
    titles = [sheet.title for sheet in sheets if sheet.title in found or sheet.title in faulty]
    if faulty:
        raise faulty[titles[0]] if len(titles) == 1 else several_sheets(sheets[0].file, titles)
    if not sheets:
        raise NoTableError("The workbook has no sheets. Save it again.")
    if not found:
        raise max(reasons, key=lambda each: each[0])[1]  # the longest sheet is the one meant to be read
    return found


def read_one_sheet(sheets: list[Sheet], read: Callable[[Sheet], T]) -> T:
    """Return what `read` makes of the only sheet that holds a table."""
    if len(found := read_sheets(sheets, read)) > 1:
        raise several_sheets(sheets[0].file, list(found))
    return found.popitem()[1]


def check_no_versions(sheets: list[Sheet], tables: Sequence[Table]) -> None:
    """Raise if two sheets have the same series, unless their titles have numbers and their periods differ.

    Such sheets may be versions of one table, or regions, and must not be joined unasked.
    """
    titles = [table.place.partition(", sheet ")[2] for table in tables]
    are_spans = all(re.search(r"\d", title) for title in titles)
    shapes = {(*table.levels.columns, *(table.levels.index if are_spans else ())) for table in tables}
    if len(shapes) < len(tables) and not parts_of_one_table(sheets):
        raise several_sheets(sheets[0].file, titles)


def several_sheets(file: str, titles: Sequence[str | None]) -> DataError:
    return DataError(
        f"{file} has tables on several sheets: {listed(titles)}. Choose one with ",
        option("sheet"),
        ", or list several in a recipe.",
    )


def parts_of_one_table(sheets: list[Sheet]) -> list[Sheet]:
    """Return the sheets that are named by frequency, or that are numbered alike after a sheet of contents."""
    parts = [sheet for sheet in sheets if _FREQUENCY.fullmatch(sheet.title or "")]
    stems = [re.sub(r"\d[\d -]*$", "#", sheet.title or "") for sheet in sheets]
    numbered = {stem for stem in stems if stem.endswith("#")}
    if not parts and len(numbered) == 1 and stems[0] not in numbered:
        parts = [sheet for sheet, stem in zip(sheets, stems, strict=True) if stem in numbered]
    return parts if len(parts) > 1 else []


def propose_tables(sheet: Sheet, given: Recipe) -> list[Recipe]:
    """Return a recipe for each table of the sheet. Read as one, they would all get the dates of the first."""
    for side in () if given.columns or given.periods or given.first_period else (1, -1):
        columns = _date_columns(sheet.rows, side)
        if len(columns) > 1 and not all(_agree(row, columns) for row in sheet.rows):
            check_count(sheet.place, "sheets", len(columns))
            cuts = columns[1:] if side == 1 else [column + 1 for column in columns[:-1]]
            spans = pairwise([0, *cuts, sheet.width])
            return [given.filled(columns=tuple(range(start + 1, end + 1))) for start, end in spans]
    return [given]


def _date_columns(rows: list[Row], side: int) -> list[int]:
    """Return the date columns that are headed alike and have figures on their right (1) or left (-1)."""
    start = next((i for i, row in enumerate(rows[:TOP_ROWS]) if _dated(row, side)), None)
    if start is None:
        return []
    header = rows[start - 1] if start else Row(0, [])
    # One table may begin further down than another.
    below = [*rows[start : start + 6], *rows[start + 6 :: len(rows) // 12 + 1]]
    columns = sorted({column for row in below for column in _dated(row, side)})
    first = header.text(columns[0])
    return [
        column
        for column in columns
        if _heads_dates(header.text(column), first, header.at(column + side) == "")
        and len({row.at(column) for row in below if is_date(row.at(column))}) > 2
    ]


def _dated(row: Row, side: int) -> list[int]:
    neighbours = enumerate(row.cells, side)
    return [c - side for c, cell in neighbours if c >= 0 and is_date(cell) and is_figure(row.at(c))]


def _heads_dates(label: str, first: str, names_its_neighbour: bool) -> bool:
    stem, first_stem = (re.sub(r"[ ._]*\d+$", "", text) for text in (label, first))
    is_about_dates = any(map(names_dates, re.split("[ _]", stem)))
    is_alike = stem in ("", first_stem) or names_its_neighbour or is_about_dates
    return is_alike and role_of_label(label) is not Role.RELEASE


def _agree(row: Row, columns: list[int]) -> bool:
    first, *others = (row.at(column) for column in columns)
    return not any(cell != first and is_date(cell) for cell in others)
