"""What the import form shows of a panel before anything is trained on it."""

from collections.abc import Collection

from dash import html

from ...data import DataError, Panel
from ...data.coverage import coverage
from ...data.loading import refreshed
from ...data.sources.files import Imported
from ...plots.figures.index import series_figure
from ..reports.series import all_growth, before_adjustment
from ..reports.wording import for_pages, growth_titles
from ..store.run import Run
from ..web.sections import graph
from ..web.view import View, shaded_axis
from ..web.widgets import notice

_MOST_DRAWN = 6  # of a wide panel's series


def shown(panel: Panel, view: View) -> list:
    growth, before, frequency = all_growth(panel), before_adjustment(panel), panel.frequency
    first, last = growth.index.union(before.index)[[0, -1]]
    axis = shaded_axis(first, last, panel.chronology, frequency)
    drawn = growth.iloc[:, :_MOST_DRAWN] if panel.is_wide else growth
    figure = series_figure(drawn, growth_titles(panel), axis, before=before)
    span = f"from {frequency.name(growth.index[0])} to {frequency.name(growth.index[-1])}"
    gaps = int(coverage(panel)["gaps"].sum())
    return [
        notice(
            f"{growth.shape[1]} {frequency} series, {len(growth):,} periods {span}, with {gaps} "
            f"gap{'s' * (gaps != 1)}."
            + "".join(f" {spec.name} will be nowcast." for spec in panel.in_role("target"))
            + f" The first {drawn.shape[1]} are drawn." * (drawn.shape[1] < growth.shape[1])
            + f" {len(panel.grouped.columns)} series make a wide index beside it." * (not panel.grouped.empty)
        ),
        html.Ul([html.Li(for_pages(note)) for note in panel.notes], className="how"),
        html.P(
            "The pale lines are the series before seasonal adjustment." * (not before.empty), className="how"
        ),
        graph("preview-graph", figure, 40 + 90 * drawn.shape[1], view),
    ]


def is_for(run: Run, names: Collection[str]) -> bool:
    """Return whether these are the run's series: all of its index's, or half of a wide index's."""
    lacking = len(set(run.results.names) - set(names))
    return 2 * lacking <= len(run.results.names) if run.panel.is_wide else not lacking


def as_update(active: Run | None, panel: Panel) -> tuple[bool, str]:
    """Return whether the panel can update the active run, and what to know about that."""
    if active is None or not is_for(active, panel.all_levels.columns):
        return False, ""
    try:
        notes = refreshed(active.panel, Imported(panel)).notes
    except DataError as error:
        return False, f"This cannot update the active run. {for_pages(error.message)}"
    kept = "An update takes only the figures: the run keeps its series, their settings, its dates and prior."
    return True, " ".join([kept, *map(for_pages, notes)])
