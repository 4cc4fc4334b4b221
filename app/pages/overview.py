"""Where is the economy now?"""

from typing import Any

from dash import html

from ...model.regimes.calls import CALL_IN_WORDS
from ..figures.index import fan_figure
from ..figures.parts import first_read
from ..figures.probability import effects_figure, probability_figure
from ..reports.calls import ahead_record, calls_to_show
from ..reports.changes import latest_change
from ..reports.latest import cautions, latest, unpublished_words
from ..reports.series import named_for
from ..reports.tables import TABLES
from ..reports.wording import all_labels, percent, signed
from ..store.records import shipped_record
from ..web import controls
from ..web.sections import Chart, Page, Section, with_terms
from ..web.view import View
from ..web.widgets import card, caution_spans, nav_link, notice, table, tile
from .charts import contributions_chart, index_chart

OPENS_ON = "3y"
NO_PROBABILITY = "This run is from an earlier release, which needed recession dates for a probability."


def _measures(view: View) -> dict[str, str]:
    period = view.frequency.period
    return {"monthly": f"{period.capitalize()}ly", "ma3": f"3-{period} mean", "level": "Running total"}


def headline(view: View) -> Any:
    frequency = view.frequency
    run, period = view.run, frequency.period
    now = latest(run, view.scene.record)
    revision, call = now["revision_range"], now["call"]
    if revision:
        likely: Any = f"90% revision range: {signed(revision['low'], 1)} to {signed(revision['high'], 1)}"
    else:
        likely = nav_link("Run a backtest to see how far it may be revised", view.link("record"))
    if call:
        verdict = f"in recession since {frequency.name(call['since'])}" if call["active"] else "no recession"
        verdict = with_terms(f"Our recession call: {verdict}", view)
        chance = tile(
            "Recession probability", percent(now["probability"]), verdict, "alarm" if call["active"] else ""
        )
    else:
        chance = tile("Recession probability", "None", NO_PROBABILITY)
    tiles = [
        tile(
            f"Latest {period}",
            frequency.name(now["date"], short=True),
            f"{run.glance.published} of {run.glance.series} series published",
        ),
        tile("Activity index", signed(now["index"]), likely, "ours"),
        tile(f"3-{period} mean", signed(now["index_ma3"]), "Zero is trend growth"),
        tile("Change in the index", signed(now["change"]), f"From {frequency.name(view.dates[-2])}"),
        chance,
    ]
    nowcast = now["nowcast"] and [
        *with_terms(now["nowcast"]["summary"], view),
        " ",
        nav_link("See why", view.link("nowcast")),
    ]
    remarks: list[Any] = [unpublished_words(run, now["unpublished"]) + " "] if now["unpublished"] else []
    remarks += caution_spans(cautions(run), view)
    return html.Section(
        [
            html.P(now["summary"], className="summary"),
            html.P(nowcast, className="nowcast-line"),
            html.Div(tiles, className="tiles"),
            html.P(remarks, className="how"),
        ],
        className="card-plain",
    )


def choices(view: View) -> html.Div:
    measure = controls.segments(view, "measure", "Show", _measures(view))
    return controls.bar(
        *controls.window(view, OPENS_ON),
        measure,
        controls.chart_options(view, members="Individual networks", first="First readings"),
    )


def past_range(view: View) -> html.Div | None:
    """Return a notice while the charts end before the period that the headline describes."""
    axis, name, newest = view.window(OPENS_ON), view.frequency.name, view.dates[-1]
    words = (
        f"The charts over time show {name(axis.first)} to {name(axis.last)}. The figures above are for "
        f"{name(newest)}. "
    )
    return notice([words, nav_link("Back to the latest", view.link(""))]) if axis.last < newest else None


def index(view: View) -> Chart:
    return index_chart(
        view,
        view.window(OPENS_ON),
        view.choice("measure", _measures(view)),
        view.switch("members"),
        view.switch("first"),
    )


def news(view: View) -> Any:
    change, name = view.run.news, view.frequency.name
    if change is None:
        return None
    rows: list[list] = [
        [
            label,
            *(
                signed(part, 3)
                for part in (
                    change.releases[key],
                    change.revisions[key],
                    change.releases[key] + change.revisions[key],
                )
            ),
        ]
        for key, label in view.labels.items()
    ]
    if change.before_date != change.after_date:
        rows.append(
            [
                f"What the model expected for {name(change.after_date)} before its figures came",
                signed(change.passage, 3),
                "",
                signed(change.passage, 3),
            ]
        )
    totals = (
        sum(change.releases.values()) + change.passage,
        sum(change.revisions.values()),
        change.after - change.before,
    )
    rows.append([html.B(cell) for cell in ("Total", *(signed(total, 3) for total in totals))])
    title, header = (
        "What changed since the previous data",
        ["Effect on the index", "New figures", "Revisions", "Together"],
    )
    moved = change.before_date != change.after_date or change.before != change.after
    return card(
        title, html.P(latest_change(view.monitor, view.run)), table(title, header, rows) if moved else None
    )


def contributions(view: View) -> Chart:
    return contributions_chart(view, view.window(OPENS_ON), view.choice("measure", _measures(view)))


def probability(view: View) -> Any:
    readings = view.results.probability
    if readings is None:
        retrain = nav_link("Retrain", view.link("model"))
        return card("Recession probability", html.P([NO_PROBABILITY, " ", retrain, " to get one."]))
    axis, (made, words) = (
        view.window(OPENS_ON),
        calls_to_show(view.run, view.scene.first_readings["probability"], view.scene.record),
    )
    shown = readings.loc[axis.first : axis.last].to_frame()
    figure = probability_figure(shown.set_axis(["Probability"], axis=1), made, axis)
    if view.switch("first"):
        shown["first_read"] = view.scene.first_readings["probability"]
        figure["data"].append(first_read(shown["first_read"]))
    return Chart(
        "Recession probability", f"{CALL_IN_WORDS} {words}", figure, shown, view.source(), 280, zooms=True
    )


def why(view: View) -> Chart | None:
    effects = view.results.probability_effects
    if effects is None:
        return None
    name, period, labels = view.frequency.name, view.frequency.period, all_labels(view.panel)
    waiting = view.results.model.regime_series(view.results.inputs).iloc[-1].isna()
    labels = {
        key: labels.get(str(key), str(key)) + " (not out yet)" * late
        for key, late in waiting.to_dict().items()
    }
    points = 100 * effects.iloc[-1].rename(labels | {"baseline": f"Earlier {period}s"})
    how = (
        f"How each figure for {name(view.dates[-1])} moved the recession probability. The bars add up to "
        "the change since "
        f"{name(view.dates[-2])}: {signed(points.sum())} percentage points."
    )
    figure = effects_figure(points, "Percentage points")
    shown = named_for(100 * (effects if view.everything else effects.tail(1)), "effect_in_percentage_points")
    return Chart(
        "What moved the probability", how, figure, shown, view.source(False), max(280, 22 * len(points))
    )


def ahead(view: View) -> Chart | None:
    readings, record = view.results.probability_ahead, view.scene.record
    if readings is None:
        return None
    axis = view.window(OPENS_ON)
    shown = readings.loc[axis.first : axis.last].to_frame()
    figure = probability_figure(shown.set_axis(["In six months"], axis=1), {}, axis)
    own = record is not None and record.first_readings(view.run) is not None
    scores = ahead_record(record if record and own else shipped_record(), own)
    how = f"The latest forecast is {percent(readings.iloc[-1])}. {scores}"
    return Chart(
        "Chance of being in recession in six months", how, figure, shown, view.source(), 280, zooms=True
    )


def outlook(view: View) -> Chart:
    year, results = view.frequency.a_year, view.results
    history, paths = results.index.iloc[-2 * year :], results.projections
    ahead = paths[paths["origin"] == view.dates[-1]].head(year)
    columns = ["index", "lower_68", "upper_68", "lower_90", "upper_90"]
    figure = fan_figure(
        history, ahead.set_index("date")[columns], view.axis(history.index[0], history.index[-1])
    )
    how = (
        "The model's projection for the next year. The bands are wide enough to have held 68% and 90% of "
        "the outcomes of its last 240 projections."
    )
    return Chart(
        "Where the index is heading",
        how,
        figure,
        paths if view.everything else ahead,
        view.source(bars=False),
        280,
    )


def downloads(view: View) -> html.P:
    links = [
        part
        for name in TABLES
        for part in (html.A(f"{name}.csv", href=view.link(f"api/v1/{name}.csv")), " · ")
    ]
    feed = html.A("Atom feed", href=view.site.link(view.monitor, "feed.xml"))
    return html.P(["Download: ", *links[:-1], ". Follow new readings in the ", feed, "."], className="how")


PAGE = Page(
    "",
    "Overview",
    "Where is the economy now?",
    [
        Section("headline", headline),
        Section("past-range", past_range),
        Section("overview-choices", choices, kind="controls"),
        Section("index", index),
        Section("news", news),
        Section("contributions", contributions),
        Section("probability", probability, half=True),
        Section("why", why, half=True),
        Section("outlook", outlook, half=True),
        Section("ahead", ahead, half=True),
        Section("downloads", downloads),
    ],
)
