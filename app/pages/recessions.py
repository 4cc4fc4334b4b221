"""What happened in this recession, and how does today compare?"""

from typing import Any

import pandas as pd
from dash import html

from ...data.recessions import Recession
from ...model.regimes.turning_points import DATING_RULE
from ...model.results import Source
from ...model.transformer.projections import HORIZON
from ...plots.figures.index import UNITS, aligned_figure, projection_figure, series_figure
from ...plots.figures.parts import Axis, over_time, series_lines
from ...plots.figures.probability import probability_figure
from ...plots.tables import at_peaks, farthest, standardised_series, thinned
from ..errors import AppError
from ..reports import series
from ..reports.tables import month
from ..reports.wording import signed
from ..web import controls
from ..web.sections import Chart, Page, Section, clipped
from ..web.view import View
from ..web.widgets import card, nav_link, table
from .charts import index_chart, snapshot_chart
from .turns import turns_table

SOURCES = {"best": "Best network", "ensemble": "Average of networks"}
FREE = "free"
_KEYS = ("origin", "date", "horizon")


def _recessions(view: View) -> dict[str, Recession]:
    return series.in_sample(view.chronology.recessions if view.chronology else (), view.dates)


def _span(view: View, recession: Recession) -> str:
    end = "open" if recession.trough is None else view.frequency.name(recession.trough, short=True)
    mark = "" if view.panel.chronology else " (estimated)"
    return f"{view.frequency.name(recession.peak, short=True)} – {end}{mark}"


def _meant(given: str, known: dict[str, Recession]) -> str | None:
    """Return the recession that overlaps a year, quarter or month. One that begins in it comes first."""
    try:
        first, last = month(given, ""), month(given, "", last=True)
    except AppError:
        return None
    near = [key for key, each in known.items() if each.peak <= last and (each.trough or first) >= first]
    return near[-1] if near else None


def _chosen(view: View) -> tuple[str | None, Axis]:
    """Return the recession picked, or None for dates of the visitor's own, and the axis to show."""
    known, year = _recessions(view), pd.DateOffset(years=1)
    key = _meant(view.text("recession") or "", known) or view.choice("recession", [*reversed(known), FREE])
    view.shown["recession"] = key
    if key == FREE:
        return None, view.between(view.dates[-1] - year - year - year, view.dates[-1])
    axis = view.between(known[key].peak - year, (known[key].trough or view.dates[-1]) + year)
    if view.text("from") or view.text("to"):
        view.shown["recession"] = FREE
        return None, axis
    return key, axis


def _projections(view: View) -> tuple[Axis, Source, pd.DataFrame, str]:
    _, axis = _chosen(view)
    source: Source = "best" if view.choice("source", SOURCES) == "best" else "ensemble"
    horizon, period = view.number("horizon", 6, 1, HORIZON), view.frequency.period
    paths, step = view.results.projections_from(source), 1
    if not view.everything:
        paths, step = thinned(paths, axis.first, axis.last, horizon)
    origins = f"every {period}" if step == 1 else f"one {period} in {step}"
    maker = "the ensemble's average" if source == "ensemble" else "the network that did best in validation"
    return (
        axis,
        source,
        paths,
        f"Thin lines are projections {horizon} {period}{'s' * (horizon > 1)} ahead, starting from "
        f"{origins}. They come from {maker}.",
    )


def _named_by_source(paths: pd.DataFrame, source: Source) -> pd.DataFrame:
    return series.named_for(paths, "best_member" * (source == "best"), _KEYS)


def choices(view: View) -> html.Div:
    _chosen(view)
    view.number("horizon", 6, 1, HORIZON)
    options = {key: _span(view, each) for key, each in reversed(_recessions(view).items())} | {
        FREE: "Your own dates" if view.live else "The last three years"
    }
    return controls.bar(
        controls.menu(view, "recession", "Recession", options, clears="from\nto"),
        controls.from_and_to(view),
        controls.menu(
            view,
            "horizon",
            f"{view.frequency.period.capitalize()}s ahead",
            {str(h): str(h) for h in range(1, HORIZON + 1)},
        ),
        controls.segments(view, "source", "Projections from", SOURCES),
        controls.chart_options(view, members="Individual networks"),
    )


def factors(view: View) -> Chart:
    return index_chart(view, _chosen(view)[1], members=view.switch("members"))


def inputs(view: View) -> Chart:
    _, axis = _chosen(view)
    shown = standardised_series(view.results).loc[axis.first : axis.last]
    figure = over_time(series_lines(shown, view.labels), axis, UNITS)
    how = "Each series' growth less its trend, in standard deviations. These are the model's inputs."
    how += clipped(view, figure, farthest(shown), shown.to_numpy(), axis)
    rows = series.named_for(shown, "standardised")
    return Chart("The series behind the index", how, figure, rows, view.source(), 340, zooms=True)


def projections(view: View) -> Chart:
    axis, source, paths, how = _projections(view)
    start = view.results.start_of(source).rename(SOURCES[source])
    figure = projection_figure(start, paths, axis)
    how += clipped(view, figure, start.loc[axis.first : axis.last], paths["index"].to_numpy(), axis)
    shown = _named_by_source(paths.drop(columns=list(view.labels)), source)
    return Chart("Projections of the index", how, figure, shown, view.source(), 340)


def series_projections(view: View) -> Chart:
    axis, source, paths, how = _projections(view)
    growth, titles = series.model_inputs(view.panel, view.results)
    figure = series_figure(growth[list(view.labels)], titles, axis, paths)
    shown = _named_by_source(paths[[*_KEYS, *view.labels]], source)
    return Chart("Projections of each series", how, figure, shown, view.source(), 40 + 112 * len(view.labels))


def snapshot(view: View) -> Chart:
    key, axis = _chosen(view)
    first = axis.first if key is None else view.dates[view.dates > _recessions(view)[key].peak][0]
    return snapshot_chart(view, first)


def aligned(view: View) -> Any:
    known, year, period = _recessions(view), view.frequency.a_year, view.frequency.period
    if not known:
        words = "No recession is dated inside this sample, so there are none to compare. "
        remedy = [nav_link("Add dates on the Data page", view.link("data")), "."] * view.live
        return card("Recessions compared", html.P([words, *remedy]))
    key = _chosen(view)[0]
    names = {each: view.frequency.name(known[each].peak, short=True) for each in known}
    peaks = {names[each]: known[each].peak for each in known}
    still_open = next((each.peak for each in known.values() if each.trough is None), None)
    latest = f"Latest, to {view.frequency.name(view.dates[-1], short=True)}"
    frame = at_peaks(view.results.index, peaks | {latest: still_open or view.dates[-1]}, year)
    figure = aligned_figure(frame, latest, names.get(key or ""), period)
    how = f"The 3-{period} mean of the index before and after each business-cycle peak."
    how += "" if still_open else f" The thick blue line treats the latest {period} as if it were a peak."
    how += clipped(
        view, figure, farthest(frame), frame.to_numpy(), Axis(-year, 2 * year, unit=period), shortest=0
    )
    rows = series.named_for(frame, "index_ma3")
    return Chart("Recessions aligned at their peaks", how, figure, rows, view.source(bars=False), 380)


def depths(view: View) -> Any:
    rows, period = [], view.frequency.period
    for key, recession in _recessions(view).items():
        index = series.during(view.results.index, recession)
        if len(index):
            link = nav_link(_span(view, recession), view.link("recessions", recession=key))
            lowest = view.frequency.name(str(index.idxmin()), short=True)
            rows.append(
                [link, len(index), signed(index.min()), lowest, signed(index.mean()), signed(index.sum(), 1)]
            )
    header = [
        "Peak to trough",
        f"{period.capitalize()}s",
        "Lowest index",
        "Lowest in",
        "Mean index",
        "Sum of the index",
    ]
    how = (
        f"Each recession runs from the {period} after the peak through the trough. The sum of the index "
        "measures the total growth lost against trend."
    )
    return card("Depth and length", table("Depth and length", header, rows), how=how) if rows else None


def smoothed(view: View) -> Chart | None:
    results, (_, axis) = view.results, _chosen(view)
    if results.probability_smoothed is None:
        return None
    axis = view.onward(axis, results.probability_dates)
    both = pd.concat([results.probability_smoothed, results.probability], axis=1).loc[axis.first : axis.last]
    figure = probability_figure(both.set_axis(["With hindsight", "Without later data"], axis=1), {}, axis)
    how = (
        f"The estimate with hindsight (the smoothed probability) also uses the {view.frequency.period}s "
        "that followed. We date peaks and troughs from it."
    )
    return Chart("Recession probability, with hindsight", how, figure, both, view.source(), 280, zooms=True)


def turns(view: View) -> Any:
    if view.results.probability_smoothed is None:
        return None
    title, found = "Our peaks and troughs", view.results.turning_points
    listing = turns_table(title, found, view.panel.chronology, view.dates, view.frequency)
    download = html.P(
        html.A("turning_points.csv", href=view.link("api/v1/turning_points.csv")), className="how"
    )
    return card(
        title, listing, download, how=f"These are estimates, and later data can move them. {DATING_RULE}"
    )


PAGE = Page(
    "recessions",
    "Recessions",
    "What happened in this recession, and how does today compare?",
    [
        Section("recession-choices", choices, kind="controls"),
        Section("recession-index", factors, half=True),
        Section("recession-data", inputs, half=True),
        Section("projections", projections),
        Section("series-projections", series_projections, half=True),
        Section("recession-attention", snapshot, half=True),
        Section("smoothed", smoothed, half=True),
        Section("turns", turns, half=True),
        Section("aligned", aligned),
        Section("depths", depths),
    ],
)
