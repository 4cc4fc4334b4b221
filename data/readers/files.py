"""Opening a file by its content, whatever its name ends in, within the size limits."""

import os
from pathlib import Path

from ..errors import DataError, NoTableError
from ..limits import MAX_FILE_BYTES
from .allowance import Allowance, check_size
from .formats.archives import ZIP, File, is_download, opened_zip, unpack_one
from .formats.frames import is_parquet, is_stata, read_parquet, read_stata
from .formats.opendocument import read_opendocument
from .formats.text import read_text
from .formats.workbooks import read_workbook
from .options import ReadOptions
from .sheet import Sheet

_NOT_READ = {
    b"%PDF-": "a PDF document",
    (b"$FL2", b"$FL3"): "an SPSS file",
    (b"CHARSET=", b"AXIS-VERSION="): "a PC-Axis file",
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0\0"): "an R data file",
    b"ARROW1": "an Arrow file",
    (b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ", b"BZh91AY"): "an archive other than ZIP or gzip",
}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_path(path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES) -> tuple[str, bytes]:
    """Return a file's name and content, as an upload gives them."""
    if not isinstance(path, str | os.PathLike):
        raise DataError(
            f"A file's name is needed here, not a {type(path).__name__}. Name several files one by one. Save "
            "a DataFrame of levels with to_csv, or give one of growth rates straight to fit."
        )
    file = Path(path)
    if os.path.isdir(file):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        raise DataError(f"{file} is a folder. Name the files in it.")
    try:
        with file.open("rb") as stream:
            content = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a valid path"
        raise DataError(f"{file} cannot be opened ({reason}). Check the path.") from None
    check_size(file.name, len(content), limit)
    return file.name, content


def sheets_in(name: str, content: bytes, options: ReadOptions) -> list[Sheet]:
    """Return the sheets of a file that is read by itself, such as one of recession dates."""
    return open_sheets(unpack_one(name, content), options, Allowance())


def open_sheets(file: File, options: ReadOptions, allowance: Allowance) -> list[Sheet]:
    name, content, _ = file
    if not content.strip():
        raise NoTableError(f"{name} is empty. Download or save it again.")
    for start, kind in _NOT_READ.items():
        if content.startswith(start):
            raise DataError(f"{name} is {kind}, which cannot be read. Download the data as CSV or Excel.")
    if content.startswith(ZIP):
        return _open_zipped(name, content, allowance)
    if content.startswith(_OLD_EXCEL):
        return read_workbook(name, content, allowance)
    if is_stata(content):
        return [read_stata(name, content, allowance)]
    if is_parquet(content):
        return [read_parquet(name, content, allowance)]
    return [read_text(name, content, options.for_file(name).encoding, allowance)]


def _open_zipped(name: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    with opened_zip(name, content) as archive:
        parts, nested = archive.namelist(), is_download(archive)
    if nested:
        raise DataError(f"{name} is a ZIP where one table was expected. Unpack it, and give the file in it.")
    if "xl/workbook.bin" in parts:
        raise DataError(f"{name} is a binary workbook (.xlsb). Save it as .xlsx or CSV.")
    return (read_opendocument if "content.xml" in parts else read_workbook)(name, content, allowance)
