"""Opening a file by its content, whatever its name ends in, within the size limits."""

import io
import os
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from ..errors import DataError, NoTableError, listed, quoted
from ..limits import MAX_FILE_BYTES
from .allowance import Allowance, check_size
from .formats.archives import ZIP, File, is_download, unpacking
from .formats.frames import is_parquet, is_stata, read_parquet, read_stata
from .formats.opendocument import read_opendocument
from .formats.text import read_text
from .formats.workbooks import read_workbook
from .options import ReadOptions
from .sheet import Sheet

T = TypeVar("T")

_FREQUENCY = re.compile(r"(Daily|Weekly|Biweekly|Monthly|Quarterly)(,.*)?")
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
    """A file's name and content, as an upload gives them."""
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
    return [read_text(name, content, options.encoding, allowance)]


def _open_zipped(name: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    with unpacking(name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts, nested = archive.namelist(), is_download(archive)
    if nested:
        raise DataError(f"{name} is a ZIP where one table was expected. Unpack it, and give the file in it.")
    if "xl/workbook.bin" in parts:
        raise DataError(f"{name} is a binary workbook (.xlsb). Save it as .xlsx or CSV.")
    return (read_opendocument if "content.xml" in parts else read_workbook)(name, content, allowance)


def read_sheets(
    sheets: list[Sheet], wanted: str | None, read: Callable[[Sheet], T], *, must_exist: bool = True
) -> list[T]:
    """As `read_one_sheet`, but all the sheets over which a publisher has spread one table."""
    parts = _parts(sheets)
    if wanted is None and len(parts) > 1:
        found = []
        for sheet in parts:
            with suppress(NoTableError):
                found.append(read(sheet))
        if found:
            return found
    return [read_one_sheet(sheets, wanted, read, must_exist=must_exist)]


def _parts(sheets: list[Sheet]) -> list[Sheet]:
    """Sheets that are named by frequency, or that are numbered alike after a sheet of contents."""
    if by_frequency := [sheet for sheet in sheets if _FREQUENCY.fullmatch(sheet.title or "")]:
        return by_frequency
    stems = [re.sub(r"\d[\d -]*$", "#", sheet.title or "") for sheet in sheets]
    numbered = {stem for stem in stems if stem.endswith("#")}
    if len(numbered) != 1 or stems[0] in numbered:
        return []
    return [sheet for sheet, stem in zip(sheets, stems, strict=True) if stem in numbered]


def read_one_sheet(
    sheets: list[Sheet], wanted: str | None, read: Callable[[Sheet], T], *, must_exist: bool = True
) -> T:
    """Reads the wanted sheet, or the only one that holds a table.

    Without `must_exist`, a workbook may lack the wanted sheet: the option then was meant for another file.
    """
    titles = [sheet.title for sheet in sheets if sheet.title is not None]
    if wanted is not None and titles:
        named = [sheet for sheet in sheets if str(sheet.title).casefold() == wanted.strip().casefold()]
        if not named and must_exist:
            raise DataError(
                f"{sheets[0].file} has no sheet {quoted(wanted)}. Give --sheet one of: {listed(titles)}."
            )
        sheets = named or sheets
    if len(sheets) == 1:
        try:
            return read(sheets[0])
        except DataError as error:
            # Month names in an unknown code page, say, would otherwise be reported as a lack of dates.
            if sheets[0].doubt and (isinstance(error, NoTableError) or "\ufffd" in str(error)):
                raise DataError(sheets[0].doubt) from None
            raise
    outcomes: dict[str | None, T | DataError] = {}
    reasons = []
    for sheet in sheets:
        try:
            outcomes[sheet.title] = read(sheet)
        except NoTableError as error:
            reasons.append((len(sheet.rows), str(error)))
        except DataError as error:
            outcomes[sheet.title] = error
    file = sheets[0].file if sheets else "The workbook"
    if not outcomes:
        # The longest sheet is the one that was meant to be read.
        raise NoTableError(max(reasons)[1] if reasons else f"{file} has no sheets. Save it again.")
    if len(outcomes) > 1:
        raise DataError(f"{file} has tables on several sheets: {listed(outcomes)}. Choose one with --sheet.")
    (outcome,) = outcomes.values()
    if isinstance(outcome, DataError):
        raise outcome
    return outcome
