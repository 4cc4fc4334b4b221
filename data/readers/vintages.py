"""Vintages from a folder or ZIP with a file a month, or from one long file."""

import re
import zipfile
from pathlib import Path, PurePosixPath

import pandas as pd

from ..errors import DataError, NoTableError
from ..limits import MAX_VINTAGE_FILE_BYTES
from ..periods import MONTHLY
from ..table import Vintages
from .allowance import Allowance
from .archives import unpack_one
from .files import open_sheets, read_one_sheet, read_path
from .folders import files_in
from .long_vintages import read_long_vintages
from .options import ReadOptions
from .tables import read_table

_FILE_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_m](?:rev[-_])?(0[1-9]|1[0-2]|[1-9])(?!\d)", re.I)


def read_vintages(source: Path, names: list[str], options: ReadOptions) -> Vintages:
    """Those of the named series that each vintage has."""
    if source.is_dir() or (source.suffix.lower() != ".xlsx" and zipfile.is_zipfile(source)):
        return _read_files(source, names, options)
    file = unpack_one(*read_path(source, MAX_VINTAGE_FILE_BYTES), MAX_VINTAGE_FILE_BYTES)
    sheets = open_sheets(file, options, Allowance.for_vintages())
    return read_one_sheet(sheets, options.sheet, lambda sheet: read_long_vintages(sheet, names, options))


def _vintage_of(name: str) -> pd.Timestamp | None:
    found = _FILE_NAME.search(PurePosixPath(name).name)
    return pd.Timestamp(int(found[1]), int(found[2]), 1) if found else None


def _read_files(source: Path, names: list[str], options: ReadOptions) -> Vintages:
    found: dict[tuple[pd.Timestamp, bool], tuple[str, pd.DataFrame]] = {}
    figures = Allowance.for_vintages()
    for opened in files_in(source, lambda name: _vintage_of(name) is not None):
        file, sheets = opened.name, open_sheets(opened, options, Allowance())
        levels = read_one_sheet(sheets, options.sheet, lambda sheet: read_table(sheet, options, names)).levels
        levels = levels[[name for name in names if name in levels.columns]]
        figures.spend(file, levels.size)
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
