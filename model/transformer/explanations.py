"""All that an ensemble says about each window: its index, attention and contributions."""

import numpy as np

from ..arrays import Arrays, FloatArray
from ..compute import Pool
from .ensemble import Ensemble
from .stack import Stack, tasks_of

CONTRIBUTION_TOLERANCE = 0.008  # the most by which contributions may miss the index


def explain(ensemble: Ensemble, windows: FloatArray, pool: Pool) -> Arrays:
    """Return the index, attention and contributions, as the arrays that `Results` holds."""
    # The extra window, with every series at trend, gives the contributions' baseline.
    inside = ensemble.stack.ask(Stack.internals, np.concatenate([windows, 0 * windows[:1]]), pool)
    stream = ensemble.identify(inside["stream"])  # (member, window, stage); the last stage is the factor
    members, baseline = stream[:, :-1, -1], stream[:, -1:, -1]
    return {
        "members": members.T,
        "stream": stream[:, :-1].mean(axis=0),
        "contributions": _contributions(ensemble, windows, (members - baseline).mean(axis=0), pool),
        "baseline": np.full(len(windows), baseline.mean()),
        **{encoder: inside[encoder][:, :-1].mean(axis=(0, 2)) for encoder in ("state", "measurement")},
    }


def integrated_gradients(
    stack: Stack, gains: FloatArray, windows: FloatArray, rise: FloatArray, tolerance: float, device: str
) -> FloatArray:
    """y ⊙ ∫₀¹ ∇F(a y) da for F = Σ gain · factor, as (window, lag, series) with lag 0 the newest.

    The exact integral sums to the `rise` F(y) - F(0). Windows that miss that by more than `tolerance`
    are done again with twice the quadrature nodes.
    """
    shares, todo = np.zeros(windows.shape), np.arange(len(windows))
    for nodes in (2, 4, 8, 16, 32, 64, 128, 256, 512):
        points, widths = np.polynomial.legendre.leggauss(nodes)
        path = np.einsum("n,wps->nwps", (points + 1) / 2, windows[todo]).reshape(-1, *windows.shape[1:])
        slopes = np.tensordot(gains, stack.gradients(path, device)["gradient"], 1)
        slopes = slopes.reshape(nodes, len(todo), *windows.shape[1:])
        shares[todo] = windows[todo] * np.tensordot(widths / 2, slopes, 1)
        todo = todo[np.abs(shares[todo].sum(axis=(1, 2)) - rise[todo]) > tolerance]
        if not len(todo):
            break
    return shares[:, ::-1]


def _contributions(ensemble: Ensemble, windows: FloatArray, rise: FloatArray, pool: Pool) -> FloatArray:
    stack, gains = ensemble.stack, ensemble.gains / len(ensemble.gains)
    futures = [
        pool.executor.submit(
            integrated_gradients, stack, gains, windows[rows], rise[rows], CONTRIBUTION_TOLERANCE, pool.device
        )
        for rows in tasks_of(windows)
    ]
    return np.concatenate([future.result() for future in futures])
