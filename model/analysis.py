"""Working out, once, all that a trained model says about a panel."""

from concurrent.futures import Executor

import numpy as np
import pandas as pd

from .arrays import FloatArray
from .ensemble import call
from .estimator import Estimator
from .groups import member_groups

HORIZON = 20
CONTRIBUTION_TOLERANCE = 0.008  # the most by which contributions may miss the index


def analyse(
    estimator: Estimator, growth: pd.DataFrame, executor: Executor, device: str = "cpu"
) -> dict[str, FloatArray]:
    """The arrays that `Results` lists."""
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
    return {name: np.array(values, order="C") for name, values in arrays.items()}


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
