"""Panels from FRED. Every call returns whole, checked data or raises, and changes nothing on the way."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from .catalog import KNOWN_SERIES, RECESSION_ID, catalog_name, label_of, preset_series
from .errors import DataError, FredError, listed
from .fred_client import api_key, fetch_series
from .limits import MAX_SERIES
from .panel import Panel, SeriesSpec, Source
from .periods import frequency_name, merge, months_per_period, period_name
from .readers.dates import Day
from .readers.frequency import on_grid
from .recessions import NBER, NBER_NAME, Chronology, from_indicator, with_new_turns
from .suggestions import suggest
from .validation import build_panel

__all__ = [
    "FRED_NOTICE",
    "FRED_TERMS_URL",
    "FredError",
    "api_key",
    "can_refresh",
    "fetch_levels",
    "fetch_panel",
    "refreshed",
]

FRED_NOTICE = (
    "This product uses the FRED® API but is not endorsed or certified "
    "by the Federal Reserve Bank of St. Louis."
)
FRED_TERMS_URL = "https://fred.stlouisfed.org/docs/api/terms_of_use.html"

_MOST_WITHDRAWN = 6  # an agency may withdraw a few figures; more means a damaged reply


def fred_source() -> Source:
    return Source("fred", "FRED, Federal Reserve Bank of St. Louis", date.today().isoformat())


def fred_id(name: str) -> str:
    return catalog_name(name.strip().upper())


def fetch_levels(ids: Sequence[str]) -> pd.DataFrame:
    """The whole history of each series, on one grid, under its id in capitals."""
    wanted = list(dict.fromkeys(map(fred_id, ids)))
    if not 0 < len([name for name in wanted if name != RECESSION_ID] or wanted) <= MAX_SERIES:
        raise DataError(f"Give 1 to {MAX_SERIES} FRED ids, not {len(wanted)}.")
    return merge([(f"FRED's {name}", _fetch_on_grid(name)) for name in wanted])


def fetch_panel(specs_or_preset: str | Sequence[SeriesSpec] = "default") -> Panel:
    """A preset's series, or the given ones. They get NBER dates only if they are known as US series."""
    if isinstance(specs_or_preset, str):
        specs = [SeriesSpec(name, label_of(name)) for name in preset_series(specs_or_preset)]
    else:
        specs = list(specs_or_preset)
    levels = _levels_for(specs)
    chronology = suggest(levels, series=[spec.name for spec in specs]).chronology
    return build_panel(levels, specs, fred_source(), chronology and current_nber(chronology))


def can_refresh(panel: Panel) -> bool:
    known = all(spec.name in KNOWN_SERIES for spec in panel.series)
    return panel.source.kind != "file" or (known and not panel.quarterly)


def refreshed(panel: Panel) -> Panel:
    """The same series, settings and start, with today's figures and any newly dated recession."""
    if not can_refresh(panel):
        raise DataError(
            f"This panel ({listed(spec.name for spec in panel.series)}) came from files, so FRED cannot "
            "update it. Import newer files instead."
        )
    levels = _levels_for(panel.series)
    if (step := months_per_period(levels.index)) != months_per_period(panel.dates):
        raise FredError(f"FRED now gives these series as {frequency_name(step)}. Build the panel again.")
    levels = levels.loc[panel.dates[0] :]
    for spec in panel.series:
        _check_not_cut(panel.levels[spec.name].dropna(), levels[spec.name].dropna(), step)
    chronology = panel.chronology
    if chronology is not None and chronology.name == NBER_NAME:
        chronology = current_nber(chronology)
    return build_panel(levels, panel.series, fred_source(), chronology, panel.prior)


def current_nber(known: Chronology = NBER) -> Chronology:
    """`known`, with the turning points that USREC has gained, as announced today."""
    indicator = _fetch_on_grid(RECESSION_ID)[RECESSION_ID]
    turns = [turn for r in known.recessions for turn in (r.peak, r.trough) if turn is not None]
    if turns and indicator.index[-1] <= max(turns):
        raise FredError(
            f"FRED's reply for {RECESSION_ID} was cut short: it ends in {period_name(indicator.index[-1])}. "
            "Try again later."
        )
    try:
        seen = from_indicator(indicator, "FRED's reply")
    except DataError as error:
        raise FredError(f"{error} Try again later.") from None
    return with_new_turns(known, seen, pd.Timestamp(date.today()))


def _levels_for(specs: Sequence[SeriesSpec]) -> pd.DataFrame:
    levels = fetch_levels([spec.name for spec in specs])
    return pd.DataFrame({spec.name: levels[fred_id(spec.name)] for spec in specs})


def _fetch_on_grid(series_id: str) -> pd.DataFrame:
    series = fetch_series(series_id)
    days = [Day(day.year, day.month, day.day) for day in series.index]
    place = f"FRED's {series_id}"
    if len({day.month_number for day in days}) < len(days):
        raise FredError(f"{place} is daily or weekly. Choose its monthly or quarterly version on FRED.")
    try:
        return on_grid(days, {series_id: series.to_numpy()}, place, lambda _: place)
    except DataError as error:
        raise FredError(str(error)) from None


def _check_not_cut(old: pd.Series, new: pd.Series, step: int) -> None:
    lost = old.index.difference(new.index)
    if len(lost) and (
        new.empty or lost[0] < new.index[0] or lost[-1] > new.index[-1] or len(lost) > _MOST_WITHDRAWN
    ):
        raise FredError(
            f"FRED's history of {old.name} is cut short: it lacks {len(lost)} of the periods already held, "
            f"between {period_name(lost[0], step)} and {period_name(lost[-1], step)}. Try again later. "
            "If FRED has shortened the series for good, build the panel again."
        )
