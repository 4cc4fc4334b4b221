"""Many vintages in one table, with the columns vintage, date and one a series."""

from collections.abc import Sequence

import pandas as pd

from ..catalog import catalog_name
from ..errors import DataError, NoTableError, listed
from ..periods import MONTHLY
from .allowance import Allowance, check_vintage_count
from .dates import is_date, read_dates
from .frequency import on_grid
from .layout import SUMMARY, is_comment
from .numbers import is_number, read_numbers
from .options import ReadOptions
from .sheet import Row, Sheet, text_of

_DATE_HEADERS = ("date", "observation_date", "sasdate")


def read_long_vintages(
    sheet: Sheet, names: Sequence[str], options: ReadOptions
) -> dict[pd.Timestamp, pd.DataFrame]:
    header, vintage_column, date_column = _find_header(sheet)
    columns = {catalog_name(text_of(cell)).casefold(): column for column, cell in enumerate(header.cells)}
    wanted = {name: columns[name.casefold()] for name in names if name.casefold() in columns}
    if not wanted:
        raise DataError(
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
        read_dates([row.at(column) for row in rows], where, options.date_order, sheet.epoch)
        for column in (vintage_column, date_column)
    )
    check_vintage_count(sheet.place, len({label[:2] for label in set(labels)}))
    cells = {name: [row.at(column) for row in rows] for name, column in wanted.items()}
    values = read_numbers(cells, where, options.decimal, sheet.delimiter)
    positions: dict[tuple[int, int], list[int]] = {}
    for position, label in enumerate(labels):
        positions.setdefault((label.year, label.month), []).append(position)

    allowance = Allowance.for_vintages()

    def vintage(month: pd.Timestamp, own: list[int]) -> pd.DataFrame:
        place = f"{sheet.place}, vintage {MONTHLY.code(month)}"
        figures = {name: column[own] for name, column in values.items()}
        levels = on_grid([days[position] for position in own], figures, place, lambda i: where(own[i]))
        allowance.spend(place, levels.size)
        return levels

    months = {pd.Timestamp(year, month, 1): own for (year, month), own in positions.items()}
    return {month: vintage(month, own) for month, own in months.items()}


def _find_header(sheet: Sheet) -> tuple[Row, int, int]:
    for row in sheet.rows[:50]:
        names = [text_of(cell).lower() for cell in row.cells]
        dates = [column for column, name in enumerate(names) if name in _DATE_HEADERS]
        if "vintage" in names and dates:
            return row, names.index("vintage"), dates[0]
    raise NoTableError(
        f"{sheet.place} has no columns headed vintage and date. Give such a file, with one more column a "
        "series, or a folder or ZIP of FRED-MD vintage files."
    )
