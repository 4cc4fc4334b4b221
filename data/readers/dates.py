"""Dates as people write them. What one cell leaves open, the rest of its column settles."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ..errors import DataError, quoted
from .numbers import is_number
from .sheet import EXCEL_EPOCH, Cell, text_of


class Day(NamedTuple):
    year: int  # below 100 until its century is settled
    month: int
    day: int = 1
    quarter: bool = False  # written as a quarter; `month` is then its first

    @property
    def month_number(self) -> int:
        return 12 * self.year + self.month - 1


# What a cell may mean, by the order of its parts. The key "any" marks a cell with one meaning.
Readings = dict[str, Day]
_ORDERS = ("dmy", "mdy", "ymd")

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"  # juin or juillet
}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FILLERS = {"m", "st", "nd", "rd", "th", "er", "de", "of", *_WEEKDAYS, *(name[:3] for name in _WEEKDAYS)}
_QUARTER_WORDS = {"q", "qtr", "quarter", "quartal", "t", "trim", "trimestre", "k"}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_TIME = re.compile(
    r"(?<=\d)(t|,? +)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? *([ap]m)? *(z|utc|gmt|[+-]\d\d(:?\d\d)?)?$"
)


def is_date(cell: Cell) -> bool:
    """Whether a cell is a date on its face; a number such as 43891 or 202003 is one only in context."""
    return isinstance(cell, date) or (isinstance(cell, str) and bool(_written(cell)))


def readings(cell: Cell, epoch: date = EXCEL_EPOCH) -> Readings:
    """What a cell may mean, given that it stands in a column of dates."""
    if isinstance(cell, date):
        return {"any": Day(cell.year, cell.month, cell.day)}
    text = text_of(cell)
    if whole := re.fullmatch(r"([0-9]{1,8})([.,]0+)?", text):
        digits = whole[1]
        if len(digits) in (6, 8):
            return _valid(any=(digits[:4], digits[4:6], digits[6:] or "1"))
        if len(digits) <= 5:
            return readings(epoch + timedelta(days=int(digits)))
    if dotted := re.fullmatch(r"([0-9]{4})\.([0-9]{2})", text):
        return _valid(any=(dotted[1], dotted[2], "1"))
    if dotted := re.fullmatch(r"([0-9]{2})\.([0-9]{4})", text):
        return _valid(any=(dotted[2], dotted[1], "1"))
    return _written(text)


@lru_cache(maxsize=32_768)
def _written(text: str) -> Readings:
    if len(text) > 48 or is_number(text):
        return {}
    text = re.sub("[年月日년월일–‐‑−]", "-", text)
    text = "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))
    text = _TIME.sub("", text)
    if not re.fullmatch(r"[a-z0-9 ,./:_'-]+", text):
        return {}
    tokens = [token for token in re.findall(r"[a-z]+|[0-9]+", text) if token not in _FILLERS]
    numbers = [token for token in tokens if token.isdigit()]
    words = [token for token in tokens if not token.isdigit()]
    if not words:
        return {} if re.search(r",|^\d\d?:", text) else _from_numbers(numbers)
    if len(words) == 1 and words[0] in _MONTHS:
        return _with_month_name(str(_MONTHS[words[0]]), numbers)
    if set(words) <= _QUARTER_WORDS | set(_ROMAN):
        return _as_quarter(numbers + [_ROMAN[word] for word in words if word in _ROMAN])
    return {}


def _from_numbers(numbers: list[str]) -> Readings:
    match numbers:
        case [year, month] | [month, year] if len(year) == 4:
            return _valid(any=(year, month, "1"))
        case [first, second]:
            return _valid(dmy=(second, first, "1"), mdy=(second, first, "1"), ymd=(first, second, "1"))
        case [year, month, day] if len(year) == 4:
            return _valid(any=(year, month, day))
        case [first, second, third]:
            return _valid(dmy=(third, second, first), mdy=(third, first, second), ymd=(first, second, third))
    return {}


def _with_month_name(month: str, numbers: list[str]) -> Readings:
    match numbers:
        case [year]:
            return _valid(any=(year, month, "1"))
        case [year, day] if len(year) == 4:
            return _valid(any=(year, month, day))
        case [day, year]:
            return _valid(any=(year, month, day))
    return {}


def _as_quarter(numbers: list[str]) -> Readings:
    if len(numbers) != 2:
        return {}
    quarter, year = sorted(numbers, key=len)
    found = _valid(any=(year, str(3 * int(quarter) - 2), "1")) if len(quarter) < len(year) else {}
    return {order: day._replace(quarter=True) for order, day in found.items()}


def _valid(**candidates: tuple[str, str, str]) -> Readings:
    found = {}
    for order, (year, month, day) in candidates.items():
        if max(len(month), len(day)) > 2 or not (len(year) == 2 or (len(year) == 4 and year[0] != "0")):
            continue
        try:
            date(int(year) or 2000, int(month), int(day))
        except ValueError:
            continue
        found[order] = Day(int(year), int(month), int(day))
    return found


def read_dates(
    cells: Sequence[Cell], where: Callable[[int], str], order: str | None, epoch: date = EXCEL_EPOCH
) -> list[Day]:
    """A column of dates. `where` names the place of the cell at a position."""
    known = {cell: readings(cell, epoch) for cell in set(cells)}
    column = [known[cell] for cell in cells]
    fits = {
        candidate: [found.get("any") or found.get(candidate) for found in column]
        for candidate in ((order,) if order else _ORDERS)
    }
    complete = {name: [day for day in days if day] for name, days in fits.items() if None not in days}
    if not complete:
        nearest = min(fits.values(), key=lambda days: days.count(None))
        position = nearest.index(None)
        advice = (
            "Its order of day and month does not fit --date-order, or differs from that of other rows."
            if column[position]
            else "Write dates like 2020-03-01, 2020-03 or 2020Q1."
        )
        raise DataError(f"{where(position)}: {quoted(text_of(cells[position]))} is not a date. {advice}")
    best = max(map(_regularity, complete.values()))
    first, *rivals = (days for days in complete.values() if _regularity(days) == best)
    for rival in rivals:
        for position, (one, other) in enumerate(zip(first, rival, strict=True)):
            if one != other:
                raise DataError(
                    f"{where(position)}: {quoted(text_of(cells[position]))} can be read with the day or the "
                    "month first. Say which with --date-order dmy or --date-order mdy."
                )
    return _with_centuries(first)


def _regularity(days: list[Day]) -> tuple[bool, int]:
    """Read in the wrong order, the firsts of twelve months become twelve days of January."""
    distinct = set(days)
    if len(distinct) < 3:
        return False, 0
    months = len({day.month_number for day in distinct})
    # A count of months says little about a few dates that lie years apart.
    return all(day.day == 1 for day in distinct), months if len(distinct) >= 12 else 0


def _with_centuries(days: list[Day]) -> list[Day]:
    """A two-digit year is the latest that is not past next year; rows in order may run over a century."""
    if all(day.year >= 100 for day in days):
        return days
    ceiling = date.today().year + 1
    years = [day.year if day.year >= 100 else ceiling - (ceiling - day.year) % 100 for day in days]
    steps = {(later - earlier) % 100 for earlier, later in pairwise(years)}
    if steps <= {0, 1} or steps <= {0, 99}:
        newest_first = range(len(years))[:: -1 if 1 in steps else 1]
        for newer, older in pairwise(newest_first):
            if days[older].year < 100:
                years[older] = years[newer] - (years[newer] - years[older]) % 100
    return [day._replace(year=year) for day, year in zip(days, years, strict=True)]
