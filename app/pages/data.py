"""What went in, and how fresh is it? Update it, or bring your own."""

from dash import Dash, html

from ...data.coverage import coverage
from ...data.prepare.breaks import break_notes
from ...data.prepare.screening import held_out_words
from ...plots.figures.index import series_figure
from ..forms import own_series, updating
from ..reports.latest import cautions
from ..reports.series import model_inputs, named_for
from ..reports.wording import ROLES, description, early_words, for_pages, source_line, treatment
from ..web import controls
from ..web.sections import Chart, Page, Section
from ..web.site import Site
from ..web.view import View
from ..web.widgets import card, notice, table


def sources(view: View) -> html.Section:
    panel, name = view.panel, view.frequency.name
    rows, pooled, groups = [], [], view.results.groups or {}
    for spec, (first, last, gaps) in zip(
        panel.all_series, coverage(panel).itertuples(index=False), strict=True
    ):
        (pooled if spec.role == "sector" else rows).append(
            [
                spec.name,
                description(spec),
                groups.get(spec.name, "Not used") if spec.role == "sector" else ROLES[spec.role],
                treatment(spec),
                f"{spec.sign:+}",
                name(first, True),
                name(last, True) + ", stale" * (spec.name in panel.stale),
                gaps,
            ]
        )
    header = ["Series", "Description", "Role", "Transform", "Sign", "First", "Last", "Gaps"]
    more = f"{len(pooled)} {'more ' * (not panel.is_wide)}series, pooled into sectors"
    by_sector = ["Sector" if each == "Role" else each for each in header]
    retrieved = f" Read on {panel.source.retrieved}." if panel.source.retrieved else ""
    dates = f" Recession dates: {panel.chronology.name if panel.chronology else 'none given'}."
    filled = (
        f" In {view.results.provisional.sum()} of {len(view.dates)} periods, a series of the index has no "
        "figure, so the model estimates it."
    )
    breaks = [note for spec in panel.all_series for note in break_notes(panel.levels_of(spec), spec)]
    held = held_out_words(panel).values()  # the Update card has these, with what can be done about them
    warnings = [each.words for each in cautions(view.run) if each.words not in held]
    stale = [notice(for_pages(warning), "warning") for warning in (*warnings, *breaks)]
    return card(
        "The series",
        *stale,
        table("The series", header, rows, numbers_from=4) if rows else None,
        html.Details([html.Summary(more), table(more, by_sector, pooled, numbers_from=4)])
        if pooled
        else None,
        how=source_line(panel) + retrieved + dates + f"{filled} {early_words(panel)}",
    )


def growth(view: View) -> Chart:
    axis = view.window()
    every, titles = model_inputs(view.panel, view.results)
    shown = every.loc[axis.first : None if axis.last == view.dates[-1] else axis.last]
    axis = view.axis(axis.first, shown.index[-1])
    figure = series_figure(shown, titles, axis)
    how = "Each series as the model gets it, usually a growth rate. A break in a line is a gap in the data."
    rows = named_for(shown, "growth")
    return Chart("What went in", how, figure, rows, view.source(), 40 + 105 * shown.shape[1], zooms=True)


def wire(app: Dash, site: Site) -> None:
    own_series.wire(app, site)
    updating.wire(app, site)


PAGE = Page(
    "data",
    "Data",
    "What went in, and how fresh is it?",
    [
        Section("sources", sources),
        Section("refresh", updating.form),
        Section("refresh-feedback", updating.feedback, kind="form", needs_run=False),
        Section("import", own_series.form, kind="form", needs_run=False),
        Section("data-choices", lambda view: controls.bar(*controls.window(view)), kind="controls"),
        Section("growth", growth),
    ],
    wire,
    needs_run=False,
)
