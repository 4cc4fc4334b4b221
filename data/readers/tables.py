"""The front door of the readers: from files to one table of series."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from ..errors import DataError, NoTableError, listed
from ..periods import MONTHLY
from ..table import Table, combine, merge
from .allowance import Allowance
from .files import open_sheets, read_sheets
from .formats.archives import File, unpack_all
from .frequency import place_series
from .layouts.layout import Layout, find_layout
from .options import ReadOptions
from .series.collecting import Series, collect
from .series.namesakes import told_apart
from .series.plain_names import file_stem
from .series.real_time import check_whole_vintages, vintage_columns
from .sheet import Sheet

_COMPANION = re.compile(r"read ?me|.*meta[ _-]?d(ata|onn[eé]es|aten).*", re.I)


def read_tables(uploads: Sequence[tuple[str, bytes]], options: ReadOptions | None = None) -> Table:
    """Every series in the files, given as names and contents, on one grid."""
    if not uploads:
        raise DataError("No file was given. Choose at least one.")
    return combine(told_apart(_read_files(uploads, options or ReadOptions())))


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
    """With `only`, the other series are not looked at."""
    layout = find_layout(sheet)
    found = collect(layout, options, only)
    series, vintage_notes = _newest_vintages(layout, found.series)
    observed = {each.name: each.observed for each in series}
    levels, grid_notes = place_series(found.calendar, observed, sheet.place, layout.where)
    series = [each for each in series if each.name in levels.columns]
    return Table(
        sheet.place,
        levels,
        {each.name: each.transform_code for each in series if each.transform_code},
        [*sheet.notes, *layout.notes, *found.notes, *vintage_notes, *grid_notes],
        {each.name: each.title for each in series if each.title not in ("", each.name)},
        {each.name: each.unit for each in series if each.unit not in ("", each.name)},
    )


def _newest_vintages(layout: Layout, series: list[Series]) -> tuple[list[Series], list[str]]:
    """Of the columns that are vintages of one series, the newest, under the series' name."""
    place, notes = layout.sheet.place, []
    kept: dict[int, Series] = dict(enumerate(series))
    taken = {each.name.upper() for each in series}
    for name, columns in vintage_columns([each.name for each in series], file_stem(layout)).items():
        if name.upper() in taken:
            continue
        counts = {day: int((~np.isnan(series[i].observed.values)).sum()) for day, i in columns}
        check_whole_vintages(place, name, counts)
        *older, (day, newest) = columns
        label = series[newest].name
        kept[newest] = replace(series[newest], name=name, title=series[newest].title.replace(label, name))
        for _, position in older:
            del kept[position]
        if older:
            month = MONTHLY.code(pd.Timestamp(day.year, day.month, 1))
            notes.append(f"{place} holds {len(columns)} vintages of {name}. The newest, {month}, was taken.")
    return list(kept.values()), notes


def _read_files(
    uploads: Sequence[tuple[str, bytes]], options: ReadOptions, *, sheet_must_exist: bool = True
) -> list[Table]:
    """The tables in each file, and in each file of a ZIP download."""
    cells, figures = Allowance(), Allowance()

    def read(sheet: Sheet) -> Table:
        table = read_table(sheet, options)
        figures.spend(sheet.place, table.levels.size)
        return table

    tables: list[Table] = []
    for (name, _), files in zip(uploads, unpack_all(uploads), strict=True):
        found, skipped = [], []
        for file in [file for file in files if not _is_companion(file)] or files:
            try:
                sheets = open_sheets(file, options, cells)
                found += read_sheets(sheets, options.sheet, read, must_exist=sheet_must_exist)
            except NoTableError:
                if len(files) == 1:
                    raise
                skipped.append(f"{file.name} was left out, because it has no monthly or quarterly figures.")
        if not found:
            raise NoTableError(f"{name} holds no file with dates beside figures. Check the download.")
        tables += [replace(found[0], notes=found[0].notes + skipped), *found[1:]]
    return tables


def _is_companion(file: File) -> bool:
    """A file that describes the data beside it, with dates and numbers that are not series."""
    return bool(_COMPANION.fullmatch(PurePosixPath(file.name).stem))
