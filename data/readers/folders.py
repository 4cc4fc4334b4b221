"""The files of a folder or a large ZIP, one at a time, since together they need not fit in memory."""

from collections.abc import Callable, Iterator
from pathlib import Path

from ..limits import MAX_FILE_BYTES, MAX_VINTAGE_ARCHIVE_BYTES
from .allowance import check_count, check_size
from .files import read_path
from .formats.archives import GZIP, Entry, File, may_hold_a_table, opened_zip, unpack_one, zip_entries


def files_in(source: Path, wanted: Callable[[str], bool], limit: int = MAX_FILE_BYTES) -> Iterator[File]:
    """Yield the files whose names are wanted. All are checked against the limits before one is given."""

    def entries() -> Iterator[Entry]:
        return (entry for entry in _entries(source, limit) if wanted(entry.name))

    def unpacked(entry: Entry) -> File:
        return unpack_one(entry.name, entry.read(), limit)

    for measure in (lambda entry: entry.size, _declared_size, lambda entry: unpacked(entry).size):
        total = 0
        for count, entry in enumerate(entries(), 1):
            check_count(source.name, "vintages", count)
            size = measure(entry)
            check_size(f"{entry.name}, unpacked,", size, limit)
            total += size
            check_size(f"{source.name}, unpacked,", total, MAX_VINTAGE_ARCHIVE_BYTES)
    return map(unpacked, entries())


def _declared_size(entry: Entry) -> int:
    """Return a file's unpacked size, taking a gzip file's own word for it."""
    content = entry.read()
    return int.from_bytes(content[-4:], "little") if content.startswith(GZIP) else len(content)


def _entries(source: Path, limit: int) -> Iterator[Entry]:
    if source.is_dir():
        for file in sorted(source.rglob("*")):
            if file.name.startswith((".", "~$")) or not file.is_file():
                continue
            if file.suffix.lower() == ".zip":
                yield from _entries(file, limit)
            elif may_hold_a_table(file.name):
                name = file.relative_to(source).as_posix()
                yield Entry(name, file.stat().st_size, lambda file=file: read_path(file, limit)[1])
        return
    with opened_zip(source.name, source) as archive:
        yield from zip_entries(source.name, archive)
