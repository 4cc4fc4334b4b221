"""Numbers as people write them: either decimal mark, grouped thousands, signs of every kind."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from ..errors import DataError, quoted
from .sheet import Cell, text_of

_MISSING = {"", ".", "..", "...", "…", "-", "--", "–", "—", ":", "na", "n/a", "n.a.", "#n/a", "#na", "<na>"}
_MISSING |= {"nan", "nd", "n.d.", "null", "none", "(na)", "#nv", "\\n"}
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
_TO_ASCII |= str.maketrans(
    {"\xa0": " ", "\u202f": " ", "\u2009": " ", "'": " ", "’": " ", "−": "-", "–": "-"}
)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of two come before the last three in India.
    whole = rf"[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}|\d*"
    return re.compile(rf"([-+]?) ?({whole})(?:[{decimal}](\d*))?(e[-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAINLY_DOTTED = re.compile(r"-?\d+\.(\d\d?|\d{4,})", re.ASCII)  # a short cut for the commonest case


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_meanings(cell)))


@lru_cache(maxsize=65_536)
def _meanings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that allows it."""
    if len(text) > 64:
        return {}
    if _PLAINLY_DOTTED.fullmatch(text):
        return {".": float(text)}
    text = re.sub(r"^([-+(]?)[$€£¥] ?| ?[%$€£¥](?=\)?$)", r"\1", text.lower().translate(_TO_ASCII))
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):
        text = "-" + (negative[1] or negative[2])
    found = {}
    for decimal, pattern in _PATTERNS.items():
        if (match := pattern.fullmatch(text)) and (match[2] or match[3]):
            sign, whole, fraction, exponent = match.groups("")
            value = float(f"{sign}{re.sub(r'[., ]', '', whole)}.{fraction}{exponent}")
            if math.isfinite(value):
                found[decimal] = value
    return found


def read_numbers(
    columns: Mapping[str, Sequence[Cell]],
    where: Callable[[int], str],
    decimal: str | None,
    delimiter: str | None,
) -> dict[str, np.ndarray]:
    """Columns of figures. Where 1,234 could be either, the column decides, then `decimal`, then the file."""
    texts = {
        name: {cell: _meanings(cell) for cell in set(cells) if isinstance(cell, str) and not is_missing(cell)}
        for name, cells in columns.items()
    }
    marks = {name: mark for name, meanings in texts.items() if (mark := _evident_mark(meanings))}
    in_file = set(marks.values())
    values = {}
    for name, cells in columns.items():
        mark = marks.get(name) or decimal or (next(iter(in_file)) if len(in_file) == 1 else None)
        if mark is None and delimiter in (",", " ") and not _may_group_with_commas(texts[name]):
            mark = "."
        values[name] = _read_column(name, cells, texts[name], mark, where)
    return values


def _evident_mark(meanings: dict[str, dict[str, float]]) -> str | None:
    """The decimal mark of those cells in a column that allow only one."""
    votes = {mark: [text for text, found in meanings.items() if list(found) == [mark]] for mark in ".,"}
    mark, other = sorted(votes, key=lambda mark: -len(votes[mark]))
    # One mistyped 100,3 among figures like 100.285 must not turn them all into thousands.
    at_stake = sum(len(found) == 2 and other in text for text, found in meanings.items())
    return mark if len(votes[mark]) > at_stake or any(other in text for text in votes[mark]) else None


def _may_group_with_commas(meanings: dict[str, dict[str, float]]) -> bool:
    return any("," in text and len(found) == 2 for text, found in meanings.items())


def _read_column(
    name: str,
    cells: Sequence[Cell],
    meanings: dict[str, dict[str, float]],
    mark: str | None,
    where: Callable[[int], str],
) -> np.ndarray:
    def value(position: int, cell: Cell) -> float:
        if isinstance(cell, float):
            return cell
        found = meanings.get(cell) if isinstance(cell, str) else {}
        if found is None:
            return math.nan
        if mark in found:
            return found[mark]
        if mark is None and len(set(found.values())) == 1:
            return next(iter(found.values()))
        subject = f"{where(position)}: {quoted(text_of(cell))} in column {name}"
        if not found:
            raise DataError(f"{subject} is not a number. Leave the cell empty if the value is missing.")
        if mark is None:
            raise DataError(
                f"{subject} can mean {found['.']:.10g} or {found[',']:.10g}. "
                'Name the decimal mark with --decimal "." or --decimal ",".'
            )
        raise DataError(
            f'{subject} is not a number with "{mark}" as its decimal mark. '
            "Write all of the column in one way, or check --decimal."
        )

    return np.array([value(position, cell) for position, cell in enumerate(cells)], dtype=float)
