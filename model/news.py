"""Why the newest reading changed between two versions of the data, under one set of weights."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .arrays import FloatArray
from .model import Model


@dataclass(frozen=True)
class News:
    """after - before = Σ revisions + passage + Σ releases."""

    before_date: str
    after_date: str
    before: float
    after: float
    revisions: dict[str, float]  # by series or sector: changes to figures that were already out
    passage: float  # moving on to the new period, with nothing yet published for it
    releases: dict[str, float]  # the same: figures that are new


def explain_change(model: Model, old: pd.DataFrame, new: pd.DataFrame) -> News:
    """Split the index's change by series or sector, swapping each in turn, in two opposite orders."""
    revised = new.reindex(old.index).where(old.notna())
    waiting = new.where(old.reindex(new.index).notna())

    owners = old.columns.map(model.pooling.groups) if model.pooling else old.columns

    def steps(start: pd.DataFrame, end: pd.DataFrame) -> tuple[float, float, dict[str, float]]:
        names, count = model.columns, len(model.columns)
        forward = [names[:done] for done in range(count + 1)]
        backward = [names[count - done :] for done in range(count + 1)]
        mixed = [
            start.mask(np.broadcast_to(owners.isin(swapped), start.shape), end)
            for swapped in forward + backward
        ]
        there, back = _newest_readings(model, mixed).reshape(2, -1)
        parts = (np.diff(there) + np.diff(back)[::-1]) / 2
        return float(there[0]), float(there[-1]), dict(zip(names, parts.tolist(), strict=True))

    before, after_revisions, revisions = steps(old, revised)
    unreleased, after, releases = steps(waiting, new)
    dates = f"{old.index[-1]:%Y-%m-%d}", f"{new.index[-1]:%Y-%m-%d}"
    return News(*dates, before, after, revisions, unreleased - after_revisions, releases)


def _newest_readings(model: Model, versions: list[pd.DataFrame]) -> FloatArray:
    windows = np.stack([model.prepare(growth).inputs[-model.settings.lags :] for growth in versions])
    return model.ensemble.few_indexes(windows)
