"""All that an ensemble says about each window: its index, attention and contributions."""

import numpy as np

from ..arrays import Arrays, FloatArray
from ..compute import Pool
from .ensemble import Ensemble
from .stack import Stack, tasks_of

CONTRIBUTION_TOLERANCE = 0.02  # the most by which the integrals may miss the index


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
    are done again with more quadrature nodes. What they still miss is shared out, so the sum is exact.
    """

    def slopes(points: FloatArray) -> FloatArray:
        return np.tensordot(gains, stack.gradients(points, device)["gradient"], 1)

    shares, todo, at_zero = np.zeros(windows.shape), np.arange(len(windows)), slopes(0 * windows[:1])
    for nodes in (2, 5, 12, 30, 80, 200, 500):
        points, widths = _radau(nodes)
        path = np.einsum("n,wps->nwps", points, windows[todo]).reshape(-1, *windows.shape[1:])
        inside = np.tensordot(widths, slopes(path).reshape(nodes, len(todo), *windows.shape[1:]), 1)
        shares[todo] = windows[todo] * (inside + (1 - widths.sum()) * at_zero)
        todo = todo[np.abs(shares[todo].sum(axis=(1, 2)) - rise[todo]) > tolerance]
        if not len(todo):
            break
    sizes = np.abs(shares)
    missed = (rise - shares.sum(axis=(1, 2))) / sizes.sum(axis=(1, 2)).clip(1e-12)
    return (shares + sizes * missed[:, None, None])[:, ::-1]


def _radau(nodes: int) -> tuple[FloatArray, FloatArray]:
    """Return the Gauss-Radau points and weights in (0, 1]. The rest of the weight is on zero, where every
    window has the same gradient, so that node comes free."""
    legendre, degree = np.polynomial.Legendre.basis, nodes + 1
    points = np.sort((legendre(nodes) + legendre(degree)).roots().real)[1:]
    return (points + 1) / 2, (1 - points) / (degree * legendre(nodes)(points)) ** 2 / 2


def _contributions(ensemble: Ensemble, windows: FloatArray, rise: FloatArray, pool: Pool) -> FloatArray:
    stack, gains = ensemble.stack, ensemble.gains / len(ensemble.gains)
    futures = [
        pool.executor.submit(
            integrated_gradients, stack, gains, windows[rows], rise[rows], CONTRIBUTION_TOLERANCE, pool.device
        )
        for rows in tasks_of(windows)
    ]
    return np.concatenate([future.result() for future in futures])
