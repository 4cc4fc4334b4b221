"""The whole job: train, then work out everything that the results hold."""

from dataclasses import replace
from typing import Any

import pandas as pd

from .analysis import analyse
from .ensemble import Progress, Report
from .estimator import train_estimator
from .executor import open_executor
from .groups import member_groups
from .linear import check_growth
from .probability import fit_probability
from .results import Results
from .settings import make_settings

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
    chosen, report = make_settings(preset, **settings), progress or (lambda _: None)
    check_growth(growth)
    report(Progress("Estimating the Kalman prior", 0))
    with open_executor(jobs, len(member_groups(chosen.members))) as executor:
        estimator = train_estimator(
            growth,
            chosen,
            executor,
            prior,
            device,
            lambda p: report(replace(p, fraction=p.fraction * _TRAINING_SHARE)),
        )
        report(
            Progress("Computing attention, contributions and projections", _TRAINING_SHARE, estimator.history)
        )
        results = Results(estimator, estimator.dates(growth), analyse(estimator, growth, executor, device))
    return replace(results, coefficients=fit_probability(results.index, recessions))
