"""Placing dated rows on a monthly or quarterly grid, or saying why they do not fit one."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from ..errors import DataError
from ..periods import Frequency, month_dates
from ..table import check_grid
from .dates import Day

_QUARTERS_IN_A_RUN = 6  # more in a row than missing months would give by chance
_STRAY_MONTHS = 120


def on_grid(
    days: Sequence[Day], columns: Mapping[str, np.ndarray], place: str, where: Callable[[int], str]
) -> pd.DataFrame:
    """`where` names the place of the row at a position. Rows without any value say nothing of frequency."""
    values = np.column_stack(list(columns.values()))  # (row, series)
    every_month = np.array([day.month_number for day in days])
    filled = np.flatnonzero(~np.isnan(values).all(axis=1))
    if not len(filled):
        raise DataError(f"{place} has dates but no figures. Fill it in, or leave it out.")
    order = filled[np.argsort(every_month[filled], kind="stable")]
    months = every_month[order]

    def at(rank: int) -> str:
        return where(int(order[rank]))

    _check_one_row_a_period([days[position] for position in order], at)
    _check_no_stray_date(months, at)
    step = _step(months, np.unique(every_month), [days[position].quarter for position in order], at)
    months = months - months % step
    dates = Frequency(step).grid(months[0], months[-1], place)
    check_grid(place, len(dates), len(columns))
    return pd.DataFrame(values[order], index=month_dates(months), columns=list(columns)).reindex(dates)


def _name(month: int, step: int = 1) -> str:
    return Frequency(step).code(month_dates(np.array([month]))[0])


def _check_one_row_a_period(days: list[Day], at: Callable[[int], str]) -> None:
    repeats = [rank for rank in range(1, len(days)) if days[rank][:2] == days[rank - 1][:2]]
    if not repeats:
        return
    rank = repeats[0]
    period = _name(days[rank].month_number, 3 if days[rank].quarter else 1)
    if len(set(days)) > 1.5 * len({day[:2] for day in days}):
        raise DataError(
            f"{at(rank)}: there are several dates in {period}, so the data are daily or weekly. Convert them "
            "to monthly averages first. If they are monthly, check --date-order."
        )
    earlier = at(rank - 1).rpartition(", ")[2]
    raise DataError(f"{at(rank)}: {period} is a duplicate of {earlier}. Keep one row for each period.")


def _check_no_stray_date(months: np.ndarray, at: Callable[[int], str]) -> None:
    if len(months) < 12:
        return
    for rank, neighbour in ((0, 1), (-1, -2)):
        if abs(months[rank] - months[neighbour]) > _STRAY_MONTHS:
            raise DataError(
                f"{at(rank)}: {_name(months[rank])} lies far from every other date (the nearest is "
                f"{_name(months[neighbour])}). Correct the year, or remove the row."
            )


def _step(months: np.ndarray, listed: np.ndarray, quarters: list[bool], at: Callable[[int], str]) -> int:
    gaps = np.diff(months)
    if len(gaps) > 1 and gaps.min() >= 6:
        raise DataError(
            f"{at(1)}: the rows are {gaps.min()} months apart or more. Annual and half-yearly data cannot "
            "be used: give monthly or quarterly series."
        )
    if len(gaps) and not (gaps % 3).any():
        return 3
    if any(quarters) and not all(quarters):
        rank = quarters.index(quarters.count(True) < len(quarters) / 2)
        raise DataError(f"{at(rank)}: mixed frequencies, months and quarters in one table. Keep one kind.")
    start = ("".join("q" if gap == 3 else "m" for gap in np.diff(listed))).find("q" * _QUARTERS_IN_A_RUN)
    if start >= 0:
        rank = min(int(np.searchsorted(months, listed[start])), len(months) - 1)
        raise DataError(
            f"{at(rank)}: mixed frequencies. The rows from {_name(listed[start])} are a quarter apart, and "
            "others are not. Keep one frequency."
        )
    return 1
