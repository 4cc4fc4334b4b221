"""Why the newest reading changed between two versions of the data, under one set of weights."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .arrays import FloatArray
from .errors import ModelError
from .inputs import Inputs, plain
from .model import Model
from .nowcast.path import path_between, path_effects
from .nowcast.quarters import leading
from .surprises import newest_probability, reads, with_series_of

if TYPE_CHECKING:
    from .results import Results

_KINDS = ("revision", "passage", "release", "other")
_NOTHING = 1e-6  # an effect that is only the rounding of single precision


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


def with_history(newer: Any, before: "Results") -> Any:
    """Return newer growth rates after the results' own earlier ones, so that the last rows are enough."""
    newer, held = plain(newer), before.inputs.growth
    if not isinstance(newer, pd.DataFrame) or not isinstance(newer.index, pd.DatetimeIndex) or newer.empty:
        return newer
    newer = newer.tz_localize(None).tz_localize(pd.DatetimeIndex(held.index).tz)
    return pd.concat([held[held.index < newer.index[0]].reindex(columns=newer.columns), newer])


def news_table(before: "Results", after: "Results") -> pd.DataFrame:
    """Return the table of `Results.news`. Of `after`, it reads only what a sketch holds."""
    model, old, new = before.model, before.inputs, after.inputs
    if new.every.index[-1] < old.every.index[-1] or not new.growth.index.isin(old.growth.index).any():
        raise ModelError("news takes newer data, whose dates continue these results' own: older.news(newer).")
    if new.growth.index[0] > old.growth.index[0]:
        raise ModelError(
            f"The newer data begin in {new.growth.index[0]:%Y-%m}, and these results' in "
            f"{old.growth.index[0]:%Y-%m}. Give the whole history, or only a DataFrame of growth rates."
        )
    index = explain_change(model, old.growth, new.growth.reindex(columns=old.growth.columns))
    of_index: dict[tuple, float] = {("revision", name): each for name, each in index.revisions.items()}
    of_index |= {("release", name): each for name, each in index.releases.items()}
    of_index["passage", ""] = index.passage
    # For each column: the effects by kind and series, and the whole change.
    found = {"index_effect": (of_index, after.index.iloc[-1] - before.index.iloc[-1])}
    if (
        model.regimes
        and model.regimes.index_fit
        and before.probability is not None
        and after.probability is not None
    ):
        change = after.probability.iloc[-1] - before.probability.iloc[-1]
        found["probability_effect"] = _probability_effects(model, old, new), change
    quarter: Any = pd.NaT
    if before.open_nowcasts is not None and (table := after.open_nowcasts) is not None:
        quarter = leading(table).index[0]
        steps = path_between(old, new, leading(table).index, date.today(), old.notes.early)
        steps = [step for step in steps if pd.Timestamp(step.quarter) == quarter]
        effects = {key: each for key, each in path_effects(steps).items() if key[0] != "estimate"}
        found["nowcast_effect"] = effects, table["nowcast"][quarter] - steps[0].nowcast
    rows: dict[tuple, dict] = {}
    sectors = model.pooling.groups if model.pooling else {}
    for column, (effects, change) in found.items():
        effects = {key: effect for key, effect in effects.items() if abs(effect) > _NOTHING}
        rest = change - sum(effects.values())
        for (kind, name), effect in (
            effects | ({("other", ""): rest} if abs(rest) > _NOTHING else {})
        ).items():
            key = kind, name if column == "index_effect" else sectors.get(name, name)
            rows.setdefault(key, dict.fromkeys(found, 0.0))[column] += effect
    keys = sorted(rows, key=lambda key: _KINDS.index(key[0]))
    names = pd.DataFrame(keys, columns=["kind", "series"])
    columns = ["index_effect", "probability_effect", "nowcast_effect"]
    return names.join(pd.DataFrame([*map(rows.get, keys)], columns=columns, dtype=float)).assign(
        quarter=quarter
    )


def _probability_effects(model: Model, old: Inputs, new: Inputs) -> dict[tuple, float]:
    """Bring in the revisions and then the new figures, series by series, and return the effect of each."""
    inputs, chance, effects = old, newest_probability(model, old), {}
    had, has = (pd.concat([each.every, each.grouped], axis=1, sort=True) for each in (old, new))
    both = [name for name in dict.fromkeys(has.columns) if reads(old, [name]) and name in had]
    changed = [name for name in both if not had[name].dropna(how="all").equals(has[name].dropna(how="all"))]
    whole = [name for name in changed if name not in old.notes.early]  # more weeks of a month are a release
    for kind, names, held in (("revision", whole, old), ("release", changed, None)):
        for name in names:
            inputs = with_series_of(inputs, new, [name], held)
            chance, earlier = newest_probability(model, inputs), chance
            effects[kind, name] = chance - earlier
    return effects


def _newest_readings(model: Model, versions: list[pd.DataFrame]) -> FloatArray:
    windows = np.stack([model.prepare(growth).inputs[-model.settings.lags :] for growth in versions])
    return model.ensemble.few_indexes(windows)
