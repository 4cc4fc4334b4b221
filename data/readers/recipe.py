"""A recipe says how to read one table of a file. Users print, correct and hand it back as TOML."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import groupby
from pathlib import PurePosixPath
from typing import Any

from ..errors import DataError, listed, quoted
from ..limits import MAX_COLUMNS, MAX_RECIPE_BYTES, MAX_ROWS
from .dates import Day, readings

Places = tuple[int, ...]  # rows or columns of the user's sheet, counted from 1
SECTIONS = -1  # as a key: the headings that stand between the rows of a long table

CHOICES = {
    "time": ("down", "across", "grid", "grid across"),
    "written": (
        "dates",
        "year, month",
        "year, month, day",
        "year, quarter",
        "year once",
        "decimal years",
        "rolling",
        "name and date",
    ),
    "frequency": ("monthly", "quarterly"),
    "order": ("oldest first", "newest first"),
    "naming": ("plain", "combined", "wrapped"),
    "date_order": ("dmy", "mdy"),
    "decimal": (".", ","),
}
READING_OPTIONS = ("date_order", "decimal", "encoding")  # the fields that `ReadOptions` has too
# Where time runs down the sheet, the first are columns and the second rows. Across it, they swap.
_ALONG_TIME, _AGAINST_TIME = ("periods", "keys", "figures", "ignored"), ("start", "headers")
_PLACED = (*_ALONG_TIME, *_AGAINST_TIME)
_REMARKS = {
    "columns": "the part of the sheet that holds this table",
    "periods": "the {along}s that hold the periods",
    "start": "the {against} in which the data begin",
    "headers": "the {against}s that describe the series",
    "keys": "the {along}s that say which series a {against} belongs to",
    "figures": "the {along}s of figures",
    "ignored": "the {along}s to leave out",
    "first_label": "what the file writes for first_period",
} | {name: " | ".join(choices) for name, choices in CHOICES.items()}
_HEAD = """# Correct what is wrong, and give this file to --recipe. A line that you delete is guessed again.
# If the periods cannot be read, add to the table:  first_period = "2010-01"  and  frequency = "monthly"
"""


@dataclass(frozen=True)
class Recipe:
    """How to read one table. A field that is None is left to the detectors; docs/recipes.md explains each."""

    file: str | None = None
    sheets: tuple[str, ...] | None = None
    columns: Places | None = None
    time: str | None = None
    periods: Places | None = None
    written: str | None = None
    first_period: str | None = None
    frequency: str | None = None
    order: str | None = None
    first_label: str | None = None
    start: int | None = None
    headers: Places | None = None
    naming: str | None = None
    keys: Places | None = None
    figures: Places | None = None
    ignored: Places | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    @property
    def is_across(self) -> bool:
        return self.time in ("across", "grid across")

    @property
    def is_grid(self) -> bool:
        return self.time in ("grid", "grid across")

    @property
    def first_day(self) -> Day | None:
        return readings(self.first_period).get("any") if self.first_period else None

    def is_for(self, sheet_title: str | None) -> bool:
        return not self.sheets or sheet_title in (None, *self.sheets)

    def filled(self, **proposed: Any) -> "Recipe":
        """Return the recipe with these values in those of its fields that are still open."""
        return replace(self, **{key: value for key, value in proposed.items() if getattr(self, key) is None})

    def place_name(self, field: str, place: int) -> str:
        """Return a place of this field as a spreadsheet names it: a row's number or a column's letters."""
        is_column = field == "columns" or (field in _ALONG_TIME) != self.is_across
        return "sections" if place == SECTIONS else column_letters(place) if is_column else str(place)

    def as_text(self) -> dict[str, Any]:
        """Return the fields that are set, as a recipe file writes them."""
        shown: dict[str, Any] = {}
        for name in (field.name for field in fields(self)):
            value, is_place = getattr(self, name), name in _PLACED
            if value is None or (self.is_grid and is_place):
                continue
            if is_place or name == "columns":
                value = self._ranges(name, [value] if name == "start" else value)
            shown[name] = list(value) if name == "sheets" else value
        return shown

    def _ranges(self, field: str, places: Sequence[int]) -> str:
        parts = []
        real = [place for place in places if place >= SECTIONS and (place or not self.is_across)]
        for _, run in groupby(enumerate(real), lambda each: each[1] - each[0]):
            names = [self.place_name(field, place) for _, place in run]
            parts += names if len(names) < 3 else [f"{names[0]}:{names[-1]}"]
        return ", ".join(parts)


def column_letters(place: int) -> str:
    return column_letters((place - 1) // 26) + chr(65 + (place - 1) % 26) if place > 0 else ""


def recipes_of(file: str, recipes: Sequence[Recipe]) -> list[Recipe]:
    """Return the recipes that name this file, else those that name it but for its digits, else the nameless.

    Digits are overlooked because next month's download usually has another date in its name.
    """

    def undated(name: str) -> str:
        return re.sub(r" ?\(\d+\)|\d+", "", PurePosixPath(name).name.casefold())

    return (
        [recipe for recipe in recipes if recipe.file in (file, file.partition("/")[0])]
        or [recipe for recipe in recipes if recipe.file and undated(recipe.file) == undated(file)]
        or [recipe for recipe in recipes if recipe.file is None]
    )


def to_toml(recipes: Iterable[Recipe], remarks: bool = True) -> str:
    """Return the text of a recipe file, which has a section for each table."""

    def line(name: str, value: Any) -> str:
        return f"{name} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", "\\u007f")

    lines = [_HEAD] * remarks
    for recipe in recipes:
        along, against = ("row", "column") if recipe.is_across else ("column", "row")
        lines.append("[[table]]")
        for name, value in recipe.as_text().items():
            remark = _REMARKS.get(name, "").format(along=along, against=against) * remarks
            lines.append(f"{line(name, value):28} # {remark}" if remark else line(name, value))
        lines.append("")
    return "\n".join(lines)


def from_toml(text: str) -> tuple[Recipe, ...]:
    """Return the recipes in the text of a recipe file. Fields above the tables are for all of them."""
    if len(text) > MAX_RECIPE_BYTES:
        raise DataError(
            f"The recipe is longer than the limit of {MAX_RECIPE_BYTES:,} characters. Shorten it."
        )
    try:
        top = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise DataError(
            f'The recipe is not valid TOML: {error}. Write each line like periods = "A", with the quotes.'
        ) from None
    tables = top.pop("table", [{}])
    tables = tables if isinstance(tables, list) else [tables]
    if not all(isinstance(table, dict) for table in tables):
        raise DataError("The recipe: begin each table with the line [[table]].")
    return tuple(parsed(top | table) for table in tables if top or table)


def parsed(given: Mapping[str, Any]) -> Recipe:
    """Return the recipe that these fields describe, or raise a DataError that names the field at fault."""
    known, values = [field.name for field in fields(Recipe)], dict[str, Any]()
    for name, value in given.items():
        items = [str(item).strip() for item in (value if isinstance(value, list) else [value])]
        if name not in known:
            raise DataError(f"The recipe has an unknown field, {quoted(name)}. It takes {listed(known, 20)}.")
        if name in (*_PLACED, "columns"):
            values[name] = _places(name, ", ".join(items))
        elif name in CHOICES:
            values[name] = ", ".join(items).lower()
            if values[name] not in CHOICES[name]:
                choices = listed(map(quoted, CHOICES[name]))
                raise DataError(f"The recipe's {name} is one of {choices}, not {quoted(value)}.")
        else:
            values[name] = tuple(items) or None if name == "sheets" else ", ".join(items)
    if "start" in values:
        values["start"] = min(values["start"], default=None)
    return _checked(Recipe(**values).filled(time=_implied_time(given)))


def _implied_time(given: Mapping[str, Any]) -> str | None:
    """Return which way time runs, if the recipe's use of column letters and row numbers shows it."""
    for name in _PLACED:
        if first := re.search(r"\w", str(given.get(name, "")).replace("sections", "")):
            return "down" if first[0].isdigit() == (name in _AGAINST_TIME) else "across"
    return None


def _places(field: str, text: str) -> Places:
    def place(word: str) -> int:
        if re.fullmatch(r"[0-9]{1,7}", word):
            return int(word)
        if not re.fullmatch(r"[A-Z]{1,3}", word):
            raise DataError(
                f"The recipe's {field}: {quoted(word)} is neither a column's letter nor a row's number. "
                'Write it like "B", "B:F, H" or "4:6".'
            )
        return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(word)))

    places: list[int] = []
    for part in filter(None, map(str.strip, text.upper().split(","))):
        is_sections = (field, part) == ("keys", "SECTIONS")
        ends = [SECTIONS] if is_sections else [place(end.strip()) for end in re.split("[:-]", part)]
        if max(ends) > MAX_ROWS or len(places) + max(ends) - min(ends) > 2 * MAX_COLUMNS:
            raise DataError(f"The recipe's {field}: {quoted(part)} goes past the limits of a sheet.")
        places += range(min(ends), max(ends) + 1)
    return tuple(dict.fromkeys(places))


def _checked(recipe: Recipe) -> Recipe:
    problem, day = "", recipe.first_day
    parts = len((recipe.written or "").split(","))
    if recipe.first_period and (day is None or day.year < 1000):
        problem = f'first_period {quoted(recipe.first_period)} is not a period. Write "2010-01" or "2010Q1"'
    elif day and not (recipe.frequency or day.quarter):
        problem = 'first_period needs a frequency: "monthly" or "quarterly"'
    elif day and day.quarter and recipe.frequency == "monthly":
        problem = "first_period is a quarter, but its frequency is monthly. Change one of them"
    elif not day and (recipe.frequency or recipe.order or recipe.first_label):
        problem = "frequency, order and first_label count only with a first_period. Add one, or remove them"
    elif recipe.is_grid and (day or any(getattr(recipe, name) for name in _PLACED)):
        problem = "table is a grid, whose years and months are found by themselves. Give only its time"
    elif recipe.periods is not None and len(recipe.periods) < parts and not day:
        problem = f"periods must name at least {parts} of the sheet's columns or rows"
    elif both := {*(recipe.ignored or ())} & {*(recipe.figures or ()), *(recipe.keys or ())}:
        problem = f"ignored has {recipe.place_name('ignored', min(both))}, as have its figures or keys"
    if problem:
        raise DataError(f"The recipe's {problem}.")
    return recipe
