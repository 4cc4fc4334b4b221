"""The arithmetic that the plots and the pages share: a model's tables, reshaped for drawing."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..model import Results
from ..model.arrays import FloatArray
from ..model.inputs import PARTS, Inputs
from ..model.nowcast.path import Step
from ..model.nowcast.quarters import at_rate
from ..model.transformer import attention
from ..model.wording import period_name

MOST_BARS = 130
MOST_ORIGINS = 120
START = "At the start"  # the first stage of a nowcast's path, as the released CSV names it
PART_LABELS = {name: name.replace("_", " ").capitalize() for name in PARTS}
_QUARTERS_SHOWN = 4  # of published parts


def lines_of(results: Results) -> pd.DataFrame:
    columns = ("index", "kalman", "provisional", "probability")
    lines = pd.DataFrame({name: getattr(results, name) for name in columns})
    return lines.astype(float).fillna({"provisional": 1})


def coarsened(values: pd.DataFrame, periods_a_year: int) -> tuple[pd.DataFrame, str | None]:
    """Average by quarter, year or decade if there are too many bars to draw. Also return which it was."""
    if len(values) <= MOST_BARS:
        return values, None
    months = len(values) * 12 // periods_a_year
    name, span = next(
        (each for each in (("quarter", 3), ("year", 12)) if months <= MOST_BARS * each[1]), ("decade", 120)
    )
    dates = pd.DatetimeIndex(values.index)
    groups = (12 * dates.year + dates.month - 1) // span
    middles = pd.Series(dates).groupby(groups).agg(lambda days: days.iloc[len(days) // 2])
    return values.groupby(groups).mean().set_axis(pd.DatetimeIndex(middles, name="date")), name


def at_peaks(index: pd.Series, peaks: Mapping[str, pd.Timestamp], periods_a_year: int) -> pd.DataFrame:
    """Return the index's three-period mean from a year before each named peak to two years after it."""
    mean = index.rolling(3).mean().reset_index(drop=True)
    offsets = pd.RangeIndex(-periods_a_year, 2 * periods_a_year + 1, name="since_peak")
    places = {name: int(index.index.searchsorted(peak, side="right")) - 1 for name, peak in peaks.items()}
    return pd.DataFrame({name: mean.reindex(offsets + at).set_axis(offsets) for name, at in places.items()})


def stack_ends(parts: pd.DataFrame) -> FloatArray:
    """Return how far each row's stacked bars reach above zero, and below it."""
    return np.concatenate([parts.clip(lower=0).sum(axis=1), parts.clip(upper=0).sum(axis=1)])


def thinned(projections: pd.DataFrame, first: object, last: object, horizon: int) -> tuple[pd.DataFrame, int]:
    """Return the projections that start in a window, thinned to stay legible, and the step between them."""
    inside = projections[(projections["origin"] >= first) & (projections["origin"] <= last)]
    origins = inside["origin"].unique()
    step = -(-len(origins) // MOST_ORIGINS)
    return inside[inside["origin"].isin(origins[::-step]) & (inside["horizon"] <= horizon)], step


def attention_shares(
    state: FloatArray, measurement: FloatArray, index: pd.Index, labels: list[str], smooth: bool
) -> dict[str, pd.DataFrame]:
    """Return the paper's three views of attention over time."""
    shares = {
        "State Attention by series": (attention.series_shares(state), labels),
        "State Attention by lag": (attention.lag_shares(state), None),
        "Measurement Attention by lag": (attention.lag_shares(measurement), None),
    }
    return {
        title: pd.DataFrame(
            attention.smooth_both_ways(values) if smooth else values, index=index, columns=columns
        )
        for title, (values, columns) in shares.items()
    }


def farthest(values: pd.DataFrame) -> pd.Series:
    """Return each row's value that lies farthest from zero."""
    high, low = values.max(axis=1), values.min(axis=1)
    return high.where(high > -low, low)


def standardised_series(results: Results) -> pd.DataFrame:
    """Return the published figures that the network reads: growth less trend, in standard deviations."""
    return pd.DataFrame(results.arrays["published"], results.dates, results.model.columns)


def three_month_mean(values: pd.DataFrame, months: int) -> pd.DataFrame:
    """Return the mean of the figures that are published among each period's last three months."""
    return values.rolling(3 // months, min_periods=1).mean().where(values.notna())


def year_ahead(results: Results) -> tuple[pd.Series, pd.DataFrame]:
    """Return the index's last two years, and the first year of its newest projection."""
    year, paths = 12 // results.inputs.months, results.projections
    return results.index.iloc[-2 * year :], paths[paths["origin"] == results.dates[-1]].head(year)


def published_parts(inputs: Inputs) -> pd.DataFrame:
    """Return the parts and `gdp` of the last published quarters."""
    assert inputs.parts is not None and inputs.target is not None
    target = inputs.target.tail(_QUARTERS_SHOWN).asfreq("QS")
    return inputs.parts.published[list(PARTS)].reindex(target.index).assign(gdp=target)


def with_nowcasts(published: pd.DataFrame, nowcasts: pd.DataFrame) -> pd.DataFrame:
    """Return the published parts and `gdp`, followed by those of the quarters that are nowcast."""
    return pd.concat([published, nowcasts.rename(columns={"nowcast": "gdp"})[published.columns]])


def path_table(path: Sequence[Step], quarter: pd.Timestamp, rate: str, months: int) -> pd.DataFrame:
    """Return the nowcast's steps by stage: `kind`, `series`, `effect`, and the nowcast and band after it."""
    steps = pd.DataFrame([step for step in path if pd.Timestamp(step.quarter) == quarter])
    figures = at_rate(steps[["nowcast", "lower_68", "upper_68"]], rate)
    stages = [
        f"{period_name(day, months)} data" if replayed else f"{day.day} {day:%b %Y}"
        for day, replayed in zip(pd.to_datetime(steps["when"]), steps["replayed"], strict=True)
    ]
    table = steps[["kind", "series"]].assign(effect=figures["nowcast"].diff().fillna(0)).join(figures)
    return table.set_axis(pd.Index([START, *stages[1:]], name="stage"))
