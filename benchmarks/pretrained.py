"""What it does to start the members from weights trained on made-up economies, as the paper suggests.

python benchmarks/pretrained.py [--members 4] [--seeds 2]
"""

import argparse
import time

import numpy as np
import pandas as pd
from speed import default_examples

from cyclescope.data import load_panel
from cyclescope.model.compute import Compute, Pool
from cyclescope.model.linear.prior import estimate_linear
from cyclescope.model.progress import quietly
from cyclescope.model.regimes.economies import draw_economy
from cyclescope.model.settings import Settings, make_settings
from cyclescope.model.studies.backtest.scores import auroc
from cyclescope.model.studies.montecarlo import scores
from cyclescope.model.studies.montecarlo.baselines import estimated_kalman, standardise
from cyclescope.model.studies.montecarlo.learner import ensemble_mean, learn
from cyclescope.model.studies.montecarlo.processes import PROCESSES, SERIES, simulate
from cyclescope.model.studies.montecarlo.study import study_settings
from cyclescope.model.studies.montecarlo.trial import error_out_of_sample
from cyclescope.model.transformer.ensemble import identification, train_members
from cyclescope.model.transformer.split import Examples, windows_of
from cyclescope.model.transformer.stack import Stack

ECONOMIES, MONTHS = 60, 480


def pretrained(series: int, settings: Settings, pool: Pool) -> np.ndarray:
    """Three epochs on made-up economies, laid end to end."""
    random, dates = np.random.default_rng(0), pd.date_range("1970", periods=MONTHS, freq="MS")
    panels = (pd.DataFrame(draw_economy(random, MONTHS, series).growth, dates) for _ in range(ECONOMIES))
    parts = [estimate_linear(each, make_settings(covariance="equal")).prepare(each) for each in panels]
    arrays = ([getattr(each, name) for each in parts] for name in ("inputs", "published", "kalman"))
    windows = np.add.outer(MONTHS * np.arange(ECONOMIES), np.arange(MONTHS - settings.lags))
    examples = Examples(*map(np.concatenate, arrays), windows[:-2].ravel(), windows[-2:].ravel())
    schedule = settings.model_copy(update={"epochs": 3, "batch_size": 64, "learning_rate": 0.003})
    return train_members(examples, schedule, pool)[0].weights


def on_us_data(members: int, pool: Pool) -> None:
    panel, examples, default = load_panel(), default_examples(), make_settings(members=members)
    start, prior = pretrained(4, default, pool), examples.prior[default.lags - 1 :]
    for epochs, weights in ((default.epochs, None), (default.epochs, start), (4, start), (4, None)):
        settings, began = default.model_copy(update={"epochs": epochs}), time.perf_counter()
        stack, history = train_members(examples, settings, pool, start=weights)
        seconds = time.perf_counter() - began
        factors = stack.ask(Stack.factors, windows_of(examples.inputs, settings.lags), pool)["factor"]
        gains, offsets = identification(factors, prior)
        index = pd.Series((factors.T * gains + offsets).mean(axis=1), panel.growth.index[settings.lags - 1 :])
        mean = index.rolling(3).mean()["1968":"2026-02"]
        print(
            f"{epochs:2} epochs from {'nothing' if weights is None else 'pre-training'}: {seconds:.1f} s, "
            f"validation MAE {history.best_loss.mean():.4f}, "
            f"AUROC {auroc(-mean, panel.recessions[mean.index]):.3f}, "
            f"April 2020 {index['2020-04-01'] / index[:'2020-02'].min():.2f} times as deep as before"
        )


def in_the_monte_carlo(members: int, seeds: int, pool: Pool) -> None:
    settings = study_settings(members)
    start = pretrained(SERIES, settings, pool)
    for process in PROCESSES:
        fits = np.zeros((seeds, 2))
        for seed, warm in np.ndindex(fits.shape):
            simulation = simulate(process, seed)
            data = standardise(simulation.data)
            prior = estimated_kalman(data, "full")
            learned = learn(data, prior, settings, (), pool, quietly, start if warm else None)
            estimates = ensemble_mean(learned.factors, prior), prior
            fits[seed, warm] = scores.fit(
                *(error_out_of_sample(each, simulation.factor) for each in estimates)
            )
        print(
            "Process {}: Fit {:.1f} from nothing, {:.1f} from pre-training".format(
                process, *fits.mean(axis=0)
            )
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--members", type=int, default=4)
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    with Compute().open(arguments.members) as pool:
        on_us_data(arguments.members, pool)
        in_the_monte_carlo(arguments.members, arguments.seeds, pool)
