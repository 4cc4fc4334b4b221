"""Vintages from one file, or from a folder or ZIP with a file a month or a file a series."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import pandas as pd

from ..errors import DataError, NoTableError, listed
from ..limits import MAX_VINTAGE_FILE_BYTES
from ..periods import MONTHLY, without_blank_ends
from ..table import Vintages, merge, vintage_code
from .allowance import Allowance, check_count
from .dates import is_date
from .files import open_sheets, read_path
from .folders import files_in
from .formats.archives import is_download, opened_zip, unpack_one
from .frequency import place_series
from .long_vintages import find_long_header, positions_of, read_long_vintages, read_plain_long_vintages
from .options import ReadOptions
from .proposals.sheets import chosen_sheets, parts_of_one_table, read_one_sheet, read_sheets, several_sheets
from .series.naming import file_stem
from .series.real_time import check_whole_vintages, vintage_columns
from .sheet import Sheet, text_of
from .tables import read_by, read_table, recipes_for

_FILE_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_m](?:rev[-_])?(0[1-9]|1[0-2]|[1-9])(?!\d)", re.I)

_Piece = tuple[str, Vintages]  # some of the series, and where they came from


def read_vintages(source: Path, names: list[str], options: ReadOptions) -> Vintages:
    """Return each vintage with those of the named series that it has."""
    if source.is_dir() or _is_archive(source):
        return _read_monthly_files(source, names, options) or _read_folder(source, names, options)
    file = unpack_one(*read_path(source, MAX_VINTAGE_FILE_BYTES), MAX_VINTAGE_FILE_BYTES)
    if vintages := read_plain_long_vintages(file, names, options):
        return vintages
    sheets = open_sheets(file, options, Allowance.for_vintages())
    return _joined(source.name, _pieces(sheets, names, options), names)


def _is_archive(source: Path) -> bool:
    if not zipfile.is_zipfile(source):
        return False
    with opened_zip(source.name, source) as archive:
        return is_download(archive)


def _pieces(sheets: list[Sheet], names: list[str], options: ReadOptions) -> list[_Piece]:
    def read(sheet: Sheet) -> dict[str, Vintages]:
        if find_long_header(sheet.rows) or not _has_vintage_columns(sheet):
            return {sheet.place: read_long_vintages(sheet, names, options)}
        return _read_vintage_columns(sheet, names, options)

    # A workbook that has run out of columns goes on in its next sheet.
    pieces: dict[str, Vintages] = {}
    chosen = chosen_sheets(sheets, options)
    found = read_sheets(chosen, read)
    if len(found) > 1 and chosen is sheets and not parts_of_one_table(sheets):
        raise several_sheets(sheets[0].file, list(found))
    for own in found.values():
        for key, vintages in own.items():
            pieces[key] = pieces.get(key, {}) | vintages
    return [(sheets[0].file, vintages) for vintages in pieces.values()]


def _vintage_of(name: str) -> pd.Timestamp | None:
    found = _FILE_NAME.search(PurePosixPath(name).name)
    return pd.Timestamp(int(found[1]), int(found[2]), 1) if found else None


def _read_folder(source: Path, names: list[str], options: ReadOptions) -> Vintages:
    """Return the vintages in files that hold many each."""
    pieces, refusals, cells = [], [], Allowance.for_vintages()
    for file in files_in(source, lambda _: True, MAX_VINTAGE_FILE_BYTES):
        try:
            sheets = open_sheets(file, options, cells)
            if any(_has_vintage_columns(sheet) or find_long_header(sheet.rows) for sheet in sheets):
                pieces += _pieces(sheets, names, options)
        except NoTableError as error:
            refusals.append(error)
    if not pieces:
        raise next(iter(refusals), None) or NoTableError(
            f"{source.name} holds no vintage files. They are named by month, like 2020-06.csv, "
            "2025-11-MD.csv or FRED-MD_2024m03.csv, or have a column for each vintage."
        )
    return _joined(source.name, pieces, names)


def _read_monthly_files(source: Path, names: list[str], options: ReadOptions) -> Vintages:
    """Return the vintages in files that are named by month, and hold one each."""
    found: dict[tuple[pd.Timestamp, bool], tuple[str, pd.DataFrame]] = {}
    figures = Allowance.for_vintages()
    for file in files_in(source, lambda name: _vintage_of(name) is not None):
        sheets = open_sheets(file, options, Allowance())
        if any(_has_vintage_columns(sheet, at_least=2) for sheet in sheets):
            continue  # the month in its name is that of the download
        table = read_one_sheet(chosen_sheets(sheets, options), lambda own: read_table(own, options, names))
        levels = table.levels.filter(names)
        figures.spend(file.name, levels.size)
        month, revised = _vintage_of(file.name), "rev" in PurePosixPath(file.name).name.lower()
        assert month is not None
        twin, same = found.setdefault((month, revised), (file.name, levels))
        if not same.equals(levels):
            raise DataError(
                f"{twin} and {file.name} are both vintage {MONTHLY.code(month)}, and differ. Remove one."
            )
    # A revised file sorts after the one that it corrects, and so replaces it.
    return {month: found[month, revised][1] for month, revised in sorted(found)}


def _joined(place: str, pieces: list[_Piece], names: list[str]) -> Vintages:
    """Return the pieces as one. In a month without its own vintage, a series stays as in its last."""
    if len(pieces) == 1:
        return pieces[0][1]
    months = sorted({month for _, vintages in pieces for month in vintages})
    check_count(place, "vintages", len(months))
    joined, figures = {}, Allowance.for_vintages()
    standing: dict[str, tuple[str, pd.DataFrame]] = {}
    for month in months:
        vintage = f"vintage {vintage_code(month)}"
        new = [(f"{origin}, {vintage}", own[month]) for origin, own in pieces if month in own]
        old = [piece for name, piece in standing.items() if not any(name in frame for _, frame in new)]
        standing |= {name: (origin, frame[[name]]) for origin, frame in new for name in frame.columns}
        joined[month] = merge([*new, *old]).filter(names)
        figures.spend(place, joined[month].size)
    return joined


def _has_vintage_columns(sheet: Sheet, at_least: int = 1) -> bool:
    """Return whether a row near the top has a label, and then so many vintages of one series."""
    rows = (row for row in sheet.top if not is_date(row.cells[0]))
    headers = (vintage_columns([text_of(cell) for cell in row.cells[1:]]) for row in rows)
    return any(len(columns) >= at_least for found in headers for columns in found.values())


def _read_vintage_columns(sheet: Sheet, names: Sequence[str], options: ReadOptions) -> dict[str, Vintages]:
    """Return the vintages of each named series. Of several in one month, the last counts."""
    calendar, series, _ = read_by(sheet, recipes_for(sheet, options)[0], options)
    columns = vintage_columns(series, file_stem(sheet))
    wanted = positions_of(names, list(columns))
    if not wanted:
        raise NoTableError(
            f"{sheet.place} has vintages of {listed(columns) or 'no series'}, and none of {listed(names)}. "
            "Give the vintages of the run's series, under the same names."
        )
    levels, vintages = place_series(calendar, series, sheet.place).levels, {}
    for name, position in wanted.items():
        own = {day: levels[label] for day, label in [*columns.values()][position] if label in levels}
        check_whole_vintages(sheet.place, name, (figures.to_numpy() for figures in own.values()))
        by_month = {pd.Timestamp(day.year, day.month, 1): figures for day, figures in own.items()}
        vintages[name] = {month: without_blank_ends(last.to_frame(name)) for month, last in by_month.items()}
    return vintages
