"""Many vintages in one long table: a row says in which vintage, or from when to when, its figures stood."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..catalog import catalog_name
from ..errors import DataError, NoTableError, listed
from ..periods import month_dates
from ..table import Vintages, vintage_code
from .allowance import Allowance, check_count
from .date_column import read_dates
from .dates import is_date
from .formats.archives import File
from .frequency import Calendar, Series, place_series
from .layouts.captions import SUMMARY, is_comment
from .numbers import is_missing, is_number, read_numbers
from .options import ReadOptions
from .series.columns import check_no_surplus_cells, rows_by_code
from .sheet import TOP_ROWS, Cell, Row, Sheet, text_of

_HEADINGS = re.compile(
    "(?P<vintage>vintage)|(?P<date>(observation[_ ]|sas|period[_ ]start[_ ])?date)"
    "|(?P<start>realtime[_ ]start([_ ]date)?)|(?P<end>realtime[_ ]end([_ ]date)?)"
)
_NO_END = "9999-12-31"


class LongHeader(NamedTuple):
    row: Row
    vintage: int  # the column of the vintage, or of the first day on which the figures stood
    date: int
    end: int | None  # of the last such day


def find_long_header(rows: Sequence[Row]) -> LongHeader | None:
    for row in rows[:TOP_ROWS]:
        match row.headed(_HEADINGS):
            case {"vintage": vintage, "date": date}:
                return LongHeader(row, vintage, date, None)
            case {"start": start, "date": date, "end": end}:
                return LongHeader(row, start, date, end)
    return None


def positions_of(names: Sequence[str], labels: Sequence[str]) -> dict[str, int]:
    """Return the position among the labels of each name that has one."""
    positions = {catalog_name(label).casefold(): position for position, label in enumerate(labels)}
    return {name: positions[name.casefold()] for name in names if name.casefold() in positions}


def read_long_vintages(sheet: Sheet, names: Sequence[str], options: ReadOptions) -> Vintages:
    if (found := find_long_header(sheet.rows)) is None:
        raise NoTableError(
            f"{sheet.place} has no columns headed vintage and date, and none named like EMPLOY24M3 or "
            "INDPRO_20240315. Give such a file, or a folder or ZIP of FRED-MD vintage files."
        )
    (header, vintage_column, date_column, end_column), options = found, options.for_file(sheet.file)
    wanted = positions_of(names, [text_of(cell) for cell in header.cells])
    if not wanted:
        raise NoTableError(
            f"{sheet.where(header)}: there is no column {listed(names)}. Add it, or choose other series."
        )
    rows = [
        row
        for row in sheet.rows[sheet.rows.index(header) + 1 :]
        if is_date(row.at(date_column)) or any(is_number(row.at(column)) for column in wanted.values())
    ]
    rows = [row for row in rows if not is_comment(row) and not SUMMARY.fullmatch(text_of(row.cells[0]))]
    if not rows:
        raise DataError(f"{sheet.place} has a header but no vintages. Check the file.")
    for row in rows:
        check_no_surplus_cells(sheet, row, len(header.cells))

    def where(position: int) -> str:
        return sheet.where(rows[position])

    def calendar(cells: list[Cell]) -> Calendar:
        return Calendar.of(read_dates(cells, where, options.date_order, sheet.epoch), where)

    labels, days = (calendar([row.at(column) for row in rows]) for column in (vintage_column, date_column))
    cells = [[row.at(column) for row in rows] for column in wanted.values()]
    figures = read_numbers(cells, options.decimal, sheet.delimiter)
    values = {name: own.checked(name, where) for name, own in zip(wanted, figures, strict=True)}
    if end_column is None:
        return _by_vintage(sheet.place, labels, days, values)
    ends = calendar([_NO_END if is_missing(row.at(end_column)) else row.at(end_column) for row in rows])
    return _by_vintage(sheet.place, labels, days, values, ends)


def read_plain_long_vintages(file: File, names: Sequence[str], options: ReadOptions) -> Vintages | None:
    """Read a plain long CSV quickly. Return None for anything unusual, which `read_long_vintages` takes."""
    import pyarrow
    from pyarrow.csv import ConvertOptions, read_csv
    from pyarrow.csv import ReadOptions as CsvOptions

    header = file.content[:100_000].partition(b"\n")[0].decode("utf-8-sig", "replace").rstrip("\r").split(",")
    found, wanted = find_long_header([Row(1, [*header])]), positions_of(names, header)
    is_plain = options == ReadOptions() and len(set(header)) == len(header)
    if not (is_plain and wanted and found and found.end is None):
        return None
    Allowance.for_vintages().check(file.name, file.content.count(b"\n") // 2, len(header))
    keys, figures = [header[column] for column in found[1:3]], [header[column] for column in wanted.values()]
    types = dict.fromkeys(keys, pyarrow.string()) | dict.fromkeys(figures, pyarrow.float64())
    columns = ConvertOptions(column_types=types, include_columns=list(types), null_values=["", "NA", "."])
    try:
        table = read_csv(io.BytesIO(file.content), CsvOptions(use_threads=False), convert_options=columns)
    except pyarrow.ArrowException:
        return None
    Allowance.for_vintages().check(file.name, table.num_rows, len(header))
    values = {name: table[label].to_numpy() for name, label in zip(wanted, figures, strict=True)}
    has_every_line = table.num_rows == file.content.rstrip().count(b"\n")
    if not has_every_line or any(np.isinf(own).any() for own in values.values()):
        return None
    calendars = []
    for key in keys:
        codes, cells = pd.factorize(table[key].to_pandas())
        if not 0 < len(cells) <= 20_000 or not all(is_date(cell) and cell[:4].isdigit() for cell in cells):
            return None
        *parts, _ = Calendar.of(read_dates(list(cells), lambda _: file.name, None), lambda _: file.name)
        calendars.append(Calendar._make([*(p[codes] for p in parts), lambda i: f"{file.name}, row {i + 2}"]))
    return _by_vintage(file.name, calendars[0], calendars[1], values)


def _by_vintage(
    place: str,
    starts: Calendar,
    days: Calendar,
    values: Mapping[str, np.ndarray],
    ends: Calendar | None = None,
) -> Vintages:
    """Return a vintage for each day in `starts`, or with `ends` all that stood at the end of each month."""
    codes = 32 * starts.months + (starts.days if ends is None else 1)
    months, numbers = np.divmod(np.unique(codes), 32)
    check_count(place, "vintages", len(months))
    selections = rows_by_code(codes) if ends is None else _standing(months, starts, ends)
    vintages, allowance = {}, Allowance.for_vintages()
    for day, rows in zip(month_dates(months) + pd.to_timedelta(numbers - 1, "D"), selections, strict=True):
        if len(rows):
            series = {name: Series(rows, column[rows]) for name, column in values.items()}
            vintages[day] = place_series(days, series, f"{place}, vintage {vintage_code(day)}").levels
            allowance.spend(place, vintages[day].size)
    return vintages


def _standing(months: np.ndarray, starts: Calendar, ends: Calendar) -> Iterator[np.ndarray]:
    """Return, for each month, the rows that stood on its last day."""
    is_last_day = ends.days == month_dates(ends.months).days_in_month
    # A download that stops in mid-month ends all the figures that were then standing.
    ordinals = 32 * ends.months + ends.days
    last_months = np.where(is_last_day | (ordinals == ordinals.max()), ends.months, ends.months - 1)
    return (np.flatnonzero((starts.months <= month) & (month <= last_months)) for month in months)
