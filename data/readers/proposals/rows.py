"""Proposing where the data start, which rows above them are headers, and how these make up the names."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ..dates import is_longer_period, part_of_year
from ..layouts.layout import TRANSFORM_ROW, Layout, first_with_figures, main_header
from ..layouts.periods import DatedSheet
from ..numbers import is_figure, is_missing
from ..recipe import Recipe
from ..sheet import Row, clean, text_of
from ..vocabulary import Role, names_dates, role_of_label, role_of_text


def propose_start(dated: DatedSheet, given: Recipe) -> Recipe:
    """Fill the recipe's start. Where time runs across, fill its headers: all that stands before the data."""
    if given.is_grid or (given.headers if given.is_across else given.start) is not None:
        return given
    rows = dated.sheet.rows
    first = first_with_figures(dated, rows)
    named = [row for row in rows[:first] if row.number in (given.headers or ())]
    header = named[-1] if named else main_header(rows[:first], rows[first:], dated)
    start = _start_of_data(rows[: first + 1], header, dated)
    if given.is_across:
        return given.filled(headers=tuple(sorted(row.number for row in rows[:start] if row.number > 0)))
    return given.filled(start=rows[start].number)


def _start_of_data(rows: list[Row], header: Row | None, dated: DatedSheet) -> int:
    """Return the first row past the header's metadata. A row that may have a mistyped date counts as data."""
    start = next((position + 1 for position, row in enumerate(rows) if row is header), 0)
    for position, row in enumerate(rows[start:], start):
        label = row.text(dated.column)
        if dated.has_date(row) or is_longer_period(label) or TRANSFORM_ROW.fullmatch(label):
            return position
        cells = [cell for c, cell in enumerate(row.cells) if c != dated.column and not is_missing(cell)]
        figures = [cell for cell in cells if is_figure(cell) and role_of_text(text_of(cell)) is not Role.UNIT]
        described = role_of_label(label) is not Role.SUBJECT or re.fullmatch(r"[^\W\d]{3}\D*", label)
        if figures and (not described or part_of_year(label)):
            return position
    return len(rows) - 1


def propose_headers(layout: Layout, given: Recipe) -> Recipe:
    """Fill the recipe's headers and naming, once its figures are known."""
    columns = layout.sheet.columns_at(given.figures)
    if given.time == "down" and columns:
        stack = [row for row in layout.above if any(row.at(column) != "" for column in columns)]
        stack = [row for row in stack if given.headers is None or row.number in given.headers]
        if given.naming == "wrapped" or (given.naming is None and _is_wrapped(stack, columns)):
            return given.filled(headers=tuple(row.number for row in stack), naming="wrapped")
        headers = [row.number for row in layout.above if _is_header_row(layout, row, columns)]
        given = given.filled(headers=tuple(headers))
    return given.filled(naming="combined" if layout.has_annual_rows else "plain")


def _is_wrapped(rows: list[Row], columns: Sequence[int]) -> bool:
    """Return whether each heading is broken over the rows of its own column, a word or two in each.

    Such headings stand on the last row, and are of uneven height. Headings that span several columns are
    uneven too, but are tallest in the first column, or leave the row above the last empty or repetitive.
    """
    stacks = [[clean(row.at(column)) for row in rows] for column in columns]
    if (
        len(rows) < 3
        or sum(left[-2] == right[-2] != "" for left, right in pairwise(stacks)) > len(stacks) / 4
    ):
        return False
    heights = [len(stack) - stack.count("") for stack in stacks]
    standing = sum(all(stack[len(stack) - height :]) for stack, height in zip(stacks, heights, strict=True))
    # A title or a unit above two header rows makes them uneven as well, but only in one place.
    signs = len(set(heights)) > 2, len({stack[-1] for stack in stacks}) < len(stacks)
    is_uneven = all(signs) or (any(signs) and heights.count(max(heights)) > 1)
    return (
        is_uneven
        and standing >= 0.8 * len(columns)
        and 0 < heights[0] < max(heights) > 2
        and sum(height > 1 for height in heights) > 0.7 * len(columns)
        and all(len(text.split()) <= 3 for stack in stacks for text in stack)
        and all(role_of_text(text) is Role.SUBJECT for stack in stacks for text in stack[:-1] if " " in text)
        and sum(role_of_text(stack[-1]) is Role.SUBJECT for stack in stacks) > len(stacks) / 2
    )


def _is_header_row(layout: Layout, row: Row, columns: Sequence[int]) -> bool:
    if row is layout.header:
        return True
    is_caption = layout.sheet.delimiter == " " or (layout.is_above_header(row) and _is_caption(row, columns))
    return not is_caption and any(row.at(column) != "" for column in range(min(columns), len(row.cells)))


def _is_caption(row: Row, columns: Sequence[int]) -> bool:
    """Return whether the row is a line of text that begins at the margin, perhaps cut at a separator."""
    label = clean(row.at(0))
    known = names_dates(label) or role_of_label(label) is not Role.SUBJECT
    filled = sum(row.at(column) != "" for column in columns)
    if known:
        return filled <= 1 < len(columns) and not names_dates(label)
    return label != "" and filled < max(2, len(columns) / 2) and (len(label.split()) > 1 or len(columns) > 1)
