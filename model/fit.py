"""The whole job: train, then work out everything that the results hold."""

import warnings
from typing import Any

import pandas as pd

from .compute import Compute
from .inputs import checked_inputs, fit_for_training
from .model import train_model
from .plausibility import check_kinds
from .progress import Progress, Report, first_part, quietly
from .results import Results
from .settings import make_settings
from .transformer.engine.compiler import compiler_problem

_TRAINING_SHARE = 0.75  # of the progress bar


def fit(
    growth: pd.DataFrame,
    preset: str = "default",
    *,
    recessions: pd.Series | None = None,
    prior: pd.Series | None = None,
    supporting: pd.DataFrame | None = None,
    target: pd.Series | None = None,
    warm_start: Results | None = None,
    jobs: int | None = None,
    device: str = "cpu",
    progress: Report | None = None,
    **settings: Any,
) -> Results:
    """Train an ensemble on growth rates: a row a month or quarter, a column a series, NaN where missing.

    `supporting` holds more growth rates, which inform the probability, and `recessions` (0 or 1 by date)
    recalibrates it. `target` is the quarterly growth to nowcast, in annualised percent. None of the three
    touches the index. `prior` takes the Kalman factor's place in the loss.
    `warm_start` is an earlier fit of the same series, whose weights are trained a little further. Other
    keywords change the preset: `members=5`.
    """
    chosen, report = make_settings(preset, **settings), progress or quietly
    start = warm_start and warm_start.model
    inputs = checked_inputs(growth, supporting, target, start.names if start else ())
    check_kinds(inputs)
    inputs = fit_for_training(inputs)
    if problem := compiler_problem():
        warnings.warn(problem, stacklevel=2)
    report(Progress("Estimating the Kalman prior", 0))
    with Compute(jobs, device).open(chosen.members) as pool:
        model = train_model(
            inputs, chosen, pool, recessions, prior, first_part(report, _TRAINING_SHARE), start
        )
        stage = "Computing attention, contributions and projections"
        report(Progress(stage, _TRAINING_SHARE, model.ensemble.history))
        return Results(model, inputs, model.describe(inputs, pool))
