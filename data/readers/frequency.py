"""Placing dated figures on a monthly or quarterly grid, with daily and weekly ones averaged by month."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..catalog import catalog_name
from ..errors import DataError, listed, option
from ..periods import Frequency, month_dates, month_numbers, period_code
from ..table import Table, are_quarters, check_grid
from .dates import Day

Where = Callable[[int], str]  # names the place of the row at a position

_QUARTERS_IN_A_RUN = 6  # more in a row than missing months would give by chance
_STRAY_MONTHS = 120

_AVERAGED = "daily or weekly figures were averaged over whole months"
_UNFINISHED = "months that the daily or weekly figures do not cover in full were left out"
_STACKED = "the quarterly figures among the monthly ones were left out"
_MOVED = "quarterly figures were placed in the first month of their quarter"
_HOLIDAYS = 11  # the longest gap, in days, that a run of public holidays leaves in daily figures
_MONTH, _DAY = np.dtype("datetime64[M]"), np.dtype("datetime64[D]")


class Calendar(NamedTuple):
    """The date of each row of a table."""

    codes: np.ndarray  # equal for equal dates
    months: np.ndarray  # since the year zero
    days: np.ndarray  # of the month
    quarters: np.ndarray  # whether it was written as a quarter
    where: Where

    @classmethod
    def of(cls, days: Sequence[Day], where: Where) -> "Calendar":
        numbers: dict[Day, int] = {}
        codes = np.array([numbers.setdefault(day, len(numbers)) for day in days], dtype=np.int64)
        parts = np.array([(d.month_number, d.day, d.quarter) for d in numbers], dtype=np.int64).reshape(-1, 3)
        return cls(codes, parts[codes, 0], parts[codes, 1], parts[codes, 2] > 0, where)

    def name(self, row: int) -> str:
        return period_code(self.months[row], 3 if self.quarters[row] else 1)


class Series(NamedTuple):
    """One series: its rows of the table, the figure in each, and what the file says about it."""

    rows: np.ndarray
    values: np.ndarray
    title: str = ""
    unit: str = ""
    transform_code: int | None = None
    fault: str = ""  # why its figures cannot be read


class _Monthly(NamedTuple):
    """One series with a figure a month at most, oldest first."""

    months: np.ndarray
    values: np.ndarray
    rows: np.ndarray
    changes: tuple[str, ...]


def place_series(calendar: Calendar, series: Mapping[str, Series], place: str, strict: bool = True) -> Table:
    """Return the series that have figures on one grid, with notes of what that took.

    Without `strict`, a faulty series is set aside, since the user may want only the others.
    """
    monthly: dict[str, _Monthly] = {}
    faults = {name: own.fault for name, own in series.items() if own.fault}
    for name in [name for name in series if name not in faults]:
        try:
            own = _monthly(name, calendar, series[name])
            if len(own.months):
                _check_one_frequency(name, own, calendar.months[series[name].rows], calendar.where)
                monthly[name] = own
        except DataError as error:
            faults[name] = error.message
    if faults and (strict or not monthly):
        raise DataError(next(iter(faults.values())))
    if not monthly:
        raise DataError(f"{place} has dates but no figures. Fill it in, or leave it out.")
    _check_no_stray_date(list(monthly.values()), calendar.where)
    step = _step(list(monthly.values()), calendar.where)
    for name, own in monthly.items():
        as_quarters = calendar.quarters[own.rows[0]]
        if step == 3 or as_quarters or are_quarters(own.months):
            moved = (_MOVED,) if step == 1 and (own.months[0] % 3 or as_quarters) else ()
            monthly[name] = own._replace(months=own.months - own.months % 3, changes=own.changes + moved)

    first, last = min(s.months[0] for s in monthly.values()), max(s.months[-1] for s in monthly.values())
    dates = Frequency(step).grid(first, last, place)
    check_grid(place, len(dates), len(monthly))
    values = np.full((len(dates), len(monthly)), np.nan)
    for column, own in enumerate(monthly.values()):
        values[(own.months - first) // step, column] = own.values
    changed = {
        change: [name for name, own in monthly.items() if change in own.changes]
        for change in (_AVERAGED, _UNFINISHED, _STACKED, _MOVED)
    }
    placed = [(name, series[name]) for name in monthly]
    return Table(
        place,
        pd.DataFrame(values, index=dates, columns=list(monthly)),
        {name: own.transform_code for name, own in placed if own.transform_code},
        [f"{place}: {change}, for {listed(names, 4)}." for change, names in changed.items() if names],
        {name: own.title for name, own in placed if catalog_name(own.title) not in ("", name)},
        {name: own.unit for name, own in placed if own.unit not in ("", name)},
        faults,
    )


def _monthly(name: str, calendar: Calendar, series: Series) -> _Monthly:
    filled, where = ~np.isnan(series.values), calendar.where
    rows, values, changes = series.rows[filled], series.values[filled], ()
    quarters = calendar.quarters[rows]
    if quarters.any() and not quarters.all():
        _check_quarters_repeat_months(name, calendar, rows)
        rows, values, changes = rows[~quarters], values[~quarters], (_STACKED,)
    order = np.argsort(32 * calendar.months[rows] + calendar.days[rows], kind="stable")
    as_listed, rows, values = rows, rows[order], values[order]
    months, days = calendar.months[rows], calendar.days[rows]
    same_month = np.diff(months) == 0
    if not same_month.any():
        _check_calendar_years(calendar, as_listed)
        return _Monthly(months, values, rows, changes)
    same_day = same_month & (np.diff(days) == 0)
    is_frequent = len(rows) - same_day.sum() > 1.5 * (len(rows) - same_month.sum())
    for rank in map(int, np.flatnonzero(same_day if is_frequent else same_month)[:1]):
        period = calendar.name(rows[rank]) + (f"-{days[rank]:02}" if is_frequent else "")
        earlier = where(rows[rank]).rpartition(", ")[2]
        raise DataError(
            f"{where(rows[rank + 1])}: {period} is a duplicate of {earlier}, for {name}. "
            "Keep one figure for each period, or add a column that names the series."
        )
    dates = month_dates(months).to_numpy(_DAY) + (days - 1).astype("m8[D]")
    whole, means, unfinished = _monthly_means(dates, values)
    if not len(whole):
        raise DataError(
            f"{where(rows[1])}: {name} has several dates in {period_code(months[1])}, as daily or weekly "
            "data do, but covers no whole month. If it is monthly, check ",
            option("date-order"),
            ".",
        )
    kept = month_numbers(pd.Index(whole))
    changes += (_AVERAGED, _UNFINISHED) if unfinished else (_AVERAGED,)
    return _Monthly(kept, means, rows[np.searchsorted(months, kept)], changes)


def _check_calendar_years(calendar: Calendar, rows: np.ndarray) -> None:
    """Raise if months are listed under fiscal years, which would sort some a year out of place."""
    months = calendar.months[rows]
    steps = np.diff(months)
    for step in (1, -1, 3, -3):
        is_usual = (steps == step).sum() > len(steps) / (1 + abs(step))
        in_a_run = is_usual & (steps[:-2] == step) & ((steps[2:] - step) % 12 == 0)
        turns = (steps == step - 12 * np.sign(step)) & (np.diff(months // 12) == 0)
        for rank in map(int, np.flatnonzero(in_a_run & turns[1:-1])[:1] + 1):
            earlier, later = map(period_code, months[rank : rank + 2])
            raise DataError(
                f"{calendar.where(rows[rank + 1])}: {later} follows {earlier}, as if the year were a fiscal "
                "one. Give each period its calendar year."
            )


def _check_quarters_repeat_months(name: str, calendar: Calendar, rows: np.ndarray) -> None:
    """Raise unless a series' quarterly figures only repeat periods that it also has by month."""
    quarters, numbers = calendar.quarters[rows], calendar.months[rows] // 3
    if not np.isin(numbers[quarters], numbers[~quarters]).any() or quarters.sum() > 20 * (~quarters).sum():
        odd = rows[np.argmax(quarters == (quarters.mean() < 0.5))]
        raise DataError(
            f"{calendar.where(odd)}: mixed frequencies, {name} has months for some years and quarters for "
            "others. Keep one kind."
        )


def _check_no_stray_date(series: Sequence[_Monthly], where: Where) -> None:
    months = np.unique(np.concatenate([own.months for own in series]))
    for end, neighbour in ((0, 1), (-1, -2)) if len(months) >= 12 else ():
        if abs(months[end] - months[neighbour]) > _STRAY_MONTHS:
            row = next(own.rows[end] for own in series if own.months[end] == months[end])
            raise DataError(
                f"{where(row)}: {period_code(months[end])} lies far from every other date (the nearest is "
                f"{period_code(months[neighbour])}). Correct the year, or remove the row."
            )


def _step(series: Sequence[_Monthly], where: Where) -> int:
    gaps = np.concatenate([np.diff(own.months) for own in series])
    longest = max(series, key=lambda own: len(own.months))
    if len(longest.months) > 2 and gaps.min() >= 6:
        raise DataError(
            f"{where(longest.rows[1])}: the rows are {gaps.min()} months apart or more. Annual and "
            "half-yearly data cannot be used: give monthly or quarterly series."
        )
    return 3 if len(gaps) and not (gaps % 3).any() else 1


def _check_one_frequency(name: str, series: _Monthly, dated: np.ndarray, where: Where) -> None:
    """Raise if a monthly series has a run of rows a quarter apart. Empty cells are only gaps."""
    if (np.diff(series.months) == 3).sum() < _QUARTERS_IN_A_RUN or are_quarters(series.months):
        return
    dated = np.unique(dated[(dated >= series.months[0]) & (dated <= series.months[-1])])
    start = (np.diff(dated) == 3).tobytes().find(b"\1" * _QUARTERS_IN_A_RUN)
    if start >= 0:
        month = int(dated[start])
        row = series.rows[int(np.searchsorted(series.months, month))]
        raise DataError(
            f"{where(row)}: mixed frequencies. The rows of {name} from {period_code(month)} are a "
            "quarter apart, and others are not. Keep one frequency."
        )


def _monthly_means(days: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the whole months that ascending days cover, their means, and the count of partial months."""
    months, inverse = np.unique(days.astype(_MONTH), return_inverse=True)
    means = np.bincount(inverse, values) / np.bincount(inverse)
    gaps = np.diff(days).astype(int)
    step = int(np.median(gaps))
    before, after = _neighbours(days, step)
    whole = (months != before[0].astype(_MONTH)) & (months != after[-1].astype(_MONTH))
    for hole in np.flatnonzero(gaps > max(_HOLIDAYS, 1.5 * step)):
        whole[inverse[hole]] &= after[hole].astype(_MONTH) != months[inverse[hole]]
        whole[inverse[hole + 1]] &= before[hole + 1].astype(_MONTH) != months[inverse[hole + 1]]
    return months[whole], means[whole], int((~whole).sum())


def _neighbours(days: np.ndarray, step: int) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each day, those on which the figures before and after it would be due."""
    if step > 1 or not np.is_busday(days).all():
        return days - np.timedelta64(step, "D"), days + np.timedelta64(step, "D")
    new_years = np.unique(days.astype("datetime64[Y]")).astype(_DAY)
    return np.busday_offset(days, -1, "forward", holidays=new_years), np.busday_offset(days, 1)
