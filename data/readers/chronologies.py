"""The user's recession dates: a table of peaks and troughs, or a 0/1 indicator."""

import re
from itertools import pairwise

import pandas as pd

from ..errors import DataError, NoTableError, listed, option
from ..periods import MONTHLY
from ..recessions import USER_NAME, Chronology, Recession, from_indicator
from .date_column import read_dates
from .dates import Day, is_date
from .files import sheets_in
from .layouts.captions import is_comment
from .numbers import is_missing
from .options import ReadOptions
from .proposals.sheets import chosen_sheets, read_one_sheet
from .sheet import Cell, Row, Sheet, text_of
from .tables import read_table

_FORMS = "Give two columns headed peak and trough, or a column of dates and one of 0 and 1."
_HEADINGS = re.compile(r"(?:(?P<peak>peak)|(?P<trough>trough))s?(?:[ _](?:date|month|quarter))?(?: ?\(.*\))?")
_OPEN = {"open", "ongoing", "present", "nat"}


def read_chronology(name: str, content: bytes, options: ReadOptions | None = None) -> Chronology:
    settled = (options or ReadOptions()).for_other_files().for_file(name)
    sheets = chosen_sheets(sheets_in(name, content, settled), settled, must_exist=False)
    recessions = read_one_sheet(sheets, lambda sheet: _read(sheet, settled))
    if not recessions:
        raise DataError(f"{name} holds no recession. Add one, or use ", option("recessions", "none"), ".")
    return Chronology(USER_NAME, recessions)


def _read(sheet: Sheet, options: ReadOptions) -> tuple[Recession, ...]:
    for position, row in enumerate(sheet.rows):
        if len(found := row.headed(_HEADINGS)) == 2:
            columns = found["peak"], found["trough"]
            return _turning_points(sheet, sheet.rows[position + 1 :], columns, options)
    pairs = [row for row in sheet.rows if len(row.cells) == 2 and all(map(is_date, row.cells))]
    if pairs and pairs[0] is sheet.rows[0]:
        return _turning_points(sheet, sheet.rows, (0, 1), options)
    if pairs:
        # A "start" may be the peak or the month after it.
        raise DataError(
            f"{sheet.place}: the header does not say that these dates are peaks and troughs. {_FORMS} "
            "A peak is the last period before the recession."
        )
    return _indicator(sheet, options)


def _turning_points(
    sheet: Sheet, rows: list[Row], columns: tuple[int, int], options: ReadOptions
) -> tuple[Recession, ...]:
    rows = [row for row in rows if _is_entry(row, columns)]
    cells = [(row, _date_cell(row.at(column))) for row in rows for column in columns]
    dated = [(row, cell) for row, cell in cells if cell != ""]
    if not dated:
        return ()
    for row, cell in dated:
        if re.fullmatch(r"\d{1,4}", text_of(cell)):
            raise DataError(
                f"{sheet.where(row)}: {text_of(cell)} has no month. Write it like 2020-02 or 2019Q4."
            )
    places, texts = zip(*dated, strict=True)
    days = iter(read_dates(texts, lambda i: sheet.where(places[i]), options.date_order, sheet.epoch))
    months = [None if cell == "" else _month(next(days)) for _, cell in cells]
    entries = []
    for row, peak, trough in zip(rows, months[::2], months[1::2], strict=True):
        if peak is None:
            raise DataError(
                f"{sheet.where(row)}: there is a trough but no peak. Add the peak, or remove the row."
            )
        if trough is not None and trough <= peak:
            raise DataError(
                f"{sheet.where(row)}: the trough, {MONTHLY.code(trough)}, is not after the peak, "
                f"{MONTHLY.code(peak)}. A row holds a peak and the trough that followed it."
            )
        entries.append((row, Recession(peak, trough)))
    entries.sort(key=lambda entry: entry[1].peak)
    for (row, earlier), (_, later) in pairwise(entries):
        if earlier.trough is None:
            raise DataError(
                f"{sheet.where(row)}: the trough is missing. Only the last recession may be open."
            )
        if later.peak < earlier.trough:
            raise DataError(
                f"{sheet.where(row)}: this recession overlaps the one from {MONTHLY.code(later.peak)}. "
                "Correct the dates, or remove one of the two."
            )
    return tuple(recession for _, recession in entries)


def _is_entry(row: Row, columns: tuple[int, int]) -> bool:
    """Return whether a row is a recession and not a remark. A mistyped date counts, to get a message."""
    if is_comment(row):
        return False
    cells = [_date_cell(row.at(column)) for column in columns]
    if any(map(is_date, cells)):
        return is_date(cells[0]) or len(text_of(cells[0]).split()) <= 2
    first = text_of(cells[0])
    return bool(re.search(r"\d", first)) and ":" not in first and len(re.findall(r"[^\W\d]{2,}", first)) <= 1


def _date_cell(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    # The NBER's own table writes "December 2007 (2007Q4)".
    return "" if is_missing(cell) or cell.lower() in _OPEN else re.sub(r"\s*\(\w{1,6}\)$", "", cell)


def _month(day: Day) -> pd.Timestamp:
    # A quarter turns at its end, which labels monthly and quarterly panels alike.
    return pd.Timestamp(day.year, day.month + 2 * day.quarter, 1)


def _indicator(sheet: Sheet, options: ReadOptions) -> tuple[Recession, ...]:
    truth = {"true": "1", "false": "0", "yes": "1", "no": "0"}
    for row in sheet.rows:
        row.cells[:] = [truth.get(str(cell).lower(), cell) for cell in row.cells]
    try:
        levels = read_table(sheet, options).levels
    except NoTableError:
        raise NoTableError(f"{sheet.place}: no recession dates were found. {_FORMS}") from None
    flags = [name for name in levels.columns if levels[name].dropna().isin((0, 1)).all()]
    if len(levels.columns) > 1 and len(flags) != 1:
        raise DataError(f"{sheet.place}: none or several of {listed(levels.columns)} are 0 or 1. {_FORMS}")
    return from_indicator(levels[flags[0] if flags else levels.columns[0]], sheet.place)
