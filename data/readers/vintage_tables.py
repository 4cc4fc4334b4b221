"""Many vintages in one table: with a column a vintage, or with the columns vintage, date and one a series."""

import io
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..catalog import catalog_name
from ..errors import DataError, NoTableError, listed
from ..periods import MONTHLY, month_dates, without_blank_ends
from ..table import Vintages
from .allowance import Allowance, check_vintage_count
from .dates import is_date, read_dates
from .formats.archives import File
from .frequency import Calendar, Observed, Where, place_series
from .layouts.captions import SUMMARY, is_comment
from .layouts.date_column import TOP_ROWS
from .layouts.layout import find_layout
from .numbers import is_number, read_numbers
from .options import ReadOptions
from .series.collecting import collect
from .series.plain_names import file_stem
from .series.real_time import check_whole_vintages, vintage_columns
from .sheet import Row, Sheet, text_of

_DATE_HEADERS = ("date", "observation_date", "sasdate")


def has_vintage_columns(sheet: Sheet, at_least: int = 1) -> bool:
    """Whether a row near the top begins with a label, and goes on with so many vintages of one series."""
    rows = (row for row in sheet.rows[:TOP_ROWS] if not is_date(row.cells[0]))
    headers = (vintage_columns([text_of(cell) for cell in row.cells[1:]]) for row in rows)
    return any(len(columns) >= at_least for found in headers for columns in found.values())


def read_vintage_columns(sheet: Sheet, names: Sequence[str], options: ReadOptions) -> dict[str, Vintages]:
    """For each series that is named, its vintages. Of several in one month, the last counts."""
    layout = find_layout(sheet)
    found = collect(layout, options)
    columns = vintage_columns([series.name for series in found.series], file_stem(layout))
    wanted = _wanted(names, list(columns))
    if not wanted:
        raise NoTableError(
            f"{sheet.place} has vintages of {listed(columns) or 'no series'}, and none of {listed(names)}. "
            "Give the vintages of the run's series, under the same names."
        )
    observed = {series.name: series.observed for series in found.series}
    levels, _ = place_series(found.calendar, observed, sheet.place, layout.where)
    vintages = {}
    for name, position in wanted.items():
        labels = {day: found.series[i].name for day, i in list(columns.values())[position]}
        own = {day: levels[label].to_frame(name) for day, label in labels.items() if label in levels}
        check_whole_vintages(sheet.place, name, {day: int(frame[name].count()) for day, frame in own.items()})
        vintages[name] = {pd.Timestamp(d.year, d.month, 1): without_blank_ends(own[d]) for d in own}
    return vintages


def _wanted(names: Sequence[str], labels: Sequence[str]) -> dict[str, int]:
    """The position among the labels of each name that has one."""
    positions = {catalog_name(label).casefold(): position for position, label in enumerate(labels)}
    return {name: positions[name.casefold()] for name in names if name.casefold() in positions}


def find_long_header(rows: Sequence[Row]) -> tuple[Row, int, int] | None:
    """The header of a long table, and its columns of vintages and of dates."""
    for row in rows[:TOP_ROWS]:
        names = [text_of(cell).lower() for cell in row.cells]
        dates = [column for column, name in enumerate(names) if name in _DATE_HEADERS]
        if "vintage" in names and dates:
            return row, names.index("vintage"), dates[0]
    return None


def read_long_vintages(sheet: Sheet, names: Sequence[str], options: ReadOptions) -> Vintages:
    if (found := find_long_header(sheet.rows)) is None:
        raise NoTableError(
            f"{sheet.place} has no columns headed vintage and date, and none named like EMPLOY24M3 or "
            "INDPRO_20240315. Give such a file, or a folder or ZIP of FRED-MD vintage files."
        )
    header, vintage_column, date_column = found
    wanted = _wanted(names, [text_of(cell) for cell in header.cells])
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

    labels, days = (
        Calendar.of(read_dates([row.at(column) for row in rows], where, options.date_order, sheet.epoch))
        for column in (vintage_column, date_column)
    )
    check_vintage_count(sheet.place, len(np.unique(labels.months)))
    cells = [(name, [row.at(column) for row in rows]) for name, column in wanted.items()]
    values = dict(zip(wanted, read_numbers(cells, where, options.decimal, sheet.delimiter), strict=True))
    return _by_vintage(sheet.place, labels.months, days, values, where)


def read_plain_long_vintages(file: File, names: Sequence[str], options: ReadOptions) -> Vintages | None:
    """A short cut for a long file as programs write it. Anything unusual is left to `read_long_vintages`."""
    import pyarrow
    import pyarrow.csv

    header = file.content[:100_000].partition(b"\n")[0].decode("utf-8-sig", "replace").rstrip("\r").split(",")
    found, wanted = find_long_header([Row(1, [*header])]), _wanted(names, header)
    if not found or not wanted or options != ReadOptions() or len(set(header)) < len(header):
        return None
    Allowance.for_vintages().check(file.name, file.content.count(b"\n") // 2, len(header))
    keys, figures = [header[column] for column in found[1:]], [header[column] for column in wanted.values()]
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
    return _by_vintage(file.name, labels.months, days, values, lambda row: f"{file.name}, row {row + 2}")


def _by_vintage(
    place: str, labels: np.ndarray, days: Calendar, values: Mapping[str, np.ndarray], where: Where
) -> Vintages:
    order = np.argsort(labels, kind="stable")
    vintages, allowance = {}, Allowance.for_vintages()
    for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        month = month_dates(labels[rows[:1]])[0]
        series = {name: Observed(rows, column[rows]) for name, column in values.items()}
        vintages[month], _ = place_series(days, series, f"{place}, vintage {MONTHLY.code(month)}", where)
        allowance.spend(place, vintages[month].size)
    return vintages
