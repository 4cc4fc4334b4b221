"""One simulated data set, put to all seven estimators and scored."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...compute import Pool
from ...progress import Progress, Report, quietly
from ...settings import Settings
from . import scores
from .baselines import estimated_kalman, kalman_max, standardise
from .learner import Learned, ensemble_mean, learn
from .oracle import particle_filter
from .processes import OUT_OF_SAMPLE, PROCESSES, Simulation

ESTIMATORS = ("transformer", "transformer_max", "kalman", "kalman_diagonal", "kalman_max", "mean", "oracle")
PEEK_EVERY = 5  # epochs; a look at every window costs more than half an epoch of training


@dataclass(frozen=True, eq=False)
class Trial:
    simulation: Simulation
    learned: Learned
    raw: dict[str, FloatArray]  # by estimator, unscaled; each ends at the last test period

    @property
    def truth(self) -> FloatArray:
        return self.simulation.factor[-OUT_OF_SAMPLE:]

    @property
    def estimates(self) -> dict[str, FloatArray]:
        """Each estimate over the test periods, scaled to the true factor."""
        return {name: scores.scaled_test(self.raw[name], self.simulation.factor) for name in ESTIMATORS}


def run_trial(
    simulation: Simulation,
    settings: Settings,
    pool: Pool,
    report: Report = quietly,
    every_epoch: bool = False,
) -> Trial:
    """Run all estimators on one data set. `every_epoch` also records the factors after each epoch."""
    report(Progress("Running the Kalman and particle filters", 0))
    data = standardise(simulation.data)
    raw = {
        "kalman": estimated_kalman(data, "full"),
        "kalman_diagonal": estimated_kalman(data, "diagonal"),
        "kalman_max": kalman_max(simulation),
        "mean": data.mean(axis=1),
    }
    raw["oracle"] = raw["kalman_max"] if _is_linear(simulation) else particle_filter(simulation)

    peeks = range(PEEK_EVERY, settings.epochs + 1, PEEK_EVERY)
    looks = range(1, settings.epochs + 1) if every_epoch else peeks
    learned = learn(data, raw["kalman"], settings, looks, pool, report)
    candidates = [learned.factors, *(learned.by_epoch[epoch] for epoch in peeks)]
    raw["transformer"] = ensemble_mean(learned.factors, raw["kalman"])
    raw["transformer_max"] = ensemble_mean(peek(candidates, simulation.factor), raw["kalman"])
    return Trial(simulation, learned, raw)


def error_out_of_sample(estimate: FloatArray, factor: FloatArray) -> float:
    """Return the test MSE of a raw estimate, once it is scaled in sample."""
    return scores.mse(scores.scaled_test(estimate, factor), factor[-OUT_OF_SAMPLE:])


def peek(candidates: list[FloatArray], factor: FloatArray) -> FloatArray:
    """Return each member's factor at its epoch of lowest test error, which no real user could know."""
    versions = np.stack(candidates, axis=1)  # (member, candidate, window)
    return np.array([min(each, key=lambda one: error_out_of_sample(one, factor)) for each in versions])


def score_rows(trial: Trial, process: int, seed: int) -> list[dict[str, Any]]:
    """Return each estimator's scores. On process 1, the gap that Gain divides by is only noise."""
    estimates, truth = trial.estimates, trial.truth
    errors = {name: scores.mse(estimate, truth) for name, estimate in estimates.items()}
    linear = _is_linear(trial.simulation)
    return [
        {
            "process": process,
            "seed": seed,
            "estimator": name,
            "r2": scores.r_squared(error, truth),
            "mse": error,
            "fit": scores.fit(error, errors["kalman"]),
            "gain": None if linear else scores.gain(error, errors["kalman"], errors["oracle"]),
            "corr": scores.correlation(estimates[name], truth),
        }
        for name, error in errors.items()
    ]


def _is_linear(simulation: Simulation) -> bool:
    return simulation.process == PROCESSES[1]
