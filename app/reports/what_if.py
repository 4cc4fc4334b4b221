"""Figures that a visitor supposes, and what would follow from them. Nothing here is stored."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from ...data import Panel
from ...data.errors import quoted
from ...data.panel import SeriesSpec, transformed
from ...model import Results
from ...model.sketch import sketch
from ..errors import AppError
from ..store.run import Run, inputs_of
from .wording import figure, unit_of

MOST_AHEAD = 3  # figures for one series
_ENDED = pd.DateOffset(months=12)
_WILD = 12  # times a series' median move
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
    filled: bool  # only supporting series reach the newest period


def open_series(panel: Panel) -> list[SeriesSpec]:
    """Those that can have a next figure."""
    recent = panel.all_levels.loc[panel.dates[-1] - _ENDED :]
    return [spec for spec in panel.all_series if spec.role != "target" and recent[spec.name].count()]


def what_if(run: Run, typed: Mapping[str, str]) -> Outcome:
    """`typed` holds, by series, its next figure, or its next few with semicolons between."""
    panel, step = run.panel, pd.DateOffset(months=run.panel.frequency.months)
    levels = panel.all_levels
    levels = levels.reindex(
        levels.index.union(pd.date_range(levels.index[-1], periods=1 + MOST_AHEAD, freq=step))
    )
    figures = []
    for spec in open_series(panel):
        if len(texts := [each for each in typed.get(spec.name, "").split(";") if each.strip()]) > MOST_AHEAD:
            raise AppError(f"{spec.label} takes up to {MOST_AHEAD} figures, not {len(texts)}.")
        for text in texts:
            held = levels[spec.name].dropna()
            level, day = _level(text, held, spec), held.index[-1] + step
            levels.loc[day, spec.name] = level
            moves = transformed(levels[spec.name].dropna(), spec.transform).abs()
            wild = moves.iloc[-1] > _WILD * moves[moves > 0].median()
            figures.append(Supposed(spec, day, held.iloc[-1], level, bool(wild)))
    inputs = inputs_of(panel.with_levels(levels))
    newest = max((each.date for each in figures), default=inputs.growth.index[-1])
    if filled := newest > inputs.growth.index[-1]:
        inputs = replace(inputs, growth=inputs.growth.reindex(levels[inputs.growth.index[0] : newest].index))
    return Outcome(figures, sketch(run.results, inputs), filled)


def takes_changes(held: pd.Series, spec: SeriesSpec) -> bool:
    """Where the figures themselves have signs, a sign cannot mean a change."""
    return spec.transform != "none" and bool(held.min() > 0)


def _level(text: str, held: pd.Series, spec: SeriesSpec) -> float:
    """A plain number is the figure, and a signed one its change."""
    plain = re.sub(r"^ (?=\d)", "+", re.sub("[−–]", "-", text).lower())  # a URL reads a plus as a space
    if len(text) > 30 or not (found := _FIGURE.fullmatch("".join(plain.split()))):
        raise AppError(f"{spec.label}: {quoted(text.strip())} is not a figure. Write it like 104.2 or -0.5%.")
    sign, grouped, decimal, suffix = found.groups()
    number = float(sign + (grouped.replace(",", "") if grouped else decimal.replace(",", ".")))
    last, change = float(held.iloc[-1]), bool(sign) and takes_changes(held, spec)
    if suffix == "%" and spec.transform == "log_diff":
        level = last * (1 + number / 100)
    else:
        unit = next((size for word, size in _COUNTED_IN.items() if word in unit_of(spec).lower()), 1)
        # People count jobs and homes in ones, and agencies in thousands.
        in_ones = _MULTIPLES[suffix] > 1 or (
            unit == 1000 and abs(number) >= (1000 if change else 100 * abs(last))
        )
        level = last * change + number * _MULTIPLES[suffix] / (unit if in_ones else 1)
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
