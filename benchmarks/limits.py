"""Time the refusal of small files that would cost much to read, against the reading of an ordinary one.

python benchmarks/limits.py
"""

import gzip
import io
import tempfile
import time
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path

import openpyxl
import pandas as pd
import xlwt

from cyclescope.data import DataError, ReadOptions
from cyclescope.data.limits import MEGABYTE
from cyclescope.data.readers.tables import read_tables
from cyclescope.data.readers.vintages import read_vintages

Uploads = list[tuple[str, bytes]]


def months(count: int, first_year: int = 1200) -> list[str]:
    return [f"{first_year + month // 12}-{month % 12 + 1:02}" for month in range(count)]


def text(*lines: str) -> Uploads:
    return [("data.csv", "\n".join(lines).encode())]


def header(series: int) -> str:
    return "date," + ",".join(f"s{column}" for column in range(series))


def zipped(files: Mapping[str, bytes]) -> Uploads:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return [("data.zip", stream.getvalue())]


def packed(megabytes: int) -> bytes:
    """Return a valid table, padded to that many megabytes and compressed."""
    return gzip.compress(b"date,a\n2020-01,1\n2020-02,2\n" + (b" " * 1023 + b"\n") * 1024 * megabytes)


def sparse_xlsx(sheets: int, rows: int, column: int) -> Uploads:
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for _ in range(sheets):
        sheet = book.create_sheet()
        for row in range(1, rows + 1):
            sheet.cell(row, column, 1)
    book.save(stream)
    return [("data.xlsx", stream.getvalue())]


def sparse_xls() -> Uploads:
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for row in range(20_000):
        sheet.write(row, 255, 1)
    book.save(stream)
    return [("data.xls", stream.getvalue())]


def ods(rows: str) -> Uploads:
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    sheet = f'<office:spreadsheet><table:table table:name="Data">{rows}</table:table></office:spreadsheet>'
    content = (
        f"<office:document-content {spaces}><office:body>{sheet}</office:body></office:document-content>"
    )
    kind = b"application/vnd.oasis.opendocument.spreadsheet"
    return zipped(
        {"mimetype": kind, "META-INF/manifest.xml": b"<manifest/>", "content.xml": content.encode()}
    )


def repeated(rows: int, columns: int, spaces: int = 1) -> Uploads:
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="string">'
    words = f'<text:p>a<text:s text:c="{spaces}"/></text:p></table:table-cell>'
    return ods(f'<table:table-row table:number-rows-repeated="{rows}">{cell}{words}</table:table-row>')


def far_apart(series: int, name: str = "s") -> Uploads:
    rows = [f"{name}{i},{day},1" for i in range(series) for day in (*months(2), *months(2, 2020))]
    return text("series,date,value", *rows)


# What to make, and the limit that its message must name.
TABLES: dict[str, tuple[Callable[[], Uploads], str]] = {
    "gzip in a ZIP": (lambda: zipped({"a.csv": packed(40)}), "20 MB"),
    "200 gzips in a ZIP": (
        lambda: zipped(dict.fromkeys(map("{}.csv".format, range(200)), packed(19))),
        "20 MB",
    ),
    "200 gzip uploads": (lambda: [("a.csv.gz", packed(19))] * 200, "50 MB"),
    "2,000 small uploads": (lambda: text("date,a", "2020-01,1") * 2_000, "1,000"),
    "ragged, 2,000 columns": (
        lambda: text(header(1_999), *(f"{m},1" for m in months(9_000))),
        "5,000,000 cells",
    ),
    "one row of 5 million cells": (lambda: text("2020-01" + ",1" * 5_000_000), "2,000"),
    "10 million rows": (lambda: text("1\n" * 10_000_000), "250,000"),
    "long, 3,000 series": (
        lambda: text("series,date,value", *(f"s{i},{m},{i}.5" for i in range(3_000) for m in months(72))),
        "2,000",
    ),
    "dates across, 3,000 series": (
        lambda: text(",".join(["series", *months(72)]), *(f"s{i}" + ",1.5" * 72 for i in range(3_000))),
        "2,000",
    ),
    "1,900 series over 800 years": (lambda: far_apart(1_900), "5,000,000 cells"),
    "a span of 9,000 years": (
        lambda: text("date,a", *(f"{m},1" for m in months(2, 1000) + months(2, 9999))),
        "10,000",
    ),
    "sparse .xlsx": (lambda: sparse_xlsx(1, 3_000, 2_000), "5,000,000 cells"),
    "many sparse sheets": (lambda: sparse_xlsx(30, 200, 2_000), "5,000,000 cells"),
    "sparse .xls": (sparse_xls, "5,000,000 cells"),
    ".ods, a repeated cell": (lambda: repeated(90_000, 1_000), "5,000,000 cells"),
    ".ods, a billion spaces": (lambda: repeated(9, 9, 10**9), "20 MB"),
    "Parquet, 3 million rows": (
        lambda: [("data", pd.DataFrame({"a": [True] * 3_000_000}).to_parquet())],
        "250,000",
    ),
}
VINTAGES: dict[str, tuple[Callable[[], Uploads], str]] = {
    "vintages: gzip in a ZIP": (lambda: zipped({"2020-01.csv": packed(40)}), "20 MB"),
    "vintages: 200 gzips in a ZIP": (
        lambda: zipped(dict.fromkeys((f"{m}.csv" for m in months(200, 2000)), packed(19))),
        "2,000 MB",
    ),
    "vintages: 9,000 in a long file": (
        lambda: text("vintage,date,a", *(f"{m},1100-01,1" for m in months(9_000))),
        "2,000",
    ),
}


def refusal(case: str) -> tuple[str, float]:
    """Return the message, and the processor time until it came."""
    uploads = (TABLES | VINTAGES)[case][0]()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, uploads[0][0])
        path.write_bytes(uploads[0][1])
        start = time.process_time()
        try:
            read_tables(uploads) if case in TABLES else read_vintages(path, ["a"], ReadOptions())
        except DataError as error:
            return str(error), time.process_time() - start
    return "not refused", time.process_time() - start


def main() -> None:
    rows = (m + "".join(f",{i}.{j}" for j in range(130)) for i, m in enumerate(months(800, 1959)))
    ordinary = text(header(130), *rows)
    start = time.process_time()
    read_tables(ordinary)
    unit = time.process_time() - start
    print(f"Reading 130 series of 800 months ({len(ordinary[0][1]) / MEGABYTE:.1f} MB) takes {unit:.2f} s.")
    for case in TABLES | VINTAGES:
        message, seconds = refusal(case)
        print(f"{case:32} {seconds / unit:5.1f} times that  {message[:100]}")


if __name__ == "__main__":
    main()
