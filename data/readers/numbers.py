"""Numbers as people write them: either decimal mark, grouped thousands, signs of every kind."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..errors import DataError, Message, option, quoted
from .sheet import Cell, text_of

_MISSING = {"", ".", "..", "...", "....", "…", "・・・", "-", "--", "---", "–", "—", "—-", "_", ":", "/"}
_MISSING |= {"na", "n/a", "n.a", "n.a.", "(na)", "<na>", "#na", "#n/a", "#nv", "nan", "nat", "null", "none"}
_MISSING |= {"nd", "n/d", "n.d.", "n/e", "s/d", "k.a.", "n.v.", "\\n", "missing", "withheld", "suppressed"}
_MISSING |= {"not available", "not applicable", "no data", "no data reported", "not meaningful"}
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
_TO_ASCII |= str.maketrans(
    {"\xa0": " ", "\u202f": " ", "\u2009": " ", "'": " ", "’": " ", "−": "-", "–": "-"}
)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    threes = rf"[1-9]\d{{0,2}}(?:(?:[{group}]\d{{3}})+|(?: \d{{3}})+)"
    whole = rf"{threes}|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}|\d*"  # India has groups of two
    return re.compile(rf"([-+]?) ?({whole})(?:[{decimal}](\d*))?(e[-+]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAINLY_DOTTED = re.compile(r"-?\d+\.(\d\d?|\d{4,})", re.ASCII)  # a short cut for the commonest case

_PLAIN_CELLS = re.compile(r"(?:(?:-?\d{1,30}(?:\.\d{1,30})?)?\n)*+", re.ASCII)

# Without k, m and t, which would be thousands, millions and tonnes.
_LETTERS = r"(?!bn|sep)(?:[a-fnprsuvxz]{1,2}|[bdeprsu]{3})"
_FLAG = rf"{_LETTERS}|[(\[](?:[a-z]{{1,4}}|[a-z], ?[a-z])[)\]]|[*†‡]{{1,3}}|[⁰¹²³⁴-⁹]+⁾?|[|@][a-z]"
_FLAG_ALONE = re.compile(rf"(?:{_FLAG}|\(\))", re.I)
_FLAG_AFTER = re.compile(
    rf"(.*?[\d%):.])\s*((?:{_FLAG}|(?<=\s)\d\)|\(\d\))(?:(?: |(?![a-z]))(?:{_FLAG}))?|(?<=: )[a-z]+)", re.I
)
_FLAG_BEFORE = re.compile(r"([pre](?=\s)|[pr](?=\d+[.,])|\([pre]\)|\*)\s*(.+)", re.I)


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_meanings(cell)))


def is_flag(text: str) -> bool:
    return bool(_FLAG_ALONE.fullmatch(text))


def is_figure(cell: Cell) -> bool:
    """Return whether a cell is a number, with or without a flag."""
    return is_number(cell) or (isinstance(cell, str) and bool(_meanings(_split_flag(cell)[0])))


def flag_of(cell: Cell) -> str:
    is_plain = not isinstance(cell, str) or (cell[:1].isdecimal() and cell[-1].isdecimal())
    return "" if is_plain else _split_flag(str(cell))[1]


@lru_cache(maxsize=65_536)
def _split_flag(text: str) -> tuple[str, str]:
    """Return the figure or missing sign, and its flag. A flag alone stands for a figure withheld."""
    if len(text) > 40 or is_missing(text) or _meanings(text):
        return text, ""
    if is_flag(text):
        return "", text
    if (after := _FLAG_AFTER.fullmatch(text)) and (_meanings(after[1]) or is_missing(after[1])):
        return after[1], after[2]
    if (before := _FLAG_BEFORE.fullmatch(text)) and _meanings(before[2]):
        return before[2], before[1]
    return text, ""


@lru_cache(maxsize=65_536)
def _meanings(text: str) -> dict[str, float]:
    """Return the value of a text under each decimal mark that allows it."""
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


class Figures(NamedTuple):
    """A column of figures. A cell that is none has NaN for its value, and an entry in `problems`."""

    cells: Sequence[Cell]
    values: np.ndarray
    problems: dict[Cell, str]

    def fault(self, name: str, where: Callable[[int], str], rows: Iterable[int]) -> str:
        """Return a message on the first of these rows that has a problem, or nothing."""
        for row in rows if self.problems else ():
            if problem := self.problems.get(cell := self.cells[row]):
                return Message(f"{where(row)}: {quoted(text_of(cell))} in column {name} ", problem)
        return ""

    def checked(self, name: str, where: Callable[[int], str]) -> np.ndarray:
        """Return the values, or raise if any cell has a problem."""
        if fault := self.fault(name, where, range(len(self.cells))):
            raise DataError(fault)
        return self.values


def read_numbers(
    columns: Sequence[Sequence[Cell]], decimal: str | None, delimiter: str | None, *, english: bool = False
) -> list[Figures]:
    """Return each column's figures. Whether 1,234 has decimals is up to the column, `decimal`, the file.

    `english` says that the file spells its months in English, which goes with a decimal point.
    """
    plain = [_plain_column(cells) for cells in columns]
    texts = [{} if quick else _texts(cells) for quick, cells in zip(plain, columns, strict=True)]
    marks = [quick[1] if quick else _evident_mark(own) for quick, own in zip(plain, texts, strict=True)]
    in_file = set(marks) - {None}
    figures = []
    for cells, quick, own, mark in zip(columns, plain, texts, marks, strict=True):
        mark = mark or decimal or (next(iter(in_file)) if len(in_file) == 1 else None)
        may_group = any("," in text and len(found) == 2 for text, found in own.items())
        if mark is None and delimiter in (",", " ") and (english or not may_group):
            mark = "."
        figures.append(Figures(cells, quick[0], {}) if quick else _read_column(cells, own, mark))
    return figures


def _plain_column(cells: Sequence[Cell]) -> tuple[np.ndarray, str | None] | None:
    """Return the values and decimal mark of a column that leaves no doubt. Most do, so this is quick."""
    texts = [cell for cell in cells if not isinstance(cell, float)]
    try:
        joined = "\n".join(texts) + "\n"  # pyright: ignore[reportArgumentType, reportCallIssue]
    except TypeError:  # a date among the figures
        return None
    if not _PLAIN_CELLS.fullmatch(joined) or joined.count("\n") > max(len(texts), 1):
        return None
    if "." in joined and not re.search(r"\.(\d\d?|\d{4,})\n|\d{4}\.|(?<!\d)0\.", joined):
        return None  # all like 1.234
    values = np.array([math.nan if cell == "" else cell for cell in cells], dtype=object).astype(float)
    return values, "." if "." in joined else None


def _texts(cells: Sequence[Cell]) -> dict[str, dict[str, float]]:
    """Return the meanings of each text that does not stand for a missing figure."""
    figures = {cell: _split_flag(cell)[0] for cell in set(cells) if isinstance(cell, str)}
    return {cell: _meanings(figure) for cell, figure in figures.items() if not is_missing(figure)}


def _evident_mark(meanings: dict[str, dict[str, float]]) -> str | None:
    """Return the decimal mark of those cells in a column that allow only one."""
    votes = {mark: [text for text, found in meanings.items() if list(found) == [mark]] for mark in ".,"}
    mark, other = sorted(votes, key=lambda mark: -len(votes[mark]))
    # One mistyped 100,3 among figures like 100.285 must not turn them all into thousands.
    at_stake = sum(len(found) == 2 and other in text for text, found in meanings.items())
    return mark if len(votes[mark]) > at_stake or any(other in text for text in votes[mark]) else None


def _read_column(cells: Sequence[Cell], meanings: dict[str, dict[str, float]], mark: str | None) -> Figures:
    problems: dict[Cell, str] = {}

    def value(cell: Cell) -> float:
        if isinstance(cell, float):
            return cell
        found = meanings.get(cell) if isinstance(cell, str) else {}
        if found is None or cell in problems:
            return math.nan
        if mark in found:
            return found[mark]
        if mark is None and len(set(found.values())) == 1:
            return next(iter(found.values()))
        problems[cell] = _problem(found, mark)
        return math.nan

    return Figures(cells, np.array([value(cell) for cell in cells], dtype=float), problems)


def _problem(meanings: dict[str, float], mark: str | None) -> str:
    if not meanings:
        return "is not a number. Leave the cell empty if the value is missing."
    if mark is None:
        return Message(
            f"can mean {meanings['.']:.10g} or {meanings[',']:.10g}. Name the decimal mark with ",
            option("decimal", '"." or --decimal ","'),
            ".",
        )
    return Message(
        f'is not a number with "{mark}" as its decimal mark. Write all of the column in one way, or check ',
        option("decimal"),
        ".",
    )
