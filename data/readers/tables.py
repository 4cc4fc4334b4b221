"""The front door of the readers: from files to one table of series."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from ..catalog import catalog_name
from ..errors import DataError, NoTableError, listed
from ..table import Table, combine, merge
from .allowance import Allowance
from .files import open_sheets, read_sheets
from .formats.archives import File, unpack_all
from .frequency import place_series
from .layouts.layout import find_layout
from .layouts.legends import with_legends
from .layouts.side_by_side import split_at_dates
from .newest import Dated, newest_columns, newest_tables
from .options import ReadOptions
from .series.collecting import collect
from .series.namesakes import told_apart
from .series.plain_names import file_stem
from .sheet import Sheet

_COMPANION = re.compile(r"read ?me|.*meta[ _-]?d(ata|onn[eé]es|aten).*", re.I)


def read_tables(
    uploads: Sequence[tuple[str, bytes]], options: ReadOptions | None = None, *, strict: bool = True
) -> Table:
    """Every series in the files, given as names and contents, on one grid.

    Without `strict`, a series that cannot be read is left to the table's `faults`, for the caller to check.
    """
    if not uploads:
        raise DataError("No file was given. Choose at least one.")
    table = combine(told_apart(_read_files(uploads, options or ReadOptions(), strict=strict)))
    if not table.faults:
        return table
    if table.levels.columns.empty:
        table.check_readable()
    note = f"Left out as unreadable: {listed(table.faults, 4)}. {next(iter(table.faults.values()))}"
    return replace(table, notes=[*table.notes, note])


def read_prior(name: str, content: bytes, options: ReadOptions | None = None) -> pd.Series:
    tables = _read_files([(name, content)], options or ReadOptions(), sheet_must_exist=False)
    levels = merge([(table.place, table.levels) for table in tables])
    if len(levels.columns) > 1:
        raise DataError(
            f"{name} holds {len(levels.columns)} series ({listed(levels.columns)}), and a prior is one. "
            "Give --prior a file with dates and one column, or the name of a column in the data."
        )
    return levels.iloc[:, 0].rename("prior")


def read_table(sheet: Sheet, options: ReadOptions, only: Collection[str] | None = None) -> Table:
    """The series of one sheet. With `only`, the others are not looked at."""
    tables = newest_tables([_read_part(part, options, only, None) for part in split_at_dates(sheet)])
    return tables[0] if len(tables) == 1 else combine(tables)


def _read_part(
    sheet: Sheet, options: ReadOptions, only: Collection[str] | None, faults: dict[str, str] | None
) -> Dated:
    layout = find_layout(sheet)
    found = collect(layout, options, only, faults)
    series, vintages = newest_columns(sheet.place, found.series, faults or {}, file_stem(layout))
    observed = {each.name: each.observed for each in series}
    levels, grid_notes = place_series(found.calendar, observed, sheet.place, layout.where, faults)
    series = [each for each in series if each.name in levels.columns]
    table = Table(
        sheet.place,
        levels,
        {each.name: each.transform_code for each in series if each.transform_code},
        [*layout.sheet.notes, *layout.notes, *found.notes, *grid_notes],
        {each.name: each.title for each in series if catalog_name(each.title) not in ("", each.name)},
        {each.name: each.unit for each in series if each.unit not in ("", each.name)},
        faults or {},
    )
    return Dated(table, vintages)


def _read_files(
    uploads: Sequence[tuple[str, bytes]],
    options: ReadOptions,
    *,
    strict: bool = True,
    sheet_must_exist: bool = True,
) -> list[Table]:
    """The tables in each file, and in each file of a ZIP download."""
    cells, figures = Allowance(), Allowance()

    def read(sheet: Sheet) -> list[Dated]:
        parts = []
        for part in split_at_dates(sheet):
            parts.append(_read_part(part, options, None, None if strict else {}))
            figures.spend(sheet.place, parts[-1].table.levels.size)
        return parts

    found: list[Dated] = []
    skipped = []
    for (name, _), files in zip(uploads, unpack_all(uploads), strict=True):
        before = len(found)
        for file in [file for file in files if not _is_companion(file)] or files:
            try:
                sheets = with_legends(open_sheets(file, options, cells))
                for parts in read_sheets(sheets, options.sheet, read, must_exist=sheet_must_exist):
                    found += parts
            except NoTableError:
                if len(files) == 1:
                    raise
                skipped.append(f"{file.name} was left out, because it has no monthly or quarterly figures.")
        if len(found) == before:
            raise NoTableError(f"{name} holds no file with dates beside figures. Check the download.")
    first, *others = newest_tables(found)
    return [replace(first, notes=first.notes + skipped), *others]


def _is_companion(file: File) -> bool:
    """A file that describes the data beside it, with dates and numbers that are not series."""
    return bool(_COMPANION.fullmatch(PurePosixPath(file.name).stem))
