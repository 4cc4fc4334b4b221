"""Where is the economy weak, and how broadly?"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from ...data.additions import can_gain_sectors
from ...model import Results
from ...model.sectors.pooling import Pooling
from ...model.transformer.attention import series_shares
from ...plots.figures.parts import LONG_VIEW, TAME, Axis, line, over_time, series_lines
from ...plots.figures.sectors import REACH, breadth_figure, sectors_figure, series_heatmap, wide_figure
from ...plots.figures.style import series_colour, text
from ...plots.tables import coarsened, three_month_mean
from ..forms import sector_names
from ..reports import series
from ..reports.latest import cautions
from ..reports.sectors import NOTABLE, breadth, lateness, sectors_sentence, wide_mean
from ..reports.wording import percent, plain_names, signed, stale_words, unit_of
from ..web import controls
from ..web.sections import Chart, Page, Section, clipped, with_terms
from ..web.view import View
from ..web.widgets import card, caution_spans, nav_link, tile
from .charts import contributions_chart, past_range_notice

_MOST_NAMED = 6  # series in a chart of one sector's contributions


def _wide(view: View) -> tuple[Results, Pooling]:
    own = view.results.by_sector
    assert own is not None and own.model.pooling is not None
    return own, own.model.pooling


def _with_sectors(build: Callable[[View], Any]) -> Callable[[View], Any]:
    return lambda view: build(view) if view.results.by_sector else None


def _measures(view: View) -> dict[str, str]:
    return {"monthly": "Quarterly"} if view.panel.quarterly else {"ma3": "3-month mean", "monthly": "Monthly"}


def _shown(view: View, values: pd.DataFrame) -> tuple[pd.DataFrame, Axis, str]:
    """Return the values in the range and measure on show, their axis, and the measure as a suffix."""
    axis, smooth = view.window(), view.choice("measure", _measures(view)) == "ma3"
    values = three_month_mean(values, view.frequency.months) if smooth else values
    return values.loc[axis.first : axis.last], axis, "ma3" * smooth


def _source(view: View, bars: bool = True) -> str:
    return view.source(bars, of_sectors=bool(view.results.model.wide))


def headline(view: View) -> html.Section:
    if (now := breadth(view.run)) is None:
        return _how_to_add(view)
    tiles = [
        tile(
            str(name),
            signed(value),
            "Below trend" if value <= -NOTABLE else "Above trend" if value >= NOTABLE else "Close to trend",
        )
        for name, value in [("Wide index", wide_mean(view.run, now.date)), *now.growth.items()]
    ]
    how = (
        f"{len(_wide(view)[1].groups)} series are pooled into these sectors. The wide index reads them all. "
        "Each figure is those three months' mean growth against its own trend, in standard deviations. A "
        "series counts as falling when it is worse than three months before, so a rise in unemployment "
        "counts. "
    )
    late = lateness(view.run)
    stale = stale_words(view.panel)
    of_data = caution_spans(
        (each for each in cautions(view.run) if each.of_nowcast or each.words == stale), view
    )
    remarks = [how, html.Span(late, className="stale") if late else None, " ", *of_data]
    return html.Section(
        [
            html.P(with_terms(sectors_sentence(view.run), view), className="summary"),
            html.Div(tiles, className="tiles"),
            html.P(remarks, className="how"),
        ],
        className="card-plain",
    )


def _how_to_add(view: View) -> html.Section:
    if not view.live:
        words = "These data are not pooled into sectors."
    elif can_gain_sectors(view.panel):
        words = ["This run has no sectors. A ", nav_link("retrain", view.link("model")), " adds them."]
    else:
        words = [
            "Sectors need many series, and this run has no wide index. ",
            nav_link("Import up to 200 series", view.link("data")),
            " and choose the wide kind of index.",
        ]
    return card("No sectors yet", html.P(words))


def past_range(view: View) -> html.Div | None:
    return (now := breadth(view.run)) and past_range_notice(view, view.window(), now.date, "sectors")


def choices(view: View) -> html.Div:
    measure = [] if view.panel.quarterly else [controls.segments(view, "measure", "Show", _measures(view))]
    return controls.bar(*controls.window(view), *measure, controls.extremes(view))


def wide_index(view: View) -> Chart:
    results, count = view.results, len(_wide(view)[1].groups)
    if results.model.wide:
        other, name, words = results.index, f"Index of {len(results.names)} series", "the headline index"
    else:
        other, name, words = results.wide_kalman, "Kalman", "its Kalman benchmark"
    shown, axis, suffix = _shown(view, pd.concat([results.wide, other], axis=1))
    figure = wide_figure(shown, name, axis)
    how = f"The wide index reads all {count} series, and is drawn beside {words}. Zero is trend growth."
    how += clipped(view, figure, shown["wide"], shown.to_numpy(), axis, limit=TAME)
    return Chart(
        "The wide index", how, figure, series.named_for(shown, suffix), _source(view), 300, zooms=True
    )


def falling(view: View) -> Chart | None:
    if (now := breadth(view.run)) is None or (table := view.results.sectors) is None:
        return None
    axis, starts = view.window(), now.at_recession_starts
    shown = table.loc[axis.first : axis.last, ["falling"]]
    how = "Breadth is the share of series that are worse than three months before."
    if len(starts):
        whose = "" if view.panel.chronology else ", as we date them,"
        how += (
            f" In the first {view.frequency.period} of the sample's {len(starts)} recessions{whose} it was "
            f"between {starts.min():.0%} and {starts.max():.0%}; the dashed line is the median."
            if len(starts) > 1
            else f" The dashed line is its level when the sample's one recession{whose} began."
        )
    figure = breadth_figure(shown["falling"], starts, axis)
    return Chart("How many series are falling", how, figure, shown, _source(view), 300, zooms=True)


def each_sector(view: View) -> Chart:
    assert view.results.sectors is not None
    shown, axis, suffix = _shown(view, view.results.sectors.drop(columns="falling"))
    cut = not view.switch("full") and len(shown) > LONG_VIEW and bool(shown.abs().max().max() > REACH)
    how = "Each sector's growth against its own trend, in standard deviations."
    how += f" Values beyond ±{REACH:.0f} are cut off; “Show extreme values” restores them." * cut
    figure, table = sectors_figure(shown, axis, cut), series.named_for(shown, suffix)
    return Chart("Each sector", how, figure, table, _source(view), 40 + 88 * shown.shape[1], zooms=True)


def contributions(view: View) -> Chart:
    own, pooling = _wide(view)
    labels, measure = {name: name for name in pooling.names}, view.choice("measure", _measures(view))
    chart = contributions_chart(view, view.window(), measure, own.input_contributions, labels, "Wide index")
    how = chart.how_to_read.replace("the index", "the wide index")
    height = 40 + 88 * min(len(labels), 5)
    return replace(
        chart, title="What moved the wide index", how_to_read=how, source=_source(view), height=height
    )


def heatmap(view: View) -> Chart:
    own, pooling = _wide(view)
    shown, axis, suffix = _shown(view, pooling.standardised(own.inputs.growth))
    drawn, grouping = (shown, None) if view.everything else coarsened(shown, view.frequency.a_year)
    figure = series_heatmap(drawn, pooling.groups, plain_names(view.panel), axis, view.scene.narrow)
    how = (
        "Red is worse than the series' own trend, and blue is better, in standard deviations. A rise in "
        "unemployment is red."
    )
    how += " Click a row to see that series." * view.live
    how += f" Cells are means by {grouping}." * bool(grouping)
    table = series.as_means(series.named_for(series.named_for(drawn, "standardised"), suffix), grouping)
    height = 50 + 15 * (len(pooling.groups) + len(pooling.names))
    return Chart("Every series, by sector", how, figure, table, _source(view, False), height, picks="series")


def _picked(view: View) -> str:
    return view.choice("series", _wide(view)[1].groups)


def series_choice(view: View) -> html.Div:
    labels, groups = plain_names(view.panel), _wide(view)[1].groups
    options = {name: f"{sector}: {labels[name]}" for name, sector in groups.items()}
    return controls.bar(controls.menu(view, "series", "Series", options))


def one_series(view: View) -> Chart:
    (_, pooling), name, axis = _wide(view), _picked(view), view.window()
    spec = next(each for each in view.panel.all_series if each.name == name)
    place = [*pooling.groups].index(name)
    shown, label = view.panel.levels_of(spec).loc[axis.first : axis.last], plain_names(view.panel)[name]
    sector, view.in_focus = pooling.groups[name], bool(view.text("series"))
    trace = line(shown, label, series_colour(pooling.names.index(sector)), 1.8)
    figure = over_time(
        [trace], axis, text(unit_of(spec).capitalize()), {"hoverformat": ",.6~r"}, showlegend=False
    )
    how = f"{name}, as published. It has {percent(pooling.weights[place])} of the weight in {sector}."
    how += " A rise counts as bad news." * bool(spec.sign * pooling.scale[place] < 0)
    return Chart(label, how, figure, shown.to_frame(f"{name}_level"), _source(view), 340, zooms=True)


def within_sector(view: View) -> Chart:
    (own, pooling), picked, labels = _wide(view), _picked(view), plain_names(view.panel)
    sector, axis = pooling.groups[picked], view.window()
    parts = own.contributions[[name for name in pooling.groups if pooling.groups[name] == sector]]
    sizes = parts.loc[axis.first : axis.last].abs().median().mask(parts.columns == picked, np.inf)
    named = [name for name in parts.columns if name in sizes.nlargest(_MOST_NAMED).index]
    rest = parts.drop(columns=named)
    parts, labels = parts[named], {name: labels[name] for name in named}
    if rest.shape[1]:
        parts, labels["other_series"] = parts.assign(other_series=rest.sum(axis=1)), f"{rest.shape[1]} others"
    chart = contributions_chart(
        view, axis, view.choice("measure", _measures(view)), parts, labels, total=sector
    )
    how = chart.how_to_read.replace("the index", "this sector's part of the wide index")
    return replace(
        chart,
        title=f"What moved {sector}",
        how_to_read=how,
        source=_source(view),
        height=440 if view.scene.narrow else 340,
    )


def attention(view: View) -> Chart:
    own, pooling = _wide(view)
    shares = pd.DataFrame(series_shares(own.attention_of("state")), own.dates, pooling.names)
    shown, axis, suffix = _shown(view, shares)
    traces = series_lines(shown, {name: name for name in pooling.names})
    figure = over_time(traces, axis, "Share of attention", {"tickformat": ".0%", "hoverformat": ".1%"})
    how = (
        "The share of its attention that the Transformer gave to each sector in estimating the wide index. A "
        "large share does not say whether the sector raised or lowered it."
    )
    table = series.named_for(series.named_for(shown, "state_attention"), suffix)
    return Chart("Where the wide index looked", how, figure, table, _source(view), 280, zooms=True)


PAGE = Page(
    "sectors",
    "Sectors",
    "Where is the economy weak, and how broadly?",
    [
        Section("sectors-headline", headline),
        Section("sectors-past-range", past_range),
        Section("sectors-choices", _with_sectors(choices), kind="controls"),
        Section("wide-index", _with_sectors(wide_index), half=True),
        Section("falling", falling, half=True),
        Section("each-sector", _with_sectors(each_sector), half=True),
        Section("sector-contributions", _with_sectors(contributions), half=True),
        Section("series-heatmap", _with_sectors(heatmap)),
        Section("series-choice", _with_sectors(series_choice), kind="controls"),
        Section("series", _with_sectors(one_series), half=True, needs_server=True),
        Section("within-sector", _with_sectors(within_sector), half=True, needs_server=True),
        Section("sector-attention", _with_sectors(attention)),
        Section("sector-names", _with_sectors(sector_names.form), kind="controls"),
    ],
    sector_names.wire,
)
