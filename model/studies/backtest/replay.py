"""Replay history vintage by vintage. A reading is made from its own vintage and earlier ones alone."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...compute import Compute, Pool
from ...errors import ModelError
from ...linear.prior import Prepared
from ...model import Model, train_model
from ...progress import Report
from ...regimes.probability import MEMORY, fit_probability, probability
from ...settings import Settings
from ...transformer.bands import QUANTILES, bands
from ...transformer.split import windows_of
from ..tasks import Store, run_tasks, task_key

HORIZON = 6
AUTOREGRESSION_LAGS = 3
FEWEST_PERIODS = 24  # of growth, for a series to take part
FORECASTERS = ("transformer", "kalman", "autoregression")
COLUMNS = ["vintage", "date", "index", "probability", "kalman", "kalman_probability"]

Vintages = Mapping[pd.Timestamp, pd.DataFrame]  # vintage month -> growth rates
Labels = Callable[[pd.Timestamp], pd.Series | None]  # vintage month -> the recession labels known then


def backtest(
    vintages: Vintages, labels: Labels, settings: Settings, store: Store, report: Report, compute: Compute
) -> pd.DataFrame:
    """A row a vintage: `COLUMNS`, then how each reading and forecast compares with the last vintage.

    Those comparisons (`final_*`, `error_*`, `inside_*`) use hindsight by design.
    """
    settings = settings.model_copy(update={"validation": ()})  # chosen blocks would be hindsight
    years = _years(vintages)
    tasks = {_key(year, settings): partial(replay_year, year, settings, compute.device) for year in years}
    replays = run_tasks(tasks, store, "Retraining year by year", report, compute)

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
                row | _hindsight(reading, growth.index[-1], replays[-1]["last"], years[-1][max(years[-1])])
            )
    return pd.DataFrame(rows)


def replay_year(year: Vintages, settings: Settings, device: str) -> dict:
    """Train on the first vintage, and read every vintage with that model."""
    pool, first = Pool(device=device), year[min(year)]
    model = train_model(first, settings, pool)

    def indexes(prepared: Prepared, periods: int | None = None) -> dict[str, list[float]]:
        windows = model.windows(prepared)[-periods if periods else 0 :]
        index = model.ensemble.index(windows, pool)
        return {"index": index.tolist(), "kalman": prepared.kalman[-len(index) :].tolist()}

    def project(windows: FloatArray) -> tuple[FloatArray, FloatArray]:
        paths, series = model.ensemble.project(windows, HORIZON, pool)
        return paths.mean(axis=0), series.mean(axis=0)

    prepared = model.prepare(first)
    trained, (paths, _) = indexes(prepared), project(model.windows(prepared))
    margins = {name: (bound - paths)[-1] for name, bound in bands(np.array(trained["index"]), paths).items()}
    readings = []
    for growth in year.values():
        prepared = model.prepare(growth)
        path, series = project(model.windows(prepared)[-1:])
        reading: dict[str, Any] = indexes(prepared, MEMORY)
        reading["bands"] = {name: (path[0] + margin).tolist() for name, margin in margins.items()}
        reading["forecasts"] = _forecasts(model, prepared, series[0, 0])
        readings.append(reading)
    return {"trained": trained, "readings": readings, "last": indexes(prepared)}


def _forecasts(model: Model, prepared: Prepared, transformer: FloatArray) -> dict[str, dict[str, float]]:
    """Next period's growth in each series, by each forecaster, from the same cleaned inputs."""
    linear, spans = model.linear, windows_of(prepared.inputs, AUTOREGRESSION_LAGS + 1)
    spans = spans[windows_of(prepared.ordinary, AUTOREGRESSION_LAGS + 1).all(axis=1)]
    autoregression = []
    for column, values in enumerate(prepared.inputs.T):
        past = np.column_stack([np.ones(len(spans)), spans[:, :-1, column]])
        slopes = np.linalg.lstsq(past, spans[:, -1, column])[0]
        autoregression.append(slopes[0] + slopes[1:] @ values[-AUTOREGRESSION_LAGS:])
    standardised = (transformer, linear.forecast(prepared.factors[-1:], 1)[0], np.array(autoregression))
    return {
        name: dict(zip(model.names, (prepared.trend[-1] + linear.scale.sd * z).tolist(), strict=True))
        for name, z in zip(FORECASTERS, standardised, strict=True)
    }


def _hindsight(reading: dict, date: pd.Timestamp, final: dict, growth: pd.DataFrame) -> dict[str, float]:
    index, kalman = _dated(final["index"], growth), _dated(final["kalman"], growth)
    row = {"final_index": index.get(date, np.nan), "final_kalman": kalman.get(date, np.nan)}
    following = growth[growth.index > date].head(1)
    spread = (growth - growth.median()).abs().mean()
    for name, forecast in reading["forecasts"].items():
        errors = (following - pd.Series(forecast)).abs() / spread
        row[f"error_{name}"] = errors[list(forecast)].mean().mean(skipna=False)
    outcomes = index[index.index > date].head(HORIZON).to_numpy()
    bound = {name: np.array(reading["bands"][name][: len(outcomes)]) for name in QUANTILES}
    for level in (68, 90):
        low, high = bound[f"lower_{level}"], bound[f"upper_{level}"]
        inside = pd.Series((low <= outcomes) & (outcomes <= high), dtype=float).where(np.isfinite(low))
        row |= {f"inside_{level}_{step + 1}": inside.get(step, np.nan) for step in range(HORIZON)}
    return row


def _years(vintages: Vintages) -> list[dict[pd.Timestamp, pd.DataFrame]]:
    """Runs of vintages, each less than twelve months after the run's first.

    A series joins in the first year that begins with enough of its history.
    """
    years: list[dict[pd.Timestamp, pd.DataFrame]] = []
    names: list[str] = []
    for month, growth in sorted(vintages.items()):
        if not years or month >= min(years[-1]) + pd.DateOffset(years=1):
            ready = [name for name in growth.columns if growth[name].count() >= FEWEST_PERIODS]
            if len(ready) < 2:
                continue
            names = ready
            years.append({})
        own = growth[names]
        years[-1][month] = own.loc[own.first_valid_index() : own.last_valid_index()]
    if not years:
        raise ModelError(f"No vintage has two series with {FEWEST_PERIODS} periods of growth. Add history.")
    return years


def _key(year: Vintages, settings: Settings) -> str:
    data = (f"{month}{growth.to_csv()}" for month, growth in year.items())
    return task_key("replay", settings.model_dump_json(), *data)


def _dated(values: list[float], growth: pd.DataFrame) -> pd.Series:
    return pd.Series(values, index=growth.index[-len(values) :])
