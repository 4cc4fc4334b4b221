"""The files of a folder or a large ZIP, one at a time, since together they need not fit in memory."""

import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..limits import MAX_FILE_BYTES, MAX_VINTAGE_ARCHIVE_BYTES
from .allowance import check_size, check_vintage_count
from .files import read_path
from .formats.archives import (
    GZIP,
    File,
    may_hold_a_table,
    member_content,
    table_members,
    unpack_one,
    unpacking,
)


class _Entry(NamedTuple):
    name: str
    size: int
    read: Callable[[], bytes]


def files_in(source: Path, wanted: Callable[[str], bool], limit: int = MAX_FILE_BYTES) -> Iterator[File]:
    """Yield the files whose names are wanted. All are checked against the limits before one is given."""

    def entries() -> Iterator[_Entry]:
        return (entry for entry in _entries(source, limit) if wanted(entry.name))

    def unpacked(entry: _Entry) -> File:
        return unpack_one(entry.name, entry.read(), limit)

    for measure in (lambda entry: entry.size, _declared_size, lambda entry: unpacked(entry).size):
        total = 0
        for count, entry in enumerate(entries(), 1):
            check_vintage_count(source.name, count)
            size = measure(entry)
            check_size(f"{entry.name}, unpacked,", size, limit)
            total += size
            check_size(f"{source.name}, unpacked,", total, MAX_VINTAGE_ARCHIVE_BYTES)
    return map(unpacked, entries())


def _declared_size(entry: _Entry) -> int:
    """Return a file's unpacked size, taking a gzip file's own word for it."""
    content = entry.read()
    return int.from_bytes(content[-4:], "little") if content.startswith(GZIP) else len(content)


def _entries(source: Path, limit: int) -> Iterator[_Entry]:
    if source.is_dir():
        for file in sorted(source.rglob("*")):
            if file.name.startswith((".", "~$")) or not file.is_file():
                continue
            if file.suffix.lower() == ".zip":
                yield from _entries(file, limit)
            elif may_hold_a_table(file.name):
                name = file.relative_to(source).as_posix()
                yield _Entry(name, file.stat().st_size, lambda file=file: read_path(file, limit)[1])
        return
    with unpacking(source.name), zipfile.ZipFile(source) as archive:
        for member in table_members(archive):
            name = f"{source.name}/{member.filename}"
            yield _Entry(name, member.file_size, partial(_read_member, name, archive, member))


def _read_member(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with unpacking(name):
        return member_content(archive, member)
