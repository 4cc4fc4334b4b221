"""Many vintages in one long table: a row says in which vintage, or from when to when, its figures stood."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import DataError, NoTableError, listed
from ..periods import MONTHLY, month_dates
from ..table import Vintages
from .allowance import Allowance, check_vintage_count
from .dates import is_date, read_dates
from .formats.archives import File
from .frequency import Calendar, Observed, Where, place_series
from .layouts.captions import SUMMARY, is_comment
from .layouts.date_column import TOP_ROWS
from .numbers import is_missing, is_number, read_numbers
from .options import ReadOptions
from .series.columns import rows_by_code
from .series.real_time import positions_of
from .sheet import Cell, Row, Sheet, text_of

_DATE_HEADERS = ("date", "observation_date", "sasdate", "period_start_date")
_START_HEADERS = ("realtime_start", "realtime_start_date")
_END_HEADERS = ("realtime_end", "realtime_end_date")
_NO_END = "9999-12-31"

_Selection = tuple[int, np.ndarray]  # the month of a vintage, and its rows


class LongHeader(NamedTuple):
    row: Row
    vintage: int  # the column of the vintage, or of the first day on which the figures stood
    date: int
    end: int | None  # of the last such day


def find_long_header(rows: Sequence[Row]) -> LongHeader | None:
    for row in rows[:TOP_ROWS]:
        labels = [text_of(cell).lower().replace(" ", "_") for cell in row.cells]
        vintage, date, start, end = (
            next((column for column, label in enumerate(labels) if label in known), None)
            for known in (("vintage",), _DATE_HEADERS, _START_HEADERS, _END_HEADERS)
        )
        if date is not None and vintage is not None:
            return LongHeader(row, vintage, date, None)
        if date is not None and start is not None and end is not None:
            return LongHeader(row, start, date, end)
    return None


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
        if any(map(is_number, row.cells[len(header.cells) :])):
            raise DataError(
                f"{sheet.where(row)}: there are more cells than the header has names. "
                "Put quotation marks around numbers that contain the separator."
            )

    def where(position: int) -> str:
        return sheet.where(rows[position])

    def calendar(cells: list[Cell]) -> Calendar:
        return Calendar.of(read_dates(cells, where, options.date_order, sheet.epoch))

    labels, days = (calendar([row.at(column) for row in rows]) for column in (vintage_column, date_column))
    check_vintage_count(sheet.place, len(np.unique(labels.months)))
    cells = [[row.at(column) for row in rows] for column in wanted.values()]
    figures = read_numbers(cells, options.decimal, sheet.delimiter)
    values = {name: own.checked(name, where) for name, own in zip(wanted, figures, strict=True)}
    if end_column is None:
        return _by_vintage(sheet.place, _labelled(labels), days, values, where)
    ends = calendar([_NO_END if is_missing(row.at(end_column)) else row.at(end_column) for row in rows])
    return _by_vintage(sheet.place, _standing(labels, ends), days, values, where)


def read_plain_long_vintages(file: File, names: Sequence[str], options: ReadOptions) -> Vintages | None:
    """Read a plain long CSV quickly. Return None for anything unusual, which `read_long_vintages` takes."""
    import pyarrow
    import pyarrow.csv

    header = file.content[:100_000].partition(b"\n")[0].decode("utf-8-sig", "replace").rstrip("\r").split(",")
    found, wanted = find_long_header([Row(1, [*header])]), positions_of(names, header)
    if (
        not found
        or found.end is not None
        or not wanted
        or options != ReadOptions()
        or len(set(header)) < len(header)
    ):
        return None
    Allowance.for_vintages().check(file.name, file.content.count(b"\n") // 2, len(header))
    keys, figures = [header[column] for column in found[1:3]], [header[column] for column in wanted.values()]
    types = dict.fromkeys(keys, pyarrow.string()) | dict.fromkeys(figures, pyarrow.float64())
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(file.content),
            pyarrow.csv.ReadOptions(use_threads=False),
            convert_options=pyarrow.csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=["", "NA", "."]
            ),
        )
    except pyarrow.ArrowException:
        return None
    Allowance.for_vintages().check(file.name, table.num_rows, len(header))
    values = {name: table[label].to_numpy() for name, label in zip(wanted, figures, strict=True)}
    if table.num_rows != file.content.rstrip().count(b"\n") or any(
        np.isinf(v).any() for v in values.values()
    ):
        return None
    calendars = []
    for key in keys:
        codes, cells = pd.factorize(table[key].to_pandas())
        if len(cells) > 20_000 or not len(cells) or not all(is_date(c) and c[:4].isdigit() for c in cells):
            return None
        distinct = Calendar.of(read_dates(list(cells), lambda _: file.name, None))
        calendars.append(Calendar(*(part[codes] for part in distinct)))
    labels, days = calendars
    check_vintage_count(file.name, len(np.unique(labels.months)))
    return _by_vintage(file.name, _labelled(labels), days, values, lambda row: f"{file.name}, row {row + 2}")


def _labelled(labels: Calendar) -> Iterator[_Selection]:
    for rows in rows_by_code(labels.months):
        yield int(labels.months[rows[0]]), rows


def _standing(starts: Calendar, ends: Calendar) -> Iterator[_Selection]:
    """For each month with a release, the rows that stood on its last day."""
    is_last_day = ends.days == month_dates(ends.months).days_in_month
    # A download that stops in mid-month ends all the figures that were then standing.
    ordinals = 32 * ends.months + ends.days
    is_cut = ordinals == ordinals.max()
    last_months = np.where(is_last_day | is_cut, ends.months, ends.months - 1)
    for month in np.unique(starts.months):
        if len(rows := np.flatnonzero((starts.months <= month) & (month <= last_months))):
            yield month, rows


def _by_vintage(
    place: str,
    selections: Iterable[_Selection],
    days: Calendar,
    values: Mapping[str, np.ndarray],
    where: Where,
) -> Vintages:
    vintages, allowance = {}, Allowance.for_vintages()
    for number, rows in selections:
        month = month_dates(np.array([number]))[0]
        series = {name: Observed(rows, column[rows]) for name, column in values.items()}
        vintages[month], _ = place_series(days, series, f"{place}, vintage {MONTHLY.code(month)}", where)
        allowance.spend(place, vintages[month].size)
    return vintages
