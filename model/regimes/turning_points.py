"""Our own peaks and troughs, dated from the smoothed probability."""

import numpy as np
import pandas as pd

from ..inputs import months_a_period

SHORTEST_MONTHS = 5  # of a recession, and of the expansion between two
SURE = 0.95  # a shorter fall counts if it is this certain, as that of 2020 was
DATING_RULE = (
    "We date a recession where the probability, estimated with hindsight, stays at 50% or more for "
    f"{SHORTEST_MONTHS} months or reaches {SURE:.0%}. Two recessions less than {SHORTEST_MONTHS} months "
    "apart count as one."
)


def turning_points(smoothed: pd.Series) -> pd.DataFrame:
    """Return each recession's `peak`, the month before it, and `trough`, its last month or NaT."""
    dates, step = pd.DatetimeIndex(smoothed.index), months_a_period(smoothed.index)
    edges = np.flatnonzero(np.diff((smoothed >= 0.5).to_numpy(int), prepend=0, append=0))
    spans: list[list[int]] = []
    for start, end in edges.reshape(-1, 2).tolist():
        if spans and (start - spans[-1][1]) * step < SHORTEST_MONTHS:
            spans[-1][1] = end
        else:
            spans.append([start, end])
    month = pd.DateOffset(months=1)
    rows = [
        (dates[start] - month, dates[end] - month if end < len(dates) else pd.NaT)
        for start, end in spans
        if (end - start) * step >= SHORTEST_MONTHS or smoothed.iloc[start:end].max() >= SURE
    ]
    return pd.DataFrame(rows, columns=["peak", "trough"]).astype(dates.to_numpy().dtype)
