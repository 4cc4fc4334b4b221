"""Replay history vintage by vintage. A reading is made from its own vintage and earlier ones alone."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd

from ...compute import Compute
from ...errors import ModelError
from ...inputs import FEWEST_PERIODS, Inputs
from ...progress import Report
from ...regimes.network import shipped_network
from ...regimes.outlook import HORIZONS
from ...settings import Settings
from ...transformer.bands import QUANTILES
from ..tasks import Store, run_tasks, task_key
from .year import BAND_HORIZON, PROJECTION_HORIZONS, Reporters, Vintages, Year, replay_years

COLUMNS = ["vintage", "date", "index", "probability", "kalman", "kalman_probability"]
# What a backtest stored by release 911e2e3 lacks.
LATER_COLUMNS = ["probability_ahead", "network_probability", "wide_kalman_probability", "index_probability"]
NEWEST_COLUMNS = ["wide", "wide_kalman", *HORIZONS]  # and what one of release e29a354 lacks too

YEARS_A_CHAIN = 4

Labels = Callable[[pd.Timestamp], pd.Series | None]  # vintage month -> the recession labels known then


def backtest(
    vintages: Vintages,
    labels: Labels,
    settings: Settings,
    store: Store,
    report: Report,
    compute: Compute,
    reporters: Reporters | None = None,
) -> pd.DataFrame:
    """Return a row for each vintage: its readings and forecasts, and how the last vintage judges them.

    Those comparisons (`final_*`, `error_*`, `inside_*`, `outcome_*`) use hindsight by design. With
    `reporters`, the column `report` holds what each returned, given its vintage's results.
    """
    settings = settings.model_copy(update={"validation": ()})  # chosen blocks would be hindsight
    years = _years(vintages)
    tasks = {}
    for chain in _chains([(year, labels(min(year))) for year in years]):
        own = {month: reporters[month] for year, _ in chain for month in year} if reporters else {}
        tasks[_key(chain, settings, bool(own))] = partial(replay_years, chain, settings, compute.device, own)
    replays = run_tasks(tasks, store, "Retraining year by year", report, compute)

    growth = pd.DataFrame(replays[-1]["read"], years[-1][max(years[-1])].growth.index)
    final = pd.DataFrame(replays[-1]["last"], growth.index[settings.lags - 1 :])
    dates = {vintage: inputs.growth.index[-1] for year in years for vintage, inputs in year.items()}
    readings = [reading for replay in replays for reading in replay["readings"]]
    rows = [
        {"vintage": vintage, "date": date} | reading["row"] | _hindsight(reading, date, final, growth)
        for (vintage, date), reading in zip(dates.items(), readings, strict=True)
    ]
    table = pd.DataFrame(rows).assign(
        **{"report": [each["report"] for each in readings]} if reporters else {}
    )
    return table[list(dict.fromkeys([*COLUMNS, *LATER_COLUMNS, *NEWEST_COLUMNS, *table.columns]))]


def _hindsight(
    reading: dict, date: pd.Timestamp, final: pd.DataFrame, growth: pd.DataFrame
) -> dict[str, float]:
    row = {f"final_{name}": values.get(date, np.nan) for name, values in final.items()}
    following = growth[growth.index > date].head(1)
    spread = (growth - growth.median()).abs().mean()
    for name, forecast in reading["forecasts"].items():
        errors = (following - pd.Series(forecast)).abs() / spread
        row[f"error_{name}"] = errors[list(forecast)].mean().mean(skipna=False)
    outcomes = final["index"][final.index > date].reset_index(drop=True)
    for step in PROJECTION_HORIZONS:
        row[f"outcome_{step}"] = outcomes.get(step - 1, np.nan)
    near = outcomes.reindex(range(BAND_HORIZON)).to_numpy()
    bound = {name: np.array(reading["bands"][name], dtype=float) for name in QUANTILES}
    for level in (68, 90):
        low, high = bound[f"lower_{level}"], bound[f"upper_{level}"]
        inside = np.where(np.isfinite(low + near), (low <= near) & (near <= high), np.nan)
        row |= {f"inside_{level}_{step}": value for step, value in enumerate(inside.tolist(), 1)}
    return row


def _years(vintages: Vintages) -> list[Vintages]:
    """Group the vintages into years, each of which is read by one trained model.

    A series joins with the first run that begins with enough of its history. A run ends early when a series
    of the index is gone, or when one that an era lacked arrives with its past. It has a wide index beside it
    if half of the series for that are there.
    """
    years: list[dict[pd.Timestamp, Inputs]] = []
    names, helpers, lacking, pooled = set(), set(), set(), []
    for month, inputs in sorted(vintages.items()):
        counts = inputs.together.count()
        ready = set(counts.index[counts >= FEWEST_PERIODS])
        if not years or month >= min(years[-1]) + pd.DateOffset(years=1) or names - ready or lacking & ready:
            if len(ready & set(inputs.growth.columns)) < 2:
                continue
            names, helpers = ready & set(inputs.growth.columns), ready & set(inputs.supporting.columns)
            pooled = [name for name, own in inputs.grouped.items() if own.count() >= FEWEST_PERIODS]
            pooled *= 2 * len(pooled) >= inputs.grouped.shape[1]
            lacking = set(counts.index[counts == 0])
            years.append({})
        own, others = (
            each[[n for n in each.columns if n in names | helpers]]
            for each in (inputs.growth, inputs.supporting)
        )
        own = own.loc[own.first_valid_index() : own.last_valid_index()]
        years[-1][month] = replace(inputs, growth=own, supporting=others, grouped=inputs.grouped[pooled])
    if not years:
        raise ModelError(f"No vintage has two series with {FEWEST_PERIODS} periods of growth. Add history.")
    return list(years)


def _chains(years: list[Year]) -> list[list[Year]]:
    """Group years with the same index series into short tasks, which can run side by side."""
    chains = []
    for _, alike in groupby(years, lambda year: list(year[0][min(year[0])].growth)):
        run = list(alike)
        chains += [run[start : start + YEARS_A_CHAIN] for start in range(0, len(run), YEARS_A_CHAIN)]
    return chains


def _key(chain: list[Year], settings: Settings, reported: bool) -> str:
    data = []
    for year, labels in chain:
        for month, each in year.items():
            beside = (
                own.reindex(each.every.index)
                for own in (each.grouped, each.leading, each.target)
                if own is not None
            )
            every = pd.concat([each.every, *beside], axis=1)
            data.append(f"{month}{list(each.growth)}{list(every)}{each.groups}{every.index[0]}")
            data.append(hashlib.sha256(every.to_numpy(float).tobytes()).hexdigest())
        data.append("" if labels is None else labels.to_csv())
    return task_key(
        f"years with an outlook {reported}", settings.model_dump_json(), str(shipped_network().made_by), *data
    )
