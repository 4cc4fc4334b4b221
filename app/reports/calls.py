"""Which calls to show: those from first readings where there are any, and others labelled as hindsight."""

import pandas as pd

from ...model.regimes.calls import Call, calls
from ..store.records import Record
from ..store.run import Run

FIRST_READ, IN_HINDSIGHT = "Call on the data of the time", "Call on today's data"


def calls_to_show(run: Run, first: pd.Series, record: Record | None) -> tuple[dict[str, list[Call]], str]:
    """Return the calls of each kind, and a sentence that tells them apart. `first` are first readings."""
    probability, name = run.results.probability, run.panel.frequency.name
    computed = [] if probability is None else calls(probability)
    if first.count() < 2:
        return {IN_HINDSIGHT: computed}, "The line and the calls are computed from today's data."
    start, end = first.dropna().index[[0, -1]]
    made = [Call(call.start, call.end or end) for call in calls(first)]
    before = [Call(call.start, min(call.end or start, start)) for call in computed if call.start < start]
    after = [Call(max(call.start, end), call.end) for call in computed if call.end is None or call.end > end]
    replayed = record and record.first_readings(run)
    split = None if replayed is None else replayed.index.max()
    origin = "come from a backtest on the data of the time, and were not made then"
    if split is None:
        origin = "are those that this monitor made at its updates"
    words = f"The line uses today's data. Calls from {name(start)} to {name(split or end)} {origin}."
    words += " Later calls are this monitor's own." * (split is not None and end > split)
    return {FIRST_READ: made, IN_HINDSIGHT: before + after}, words
