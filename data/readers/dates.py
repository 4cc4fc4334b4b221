"""What one cell says of a period: a date as people write it, a year, or a month or quarter alone."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from .numbers import is_figure
from .sheet import EXCEL_EPOCH, Cell, text_of
from .vocabulary import folded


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

# English, German, French, Spanish, Italian, Portuguese, Dutch and Scandinavian, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre setiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"  # juin or juillet
}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FILLERS = {"m", "mm", "st", "nd", "rd", "th", "er", "de", "of", *_WEEKDAYS, *(day[:3] for day in _WEEKDAYS)}
_QUARTER_WORDS = {"q", "qtr", "quarter", "quartal", "t", "trim", "trimestre"}
_QUARTER_WORDS |= {"k", "kw", "kv", "kwartaal", "kvartal", "vierteljahr", "vj"}
_QUARTER_WORDS |= {"e", "eme", "o"}  # 1e kwartaal, 2ème trimestre, 3º trimestre
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_TIME = re.compile(
    r"(?<=\d)(t|,? +)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? *([ap]m)? *(z|utc|gmt|[+-]\d\d(:?\d\d)?)?$"
)

_MARK = (
    r"\s*(?:[*†⁰¹²³⁴-⁹⁾]|[(\[](?:[a-z]{1,4}\.?|\d)[)\]])"
    r"|\s+(?:[\dpre]\)|/[a-z]\d?|[pre]/)|(?:\s+|(?<=\d))[pre]"
)
_CODE_REPEATED = r"\s\[\w*\d{4}\w*\]"  # 2024M03 [2024M03]
_MARKS = re.compile(rf"^[pr]\s+(?=\d{{4}})|(?:{_MARK}|{_CODE_REPEATED})+$", re.I)
_ISO = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")  # a short cut for the commonest case
ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018}  # the year before each one's first
_ERA_OFFSETS = ERAS | dict(zip("shr", ERAS.values(), strict=True))  # by their initials too
_TO = r"月? ?[~〜−-] ?0?"
_MONTHS_OF_A_QUARTER = rf"(?:0?1{_TO}3|0?4{_TO}6|0?7{_TO}9|10{_TO}12)(?:\.|月期?)?"
_FULL_WIDTH_DIGITS = str.maketrans("０１２３４５６７８９", "0123456789")

WHOLE_YEAR = "year"  # or half of one: any period longer than a quarter

_YEAR = r"(?:1[6-9]|2[01])\d\d"
_LONGER = (
    r"m13|q05|[sh]0?[1-3]|a0?1|jj00|half ?[12]|[12](st|nd|\.)? ?(half|halbjahr|semestre)|年|年度|年平均|fy|cy"
    r"|(annual|yearly|year)( ?(av(g|e|erage)?|mean|total)\.?)?|av(g|e|erage)\.?|total|insgesamt"
    r"|jahr(esdurchschnitt)?|annee|ano|anual|jan(uary)? ?- ?dec(ember)?"
)
_LONGER_PART = re.compile(_LONGER)
_LONGER_PERIOD = re.compile(rf"{_YEAR}([ /-]*({_LONGER}))?|({_LONGER})[ /-]*{_YEAR}|{_YEAR}13")


def without_marks(text: str) -> str:
    """Return a period in ordinary digits, without a flag or footnote mark as in "2024 Mar (p)"."""
    text = text if text.isascii() else text.translate(_FULL_WIDTH_DIGITS)
    return _MARKS.sub("", text) if len(text) <= 48 else text


def is_date(cell: Cell) -> bool:
    """Return whether a cell is a date on its face. A number like 43891 or 202003 is one only in context."""
    return isinstance(cell, date) or (isinstance(cell, str) and bool(_written(cell)))


def is_full_date(cell: Cell) -> bool:
    """Return whether a cell is a date with a four-digit year or a time, unlike a code such as 10-12."""
    return is_date(cell) and bool(re.search(r"\d{4}|:", text_of(cell)))


def are_english(cells: Sequence[Cell]) -> bool:
    """Return whether the dates name their months as only English does."""
    words = {word for cell in cells for word in re.findall("[a-z]+", text_of(cell).lower())}
    return {"may", "october"} <= words or {"may", "oct", "dec"} <= words


def readings(cell: Cell, epoch: date = EXCEL_EPOCH) -> Readings:
    """Return what a cell may mean, given that it stands in a column of dates."""
    if isinstance(cell, date):
        return {"any": Day(cell.year, cell.month, cell.day)}
    text = without_marks(text_of(cell))
    if whole := re.fullmatch(r"([0-9]{1,8})([.,]0+)?", text):
        digits = whole[1]
        if len(digits) in (6, 8):
            return _valid(any=(digits[:4], digits[4:6], digits[6:] or "1"))
        if len(digits) <= 5:
            return readings(epoch + timedelta(days=int(digits)))
    if re.fullmatch(r"[0-9]{4}\.[0-9]{2}|[0-9]{2}\.[0-9]{4}", text):
        month, year = sorted(text.split("."), key=len)
        return _valid(any=(year, month, "1"))
    return _written(text)


@lru_cache(maxsize=65_536)
def _written(text: str) -> Readings:
    if iso := _ISO.fullmatch(text):
        return _valid(any=(iso[1], iso[2], iso[3]))
    if len(text) > 48 or is_figure(text):
        return {}
    text = " ".join(without_marks(text).split())
    if is_figure(text) or re.fullmatch(r"[IV]+\d\d", text):  # I21 is a code, not the first quarter of 2021
        return {}
    text = re.sub("[年月日년월일–‐‑−]", "-", _western(text))
    text = "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))
    text = _TIME.sub("", text)
    if not re.fullmatch(r"[a-z0-9 ,./:_'-]+", text):
        return {}
    if week := re.fullmatch(r"(\d{4})[ -]?[wu](\d\d?)", text):
        return _as_week(int(week[1]), int(week[2]))
    text = re.sub(r"(?<=m\d\d)d(?=\d\d$)", "-", text)
    tokens = [token for token in re.findall(r"[a-z]+|[0-9]+", text) if token not in _FILLERS]
    numbers = [token for token in tokens if token.isdigit()]
    words = [token for token in tokens if not token.isdigit()]
    if not words:
        return {} if re.search(r",|^\d\d?:", text) else _from_numbers(numbers)
    if len(words) == 1 and words[0] in _MONTHS:
        return _with_month_name(str(_MONTHS[words[0]]), numbers)
    months = [_MONTHS.get(word, 0) for word in words]
    if len(numbers) == 1 and months[0] % 3 == 1 and months[-1] == months[0] + 2 and all(months):
        return _as_quarter([*numbers, str(months[-1] // 3)])
    if set(words) <= _QUARTER_WORDS | set(_ROMAN) and not set(words) <= {"e", "o"}:
        return _as_quarter(numbers + [_ROMAN[word] for word in words if word in _ROMAN])
    return {}


def _western(text: str) -> str:
    """Return a period with Japan's era years, and its ranges of months for quarters, in Western form."""
    if text.isascii() and "-" not in text:
        return text
    text = _with_western_year(unicodedata.normalize("NFKC", text))
    text = re.sub(r"(?<=年) ?\(\w+\)|(?<=月)[分末]$", "", text)  # as in 2020年(令和2年)3月分
    text = re.sub(r"年 ?第?([1-4](?=四半期)|[IV]+)(四半)?期$", r" q \1", text)  # 第1四半期 or Ⅰ期
    if span := re.fullmatch(rf"(\d{{4}})(?: ?[/年] ?|\.? +(?=.*\D$))({_MONTHS_OF_A_QUARTER})", text):
        return f"{span[1]} q{_quarter_of(span[2])}"
    if span := re.search(r"(1|4|7|10)[~〜-](3|6|9|12)月期?$", text):
        text = f"{text[: span.start()]}q{int(span[2]) // 3}" if int(span[2]) == int(span[1]) + 2 else ""
    return text


def _with_western_year(text: str) -> str:
    """Return a text that begins with a Japanese era year, such as 平成29年, with 2017 in its place."""
    if era := re.match(rf"({'|'.join(ERAS)}|[shr](?=..?年)) ?(\d+|元) ?", text, re.I | re.A):
        return f"{_ERA_OFFSETS[era[1].lower()] + int(era[2].replace('元', '1'))}{text[era.end() :]}"
    return text


def _quarter_of(text: str) -> int | None:
    """Return the quarter that a range of months names, such as "4- 6." or 4~6月期."""
    is_range = re.fullmatch(_MONTHS_OF_A_QUARTER, text)
    return int(re.findall(r"\d+", text)[-1]) // 3 if is_range else None


def _as_week(year: int, week: int) -> Readings:
    """Return a week's Thursday, which decides the month that the week belongs to."""
    try:
        return readings(date.fromisocalendar(year, week, 4))
    except ValueError:
        return {}


def _from_numbers(numbers: list[str]) -> Readings:
    match numbers:
        case [year, month] if len(year) == 4:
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


def full_year(year: int) -> int:
    """Return a two-digit year as the latest such year that is not past next year."""
    ceiling = date.today().year + 1
    return year if year >= 100 else ceiling - (ceiling - year) % 100


def _plain(cell: Cell) -> str:
    return folded(without_marks(text_of(cell)))


@lru_cache(maxsize=4_096)
def year_of(cell: Cell) -> str | None:
    found = re.fullmatch(rf"({_YEAR})([.,]0|年)?", _with_western_year(_plain(cell)))
    return found[1] if found else None


@lru_cache(maxsize=4_096)
def part_of_year(cell: Cell) -> str | None:
    """Return a code for a period without its year: M03 for March, Q1 for I, WHOLE_YEAR for Annual."""
    if not isinstance(cell, str) or len(cell) > 30:
        return None
    text = _plain(cell)
    if _LONGER_PART.fullmatch(text):
        return WHOLE_YEAR
    if quarter := _quarter_of(text):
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
    return bool(_LONGER_PERIOD.fullmatch(_with_western_year(_plain(cell))))


def period_label(year: str, part: str) -> str:
    return year if part == WHOLE_YEAR else f"{year} {part}"
