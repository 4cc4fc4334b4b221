"""The pages' charts as plotly figures, from a `Results`. Importing this loads neither Dash nor torch.

The pages draw with the same `figures` and `tables`. Here, `start` and `end` are inclusive dates, such as 2008
or "2008-09", and `theme` is "light" or "dark".
"""

from .charts import (
    attention,
    contributions,
    index,
    nowcast,
    outlook,
    parts,
    probability,
    projections,
    sectors,
    series,
)

__all__ = [
    "attention",
    "contributions",
    "index",
    "nowcast",
    "outlook",
    "parts",
    "probability",
    "projections",
    "sectors",
    "series",
]
