"""Periods written as a year with decimals: 2020.03 for March, 2020.1 for a quarter, or 2020.167."""

import re

from ..sheet import Sheet, text_of
from ..vocabulary import names_dates
from .date_column import TOP_ROWS

_DECIMAL_YEAR = re.compile(r"((?:1[6-9]|2[01])\d\d)(?:[.,]([0-9]{1,16}))?")
_NEAR_COLUMNS = 20


def with_decimal_years_spelt(sheet: Sheet) -> Sheet | None:
    """Only a whole column tells whether 2020.1 is October, which has lost its zero, or the first quarter."""
    top = sheet.rows[:TOP_ROWS]
    for column in range(_NEAR_COLUMNS):
        labels = [text_of(row.at(column)) for row in top]
        if (column and not any(map(names_dates, labels))) or sum(map(_has_decimals, labels)) < 4:
            continue
        texts = {text_of(row.at(column)) for row in sheet.rows}
        found = {text: match for text in texts if (match := _DECIMAL_YEAR.fullmatch(text))}
        parts = _parts({match[2] or "0" for match in found.values()})
        years = {match[1] for match in found.values()}
        # A series whose level is near 2,000 does not fill its years.
        if parts and len(found) > len(set(parts.values())) * (len(years) - 2) * 0.8:
            spelt = {text: f"{match[1]} {parts[match[2] or '0']}".strip() for text, match in found.items()}
            return sheet.respelt(column, spelt)
    return None


def _has_decimals(text: str) -> bool:
    return bool((match := _DECIMAL_YEAR.fullmatch(text)) and match[2])


def _parts(decimals: set[str]) -> dict[str, str] | None:
    """The month or quarter for each run of decimals, if one way of counting explains them all."""
    shares = {digits: float(f"0.{digits}") for digits in decimals}
    ways = (("Q", 10, 1, 4, 1e-9), ("M", 100, 1, 12, 1e-9), ("Q", 4, 0, 4, 1e-9), ("M", 12, 0, 12, 0.061))
    for mark, scale, first, count, slack in ways:
        numbers = {digits: round(share * scale) + 1 - first for digits, share in shares.items()}
        exact = all(abs(share * scale - round(share * scale)) <= slack for share in shares.values())
        seen = set(numbers.values()) - {0}  # a year alone stands for an annual figure
        if exact and seen == set(range(1, count + 1)):
            return {digits: f"{mark}{number:02}" if number else "" for digits, number in numbers.items()}
    return None
