"""Series from the FRED API, and the notice that its terms ask for."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from ..catalog import RECESSION_ID, US_SECTORS, WEEKLY_ON_FRED, catalog_name, made_of
from ..errors import DataError, SourceError, listed
from ..limits import MAX_SERIES
from ..panel import Panel, Provenance, are_known
from ..periods import MONTHLY
from ..readers.dates import Day
from ..readers.frequency import Calendar, Series, place_series
from ..recessions import Chronology, from_indicator, with_new_turns
from ..table import Table, combine
from .fred_client import NO_SUCH_SERIES, fetch_series
from .source import Source, foreign
from .weeks import by_month, has_surged

FRED_NOTICE = (
    "This product uses the FRED® API but is not endorsed or certified "
    "by the Federal Reserve Bank of St. Louis."
)
FRED_TERMS_URL = "https://fred.stlouisfed.org/docs/api/terms_of_use.html"
NOT_FETCHED = "could not be fetched"  # in the note on an optional series
_IN_A_ROW = 3  # failures, after which the other series are waited for only if FRED answers at all
PATIENCE = 600.0  # seconds spent on failures, after which they are not waited for in any case
_MOST_NOTES = 8
_PLACE = "the data from FRED"


class Fred(Source):
    @property
    def provenance(self) -> Provenance:
        return Provenance("fred", "FRED, Federal Reserve Bank of St. Louis", date.today().isoformat())

    def fetch(self, names: Sequence[str]) -> Table:
        """Return the series from FRED, each under its id in capitals."""
        wanted = list(dict.fromkeys(map(fred_id, names)))
        if not 0 < len([name for name in wanted if name != RECESSION_ID] or wanted) <= MAX_SERIES:
            raise DataError(f"Give 1 to {MAX_SERIES} FRED ids, not {len(wanted)}.")
        return combine([*map(_fetched, wanted)], _PLACE)

    def fetch_all(self, names: Sequence[str], optional: Sequence[str]) -> Table:
        tables = [self.fetch(names)] if names else []
        fetch, failures, in_a_row, lost = cache(_fetched), dict[str, DataError](), 0, 0.0
        for place, name in enumerate(optional, 1):
            ids = US_SECTORS[name].on_fred if name in US_SECTORS else (fred_id(name),)
            began = time.monotonic()
            try:
                parts = combine([*map(fetch, ids)], _PLACE)
                levels = made_of(parts.levels, ids).round(8).to_frame(name if name in US_SECTORS else ids[0])
                tables.append(replace(parts, levels=levels))
                in_a_row = 0
            except DataError as error:
                if "FRED_API_KEY" in str(error):
                    raise
                failures[name], lost = error, lost + time.monotonic() - began
                in_a_row += not str(error).startswith(NO_SUCH_SERIES)
            if lost > PATIENCE or (in_a_row >= _IN_A_ROW and not _is_up()):
                failures |= dict.fromkeys(optional[place:], failures[name])
                break
        if not tables:
            raise next(iter(failures.values()))
        notes = [f"{name} {NOT_FETCHED}. {why}" for name, why in failures.items()][:_MOST_NOTES]
        rest = list(failures)[_MOST_NOTES:]
        notes += [f"These too {NOT_FETCHED}, or were not waited for: {listed(rest)}."] * bool(rest)
        return replace(combine(tables, _PLACE), notes=notes)

    def should_have(self, panel: Panel) -> list[str]:
        return [spec.name for spec in panel.all_series if not spec.by_hand]

    def update(self, old: Panel, apply: Callable[[Table], Panel], more: Sequence[str] = ()) -> Panel:
        return apply(self.fetch_all([], [*self.should_have(old), *more]))

    def why_not_for(self, panel: Panel) -> str | None:
        return None if is_of_fred(panel) else foreign(panel, "FRED")

    def nber(self, known: Chronology) -> Chronology:
        """Return the NBER's dates. A turning point that USREC has gained counts as announced today."""
        indicator = _fetched(RECESSION_ID).levels[RECESSION_ID]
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


def _is_up() -> bool:
    """Return whether FRED answers at all, by asking for a few figures of a series that it always has."""
    try:
        return len(fetch_series(RECESSION_ID, observation_start="2020-01-01")) > 0
    except DataError:
        return False


def _fetched(series_id: str) -> Table:
    series, early, surged = fetch_series(series_id), None, False
    if series_id in WEEKLY_ON_FRED:
        (series, early), surged = by_month(series), has_surged(series)
    days = [Day(day.year, day.month, day.day) for day in series.index]
    place = f"FRED's {series_id}"
    if len({day.month_number for day in days}) < len(days):
        raise SourceError(f"{place} is daily or weekly. Choose its monthly or quarterly version on FRED.")
    figures = {series_id: Series(np.arange(len(days)), series.to_numpy())}
    try:
        levels = place_series(Calendar.of(days, lambda _: place), figures, place).levels
    except DataError as error:
        raise SourceError(str(error)) from None
    return Table(place, levels, early={series_id: early} if early else {}, vouched=(series_id,) * surged)
