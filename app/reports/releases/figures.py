"""What to expect of a series' next figures, how far they usually miss that, and how people quote them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ....data.panel import Panel, SeriesSpec, growth_of
from ....model.nowcast.quarters import quarter_of
from ...store.run import Run
from ..nowcast import expected_levels
from ..wording import figure, signed, unit_of

_YEAR, _SURPRISES = 12, 120  # periods
_QUOTED_AS_LEVELS = ("percent", "hours", "a week", "thousands", "thousands of homes a year")  # units


def so_far(panel: Panel, spec: SeriesSpec) -> pd.Series:
    """Return a series through its last figure, which may be the mean of only some weeks of a month."""
    own = panel.levels_so_far[spec.name] if spec.name in panel.early else panel.levels_of(spec)
    return own.iloc[: len(own) - int(np.isnan(own.to_numpy())[::-1].argmin())]


def courses(run: Run, specs: Iterable[SeriesSpec], through: pd.Timestamp) -> dict[str, pd.Series]:
    """Return each series' last figure, followed by those that are expected of it.

    They are the nowcast's. A series that the nowcast does not read goes on at its median pace of late.
    """
    has_nowcast, panel, found = run.results.open_nowcasts is not None, run.panel, {}
    modelled = expected_levels(run, quarter_of(through)) if has_nowcast else pd.DataFrame()
    for spec in specs:
        held = so_far(panel, spec).dropna()
        if spec.name in modelled:
            found[spec.name] = pd.concat([held.tail(1), modelled[spec.name].dropna()])
        elif len(held):
            days = pd.date_range(held.index[-1], through, freq=f"{panel.frequency.months}MS")
            pace = growth_of(held, spec).tail(_YEAR).median() if _is_differenced(spec) else 0
            found[spec.name] = pd.Series(moved(held.iloc[-1], pace * np.arange(len(days)), spec), days)
    return found


def typical_surprise(held: pd.Series, spec: SeriesSpec) -> float:
    """Return the median gap between a series' growth and its pace over the periods before."""
    growth = growth_of(held, spec).dropna()
    usual = growth.rolling(_YEAR, min_periods=1).median() if _is_differenced(spec) else growth
    gaps = (growth - usual.shift()).abs().tail(_SURPRISES)
    return float(round(gaps.median(), 9) or gaps.mean())  # the median is zero if a series seldom moves


def moved(level: float | np.ndarray, growth: float | np.ndarray, spec: SeriesSpec) -> np.ndarray:
    """Return the level after that much growth, which is not signed."""
    return level * np.exp(growth / 100) if spec.transform == "log_diff" else np.add(level, growth)


def quoted(level: float, before: float, spec: SeriesSpec, like: pd.Series, as_change: bool = False) -> str:
    """Return a figure as the news gives it: jobs gained, a percent change on `before`, or else the level."""
    unit = unit_of(spec)
    if np.isnan(level):
        return ""
    if unit == "thousands of jobs" and not np.isnan(before):
        return f"{round(level - before) * 1000:+,}".replace("-", "−")
    if spec.transform == "log_diff" and unit not in _QUOTED_AS_LEVELS and before > 0:
        return f"{signed(100 * (level / before - 1), 1)}%"
    if (
        unit.startswith("thousands") or unit == "a week"
    ):  # people count these in ones, to the nearest thousand
        level, before = (round(each * (1 if unit == "a week" else 1000), -3) for each in (level, before))
        like = pd.Series([1e5])
    return figure(level - before, like, "+") if as_change else figure(level, like) + "%" * (unit == "percent")


def number(value: float | None) -> float | None:
    return None if value is None or not np.isfinite(value) else float(value)


def _is_differenced(spec: SeriesSpec) -> bool:
    return spec.transform in ("log_diff", "diff")
