"""Of the vintages of a series, in the columns of one table or of several, training takes the newest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..catalog import ALFRED_COLUMN
from ..errors import DataError, listed
from ..table import Table
from .dates import Day
from .series.collecting import Series
from .series.real_time import check_whole_vintages, vintage_columns


class Dated(NamedTuple):
    table: Table
    vintages: dict[str, list[Day]]  # those that the file holds of a series, oldest first


def newest_columns(
    place: str, series: list[Series], faults: dict[str, str], unnamed: str
) -> tuple[list[Series], dict[str, list[Day]]]:
    """Return the series with only the newest vintage of each, under its own name; and the vintages seen.

    ALFRED's older ones stay under their own names, which users' commands and stored runs may hold.
    """
    labels = [*(each.name for each in series), *faults]
    kept: dict[int, Series] = dict(enumerate(series))
    taken, vintages = {label.upper() for label in labels}, {}
    for name, columns in vintage_columns(labels, unnamed).items():
        if name.upper() in taken:
            continue
        newest = columns[-1][1]
        if newest not in kept:
            raise DataError(faults[labels[newest]])
        own = {day: kept[position] for day, position in columns if position in kept}
        for _, position in columns:
            if not ALFRED_COLUMN.fullmatch(labels[position]):
                kept.pop(position, None)
        counts = {day: int((~np.isnan(each.observed.values)).sum()) for day, each in own.items()}
        check_whole_vintages(place, name, counts)
        kept[newest] = replace(
            series[newest], name=name, title=series[newest].title.replace(labels[newest], name)
        )
        vintages[name] = [day for day, _ in columns]
    return [kept[position] for position in sorted(kept)], vintages


def newest_tables(found: Sequence[Dated]) -> list[Table]:
    """The tables, without any series of which another has a newer vintage, and with a note on the choice."""
    tables = [each.table for each in found]
    for name in dict.fromkeys(name for each in found for name in each.vintages):
        holders = [i for i, each in enumerate(found) if name in each.vintages and name in tables[i].levels]
        holders.sort(key=lambda i: found[i].vintages[name][-1])
        days = sorted({day for i in holders for day in found[i].vintages[name]})
        if len(days) < 2:
            continue
        *older, newest = holders
        for i in older:
            if found[i].vintages[name][-1] < days[-1] and _overlap(tables[i], tables[newest]):
                tables[i] = replace(tables[i], levels=tables[i].levels.drop(columns=name))
        places = listed((tables[i].place for i in holders), 2)
        note = (
            f"{places} {'hold' if older else 'holds'} {len(days)} vintages of {name}. "
            f"The newest, {days[-1].year}-{days[-1].month:02}, was taken."
        )
        tables[newest] = replace(tables[newest], notes=[*tables[newest].notes, note])
    return [table for table in tables if len(table.levels.columns)]


def _overlap(one: Table, other: Table) -> bool:
    return len(one.levels.index.intersection(other.levels.index)) > 0
