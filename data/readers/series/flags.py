"""Flags such as p for provisional, in a figure's cell or in a column beside it. They become one note."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...errors import listed
from ..numbers import flag_of, is_missing
from ..sheet import clean
from ..vocabulary import Role
from .columns import Column

_UNREMARKABLE = {"a", "normal value", "a: normal value", "normal"}
_MOST = 6


def flag_columns(columns: Sequence[Column], figures: Sequence[Column]) -> dict[Column, Column]:
    """Return each column of flags, and the column of figures that it speaks of: the nearest on its left."""
    owners, owner, own = {}, figures[0], set(figures)
    for column in columns:
        if column in own:
            owner = column
        elif (column.position == owner.position + 1 or column.role is Role.FLAG) and column.looks_like_flags:
            owners[column] = owner
    return owners


def _flagged(column: Column, beside: bool) -> Iterator[tuple[str, np.ndarray]]:
    """Return each flag in a column, with its rows."""
    if beside and len(column.distinct) == 1:  # such as F for final, which sets no figure apart
        return iter(())
    found: dict[str, list[int]] = {}
    texts = {cell: clean(cell, 30) if beside else flag_of(cell) for cell in column.distinct}
    flags = {
        c: text for c, text in texts.items() if text.lower() not in _UNREMARKABLE and not is_missing(text)
    }
    for position, cell in enumerate(column.cells if flags else ()):
        if cell in flags:
            found.setdefault(flags[cell], []).append(position)
    return ((flag, np.array(rows)) for flag, rows in found.items())


def flag_notes(
    place: str,
    owners: dict[Column, Column],
    figures: Sequence[Column],
    figure_at: Callable[[Column, int], str],
) -> list[str]:
    """Return a note on the flags. `figure_at` names the series and period of a row of a column."""
    first: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for column, owner in (*((column, column) for column in figures), *owners.items()):
        for flag, rows in _flagged(column, beside=column is not owner):
            if flag not in first:
                first[flag] = figure_at(owner, int(rows[0]))
            counts[flag] += len(rows)
    if not first:
        return []
    examples = [
        f'"{flag}" ({first[flag]}' + (f" and {counts[flag] - 1:,} more)" if counts[flag] > 1 else ")")
        for flag in first
    ]
    return [f"{place} has flags, and the figures were read without them: {listed(examples, _MOST)}."]
