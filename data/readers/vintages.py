"""Vintages from a folder or ZIP with a file a month, or from one long file."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import pandas as pd

from ..errors import DataError, NoTableError
from ..limits import MAX_FILE_BYTES, MAX_VINTAGE_ARCHIVE_BYTES, MAX_VINTAGE_FILE_BYTES, MAX_VINTAGE_ROWS
from ..periods import MONTHLY
from ..table import Vintages
from .files import (
    TABLE_SUFFIXES,
    check_size,
    member_content,
    open_sheets,
    read_one_sheet,
    read_path,
    table_members,
    unpacking,
)
from .long_vintages import read_long_vintages
from .options import ReadOptions
from .tables import read_table

_FILE_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_m](?:rev[-_])?(0[1-9]|1[0-2]|[1-9])(?!\d)", re.I)


def read_vintages(source: Path, names: list[str], options: ReadOptions) -> Vintages:
    """Those of the named series that each vintage has."""
    if source.is_dir() or (source.suffix.lower() != ".xlsx" and zipfile.is_zipfile(source)):
        return _read_files(source, names, options)
    file = read_path(source, MAX_VINTAGE_FILE_BYTES)
    sheets = open_sheets(*file, options, MAX_VINTAGE_FILE_BYTES, MAX_VINTAGE_ROWS)
    return read_one_sheet(sheets, options.sheet, lambda sheet: read_long_vintages(sheet, names, options))


def _vintage_of(name: str) -> pd.Timestamp | None:
    found = _FILE_NAME.search(PurePosixPath(name).name)
    return pd.Timestamp(int(found[1]), int(found[2]), 1) if found else None


def _vintage_files(source: Path) -> Iterator[tuple[str, bytes]]:
    if source.is_dir():
        for file in sorted(source.rglob("*")):
            if file.name.startswith((".", "~$")) or not file.is_file():
                continue
            if file.suffix.lower() == ".zip":
                yield from _vintage_files(file)
            elif file.suffix.lower() in (*TABLE_SUFFIXES, ".gz") and _vintage_of(file.name):
                yield file.relative_to(source).as_posix(), read_path(file)[1]
        return
    with unpacking(source.name), zipfile.ZipFile(source) as archive:
        members = [member for member in table_members(archive) if _vintage_of(member.filename)]
        check_size(f"{source.name}, unpacked,", sum(m.file_size for m in members), MAX_VINTAGE_ARCHIVE_BYTES)
        for member in members:
            check_size(f"{source.name}/{member.filename}", member.file_size, MAX_FILE_BYTES)
            yield f"{source.name}/{member.filename}", member_content(archive, member)


def _read_files(source: Path, names: list[str], options: ReadOptions) -> Vintages:
    found: dict[tuple[pd.Timestamp, bool], tuple[str, pd.DataFrame]] = {}
    for file, content in _vintage_files(source):
        sheets = open_sheets(file, content, options)
        levels = read_one_sheet(sheets, options.sheet, lambda sheet: read_table(sheet, options, names)).levels
        levels = levels[[name for name in names if name in levels.columns]]
        month, revised = _vintage_of(file), "rev" in PurePosixPath(file).name.lower()
        assert month is not None
        twin, same = found.setdefault((month, revised), (file, levels))
        if not same.equals(levels):
            raise DataError(
                f"{twin} and {file} are both vintage {MONTHLY.code(month)}, and differ. Remove one."
            )
    if not found:
        raise NoTableError(
            f"{source.name} holds no vintage files. They are named by month, like 2020-06.csv, "
            "2025-11-MD.csv or FRED-MD_2024m03.csv."
        )
    # A revised file sorts after the one that it corrects, and so replaces it.
    return {month: found[month, revised][1] for month, revised in sorted(found)}
