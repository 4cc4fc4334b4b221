"""Cells that are less than a date: a year, a month or quarter without its year, an annual average."""

import re
from functools import lru_cache

from .dates import is_date, quarter_of, readings, with_western_year, without_marks
from .sheet import Cell, text_of
from .vocabulary import folded

WHOLE_YEAR = "year"  # or half of one: any period longer than a quarter

_YEAR = r"(?:1[6-9]|2[01])\d\d"
_LONGER = (
    r"m13|q05|[sh]0?[1-3]|a0?1|jj00|half ?[12]|[12](st|nd|\.)? ?(half|halbjahr|semestre)|年|年度|年平均|fy|cy"
    r"|(annual|yearly|year)( ?(av(g|e|erage)?|mean|total)\.?)?|av(g|e|erage)\.?|total|insgesamt"
    r"|jahr(esdurchschnitt)?|annee|ano|anual|jan(uary)? ?- ?dec(ember)?"
)
_LONGER_PART = re.compile(_LONGER)
_LONGER_PERIOD = re.compile(rf"{_YEAR}([ /-]*({_LONGER}))?|({_LONGER})[ /-]*{_YEAR}|{_YEAR}13")


def _plain(cell: Cell) -> str:
    return folded(without_marks(text_of(cell)))


@lru_cache(maxsize=4_096)
def year_of(cell: Cell) -> str | None:
    found = re.fullmatch(rf"({_YEAR})([.,]0|年)?", with_western_year(_plain(cell)))
    return found[1] if found else None


@lru_cache(maxsize=4_096)
def part_of_year(cell: Cell) -> str | None:
    """Return a code for a period without its year: M03 for March, Q1 for I, WHOLE_YEAR for Annual."""
    if not isinstance(cell, str) or len(cell) > 30:
        return None
    text = _plain(cell)
    if _LONGER_PART.fullmatch(text):
        return WHOLE_YEAR
    if quarter := quarter_of(text):
        return f"Q{quarter}"
    if not re.search(r"[^\W\d]", text) or is_date(cell):
        return None
    text = re.sub(r"^(monat|month|mes|mois) ?(?=\d)", "m", re.sub(r"^quart(?=\d)", "q", text))
    day = readings(f"2000 {text}").get("any")
    if day is None or day.day != 1 or day.year != 2000:
        return None
    return f"Q{day.month // 3 + 1}" if day.quarter else f"M{day.month:02}"


def is_month_or_quarter(cell: Cell) -> bool:
    """Return whether a cell names a month or a quarter without its year."""
    return part_of_year(cell) not in (None, WHOLE_YEAR)


def is_longer_period(cell: Cell) -> bool:
    """Return whether a cell names a year or a half-year, such as 2024, 2024M13 or 2024-S1."""
    return bool(_LONGER_PERIOD.fullmatch(with_western_year(_plain(cell))))


def period_label(year: str, part: str) -> str:
    return year if part == WHOLE_YEAR else f"{year} {part}"
