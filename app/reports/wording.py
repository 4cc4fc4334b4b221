"""Dates, numbers and durations as the pages write them."""

import math
import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from ...data import Panel
from ...data.catalog import RECESSION_ID, US_CONTRIBUTIONS, US_SECTORS, US_SERIES
from ...data.errors import Message, listed
from ...data.panel import PARTS_ROLES, RATE_ROLES, Provenance, SeriesSpec
from ...data.parts import from_levels
from ...data.periods import EarlyFigure
from ...data.prepare.updates import last_periods
from ...data.recessions import ESTIMATED_NAME, NBER_NAME
from ...model import Results
from ...model.nowcast.quarters import at_rate as at_rate
from ...model.settings import Settings
from ...model.wording import joined as joined
from ...model.wording import percent as percent
from ...model.wording import signed as signed

TRANSFORMS = {
    "log_diff": "Log difference",
    "diff": "Difference",
    "none": "None",
    "annualised": "None: an annual rate",
}
ROLES = {
    "index": "Index",
    "supporting": "Supporting",
    "target": "Target",
    "sector": "Sector",
    "leading": "Leading",
    "long_rate": "Leading: long interest rate",
    "short_rate": "Leading: short interest rate",
    "spread": "Leading: yield spread",
    "nowcast": "Nowcast only",
    "part": "Part of GDP",
}
# What a page offers in place of each command-line option that a message can advise.
_CONTROLS = {
    "recipe": "“How the file is read”, which appears when you drop it under “Bring your own series”",
    "date-order": "the Date order field under Reading options",
    "decimal": "the Decimal mark field under Reading options",
    "encoding": "the Encoding field under Reading options",
    "sheet": "the Sheet field under Reading options",
    "series": "the Series field",
    "preset": "the Kind of index field",
    "groups": "the Sectors field",
    "supporting": "the Role field",
    "target": "the Role field",
    "transform": "the Transform field",
    "seasonal": "the Seasons field",
    "bridge": "the Break field of the import form",
    "recessions": "the Recession dates field",
    "prior": "the Prior field",
    "accept": "“Accept the figure” on the Data page",
    "rebase": "“Treat it as a new base or unit” there",
    "refresh-bridge": "the Break field of the import form, and train anew",
    "refresh-accept": "that form as it stands",
    "again": "“Choose the series anew” on the Data page",
    "data": "Update, on the Data page",
    "add-economy": "Add an economy, on the World page",
}


def interval(low: float, high: float, digits: int) -> str:
    """Return an interval for a difference. An end that rounds to zero keeps its sign, which decides."""
    if math.isnan(low):
        return "Too few readings"
    return f"{low:+.{digits}f} to {high:+.{digits}f}".replace("-", "−")


def figure(value: float, like: pd.Series, sign: str = "") -> str:
    """Return a value to as many decimals as the series' newest figures have, and five digits at most."""
    recent = like.dropna().tail(12)
    most = max(0, 4 - math.floor(math.log10(recent.abs().max() or 1)))
    digits = next((n for n in range(most) if np.allclose(recent, recent.round(n), 1e-9, 0)), most)
    return f"{value:{sign}z,.{digits}f}".replace("-", "−")


def chance(share: float) -> str:
    """Return a probability for use in a sentence, such as "12%" or "under 1%"."""
    return percent(share).replace("<", "under ").replace(">", "over ")


def went(was: str, has: str) -> str:
    """Return how a figure moved, as in "went from 3% to 5%", "stayed at 3%" or "stayed under 1%"."""
    return f"stayed {'at ' * (not has[0].isalpha())}{has}" if was == has else f"went from {was} to {has}"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(5, 5 * round(seconds / 5))} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 5400 else f"{seconds / 3600:.1f} hours"


def growth(value: float, digits: int = 1) -> str:
    return f"{value:z.{digits}f}%".replace("-", "−")


def input_labels(panel: Panel, results: Results) -> dict[str, str]:
    """Return the label of each of the network's inputs, which are series or else sectors."""
    labels = {} if results.model.pooling else all_labels(panel)
    return {name: labels.get(name, name) for name in results.model.columns}


def plain_names(panel: Panel) -> dict[str, str]:
    """Return a name for each series that tells it from many others: its title, if it has a unique one."""
    titles = Counter(spec.title for spec in panel.all_series)
    own = {
        spec.name: spec.title if spec.title and titles[spec.title] == 1 else spec.label
        for spec in panel.all_series
    }
    return {name: US_SECTORS[name].label if name in US_SECTORS else label for name, label in own.items()}


def all_labels(panel: Panel) -> dict[str, str]:
    return {spec.name: spec.label for spec in panel.all_series}


def description(spec: SeriesSpec) -> str:
    if known := US_SERIES.get(spec.name):
        return f"{known.title} ({known.publisher})"
    return "; ".join(filter(None, (spec.title or spec.label * (spec.label != spec.name), spec.unit)))


def real_words(specs: list[SeriesSpec]) -> str:
    """Return a sentence on the series whose short names hide that they are adjusted for inflation."""
    real = [s.label for s in specs if description(s).startswith("Real ") and "real" not in s.label.lower()]
    return f"In real terms, that is, after inflation: {listed(real, 6)}." * bool(real)


def unit_of(spec: SeriesSpec) -> str:
    return US_SERIES[spec.name].unit if spec.name in US_SERIES else spec.unit


def treatment(spec: SeriesSpec) -> str:
    if spec.role in RATE_ROLES:
        return "Its level makes the yield curve"
    bridged = [f"bridged in {joined(list(spec.breaks))}"] * bool(spec.breaks)
    return ", ".join([TRANSFORMS[spec.transform], *["seasonally adjusted"] * spec.seasonal, *bridged])


@lru_cache(maxsize=8)  # every chart has it
def source_line(panel: Panel, of_sectors: bool = False, of_parts: bool = False) -> str:
    """Return who published the panel's figures, series by series where they differ, and where they end."""
    by_source: dict[Provenance, list[SeriesSpec]] = {replace(panel.source, retrieved=None): []}
    derived = of_parts and panel.parts and from_levels(panel.parts.published.tail(1), panel.other_levels)
    for spec in panel.sector_series if of_sectors else panel.all_series:
        if spec.role not in PARTS_ROLES or (of_parts and not (derived and spec.name in US_CONTRIBUTIONS)):
            by_source.setdefault(replace(panel.source_of(spec.name), retrieved=None), []).append(spec)
    first, *others = (_credit(source, specs) for source, specs in by_source.items())
    more = [
        f"; for {some_of(specs)}: {credit}"
        for credit, specs in zip(others, [*by_source.values()][1:], strict=True)
    ]
    return f"Source: {first}{''.join(more)}. Data {coverage_words(panel, of_sectors)}."


def some_of(specs: list[SeriesSpec]) -> str:
    """Return the series' labels. Those in sectors are counted if they are many, and GDP's parts are one."""
    pooled = [spec for spec in specs if spec.role == "sector" and len(specs) > 3]
    named = [*dict.fromkeys("GDP's parts" if s.role == "part" else s.label for s in specs if s not in pooled)]
    return " and ".join(
        filter(None, [listed(named, 10), f"{len(pooled)} of the sectors' series" * bool(pooled)])
    )


def _credit(source: Provenance, specs: list[SeriesSpec]) -> str:
    if source.kind != "file" or not all(spec.name in US_SERIES for spec in specs):
        return source.description
    publishers = (
        each for spec in specs for each in re.split(" and |, from ", US_SERIES[spec.name].publisher)
    )
    return f"{joined([*dict.fromkeys(publishers)])} (imported files)"


def coverage_words(panel: Panel, of_sectors: bool = False) -> str:
    """Return where the series end, as in "through July 2026 for 9 of 10 series; Sales ends in June 2026"."""
    specs, name = (*panel.series, *panel.in_role("supporting")), panel.frequency.name
    ends = last_periods(
        panel.all_levels[[spec.name for spec in (panel.sector_series if of_sectors else specs)]]
    )
    if (earlier := ends[ends < ends.max()]).empty:
        return f"through {name(ends.max())}"
    which = f"{all_labels(panel)[earlier.index[0]]} ends" if len(earlier) == 1 else "the others end"
    first, last = name(earlier.min()), name(earlier.max())
    when = f"in {first}" if first == last else f"between {first} and {last}"
    return f"through {name(ends.max())} for {len(ends) - len(earlier)} of {len(ends)} series; {which} {when}"


def weeks_words(early: EarlyFigure) -> str:
    return f"{early.weeks} of {early.of_weeks} weeks so far"


def early_words(panel: Panel) -> str:
    """Return a sentence for each figure that is of only some weeks of its month."""
    return " ".join(
        f"The figure for {all_labels(panel)[name]} in {panel.frequency.name(each.date)}, {each.value:,.0f}, "
        f"is the mean of {weeks_words(each)}, so the model counts {each.weight:.0%} of its change."
        for name, each in panel.early.items()
    )


def stale_words(panel: Panel) -> str:
    """Return a sentence that names the series that their source failed to give. Pooled ones come last."""
    specs = sorted(panel.all_series, key=lambda spec: spec.role == "sector")
    names = ["the recession dates"] * (RECESSION_ID in panel.stale)
    names = [spec.label for spec in specs if spec.name in panel.stale] + names
    words = f"These are stale, since the last update could not get their newest figures: {listed(names, 12)}."
    return words * bool(names)


def age_words(days: int) -> str:
    return f"{days} days" if days < 730 else f"{days / 365.25:.1f} years"


def bars_line(chronology_name: str | None) -> str:
    if chronology_name is None:
        return ""
    if chronology_name == ESTIMATED_NAME:
        return " Outlined bars: recessions as Cyclescope estimates them, not official dates."
    return (
        f" Grey bars: {'NBER recessions' if chronology_name == NBER_NAME else 'your recession dates'}, "
        "peak to trough."
    )


def growth_titles(panel: Panel) -> dict[str, str]:
    units = {"log_diff": "percent change", "diff": "change", "none": "as given", "annualised": "as given"}
    return {
        s.name: f"{s.label}, {units[s.transform]}"
        + ", adjusted" * s.seasonal
        + ", sign reversed" * (s.sign < 0)
        for s in (*panel.series, *panel.in_role("supporting"))
    }


def differences_words(settings: Settings, base: Settings) -> str:
    """Return how `settings` departs from `base`, as in "Networks 5, Seed 3"."""
    changed = settings.differences(base)
    if "validation" in changed:
        changed["validation"] = "of its own"
    return ", ".join(f"{Settings.model_fields[name].title} {value}" for name, value in changed.items())


def for_pages(message: str) -> str:
    """Return a message with the pages' own controls in place of the command-line options that it advises."""
    parts = message.parts if isinstance(message, Message) else [message]
    return "".join(part if isinstance(part, str) else _CONTROLS.get(part.name, part.typed) for part in parts)
