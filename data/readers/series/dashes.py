"""A dash is a missing figure, except where it can only be a change of nothing."""

import numpy as np

from ..sheet import text_of
from .columns import Column


def zero_dashes(column: Column, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which rows of a series have a dash between figures that all have a sign, none of them being zero."""
    zeros = np.zeros(len(rows), dtype=bool)
    if "-" not in column.distinct or (values == 0).any():
        return zeros
    texts = [text_of(column.cells[row]) for row in rows]
    rises = np.flatnonzero(values > 0)
    if len(rises) and all(texts[rank].startswith("+") for rank in rises):
        first, last = np.flatnonzero(~np.isnan(values))[[0, -1]]
        zeros[first:last] = [text == "-" for text in texts[first:last]]
    return zeros
