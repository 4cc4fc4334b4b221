"""The charts that more than one page shows."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from dash import html

from ...model.arrays import FloatArray
from ...model.regimes.calls import Call
from ...model.transformer import attention
from ...plots.figures.attention import MATRICES, matrix_figure, timeline_figure
from ...plots.figures.index import UNITS, contribution_figure, index_figure
from ...plots.figures.parts import TAME, WILD, Axis, draw_behind
from ...plots.figures.probability import probability_figure
from ...plots.tables import attention_shares, coarsened, lines_of, stack_ends
from ..reports import series
from ..web.sections import Chart, clipped
from ..web.view import View
from ..web.widgets import nav_link, notice

FAINT = " The faint line is today's estimate."
STYLES = {"heatmap": "Heatmaps", "lines": "Lines"}


def past_range_notice(view: View, axis: Axis, newest: pd.Timestamp, page: str) -> html.Div | None:
    """Return a notice while the charts end before `newest`, the period that the headline describes."""
    name = view.frequency.name
    words = f"The charts over time show {name(axis.first)} to {name(axis.last)}. The figures above are for "
    back = nav_link("Back to the latest", view.link(page))
    return notice([f"{words}{name(newest)}. ", back]) if axis.last < newest else None


def index_chart(
    view: View, axis: Axis, measure: str = "monthly", members: bool = False, first: bool = False
) -> Chart:
    results, period, inside = view.results, view.frequency.period, slice(axis.first, axis.last)
    said = view.edition.lines if view.past else lines_of(results)
    lines = series.measured(said[["index", "kalman"]], measure).loc[inside]
    table = lines.assign(provisional=said["provisional"].astype(int))
    each = series.measured(results.members, measure).loc[inside] if members else None
    if first and measure == "monthly":
        table["first_read"] = view.scene.first_readings["index"]
    units = "Standard deviations, summed" if measure == "level" else UNITS
    # Beyond twenty, more members add weight to the page and nothing to the picture.
    figure = index_figure(table, axis, units, None if each is None else each.iloc[:, :20])
    how = {
        "monthly": "Zero is trend growth. In recessions the index stays near −1 or below.",
        "ma3": f"The mean of the last three {period}s. Zero is trend growth.",
        "level": "The running total of the index: it rises while growth is above trend, and falls below it.",
    }[measure]
    how += " The Transformer line is our index; the Kalman line is a linear benchmark."
    how += " Thin lines are the networks of the ensemble, whose average is the index." * members
    if first and not ("first_read" in table and table["first_read"].count()):
        how += f" First readings appear only in the {period}ly view, and need a backtest or earlier updates."
    if measure != "level":
        how += clipped(view, figure, lines.iloc[:, 0], table.drop(columns="provisional").to_numpy(), axis)
    if view.past:
        table["index_today"] = series.measured(results.index.to_frame(), measure)["index"]
        draw_behind(figure, table["index_today"])
        how += FAINT
    if each is not None:
        table = table.join(each.rename(columns=lambda member: f"member_{member + 1}"))
    table = series.named_for(table, _suffix(measure), ["provisional"])
    return Chart("Coincident index of economic activity", how, figure, table, view.source(), 340, zooms=True)


def probability_chart(view: View, axis: Axis, made: Mapping[str, Sequence[Call]], how: str) -> Chart:
    """Return the recession probability, with the calls that were `made`."""
    axis = view.onward(axis, view.edition.lines.index)
    shown = view.edition.lines.loc[axis.first : axis.last, ["probability"]]
    figure = probability_figure(shown.set_axis(["Probability"], axis=1), made, axis)
    if view.past and view.results.probability is not None:
        shown["probability_today"] = view.results.probability
        draw_behind(figure, shown["probability_today"])
        how += FAINT
    return Chart("Recession probability", how, figure, shown, view.source(), 280, zooms=True)


def contributions_chart(
    view: View,
    axis: Axis,
    measure: str = "monthly",
    parts: pd.DataFrame | None = None,
    labels: Mapping[str, str] | None = None,
    total: str = "Index",
) -> Chart:
    """Return stacked contributions: by default the index's, or else `parts` of another `total`."""
    parts, sectors = view.results.input_contributions if parts is None else parts, view.results.groups or {}
    whose = "sector's" if parts.columns[0] in sectors.values() else "series'"
    parts = series.measured(parts, measure).loc[axis.first : axis.last].dropna()
    drawn, grouping = (parts, None) if view.everything else coarsened(parts, view.frequency.a_year)
    figure = contribution_figure(drawn, labels or view.labels, axis, total)
    how = f"Each colour is one {whose} contribution. The bars add up to the index, which is the line."
    if grouping:
        how += f" Bars are means by {grouping}; choose a shorter range for single {view.frequency.period}s."
    if measure != "level":
        how += clipped(
            view, figure, drawn.sum(axis=1), stack_ends(drawn), axis, limit=WILD if total == "Index" else TAME
        )
    # The API's plain names are for a series' part of the headline index, and for a sector's own growth.
    own = total == "Index" and not view.results.model.pooling
    table = series.named_for(series.named_for(drawn, "" if own else "wide_contribution"), _suffix(measure))
    return Chart(
        "What moved the index", how, figure, series.as_means(table, grouping), view.source(), zooms=True
    )


def _suffix(measure: str) -> str:
    return "" if measure == "monthly" else measure


def whose_suffix(member: int | None, head: int | None) -> str:
    """Return what the columns of one member's or one head's attention end in."""
    return "_".join(
        f"{word}_{place + 1}" for word, place in (("member", member), ("head", head)) if place is not None
    )


def snapshot_chart(
    view: View,
    date: pd.Timestamp,
    member: int | None = None,
    head: int | None = None,
    beside: pd.Timestamp | None = None,
) -> Chart:
    """Return one period's attention and contributions, on colour scales shared with the period `beside`."""
    results, places = view.results, view.dates.get_indexer(pd.DatetimeIndex([date, beside or date]))
    weights = {
        f"{each}_attention": results.attention_of(each, member, head) for each in ("state", "measurement")
    }
    arrays = {
        "_".join(filter(None, [name, whose_suffix(member, head)])): each for name, each in weights.items()
    }
    arrays["contribution"] = results.arrays["contributions"]
    compared = {title: each[places] for title, each in zip(MATRICES, arrays.values(), strict=True)}
    figure = matrix_figure(compared, list(view.labels.values()), view.scene.narrow)
    how = (
        "Attention is the weight that the network gives to each input, shaded relative to an even share. "
        "Top: the weight of each series and lag in estimating the index (State Attention, 100% in all). "
        "Middle: the weight of each lag of the index in forecasting a series (Measurement Attention, 100% "
        "in each row). Bottom: how far each figure raised or lowered the ensemble's index."
    )
    how += f" Both {view.frequency.period}s use the same colour scales." * (beside is not None)
    rows = slice(None) if view.everything else places[:1]
    table = series.long_matrices(
        {name: each[rows] for name, each in arrays.items()}, view.dates[rows], results.model.columns
    )
    title = f"Attention in {view.frequency.name(date)}"
    return Chart(title, how, figure, table, view.source(bars=False), 150 + 78 * len(view.labels))


def timeline_chart(
    view: View,
    index: pd.Series,
    state: FloatArray,
    measurement: FloatArray,
    labels: Sequence[str],
    axis: Axis,
    source: str,
    whose: str = "",
) -> Chart:
    """Return the chart of attention over time. The URL chooses heatmaps or lines, and smoothing."""
    lines, smooth = view.choice("style", STYLES) == "lines", view.switch("smooth")
    inside = slice(axis.first, axis.last)
    shares = attention_shares(state, measurement, index.index, list(labels), smooth)
    shares = {title: frame.loc[inside] for title, frame in shares.items()}
    moved = pd.Series(attention.abruptness(state), index=index.index).loc[inside]
    figure = timeline_figure(index.loc[inside], shares, moved, state.shape[1], axis, lines, view.scene.narrow)
    how = (
        "The share of the network's attention that went to each series and each lag. State Attention is "
        "used to estimate the index, and Measurement Attention to forecast the series. A large share does "
        "not say whether a figure raised or lowered the index. The last panel shows how much State "
        "Attention shifted from one period to the next."
    )
    how += " The shares are smoothed with both earlier and later periods." if smooth else ""
    how += clipped(view, figure, index.loc[inside], np.zeros(1), axis) if axis.dated else ""
    table = series.named_for(series.side_by_side(shares), "smoothed" * smooth).assign(
        index=index, abruptness=moved
    )
    table = series.named_for(table, whose, ["index"])
    height = max(800, 90 * len(labels))
    return Chart("What the model looked at, over time", how, figure, table, source, height, zooms=axis.dated)
