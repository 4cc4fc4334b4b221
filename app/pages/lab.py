"""Does the method work where the truth is known?"""

from collections.abc import Callable
from typing import Any

import dash_bootstrap_components as dbc
import numpy as np
import pandas as pd
from dash import Dash, Input, State, html

from ...model.settings import make_settings
from ...model.studies.montecarlo.processes import IN_SAMPLE, PROCESSES, SERIES
from ...model.studies.montecarlo.study import PAPER, study_settings
from ...model.transformer.projections import HORIZON
from ...plots.figures.index import projection_figure
from ...plots.figures.parts import Axis, line, over_time
from ...plots.figures.style import ALARM, INDEX, KALMAN, series_colour
from ...plots.figures.training import loss_against_fit_figure
from ...plots.tables import thinned
from ..errors import AppError
from ..jobs.limits import check_workload
from ..reports.wording import signed
from ..store.experiments import Experiment, experiment_titles, open_experiment
from ..web import controls
from ..web.changes import on_change, start_job
from ..web.sections import Chart, Page, Section
from ..web.site import Site
from ..web.view import View
from ..web.widgets import card, change_button, field, select, table, why_locked
from .charts import STYLES, timeline_chart

# Name, colour, and whether it is drawn before the legend is touched.
ESTIMATES = {
    "truth": ("True factor", ALARM, True),
    "transformer": ("Transformer", INDEX, True),
    "kalman": ("Kalman", KALMAN, True),
    "oracle": ("Oracle (knows the true model)", series_colour(1), True),
    "transformer_max": ("Transformer max (tuned on the test)", series_colour(3), False),
    "kalman_diagonal": ("Kalman, a variance for each series", series_colour(0), False),
    "kalman_max": ("Kalman max (true parameters)", series_colour(2), False),
    "mean": ("Mean of the data", series_colour(5), False),
}
_FAIR = {
    "transformer": "Transformer",
    "kalman": "Kalman filter",
    "kalman_diagonal": "Kalman filter with a variance for each series",
    "mean": "mean of the data",
}
SPANS = {"100": "100", "300": "300", "1000": "All 1,000"}
_FIELDS = {"seed": "Seed", "prior_weight": "Prior weight λ", "members": "Networks", "epochs": "Epochs"}


def form(view: View) -> html.Section:
    settings = study_settings()
    processes = {str(number): f"{number}: {process.title}" for number, process in PROCESSES.items()}
    inputs = [
        field(label, dbc.Input(id=f"lab-{name}", value=str(getattr(settings, name))))
        for name, label in _FIELDS.items()
    ]
    return card(
        "Run an experiment",
        why_locked(view),
        html.Div(
            [field("Simulated process", select("lab-process", processes, "6")), *inputs], className="fields"
        ),
        html.Div(change_button("Run the experiment", "experiment", view), className="submit"),
        html.Div(id="lab-feedback"),
        how="Simulates five series from a known factor, trains on 800 periods, and scores every estimator "
        "on the next 1,000. It takes about a minute.",
    )


def _of_experiment(build: Callable[[Experiment, View], Any]) -> Callable[[View], Any]:
    def section(view: View) -> Any:
        titles = experiment_titles(view.site.home)
        return (
            build(open_experiment(view.site.home, view.choice("experiment", titles)), view)
            if titles
            else None
        )

    return section


def _axis(experiment: Experiment, view: View) -> Axis:
    total = len(experiment.periods)
    span = total if view.everything else int(view.choice("span", SPANS))
    first = view.number("start", 1, 1, total - span + 1)
    return Axis(first, first + span - 1, experiment.downturns)


def _source(experiment: Experiment, bars: bool = True) -> str:
    stored = experiment.stored
    shading = " Grey: the true downturn regime." if bars and stored["regimes"] else ""
    return (
        f"Simulated: process {stored['process']}, seed {stored['seed']}, λ = {stored['prior_weight']:g}, "
        f"ensemble of {stored['members']}.{shading}"
    )


def empty(view: View) -> Any:
    if experiment_titles(view.site.home):
        return None
    rows = [[f"{number}: {process.title}", process.description] for number, process in PROCESSES.items()]
    return card(
        "No experiment yet",
        table("Processes", ["Process", "What it tests"], rows, numbers_from=2),
        how="Run one above. These are the paper's six processes.",
    )


def choices(experiment: Experiment, view: View) -> html.Div:
    _axis(experiment, view)
    return controls.bar(
        controls.menu(view, "experiment", "Experiment", experiment_titles(view.site.home)),
        controls.segments(view, "span", "Periods shown", SPANS),
        controls.slider(view, "start", "First period", 1, len(experiment.periods) - 99),
        controls.segments(view, "style", "Attention as", STYLES),
        controls.toggle(view, "smooth", "Smoothed"),
    )


def estimates(experiment: Experiment, view: View) -> Chart:
    axis = _axis(experiment, view)
    shown = experiment.estimates.loc[axis.first : axis.last]
    traces = [
        line(
            shown[key],
            name,
            colour,
            2.2 if key in ("truth", "transformer") else 1.2,
            visible=drawn or "legendonly",
        )
        for key, (name, colour, drawn) in ESTIMATES.items()
    ]
    how = (
        "These periods were not used in training. Each estimate is scaled to the true factor on the "
        "training periods. Click a name in the legend to show or hide its line."
    )
    title = "The true factor and its estimates"
    figure = over_time(traces, axis, "Factor")
    return Chart(title, how, figure, shown, _source(experiment), 440 if view.scene.narrow else 380)


def scores(experiment: Experiment, _view: View) -> html.Section:
    def percent(value: float | None) -> str:
        return "–" if value is None or np.isnan(value) else signed(value, 1)

    number = experiment.stored["process"]
    rows = [
        [
            ESTIMATES[row["estimator"]][0],
            f"{row['r2']:.3f}",
            percent(row["fit"]),
            percent(row["gain"]),
            f"{row['corr']:.3f}",
        ]
        for row in experiment.stored["scores"]
    ]
    how = (
        f"{PROCESSES[number].description} Fit is the percent of the Kalman filter's squared error that an "
        "estimator removes. Gain is how much of the gap between the Kalman filter and the oracle it "
        f"closes, in percent. The paper's Transformer averaged an R² of {PAPER[number]['r2']}."
    )
    return card(
        "Scores",
        html.P(_verdict(experiment), className="summary"),
        table("Scores", ["Estimator", "R²", "Fit", "Gain", "Correlation"], rows),
        how=how,
    )


def _verdict(experiment: Experiment) -> str:
    """Return which estimator is closest to the true factor, of those that are not told any of the truth."""
    r2 = {row["estimator"]: row["r2"] for row in experiment.stored["scores"] if row["estimator"] in _FAIR}
    best, second = sorted(r2, key=r2.__getitem__, reverse=True)[:2]
    rival = second if best == "transformer" else "transformer"
    return (
        f"The {_FAIR[best]} wins this experiment, with an R² "
        f"of {r2[best]:.3f} against {r2[rival]:.3f} for the {_FAIR[rival]}. "
        "The oracle and the two “max” estimators know part of the truth, so they do not compete."
    )


def loss_against_fit(experiment: Experiment, _view: View) -> Chart:
    members = enumerate(experiment.stored["loss_against_fit"], start=1)
    points = pd.concat(
        [pd.DataFrame(curves).assign(member=number) for number, curves in members], ignore_index=True
    )
    how = (
        "Each dot is one network after one epoch. Stopping at the lowest validation loss works if a lower "
        "loss goes with a higher Fit."
    )
    figure = loss_against_fit_figure(points)
    return Chart("Validation loss against Fit", how, figure, points, _source(experiment, bars=False), 280)


def projections(experiment: Experiment, view: View) -> Chart:
    axis = _axis(experiment, view)
    paths = (
        experiment.projections
        if view.everything
        else thinned(experiment.projections, axis.first, axis.last, HORIZON)[0]
    )
    figure = projection_figure(
        pd.Series(experiment.stored["path_start"], index=experiment.periods, name="Best network"),
        paths,
        axis,
        "Factor",
    )
    figure["data"].append(
        line(experiment.estimates["truth"].loc[axis.first : axis.last], "True factor", ALARM, 1.2)
    )
    how = f"Thin lines are projections {HORIZON} periods ahead, from the network that did best in validation."
    rows = paths.rename(columns={"index": "factor_best_member"})
    return Chart("Projections of the factor", how, figure, rows, _source(experiment), 340)


def attention(experiment: Experiment, view: View) -> Chart:
    state, measurement = (np.array(experiment.stored[encoder]) for encoder in ("state", "measurement"))
    index, names = experiment.estimates["transformer"], experiment.stored["names"]
    return timeline_chart(
        view, index, state, measurement, names, _axis(experiment, view), _source(experiment)
    )


def wire(app: Dash, site: Site) -> None:
    values = [State(f"lab-{name}", "value") for name in ("process", *_FIELDS)]

    @on_change(app, site, "lab-feedback", Input("experiment", "n_clicks"), *values)
    def start(_clicks: int, process: str, *given: str | None) -> Any:
        if process not in map(str, PROCESSES):
            raise AppError("Choose one of the six processes.")
        typed = make_settings(**{name: value or "" for name, value in zip(_FIELDS, given, strict=True)})
        check_workload(typed, 2 * IN_SAMPLE, SERIES)  # the test periods are scored after every epoch
        return start_job(
            site, "experiment", {"process": int(process)} | {name: getattr(typed, name) for name in _FIELDS}
        )


PAGE = Page(
    "lab",
    "Lab",
    "Does the method work where the truth is known?",
    [
        Section("lab-form", form, kind="form", needs_run=False),
        Section("lab-empty", empty, needs_run=False),
        Section("lab-choices", _of_experiment(choices), kind="controls", needs_run=False),
        Section("estimates", _of_experiment(estimates), needs_run=False),
        Section("scores", _of_experiment(scores), half=True, needs_run=False),
        Section("loss-against-fit", _of_experiment(loss_against_fit), half=True, needs_run=False),
        Section("lab-projections", _of_experiment(projections), needs_run=False),
        Section("lab-attention", _of_experiment(attention), needs_run=False),
    ],
    wire,
    needs_run=False,
)
