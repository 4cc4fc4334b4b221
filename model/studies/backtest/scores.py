"""Scoring a backtest's readings: discrimination, calibration, timeliness, bands and forecasts."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...regimes.calls import LIKELY, Call, calls
from .replay import FORECASTERS, HORIZON

MODELS = {"Transformer": "probability", "Kalman": "kalman_probability"}
FEWEST_REVISIONS = 20
# A call is a recession's if it starts between three months before the peak and three after the trough.
GRACE = pd.DateOffset(months=3)

Episode = tuple[pd.Timestamp, pd.Timestamp | None]  # peak, trough


def auroc(score: ArrayLike, label: ArrayLike) -> float:
    """The chance that a random recession period scores above a random other one."""
    ranks, inside = pd.Series(np.asarray(score)).rank().to_numpy(), np.asarray(label) == 1
    count, others = inside.sum(), (~inside).sum()
    return float((ranks[inside].mean() - (count + 1) / 2) / others) if count and others else math.nan


def brier(probability: ArrayLike, label: ArrayLike) -> float:
    return float(np.mean((np.asarray(probability) - np.asarray(label)) ** 2))


def accuracy(readings: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    """AUROC and Brier score of each model, and of always giving the sample's share of recession periods."""
    scored = readings.assign(label=labels.to_numpy()).dropna(subset=list(MODELS.values()))
    forecasts = {name: scored[column] for name, column in MODELS.items()}
    forecasts["Constant"] = pd.Series(scored["label"].mean(), index=scored.index)
    scores = {name: (auroc(p, scored["label"]), brier(p, scored["label"])) for name, p in forecasts.items()}
    return pd.DataFrame(scores, index=["AUROC", "Brier"]).T


def calibration(probability: pd.Series, labels: pd.Series) -> pd.DataFrame:
    """For each band of readings: their mean, the share that were recessions, and their number."""
    pairs = pd.DataFrame({"said": probability.to_numpy(), "happened": labels.to_numpy()}).dropna()
    bins = pairs.groupby(np.searchsorted([0.05, 0.2, 0.5, 0.8], pairs["said"], side="right"))
    return bins.mean().assign(readings=bins.size())


def timeliness(
    readings: pd.DataFrame, column: str, episodes: Sequence[Episode]
) -> tuple[list[dict], list[Call]]:
    """Each recession's first reading above one half and its call, by vintage; then the false alarms."""
    probability, month_of = readings.set_index("vintage")[column], readings.set_index("vintage")["date"]
    unclaimed, rows = calls(probability), []
    for peak, trough in episodes:
        near = month_of.between(peak - GRACE, month_of.max() if trough is None else trough + GRACE)
        if not (near & probability.notna() & (month_of > peak)).any():
            continue
        own = [call for call in unclaimed if near[call.start]]
        unclaimed = [call for call in unclaimed if call not in own]
        above = month_of[near & (probability > LIKELY)]
        call = Call(own[0].start, own[-1].end) if own else None
        rows.append({"peak": peak, "first_above_half": above.iloc[0] if len(above) else None, "call": call})
    return rows, unclaimed


def coverage(readings: pd.DataFrame) -> pd.DataFrame:
    """Share of outcomes, as today's data have them, that fell inside each band: a row a horizon."""
    horizons = range(1, HORIZON + 1)
    shares = {level: [readings[f"inside_{level}_{h}"].mean() for h in horizons] for level in (68, 90)}
    return pd.DataFrame(shares, index=pd.Index(horizons, name="horizon"))


def diebold_mariano(difference: ArrayLike) -> tuple[float, float]:
    """Statistic and two-sided p-value for a zero mean loss difference, with Newey-West variance."""
    d = np.asarray(difference, dtype=float)
    d = d[np.isfinite(d)]
    if len(d) < 10 or not d.std():
        return math.nan, math.nan
    centred, lags = d - d.mean(), int(len(d) ** (1 / 3))
    shared = sum((1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1))
    statistic = float(d.sum() / math.sqrt(centred @ centred + 2 * shared))
    return statistic, math.erfc(abs(statistic) / math.sqrt(2))


def forecast_comparison(readings: pd.DataFrame) -> pd.DataFrame:
    """Mean absolute one-step error, and a test against the Transformer, which a negative value favours."""
    errors = {name: readings[f"error_{name}"] for name in FORECASTERS}
    rows = {
        name: (each.mean(), *diebold_mariano(errors["transformer"] - each)) for name, each in errors.items()
    }
    return pd.DataFrame(rows, index=["error", "statistic", "p_value"]).T


def revision_range(readings: pd.DataFrame) -> tuple[float, float] | None:
    """The middle 90% of the changes from a first reading to today's, among readings a year old or more."""
    settled = readings[readings["vintage"] <= readings["vintage"].max() - pd.DateOffset(years=1)]
    revisions = (settled["final_index"] - settled["index"]).dropna()
    if len(revisions) < FEWEST_REVISIONS:
        return None
    return float(revisions.quantile(0.05)), float(revisions.quantile(0.95))
