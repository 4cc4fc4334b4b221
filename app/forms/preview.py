"""What the import form shows of a panel before anything is trained on it."""

from dash import html

from ...data import DataError, Panel
from ...data.loading import refreshed
from ...data.panel import coverage
from ...data.sources.files import Imported
from ..figures.index import series_figure
from ..figures.parts import Axis
from ..reports.series import all_growth, before_adjustment
from ..reports.wording import for_pages, growth_titles
from ..store.run import Run
from ..web.sections import graph
from ..web.view import View
from ..web.widgets import notice


def shown(panel: Panel, view: View) -> list:
    growth, before, frequency = all_growth(panel), before_adjustment(panel), panel.frequency
    first, last = growth.index.union(before.index)[[0, -1]]
    axis = Axis.shaded(first, last, panel.chronology, frequency)
    figure = series_figure(growth, growth_titles(panel), axis, before=before)
    span = f"from {frequency.name(growth.index[0])} to {frequency.name(growth.index[-1])}"
    gaps = int(coverage(panel)["gaps"].sum())
    return [
        notice(
            f"{growth.shape[1]} {frequency} series, {len(growth):,} periods {span}, with {gaps} "
            f"gap{'s' * (gaps != 1)}."
            + "".join(f" {spec.name} will be nowcast." for spec in panel.in_role("target"))
        ),
        html.Ul([html.Li(for_pages(note)) for note in panel.notes], className="how"),
        html.P(
            "The pale lines are the series before seasonal adjustment." * (not before.empty), className="how"
        ),
        graph("preview-graph", figure, 40 + 90 * growth.shape[1], view),
    ]


def as_update(active: Run | None, panel: Panel) -> tuple[bool, str]:
    """Return whether the panel can update the active run, and what to know about that."""
    if active is None or set(active.results.names) - set(panel.all_levels.columns):
        return False, ""
    try:
        notes = refreshed(active.panel, Imported(panel)).notes
    except DataError as error:
        return False, f"This cannot update the active run. {for_pages(error.message)}"
    kept = "An update takes only the figures: the run keeps its series, their settings, its dates and prior."
    return True, " ".join([kept, *map(for_pages, notes)])
