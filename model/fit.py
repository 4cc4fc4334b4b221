"""The whole job: train, then work out everything that the results hold."""

from dataclasses import replace
from typing import Any

import pandas as pd

from .compute import Compute
from .inputs import check_growth
from .model import train_model
from .progress import Progress, Report, first_part, quietly
from .regimes.probability import fit_probability
from .results import Results
from .settings import make_settings
from .transformer.groups import member_groups

_TRAINING_SHARE = 0.85  # of the progress bar


def fit(
    growth: pd.DataFrame,
    preset: str = "default",
    *,
    recessions: pd.Series | None = None,
    prior: pd.Series | None = None,
    jobs: int | None = None,
    device: str = "cpu",
    progress: Report | None = None,
    **settings: Any,
) -> Results:
    """Train an ensemble on growth rates: a row a month or quarter, a column a series, NaN where missing.

    `recessions` (0 or 1 by date) gives the results a probability and never touches the index. `prior`
    takes the Kalman factor's place in the loss. Other keywords change the preset: `members=5`.
    """
    chosen, report = make_settings(preset, **settings), progress or quietly
    check_growth(growth)
    report(Progress("Estimating the Kalman prior", 0))
    with Compute(jobs, device).open(len(member_groups(chosen.members))) as pool:
        model = train_model(growth, chosen, pool, prior, first_part(report, _TRAINING_SHARE))
        stage = "Computing attention, contributions and projections"
        report(Progress(stage, _TRAINING_SHARE, model.ensemble.history))
        results = Results(model, model.dates(growth), model.describe(model.prepare(growth), pool))
    return replace(results, model=replace(model, coefficients=fit_probability(results.index, recessions)))
