"""Excel workbooks, .xlsx and .xls."""

import io
import warnings
from collections.abc import Iterator
from datetime import date, datetime
from functools import lru_cache
from typing import Any

from ..errors import DataError
from ..limits import MAX_SHEETS
from .allowance import Allowance
from .sheet import EXCEL_EPOCH, Cell, Row, Sheet, filled_rows

_MAC_EPOCH = date(1904, 1, 1)
_LONGEST_TEXT = 1_000


def read_workbook(name: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    read = _read_xlsx if content.startswith(b"PK") else _read_xls
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not concern us
            return read(name, content, allowance)
    except DataError:
        raise
    except Exception:  # on a damaged file these libraries raise errors of every kind
        raise DataError(
            f"{name} is damaged, protected by a password, or not an Excel workbook. "
            "Open it in a spreadsheet and save it again as .xlsx or CSV."
        ) from None


def _check_sheet_count(name: str, count: int) -> None:
    if count > MAX_SHEETS:
        raise DataError(f"{name} has more sheets than the limit of {MAX_SHEETS}. Keep only those you need.")


def _read_xlsx(name: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    _check_sheet_count(name, len(book.worksheets))
    epoch = _MAC_EPOCH if book.epoch.year == 1904 else EXCEL_EPOCH
    sheets = []
    for sheet in book.worksheets:
        place = f"{name}, sheet {sheet.title}"
        rows = filled_rows(_xlsx_rows(place, sheet, allowance), place, allowance)
        sheets.append(Sheet(name, rows, sheet.title, epoch=epoch))
    return sheets


def _xlsx_rows(place: str, sheet: Any, allowance: Allowance) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a size that cuts rows off
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        end = len(values)
        while end and values[end - 1] is None:
            end -= 1
        allowance.spend(place, len(values) - end + (not end))  # the blanks that are dropped cost time too
        if end:
            yield Row(number, [_cell(value) for value in values[:end]])


def _read_xls(name: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True, on_demand=True)
    _check_sheet_count(name, book.nsheets)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def read(sheet: Any) -> Sheet:
        place = f"{name}, sheet {sheet.name}"
        allowance.check(place, sheet.nrows, sheet.ncols)
        rows = (Row(i + 1, [_cell(value(cell)) for cell in sheet.row(i)]) for i in range(sheet.nrows))
        epoch = _MAC_EPOCH if book.datemode else EXCEL_EPOCH
        return Sheet(name, filled_rows(rows, place, allowance), sheet.name, epoch=epoch)

    return [read(book.sheet_by_index(index)) for index in range(book.nsheets)]


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, date) else _trimmed(str(value))


@lru_cache(maxsize=256)  # a workbook stores a text once for any number of cells, and so must we
def _trimmed(text: str) -> str:
    return text.strip()[:_LONGEST_TEXT]
