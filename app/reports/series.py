"""The arithmetic behind the charts: a run's tables, reshaped for showing."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from ...data import Panel
from ...data.panel import growth_of
from ...data.recessions import Recession
from ...model import Results
from ...model.arrays import FloatArray
from ...model.inputs import Inputs
from .wording import growth_titles


def all_growth(panel: Panel) -> pd.DataFrame:
    """Return the growth of the index's series, followed by that of the supporting ones."""
    return panel.growth.join(panel.supporting, how="outer")


def model_inputs(panel: Panel, results: Results) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the growth of what the network reads and of the supporting series, and a title for each."""
    model, inputs = results.model, results.inputs
    if model.pooling is None:
        return inputs.every, growth_titles(panel)
    titles = growth_titles(panel) | {name: f"{name}, standard deviations" for name in model.columns}
    return Inputs(model.pooled(inputs.growth), inputs.supporting).every, titles


def before_adjustment(panel: Panel) -> pd.DataFrame:
    """Return the unadjusted growth of the series that we adjust for seasons."""
    adjusted = [
        replace(spec, seasonal=False) for spec in panel.all_series if spec.seasonal and spec.role != "target"
    ]
    return pd.DataFrame(
        {spec.name: spec.sign * growth_of(panel.all_levels[spec.name], spec) for spec in adjusted}
    )


def measured(values: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Return the values as they are, as a trailing mean of three ("ma3"), or as a running sum ("level")."""
    return values.rolling(3).mean() if measure == "ma3" else values.cumsum() if measure == "level" else values


def named_for(values: pd.DataFrame, suffix: str, but: Collection[str] = ()) -> pd.DataFrame:
    """Return the frame with a suffix that says what its columns hold, on all but those named."""
    return values.rename(columns=lambda name: name if name in but or not suffix else f"{name}_{suffix}")


def as_means(table: pd.DataFrame, span: str | None) -> pd.DataFrame:
    """Return a table of means by any `span`, with columns that say so and rows like 2008Q3, 2008 or 2000s."""
    if not span:
        return table
    days = pd.DatetimeIndex(table.index)
    names = {
        "quarter": days.to_period("Q"),
        "year": days.year,
        "decade": [f"{day.year // 10}0s" for day in days],
    }
    return named_for(table, f"mean_of_{span}").set_axis(pd.Index(names[span], name=span).astype(str))


def in_sample(recessions: tuple[Recession, ...], dates: pd.DatetimeIndex) -> dict[str, Recession]:
    """Return the recessions that begin inside the sample, by the month of their peak."""
    return {
        each.peak.date().isoformat()[:7]: each for each in recessions if dates[0] <= each.peak < dates[-1]
    }


def during(index: pd.Series, recession: Recession) -> pd.Series:
    after_peak = index[index.index > recession.peak]
    return after_peak if recession.trough is None else after_peak[after_peak.index <= recession.trough]


def side_by_side(shares: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([frame.add_prefix(f"{title}: ") for title, frame in shares.items()], axis=1)


def long_matrices(matrices: dict[str, FloatArray], dates: pd.Index, names: list[str]) -> pd.DataFrame:
    """Return arrays (period, lag, series) as rows of date, series and lag, with a column for each array."""
    lags = range(next(iter(matrices.values())).shape[1])
    keys = pd.MultiIndex.from_product([dates, names, lags], names=["date", "series", "lag"])
    return pd.DataFrame(
        {name: each.swapaxes(1, 2).ravel() for name, each in matrices.items()}, keys
    ).reset_index()
