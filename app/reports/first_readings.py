"""Each period as it was first read: by a real-time backtest, and after its end by the monitor itself."""

import pandas as pd

from ..store.readings import Reading
from ..store.records import Record
from ..store.run import Run


def first_readings(run: Run, record: Record | None, readings: list[Reading]) -> pd.DataFrame:
    """Return the first `index` and `probability` for each date, from readings of the run's own series."""
    own, replayed = own_readings(run, readings), record and record.first_readings(run)
    if record is None or replayed is None:
        return own
    past = pd.DataFrame({"index": record.by_date["index"], "probability": replayed})
    return pd.concat([past, own[own.index > past.index.max()]])


def own_readings(run: Run, readings: list[Reading]) -> pd.DataFrame:
    """Return the monitor's own first reading of each period's index, and the probability that went with it.

    Where the probability had moved on by then, it is the last one that was given for the period.
    """
    indexes, chances = {}, {}
    for each in readings:
        if each.series == run.results.names and not each.is_premature:
            if each.probability_date not in indexes or each.probability_date not in chances:
                chances[each.probability_date] = each.probability
            indexes.setdefault(each.date, each.index)
    table = pd.DataFrame({"index": indexes, "probability": chances}, dtype=float)
    return table.set_axis(pd.DatetimeIndex(table.index, name="date").as_unit("us")).sort_index()
