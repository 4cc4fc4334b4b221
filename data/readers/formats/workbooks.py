"""Excel workbooks, .xlsx and .xls.

Not through calamine, though it is faster: it turns #REF! and dates before 1900 into blanks and times, and
reserves memory for every empty cell of a sparse sheet before a limit can be checked.
"""

import io
from collections.abc import Iterator
from datetime import date
from typing import Any

from ..allowance import Allowance, check_sheet_count
from ..sheet import EXCEL_EPOCH, Row, Sheet, filled_rows
from .libraries import cell_of, through_library

_MAC_EPOCH = date(1904, 1, 1)


def read_workbook(name: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    with through_library(name, "an Excel workbook"):
        return (_read_xlsx if content.startswith(b"PK") else _read_xls)(name, content, allowance)


def _read_xlsx(name: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.stylesheet import apply_stylesheet

    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    # Only these parts are read, because openpyxl refuses a whole file for a fault in any other: a time like
    # the Philadelphia Fed's "T 9:58" among its properties, or the Census Bureau's print titles of #N/A.
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    apply_stylesheet(reader.archive, reader.wb)
    reader.read_worksheets()
    book = reader.wb
    check_sheet_count(name, len(book.worksheets))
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
            yield Row(number, [cell_of(value) for value in values[:end]])


def _read_xls(name: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True, on_demand=True)
    check_sheet_count(name, book.nsheets)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def read(sheet: Any) -> Sheet:
        place = f"{name}, sheet {sheet.name}"
        allowance.check(place, sheet.nrows, sheet.ncols)
        rows = (Row(i + 1, [cell_of(value(cell)) for cell in sheet.row(i)]) for i in range(sheet.nrows))
        epoch = _MAC_EPOCH if book.datemode else EXCEL_EPOCH
        return Sheet(name, filled_rows(rows, place, allowance), sheet.name, epoch=epoch)

    return [read(book.sheet_by_index(index)) for index in range(book.nsheets)]
