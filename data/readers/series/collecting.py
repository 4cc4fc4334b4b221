"""The series of a table: one for each column of figures and each group of rows."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ...catalog import catalog_name
from ...errors import DataError, NoTableError, listed
from ..allowance import check_count
from ..date_column import read_dates
from ..dates import are_english
from ..frequency import Calendar, Series
from ..layouts.layout import Layout
from ..numbers import is_missing, read_numbers
from ..recipe import Recipe
from ..sheet import LONGEST_TITLE, Row, clean, text_of
from ..vocabulary import Role
from . import naming
from .columns import Column, flag_columns, flag_notes, groups_by, is_fixed_by, rows_by_code
from .facets import Facet, caption_facets, header_facets, unpacked
from .real_time import newest_rows, without_vintage


def calendar_of(layout: Layout, date_order: str | None) -> tuple[Calendar, list[str]]:
    """Return the date of each row of data, and a note if its century had to be guessed."""
    sheet, cells = layout.sheet, [row.at(layout.date_column) for row in layout.data]
    sheet.check_decoded([*layout.data, *filter(None, [layout.header])])
    days = read_dates(cells, layout.where, date_order, sheet.epoch)
    is_spelt_out = all(str(days[end].year) in text_of(cells[end]) for end in (0, -1))
    span = f"{min(days).year} to {max(days).year}"
    note = f"{sheet.place} does not spell its years out. They were read as {span}."
    return Calendar.of(days, layout.where), [] if is_spelt_out else [note]


def collect(
    layout: Layout,
    columns: Sequence[Column],
    calendar: Calendar,
    recipe: Recipe,
    only: Collection[str] | None,
) -> tuple[dict[str, Series], list[str]]:
    """Apply the recipe's keys, figures, ignored and naming, and return the series with notes on them.

    With `only`, the figures of other series are not looked at.
    """
    sheet, ignored = layout.sheet, [column for column in columns if column.place in (recipe.ignored or ())]
    for place in {*(recipe.figures or ()), *(recipe.keys or ())} - {c.place for c in columns}:
        line = _line(recipe, place)
        raise DataError(f"{sheet.place}: the recipe expects figures or keys in {line}, which has none.")
    columns = [column for column in columns if column not in ignored]
    groups = groups_by([c for c in columns if c.place in (recipe.keys or ())], len(layout.data))
    figures = [column for column in columns if column.place in (recipe.figures or ())]
    if not figures:
        raise NoTableError(f"{sheet.place} has no figures for {listed(c.label for c in columns)}. Check it.")
    check_count(sheet.place, "series", (int(groups.max()) + 1) * len(figures))

    flags = flag_columns(columns, figures)
    spoken_for = {*figures, *flags}
    others = [column for column in columns if column not in spoken_for]
    keys = [column for column in others if is_fixed_by(column, groups)]
    keys += [column for column in flags if groups.any() and is_fixed_by(column, groups)]
    kept, notes = newest_rows(layout, others, groups, calendar.codes, recipe.date_order)
    # Numbers that stay the same within each series are its codes or attributes, unless nothing says so.
    attributes = [c for c in keys if c.role is not Role.SUBJECT or c.place in (recipe.keys or ())]
    if dropped := [c for c in (*ignored, *others) if c.numeric and c not in attributes]:
        labels = listed((column.label or _line(recipe, column.place) for column in dropped), 20)
        notes.append(f"{sheet.place}: left out for not being series: {labels}.")
    if groups.any():  # a column that spells the date another way
        others = [column for column in others if not is_fixed_by(column, calendar.codes)]
    notes += _unused_notes(sheet.place, others, keys, long=bool(groups.any()))

    rows = rows_by_code(groups)
    places = [(own, column) for own in rows for column in figures]
    names, titles, units = _described(layout, recipe, columns, figures, keys, [int(own[0]) for own in rows])
    wanted = [i for i, name in enumerate(names) if only is None or without_vintage(name) in only]
    if not wanted:
        raise NoTableError(f"{sheet.place} has no figures for {listed(only or ())}. Check the file.")
    used = list(dict.fromkeys(places[i][1] for i in wanted))
    english = are_english([row.at(layout.date_column) for row in layout.data[:200]])
    parsed = read_numbers([c.cells for c in used], recipe.decimal, sheet.delimiter, english=english)
    values = dict(zip(used, parsed, strict=True))
    clashes = _clashes(layout, names, figures)

    series, dashed = {}, []
    for i in wanted:
        name, (own, column) = names[i], places[i]
        own, label = own[kept[own]], name if len(rows) == 1 else column.label or str(column.position + 1)
        fault = clashes.get(name) or values[column].fault(label, layout.where, own)
        zeros = _zero_dashes(column, own, values[column].values[own])
        dashed += [name] if zeros.any() and not fault else []
        found = np.where(zeros, 0.0, values[column].values[own])
        series[name] = Series(own, found, titles[i], units[i], _transform_code(layout, column), fault)
    if dashed:
        notes.append(f'{sheet.place}: "-" among signed changes was read as zero, for {listed(dashed, 4)}.')

    def figure_at(column: Column, row: int) -> str:
        return f"{names[groups[row] * len(figures) + figures.index(column)]} in {calendar.name(row)}"

    notes += flag_notes(sheet.place, {f: c for f, c in flags.items() if c in values}, used, figure_at)
    return series, notes


def _line(recipe: Recipe, place: int) -> str:
    return f"{'row' if recipe.is_across else 'column'} {recipe.place_name('figures', place)}"


def _unused_notes(place: str, others: Sequence[Column], keys: Sequence[Column], long: bool) -> list[str]:
    """Return notes on the columns of text, and the empty ones, that were not used."""
    unnoted = (Role.RELEASE, Role.ASIDE, Role.FREQUENCY)
    varying = [column for column in others if column not in keys and column.role not in unnoted]
    long = long or any(column.role is Role.UNIT for column in varying)
    empty = [c for c in others if c.role is Role.SUBJECT and not long and all(map(is_missing, c.distinct))]
    texts = [c.label for c in dict.fromkeys([*varying, *empty]) if not is_missing(c.label) and not c.numeric]
    if texts and long:
        return [f"{place}: {listed(texts)} changes within a series, which was read as one all the same."]
    return [f"{place}: left out for having no figures: {listed(texts)}."] if texts else []


def _zero_dashes(column: Column, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return which rows have a dash that means no change: one among signed figures, none of which is zero."""
    zeros = np.zeros(len(rows), dtype=bool)
    if "-" not in column.distinct or (values == 0).any():
        return zeros
    texts = [text_of(column.cells[row]) for row in rows]
    rises = np.flatnonzero(values > 0)
    if len(rises) and all(texts[rank].startswith("+") for rank in rises):
        first, last = np.flatnonzero(~np.isnan(values))[[0, -1]]
        zeros[first:last] = [text == "-" for text in texts[first:last]]
    return zeros


def _described(
    layout: Layout,
    recipe: Recipe,
    columns: Sequence[Column],
    figures: Sequence[Column],
    keys: Sequence[Column],
    first_rows: list[int],
) -> tuple[list[str], list[str], list[str]]:
    """Return the names, titles and units of each group's series in turn."""
    count = len(first_rows) * len(figures)
    by_group = [Facet(key.label, [clean(key.cells[i], LONGEST_TITLE) for i in first_rows]) for key in keys]
    by_column = header_facets(layout, [column.position for column in figures], recipe)
    facets = [facet.picked([i // len(figures) for i in range(count)]) for facet in by_group]
    facets += [facet.picked([i % len(figures) for i in range(count)]) for facet in by_column]
    facets += caption_facets(layout, recipe, count)
    facets = [naming.without_footnote_marks(f, layout.footnotes) for each in facets for f in unpacked(each)]

    if len(first_rows) > 1:
        plain = naming.from_key(columns, by_group) if len(figures) == 1 else None
    else:
        plain = naming.from_header(layout, figures, by_column, recipe.naming)
    names = plain or naming.short_names(facets, count)
    if len(first_rows) == 1:
        names = naming.with_stand_ins(layout, figures, names, facets)
    names = [catalog_name(name or naming.file_stem(layout.sheet)) for name in names]
    if recipe.is_across:
        names = naming.numbered(names)
    layout.sheet.check_decoded([Row(0, [*names])])
    stated = (clean(layout.sheet.labels.get(name, ""), LONGEST_TITLE) for name in names)
    titles = [title or own for title, own in zip(stated, naming.titles(facets, count), strict=True)]
    return names, titles, naming.units(facets, count)


def _clashes(layout: Layout, names: list[str], figures: Sequence[Column]) -> dict[str, str]:
    """Return a message for each name that several series have."""
    seen: dict[str, int] = {}
    clashes: dict[str, str] = {}
    for position, name in enumerate(names):
        if (first := seen.setdefault(name, position)) != position and name not in clashes:
            one, other = (figures[i % len(figures)].position + 1 for i in (first, position))
            by_column = layout.sheet.row_word == "row" and one != other
            which = f"columns {one} and {other}" if by_column else "two series"
            clashes[name] = f"{layout.sheet.place}: {which} are both named {name}. Rename or remove one."
    return clashes


def _transform_code(layout: Layout, column: Column) -> int | None:
    code = text_of(layout.transform_row.at(column.position)) if layout.transform_row else ""
    return int(code[0]) if re.fullmatch(r"[1-7]([.,]0*)?", code) else None
