"""The paper's tentacles: each member reads its own forecast as the next period, over and over.

A forecast is smoother than any data, and the network has learned that smooth growth lasts. So the plain
recursion never lets a downturn end, and on average it sinks. With a half-life, each forecast after the first
is drawn toward trend before it is fed back.
"""

import numpy as np

from ..arrays import Arrays, FloatArray
from ..compute import Pool
from .ensemble import Ensemble
from .stack import Stack

HORIZON = 20
_LEADERS = 5  # members that go on beyond the first step of a fading projection; more only cost time
_FADED = 0.03  # once less of a forecast than this is kept, the last step just fades on, without the network


def project(ensemble: Ensemble, windows: FloatArray, horizon: int, half_life: float, pool: Pool) -> Arrays:
    """Return `ensemble_path` and `best_path`, (window, horizon), and each one's `_series` projections."""
    kept = 0.5 ** (np.arange(horizon) / half_life) if half_life else np.ones(horizon)
    ranked = np.argsort(ensemble.history.best_loss, kind="stable")
    leaders, others = np.split(ranked, [_LEADERS if half_life else len(ranked)])
    ahead, arrays = _recursion(ensemble.take(leaders), windows, kept, pool), {}
    first = _recursion(ensemble.take(others), windows, kept[:1], pool) if len(others) else None
    for name, values in ahead.items():
        arrays[f"best_{name}"], arrays[f"ensemble_{name}"] = values[0], values.mean(axis=0)
        if first:
            everyone = np.concatenate([values[:, :, 0], first[name][:, :, 0]])
            arrays[f"ensemble_{name}"][:, 0] = everyone.mean(axis=0)
    return arrays


def _recursion(ensemble: Ensemble, windows: FloatArray, kept: FloatArray, pool: Pool) -> Arrays:
    """Project recursively. The small reading that a member gives with all series at trend fades too."""
    steps = int((kept >= _FADED).sum())
    ahead = ensemble.stack.ask(Stack.projections, windows, pool, kept[:steps])
    at_trend = ensemble.identify(ensemble.stack.few_factors(0 * windows[:1]))
    path = ensemble.identify(ahead["factor"]) - at_trend[..., None] * (1 - kept[:steps])
    last = np.minimum(np.arange(len(kept)), steps - 1)
    fading = kept / kept[last]
    return {"path": path[..., last] * fading, "series": ahead["series"][:, :, last] * fading[:, None]}
