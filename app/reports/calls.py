"""Which calls to show: those made in real time where a record has them, and others labelled as hindsight."""

import pandas as pd

from ...model.regimes.calls import Call, calls
from ...model.studies.backtest.scores import accuracy_ahead
from ..store.records import Record
from ..store.run import Run

AS_MADE, IN_HINDSIGHT = "Called at the time", "Call on today's data"


def calls_to_show(run: Run, first: pd.Series) -> tuple[dict[str, list[Call]], str]:
    """The calls of each kind, and a sentence on which is which. `first` are the first readings."""
    probability, name = run.results.probability, run.panel.frequency.name
    computed = [] if probability is None else calls(probability)
    if first.count() < 2:
        return {IN_HINDSIGHT: computed}, "The line and the calls are computed from today's data."
    start, end = first.dropna().index[[0, -1]]
    made = [Call(call.start, call.end or end) for call in calls(first)]
    before = [Call(call.start, min(call.end or start, start)) for call in computed if call.start < start]
    after = [Call(max(call.start, end), call.end) for call in computed if call.end is None or call.end > end]
    words = (
        f"The line is computed from today's data. Calls from {name(start)} to {name(end)} are those of the "
        "real-time record."
    )
    return {AS_MADE: made, IN_HINDSIGHT: before + after}, words


def ahead_record(record: Record, own: bool) -> str:
    """How well the probability six months on has done. `own` says that the record is of the run's series."""
    found = (
        None if record.chronology is None else accuracy_ahead(record.readings, record.chronology.indicator)
    )
    if found is None:
        return "It has no record yet."
    return (
        f"Its record is modest: in real time{'' if own else ' on US data'} its Brier score was "
        f"{found[0]:.3f}, against {found[1]:.3f} for a constant."
    )
