"""Tables that hold a series several times over, as it stood at different times."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...catalog import catalog_name
from ...errors import DataError
from ..dates import Day, full_year, is_date, read_dates, readings
from ..layouts.layout import Layout
from ..options import ReadOptions
from ..vocabulary import Role
from .columns import Column, paired, repeats

_BY_DAY = re.compile(r"(\w+)_((?:19|20)\d\d)([01]\d)([0-3]\d)")  # INDPRO_20240315
_BY_PERIOD = re.compile(r"([A-Za-z]\w*?)_?((?:19|20)?\d\d)(?:M(0?[1-9]|1[0-2])|Q([1-4]))", re.I)  # EMPLOY99M8

# For each series, its columns by vintage, oldest first: the day, and the position among the labels.
VintageColumns = dict[str, list[tuple[Day, int]]]


def vintage_columns(labels: Sequence[str], unnamed: str = "series") -> VintageColumns:
    """Return the labels that name a series and a vintage. A lone one counts only if it gives the day."""
    found: VintageColumns = {}
    for position, label in enumerate(labels):
        if vintage := _vintage(label, unnamed):
            found.setdefault(catalog_name(vintage[0]), []).append((vintage[1], position))
    return {
        name: sorted(columns)
        for name, columns in found.items()
        if len(columns) > 1 or _BY_DAY.fullmatch(labels[columns[0][1]])
    }


def positions_of(names: Sequence[str], labels: Sequence[str]) -> dict[str, int]:
    """The position among the labels of each name that has one."""
    positions = {catalog_name(label).casefold(): position for position, label in enumerate(labels)}
    return {name: positions[name.casefold()] for name in names if name.casefold() in positions}


def without_vintage(label: str) -> str:
    by_day = _BY_DAY.fullmatch(label)
    return catalog_name(by_day[1]) if by_day else label


def _vintage(label: str, unnamed: str) -> tuple[str, Day] | None:
    if by_day := _BY_DAY.fullmatch(label):
        day = readings("".join(by_day.groups()[1:])).get("any")
        return day and (by_day[1], day)
    if re.search(r"\d{4}", label) and is_date(label) and (day := readings(label).get("any")):
        return unnamed, day._replace(month=day.month + day.quarter, quarter=False)
    if by_period := _BY_PERIOD.fullmatch(label):
        name, year, month, quarter = by_period.groups()
        # A quarterly vintage is the data as of the middle of the quarter.
        return name, Day(full_year(int(year)), int(month) if month else 3 * int(quarter) - 1)
    return None


def check_whole_vintages(place: str, name: str, counts: Mapping[Day, int]) -> None:
    """Raise if later vintages hold only changes. `counts` has each one's number of figures, oldest first."""
    first, *later = counts.values() or [0]
    if len(later) > 2 and np.median(later) < first / 4:
        raise DataError(
            f"{place}: the later vintages of {name} hold only new and revised figures. "
            "Download it again with all observations in each vintage."
        )


def newest_rows(
    layout: Layout, columns: Sequence[Column], groups: np.ndarray, dates: np.ndarray, options: ReadOptions
) -> tuple[np.ndarray, str] | None:
    """In a long table whose rows are told apart by a release date: the newest rows, and a note."""
    left = repeats(groups, dates)
    for column in columns if left else ():
        if column.role is not Role.RELEASE or repeats(paired(groups, column.codes), dates):
            continue
        if not all(map(readings, column.distinct)):
            continue
        days = read_dates(column.cells, layout.where, options.date_order, layout.sheet.epoch)
        age = np.array([31 * day.month_number + day.day for day in days])
        periods = paired(groups, dates)
        keep = age == _largest(age, groups)
        if keep.sum() < (periods.max() + 1) / 2:  # a release that lists only what it changed
            keep = age == _largest(age, periods)
        note = f"{layout.sheet.place} holds several vintages, and the newest by {column.label} was taken."
        return keep, note
    return None


def _largest(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    largest = np.zeros(groups.max() + 1, dtype=values.dtype)
    np.maximum.at(largest, groups, values)
    return largest[groups]
