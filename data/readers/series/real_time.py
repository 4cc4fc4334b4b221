"""Tables that hold a series several times over, as it stood at different times. Training takes the newest."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import filterfalse
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...catalog import ALFRED_COLUMN, catalog_name
from ...errors import DataError, listed
from ...table import Table
from ..date_column import read_dates
from ..dates import Day, full_year, is_date, readings
from ..frequency import Series
from ..layouts.layout import Layout
from ..vocabulary import Role
from .columns import Column, paired, repeats

_BY_DAY = re.compile(r"(\w+)_((?:19|20)\d\d)([01]\d)([0-3]\d)")  # INDPRO_20240315
_BY_PERIOD = re.compile(r"([A-Za-z]\w*?)_?((?:19|20)?\d\d)(?:M(0?[1-9]|1[0-2])|Q([1-4]))", re.I)  # EMPLOY99M8

VintageColumns = dict[str, list[tuple[Day, str]]]  # by series, its vintages and their labels, oldest first


class Dated(NamedTuple):
    table: Table
    vintages: VintageColumns  # those that the file holds


def vintage_columns(labels: Iterable[str], unnamed: str = "series") -> VintageColumns:
    """Return the labels that name a series and a vintage. A lone one counts only if it gives the day."""
    found: VintageColumns = {}
    for label in labels:
        if vintage := _vintage(label, unnamed):
            found.setdefault(catalog_name(vintage[0]), []).append((vintage[1], label))
    return {
        name: sorted(columns, key=lambda column: column[0])
        for name, columns in found.items()
        if len(columns) > 1 or _BY_DAY.fullmatch(columns[0][1])
    }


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


def check_whole_vintages(place: str, name: str, vintages: Iterable[np.ndarray]) -> None:
    """Raise if the later vintages of a series hold only what has changed."""
    first, *later = [int((~np.isnan(values)).sum()) for values in vintages] or [0]
    if len(later) > 2 and np.median(later) < first / 4:
        raise DataError(
            f"{place}: the later vintages of {name} hold only new and revised figures. "
            "Download it again with all observations in each vintage."
        )


def newest_columns(
    place: str, series: dict[str, Series], unnamed: str
) -> tuple[dict[str, Series], VintageColumns]:
    """Return the series with only the newest vintage of each, under its own name; and the vintages seen.

    ALFRED's older ones stay under their own names, which users' commands and stored runs may hold.
    """
    taken = {label.upper() for label in series}
    labels = sorted(series, key=lambda label: bool(series[label].fault))  # a faulty twin counts as the newer
    found = {name: own for name, own in vintage_columns(labels, unnamed).items() if name.upper() not in taken}
    kept = {label: (label, own) for label, own in series.items()}
    for name, columns in found.items():
        newest, readable = columns[-1][1], [label for _, label in columns if not series[label].fault]
        if newest not in readable:
            raise DataError(series[newest].fault)
        check_whole_vintages(place, name, (series[label].values for label in readable))
        for label in filterfalse(ALFRED_COLUMN.fullmatch, readable[:-1]):
            del kept[label]
        kept[newest] = name, series[newest]._replace(title=series[newest].title.replace(newest, name))
    return dict(kept.values()), found


def newest_tables(found: Sequence[Dated]) -> list[Table]:
    """Return the tables without any series of which another has a newer vintage, and note the choice."""
    tables = [each.table for each in found]
    for name in dict.fromkeys(name for each in found for name in each.vintages):
        held = {i: own[name] for i, (_, own) in enumerate(found) if name in own and name in tables[i].levels}
        days = sorted({day for columns in held.values() for day, _ in columns})
        if len(days) < 2:
            continue
        *older, newest = sorted(held, key=lambda i: held[i][-1][0])
        for i in older:
            if held[i][-1][0] < days[-1] and tables[i].levels.index.isin(tables[newest].levels.index).any():
                tables[i] = tables[i].without([name])
        places = listed((tables[i].place for i in (*older, newest)), 2)
        note = (
            f"{places} {'hold' if older else 'holds'} {len(days)} vintages of {name}. "
            f"The newest, {days[-1].year}-{days[-1].month:02}, was taken."
        )
        tables[newest] = replace(tables[newest], notes=[*tables[newest].notes, note])
    return [table for table in tables if len(table.levels.columns)]


def newest_rows(
    layout: Layout, columns: Sequence[Column], groups: np.ndarray, dates: np.ndarray, date_order: str | None
) -> tuple[np.ndarray, list[str]]:
    """Return which rows to keep, and any note. Of rows that differ by release date, the newest is kept."""
    for column in columns if repeats(groups, dates) else ():
        is_release = column.role is Role.RELEASE and all(map(readings, column.distinct))
        if not is_release or repeats(paired(groups, column.codes), dates):
            continue
        days = read_dates(column.cells, layout.where, date_order, layout.sheet.epoch)
        age, periods = pd.Series([31 * day.month_number + day.day for day in days]), paired(groups, dates)
        keep = age == age.groupby(groups).transform("max")
        if keep.sum() < (periods.max() + 1) / 2:  # a release that lists only what it changed
            keep = age == age.groupby(periods).transform("max")
        note = f"{layout.sheet.place} holds several vintages, and the newest by {column.label} was taken."
        return keep.to_numpy(), [note]
    return np.ones(len(dates), dtype=bool), []
