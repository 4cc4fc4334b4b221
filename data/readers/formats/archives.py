"""ZIP and gzip: everything is unpacked and measured before any of it is read."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ...errors import DataError
from ...limits import BULK_FACTOR, MAX_FILE_BYTES, MAX_FILES, MAX_TOTAL_BYTES
from ..allowance import check_count, check_size

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".dta", ".parquet", ".gz")
GZIP = b"\x1f\x8b"
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_BLANKS = re.compile(rb'(?:<c [^<>/]{1,80}(?:/>|></c>))++(</row>)?|<row r="[^<>]{1,300}/>')
_VINTAGE_LABEL = re.compile(rb">(\w{1,40}(?:\d\d[MQ]\d\d?|_\d{8}))</t>")


class File(NamedTuple):
    name: str
    content: bytes  # no longer gzipped
    size: int  # of a workbook, that of its unpacked parts


class Entry(NamedTuple):
    """A file of an archive or a folder, which has not been read yet."""

    name: str
    size: int
    read: Callable[[], bytes]


@contextmanager
def opened_zip(name: str, source: bytes | Path) -> Iterator[zipfile.ZipFile]:
    stream = io.BytesIO(source) if isinstance(source, bytes) else source
    with _unpacking(name), zipfile.ZipFile(stream) as archive:
        yield archive


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    """Turn whatever a damaged archive raises into a message."""
    try:
        yield
    except DataError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError):
        raise DataError(
            f"{name} is damaged, cut short or protected by a password. Download or save it again."
        ) from None


def unpack_all(uploads: Sequence[tuple[str, bytes]]) -> list[list[File]]:
    """Return, for each upload, the files in it: those of a ZIP download, or itself."""
    groups, size, count = [], 0, 0
    for name, content in uploads:
        groups.append(_unpack(name, content))
        size, count = size + sum(file.size for file in groups[-1]), count + len(groups[-1])
        check_size(f"With {name}, the unpacked size of all files together", size, MAX_TOTAL_BYTES)
        if count > MAX_FILES:
            raise DataError(
                f"There are more files than the limit of {MAX_FILES:,}. Give only those you need."
            )
    return groups


def unpack_one(name: str, content: bytes, limit: int = MAX_FILE_BYTES) -> File:
    check_size(name, len(content), limit)
    if content.startswith(GZIP):
        with _unpacking(name), gzip.open(io.BytesIO(content)) as stream:
            content = stream.read(limit + 1)
    size = len(content)
    if size <= limit and content.startswith(ZIP):
        with opened_zip(name, content) as archive:
            size = max(size, _workbook_size(archive))
            if limit < size <= BULK_FACTOR * limit and not is_download(archive):
                content, size = _without_blanks(name, archive)
    check_size(f"{name}, unpacked,", size, limit)
    return File(name, content, size)


def _workbook_size(archive: zipfile.ZipFile) -> int:
    """Return a workbook's unpacked size. Sheets of vintages count for less: they give only one series."""
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    sheets = sum(m.file_size for m in members if m.filename.startswith("xl/worksheets/"))
    if size > MAX_FILE_BYTES > size - sheets and _names_vintages(archive):
        return size - sheets + sheets // BULK_FACTOR
    return size


def _without_blanks(name: str, archive: zipfile.ZipFile) -> tuple[bytes, int]:
    """Return a workbook without empty cells and rows that only carry a format, and the size it counts for."""

    def needed(run: re.Match[bytes]) -> bytes:
        # Amid a row, a cell that does not state its place holds the place of those after it.
        return run[1] or (b"" if run[0].startswith((b'<c r="', b"<row")) else run[0])

    packed, size = io.BytesIO(), 0
    with zipfile.ZipFile(packed, "w") as lighter:
        for member in {member.filename: member for member in archive.infolist()}.values():
            content = _content(name, archive, member)
            kept = _BLANKS.sub(needed, content) if member.filename.startswith("xl/worksheets/") else content
            lighter.writestr(member.filename, kept)
            size += len(kept) + (len(content) - len(kept)) // BULK_FACTOR
    return packed.getvalue(), size


def _names_vintages(archive: zipfile.ZipFile) -> bool:
    with_texts = ("xl/sharedStrings", "xl/worksheets/sheet")
    for member in [each for each in archive.infolist() if each.filename.startswith(with_texts)][:10]:
        with archive.open(member) as stream:
            if len(set(_VINTAGE_LABEL.findall(stream.read(20_000)))) >= 24:
                return True
    return False


def is_download(archive: zipfile.ZipFile) -> bool:
    """Return whether a ZIP is an archive of files, and not a workbook."""
    return not {"[Content_Types].xml", "content.xml"} & set(archive.namelist())


def zip_entries(name: str, archive: zipfile.ZipFile) -> list[Entry]:
    """Return the members of a ZIP that may hold tables."""
    return [
        Entry(f"{name}/{member.filename}", member.file_size, partial(_content, name, archive, member))
        for member in archive.infolist()
        if may_hold_a_table(member.filename)
    ]


def may_hold_a_table(path: str) -> bool:
    """Return whether a file's name is that of a table, and not a hidden file of macOS or Excel."""
    return path.lower().endswith(TABLE_SUFFIXES) and not PurePosixPath(path).name.startswith((".", "~$"))


def _content(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with _unpacking(name), archive.open(member) as stream:
        return stream.read(member.file_size)  # a bounded read, in case the declared size is false


def _unpack(name: str, content: bytes) -> list[File]:
    check_size(name, len(content), MAX_FILE_BYTES)
    if content.startswith(ZIP):
        with opened_zip(name, content) as archive:
            if is_download(archive):
                return _unpack_entries(name, zip_entries(name, archive))
    return [unpack_one(name, content)]


def _unpack_entries(name: str, entries: list[Entry]) -> list[File]:
    check_size(f"{name}, unpacked,", sum(entry.size for entry in entries), MAX_FILE_BYTES)
    check_count(name, "files", len(entries))
    if not entries:
        raise DataError(
            f"{name} holds no CSV, text, spreadsheet, Stata or Parquet file. Save the data as CSV or .xlsx."
        )
    files: list[File] = []
    for entry in entries:
        files.append(unpack_one(entry.name, entry.read()))
        check_size(f"{name}, unpacked,", sum(file.size for file in files), MAX_FILE_BYTES)
    return files
