"""The whole job: train, then work out everything that the results hold."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .arrays import FloatArray
from .ensemble import Progress, Report, call
from .estimator import Estimator, train_estimator
from .executor import open_executor
from .groups import member_groups
from .linear import check_growth
from .probability import fit_probability
from .results import HORIZON, Results
from .settings import make_settings

CONTRIBUTION_TOLERANCE = 0.008  # the most by which contributions may miss the index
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
        results = analyse(estimator, growth, executor, device)
    return replace(results, coefficients=fit_probability(results.index, recessions))


def apply(results: Results, growth: pd.DataFrame, jobs: int | None) -> Results:
    check_growth(growth)
    with open_executor(jobs, len(member_groups(results.settings.members))) as executor:
        return replace(analyse(results.estimator, growth, executor), coefficients=results.coefficients)


def analyse(estimator: Estimator, growth: pd.DataFrame, executor: Executor, device: str = "cpu") -> Results:
    prepared = estimator.prepare(growth)
    windows, first, best = estimator.windows(prepared), estimator.settings.lags - 1, estimator.best_member
    # The extra window, with every series at trend, gives the contributions' baseline.
    inside = estimator.read("internals", np.concatenate([windows, 0 * windows[:1]]), executor, device)
    stream = estimator.identify(inside["stream"])  # (member, window, stage); the last stage is the factor
    ahead = estimator.read("projections", windows, executor, device, horizon=HORIZON)
    paths = estimator.identify(ahead["factor"])
    arrays = {
        "members": stream[:, :-1, -1].T,
        "kalman": prepared.kalman[first:],
        "kalman_series": estimator.linear.forecast(prepared.factors[first:], 1),
        "inputs": prepared.inputs[first:],
        "published": prepared.published[first:],
        "trend": estimator.linear.scale.trend(growth.to_numpy(dtype=float))[first:],
        "stream": stream[:, :-1].mean(axis=0),
        "contributions": _contributions(estimator, windows, executor, device),
        "baseline": np.full(len(windows), stream[:, -1, -1].mean()),
        "ensemble_path": paths.mean(axis=0),
        "best_path": paths[best],
        "ensemble_series": ahead["series"].mean(axis=0),
        "best_series": ahead["series"][best],
    }
    for encoder in ("state", "measurement"):
        arrays[encoder] = inside[encoder][:, :-1].mean(axis=(0, 2))
        arrays[f"{encoder}_heads"] = inside[encoder][:, :-1].swapaxes(0, 1).astype(np.float16)
    arrays = {name: np.array(values, order="C") for name, values in arrays.items()}
    return Results(estimator, pd.DatetimeIndex(growth.index[first:], name="date"), arrays)


def _contributions(estimator: Estimator, windows: FloatArray, executor: Executor, device: str) -> FloatArray:
    members = len(estimator.weights)
    futures = [
        executor.submit(
            call,
            "inference.integrated_gradients",
            estimator.architecture,
            estimator.weights[group],
            windows,
            device,
            gains=estimator.gains[group] / members,
            tolerance=CONTRIBUTION_TOLERANCE * len(group) / members,
        )
        for group in member_groups(members)
    ]
    return np.sum([future.result() for future in futures], axis=0)
