"""Excel workbooks, .xlsx and .xls."""

import io
import warnings
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from ..errors import DataError
from .sheet import EXCEL_EPOCH, Cell, Row, Sheet, filled_rows

_MAC_EPOCH = date(1904, 1, 1)
_MAX_CELLS = 5_000_000  # empty ones too: a tiny file can declare a huge, empty sheet


def read_workbook(name: str, content: bytes, max_rows: int) -> list[Sheet]:
    read = _read_xlsx if content.startswith(b"PK") else _read_xls
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not concern us
            return read(name, content, max_rows)
    except DataError:
        raise
    except Exception:  # on a damaged file these libraries raise errors of every kind
        raise DataError(
            f"{name} is damaged, protected by a password, or not an Excel workbook. "
            "Open it in a spreadsheet and save it again as .xlsx or CSV."
        ) from None


def _read_xlsx(name: str, content: bytes, max_rows: int) -> list[Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    epoch = _MAC_EPOCH if book.epoch.year == 1904 else EXCEL_EPOCH
    return [
        Sheet(name, filled_rows(_xlsx_rows(name, sheet), name, max_rows), sheet.title, epoch=epoch)
        for sheet in book.worksheets
    ]


def _xlsx_rows(name: str, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a size that cuts rows off
    cells = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values) + 1
        if cells > _MAX_CELLS:
            raise DataError(f"{name}, sheet {sheet.title} is too large. Copy the table to a new workbook.")
        yield Row(number, [_cell(value) for value in values])


def _read_xls(name: str, content: bytes, max_rows: int) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Iterator[Row]:
        return (Row(i + 1, [_cell(value(cell)) for cell in sheet.row(i)]) for i in range(sheet.nrows))

    epoch = _MAC_EPOCH if book.datemode else EXCEL_EPOCH
    return [
        Sheet(name, filled_rows(rows(sheet), name, max_rows), sheet.name, epoch=epoch)
        for sheet in book.sheets()
    ]


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, date) else str(value).strip()
