"""What one trial shows beyond its scores: attention, projections, and accuracy as training goes on."""

import numpy as np

from ...arrays import FloatArray
from ...compute import Pool
from ...transformer.projections import HORIZON
from ...transformer.split import windows_of
from ...transformer.stack import Stack
from . import scores
from .baselines import standardise
from .processes import OUT_OF_SAMPLE
from .trial import Trial, error_out_of_sample


def attention(trial: Trial, pool: Pool) -> dict[str, FloatArray]:
    """Return `state` and `measurement` as (test period, lag, series), averaged over members and heads."""
    inside = trial.learned.stack.ask(Stack.internals, _test_windows(trial), pool)
    return {encoder: inside[encoder].mean(axis=(0, 2)) for encoder in ("state", "measurement")}


def tentacles(trial: Trial, pool: Pool) -> dict[str, FloatArray]:
    """Return the best member's projections: `paths` (test period, horizon) and their `path_start`."""
    best = trial.learned.history.best_loss.argmin()
    stack, factor = trial.learned.stack.take(np.array([best])), trial.learned.factors[best]
    ahead = stack.ask(Stack.projections, _test_windows(trial), pool, np.ones(HORIZON))
    intercept, slope = scores.in_sample_line(factor, trial.simulation.factor)
    return {
        "paths": intercept + slope * ahead["factor"][0],
        "path_start": intercept + slope * factor[-OUT_OF_SAMPLE:],
    }


def loss_against_fit(trial: Trial) -> list[dict[str, list[float]]]:
    """Return each member's validation loss and test Fit after every recorded epoch."""
    truth, by_epoch = trial.simulation.factor, trial.learned.by_epoch
    baseline = error_out_of_sample(trial.raw["kalman"], truth)
    return [
        {
            "loss": [float(losses[epoch - 1]) for epoch in by_epoch],
            "fit": [scores.fit(error_out_of_sample(f[member], truth), baseline) for f in by_epoch.values()],
        }
        for member, losses in enumerate(trial.learned.history.validation_loss)
    ]


def _test_windows(trial: Trial) -> FloatArray:
    return windows_of(standardise(trial.simulation.data), trial.learned.stack.architecture.lags)[
        -OUT_OF_SAMPLE:
    ]
