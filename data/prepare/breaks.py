"""Breaks in level: a change of base or of unit in mid-series, which would pass for a boom or a crash."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..catalog import US_SECTORS
from ..errors import Message, listed, option
from ..panel import AS_GIVEN, OTHER_UNIT, SeriesSpec, growth_of, on_own_grid
from ..periods import MONTHLY, Frequency

_FAR = 8.0  # robust standard deviations
_CALM = 4.0
_NEIGHBOURS = 2  # periods on each side
_YEARS_AROUND = 3  # on each side, from which the usual size of a change is taken


def find_breaks(levels: pd.Series, spec: SeriesSpec) -> tuple[str, ...]:
    """Return the months of jumps far beyond the usual, between calm periods, that are not taken back.

    A real collapse has violent neighbours, and a strike or a misprint is reversed.
    """
    if spec.transform in AS_GIVEN:
        return ()
    levels = on_own_grid(levels, spec.role)
    positive, year = bool((levels.dropna() > 0).all()), Frequency.of(levels.index).a_year
    unbridged = replace(spec, transform="log_diff" if positive else "diff", breaks=())
    growth = growth_of(levels, unbridged).dropna()
    changes = growth - growth.median()
    nearby = changes.abs().rolling(2 * _YEARS_AROUND * year + 1, center=True, min_periods=year)
    # Figures that seldom move, or move by their last digit, have next to no median change.
    z = (changes / np.maximum(nearby.quantile(0.9) / 1.645, changes.abs().quantile(0.9) / 3)).to_numpy()
    found = []
    for t in np.flatnonzero(np.isfinite(z) & (np.abs(z) > _FAR)).tolist():
        before, after = z[max(0, t - _NEIGHBOURS) : t], z[t + 1 : t + 1 + _NEIGHBOURS]
        other_unit = positive and abs(changes.iloc[t]) > 100 * np.log(OTHER_UNIT)
        calm = np.abs([*before, *after]).max(initial=0) < _CALM
        lasts = np.nansum(z[max(0, t - year // 2) : t + 1 + year // 2]) / z[t] > 0.5
        if calm and (other_unit or (lasts and len(after) == _NEIGHBOURS)):
            found.append(MONTHLY.code(growth.index[t]))
    return tuple(found)


def break_notes(levels: pd.Series, spec: SeriesSpec) -> list[str]:
    """Return a warning for the breaks that the spec does not bridge."""
    if spec.role == "sector" and spec.name in US_SECTORS:  # their jumps are strikes, and 2020
        return []
    levels = on_own_grid(levels, spec.role)
    frequency = Frequency.of(levels.index)
    jumps = [
        f"from {levels.shift()[day]:g} to {levels[day]:g} in {frequency.code(day)}"
        for day in map(pd.Timestamp, find_breaks(levels, spec))
        if MONTHLY.code(day) not in spec.breaks
    ]
    warning = f"{spec.name} may have a break in level: it jumps {listed(jumps, 3)}. "
    advice = "If that is a change of base, unit or definition, bridge it with "
    return [Message(warning, advice, option("bridge", spec.name), ".")] if jumps else []
