"""The index, the probability and the nowcast after a few more figures, at once and without torch."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .errors import ModelError
from .inputs import Inputs, plain
from .nowcast.quarters import leading
from .plausibility import InputWarning
from .regimes.calls import open_call

if TYPE_CHECKING:
    from .results import Results

MOST_AHEAD = 3  # figures for one series
WILD = 12  # times a series' median move
_IMPOSSIBLE = 10  # times its largest
_ROLES = ("growth", "supporting", "grouped", "leading")
_UNREAD = (
    "These figures change no estimate. A leading series, or one that is only in a sector, counts once the "
    "probability has reached its period, so also give a figure of an index or supporting series."
)


def sketch(results: "Results", inputs: Inputs) -> "Results":
    """Return those three as `Results.apply` would. Periods whose data are as before keep their index."""
    model = results.model
    prepared, held = model.prepare(inputs.growth), results.arrays["inputs"]
    fresh = prepared.inputs[model.settings.lags - 1 :]
    same = np.isclose(fresh[: len(held)], held[: len(fresh)], atol=1e-9)
    kept = int(np.append(same[:-1].all(axis=1), False).argmin())
    index = np.append(results.index.iloc[:kept], model.ensemble.few_indexes(model.windows(prepared)[kept:]))
    return replace(results, inputs=inputs, arrays={"members": index[:, None]} | model.log_odds(inputs))


def compared(now: "Results", supposed: "Results") -> pd.DataFrame:
    """Return the newest estimates of both, a row each, with the periods that they are for."""

    def newest(results: "Results") -> pd.DataFrame:
        rows: dict[str, tuple] = {"index": (results.index.iloc[-1], results.dates[-1])}
        day, table = results.probability_dates[-1], results.open_nowcasts
        if (chances := results.probability) is not None:
            rows |= {"probability": (chances.iloc[-1], day), "call": (float(bool(open_call(chances))), day)}
        if results.outlook is not None:
            rows["within_12"] = results.outlook["within_12"].iloc[-1], day
        if table is not None and now.open_nowcasts is not None:
            shown = table["nowcast"][leading(now.open_nowcasts).index[0] :]
            rows |= {f"nowcast_{day.year}Q{day.quarter}": (shown[day], day) for day in shown.index}
        return pd.DataFrame.from_dict(rows, "index", columns=["value", "date"])

    old, new = newest(now), newest(supposed)
    columns = {"now": old["value"], "what_if": new["value"], "date_now": old["date"], "date": new["date"]}
    return pd.DataFrame(columns, new.index.rename("estimate"))


def what_if_table(results: "Results", figures: Mapping[Any, Any]) -> pd.DataFrame:
    """Return the table of `Results.what_if`. Warn if no estimate has read the figures."""
    table = compared(results, sketch(results, _with_next_figures(results.inputs, figures)))
    if table["date"].equals(table["date_now"]) and np.allclose(table["now"], table["what_if"], 0, 1e-6):
        warnings.warn(_UNREAD, InputWarning, stacklevel=3)
    return table


def _with_next_figures(inputs: Inputs, figures: Mapping[Any, Any]) -> Inputs:
    """Return the inputs with these figures after each series' last whole period, wherever it is read."""
    frames = {role: getattr(inputs, role) for role in _ROLES}
    frames |= {"parts": inputs.parts.monthly} if inputs.parts else {}
    known = [*dict.fromkeys(name for each in frames.values() for name in each.columns[each.count() > 0])]
    if unknown := [f"There is no series {name}." for name in figures if name not in known] or [
        "Give a figure."
    ] * (not figures):
        raise ModelError(f"{unknown[0]} A what-if takes the next growth of {', '.join(map(str, known))}.")
    ends = pd.DatetimeIndex(inputs.growth.index).is_month_end.all()
    step = pd.offsets.MonthEnd(inputs.months) if ends else pd.DateOffset(months=inputs.months)
    for name, given in figures.items():
        roles = [role for role, frame in frames.items() if name in frame and frame[name].count()]
        held = frames[roles[0]][name].dropna()
        values = _checked_figures(name, given, held) * (-1 if name in inputs.notes.reversed else 1)
        partly_out = inputs.notes.early.get(name) == str(held.index[-1])[:10]
        days = pd.date_range(held.index[-1 - partly_out] + step, periods=len(values), freq=step)
        if isinstance(own := getattr(plain(given), "index", None), pd.DatetimeIndex) and not own.equals(days):
            raise ModelError(f"The next figure of {name} is for {days[0]:%Y-%m-%d}, not {own[0]:%Y-%m-%d}.")
        for role in roles:
            later = pd.date_range(frames[role].index[-1], days[-1], freq=step, name=frames[role].index.name)
            frames[role] = frames[role].reindex(frames[role].index.append(later[1:])).astype(float)
            frames[role].iloc[frames[role].index.get_indexer(days), frames[role].columns.get_loc(name)] = (
                values
            )
    parts = inputs.parts and inputs.parts._replace(monthly=frames["parts"])
    return replace(inputs, **frames | {"parts": parts})


def _checked_figures(name: Any, given: Any, held: pd.Series) -> np.ndarray:
    values, sizes = np.atleast_1d(given), held[held != 0].abs()
    if (
        values.dtype.kind not in "iuf"
        or values.ndim > 1
        or not 0 < len(values) <= MOST_AHEAD
        or not np.isfinite(values).all()
    ):
        raise ModelError(f"{name} takes a number, or a list of up to {MOST_AHEAD}, not {given!r}.")
    largest = np.abs(values).max()
    words = f"{name} usually moves by about {sizes.median():.2g}, not {largest:g}. A what-if takes growth"
    if largest > _IMPOSSIBLE * sizes.max():
        raise ModelError(f"{words} in the units of the data that were fitted, and not a level.")
    if largest > WILD * sizes.median():
        warnings.warn(f"{words}: check that this is not a level.", InputWarning, stacklevel=5)
    return values.astype(float)
