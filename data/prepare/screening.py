"""Holding wild new figures out of a panel. One rule serves every role, transform and source.

A figure is wild if its move is over `WILD` times the series' usual one. It is held out unless other series
move far in the same direction at the same time, as they did in April 2020, or the user vouches for it.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from ..errors import Message, Option, option
from ..names import find_name
from ..panel import (
    AS_GIVEN,
    OTHER_UNIT,
    PARTS_ROLES,
    QUARTERLY_ROLES,
    RATE_ROLES,
    HeldOut,
    Panel,
    SeriesSpec,
    growth_of,
    on_own_grid,
    transformed,
)
from ..periods import MONTHLY, Frequency

# In standard deviations of a series' moves. Real moves of one series alone, such as those of Japan's retail
# sales after its tax rises, have come close to WILD.
WILD, UNUSUAL = 12.0, 6.0
NEWEST = 3  # figures of each series that are screened even if they are not new
_LEAST_SUPPORT, _SUPPORT_SHARE = 3.0, 1 / 15  # what others must move: in sd, and as a share of the wild move
_MOST_NAMED = 5  # series in one sentence
_RECENT = 120  # periods


@dataclass(frozen=True)
class Rulings:
    """The series whose wild figures the user says are real, and those in which they are a break in level."""

    accept: Collection[str] = ()
    bridge: Collection[str] = ()

    def among(self, names: Collection[str]) -> "Rulings":
        """Return the same rulings with each series spelled as it is in `names`."""
        accept = [find_name(name, names, "--accept") for name in self.accept]
        return Rulings(accept, [find_name(name, names, "--bridge") for name in self.bridge])


class Moves:
    """Each series' growth less its median, in standard deviations, signed so that bad news is negative."""

    def __init__(self, levels: pd.DataFrame, specs: Collection[SeriesSpec], frequency: Frequency) -> None:
        self._frequency, self.of, witnesses = frequency, {}, {}
        for spec in specs:
            own, is_level = on_own_grid(levels[spec.name], spec.role), spec.transform not in AS_GIVEN
            # A figure after a gap is compared with the last one before it.
            growth = growth_of(_without_gaps(own) if is_level else own, spec).to_numpy(float)
            moves = _in_usual_sizes(spec.sign * growth)
            self.of[spec.name] = pd.Series(moves, own.index, name=spec.name)
            if spec.role not in ("target", *RATE_ROLES, *PARTS_ROLES):
                # A figure in another unit says nothing of the economy.
                other_unit = np.abs(transformed(own, "log_diff").to_numpy()) > 100 * np.log(OTHER_UNIT)
                witnesses[spec.name] = np.where(other_unit & is_level, np.nan, moves)
        self._witnesses = pd.DataFrame(witnesses, levels.index)
        self._pooled = [spec.name for spec in specs if spec.role == "sector"]

    def borne_out(self, spec: SeriesSpec, day: pd.Timestamp, move: float) -> bool:
        """Return whether a fifth of the other series moved far the same way within a period of that day.

        Series that have not reached that day count for no more than two, or else they would outvote the
        first releases of a real collapse. For a series that is only pooled, either way will do: among so
        many, some go against a shock, as incomes did in April 2020, and pooling limits their weight.
        """
        reach = pd.DateOffset(months=max(self._frequency.months, 2 if spec.role in QUARTERLY_ROLES else 1))
        others = self._witnesses.drop(columns=spec.name, errors="ignore").loc[day - reach : day + reach]
        others = others.abs() if spec.role == "sector" else np.sign(move) * others

        def agree(series: pd.DataFrame) -> bool:
            support = (series.max() >= max(_LEAST_SUPPORT, _SUPPORT_SHARE * abs(move))).sum()
            voters = max(min(series.max().count(), 10), series.loc[day:].notna().any().sum(), 1)
            return bool(support >= math.ceil(voters / 5))

        # The many pooled series must not outvote those of the index and the probability.
        return agree(others) or agree(others.drop(columns=self._pooled, errors="ignore"))

    def ends_in_shared_shock(self, spec: SeriesSpec) -> bool:
        """Return whether a series' last move is unusual, and the others bear it out."""
        last = self.of[spec.name].dropna().tail(1)
        return any(abs(last[day]) > UNUSUAL and self.borne_out(spec, day, last[day]) for day in last.index)

    def doubtful(self, spec: SeriesSpec, figures: pd.Series, known: pd.Series) -> Iterator[tuple]:
        """Yield the date and size of each unusual move that nothing bears out.

        The first of `figures` is trusted, and each other is compared with the last that was not wild. A
        move that is in `known`, the moves of the data already held, has passed before.
        """
        moves, sound, is_level = self.of[spec.name], figures.index[0], spec.transform not in AS_GIVEN
        if np.nansum(np.abs(moves[sound:].to_numpy()[1:])) <= UNUSUAL:
            return
        for day in figures.index[1:]:
            steps = moves[sound:day].iloc[1:] if is_level else moves[day:day]
            move = steps.sum() / math.sqrt(len(steps))
            takes_back = is_level and abs(moves[:sound].tail(2).sum() + move) < abs(move) / 2
            passed = abs(move - known.get(day, np.nan)) < max(UNUSUAL, abs(move) / 4)
            doubted = abs(move) > UNUSUAL and not (passed or takes_back or self.borne_out(spec, day, move))
            if doubted:
                yield day, abs(move)
            if not (doubted and abs(move) > WILD):
                sound = day


def _without_gaps(levels: pd.Series) -> pd.Series:
    present = np.flatnonzero(~np.isnan(levels.to_numpy(float)))
    return levels.ffill(limit_area="inside") if (np.diff(present) > 1).any() else levels


def _in_usual_sizes(growth: np.ndarray) -> np.ndarray:
    if not len(known := growth[~np.isnan(growth)]):
        return growth
    sizes = np.abs(known - (median := np.median(known)))
    usual = max(np.quantile(sizes, 0.95) / 1.96, np.quantile(sizes[-_RECENT:], 0.8) / 1.28, sizes.mean())
    with np.errstate(all="ignore"):  # a constant series has no usual move
        return (growth - median) / usual


def screened(panel: Panel, before: Panel | None, rulings: Rulings | None) -> Panel:
    """Return the panel with its wild new figures held out, and with a note on each unusual one.

    New are each series' `NEWEST` figures, and all that have come or been held out since the panel `before`.
    """
    levels, rulings = panel.all_levels.copy(), (rulings or Rulings()).among(list(panel.all_levels.columns))
    moves, held_out, notes, bridged = Moves(levels, panel.all_series, panel.frequency), [], [], {}
    known = Moves(before.all_levels, before.all_series, before.frequency).of if before else {}
    for spec in (each for each in panel.all_series if each.name not in rulings.accept):
        figures = levels[spec.name].dropna()
        figures = figures.iloc[max(0, _first_new(figures, before) - 1) :]
        for day, size in moves.doubtful(spec, figures, known.get(spec.name, pd.Series())):
            move = f"The move in {spec.name} {_jump(panel, spec, day, figures[day])}"
            if size <= WILD:
                notes.append(f"{move} is unusual, and is used as it is.")
            elif spec.name in rulings.bridge:
                bridged[spec.name] = [MONTHLY.code(day)]
                notes.append(f"{move} is bridged as a break in level.")
                break
            else:
                held_out.append(HeldOut(spec.name, f"{day:%Y-%m-%d}", float(figures[day])))
                levels.loc[day, spec.name] = np.nan
    if bridged:  # the figures after a break are screened on their new level
        panel = replace(panel.with_breaks(bridged), notes=(*panel.notes, *notes))
        return screened(panel, before, Rulings(rulings.accept))
    panel = replace(panel.with_levels(levels), held_out=tuple(held_out))
    notes += filter(None, [unusual_words(panel, WILD)])
    for name, words in held_out_words(panel).items():
        right = " If it is right, use ", option("accept", name), "."
        rebased = " If the series has a new base or unit, use ", Option("rebase", f"--bridge {name}"), "."
        notes.append(Message(words, *right, *rebased))
    return replace(panel, notes=(*panel.notes, *notes))


def held_out_words(panel: Panel) -> dict[str, str]:
    """Return a sentence for each series that has figures held out, which names the first with its value."""
    words = {}
    for spec in panel.all_series:
        if own := [each for each in panel.held_out if each.series == spec.name]:
            later = f", with {len(own) - 1} later figure{'s' * (len(own) > 2)}" * (len(own) > 1)
            words[spec.name] = (
                f"The move in {spec.name} {_jump(panel, spec, pd.Timestamp(own[0].date), own[0].value)} is "
                "far beyond its usual moves, and too few other series bear it out, so it is held out of the "
                f"reading{later}."
            )
    return words


@lru_cache(maxsize=8)
def unusual_words(panel: Panel, beyond: float = UNUSUAL) -> str:
    """Return a sentence on the newest figures that are in use although they moved far more than usual.

    It holds whatever let them in: other series, the user's word, or a release that screened nothing.
    """
    levels, found = panel.levels_so_far, []
    moves = Moves(levels, panel.all_series, panel.frequency).of
    for spec in panel.all_series:
        newest = moves[spec.name].dropna().tail(1 if spec.role in QUARTERLY_ROLES else NEWEST).abs()
        # Pooling cuts back any lesser spike, and a part of GDP swings more than GDP, which is checked.
        is_far = newest.max() > (WILD if spec.role in ("sector", "part") else beyond)
        if is_far and (day := pd.Timestamp(newest.idxmax())) > levels[spec.name].dropna().index[0]:
            found.append(f"{spec.label} {_jump(panel, spec, day, levels[spec.name][day])}")
    if (more := len(found) - _MOST_NAMED) > 1:
        found[_MOST_NAMED:] = [f"and those of {more} more series"]
    words = f"Check these figures, which moved far more than usual and are in use: {'; '.join(found)}."
    return words * bool(found)


def _jump(panel: Panel, spec: SeriesSpec, day: pd.Timestamp, value: float) -> str:
    """Return a move in words, such as "from 3.1 to 9.0 in March 2025"."""
    earlier = panel.levels_of(spec).dropna().loc[lambda own: own.index < day].iloc[-1]
    return f"from {plain_figure(earlier)} to {plain_figure(value)} in {panel.frequency_of(spec).name(day)}"


def plain_figure(value: float) -> str:
    """Return a figure for a message, such as 9.0, 0.0071 or 1,590,918."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{float(f'{value:.6g}'):,}"


def _first_new(figures: pd.Series, before: Panel | None) -> int:
    """Return the position of the first figure that is to be screened."""
    held = before and (before.levels if figures.name in before.levels else before.other_levels)
    if before is None or held is None or figures.name not in held:
        return len(figures) - NEWEST
    days = [pd.Timestamp(each.date) for each in before.held_out if each.series == figures.name]
    first = min([*days, *held[figures.name].dropna().index[-NEWEST:]])
    return min(int(figures.index.searchsorted(first)), len(figures) - NEWEST)
