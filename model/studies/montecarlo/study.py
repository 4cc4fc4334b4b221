"""The Monte Carlo study of Snellman (2026), section 3: the whole table, and one experiment in detail."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...compute import Compute
from ...errors import ModelError
from ...progress import Progress, Report, first_part, quietly
from ...settings import Settings, make_settings
from ..tasks import Store, Task, run_tasks, task_key
from .exhibits import attention, loss_against_fit, tentacles
from .processes import OUT_OF_SAMPLE, PROCESSES, SERIES, check_draw, simulate
from .trial import run_trial, score_rows

COLUMNS = ("process", "seed", "estimator", "r2", "mse", "fit", "gain", "corr")
PRIOR_WEIGHT, EPOCHS = 0.6, 25
_TRAINING_SHARE = 0.9  # of an experiment's progress bar

# The paper's Transformer, as means over the seeds that it kept. The other estimators' R² are from one seed.
_PAPER_COLUMNS = ("r2", "fit", "fit_max", "gain", "kalman_r2", "kalman_max_r2", "oracle_r2", "mean_r2")
PAPER: dict[int, dict[str, float | None]] = {
    process: dict(zip(_PAPER_COLUMNS, row, strict=True))
    for process, row in {
        1: (0.779, -38.3, -12.2, None, 0.82, 0.82, 0.82, 0.66),
        2: (0.636, 32.5, 57.7, 41.5, 0.31, 0.79, 0.87, 0.63),
        3: (0.801, 42.8, 46.6, 88.1, 0.76, 0.87, 0.87, 0.87),
        4: (0.841, 45.3, 65.7, 50.8, 0.68, 0.95, 0.96, 0.89),
        5: (0.772, -8.8, 30.3, -8.1, 0.80, 0.84, 0.91, 0.90),
        6: (0.876, 4.6, 30.3, 7.3, 0.82, 0.85, 0.93, 0.92),
    }.items()
}


def study_settings(
    members: int = 10, prior_weight: float | None = None, epochs: int | None = None
) -> Settings:
    """Return the settings that all processes use: the paper's network, on a single short cycle."""
    epochs = EPOCHS if epochs is None else epochs
    settings = make_settings(
        "paper",
        members=members,
        prior_weight=PRIOR_WEIGHT if prior_weight is None else prior_weight,
        epochs=epochs,
        covariance="full",
        validation=(),
        learning_rate=1e-2,
        dropout=0,
        encoding_scale=1,
        weight_decay=0.015,
    )
    return settings.model_copy(update={"cycle": settings.epochs})


def montecarlo(
    processes: Sequence[int],
    seeds: Sequence[int],
    store: Store,
    compute: Compute,
    *,
    members: int = 10,
    prior_weight: float | None = None,
    epochs: int | None = None,
    report: Report = quietly,
) -> pd.DataFrame:
    """Return test scores for each process, seed and estimator. Gain is NaN where it is undefined."""
    settings = study_settings(members, prior_weight, epochs)
    if not len(processes) or not len(seeds):
        raise ModelError("The Monte Carlo needs at least one process and one seed.")
    tasks: dict[str, Task] = {}
    for process in processes:
        for seed in seeds:
            check_draw(process, seed)
            key = task_key(
                "montecarlo", f"{process} {seed}", repr(PROCESSES[process]), settings.model_dump_json()
            )
            tasks[key] = partial(score_draw, int(process), int(seed), settings, compute.device)
    results = run_tasks(tasks, store, "Simulating and training", report, compute)
    table = pd.DataFrame([row for rows in results for row in rows], columns=list(COLUMNS))
    return table.astype({"gain": float})


def score_draw(process: int, seed: int, settings: Settings, device: str) -> list[dict[str, Any]]:
    """Simulate one process with one seed, and return every estimator's scores."""
    with Compute(1, device).open(1) as pool:  # one thread on a cluster's worker too, so that results repeat
        trial = run_trial(simulate(process, seed), _seeded(settings, seed), pool)
        return score_rows(trial, process, seed)


def experiment(
    process: int,
    seed: int,
    *,
    members: int,
    prior_weight: float | None,
    epochs: int | None = None,
    report: Report = quietly,
    jobs: int | None = None,
) -> dict[str, Any]:
    """Run one process and seed, and return all that the Lab page shows, as plain JSON types."""
    settings, simulation = study_settings(members, prior_weight, epochs), simulate(process, seed)
    with Compute(jobs).open(settings.members) as pool:
        training = first_part(report, _TRAINING_SHARE)
        trial = run_trial(simulation, _seeded(settings, seed), pool, training, every_epoch=True)
        report(Progress("Computing attention and projections", _TRAINING_SHARE, trial.learned.history))
        seen = attention(trial, pool) | tentacles(trial, pool)
    regimes = simulation.downturn[-OUT_OF_SAMPLE:].astype(int) if simulation.process.switching else None
    return _plain(
        {
            "process": process,
            "seed": seed,
            "prior_weight": settings.prior_weight,
            "members": settings.members,
            "epochs": settings.epochs,
            "names": [f"y{number + 1}" for number in range(SERIES)],
            "scores": score_rows(trial, process, seed),
            "truth": trial.truth,
            "estimates": trial.estimates,
            "regimes": regimes,
            **seen,
            "loss_against_fit": loss_against_fit(trial),
        }
    )


def _seeded(settings: Settings, seed: int) -> Settings:
    """Return settings with a seed for this data set, so that means also average over starting weights."""
    return settings.model_copy(update={"seed": int(seed)})


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, float | np.ndarray | np.generic):
        array = np.asarray(value)
        return (array.astype(float).round(4) if array.dtype.kind == "f" else array).tolist()
    return value
