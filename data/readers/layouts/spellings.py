"""Ways to write a period that only a whole row or column makes plain."""

import re
from dataclasses import replace
from itertools import pairwise

from ..dates import ERAS, without_marks
from ..sheet import Cell, Row, Sheet, text_of
from ..years import part_of_year, period_label, year_of
from .date_column import TOP_ROWS, sample

DECIMAL_YEAR = re.compile(r"((?:1[6-9]|2[01])\d\d)(?:[.,]([0-9]{1,16}))?")
_SPAN = re.compile(r"((?:[^\W\d]{3,10} ?[-–/] ?){1,2}[^\W\d]{3,10}) (\d{4})")
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_CODES = {numeral: f"M{month:02}" for month, numeral in enumerate(_ROMAN, 1)}
_NUMBERS = {text: f"M{month:02}" for month in range(1, 13) for text in (str(month), f"{month:02}")}
_NEAR_COLUMNS = 12


def last_month(cell: Cell) -> str | None:
    """Return the last month of a rolling period like Dec-Feb 2020, the first in which it is complete."""
    if not (isinstance(cell, str) and cell[:1].isalpha() and (span := _SPAN.fullmatch(without_marks(cell)))):
        return None
    parts = [part_of_year(word) or "" for word in re.findall(r"\w+", span[1])]
    if not all(part.startswith("M") for part in parts):
        return None
    length = sum((int(later[1:]) - int(earlier[1:])) % 12 for earlier, later in pairwise(parts)) + 1
    return period_label(span[2], parts[-1]) if length == 3 else None


def decimal_years(sheet: Sheet, column: int) -> dict[str, str]:
    """Return the period of each cell like 2020.03 or 2020.167, if one way of counting explains them all.

    Only the whole column tells whether 2020.1 is October, which has lost its zero, or the first quarter.
    """
    texts = {text_of(row.at(column)) for row in sheet.rows}
    found = {text: (m[1], float(f"0.{m[2] or 0}")) for text in texts if (m := DECIMAL_YEAR.fullmatch(text))}
    years, shares = {year for year, _ in found.values()}, {share for _, share in found.values()}
    ways = (("Q", 10, 1, 4, 1e-9), ("M", 100, 1, 12, 1e-9), ("Q", 4, 0, 4, 1e-9), ("M", 12, 0, 12, 0.061))
    for mark, scale, first, count, slack in ways:
        numbers = {share: round(share * scale) + 1 - first for share in shares}  # 0 for an annual figure
        exact = all(abs(share * scale - round(share * scale)) <= slack for share in shares)
        if exact and set(numbers.values()) - {0} == set(range(1, count + 1)):
            # A series whose level is near 2,000 does not fill its years.
            if len(found) <= len(set(numbers.values())) * (len(years) - 2) * 0.8:
                break
            return {t: f"{y} {mark}{numbers[s]:02}" if numbers[s] else y for t, (y, s) in found.items()}
    return {}


def with_eras_carried(sheet: Sheet, column: int) -> Sheet:
    """Return the sheet with a Japanese era's name, which is given only once, before each of its years."""
    if not any(text_of(row.at(column))[:2] in ERAS for row in sheet.rows[:TOP_ROWS]):
        return sheet
    rows, era = [], ""
    for row in sheet.rows:
        text = text_of(row.at(column))
        era = text[:2] if text[:2] in ERAS else era
        rows.append(row.with_cell(column, era + text) if re.match(r"\d\d? ?年", text) else row)
    return replace(sheet, rows=rows)


def with_months_spelt(sheet: Sheet) -> Sheet:
    """Return the sheet with codes like M03 for months that run from 1 to 12, or from I to XII."""
    rows = sheet.rows
    for position, row in enumerate(rows[:TOP_ROWS]):
        under_years = position > 0 and any(map(year_of, rows[position - 1].cells[: _NEAR_COLUMNS + 12]))
        for codes in (_CODES, _NUMBERS) if under_years and len(row.cells) > 13 else (_CODES,):
            if _runs_through_a_year(row.cells[:TOP_ROWS], codes):
                spelt = Row(row.number, [codes.get(text_of(cell), cell) for cell in row.cells])
                return replace(sheet, rows=[*rows[:position], spelt, *rows[position + 1 :]])
    for column in range(_NEAR_COLUMNS):
        if _CODES.keys() <= {row.at(column) for row in sample(rows)}:
            return sheet.respelt(column, _CODES)
    return sheet


def _runs_through_a_year(cells: list[Cell], codes: dict[str, str]) -> bool:
    months = [codes.get(text_of(cell), "") for cell in cells if cell != ""]
    ends_a_year = codes is _CODES or "M12M01" in "".join(months)  # else it may number the columns
    return ends_a_year and "".join(_CODES.values()) in "".join(months) and months.count("") < len(months) / 2
