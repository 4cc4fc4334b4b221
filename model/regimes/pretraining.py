"""Making the regime network's weights from made-up economies alone: what `cyclescope pretrain` does."""

from concurrent.futures import Future, wait
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from ..arrays import Arrays, FloatArray
from ..compute import Compute
from ..linear.prior import estimate_linear
from ..progress import Progress, Report
from ..settings import make_settings
from .economies import draw_economy
from .logit import fit_logit, index_features
from .network import RegimeNetwork

MEMBERS = 4
_STEPS_AN_ECONOMY = 30  # so that a short trial also fits the index's coefficients on few economies
_FEWEST_ECONOMIES = 3


def pretrain(steps: int, seed: int, report: Report, compute: Compute) -> RegimeNetwork:
    with TemporaryDirectory() as folder, compute.open(MEMBERS, apart=True) as pool:
        counters = [Path(folder, str(member)) for member in range(MEMBERS)]
        members = [pool.executor.submit(_member, [seed, n], steps, file) for n, file in enumerate(counters)]
        economies = max(steps // _STEPS_AN_ECONOMY, _FEWEST_ECONOMIES)
        logits = [pool.executor.submit(_index_coefficients, seed, economies, step) for step in (1, 3)]
        tasks: list[Future] = [*members, *logits]
        while wait(tasks, timeout=0.5).not_done:
            done = sum(file.stat().st_size for file in counters if file.exists()) / (MEMBERS * steps)
            fraction = 0.9 * done + 0.05 * sum(each.done() for each in logits)
            report(Progress("Training on made-up economies", fraction))
        trained = [each.result() for each in members]
        weights = {name: np.stack([each[name] for each in trained]) for name in trained[0]}
        weights["index"] = np.stack([each.result() for each in logits])
    command = f"cyclescope pretrain --steps {steps} --seed {seed}"
    versions = {"version": version("cyclescope"), "torch": version("torch")}
    return RegimeNetwork(weights, {"command": command, "seed": str(seed), **versions})


def _member(seed: list[int], steps: int, counter: Path) -> Arrays:
    """Train one network. It adds a byte to a file at each step, so the parent can follow its progress."""
    from .engine import train_network

    with counter.open("wb", buffering=0) as file:
        return train_network(seed, steps, lambda: file.write(b"."))


def _index_coefficients(seed: int, economies: int, months_a_period: int) -> FloatArray:
    """Fit the logit of recession on an index, now and ahead. Kalman's stands in for the Transformer's."""
    random, features, labels = np.random.default_rng([seed, MEMBERS, months_a_period]), [], []
    for _ in range(economies):
        economy = draw_economy(random, 480 // months_a_period, int(random.integers(3, 7)), months_a_period)
        dates = pd.date_range("1970", periods=len(economy.growth), freq=f"{months_a_period}MS")
        growth = pd.DataFrame(economy.growth, dates)
        features.append(index_features(estimate_linear(growth, make_settings()).prepare(growth).kalman))
        labels.append(np.column_stack([economy.recession, economy.recession_ahead]).astype(float))
    return np.array([fit_logit(np.concatenate(features), each, sign=-1) for each in np.concatenate(labels).T])
