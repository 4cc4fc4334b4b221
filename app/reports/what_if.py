"""Figures that a visitor supposes, and what would follow from them. Nothing here is stored."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data import Panel
from ...data.catalog import US_SERIES
from ...data.errors import quoted
from ...data.panel import QUARTERLY_ROLES, SeriesSpec, transformed
from ...model import Results
from ...model.inputs import Inputs
from ...model.sketch import MOST_AHEAD, WILD, sketch
from ..errors import AppError
from ..store.run import Run
from .wording import figure, unit_of

_ENDED = pd.DateOffset(months=12)
_TINY, _ORDINARY = 0.2, 4  # times a series' median move
_MULTIPLES = {"": 1, "%": 1, "k": 1e3, "m": 1e6, "bn": 1e9}
_COUNTED_IN = {"thousand": 1e3, "million": 1e6, "billion": 1e9}
_FIGURE = re.compile(r"([+-]?)(?:([1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?)|(\d*[.,]?\d+))(%|k|m|bn|)", re.ASCII)


@dataclass(frozen=True)
class Supposed:
    spec: SeriesSpec
    date: pd.Timestamp
    before: float
    level: float
    wild: bool  # far beyond the series' usual moves


@dataclass(frozen=True, eq=False)
class Outcome:
    figures: list[Supposed]
    results: Results  # the index, the probability and the nowcast alone
    overtaken: list[tuple[SeriesSpec, pd.Timestamp]]  # supposed for a period that has since been published


def open_series(run: Run) -> list[SeriesSpec]:
    """Return the series that can have a next figure: those still published, but not the target.

    Of a wide index's many series, it returns the heaviest in each sector, those that the nowcast reads, and
    the US ones that the other presets offer.
    """
    panel, chosen = run.panel, {step.series for step in run.path}
    live = panel.all_levels.loc[panel.dates[-1] - _ENDED :].dropna(axis=1, how="all").columns
    if pooling := run.results.model.pooling:
        weights = pd.Series(pooling.weights, list(pooling.groups)).filter(live)
        chosen |= {*weights.groupby(pd.Series(pooling.groups)).idxmax(), *US_SERIES}
    offered = [spec for spec in panel.all_series if spec.role != "sector" or spec.name in chosen]
    return [spec for spec in offered if spec.role not in QUARTERLY_ROLES and spec.name in live]


def next_period(panel: Panel, spec: SeriesSpec) -> pd.Timestamp:
    return panel.levels_of(spec).dropna().index[-1] + pd.DateOffset(months=panel.frequency.months)


def what_if(run: Run, typed: Mapping[str, str], periods: Mapping[str, pd.Timestamp] | None = None) -> Outcome:
    """Return what would follow from `typed`: by series, its next figure, or a few with semicolons between.

    `periods` holds the period for which each was typed, so that a link keeps its meaning after an update.
    """
    panel, step = run.panel, pd.DateOffset(months=run.panel.frequency.months)
    levels = panel.all_levels
    levels = levels.reindex(
        levels.index.union(pd.date_range(levels.index[-1], periods=1 + MOST_AHEAD, freq=step))
    )
    figures, overtaken = [], []
    for spec in open_series(run):
        # A URL reads a plus as a space. After a semicolon, a space is only a space.
        texts = [
            each for each in re.sub(r"^ (?=\d)", "+", typed.get(spec.name, "")).split(";") if each.strip()
        ]
        if len(texts) > MOST_AHEAD:
            raise AppError(f"{spec.label} takes up to {MOST_AHEAD} figures, not {len(texts)}.")
        following = next_period(panel, spec)
        if (first := (periods or {}).get(spec.name, following)) > following and texts:
            raise AppError(
                f"This what-if is about {spec.label} in {panel.frequency.name(first)}, but the next figure "
                f"of this run is for {panel.frequency.name(following)}. Type it again."
            )
        for day, text in zip(pd.date_range(first, periods=len(texts), freq=step), texts, strict=True):
            if day < following:
                overtaken.append((spec, day))
                continue
            held = levels[spec.name].dropna()
            levels.loc[held.index[-1] + step, spec.name] = level = _level(text, held, spec)
            figures.append(Supposed(spec, day, held.iloc[-1], level, _moves(level, held, spec) > WILD))
    return Outcome(figures, sketch(run.current, Inputs.of(panel.with_levels(levels))), overtaken)


def takes_changes(held: pd.Series, spec: SeriesSpec) -> bool:
    """Return whether a signed number means a change. It cannot where the figures themselves have signs."""
    return spec.transform != "none" and bool(held.min() > 0)


def _moves(level: float, held: pd.Series, spec: SeriesSpec) -> float:
    """Return the size of the move to that level, as a multiple of the series' median move."""
    sizes = transformed(pd.Series([*held, level]), spec.transform).abs()
    return float(np.nan_to_num(sizes.iloc[-1] / sizes[sizes > 0].median(), nan=np.inf))


def _level(text: str, held: pd.Series, spec: SeriesSpec) -> float:
    """Return the level that the text stands for.

    A signed number is a change. A plain one is the figure itself, unless that would be a wild move and
    it is an ordinary change, as 150,000 is for payrolls.
    """
    plain = re.sub("[−–]", "-", text).lower()
    if len(text) > 30 or not (found := _FIGURE.fullmatch("".join(plain.split()))):
        raise AppError(f"{spec.label}: {quoted(text.strip())} is not a figure. Write it like 104.2 or -0.5%.")
    sign, grouped, decimal, suffix = found.groups()
    number = float(sign + (grouped.replace(",", "") if grouped else decimal.replace(",", ".")))
    last = float(held.iloc[-1])
    unit = next((size for word, size in _COUNTED_IN.items() if word in unit_of(spec).lower()), 1)

    def amount(from_size: float) -> float:
        # People count jobs and homes in ones, and agencies in thousands.
        in_ones = _MULTIPLES[suffix] > 1 or (unit == 1000 and abs(number) >= from_size)
        return number * _MULTIPLES[suffix] / (unit if in_ones else 1)

    level, changed = amount(100 * abs(last)), last + amount(1000)
    as_level, as_change = _moves(level, held, spec), _moves(changed, held, spec)
    if "jobs" in unit_of(spec):
        # Jobs are quoted as a change, in whole thousands: 160,000 is one though the level is near that.
        is_change = as_change < as_level and (
            as_level > WILD or (as_change < _ORDINARY and not number % 1000)
        )
    else:  # a number far too small for a change is more likely the level in another unit
        is_change = _TINY < as_change < _ORDINARY and as_level > WILD
    if suffix == "%" and spec.transform == "log_diff":
        level = last * (1 + number / 100)
    elif takes_changes(held, spec) and (sign or (number and is_change)):
        level = changed
    in_logs = spec.transform == "log_diff"
    if (takes_changes(held, spec) and level <= 0) or (in_logs and not 1 / 50 < level / last < 50):
        raise AppError(
            f"{spec.label} cannot go from {figure(last, held)} to {figure(level, held)}. Write a change with "
            "its sign, like +0.3%."
        )
    if abs(level) > 1000 * held.abs().max():
        raise AppError(
            f"{spec.label}: {quoted(text.strip())} is out of all range. It was {figure(last, held)}."
        )
    return level
