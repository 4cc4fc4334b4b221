"""Reading a sheet of series: names, dates and figures, put together."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from ..catalog import ALFRED_COLUMN, catalog_name
from ..errors import DataError, NoTableError, listed
from ..limits import MAX_PERIODS
from ..table import Table, check_grid, combine, merge
from .allowance import Allowance, check_series_count
from .archives import unpack_all
from .dates import Day, read_dates
from .files import open_sheets, read_one_sheet
from .frequency import on_grid
from .layout import Layout, find_layout
from .numbers import is_missing, is_number, read_numbers
from .options import ReadOptions
from .sheet import Cell, Sheet, text_of

_VALUE_HEADERS = {"value", "values", "obs_value"}
_MAX_NAME_LENGTH = 200


def read_tables(uploads: Sequence[tuple[str, bytes]], options: ReadOptions | None = None) -> Table:
    """Every series in the files, given as names and contents, on one grid."""
    if not uploads:
        raise DataError("No file was given. Choose at least one.")
    return combine(_read_files(uploads, options or ReadOptions()))


def read_prior(name: str, content: bytes, options: ReadOptions | None = None) -> pd.Series:
    tables = _read_files([(name, content)], options or ReadOptions(), sheet_must_exist=False)
    levels = merge([(table.place, table.levels) for table in tables])
    if len(levels.columns) > 1:
        raise DataError(
            f"{name} holds {len(levels.columns)} series ({listed(levels.columns)}), and a prior is one. "
            "Give --prior a file with dates and one column, or the name of a column in the data."
        )
    return levels.iloc[:, 0].rename("prior")


def _read_files(
    uploads: Sequence[tuple[str, bytes]], options: ReadOptions, *, sheet_must_exist: bool = True
) -> list[Table]:
    """The table in each file, and in each file of a ZIP download."""
    cells, figures = Allowance(), Allowance()
    tables: list[Table] = []
    for (name, _), files in zip(uploads, unpack_all(uploads), strict=True):
        found, skipped = [], []
        for file in files:
            if len(files) > 1 and PurePosixPath(file.name).stem.lower() == "readme":
                continue
            try:
                sheets = open_sheets(file, options, cells)
                found.append(
                    read_one_sheet(
                        sheets, options.sheet, lambda s: read_table(s, options), must_exist=sheet_must_exist
                    )
                )
                figures.spend(file.name, found[-1].levels.size)
            except NoTableError:
                if len(files) == 1:
                    raise
                skipped.append(f"{file.name} was left out, because it has no monthly or quarterly figures.")
        if not found:
            raise NoTableError(f"{name} holds no file with dates beside figures. Check the download.")
        tables += [replace(found[0], notes=found[0].notes + skipped), *found[1:]]
    return tables


def read_table(sheet: Sheet, options: ReadOptions, only: Collection[str] | None = None) -> Table:
    """With `only`, the other columns are not looked at."""
    _refuse_a_long_sheet_early(sheet, options)
    layout = find_layout(sheet)
    sheet, rows, notes = layout.sheet, layout.data, [*sheet.notes, *layout.notes]
    sheet.check_decoded([*rows, *filter(None, [layout.header])])

    def where(position: int) -> str:
        return sheet.where(rows[position])

    days = read_dates([row.at(layout.date_column) for row in rows], where, options.date_order, sheet.epoch)
    if any(str(days[i].year) not in text_of(rows[i].at(layout.date_column)) for i in (0, -1)):
        first, last = min(days).year, max(days).year
        notes.append(f"{sheet.place} does not spell its years out. They were read as {first} to {last}.")
    names = {c: name for c, name in _column_names(layout).items() if only is None or name in only}
    cells = {name: [row.at(column) for row in rows] for column, name in names.items()}
    figures = {name: column for name, column in cells.items() if any(map(is_number, column))}
    if not figures:
        raise NoTableError(f"{sheet.place} has no figures for {listed(only or cells)}. Check the file.")
    words = {name: column for name, column in cells.items() if name not in figures}
    if key := _series_column(days, words, figures):
        check_series_count(sheet.place, len(set(words[key])))
        check_grid(sheet.place, max(days).month_number - min(days).month_number, len(set(words[key])))
    values = read_numbers(figures, where, options.decimal, sheet.delimiter)
    if key:
        return Table(sheet.place, _from_long_form(layout, days, words[key], *values.values()), {}, notes)
    if words:
        notes.append(f"{sheet.place}: left out for having no figures: {listed(words)}.")
    codes = {}
    if layout.transform_row:
        written = {name: text_of(layout.transform_row.at(column)) for column, name in names.items()}
        codes = {
            name: int(code[0]) for name, code in written.items() if re.fullmatch(r"[1-7]([.,]0*)?", code)
        }
    return Table(sheet.place, on_grid(days, values, sheet.place, where), codes, notes)


def _refuse_a_long_sheet_early(sheet: Sheet, options: ReadOptions) -> None:
    """If its first rows alone have too many dates, no time goes into the rest."""
    enough = MAX_PERIODS * 11 // 10
    if len(sheet.rows) <= enough:
        return
    head = find_layout(replace(sheet, rows=sheet.rows[:enough]))
    cells = [row.at(head.date_column) for row in head.data]

    def where(position: int) -> str:
        return sheet.where(head.data[position])

    if len(set(cells)) > MAX_PERIODS:
        days = read_dates(cells, where, options.date_order, sheet.epoch)
        on_grid(days, {"any": np.zeros(len(days))}, sheet.place, where)


def _column_names(layout: Layout) -> dict[int, str]:
    sheet, header = layout.sheet, layout.header
    _check_row_lengths(layout)
    width = max(len(row.cells) for row in (*layout.data, *([header] if header else [])))
    names = {
        column: _clean(header.at(column)) if header else ""
        for column in range(width)
        if column != layout.date_column
    }
    names = {column: name for column, name in names.items() if not _is_filler(layout, column, name)}
    for column, name in names.items():
        if name.lower() in _VALUE_HEADERS or (not name and len(names) == 1):
            names[column] = _own_name(layout)
        elif not name:
            names[column] = f"{_own_name(layout)} {column + 1}"
    names = dict(zip(names, _without_vintage_suffixes(list(names.values())), strict=True))
    seen: dict[str, int] = {}
    for column, name in names.items():
        if seen.setdefault(name, column) != column:
            raise DataError(
                f"{sheet.place}: columns {seen[name] + 1} and {column + 1} are both named {name}. "
                "Rename or remove one."
            )
    return names


def _clean(cell: Cell) -> str:
    text = "".join(c if c.isprintable() else " " for c in text_of(cell)[:_MAX_NAME_LENGTH])
    return " ".join(text.split())


def _check_row_lengths(layout: Layout) -> None:
    """A cell too many or too few would move figures under the wrong name."""
    sheet, header = layout.sheet, layout.header
    if header is None or sheet.delimiter is None or sheet.row_word != "row":
        return
    for row in layout.data:
        if any(map(is_number, row.cells[len(header.cells) :])):
            raise DataError(
                f"{sheet.where(row)}: there are more cells than the header has names. Name every column, "
                "and put quotation marks around numbers that contain the separator."
            )
        if sheet.delimiter == " " and 1 < len(row.cells) < len(header.cells):
            raise DataError(
                f"{sheet.where(row)}: there are fewer cells than the header has names, and spaces do not "
                'show which is missing. Write "." for a missing value, or save the file as CSV.'
            )


def _is_filler(layout: Layout, column: int, name: str) -> bool:
    """An unnamed column that is empty, or the row numbers that pandas and R write."""
    if name and not re.fullmatch(r"Unnamed: 0|#|No\.?|Nr\.?|row|id|index", name, re.I):
        return False
    texts = [text_of(row.at(column)) for row in layout.data]
    if not name and not any(texts):
        return True
    counts = sorted(int(text) for text in texts if re.fullmatch(r"[0-9]{1,7}", text))
    return column < layout.date_column and len(counts) == len(texts) == counts[-1] - counts[0] + 1


def _own_name(layout: Layout) -> str:
    """For a column headed VALUE: the id in the preamble of FRED's text files, else the file's name."""
    for row in layout.preamble:
        if found := re.match(r"series id:?\s+(\w+)", " ".join(map(text_of, row.cells)), re.I):
            return found[1]
    file = PurePosixPath(layout.sheet.file.replace("\\", "/").removesuffix(".gz"))
    return _clean(re.sub(r" ?\(\d+\)$", "", file.stem)) or "series"


def _without_vintage_suffixes(names: list[str]) -> list[str]:
    """ALFRED's newest vintage of a series takes the series' id; older ones keep their suffix."""
    matches = [ALFRED_COLUMN.fullmatch(name) for name in names]
    newest = {match[1].upper(): match[0] for match in sorted(filter(None, matches), key=lambda m: m[2])}
    plain = {name.upper() for name in names}
    return [
        catalog_name(
            match[1] if match and newest[match[1].upper()] == name and match[1].upper() not in plain else name
        )
        for name, match in zip(names, matches, strict=True)
    ]


def _series_column(
    days: list[Day], words: dict[str, list[Cell]], values: dict[str, list[Cell]]
) -> str | None:
    """In a long table, with one row for each series and date, the column that names the series."""
    if len(values) > 1 or len(set(days)) > 0.75 * len(days):
        return None
    for name, cells in words.items():
        if not any(map(is_missing, cells)) and len(set(zip(days, cells, strict=True))) > 0.95 * len(days):
            return name if len(set(cells)) <= len(days) / 2 else None
    return None


def _from_long_form(layout: Layout, days: list[Day], keys: list[Cell], values: np.ndarray) -> pd.DataFrame:
    positions: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        if not np.isnan(values[position]):
            positions.setdefault(catalog_name(_clean(key)), []).append(position)

    def series(name: str, own: list[int]) -> tuple[str, pd.DataFrame]:
        place = f"{name} in {layout.sheet.place}"
        own_days = [days[position] for position in own]
        return place, on_grid(
            own_days, {name: values[own]}, place, lambda i: layout.sheet.where(layout.data[own[i]])
        )

    return merge([series(name, own) for name, own in positions.items()])
