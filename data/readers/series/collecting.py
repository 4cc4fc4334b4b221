"""The series of a table: one for each column of figures and each group of rows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...catalog import catalog_name
from ...errors import DataError, NoTableError, listed
from ..allowance import check_series_count
from ..dates import Day, are_english, read_dates
from ..faults import setting_aside
from ..frequency import Calendar, Observed
from ..layouts.layout import Layout
from ..numbers import is_missing, read_numbers
from ..options import ReadOptions
from ..sheet import LONGEST_TITLE, Row, clean, text_of
from ..vocabulary import Role
from . import naming, plain_names
from .columns import Column, columns_of
from .dashes import zero_dashes
from .facets import Facet, caption_facets, header_facets, unpacked
from .flags import flag_columns, flag_notes
from .keys import figure_columns, find_groups, is_fixed_by, rows_by_code
from .real_time import newest_rows, without_vintage


@dataclass(frozen=True)
class Series:
    name: str
    observed: Observed
    title: str = ""
    unit: str = ""
    transform_code: int | None = None


@dataclass(frozen=True)
class Collected:
    calendar: Calendar
    series: list[Series]
    notes: list[str] = field(default_factory=list)


def collect(
    layout: Layout,
    options: ReadOptions,
    only: Collection[str] | None = None,
    faults: dict[str, str] | None = None,
) -> Collected:
    """With `only`, the figures of other series are not looked at."""
    sheet = layout.sheet
    sheet.check_decoded([*layout.data, *filter(None, [layout.header])])
    days, notes = _days(layout, options)
    calendar, columns = Calendar.of(days), columns_of(layout)
    groups = find_groups(columns, calendar)
    figures = figure_columns(columns, groups, calendar.codes, layout.date_column)
    if not figures:
        raise NoTableError(f"{sheet.place} has no figures for {listed(c.label for c in columns)}. Check it.")
    check_series_count(sheet.place, (int(groups.max()) + 1) * len(figures))

    flags = flag_columns(columns, figures)
    spoken_for = {*figures, *flags}
    others = [column for column in columns if column not in spoken_for]
    keys = [column for column in others if is_fixed_by(column, groups)]
    keys += [column for column in flags if groups.any() and is_fixed_by(column, groups)]
    kept = np.ones(len(days), dtype=bool)
    if newest := newest_rows(layout, others, groups, calendar.codes, options):
        kept = newest[0]
        notes.append(newest[1])
    if groups.any():  # a column that spells the date another way
        others = [column for column in others if not is_fixed_by(column, calendar.codes)]
    notes += _unused_notes(sheet.place, others, keys, long=bool(groups.any()))

    rows = rows_by_code(groups)
    places = [(own, column) for own in rows for column in figures]
    names, titles, units = _described(layout, columns, figures, keys, [int(own[0]) for own in rows])
    wanted = [i for i, name in enumerate(names) if only is None or without_vintage(name) in only]
    if not wanted:
        raise NoTableError(f"{sheet.place} has no figures for {listed(only or ())}. Check the file.")
    used = list(dict.fromkeys(places[i][1] for i in wanted))
    english = are_english([row.at(layout.date_column) for row in layout.data[:200]])
    parsed = read_numbers([c.cells for c in used], options.decimal, sheet.delimiter, english=english)
    values = dict(zip(used, parsed, strict=True))
    clashes = _clashes(layout, names, figures)

    series, dashed = [], []
    for i in wanted:
        own, column = places[i]
        own, label = own[kept[own]], names[i] if len(rows) == 1 else column.label or str(column.position + 1)
        with setting_aside(names[i], faults):
            if names[i] in clashes:
                raise DataError(clashes[names[i]])
            checked = values[column].checked(label, layout.where, own)
            zeros = zero_dashes(column, own, checked)
            dashed += [names[i]] if zeros.any() else []
            observed = Observed(own, np.where(zeros, 0.0, checked))
            series.append(Series(names[i], observed, titles[i], units[i], _transform_code(layout, column)))
    if dashed:
        notes.append(f'{sheet.place}: "-" among signed changes was read as zero, for {listed(dashed, 4)}.')

    def figure_at(column: Column, row: int) -> str:
        return f"{names[groups[row] * len(figures) + figures.index(column)]} in {calendar.name(row)}"

    notes += flag_notes(sheet.place, {f: c for f, c in flags.items() if c in values}, used, figure_at)
    return Collected(calendar, series, notes)


def _days(layout: Layout, options: ReadOptions) -> tuple[list[Day], list[str]]:
    sheet, cells = layout.sheet, [row.at(layout.date_column) for row in layout.data]
    days = read_dates(cells, layout.where, options.date_order, sheet.epoch)
    if all(str(days[i].year) in text_of(cells[i]) for i in (0, -1)):
        return days, []
    first, last = min(days).year, max(days).year
    return days, [f"{sheet.place} does not spell its years out. They were read as {first} to {last}."]


def _unused_notes(place: str, others: Sequence[Column], keys: Sequence[Column], long: bool) -> list[str]:
    fixed = set(keys)
    varying = [
        c for c in others if c not in fixed and c.role not in (Role.RELEASE, Role.ASIDE, Role.FREQUENCY)
    ]
    long = long or any(column.role is Role.UNIT for column in varying)
    empty = [c for c in others if c.role is Role.SUBJECT and not long and all(map(is_missing, c.distinct))]
    texts = [c.label for c in dict.fromkeys([*varying, *empty]) if not is_missing(c.label) and not c.numeric]
    numbers = [column.label or f"column {column.position + 1}" for column in varying if column.numeric]
    notes = [f"{place}: left out for not being series: {listed(numbers)}."] if numbers else []
    if texts and long:
        notes.append(f"{place}: {listed(texts)} changes within a series, which was read as one all the same.")
    elif texts:
        notes.append(f"{place}: left out for having no figures: {listed(texts)}.")
    return notes


def _described(
    layout: Layout,
    columns: Sequence[Column],
    figures: Sequence[Column],
    keys: Sequence[Column],
    first_rows: list[int],
) -> tuple[list[str], list[str], list[str]]:
    """Names, titles and units: of each group's series in turn."""
    count = len(first_rows) * len(figures)
    by_group = [
        Facet(key.label, [clean(key.cells[row], LONGEST_TITLE) for row in first_rows]) for key in keys
    ]
    by_column = header_facets(layout, [column.position for column in figures])
    facets = [facet.picked([i // len(figures) for i in range(count)]) for facet in by_group]
    facets += [facet.picked([i % len(figures) for i in range(count)]) for facet in by_column]
    facets += caption_facets(layout, by_column, count)
    facets = [naming.without_footnote_marks(f, layout.footnotes) for each in facets for f in unpacked(each)]

    if len(first_rows) > 1:
        names = len(figures) == 1 and plain_names.from_key(columns, by_group)
        names = names or naming.short_names(facets, count)
    else:
        names = plain_names.from_header(layout, figures, by_column) or naming.short_names(facets, count)
        names = plain_names.with_stand_ins(layout, figures, names, facets)
    names = [catalog_name(name or plain_names.file_stem(layout)) for name in names]
    if layout.sheet.row_word == "column":
        names = naming.numbered(names)
    layout.sheet.check_decoded([Row(0, [*names])])
    stated = layout.sheet.labels
    titles = [
        clean(stated.get(name, ""), LONGEST_TITLE) or own
        for name, own in zip(names, naming.titles(facets, count), strict=True)
    ]
    return names, titles, naming.units(facets, count)


def _clashes(layout: Layout, names: list[str], figures: Sequence[Column]) -> dict[str, str]:
    """A message for each name that several series have."""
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
