"""What single figures do to the newest recession probability, quickly enough to ask of every release."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from .inputs import Inputs
from .model import Model
from .regimes.calls import LIKELY, SURE
from .regimes.logit import logistic

_READ = ("growth", "supporting", "grouped")  # the inputs that the probability reads
_RECENT = 12  # periods in which a late figure can start a call


def newest_probability(model: Model, inputs: Inputs) -> float:
    assert model.regimes is not None
    return float(logistic(model.regimes.newest(model.regime_series(inputs), 1)[0]))


def reads(inputs: Inputs, names: Sequence[str]) -> bool:
    """Return whether any of these series enters the probability."""
    return any(name in getattr(inputs, role) for role in _READ for name in names)


def with_series_of(inputs: Inputs, other: Inputs, names: Sequence[str], had: Inputs | None = None) -> Inputs:
    """Return the inputs with the `other` figures of these series, or only those that `had` has too."""
    for role in (each for each in _READ if any(name in getattr(other, each) for name in names)):
        figures = getattr(other, role).filter(names)
        figures = figures.where(getattr(had, role).notna().reindex_like(figures).eq(True)) if had else figures
        inputs = with_growth(inputs, figures, [role])
    return inputs


def with_growth(inputs: Inputs, figures: pd.DataFrame, roles: Sequence[str] = _READ) -> Inputs:
    """Return the inputs of the probability, with this growth for the series that `figures` holds."""
    for role in roles:
        if len(own := figures.columns.intersection((frame := getattr(inputs, role)).columns)):
            dates = frame.index.append(figures.index[figures.index > frame.index[-1]])
            values = frame.reindex(dates).to_numpy(float, copy=True)
            values[:, frame.columns.get_indexer(own)] = figures[own].reindex(dates)
            end = len(dates) - int(np.isnan(values).all(axis=1)[::-1].argmin())
            inputs = replace(inputs, **{role: pd.DataFrame(values[:end], dates[:end], frame.columns)})
    return inputs


def probability_and_margin(model: Model, inputs: Inputs, since: pd.Timestamp) -> tuple[float, float]:
    """Return the newest probability, and by how much in log-odds a reading from `since` on starts a call."""
    assert model.regimes is not None
    series = model.regime_series(inputs)
    log_odds = model.regimes.newest(series, 1 + int(np.clip((series.index >= since).sum(), 1, _RECENT)))
    needed = np.where(logistic(log_odds[:-1]) >= LIKELY, LIKELY, SURE)
    return float(logistic(log_odds[-1])), float((log_odds[1:] - np.log(needed / (1 - needed))).max())
