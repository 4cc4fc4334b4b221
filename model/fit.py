"""The whole job: train, then work out everything that the results hold."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from .compute import Compute
from .errors import ModelError
from .inputs import Inputs, checked_inputs, fit_for_training
from .model import train_model
from .plausibility import check_kinds
from .progress import Progress, Report, first_part, quietly
from .results import Results
from .settings import make_settings
from .transformer.engine.compiler import compiler_problem

_TRAINING_SHARE = 0.75  # of the progress bar
_MOST_SERIES = 20  # that the network reads well one by one


def fit(
    growth: pd.DataFrame,
    preset: str = "default",
    *,
    recessions: pd.Series | None = None,
    prior: pd.Series | None = None,
    supporting: pd.DataFrame | None = None,
    target: pd.Series | None = None,
    groups: Mapping[str, str] | pd.Series | pd.DataFrame | None = None,
    grouped: pd.DataFrame | None = None,
    leading: pd.DataFrame | None = None,
    parts: tuple[pd.DataFrame, ...] | None = None,
    warm_start: Results | None = None,
    jobs: int | None = None,
    device: str = "cpu",
    progress: Report | None = None,
    **settings: Any,
) -> Results:
    """Train an ensemble on growth rates: a row a month or quarter, a column a series, NaN where missing.

    `supporting` holds more growth rates, which inform the probability, and `recessions` (0 or 1 by date)
    recalibrates it. `target` is the quarterly growth to nowcast, in annualised percent. `leading` holds
    series for the outlook, among which `yield_curve` is a spread in percentage points. `parts`, a US
    panel's own, splits the nowcast into GDP's parts. None of these touches the index.
    `prior` takes the Kalman factor's place in the loss.
    The `wide` preset pools the series into sectors: those of `groups`, or else ones that it finds. With any
    other preset, `grouped` holds the growth rates for a wide index beside the index.
    `warm_start` is an earlier fit of the same series, whose weights are trained a little further. Other
    keywords change the preset: `members=5`.
    """
    chosen, report = make_settings(preset, **settings), progress or quietly
    start = warm_start and warm_start.model
    given: Any = growth, supporting, target, grouped, {} if groups is None else groups, leading, parts
    inputs = checked_inputs(Inputs(*given), chosen.is_wide, start.names if start else ())
    if inputs.groups and not chosen.is_wide and inputs.grouped.empty:
        raise ModelError('groups needs preset="wide", or the series to pool, as in grouped=panel.grouped.')
    if not chosen.is_wide and (count := growth.shape[1]) > _MOST_SERIES:
        warnings.warn(f'{count} series train slowly. preset="wide" pools them into sectors.', stacklevel=2)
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
