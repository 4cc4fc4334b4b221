"""Retrain; did training go well; how do two runs differ?"""

from typing import Any

import numpy as np
import pandas as pd
from dash import Dash, Input, Output, State, html

from ...model.diagnostics import collapsed_members, one_step_errors
from ...model.results import STAGES
from ...model.transformer.schedule import learning_rate
from ...model.transformer.split import training_spans
from ...plots.figures.index import UNITS
from ...plots.figures.parts import over_time, series_lines
from ...plots.figures.training import block_traces, loss_figure, rate_figure
from ..forms import retrain, runs
from ..reports.wording import joined, signed
from ..store.run import PACKAGE
from ..web.sections import Chart, Page, Section, clipped, explanation, graph
from ..web.site import Site
from ..web.view import Scene, View
from ..web.widgets import card, notice, table

_KINDS = {
    "equal": "one error variance for all series",
    "diagonal": "an error variance for each series",
    "full": "correlated errors",
}


def _by_epoch(losses: np.ndarray) -> pd.DataFrame:
    members, epochs = losses.shape
    return pd.DataFrame(
        losses.T, index=pd.RangeIndex(1, epochs + 1, name="epoch"), columns=range(1, members + 1)
    )


def _about(view: View) -> str:
    settings = view.results.settings
    return f"Run {view.run.id}: preset {settings.preset}, {settings.members} networks, seed {settings.seed}."


def origin(view: View) -> Any:
    run = view.run
    if run.origin == PACKAGE:
        through = view.frequency.name(pd.Timestamp(run.trained_through))
        return notice(
            f"This run came with the package, and was trained on the bundled data through {through}. "
            "Retrain to make your own."
        )
    return run.origin and notice(
        f"This run was trained starting from the weights of {view.monitor.runs.title(run.origin)}."
    )


def collapse(view: View) -> Any:
    members = [str(member + 1) for member in collapsed_members(view.results)]
    words = (
        f"Training failed for network{'s' * (len(members) > 1)} {joined(members)} of "
        f"{view.results.settings.members}: the index is flat, or unrelated to the other networks'."
    )
    return (
        notice(
            f"{words} Retrain with more epochs, a higher prior weight or a lower learning rate.", "warning"
        )
        if members
        else None
    )


def losses(view: View) -> Chart:
    history = view.results.model.ensemble.history
    train, validation = _by_epoch(history.train_loss), _by_epoch(history.validation_loss)
    how = (
        "Each thin line is one network of the ensemble. Training loss mixes forecast error with distance "
        "from the Kalman index. Validation loss is forecast error alone, on periods kept out of training."
    )
    both = train.add_prefix("training_").join(validation.add_prefix("validation_"))
    return Chart("Errors during training", how, loss_figure(train, validation), both, _about(view))


def rates(view: View) -> Chart:
    history, settings = view.results.model.ensemble.history, view.results.model.schedule

    def at(epochs: np.ndarray) -> pd.Series:
        """Return the rate in the middle of each epoch."""
        return pd.Series(
            learning_rate(epochs - 0.5, settings), index=pd.Index(epochs, name="epoch"), name="learning_rate"
        )

    schedule = at(np.arange(1, history.epochs_run.max() + 1))
    figure = rate_figure(schedule, at(history.best_epoch + 1), at(history.epochs_run))
    how = (
        "The learning rate is the size of each training step. A network stops early if a whole cycle of "
        "this schedule brings no lower validation loss, and keeps its best epoch."
    )
    return Chart("Learning rate and early stops", how, figure, schedule.to_frame(), _about(view))


def blocks(view: View) -> Chart:
    dates = pd.DatetimeIndex(view.panel.growth.index)
    training, validation = training_spans(
        dates[dates <= pd.Timestamp(view.run.trained_through)], view.results.model.blocks
    )
    spans = {"Training": training, "Validation": validation}
    y = {"type": "category", "range": [1.7, -0.7], "showgrid": False}
    figure = over_time(
        block_traces(spans),
        view.axis(dates[0], dates[-1]),
        "",
        y,
        showlegend=False,
        hovermode="closest",
        margin={"t": 4},
    )
    rows = pd.DataFrame(
        [(use, *span) for use, each in spans.items() for span in each], columns=["use", "first", "last"]
    )
    how = "Validation blocks are kept out of training. No example uses periods from two blocks."
    return Chart("Training and validation blocks", how, figure, rows.sort_values("first"), view.source(), 130)


def stream(view: View) -> Chart:
    axis = view.window()
    stages = view.results.residual_stream.loc[axis.first : axis.last]
    figure = over_time(series_lines(stages, {stage: stage for stage in STAGES}), axis, UNITS)
    how = (
        "The network refines its estimate in steps, which the paper calls the residual stream. Embed is "
        "its first guess, the average of the series. Attn follows attention, each Norm follows a "
        "rescaling, and FFN follows the feed-forward layer and is the final index."
    )
    how += clipped(view, figure, stages["FFN"], stages.to_numpy(), axis)
    rows = stages.add_prefix("index_after_")
    return Chart("The index at each step inside the network", how, figure, rows, view.source(), zooms=True)


def errors(view: View) -> html.Section:
    found = one_step_errors(view.results).rename(index=view.labels)
    rows = [
        [name, *(f"{value:.3f}" for value in values)]
        for name, values in [*found.iterrows(), (html.B("Mean"), found.mean())]
    ]
    how = (
        "Mean absolute error on the validation blocks, in standard deviations. The same blocks decided "
        "when training stopped, which flatters the Transformer."
    )
    title = "Errors in forecasting one period ahead"
    return card(title, explanation(how, view), table(title, ["Series", *found.columns], rows))


def kalman(view: View) -> html.Section:
    parts = []
    for kind, model in view.results.model.linear.filters.items():
        sd = np.sqrt(np.diag(model.covariance))
        columns = zip(view.labels.values(), model.loadings, model.intercepts, sd, strict=True)
        rows = [
            [label, signed(loading), signed(mean), f"{error:.2f}"] for label, loading, mean, error in columns
        ]
        heading = f"With {_KINDS[kind]}"
        facts = f"Persistence {model.persistence:.2f}; log likelihood {signed(model.log_likelihood, 1)}."
        parts += [
            html.H3(heading),
            html.P(facts, className="how"),
            table(heading, ["Series", "Loading", "Intercept", "Error s.d."], rows),
        ]
    own = " This run was trained toward your own prior instead." if view.panel.prior is not None else ""
    return card(
        "Kalman parameters",
        *parts,
        how=f"The linear factor model, by maximum likelihood. Its factor has unit variance.{own}",
    )


def members(view: View) -> html.Section:
    history, results = view.results.model.ensemble.history, view.results
    agreement = results.members.corrwith(results.kalman)
    columns = zip(history.best_epoch + 1, history.epochs_run, history.best_loss, agreement, strict=True)
    rows = [
        [number, int(kept), int(ran), f"{loss:.4f}", f"{r:.3f}"]
        for number, (kept, ran, loss, r) in enumerate(columns, 1)
    ]
    header = ["Network", "Epoch kept", "Epochs trained", "Validation loss", "Correlation with Kalman"]
    how = (
        f"The index is the average of this ensemble. Network {results.model.ensemble.best_member + 1} has "
        "the lowest validation loss. The spread between networks is not a confidence band."
    )
    return card(
        "The networks",
        explanation(how, view),
        html.Details([html.Summary("Show each network"), table("Networks", header, rows)]),
    )


def wire(app: Dash, site: Site) -> None:
    retrain.wire(app, site)
    runs.wire(app, site)

    @app.callback(Output("live", "children"), Input("running", "data"), State("address", "data"))
    def live_losses(running: dict | None, address: dict) -> Any:
        noted = site.queue.note("losses") if running else None
        if not running or not noted or noted["job"] != running["id"]:
            return None
        train, validation = (_by_epoch(np.array([noted[name]])) for name in ("Training", "Validation"))
        view = View(Scene.at(site, address))
        return card(
            "Training now",
            graph("live-losses", loss_figure(train, validation), 240, view),
            how="The networks' average loss so far.",
        )


PAGE = Page(
    "model",
    "Model",
    "Did training go well, and how do two runs differ?",
    [
        Section("origin", origin),
        Section("retrain", retrain.form, kind="form", needs_run=False),
        Section("live", lambda _: html.Div(id="live"), kind="form", needs_run=False),
        Section("runs", runs.runs, needs_run=False),
        Section("runs-feedback", runs.feedback, kind="form", needs_run=False),
        Section("collapse", collapse),
        Section("losses", losses, half=True),
        Section("rates", rates, half=True),
        Section("members", members),
        Section("blocks", blocks),
        Section("model-choices", runs.choices, kind="controls"),
        Section("comparison", runs.comparison),
        Section("stream", stream),
        Section("errors", errors, half=True),
        Section("kalman", kalman, half=True),
    ],
    wire,
    needs_run=False,
)
