"""Excel workbooks, .xlsx and .xls.

Not through calamine, though it is faster: it turns #REF! and dates before 1900 into blanks and times, and
reserves memory for every empty cell of a sparse sheet before a limit can be checked.
"""

import io
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from ..allowance import Allowance, check_count
from ..sheet import EXCEL_EPOCH, Sheet
from .libraries import through_library, worksheet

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
    check_count(name, "sheets", len(book.worksheets))
    epoch = _MAC_EPOCH if book.epoch.year == 1904 else EXCEL_EPOCH

    def rows(sheet: Any) -> Iterator[Sequence[object]]:
        sheet.reset_dimensions()  # some programs declare a size that cuts rows off
        for values in sheet.iter_rows(values_only=True):
            end = len(values)
            while end and values[end - 1] is None:
                end -= 1
            # The blanks that are dropped cost time too.
            allowance.spend(f"{name}, sheet {sheet.title}", len(values) - end + (not end))
            yield values[:end]

    return [worksheet(name, sheet.title, rows(sheet), allowance, epoch) for sheet in book.worksheets]


def _read_xls(name: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True, on_demand=True)
    check_count(name, "sheets", book.nsheets)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def read(sheet: Any) -> Sheet:
        allowance.check(f"{name}, sheet {sheet.name}", sheet.nrows, sheet.ncols)
        rows = (map(value, row) for row in sheet.get_rows())
        return worksheet(name, sheet.name, rows, allowance, _MAC_EPOCH if book.datemode else EXCEL_EPOCH)

    return [read(book.sheet_by_index(index)) for index in range(book.nsheets)]
