"""Scoring a backtest's readings: discrimination, calibration, timeliness, bands and forecasts."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...linear.scaling import EXTREME
from ...regimes.calls import LIKELY, Call, calls
from .contests import BLOCK, contest, resamples
from .year import BAND_HORIZON, FORECASTERS, PROJECTION_HORIZONS

_MODELS = {
    "Cyclescope": "probability",
    "Regime network alone": "network_probability",
    "Kalman logit, all series": "wide_kalman_probability",
    "Transformer logit, index series": "index_probability",
    "Kalman logit, index series": "kalman_probability",
}
FEWEST_REVISIONS = 20
# A call is a recession's if it starts between three months before the peak and three after the trough.
GRACE = pd.DateOffset(months=3)

Episode = tuple[pd.Timestamp, pd.Timestamp | None]  # peak, trough


def models_of(readings: pd.DataFrame) -> dict[str, str]:
    """Return the columns with a probability, by name, ours first."""
    if "index_probability" not in readings:  # stored by release 911e2e3
        return {"Transformer": "probability", "Kalman": "kalman_probability"}
    return {name: column for name, column in _MODELS.items() if readings[column].notna().any()}


def auroc(score: ArrayLike, label: ArrayLike) -> float:
    """Return the chance that a random recession period scores above a random other one."""
    ranks, inside = pd.Series(np.asarray(score)).rank().to_numpy(), np.asarray(label) == 1
    count, others = inside.sum(), (~inside).sum()
    return float((ranks[inside].mean() - (count + 1) / 2) / others) if count and others else math.nan


def against_prior(index: ArrayLike, prior: ArrayLike, label: ArrayLike) -> tuple[float, float, float, float]:
    """Return the AUROC of an index and of its prior, and a 90% interval for the index's lead."""
    scores = contest(-pd.DataFrame({"index": np.asarray(index), "prior": np.asarray(prior)}), label, "AUROC")
    ours, theirs = scores.to_dict("records")
    return ours["score"], theirs["score"], theirs["lead_low"], theirs["lead_high"]


def brier(probability: ArrayLike, label: ArrayLike) -> float:
    return float(np.mean((np.asarray(probability) - np.asarray(label)) ** 2))


def accuracy(readings: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    """Return the AUROC and Brier score of each model, and of a constant at the share of recession periods.

    `low` and `high` bound, at 90%, by how much its Brier score exceeds the first model's.
    """
    models = models_of(readings)
    scored = readings.assign(label=labels.to_numpy()).dropna(subset=list(models.values()))
    forecasts, label = {name: scored[column] for name, column in models.items()}, scored["label"]
    forecasts["Constant"] = pd.Series(label.mean(), index=scored.index)
    draws, rows = resamples(len(scored)), {}
    for name, p in forecasts.items():
        excess = ((p - label) ** 2 - (scored["probability"] - label) ** 2).to_numpy()
        # Fewer blocks than three give an interval that is far too narrow.
        ends = (
            np.percentile(excess[draws].mean(axis=1), [5, 95]) if len(scored) >= 3 * BLOCK else [np.nan] * 2
        )
        rows[name] = auroc(p, label), brier(p, label), *ends
    return pd.DataFrame(rows, index=["AUROC", "Brier", "low", "high"]).T


def paired_turns(
    ours: pd.DataFrame, official: Sequence[Episode]
) -> list[tuple[Episode | None, Episode | None]]:
    """Pair each of our recessions with the first official one that it overlaps, or else with None."""
    found: list[Episode] = [
        (peak, None if pd.isna(end) else end) for peak, end in ours.itertuples(index=False)
    ]

    def overlap(one: Episode, other: Episode) -> bool:
        return (one[1] is None or other[0] < one[1]) and (other[1] is None or one[0] < other[1])

    pairs: list = [(own, next((each for each in official if overlap(own, each)), None)) for own in found]
    pairs += [(next((own for own in found if overlap(own, each)), None), each) for each in official]
    return sorted(set(pairs), key=lambda pair: [each[0] for each in reversed(pair) if each])


def first_dated(
    readings: pd.DataFrame, kind: str, day: pd.Timestamp
) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """Return the first vintage to put a peak or trough within nine months of `day`, and where it did."""
    ages = readings[f"months_since_{kind}"].dropna()
    for vintage, date, age in zip(
        readings["vintage"][ages.index], readings["date"][ages.index], ages, strict=True
    ):
        if abs((turn := date - pd.DateOffset(months=int(age))) - day).days <= 280:
            return vintage, turn
    return None


def calibration(probability: pd.Series, labels: pd.Series) -> pd.DataFrame:
    """Group readings by probability, and return each group's mean, share of recessions and size."""
    pairs = pd.DataFrame({"said": probability.to_numpy(), "happened": labels.to_numpy()}).dropna()
    bins = pairs.groupby(np.searchsorted([0.05, 0.2, 0.5, 0.8], pairs["said"], side="right"))
    return bins.mean().assign(readings=bins.size())


def timeliness(
    readings: pd.DataFrame, column: str, episodes: Sequence[Episode]
) -> tuple[list[dict], list[Call]]:
    """Return each recession's first reading above 50% and its call, and then the false alarms."""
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
    """Return, by horizon, the share of outcomes in today's data that fell inside each band."""
    horizons = range(1, BAND_HORIZON + 1)
    shares = {level: [readings[f"inside_{level}_{h}"].mean() for h in horizons] for level in (68, 90)}
    return pd.DataFrame(shares, index=pd.Index(horizons, name="horizon"))


def projection_errors(readings: pd.DataFrame) -> pd.DataFrame:
    """By horizon: the mean error, and the RMSE as a share of that of always saying zero. Extreme outcomes,
    which no projection foresees, are left out."""
    rows = {}
    for step in (step for step in PROJECTION_HORIZONS if f"projection_{step}" in readings):
        outcome, said = readings[f"outcome_{step}"], readings[f"projection_{step}"]
        errors = (said - outcome)[outcome.abs() < EXTREME]
        rows[step] = errors.mean(), math.sqrt((errors**2).mean() / (outcome[errors.index] ** 2).mean())
    return pd.DataFrame(rows, index=["bias", "against_zero"]).T


def diebold_mariano(difference: ArrayLike) -> tuple[float, float]:
    """Return the statistic and two-sided p-value for equal mean losses, with Newey-West variance."""
    d = np.asarray(difference, dtype=float)
    d = d[np.isfinite(d)]
    if len(d) < 10 or not d.std():
        return math.nan, math.nan
    centred, lags = d - d.mean(), int(len(d) ** (1 / 3))
    shared = sum((1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1))
    statistic = float(d.sum() / math.sqrt(centred @ centred + 2 * shared))
    return statistic, math.erfc(abs(statistic) / math.sqrt(2))


def forecast_comparison(readings: pd.DataFrame) -> pd.DataFrame:
    """Return each forecaster's one-step MAE and its test against the Transformer (negative favours ours)."""
    errors = {name: readings[f"error_{name}"] for name in FORECASTERS}
    rows = {
        name: (each.mean(), *diebold_mariano(errors["transformer"] - each)) for name, each in errors.items()
    }
    return pd.DataFrame(rows, index=["error", "statistic", "p_value"]).T


def revision_range(readings: pd.DataFrame) -> tuple[float, float] | None:
    """Return the middle 90% of the revisions to first readings that are at least a year old."""
    settled = readings[readings["vintage"] <= readings["vintage"].max() - pd.DateOffset(years=1)]
    revisions = (settled["final_index"] - settled["index"]).dropna()
    if len(revisions) < FEWEST_REVISIONS:
        return None
    return float(revisions.quantile(0.05)), float(revisions.quantile(0.95))
