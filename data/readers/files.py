"""Opening a file by its content, whatever its name ends in, within the size limits."""

import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import TypeVar

from ..errors import DataError, NoTableError, listed, quoted
from ..limits import MAX_ARCHIVE_FILES, MAX_FILE_BYTES, MAX_ROWS, MEGABYTE
from .options import ReadOptions
from .sheet import Sheet
from .text import read_text
from .workbooks import read_workbook

T = TypeVar("T")

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"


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


def check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise DataError(
            f"{what} is larger than the limit of {limit // MEGABYTE} MB. Keep only the series you need."
        )


@contextmanager
def unpacking(name: str) -> Iterator[None]:
    """Turns whatever a damaged archive raises into a message."""
    try:
        yield
    except DataError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError):
        raise DataError(
            f"{name} is damaged, cut short or protected by a password. Download or save it again."
        ) from None


def table_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """The members that may hold tables, without the hidden files that macOS and Excel add."""
    return [
        member
        for member in archive.infolist()
        if member.filename.lower().endswith(TABLE_SUFFIXES)
        and not PurePosixPath(member.filename).name.startswith((".", "~$"))
    ]


def member_content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        return stream.read(member.file_size)  # a bounded read, in case the declared size is false


def unpack(name: str, content: bytes) -> list[tuple[str, bytes]]:
    """The files in a ZIP download; any other file as it is."""
    check_size(name, len(content), MAX_FILE_BYTES)
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return [(name, content)]
    with unpacking(name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "[Content_Types].xml" in archive.namelist():
            return [(name, content)]
        members = table_members(archive)
        check_size(f"{name}, unpacked,", sum(member.file_size for member in members), MAX_FILE_BYTES)
        if not members:
            raise DataError(f"{name} holds no CSV, text or Excel file. Save the data as CSV or .xlsx.")
        if len(members) > MAX_ARCHIVE_FILES:
            raise DataError(f"{name} holds more than {MAX_ARCHIVE_FILES} files. Keep only those you need.")
        return [(f"{name}/{member.filename}", member_content(archive, member)) for member in members]


def open_sheets(
    name: str, content: bytes, options: ReadOptions, limit: int = MAX_FILE_BYTES, max_rows: int = MAX_ROWS
) -> list[Sheet]:
    check_size(name, len(content), limit)
    if content.startswith(_GZIP):
        with unpacking(name), gzip.open(io.BytesIO(content)) as stream:
            content = stream.read(limit + 1)
        check_size(f"{name}, unpacked,", len(content), limit)
    if not content.strip():
        raise NoTableError(f"{name} is empty. Download or save it again.")
    if content.startswith(b"PK\x03\x04"):
        with unpacking(name), zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(f"{name}, unpacked,", sum(member.file_size for member in archive.infolist()), limit)
    elif not content.startswith(_OLD_EXCEL):
        return [read_text(name, content, options.encoding, max_rows)]
    return read_workbook(name, content, max_rows)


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
    for sheet in sheets:
        try:
            outcomes[sheet.title] = read(sheet)
        except NoTableError:
            continue
        except DataError as error:
            outcomes[sheet.title] = error
    file = sheets[0].file if sheets else "The workbook"
    if not outcomes:
        raise NoTableError(f"{file}: no sheet has dates beside figures. Put the dates in the first column.")
    if len(outcomes) > 1:
        raise DataError(f"{file} has tables on several sheets: {listed(outcomes)}. Choose one with --sheet.")
    (outcome,) = outcomes.values()
    if isinstance(outcome, DataError):
        raise outcome
    return outcome
