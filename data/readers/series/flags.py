"""Flags such as p for provisional, in a figure's cell or in a column beside it. They become one note."""

from collections import Counter
from collections.abc import Callable, Sequence

from ...errors import listed
from ..numbers import flag_of, is_missing
from ..sheet import clean
from ..vocabulary import Role
from .columns import Column

_NORMAL = {"a", "normal value", "a: normal value", "normal"}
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


def flag_notes(
    place: str,
    owners: dict[Column, Column],
    figures: Sequence[Column],
    figure_at: Callable[[Column, int], str],
) -> list[str]:
    """Return a note on the flags. `figure_at` names the series and period of a row of a column."""
    first: dict[str, str] = {}
    counts: Counter[str] = Counter()
    # A column with the same flag throughout, such as F for final, sets no figure apart.
    beside = {column: owner for column, owner in owners.items() if len(column.distinct) > 1}
    for column in (*figures, *beside):
        texts = {cell: clean(cell, 30) if column in beside else flag_of(cell) for cell in column.distinct}
        flags = {c: text for c, text in texts.items() if not (is_missing(text) or text.lower() in _NORMAL)}
        for row, cell in enumerate(column.cells if flags else ()):
            if flag := flags.get(cell):
                first[flag] = first.get(flag) or figure_at(beside.get(column, column), row)
                counts[flag] += 1
    if not first:
        return []
    examples = [
        f'"{flag}" ({first[flag]}' + (f" and {counts[flag] - 1:,} more)" if counts[flag] > 1 else ")")
        for flag in first
    ]
    return [f"{place} has flags, and the figures were read without them: {listed(examples, _MOST)}."]
