"""A year of a backtest: train on its first vintage, and read each with that model and its rivals."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import FloatArray
from ...compute import Pool
from ...inputs import Inputs, months_a_period
from ...linear.prior import Prepared, estimate_linear
from ...model import Model, train_model
from ...regimes.logit import MEMORY, fit_logit, index_features, labels_on, logistic
from ...regimes.turning_points import turning_points
from ...results import Results
from ...settings import Settings
from ...transformer.bands import WINDOW, bands
from ...transformer.explanations import explain
from ...transformer.split import windows_of

BAND_HORIZON = 6
PROJECTION_HORIZONS = (3, 6, 12, 20)
AUTOREGRESSION_LAGS = 3
FORECASTERS = ("transformer", "kalman", "autoregression")
_EXPLAINED_YEARS = 3  # for which a vintage's contributions are worked out
_RECENT_YEARS = 3  # of the index, from which a vintage's newest turning points are dated

Vintages = Mapping[pd.Timestamp, Inputs]  # by vintage month
Year = tuple[Vintages, pd.Series | None]  # with the recession labels known at its start
Reporters = Mapping[pd.Timestamp, Callable[[Results], str]]  # by vintage month: what to keep of its results


def replay_years(years: Sequence[Year], settings: Settings, device: str, reporters: Reporters) -> dict:
    """Replay consecutive years. The first trains from random weights, and each later one from the last."""
    pool, model, readings = Pool(device=device), None, []
    for vintages, labels in years:
        model = train_model(vintages[min(vintages)], settings, pool, labels, start=model)
        readings += _read_year(model, vintages, labels, pool, reporters)
    assert model and model.regimes
    inputs = years[-1][0][max(years[-1][0])]
    prepared = model.prepare(inputs.growth)
    index = model.ensemble.index(model.windows(prepared), pool)
    smoothed = logistic(model.log_odds(inputs)["log_odds_smoothed"][: len(index)])
    last = {"index": index, "kalman": prepared.kalman[-len(index) :], "smoothed": smoothed}
    last |= _wide_indexes(model, inputs, pool, len(index))
    read = model.pooled(inputs.growth).to_dict("list")
    return {
        "readings": readings,
        "last": {name: values.tolist() for name, values in last.items()},
        "read": read,
    }


def _wide_indexes(model: Model, inputs: Inputs, pool: Pool, periods: int) -> dict[str, FloatArray]:
    """Return the last periods of the wide index and of its Kalman prior, if the model has one."""
    own, growth = (model.wide, model.for_wide_index(inputs).growth) if model.wide else (model, inputs.growth)
    if own.pooling is None:
        return {"wide": np.full(periods, np.nan), "wide_kalman": np.full(periods, np.nan)}
    prepared = own.prepare(growth)
    index = own.ensemble.index(own.windows(prepared)[-periods:], pool)
    return {"wide": index, "wide_kalman": prepared.kalman[-periods:]}


def explained_periods(dates: pd.Index) -> int:
    """Return how many of a vintage's last periods get contributions, which its edition then keeps."""
    return _EXPLAINED_YEARS * 12 // months_a_period(dates) + 3


def _results(model: Model, inputs: Inputs, prepared: Prepared, pool: Pool) -> Results:
    """Return the index and the probability for all periods, and contributions for the last years alone."""
    windows, since = model.windows(prepared), model.settings.lags - 1
    recent = explain(model.ensemble, windows[-explained_periods(prepared.dates) :], pool)
    earlier = len(windows) - len(recent["baseline"])
    arrays = {
        "members": model.ensemble.index(windows, pool)[:, None],
        "kalman": prepared.kalman[since:],
        "published": prepared.published[since:],
        "contributions": np.pad(
            recent["contributions"], ((earlier, 0), (0, 0), (0, 0)), constant_values=np.nan
        ),
        "baseline": np.pad(recent["baseline"], (earlier, 0), constant_values=np.nan),
    }
    return Results(model, inputs, arrays | model.log_odds(inputs, with_effects=True))


def _read_year(
    model: Model, year: Vintages, labels: pd.Series | None, pool: Pool, reporters: Reporters
) -> list[dict]:
    first = year[min(year)]

    def every_series(inputs: Inputs) -> pd.DataFrame:
        return model.regime_series(inputs).loc[inputs.growth.index] if model.pooling else inputs.together

    of_all = estimate_linear(every_series(first), model.settings.model_copy(update={"covariance": "equal"}))

    def indexes(results: Results) -> dict[str, FloatArray]:
        """Return the three indexes behind the rival logits."""
        of_all_series = of_all.prepare(every_series(results.inputs)).kalman[-len(results.dates) :]
        return {
            "index": results.index.to_numpy(),
            "kalman": results.arrays["kalman"],
            "wide_kalman": of_all_series,
        }

    every = [model.prepare(inputs.growth) for inputs in year.values()]
    results = [_results(model, *each, pool) for each in zip(year.values(), every, strict=True)]
    trained, known = indexes(results[0]), labels_on(results[0].dates, labels)
    logits = {name: fit_logit(index_features(values), known) for name, values in trained.items()}
    margins = _margins(model, model.windows(every[0]), trained["index"], pool)
    newest = np.stack([model.windows(prepared)[-1] for prepared in every])
    projected = model.project(newest, pool, max(PROJECTION_HORIZONS))
    paths, series = projected["ensemble_path"], projected["ensemble_series"]
    recent, readings = MEMORY + _RECENT_YEARS * 12 // months_a_period(first.growth.index), []
    for month, own, prepared, path, ahead in zip(year, results, every, paths, series, strict=True):
        said, outlook, count = indexes(own), own.explained_outlook, len(own.dates)
        log_odds = {name: each[:count] for name, each in own.arrays.items()}  # a row is about one period
        assert outlook is not None and own.probability_ahead is not None
        row: dict[Any, Any] = {
            "index": said["index"][-1],
            "kalman": said["kalman"][-1],
            "probability": logistic(log_odds["log_odds"][-1]),
            "probability_ahead": own.probability_ahead.iloc[count - 1],
            "network_probability": logistic(log_odds["log_odds_network"][-1]),
            **{name: values[-1] for name, values in _wide_indexes(model, own.inputs, pool, 1).items()},
            **outlook.chances.iloc[count - 1].to_dict(),
            **outlook.apart.add_prefix("within_12_from_").iloc[count - 1].to_dict(),
            **_newest_turns(logistic(log_odds["log_odds_smoothed"][-recent:]), prepared.dates),
            **{f"projection_{step}": path[step - 1] for step in PROJECTION_HORIZONS},
        }
        for name, logit in logits.items():
            row[f"{name}_probability"] = (
                np.nan if logit is None else logistic(index_features(said[name])[-1] @ logit)
            )
        readings.append(
            {
                "row": {name: float(value) for name, value in row.items()},
                "bands": {name: (path[:BAND_HORIZON] + margin).tolist() for name, margin in margins.items()},
                "forecasts": _forecasts(model, prepared, ahead[0]),
                "report": reporters[month](own) if month in reporters else None,
            }
        )
    return readings


def _margins(model: Model, windows: FloatArray, index: FloatArray, pool: Pool) -> dict[str, FloatArray]:
    """Return how far each band lies from a projection made at the end of the training data."""
    remembered = slice(-WINDOW - BAND_HORIZON, None)
    paths = model.project(windows[remembered], pool, BAND_HORIZON)["ensemble_path"]
    return {name: (bound - paths)[-1] for name, bound in bands(index[remembered], paths).items()}


def _newest_turns(smoothed: FloatArray, dates: pd.DatetimeIndex) -> dict[str, float]:
    """Return the months since the newest peak and trough, if they are recent."""
    recent = pd.Series(smoothed, dates[-len(smoothed) :]).iloc[MEMORY if len(smoothed) > 2 * MEMORY else 0 :]
    turns = turning_points(recent)
    newest = {name: days[days >= recent.index[0]].max() for name, days in turns.items()}
    return {
        f"months_since_{name}": np.nan if pd.isna(day) else round((dates[-1] - day).days / 30.44)
        for name, day in newest.items()
    }


def _forecasts(model: Model, prepared: Prepared, transformer: FloatArray) -> dict[str, dict[str, float]]:
    """Return each forecaster's next-period growth for each series, from the same cleaned inputs."""
    linear, spans = model.linear, windows_of(prepared.inputs, AUTOREGRESSION_LAGS + 1)
    spans = spans[windows_of(prepared.ordinary, AUTOREGRESSION_LAGS + 1).all(axis=1)]
    autoregression = []
    for column, values in enumerate(prepared.inputs.T):
        past = np.column_stack([np.ones(len(spans)), spans[:, :-1, column]])
        slopes = np.linalg.lstsq(past, spans[:, -1, column])[0]
        autoregression.append(slopes[0] + slopes[1:] @ values[-AUTOREGRESSION_LAGS:])
    standardised = (transformer, linear.forecast(prepared.factors[-1:], 1)[0], np.array(autoregression))
    return {
        name: dict(zip(model.columns, (prepared.trend[-1] + linear.scale.sd * z).tolist(), strict=True))
        for name, z in zip(FORECASTERS, standardised, strict=True)
    }
