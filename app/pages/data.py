"""What went in, and how fresh is it? Refresh it, or bring your own."""

from typing import Any

from dash import Dash, Input, html

from ...data.panel import coverage
from ...data.prepare.breaks import break_notes
from ...data.sources.fred import FRED_NOTICE, Fred
from ...data.sources.fred_client import api_key
from ..figures.index import series_figure
from ..forms import own_series
from ..jobs.actions import refreshes_daily
from ..reports.latest import warnings
from ..reports.series import all_growth
from ..reports.wording import ROLES, description, growth_titles, source_line, treatment, without_flags
from ..web import controls
from ..web.changes import on_change, start_job
from ..web.sections import Chart, Page, Section
from ..web.site import Site
from ..web.view import View
from ..web.widgets import card, change_button, notice, table


def sources(view: View) -> html.Section:
    panel, name = view.panel, view.frequency.name
    rows = []
    for spec, (first, last, gaps) in zip(
        panel.all_series, coverage(panel).itertuples(index=False), strict=True
    ):
        rows.append(
            [
                spec.name,
                description(spec),
                ROLES[spec.role],
                treatment(spec),
                f"{spec.sign:+}",
                name(first, True),
                name(last, True),
                gaps,
            ]
        )
    header = ["Series", "Description", "Role", "Transform", "Sign", "First", "Last", "Gaps"]
    retrieved = f" Read on {panel.source.retrieved}." if panel.source.retrieved else ""
    dates = f" Recession dates: {panel.chronology.name if panel.chronology else 'none given'}."
    filled = f" Periods with a series filled in: {view.results.provisional.sum()} of {len(view.dates)}."
    breaks = [note for spec in panel.series for note in break_notes(panel.levels[spec.name], spec)]
    stale = [notice(without_flags(warning), "warning") for warning in (*warnings(view.run), *breaks)]
    return card(
        "The series",
        *stale,
        table("The series", header, rows, numbers_from=4),
        how=source_line(panel) + retrieved + dates + filled,
    )


def refresh(view: View) -> html.Section:
    run = view.site.runs.active()[0]
    no_key = None if api_key() else "No FRED key is set. Restart with FRED_API_KEY, or import newer files."
    reason = (run and Fred().why_not_for(run.panel)) or no_key
    button = change_button("Refresh from FRED", "refresh", view, disabled=reason is not None)
    daily = (
        "While the server runs, this also happens once a day."
        if refreshes_daily(view.site.runs)
        else "It replaces the figures from your files with FRED's, so it never happens by itself."
    )
    words = reason or view.site.access.refusal() or daily
    return card(
        "Refresh",
        html.Div([button, html.Span(words, className="how")], className="submit"),
        html.P(FRED_NOTICE, className="source"),
        how="Applies the active run's weights to the newest data, without retraining. If it fails, "
        "nothing changes.",
    )


def growth(view: View) -> Chart:
    axis = view.window()
    shown = all_growth(view.panel).loc[axis.first : axis.last]
    figure = series_figure(shown, growth_titles(view.panel), axis)
    how = (
        "Each series after its transform, before it is standardised. A break in a line is a gap in the data."
    )
    return Chart("What went in", how, figure, shown, view.source(), 40 + 105 * shown.shape[1], zooms=True)


def wire(app: Dash, site: Site) -> None:
    own_series.wire(app, site)

    @on_change(app, site, "refresh-feedback", Input("refresh", "n_clicks"))
    def start_refresh(_clicks: int) -> Any:
        return start_job(site, "refresh", {})


PAGE = Page(
    "data",
    "Data",
    "What went in, and how fresh is it?",
    [
        Section("sources", sources),
        Section("refresh", refresh),
        Section("refresh-feedback", lambda _: html.Div(id="refresh-feedback"), kind="form", needs_run=False),
        Section("import", own_series.form, kind="form", needs_run=False),
        Section("data-choices", lambda view: controls.bar(*controls.window(view)), kind="controls"),
        Section("growth", growth),
    ],
    wire,
    needs_run=False,
)
