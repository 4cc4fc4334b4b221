"""Each public plot: its table from the results, drawn by the pages' own figure and given a title."""

import textwrap
from typing import TypeVar

import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from ..model import ModelError, Results
from ..model.inputs import CURVE
from ..model.nowcast.path import replayed_path
from ..model.nowcast.quarters import leading
from ..model.regimes.calls import calls
from ..model.results import Source
from ..model.transformer.attention import abruptness
from ..model.transformer.projections import HORIZON
from ..model.wording import period_name
from . import tables
from .figures.attention import MATRICES, matrix_figure, timeline_figure
from .figures.index import (
    UNITS,
    aligned_figure,
    contribution_figure,
    fan_figure,
    index_figure,
    projection_figure,
)
from .figures.nowcast import parts_figure, path_figure
from .figures.outlook import curve_figure, horizons_figure
from .figures.parts import LONG_VIEW, WILD, Axis, clip, over_time, series_lines
from .figures.probability import effects_figure, probability_figure
from .figures.sectors import REACH, breadth_figure, sectors_figure, series_heatmap, wide_figure
from .figures.style import Figure, text, themed

__all__ = [
    "aligned", "attention", "breadth", "contributions", "heatmap", "index", "nowcast", "outlook", "parts",
    "probability", "probability_effects", "projections", "sectors", "series", "wide", "yield_curve",
]  # fmt: skip
T = TypeVar("T")
Date = str | int | pd.Timestamp | None
_TARGET = "a nowcast. Fit a panel that has a target such as GDP, with enough quarters, or pass target="
_SECTORS = 'sectors. Fit a panel that has groups, or use preset="wide"'
_LINE = 105  # characters of a note that fit plotly's default width


def index(results: Results, start: Date = None, end: Date = None, *, members: bool = False) -> go.Figure:
    """Draw the index beside the Kalman index. With `members`, each network is a thin line."""
    axis = _axis(results, start, end)
    table = tables.lines_of(results).loc[axis.first : axis.last]
    figure = index_figure(table, axis, UNITS, results.members.loc[table.index] if members else None)
    _clip(figure, table["index"], table[["index", "kalman"]], axis)
    return _titled(results, figure, "Coincident index of economic activity", "Zero is trend growth.")


def series(results: Results, start: Date = None, end: Date = None) -> go.Figure:
    """Draw what the network reads: each series' or sector's growth less its trend."""
    axis = _axis(results, start, end)
    shown = tables.standardised_series(results).loc[axis.first : axis.last]
    figure = over_time(series_lines(shown, _labels(results)), axis, UNITS)
    _clip(figure, tables.farthest(shown), shown, axis)
    return _titled(results, figure, "The series behind the index", "Each line is growth less its trend.")


def probability(results: Results, start: Date = None, end: Date = None) -> go.Figure:
    """Draw the recession probability, and a bar for each call that it gives."""
    axis = _axis(results, start, end, onward=True)
    chances = _needed(results.probability, "a recession probability. Fit again")
    shown = chances.loc[axis.first : axis.last].to_frame("Probability")
    figure = probability_figure(shown, {"Call on today's data": calls(chances)}, axis)
    return _titled(results, figure, "Recession probability", "It is for being in recession in that period.")


def probability_effects(results: Results) -> go.Figure:
    """Draw how each series moved the recession probability in its newest period."""
    effects = _needed(_checked(results).probability_effects, "the effects on the probability. Fit again")
    inputs, earlier = results.inputs, f"Earlier {'quarters' if results.inputs.months == 3 else 'months'}"
    points = 100 * effects.iloc[-1].rename(lambda name: earlier if name == "baseline" else inputs.label(name))
    title = f"What moved the recession probability in {period_name(effects.index[-1], inputs.months)}"
    figure, how = effects_figure(points, "Percentage points"), "The bars add up to the change."
    return _titled(results, figure, title, how, max(340, 60 + 22 * len(points)))


def aligned(results: Results) -> go.Figure:
    """Draw the index around the peak before each recession, and around the newest period."""
    axis = _axis(results, None, None)
    peaks = {
        period_name(peak, axis.months): peak for peak, _ in axis.shades if axis.first <= peak < axis.last
    }
    _needed(peaks or None, "a recession inside their sample")
    still_open = next((peak for peak, trough in axis.shades if trough is None), None)
    latest, year = f"Latest, to {period_name(axis.last, axis.months)}", 12 // axis.months
    frame = tables.at_peaks(results.index, peaks | {latest: still_open or axis.last}, year)
    period = "quarter" if axis.months == 3 else "month"
    figure = aligned_figure(frame, latest, None, period)
    clip(figure, tables.farthest(frame), frame.to_numpy(), Axis(-year, 2 * year, unit=period), WILD)
    how = f"The 3-{period} mean of the index."
    how += "" if still_open else f" The thick line treats the latest {period} as if it were a peak."
    return _titled(results, figure, "Recessions aligned at their peaks", how)


def contributions(results: Results, start: Date = None, end: Date = None) -> go.Figure:
    """Draw each series' or sector's part of the index. Over a long span, each bar is a mean."""
    axis = _axis(results, start, end)
    shown = results.input_contributions.loc[axis.first : axis.last]
    drawn, grouping = tables.coarsened(shown, 12 // axis.months)
    figure = contribution_figure(drawn, _labels(results), axis)
    _clip(figure, drawn.sum(axis=1), tables.stack_ends(drawn), axis)
    title = "What moved the index" + f", as means by {grouping}" * bool(grouping)
    return _titled(results, figure, title, "The bars add up to the index, which is the line.")


def projections(
    results: Results,
    start: Date = None,
    end: Date = None,
    *,
    horizon: int | None = None,
    source: Source = "ensemble",
) -> go.Figure:
    """Draw the next year's projection in its bands or, given any option, the projections from each period.

    Those run `horizon` periods ahead, or 6, and come from the "ensemble" or from its "best" network.
    """
    axis = _axis(results, start, end)
    if (start, end, horizon, source) == (None, None, None, "ensemble"):
        past, ahead = tables.year_ahead(results)
        figure = fan_figure(past, ahead, _axis(results, past.index[0], None))
        return _titled(results, figure, "Where the index is heading", "The bands come from past errors.")
    horizon = 6 if horizon is None else horizon
    if source not in ("ensemble", "best") or horizon not in range(1, HORIZON + 1):
        raise ModelError(f'source is "ensemble" or "best", and horizon is from 1 to {HORIZON}.')
    paths, _ = tables.thinned(results.projections_from(source), axis.first, axis.last, horizon)
    first = results.start_of(source).rename("Best network" if source == "best" else "Index")
    figure = projection_figure(first, paths, axis)
    _clip(figure, first.loc[axis.first : axis.last], paths["index"], axis)
    return _titled(results, figure, "Projections of the index", "Each thin line is one projection.")


def attention(
    results: Results, start: Date = None, end: Date = None, *, date: Date = None, lines: bool = False
) -> go.Figure:
    """Draw attention over time, as heatmaps or `lines`, or the attention and contributions of one `date`."""
    axis = _axis(results, start, end) if date is None else _axis(results, date, date)
    state, measurement = results.attention_of("state"), results.attention_of("measurement")
    labels, inside = [*_labels(results).values()], slice(axis.first, axis.last)
    how = "Attention is an input's weight, and does not say whether it raised or lowered the index."
    if date is not None:
        arrays = [
            each[results.dates == axis.first]
            for each in (state, measurement, results.arrays["contributions"])
        ]
        figure = matrix_figure(dict(zip(MATRICES, arrays, strict=True)), labels, narrow=False)
        return _titled(results, figure, f"Attention in {axis.name(axis.first)}", how, 210 + 78 * len(labels))
    shares = tables.attention_shares(state, measurement, results.dates, labels, smooth=False)
    shares = {title: frame.loc[inside] for title, frame in shares.items()}
    shown, moved = results.index.loc[inside], pd.Series(abruptness(state), results.dates).loc[inside]
    figure = timeline_figure(shown, shares, moved, results.settings.lags, axis, lines)
    _clip(figure, shown, [0], axis)
    return _titled(results, figure, "What the model looked at, over time", how, max(860, 90 * len(labels)))


def sectors(results: Results, start: Date = None, end: Date = None) -> go.Figure:
    """Draw each sector's growth against its trend, as a mean of three months."""
    axis = _axis(results, start, end)
    table = _needed(results.sectors, _SECTORS)
    shown = tables.three_month_mean(table.drop(columns="falling"), axis.months).loc[axis.first : axis.last]
    cut = len(shown) > LONG_VIEW and bool(shown.abs().max().max() > REACH)
    note = "Standard deviations, over three months" + f", cut off at ±{REACH:.0f}" * cut + "."
    figure = sectors_figure(shown, axis, cut)
    return _titled(results, figure, "Each sector's growth against trend", note, 100 + 88 * shown.shape[1])


def wide(results: Results, start: Date = None, end: Date = None) -> go.Figure:
    """Draw the wide index beside the index or, where they are one, beside its Kalman benchmark."""
    axis, own = _axis(results, start, end), _needed(results.wide, _SECTORS)
    other = results.index if results.model.wide else results.kalman
    shown = tables.three_month_mean(pd.concat([own, other], axis=1), axis.months).loc[axis.first : axis.last]
    name = f"Index of {len(results.names)} series" if results.model.wide else "Kalman"
    figure = wide_figure(shown, name, axis)
    _clip(figure, shown["wide"], shown, axis)
    return _titled(results, figure, "The wide index", "Means of three months. Zero is trend growth.")


def breadth(results: Results, start: Date = None, end: Date = None) -> go.Figure:
    """Draw the share of the wide index's series that are falling, and that share as recessions began."""
    axis, falling = _axis(results, start, end), _needed(results.sectors, _SECTORS)["falling"]
    starts = falling.shift(-1).reindex([peak for peak, _ in axis.shades]).dropna()
    starts.index = falling.index[falling.index.get_indexer(starts.index) + 1]
    figure = breadth_figure(falling.loc[axis.first : axis.last], starts, axis)
    how = "Breadth is the share of series that are worse than three months before."
    return _titled(results, figure, "How many series are falling", how)


def heatmap(results: Results, start: Date = None, end: Date = None) -> go.Figure:
    """Draw each series of the wide index against its trend, as a mean of three months."""
    axis, own = _axis(results, start, end), _needed(results.by_sector, _SECTORS)
    pooling = _needed(own.model.pooling, _SECTORS)
    means = tables.three_month_mean(pooling.standardised(own.inputs.growth), axis.months)
    drawn, grouping = tables.coarsened(means.loc[axis.first : axis.last], 12 // axis.months)
    labels = {name: own.inputs.label(name) for name in pooling.groups}
    figure = series_heatmap(drawn, pooling.groups, labels, axis, False)
    how = "Red is worse than the series' own trend, and blue is better, in standard deviations."
    how += f" Cells are means by {grouping}." * bool(grouping)
    height = 110 + 15 * (len(pooling.groups) + len(pooling.names))
    return _titled(results, figure, "Every series, by sector", how, height)


def yield_curve(results: Results, start: Date = None, end: Date = None) -> go.Figure:
    """Draw the long interest rate less the short one, as far as the outlook reads it."""
    axis = _axis(results, start, end, onward=True)
    spread = _needed(results.leading.get(CURVE), "a yield curve. Give a spread, or two rates, as leading")
    figure = curve_figure(spread.loc[axis.first : axis.last], axis)
    return _titled(results, figure, "The yield curve", "Below zero the curve is inverted.")


def outlook(results: Results, start: Date = None, end: Date = None) -> go.Figure:
    """Draw the chance of being in recession at any time in the 3, 6 and 12 months after each period."""
    axis = _axis(results, start, end, onward=True)
    shown = _needed(results.outlook, "an outlook. Fit again").loc[axis.first : axis.last]
    how = "It is for being in recession at any time in the months after each date."
    return _titled(results, horizons_figure(shown, axis), "The chance of a recession ahead", how)


def nowcast(results: Results, quarter: Date = None) -> go.Figure:
    """Draw how each figure moved the nowcast of an unpublished quarter, replayed from the results' data."""
    inputs, quarters = _checked(results).inputs, _needed(results.open_nowcasts, _TARGET).index
    day = leading(quarters)[0] if quarter is None else _period(quarter).asfreq("Q", "start").start_time
    if day not in quarters:
        names = ", ".join(f"{each.year}Q{each.quarter}" for each in quarters)
        raise ModelError(f"{quarter} is not nowcast. Choose from {names}.")
    steps = tables.path_table(replayed_path(inputs, day), day, "annual", inputs.months)
    labels = {str(name): inputs.label(name) for name in inputs.for_nowcast.columns}
    figure = path_figure(steps, labels, "Percent, annual rate")
    how = "The steps are reconstructed from the newest figures, and the bars add up to the change."
    return _titled(results, figure, f"How the nowcast of {period_name(day, 3)} moved", how, 560)


def parts(results: Results) -> go.Figure:
    """Draw GDP's growth by its parts: the last published quarters and, hatched, the nowcasts."""
    table = leading(_needed(_checked(results).open_nowcasts, _TARGET)).dropna(subset=[*tables.PART_LABELS])
    _needed(table if len(table) else None, "GDP's parts. Fit a whole US panel, as in fit(load_panel())")
    shown = tables.with_nowcasts(tables.published_parts(results.inputs), table)
    figure = parts_figure(shown, tables.PART_LABELS, len(table), "Percentage points, annual rate")
    how = "Hatched bars are nowcasts. Published parts sum to GDP only if they are of its vintage."
    return _titled(results, figure, "GDP growth by its parts", how)


def _checked(results: Results) -> Results:
    if not isinstance(results, Results):
        raise ModelError(f"A plot takes the Results of fit or load, not a {type(results).__name__}.")
    return results


def _needed(member: T | None, lack: str) -> T:
    if member is None:
        raise ModelError(f"These results lack {lack}.")
    return member


def _labels(results: Results) -> dict[str, str]:
    label = str if results.model.pooling else results.inputs.label
    return {name: label(name) for name in results.model.columns}


def _period(date: Date) -> pd.Period:
    try:
        period = pd.Period(str(date))
        return period.asfreq("M") if period.freqstr[0] not in "YQ" else period
    except (ValueError, AttributeError):
        raise ModelError(f'{date!r} is not a date. Write it like 2008, "2008Q3" or "2008-09".') from None


def _axis(results: Results, start: Date, end: Date, onward: bool = False) -> Axis:
    """Return the axis between two dates, shaded by the given recessions or else by the estimated ones."""
    months, flags = _checked(results).inputs.months, results.inputs.notes.recessions
    every = results.probability_dates if onward else results.dates
    periods = every.to_period("Q" if months == 3 else "M")
    inside = every[
        (periods.end_time >= (periods[0] if start is None else _period(start)).start_time)
        & (periods.start_time <= (periods[-1] if end is None else _period(end)).end_time)
    ]
    if inside.empty:
        span = " to ".join(period_name(day, months) for day in every[[0, -1]])
        raise ModelError(f"No period lies within those dates. These results run from {span}.")
    if flags is None:
        turns = results.turning_points.itertuples(index=False)
        spans = [(peak, None if pd.isna(trough) else trough) for peak, trough in turns]
    else:  # a peak is the period before the first 1, and a trough is the last 1
        known = flags.reindex(results.inputs.growth.index).dropna().astype(float)
        moves = known.shift(-1) - known
        peaks = [*known.index[:1][known.iloc[:1] == 1], *known.index[moves > 0]]
        spans = list(zip(peaks, [*known.index[moves < 0], None], strict=False))
    return Axis(inside[0], inside[-1], spans, months, estimated=flags is None)


def _clip(figure: Figure, lead: pd.Series, others: ArrayLike, axis: Axis) -> None:
    if len(lead) > LONG_VIEW:
        clip(figure, lead, others, axis, WILD)


def _titled(results: Results, figure: Figure, title: str, note: str, height: int = 440) -> go.Figure:
    """Return a plotly figure with its title, note and source line, which on a page are outside the chart."""
    for bar in figure["layout"].get("shapes", [])[:1]:
        estimated = " Outlined bars are recessions as the model estimates them."
        note += estimated if "fillcolor" in bar else " Grey bars are recessions."
    end = period_name(results.inputs.every.index[-1], results.inputs.months)
    source = f"Source: Cyclescope, from {results.credit or 'your data'}. Data through {end}."
    lines = [text(line) for each in (note, source) for line in textwrap.wrap(each, _LINE)]
    height += 15 * len(lines)
    subtitle = {"text": "<br>".join(lines), "font": {"size": 11}}
    drawn = go.Figure(themed(figure, "light", narrow=False)).update_layout(
        title={"text": title, "subtitle": subtitle, "x": 0.01, "y": 1 - 24 / height},
        height=height,
        margin_t=66 + 15 * len(lines),
        legend={"yref": "container", "y": 0.01, "yanchor": "bottom"},
        modebar_remove=["sendChartToCloud"],  # which would offer to upload the user's data
    )
    return drawn.update_yaxes(fixedrange=False)  # so that Autoscale restores what the axis cuts off
