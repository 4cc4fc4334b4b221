"""Replay history vintage by vintage. A reading is made from its own vintage and earlier ones alone."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..bands import QUANTILES, bands
from ..ensemble import Report
from ..estimator import Estimator, train_estimator
from ..executor import InlineExecutor
from ..linear import Prepared
from ..probability import MEMORY, fit_probability, probability
from ..settings import Settings
from ..split import windows_of
from .tasks import Store, run_tasks, task_key

HORIZON = 6
AUTOREGRESSION_LAGS = 3
FORECASTERS = ("transformer", "kalman", "autoregression")
COLUMNS = ["vintage", "date", "index", "probability", "kalman", "kalman_probability"]

Vintages = Mapping[pd.Timestamp, pd.DataFrame]  # vintage month -> growth rates
Labels = Callable[[pd.Timestamp], pd.Series | None]  # vintage month -> the recession labels known then


def backtest(
    vintages: Vintages,
    labels: Labels,
    settings: Settings,
    store: Store,
    report: Report = lambda progress: None,
    jobs: int | None = None,
    scheduler: str | None = None,
    device: str = "cpu",
) -> pd.DataFrame:
    """A row a vintage: `COLUMNS`, then how each reading and forecast compares with the last vintage.

    Those comparisons (`final_*`, `error_*`, `inside_*`) use hindsight by design.
    """
    settings = settings.model_copy(update={"validation": ()})  # chosen blocks would be hindsight
    years = _years(vintages)
    tasks = {_key(year, settings): partial(replay_year, year, settings, device) for year in years}
    replays = run_tasks(tasks, store, "Retraining year by year", report, jobs, scheduler)

    rows = []
    for year, replay in zip(years, replays, strict=True):
        trained_on = min(year)
        models = {
            name: fit_probability(_dated(replay["trained"][name], year[trained_on]), labels(trained_on))
            for name in ("index", "kalman")
        }
        for (vintage, growth), reading in zip(year.items(), replay["readings"], strict=True):
            row: dict[str, Any] = {"vintage": vintage, "date": growth.index[-1]}
            for name, column in (("index", "probability"), ("kalman", "kalman_probability")):
                recent, model = pd.Series(reading[name]), models[name]
                row[name] = recent.iloc[-1]
                row[column] = np.nan if model is None else probability(recent, model).iloc[-1]
            rows.append(
                row | _hindsight(reading, growth.index[-1], replays[-1]["last"], vintages[max(vintages)])
            )
    return pd.DataFrame(rows)


def replay_year(year: Vintages, settings: Settings, device: str) -> dict:
    """Train on the first vintage, and read every vintage with that model."""
    executor, first = InlineExecutor(), year[min(year)]
    estimator = train_estimator(first, settings, executor, device=device)

    def indexes(prepared: Prepared, periods: int | None = None) -> dict[str, list[float]]:
        windows = estimator.windows(prepared)[-periods if periods else 0 :]
        index = estimator.member_indexes(windows, executor, device).mean(axis=0)
        return {"index": index.tolist(), "kalman": prepared.kalman[-len(index) :].tolist()}

    def project(windows: FloatArray) -> tuple[FloatArray, FloatArray]:
        ahead = estimator.read("projections", windows, executor, device, horizon=HORIZON)
        return estimator.identify(ahead["factor"]).mean(axis=0), ahead["series"].mean(axis=0)

    prepared = estimator.prepare(first)
    trained, (paths, _) = indexes(prepared), project(estimator.windows(prepared))
    margins = {name: (bound - paths)[-1] for name, bound in bands(np.array(trained["index"]), paths).items()}
    readings = []
    for growth in year.values():
        prepared = estimator.prepare(growth)
        path, series = project(estimator.windows(prepared)[-1:])
        reading: dict[str, Any] = indexes(prepared, MEMORY)
        reading["bands"] = {name: (path[0] + margin).tolist() for name, margin in margins.items()}
        reading["forecasts"] = _forecasts(estimator, growth, prepared, series[0, 0])
        readings.append(reading)
    return {"trained": trained, "readings": readings, "last": indexes(prepared)}


def _forecasts(
    estimator: Estimator, growth: pd.DataFrame, prepared: Prepared, transformer: FloatArray
) -> dict[str, list[float]]:
    """Next period's growth in each series, by each forecaster, from the same cleaned inputs."""
    linear, spans = estimator.linear, windows_of(prepared.inputs, AUTOREGRESSION_LAGS + 1)
    spans = spans[windows_of(prepared.ordinary, AUTOREGRESSION_LAGS + 1).all(axis=1)]
    autoregression = []
    for column, values in enumerate(prepared.inputs.T):
        past = np.column_stack([np.ones(len(spans)), spans[:, :-1, column]])
        slopes = np.linalg.lstsq(past, spans[:, -1, column])[0]
        autoregression.append(slopes[0] + slopes[1:] @ values[-AUTOREGRESSION_LAGS:])
    trend = linear.scale.trend(growth.to_numpy(dtype=float))[-1]
    standardised = (transformer, linear.forecast(prepared.factors[-1:], 1)[0], np.array(autoregression))
    return {
        name: (trend + linear.scale.sd * z).tolist()
        for name, z in zip(FORECASTERS, standardised, strict=True)
    }


def _hindsight(reading: dict, date: pd.Timestamp, final: dict, growth: pd.DataFrame) -> dict[str, float]:
    index, kalman = _dated(final["index"], growth), _dated(final["kalman"], growth)
    row = {"final_index": index.get(date, np.nan), "final_kalman": kalman.get(date, np.nan)}
    following = growth[growth.index > date].head(1)
    spread = (growth - growth.median()).abs().mean()
    for name, forecast in reading["forecasts"].items():
        row[f"error_{name}"] = ((following - forecast).abs() / spread).mean().mean(skipna=False)
    outcomes = index[index.index > date].head(HORIZON).to_numpy()
    bound = {name: np.array(reading["bands"][name][: len(outcomes)]) for name in QUANTILES}
    for level in (68, 90):
        low, high = bound[f"lower_{level}"], bound[f"upper_{level}"]
        inside = pd.Series((low <= outcomes) & (outcomes <= high), dtype=float).where(np.isfinite(low))
        row |= {f"inside_{level}_{step + 1}": inside.get(step, np.nan) for step in range(HORIZON)}
    return row


def _years(vintages: Vintages) -> list[dict[pd.Timestamp, pd.DataFrame]]:
    """Runs of vintages, each less than twelve months after the run's first."""
    years: list[dict[pd.Timestamp, pd.DataFrame]] = []
    for month in sorted(vintages):
        if not years or month >= min(years[-1]) + pd.DateOffset(years=1):
            years.append({})
        years[-1][month] = vintages[month]
    return years


def _key(year: Vintages, settings: Settings) -> str:
    data = (f"{month}{growth.to_csv()}" for month, growth in year.items())
    return task_key("backtest", settings.model_dump_json(), *data)


def _dated(values: list[float], growth: pd.DataFrame) -> pd.Series:
    return pd.Series(values, index=growth.index[-len(values) :])
