"""The whole job: train, then work out everything that the results hold."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from .compute import Compute
from .errors import ModelError
from .inputs import OWN, Inputs, PanelLike, checked_inputs, fit_for_training, plain, with_given
from .model import train_model
from .plausibility import check_kinds
from .progress import Progress, Report, first_part, reporting
from .results import Results
from .settings import make_settings
from .summary import credit_of
from .transformer.engine.compiler import compiler_problem

_TRAINING_SHARE = 0.75  # of the progress bar
_MOST_SERIES = 20  # that the network reads well one by one


def fit(
    growth: pd.DataFrame | PanelLike,
    preset: str | None = None,
    *,
    recessions: pd.Series | None = OWN,
    prior: pd.Series | None = OWN,
    supporting: pd.DataFrame | None = OWN,
    target: pd.Series | None = OWN,
    groups: Mapping[str, str] | pd.Series | pd.DataFrame | None = OWN,
    grouped: pd.DataFrame | None = OWN,
    leading: pd.DataFrame | None = OWN,
    parts: tuple[pd.DataFrame, ...] | None = OWN,
    warm_start: Results | None = None,
    jobs: int | None = None,
    device: str = "cpu",
    progress: Report | bool | None = None,
    **settings: Any,
) -> Results:
    """Train an ensemble on a `Panel`, or on growth rates: a row a period, a column a series, NaN if missing.

    A panel supplies the data keywords, and the preset if it is wide. A keyword that is given takes the place
    of the panel's own, and None leaves that out.
    `supporting` holds more growth rates, which inform the probability, and `recessions` (0 or 1 by date)
    recalibrates it. `target` is the quarterly growth to nowcast, in annualised percent. `leading` holds
    series for the outlook, among which `yield_curve` is a spread in percentage points. `parts`, a US
    panel's own, splits the nowcast into GDP's parts. None of these touches the index.
    `prior` takes the Kalman factor's place in the loss.
    The `wide` preset pools the series into sectors: those of `groups`, or else ones that it finds. With any
    other preset, `grouped` holds the growth rates for a wide index beside the index.
    `warm_start` is an earlier fit of the same series, whose weights are trained a little further. Other
    keywords change the preset: `members=5`. A bar shows in a terminal or in Jupyter, unless `progress` is
    False or a function that takes the reports.
    """
    panel: Any = growth if isinstance(growth, PanelLike) else None
    chosen = make_settings(preset or ("wide" if panel and panel.is_wide else "default"), **settings)
    if warm_start is not None and not isinstance(warm_start, Results):
        raise ModelError('warm_start takes the Results of an earlier fit, as in warm_start=load("us.zip").')
    inputs, start = Inputs.of(panel) if panel else Inputs(plain(growth)), warm_start and warm_start.model
    recessions, prior = plain(recessions), plain(prior)
    beside = set(inputs.grouped) - set(inputs.growth) if panel else ()  # series that a wide fit would miss
    if panel and (beside if chosen.is_wide else panel.is_wide):
        raise ModelError(f'This panel is not for that preset. Use load_panel(preset="{chosen.preset}").')
    if recessions is OWN:
        recessions = panel and panel.recessions_known_on(pd.Timestamp(date.today()))
    else:
        inputs = replace(inputs, notes=inputs.notes._replace(recessions=recessions))
    prior = (panel and panel.prior) if prior is OWN else prior
    if panel and grouped is None and groups is OWN and not chosen.is_wide:
        groups = None  # they are of the wide index that is left out
    given = {"supporting": supporting, "target": target, "grouped": grouped, "leading": leading}
    inputs = with_given(inputs, **given, groups=groups, parts=parts)
    inputs = checked_inputs(inputs, chosen.is_wide, start.names if start else ())
    if inputs.groups and not chosen.is_wide and inputs.grouped.empty:
        raise ModelError('groups needs preset="wide", or the series to pool, as in grouped=panel.grouped.')
    if not chosen.is_wide and (count := inputs.growth.shape[1]) > _MOST_SERIES:
        warnings.warn(f'{count} series train slowly. preset="wide" pools them into sectors.', stacklevel=2)
    check_kinds(inputs)
    inputs = fit_for_training(inputs)
    if problem := compiler_problem():
        warnings.warn(problem, stacklevel=2)
    with reporting(progress) as report, Compute(jobs, device).open(chosen.members) as pool:
        report(Progress("Estimating the Kalman prior", 0))
        model = train_model(
            inputs, chosen, pool, recessions, prior, first_part(report, _TRAINING_SHARE), start
        )
        stage = "Computing attention, contributions and projections"
        report(Progress(stage, _TRAINING_SHARE, model.ensemble.history))
        return Results(model, inputs, model.describe(inputs, pool), credit_of(growth))
