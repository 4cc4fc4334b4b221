"""Reading by a recipe: one table of a sheet, and all the tables of some files."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import NamedTuple

import pandas as pd

from ..errors import DataError, Message, NoTableError, Option, listed, option
from ..table import Table, combine, merge
from .allowance import Allowance
from .files import open_sheets
from .formats.archives import File, unpack_all
from .frequency import Calendar, Series, place_series
from .layouts.captions import footnote_mark, in_context
from .layouts.layout import Layout, laid_out
from .layouts.periods import dated
from .options import ReadOptions
from .proposals.columns import propose_columns
from .proposals.periods import propose_periods
from .proposals.rows import propose_headers, propose_start
from .proposals.sheets import check_no_versions, chosen_sheets, named_sheets, propose_tables, read_sheets
from .recipe import Recipe, recipes_of
from .series.collecting import calendar_of, collect
from .series.columns import columns_of
from .series.naming import file_stem, told_apart
from .series.real_time import Dated, newest_columns, newest_tables
from .sheet import Sheet

_COMPANION = re.compile(r"read ?me|.*meta[ _-]?d(ata|onn[eé]es|aten).*", re.I)
_RECIPE = Option("recipe", "--recipe; cyclescope inspect --explain prints one to start from")
_HOW_TO_CORRECT = Message(" If the file is misread, correct that with ", _RECIPE, ".")

Uploads = Sequence[tuple[str, bytes]]  # the names and contents of files


class Attempt(NamedTuple):
    """A sheet that was tried, with its recipe as far as that was worked out, and any refusal."""

    sheet: Sheet
    recipe: Recipe
    error: DataError | None
    layout: Layout | None


class Reading(NamedTuple):
    calendar: Calendar
    series: dict[str, Series]
    notes: list[str]


def read_by(
    sheet: Sheet,
    recipe: Recipe,
    options: ReadOptions,
    only: Collection[str] | None = None,
    strict: bool = True,
    attempts: list[Attempt] | None = None,
) -> Reading:
    """Apply a recipe to a sheet. Before each step, a detector proposes what the recipe leaves open."""
    part, refusal, layout = sheet.cut(recipe.columns) if recipe.columns else sheet, None, None
    recipe = replace(recipe, **options.for_file(sheet.file).settled)
    try:
        recipe = propose_periods(part, recipe)
        down = dated(part, recipe)
        recipe = propose_start(down, recipe)
        layout = laid_out(down, recipe, {mark for row in part.rows[-200:] if (mark := footnote_mark(row))})
        (calendar, date_notes), columns = calendar_of(layout, recipe.date_order), columns_of(layout)
        recipe = propose_headers(layout, propose_columns(columns, calendar, layout.date_column, recipe))
        series, notes = collect(layout, columns, calendar, recipe, only)
        if strict and (faults := [own.fault for own in series.values() if own.fault]):
            raise DataError(faults[0])
        return Reading(calendar, series, [*layout.sheet.notes, *date_notes, *notes])
    except DataError as error:
        refusal = error
        raise
    finally:
        if attempts is not None:
            attempts.append(Attempt(sheet, recipe, refusal, layout))


def recipes_for(sheet: Sheet, options: ReadOptions) -> list[Recipe]:
    """Return a recipe for each table of a sheet: what the user gave for it, or an empty one."""
    given = [own for own in recipes_of(sheet.file, options.recipes) if own.is_for(sheet.title)] or [Recipe()]
    return [recipe for own in given for recipe in propose_tables(sheet, own)]


def read_tables(
    uploads: Uploads,
    options: ReadOptions | None = None,
    *,
    strict: bool = True,
    attempts: list[Attempt] | None = None,
) -> Table:
    """Return every series in the files on one grid.

    Without `strict`, a series that cannot be read is left to the table's `faults`, for the caller to check.
    `attempts` receives each table's recipe, also when the files are refused.
    """
    if not uploads:
        raise DataError("No file was given. Choose at least one.")
    options, attempts = options or ReadOptions(), [] if attempts is None else attempts
    try:
        tables = _read_files(uploads, options, attempts, strict=strict, sheet_must_exist=True)
    except DataError as error:
        is_misread = any(error is each.error for each in attempts) and "the limit of" not in str(error)
        if is_misread and not error.message.options:
            raise type(error)(error.message, _HOW_TO_CORRECT) from None
        raise
    table = combine(told_apart(tables, by_sheet=any(recipe.sheets for recipe in options.recipes)))
    table = replace(table, notes=list(dict.fromkeys(table.notes)))
    if not table.faults:
        return table
    if table.levels.columns.empty:
        table.check_readable()
    note = Message(f"Left out as unreadable: {listed(table.faults, 4)}. ", next(iter(table.faults.values())))
    return replace(table, notes=[*table.notes, note])


def read_prior(name: str, content: bytes, options: ReadOptions | None = None) -> pd.Series:
    options = (options or ReadOptions()).for_other_files()
    tables = _read_files([(name, content)], options, [], strict=True, sheet_must_exist=False)
    levels = merge([(table.place, table.levels) for table in tables])
    if len(levels.columns) > 1:
        raise DataError(
            f"{name} holds {len(levels.columns)} series ({listed(levels.columns)}), and a prior is one. "
            "Give ",
            option("prior"),
            " a file with dates and one column, or the name of a column in the data.",
        )
    return levels.iloc[:, 0].rename("prior")


def read_table(sheet: Sheet, options: ReadOptions, only: Collection[str] | None = None) -> Table:
    """Return the series of one sheet. With `only`, the others are not looked at."""
    readings = [read_by(sheet, recipe, options, only) for recipe in recipes_for(sheet, options)]
    tables = newest_tables([_on_grid(sheet, reading) for reading in readings])
    return tables[0] if len(tables) == 1 else combine(tables)


def _on_grid(sheet: Sheet, reading: Reading, strict: bool = True) -> Dated:
    series, vintages = newest_columns(sheet.place, reading.series, file_stem(sheet))
    table = place_series(reading.calendar, series, sheet.place, strict)
    return Dated(replace(table, notes=[*reading.notes, *table.notes]), vintages)


def _read_files(
    uploads: Uploads, options: ReadOptions, attempts: list[Attempt], *, strict: bool, sheet_must_exist: bool
) -> list[Table]:
    """Return the tables in each file, and in each file of a ZIP download."""
    cells, figures = Allowance(), Allowance()
    found, notes, used = list[Dated](), list[str](), set[Recipe]()

    def read(sheet: Sheet, recipes: Sequence[Recipe]) -> Iterator[Dated]:
        for recipe in recipes:
            part = _on_grid(sheet, read_by(sheet, recipe, options, None, strict, attempts), strict)
            figures.spend(sheet.place, part.table.levels.size)
            yield part

    def read_file(file: File) -> list[Dated]:
        sheets = in_context(open_sheets(file, options, cells))
        used.update(given := recipes_of(file.name, options.recipes))
        if not options.sheet and any(s.title for s in sheets) and (named := named_sheets(sheets, given)):
            by_sheet = [[*read(sheet, propose_tables(sheet, own))] for sheet, own in named]
            expected, reason = [sheet for sheet in sheets if sheet.rows], "the recipe does not read"
        else:
            chosen = chosen_sheets(sheets, options, sheet_must_exist)
            by_sheet = [*read_sheets(chosen, lambda s: [*read(s, recipes_for(s, options))]).values()]
            check_no_versions(sheets, [parts[0].table for parts in by_sheet])
            expected = [sheet for sheet in sheets if sheet.year and not options.sheet]
            reason = "no table was found on"
        places = {parts[0].table.place for parts in by_sheet}
        if left := [sheet.title for sheet in expected if sheet.place not in places]:
            notes.append(f"{file.name}: {reason} the sheets {listed(left)}.")
        return [part for parts in by_sheet for part in parts]

    for (name, _), files in zip(uploads, unpack_all(uploads), strict=True):
        before = len(found)
        for file in [file for file in files if not _is_companion(file)] or files:
            try:
                found += read_file(file)
            except NoTableError:
                if len(files) == 1:
                    raise
                notes.append(f"{file.name} was left out, because it has no monthly or quarterly figures.")
        if len(found) == before:
            raise NoTableError(f"{name} holds no file with dates beside figures. Check the download.")
    if unused := dict.fromkeys(own.file for own in options.recipes if own.file and own not in used):
        notes.append(f"The recipe for {listed(unused)} was not used, because no file has such a name.")
    first, *others = newest_tables(found)
    return [replace(first, notes=first.notes + notes), *others]


def _is_companion(file: File) -> bool:
    """Return whether a file describes the data beside it, with dates and numbers that are not series."""
    return bool(_COMPANION.fullmatch(PurePosixPath(file.name).stem))
