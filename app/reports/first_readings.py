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
    own = [each for each in readings if each.series == run.results.names and not each.is_premature]
    table = pd.DataFrame(
        [(each.index, each.probability) for each in own],
        pd.DatetimeIndex([each.date for each in own], name="date").as_unit("us"),
        ["index", "probability"],
        dtype=float,
    )
    return table[~table.index.duplicated()].sort_index()
