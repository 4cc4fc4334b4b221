"""Putting each period of a sheet into one cell of one column, in the way that its recipe says."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from ...errors import DataError, NoTableError, quoted
from ...periods import period_code
from ..date_column import dates_in
from ..dates import (
    ERAS,
    is_date,
    is_longer_period,
    is_month_or_quarter,
    part_of_year,
    period_label,
    readings,
    without_marks,
    year_of,
)
from ..numbers import is_figure
from ..recipe import Recipe
from ..sheet import TOP_ROWS, Cell, Row, Sheet, text_of
from .across import turned
from .captions import SUMMARY, footnote_mark, is_comment
from .given_once import filled_down
from .grids import unrolled

PART_HEADINGS = re.compile(
    r"(?P<year>year|yr|jahr|annee|ano|anno|jaar|ar|年)"
    r"|(?P<month>month|mo|period[eo]?|monat|mois|mes|mese|maand|manad|maned|月)"
    r"|(?P<quarter>quarter|qtr|quartal|trimestre|kwartaal|kvartal)|(?P<day>day)"
)
DECIMAL_YEAR = re.compile(r"((?:1[6-9]|2[01])\d\d)(?:[.,]([0-9]{1,16}))?")
_SPAN = re.compile(r"((?:[^\W\d]{3,10} ?[-–/] ?){1,2}[^\W\d]{3,10}) (\d{4})")
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_CODES = {numeral: f"M{month:02}" for month, numeral in enumerate(_ROMAN, 1)}
_NUMBERS = {text: f"M{month:02}" for month in range(1, 13) for text in (str(month), f"{month:02}")}
_NEAR_COLUMNS = 12


class DatedSheet(NamedTuple):
    sheet: Sheet  # with time running down
    column: int  # of the periods
    dates: set[Cell]  # the cells of that column that are months, quarters or days

    def has_date(self, row: Row) -> bool:
        return row.at(self.column) in self.dates

    def has_figures(self, row: Row) -> bool:
        return any(is_figure(cell) for column, cell in enumerate(row.cells) if column != self.column)


def dated(sheet: Sheet, recipe: Recipe) -> DatedSheet:
    """Apply the recipe's time, periods, written and first_period."""
    sheet, column = with_whole_periods(*with_time_down(sheet, recipe), recipe)
    sheet = filled_down(sheet, column)
    return DatedSheet(sheet, column, dates_in(sheet, column))


def with_time_down(sheet: Sheet, recipe: Recipe) -> tuple[Sheet, list[int]]:
    """Return the sheet, turned or unrolled so that time runs down it, and its columns of periods."""
    if recipe.written == "rolling":
        rows = [Row(row.number, [last_month(cell) or cell for cell in row.cells]) for row in sheet.rows]
        note = f"{sheet.place}: each period of three months was dated by its last month."
        sheet = replace(sheet, rows=rows).noting(note)
    sheet, periods = _with_months_spelt(sheet), recipe.periods or ()
    if recipe.is_grid:
        sheet = unrolled(sheet, recipe.is_across)
        return sheet, [sheet.rows[0].cells.index("date")]
    if recipe.is_across:
        return _with_months_spelt(turned(sheet, recipe)), list(range(len(periods)))
    places = [sheet.origin(column) for column in range(sheet.width)]
    for place in set(periods) - set(places):
        name = recipe.place_name("periods", place)
        raise NoTableError(f"{sheet.place} has no column {name}, where the recipe expects the periods.")
    return sheet, [places.index(place) for place in periods]


def with_whole_periods(sheet: Sheet, columns: list[int], recipe: Recipe) -> tuple[Sheet, int]:
    """Return the sheet with one column of whole periods in place of these columns, and its position."""
    if recipe.first_period:
        return _counted(sheet, columns, recipe), min(columns, default=0)
    sheet, parts = _with_eras_carried(sheet, columns[0]), (recipe.written or "").split(", ")
    if len(parts) > len(columns):
        wanted = " and the ".join(parts)
        raise DataError(f"{sheet.place}: the recipe must say where the {wanted} are, in periods.")
    if len(parts) > 1:
        return _joined(sheet, columns, parts), min(columns)
    if recipe.written == "decimal years":
        return sheet.respelt(columns[0], decimal_years(sheet, columns[0])), min(columns)
    if recipe.written == "year once":
        return _with_years_carried(sheet, columns[0]), min(columns)
    return sheet, columns[0]


def _joined(sheet: Sheet, columns: list[int], parts: list[str]) -> Sheet:
    """Join a column of years, which may be given only where they change, to one of months or quarters."""
    year_column, part_column = columns[:2]
    expected = {"year": year_column, parts[1]: part_column}.items()
    starts = [i + 1 for i, row in enumerate(sheet.top) if expected <= row.headed(PART_HEADINGS).items()]
    begun = (bool(year_of(r.at(year_column)) or is_month_or_quarter(r.at(part_column))) for r in sheet.rows)
    start = starts[0] if starts else next((i for i, has_begun in enumerate(begun) if has_begun), 0)
    labels, year = [], ""
    for position, row in enumerate(sheet.rows):
        own, within = row.text(year_column), row.text(part_column)
        if position < start:
            labels.append("date" if row.headed(PART_HEADINGS).get("year") == year_column else own or within)
            continue
        year, part = year_of(own.strip("()（）")) or own or year, _part(within, parts[1]) or within
        day = row.text(columns[2]) if "day" in parts and part[:1] == "M" else ""
        labels.append(f"{period_label(year, part)} {day}".strip() if within else own)
    return _relabelled(sheet, columns, labels)


def _part(text: str, kind: str) -> str | None:
    """Return a month or quarter as a code like M03 or Q1. `kind` says which of them a bare number is."""
    if re.fullmatch(r"[0-9]{1,2}(\.0)?", text):
        return f"M{int(float(text)):02}" if kind == "month" else f"Q{int(float(text))}"
    return part_of_year(text)


def _with_years_carried(sheet: Sheet, column: int) -> Sheet:
    """Complete periods like 2024 Jan, Feb, Mar, or months under a row that holds only their year."""
    in_title = re.findall(r"\d+", sheet.title or "")  # as in "Sales 2024"
    rows, year, kind = [], sheet.year or year_of(" ".join(in_title)), "month"
    for row in sheet.rows:
        cell = row.at(column)
        if stated := year_of(cell):
            year = stated
        elif is_date(cell) and (day := readings(cell).get("any")):
            year, kind = f"{day.year:02}", "quarter" if day.quarter else "month"
        elif year and len(row.cells) > 1 and (part := _part(text_of(cell), kind)):
            row = row.with_cell(column, period_label(year, part))
        rows.append(row)
    return replace(sheet, rows=rows)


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
    texts = {row.text(column) for row in sheet.rows}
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


def _with_eras_carried(sheet: Sheet, column: int) -> Sheet:
    """Return the sheet with a Japanese era's name, which is given only once, before each of its years."""
    if not any(row.text(column)[:2] in ERAS for row in sheet.top):
        return sheet
    rows, era = [], ""
    for row in sheet.rows:
        text = row.text(column)
        era = text[:2] if text[:2] in ERAS else era
        rows.append(row.with_cell(column, era + text) if re.match(r"\d\d? ?年", text) else row)
    return replace(sheet, rows=rows)


def _with_months_spelt(sheet: Sheet) -> Sheet:
    """Return the sheet with codes like M03 for months that run from 1 to 12, or from I to XII."""
    rows = sheet.rows
    for position, row in enumerate(sheet.top):
        under_years = position > 0 and any(map(year_of, rows[position - 1].cells[: _NEAR_COLUMNS + 12]))
        for codes in (_CODES, _NUMBERS) if under_years and len(row.cells) > 13 else (_CODES,):
            if _runs_through_a_year(row.cells[:TOP_ROWS], codes):
                spelt = Row(row.number, [codes.get(text_of(cell), cell) for cell in row.cells])
                return replace(sheet, rows=[*rows[:position], spelt, *rows[position + 1 :]])
    for column in range(_NEAR_COLUMNS):
        if _CODES.keys() <= {row.at(column) for row in sheet.sample}:
            return sheet.respelt(column, _CODES)
    return sheet


def _runs_through_a_year(cells: list[Cell], codes: dict[str, str]) -> bool:
    months = [codes.get(text_of(cell), "") for cell in cells if cell != ""]
    ends_a_year = codes is _CODES or "M12M01" in "".join(months)  # else it may number the columns
    return ends_a_year and "".join(_CODES.values()) in "".join(months) and months.count("") < len(months) / 2


def counted_rows(sheet: Sheet, columns: Sequence[int], recipe: Recipe) -> list[list[Row]]:
    """Return the rows that are one period each, oldest first, for each value of the keys, longest first."""
    rows = [row for row in sheet.rows if row.number >= (recipe.start or 0)]
    years_are_labels = sum(is_longer_period(label_of(row, columns)) for row in rows) > len(rows) / 2

    def is_aside(row: Row) -> bool:
        label = label_of(row, columns)
        is_total = SUMMARY.fullmatch(label) or (is_longer_period(label) and not years_are_labels)
        return bool(is_total or is_comment(row) or footnote_mark(row))

    rows = [row for row in rows if not is_aside(row)]
    while rows and not any(is_figure(cell) for c, cell in enumerate(rows[-1].cells) if c not in columns):
        rows.pop()
    if not rows:
        raise NoTableError(f"{sheet.place} has no figures for the recipe to date. Check its start.")
    keys, groups = sheet.columns_at(recipe.keys), {}
    for row in rows[:: -1 if recipe.order == "newest first" else 1]:
        groups.setdefault(label_of(row, keys), []).append(row)
    return sorted(groups.values(), key=len, reverse=True)


def label_of(row: Row, columns: Sequence[int]) -> str:
    return " ".join(row.text(column) for column in columns).strip()


def _counted(sheet: Sheet, columns: list[int], recipe: Recipe) -> Sheet:
    """Date the rows by counting on from the recipe's first period. Equal labels get equal periods."""
    (rows, *others), first = counted_rows(sheet, columns, recipe), recipe.first_day
    assert first is not None
    written = [label_of(row, columns) for row in rows]
    if recipe.first_label not in (None, written[0]):
        raise DataError(
            f"{sheet.where(rows[0])}: the data begin with {quoted(written[0])}, but the "
            f"recipe's first period, {recipe.first_period}, is that of {quoted(recipe.first_label)}. "
            "Give the first period of this file."
        )
    step, periods = 1 if recipe.frequency == "monthly" else 3, {}
    for passed, row in enumerate(rows):
        # Without a column of periods, only a blank line can stand for a period that has no figures.
        passed = passed if columns or others else abs(row.number - rows[0].number)
        month = first.month_number + step * passed
        periods[row.number] = period_code(month, step)
        if month // 12 > date.today().year + 1:
            raise DataError(
                f"{sheet.where(row)} would be {periods[row.number]}, counting from {recipe.first_period}. "
                "Check the recipe's first period and frequency. A long table also needs its keys."
            )
    by_label = dict(zip(written, periods.values(), strict=True))
    for group in others:
        own = [label_of(row, columns) for row in group]
        if own != written and (len(by_label) < len(written) or not by_label.keys() >= set(own)):
            raise DataError(
                f"{sheet.where(group[0])}: this series has other periods than the longest one, so they "
                "cannot be counted. Give it a file of its own."
            )
        counted = [periods[row.number] for row in rows] if own == written else map(by_label.get, own)
        periods |= zip((row.number for row in group), counted, strict=True)
    for column in set(range(min(sheet.width, TOP_ROWS))) - set(columns):
        cells = [row.text(column) for row in rows]
        if cells != written and sum(cell in by_label and not is_figure(cell) for cell in cells if cell) > 11:
            raise DataError(
                f"{sheet.place} has a second table with periods of its own. Give each a [[table]] in the "
                "recipe, with its columns and its first period."
            )
    ends = [
        f"{sheet.row_word} {row.number}{f' ({quoted(label)})' * bool(label)} is {periods[row.number]}"
        for row, label in ((rows[0], written[0]), (rows[-1], written[-1]))
    ]
    note = f"{sheet.place} was dated by counting: {ends[0]}, and {ends[1]}. Check that the second is right."
    labels = [periods.get(row.number) or label_of(row, columns) for row in sheet.rows]
    return _relabelled(sheet.noting(note), columns, labels)


def _relabelled(sheet: Sheet, columns: list[int], labels: list[str]) -> Sheet:
    """Return the sheet with one column of these labels in place of the given columns."""
    first = min(columns, default=0)

    def swapped(cells: list, label: object) -> list:
        kept = [cell for column, cell in enumerate(cells) if column not in columns]
        return [*kept[:first], label, *kept[first:]] if len(cells) > first else kept

    origins = swapped([sheet.origin(column) for column in range(sheet.width)], 0)
    rows = [Row(row.number, swapped(row.cells, label)) for row, label in zip(sheet.rows, labels, strict=True)]
    return replace(sheet, rows=rows, origins=tuple(origins))
