"""Series from the FRED API, and the notice that its terms ask for."""

from collections.abc import Sequence
from datetime import date
from functools import cache

import pandas as pd

from ..catalog import RECESSION_ID, US_SECTORS, WEEKLY_ON_FRED, catalog_name, made_of
from ..errors import DataError, SourceError, listed
from ..limits import MAX_SERIES
from ..panel import Panel, Provenance, are_known
from ..periods import MONTHLY
from ..readers.dates import Day
from ..readers.frequency import on_grid
from ..recessions import Chronology, from_indicator, with_new_turns
from ..table import Table, merge
from .fred_client import NO_SUCH_SERIES, fetch_series
from .source import Source, foreign

FRED_NOTICE = (
    "This product uses the FRED® API but is not endorsed or certified "
    "by the Federal Reserve Bank of St. Louis."
)
FRED_TERMS_URL = "https://fred.stlouisfed.org/docs/api/terms_of_use.html"
NOT_FETCHED = "could not be fetched"  # in the note on an optional series
_MOST_FAILURES = 8  # of optional series that FRED has, after which the rest are not waited for


class Fred(Source):
    @property
    def provenance(self) -> Provenance:
        return Provenance("fred", "FRED, Federal Reserve Bank of St. Louis", date.today().isoformat())

    def fetch(self, names: Sequence[str]) -> Table:
        """Return the series from FRED, each under its id in capitals."""
        wanted = list(dict.fromkeys(map(fred_id, names)))
        if not 0 < len([name for name in wanted if name != RECESSION_ID] or wanted) <= MAX_SERIES:
            raise DataError(f"Give 1 to {MAX_SERIES} FRED ids, not {len(wanted)}.")
        levels = merge([(f"FRED's {name}", _fetch_on_grid(name)) for name in wanted])
        return Table("the data from FRED", levels)

    def fetch_all(self, names: Sequence[str], optional: Sequence[str]) -> Table:
        frames = [("FRED's data", self.fetch(names).levels)] if names else []
        fetch, failures, outages = cache(_fetch_on_grid), {}, 0
        for name in optional:
            if outages == _MOST_FAILURES:
                failures[name] = ""
                continue
            ids = US_SECTORS[name].on_fred if name in US_SECTORS else (fred_id(name),)
            try:
                levels = made_of(merge([(f"FRED's {each}", fetch(each)) for each in ids]), ids).round(8)
                frames.append((f"FRED's {name}", levels.to_frame(name if name in US_SECTORS else ids[0])))
            except DataError as error:
                failures[name], outages = str(error), outages + (not str(error).startswith(NO_SUCH_SERIES))
        if not frames:
            raise SourceError(next(iter(failures.values())))
        notes = [f"{name} {NOT_FETCHED}. {why}" for name, why in failures.items()][:_MOST_FAILURES]
        rest = list(failures)[_MOST_FAILURES:]
        notes += [f"These too {NOT_FETCHED}, or were not waited for: {listed(rest)}."] * bool(rest)
        return Table("the data from FRED", merge(frames), notes=notes)

    def why_not_for(self, panel: Panel) -> str | None:
        return None if is_of_fred(panel) else foreign(panel, "FRED")

    def nber(self, known: Chronology) -> Chronology:
        """Return the NBER's dates. A turning point that USREC has gained counts as announced today."""
        indicator = _fetch_on_grid(RECESSION_ID)[RECESSION_ID]
        turns = [turn for r in known.recessions for turn in (r.peak, r.trough) if turn is not None]
        if turns and indicator.index[-1] <= max(turns):
            raise SourceError(
                f"FRED's reply for {RECESSION_ID} was cut short: it ends in "
                f"{MONTHLY.code(indicator.index[-1])}. Try again later."
            )
        try:
            seen = from_indicator(indicator, "FRED's reply")
        except DataError as error:
            raise SourceError(f"{error} Try again later.") from None
        return with_new_turns(known, seen, pd.Timestamp(date.today()))


def is_of_fred(panel: Panel) -> bool:
    """Return whether a panel's series are named by FRED's ids."""
    known = are_known(panel.series) and not panel.quarterly
    return known or panel.source.is_freds


def fred_id(name: str) -> str:
    return catalog_name(name.strip().upper())


def _whole_months(series_id: str) -> pd.Series:
    """Monthly means of a weekly series. A week ends on Saturday, and is published the Thursday after."""
    means = fetch_series(series_id, frequency="m", aggregation_method="avg")
    last_saturdays = pd.DatetimeIndex(means.index).map(pd.offsets.LastWeekOfMonth(weekday=5).rollforward)
    return means[last_saturdays < pd.Timestamp(date.today()) - pd.Timedelta(days=5)]


def _fetch_on_grid(series_id: str) -> pd.DataFrame:
    series = _whole_months(series_id) if series_id in WEEKLY_ON_FRED else fetch_series(series_id)
    days = [Day(day.year, day.month, day.day) for day in series.index]
    place = f"FRED's {series_id}"
    if len({day.month_number for day in days}) < len(days):
        raise SourceError(f"{place} is daily or weekly. Choose its monthly or quarterly version on FRED.")
    try:
        return on_grid(days, {series_id: series.to_numpy()}, place, lambda _: place)
    except DataError as error:
        raise SourceError(str(error)) from None
