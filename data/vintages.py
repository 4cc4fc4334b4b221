"""The data as they stood in past months: read from FRED-MD's vintages, or replayed from today's."""

import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from .catalog import FIRST_MONTH, KNOWN_SERIES, catalog_name
from .errors import DataError, NoTableError, listed
from .limits import (
    MAX_FILE_BYTES,
    MAX_VINTAGE_ARCHIVE_BYTES,
    MAX_VINTAGE_FILE_BYTES,
    MAX_VINTAGE_ROWS,
    MIN_PERIODS,
)
from .panel import Panel
from .periods import month_dates, month_numbers, months_per_period, period_name, without_blank_ends
from .readers.files import (
    TABLE_SUFFIXES,
    check_size,
    member_content,
    open_sheets,
    read_one_sheet,
    read_path,
    table_members,
    unpacking,
)
from .readers.long_vintages import read_long_vintages
from .readers.options import ReadOptions
from .readers.tables import read_table

Vintages = dict[pd.Timestamp, pd.DataFrame]

_FILE_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_m](?:rev[-_])?(0[1-9]|1[0-2]|[1-9])(?!\d)", re.I)
_MOST_REPLAYED = 360  # by default; each vintage is a copy of the data, and costs the backtest time
_LONGEST_LAG = 12  # months; a series further behind has ended, and was not always that late


def read_vintages(
    path: str | os.PathLike[str], ids: Sequence[str], options: ReadOptions | None = None
) -> Vintages:
    """Levels from 1967 by vintage month, oldest first, from a folder, a ZIP or one long file."""
    source, settled = Path(path), options or ReadOptions()
    names = [catalog_name(name) for name in ids]
    if source.is_dir() or (source.suffix.lower() != ".xlsx" and zipfile.is_zipfile(source)):
        raw = _read_files(source, names, settled)
    else:
        file = read_path(source, MAX_VINTAGE_FILE_BYTES)
        sheets = open_sheets(*file, settled, MAX_VINTAGE_FILE_BYTES, MAX_VINTAGE_ROWS)
        raw = read_one_sheet(sheets, settled.sheet, lambda sheet: read_long_vintages(sheet, names, settled))
    vintages: Vintages = {}
    earlier = None
    for month in sorted(raw):
        levels = _checked(raw[month], month, names, source.name).set_axis(list(ids), axis="columns")
        vintages[month] = earlier = levels if earlier is None else _extended(levels, earlier)
    return vintages


def pseudo_vintages(panel: Panel, first: pd.Timestamp | None = None) -> Vintages:
    """Today's levels, cut to what the usual publication lags would have shown; revisions are not undone.

    By default the replay covers the later half of the panel, and at most 360 periods.
    """
    step, periods = months_per_period(panel.dates), len(panel.dates)
    lags = [_lag(panel.levels[name], step) for name in panel.levels.columns]
    labels = month_dates(month_numbers(panel.dates) + step)  # labels[i] is the vintage that ends in row i
    start = max(periods // 2, periods - _MOST_REPLAYED) if first is None else int((labels < first).sum())
    if start >= periods:
        raise DataError(f"The last vintage of this panel is {period_name(labels[-1], step)}. Start earlier.")
    vintages = {}
    for last in range(min(max(start, MIN_PERIODS + max(lags)), periods - 1), periods):
        values = panel.levels.to_numpy()[: last + 1].copy()
        for column, lag in enumerate(lags):
            values[last + 1 - lag :, column] = np.nan
        levels = pd.DataFrame(values, index=panel.dates[: last + 1], columns=panel.levels.columns)
        vintages[labels[last]] = without_blank_ends(levels)
    return vintages


def _lag(levels: pd.Series, step: int) -> int:
    if step == 1 and levels.name in KNOWN_SERIES:
        return KNOWN_SERIES[str(levels.name)].publication_lag
    behind = int(np.argmax(levels.notna().to_numpy()[::-1]))
    return behind if behind * step <= _LONGEST_LAG else 0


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
        if lacking := [name for name in names if name not in levels.columns]:
            raise DataError(
                f"{file} has no series {listed(lacking)}. Remove that vintage, or choose other series."
            )
        month, revised = _vintage_of(file), "rev" in PurePosixPath(file).name.lower()
        assert month is not None
        twin, same = found.setdefault((month, revised), (file, levels))
        if not same[names].equals(levels[names]):
            raise DataError(
                f"{twin} and {file} are both vintage {period_name(month)}, and differ. Remove one."
            )
    if not found:
        raise NoTableError(
            f"{source.name} holds no vintage files. They are named by month, like 2020-06.csv, "
            "2025-11-MD.csv or FRED-MD_2024m03.csv."
        )
    # A revised file sorts after the one that it corrects, and so replaces it.
    return {month: found[month, revised][1] for month, revised in sorted(found)}


def _checked(levels: pd.DataFrame, month: pd.Timestamp, names: list[str], place: str) -> pd.DataFrame:
    levels = without_blank_ends(levels[names].loc[pd.Timestamp(FIRST_MONTH) :])
    vintage = f"{place}, vintage {period_name(month)}"
    if empty := [name for name in names if not levels[name].count()]:
        raise DataError(f"{vintage} has no figures for {listed(empty)} from 1967. Remove that vintage.")
    if levels.index[-1] > month:
        raise DataError(
            f"{vintage} has figures for {period_name(levels.index[-1])}, which nobody knew then. "
            "Correct the vintage's name, or remove it."
        )
    return levels


def _extended(levels: pd.DataFrame, earlier: pd.DataFrame) -> pd.DataFrame:
    """Carries a cut series backward at the earlier vintage's growth rates; the base year may differ."""
    levels = levels.reindex(levels.index.union(earlier.index[earlier.index < levels.index[0]]))
    new, old = levels.to_numpy(copy=True), earlier.reindex(levels.index).to_numpy()  # (month, series)
    for column in range(new.shape[1]):
        start = int(np.argmax(~np.isnan(new[:, column])))
        shared = np.flatnonzero(~np.isnan(new[:, column]) & (np.abs(old[:, column]) > 0))
        if start and len(shared):
            new[:start, column] = old[:start, column] * new[shared[0], column] / old[shared[0], column]
    return without_blank_ends(pd.DataFrame(new, index=levels.index, columns=levels.columns))
