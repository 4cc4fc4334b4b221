"""Months that only their run from 1 to 12, or from I to XII, shows to be months."""

from dataclasses import replace

from ..sheet import Cell, Row, Sheet, text_of
from ..years import year_of
from .date_column import TOP_ROWS, sample

_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_CODES = {numeral: f"M{month:02}" for month, numeral in enumerate(_ROMAN, 1)}
_NUMBERS = {text: f"M{month:02}" for month in range(1, 13) for text in (str(month), f"{month:02}")}
_NEAR_COLUMNS = 12


def with_months_spelt(sheet: Sheet) -> Sheet:
    """The sheet with codes such as M03 in their place. Without the later ones, III would be a quarter."""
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
