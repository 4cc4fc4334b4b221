"""The data as they stood in past months: real vintages, checked, or today's data replayed."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np
import pandas as pd

from ..catalog import FIRST_MONTH, US_SECTORS, US_SERIES
from ..errors import DataError, listed
from ..limits import MIN_PERIODS
from ..panel import QUARTERLY_ROLES, RATE_ROLES, Panel
from ..periods import MONTHLY, Frequency, month_dates, month_numbers, without_blank_ends
from ..table import Vintages, merge, vintage_code

_MOST_REPLAYED = 360  # by default; each vintage is a copy of the data, and costs the backtest time
_BEFORE = pd.Timedelta(days=14)  # how long before a vintage's month the release that it holds may have come
_LONGEST_LAG = 12  # months; a series further behind has ended, and was not always that late

_Files = Sequence[tuple[str, Vintages]]  # each with its name
_Columns = Iterator[tuple[pd.Timestamp, dict]]  # for each vintage, oldest first, its series by name


def joined_vintages(files: _Files, needed: Sequence[str], all_needed: bool, by_day: bool) -> Vintages:
    """Levels from 1967, oldest vintage first, with any cut history mended.

    Files may hold other periods or other series. Those with a `needed` series set the months, and any other
    adds its newest vintage up to then. Where two hold the same series, the first counts. Of several
    vintages in one month the last counts, unless they are wanted `by_day`.
    """
    main = [any(name in levels for levels in own.values() for name in needed) for _, own in files]
    monthly = [(place, {day.replace(day=1): own[day] for day in sorted(own)}) for place, own in files]
    finer = [len(own) > len(months) for (_, own), (_, months) in zip(files, monthly, strict=True)]
    days = {day for (_, own), *both in zip(files, main, finer, strict=True) if all(both) for day in own}
    if by_day and days:
        return _mended(_by_day(files, main, days))
    vintages = _mended(_by_month(monthly, main, needed))
    missing = [name for name in needed if not any(name in levels for levels in vintages.values())]
    if missing and (all_needed or not vintages):
        raise DataError(
            f"{listed(place for place, _ in files)}: no vintage has figures for {listed(missing)}. "
            "Add vintages of that series, or backtest a run without it."
        )
    return vintages


def _mended(found: _Columns) -> Vintages:
    """Return each vintage on one grid, with any cut history carried back by the vintage before."""
    vintages, earlier = {}, None
    for day, columns in found:
        levels = merge([("The vintages", pd.DataFrame(columns))])
        vintages[day] = earlier = levels if earlier is None else extended(levels, earlier)
    return vintages


def _by_month(files: _Files, main: Sequence[bool], needed: Sequence[str]) -> _Columns:
    for month in sorted({month for _, own in compress(files, main) for month in own}):
        columns = {}
        for (place, own), leads in zip(files, main, strict=True):
            when = month if leads else max((each for each in own if each <= month), default=None)
            if when and when in own:
                columns = dict(_checked(own[when], when, place).items()) | columns
        if not set(needed) & set(columns):
            raise DataError(
                f"Vintage {MONTHLY.code(month)} has no figures for {listed(needed)} from 1967. Remove it."
            )
        yield month, columns


def _by_day(files: _Files, main: Sequence[bool], days: set[pd.Timestamp]) -> _Columns:
    """Yield the data as they stood on those days, and in other months at the `main` files' vintages.

    Each series comes from the file that has taken it furthest, and stays so until a later vintage has it.
    """
    events: dict[pd.Timestamp, list[tuple[int, pd.DataFrame]]] = {}
    first, last = min(days), max(days) + pd.offsets.MonthEnd(0)
    by_month = [all(day.day == 1 for day in own) for _, own in files]
    dated = [own for (_, own), monthly in zip(files, by_month, strict=True) if not monthly]
    for number, (place, own) in enumerate(files):
        for label, levels in own.items():
            day = _known_from(label, levels, dated) if by_month[number] else label
            events.setdefault(day, []).append((number, _checked(levels, label, place)))
            days = days | {day} if main[number] and not first <= day <= last else days
    standing: dict[str, dict[int, tuple]] = {}  # by series and file: its last period, day and figures
    for day in sorted(events):
        for number, levels in events[day]:
            for name, figures in levels.items():
                standing.setdefault(str(name), {})[number] = figures.last_valid_index(), day, -number, figures
        if day in days:
            yield day, {name: max(own.values())[-1] for name, own in standing.items()}


def _known_from(month: pd.Timestamp, levels: pd.DataFrame, dated: Sequence[Vintages]) -> pd.Timestamp:
    """Return the day from which a vintage that is named by month counts: by default, the month's last.

    Quarterly accounts come in one release, so they count from the first day that had their newest figures.
    """
    days = [end := month + pd.offsets.MonthEnd(0)]
    if len(levels) > 1 and Frequency.of(levels.index).quarterly:
        newest = levels.tail(1).dropna(axis=1)
        for day, other in ((d, own[d]) for own in dated for d in own if month - _BEFORE <= d < end):
            shared = other.filter(list(newest)).reindex(newest.index)
            days += [day] * (shared.size > 0 and np.allclose(shared, newest[shared.columns], 1e-5, 0))
    return min(days)


def with_interest_rates(vintages: Vintages, panel: Panel) -> Vintages:
    """Give each vintage the interest rates that it lacks, up to the period before. They are not revised."""
    step, whole = pd.DateOffset(months=panel.frequency.months), {}
    for month, levels in vintages.items():
        lacking = [spec.name for spec in panel.in_role(*RATE_ROLES) if spec.name not in levels]
        whole[month] = (
            levels.join(panel.other_levels[lacking][: month - step], how="outer") if lacking else levels
        )
    return whole


def pseudo_vintages(panel: Panel, first: pd.Timestamp | None = None) -> Vintages:
    """Today's levels, cut to what the usual publication lags would have shown; revisions are not undone.

    By default the replay covers the later half of the panel, and at most 360 periods.
    """
    step, periods, every = panel.frequency.months, len(panel.dates), panel.all_levels
    # A quarter is published in the second month of the next, and its figure stands in its first.
    lags = [
        3 // step if spec.role in QUARTERLY_ROLES else _lag(every[spec.name], panel)
        for spec in panel.all_series
    ]
    labels = month_dates(month_numbers(panel.dates) + step)  # labels[i] is the vintage that ends in row i
    start = max(periods // 2, periods - _MOST_REPLAYED) if first is None else int((labels < first).sum())
    if start >= periods:
        raise DataError(
            f"The last vintage of this panel is {panel.frequency.code(labels[-1])}. Start earlier."
        )
    vintages = {}
    for last in range(min(max(start, MIN_PERIODS + max(lags[: len(panel.series)])), periods - 1), periods):
        values = every.reindex(panel.dates[: last + 1]).to_numpy(copy=True)
        for column, lag in enumerate(lags):
            values[last + 1 - lag :, column] = np.nan
        levels = pd.DataFrame(values, index=panel.dates[: last + 1], columns=every.columns)
        vintages[labels[last]] = without_blank_ends(levels)
    return vintages


def _lag(levels: pd.Series, panel: Panel) -> int:
    step = panel.frequency.months
    if step == 1 and (known := US_SERIES.get(str(levels.name)) or US_SECTORS.get(str(levels.name))):
        return known.publication_lag
    behind = int(np.argmax(levels[: panel.dates[-1]].notna().to_numpy()[::-1]))
    return behind if behind * step <= _LONGEST_LAG else 0


def _checked(levels: pd.DataFrame, month: pd.Timestamp, place: str) -> pd.DataFrame:
    levels = without_blank_ends(levels.loc[pd.Timestamp(FIRST_MONTH) :]).dropna(axis=1, how="all")
    vintage = f"{place}, vintage {vintage_code(month)}"
    if len(levels) and levels.index[-1] > month:
        raise DataError(
            f"{vintage} has figures for {MONTHLY.code(levels.index[-1])}, which nobody knew then. "
            "Correct the vintage's name, or remove it."
        )
    return levels


def extended(levels: pd.DataFrame, earlier: pd.DataFrame) -> pd.DataFrame:
    """Carries a cut series backward at the earlier vintage's growth rates; the base year may differ."""
    levels = levels.reindex(levels.index.union(earlier.index[earlier.index < levels.index[0]]))
    new, old = levels.to_numpy(copy=True), earlier.reindex_like(levels).to_numpy()
    for column in range(new.shape[1]):
        start = int(np.argmax(~np.isnan(new[:, column])))
        shared = np.flatnonzero(~np.isnan(new[:, column]) & (np.abs(old[:, column]) > 0))
        if start and len(shared):
            new[:start, column] = old[:start, column] * new[shared[0], column] / old[shared[0], column]
    return without_blank_ends(pd.DataFrame(new, index=levels.index, columns=levels.columns))
