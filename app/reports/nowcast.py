"""The nowcast in numbers and in words."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.panel import growth_of, transformed
from ...data.periods import QUARTERLY
from ...model.nowcast.parts import estimate_nowcast
from ...model.nowcast.quarters import QUARTER, leading
from ..store.editions import Nowcasts
from ..store.run import Run
from .parts import parts_of
from .wording import at_rate, growth

RATES = {"annual": "Annualised", "quarter": "Not annualised"}


def nowcasts_of(run: Run, with_steps: bool = True) -> Nowcasts | None:
    """Return the nowcasts of the leading quarters, or None if the run has none."""
    table, spec, target = run.results.open_nowcasts, run.panel.target_spec, run.results.target
    if table is None or spec is None or target is None:
        return None
    quarters = leading(table).drop(columns="actual")
    quarters = quarters.assign(published_share=[published_share(run, day) for day in quarters.index])
    return Nowcasts(
        target=spec.label,
        last_published=(str(target.index[-1])[:10], float(target.iloc[-1])),
        steps=run.path if with_steps else (),
        **parts_of(run, quarters),
    )


def latest_nowcast(run: Run, own: Nowcasts | None) -> dict[str, Any] | None:
    if own is None or run.panel.target_spec is None:
        return None
    first, *following = ({"date": str(day)[:10], **row.to_dict()} for day, row in own.quarters.iterrows())
    words = {"target": run.panel.target_spec.name, "summary": nowcasts_in_words(own)}
    return first | words | {"next": following[0] if following else None}


def nowcast_sentence(run: Run) -> str:
    """Return the nowcast in words, or an empty string if the run has none."""
    return nowcasts_in_words(own) if (own := nowcasts_of(run, with_steps=False)) else ""


def nowcasts_in_words(own: Nowcasts, rate: str = "annual") -> str:
    (quarter, row), *following = at_rate(own.quarters, rate).iterrows()
    pace = "at an annual rate" if rate == "annual" else "on the quarter before"
    more = [f", and {growth(each['nowcast'])} in {QUARTERLY.name(day)}" for day, each in following]
    return (
        f"{own.target} growth in {QUARTERLY.name(quarter)} is nowcast at "
        f"{growth(row['nowcast'])} {pace} (68% band: {band(row)}){''.join(more)}."
    ) + "".join(
        f" No figure for {QUARTERLY.name(day)} is out yet, so that is a forecast."
        for day, share in own.quarters["published_share"].items()
        if not share
    )


def published_share(run: Run, quarter: Any) -> float:
    """Return the share of the quarter's figures, over all series of the nowcast, that are published."""
    inputs, periods = run.results.inputs, 3 // run.panel.frequency.months
    every = inputs.for_nowcast[list(estimate_nowcast(inputs).names)]
    inside = every[(every.index >= quarter) & (every.index < quarter + QUARTER)]
    return float(inside.notna().to_numpy().sum() / (periods * every.shape[1]))


def band(row: pd.Series, level: int = 68) -> str:
    return f"{growth(row[f'lower_{level}'])} to {growth(row[f'upper_{level}'])}"


def expected_levels(run: Run, quarter: pd.Timestamp) -> pd.DataFrame:
    """Return what the nowcast expects of the quarter's unpublished figures, in each series' own units."""
    inputs, panel = run.results.inputs, run.panel
    growths, expected = estimate_nowcast(inputs).expected(inputs.for_nowcast, quarter), {}
    for spec in (each for each in panel.all_series if each.name in growths):
        held, moves = panel.levels_so_far[spec.name], spec.sign * growths[spec.name].dropna()
        if spec.seasonal:  # as the seasons were a year before
            seasons = transformed(held, spec.transform) - growth_of(held, spec)
            moves += seasons.reindex(moves.index - pd.DateOffset(years=1)).fillna(0).to_numpy()
        last, total = held.dropna().iloc[-1], moves.cumsum()
        if spec.transform == "log_diff":
            expected[spec.name] = last * np.exp(total / 100)
        else:
            expected[spec.name] = last + total if spec.transform == "diff" else moves
    return pd.DataFrame(expected).dropna(axis=1, how="all")
