"""A name, a title and a unit for each series. Stored runs rely on the names, so they must not change."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePosixPath

from ...catalog import KNOWN_SERIES, catalog_name
from ...table import Table
from ..layouts.layout import Layout
from ..numbers import is_missing, is_number
from ..sheet import Sheet, clean
from ..vocabulary import (
    Role,
    announces_subject,
    is_no_name,
    names_dates,
    role_of_label,
    role_of_text,
    says_nothing,
)
from .columns import Column
from .facets import Facet

# The order in which facets are called on to tell series apart.
_RANKS = {
    **dict.fromkeys((Role.SUBJECT, Role.ID, Role.TITLE, Role.PLACE, Role.TREATMENT), 0),
    Role.UNIT: 1,
    Role.CODE: 2,
    **dict.fromkeys((Role.FREQUENCY, Role.ASIDE, Role.FLAG), 3),
}
_STATED = (Role.ID, Role.TITLE)  # these name a series outright
_QUALIFIERS = (Role.TREATMENT, Role.UNIT, Role.FREQUENCY)
_IN_TITLES = (Role.SUBJECT, Role.TITLE, Role.PLACE, Role.TREATMENT)
_FOOTNOTE_MARK = re.compile(r"(?:(?<=[a-z]{3})|(?<=\))| )[(\[\\]?(\d{1,2})[)\]\\/]?,?( \([^()]*\))?$")
_SHORT = 60
_TITLE_JOINT = "; "
_NAMING = (Role.SUBJECT, Role.ID, Role.TITLE, Role.PLACE, Role.CODE)


def short_names(facets: Sequence[Facet], count: int) -> list[str]:
    """Return names made of the fewest facets that tell the series apart, or empty ones if there are none."""
    if count == 1:
        return [_lone_name(facets)]
    chosen: list[Facet] = []
    names: list[tuple[str, ...]] = [()] * count
    usable = [facet for facet in facets if facet.role in _RANKS]
    for facet in sorted(usable, key=lambda facet: _RANKS[facet.role] + 1.5 * (facet.label == "section")):
        holders = Counter(names)
        # Where a few of many series share a name, the others keep theirs.
        few = list(holders.values()).count(1) > count / 2 and chosen and all(map(any, names))
        pairs = zip(names, facet.texts, strict=True)
        longer = [name if few and holders[name] == 1 else (*name, text) for name, text in pairs]
        if len(set(longer)) > len(set(names)) or (any(facet.texts) and not all(map(any, names)) and chosen):
            chosen.append(facet)
            names = longer
    if all(facet.role in _QUALIFIERS for facet in chosen):
        subject = _lone_name([f for f in facets if len(set(f.texts)) == 1 and f.role not in _QUALIFIERS])
        names = [(subject, *name) for name in names]
    return _shortened([_joined(name) for name in names])


def _lone_name(facets: Sequence[Facet]) -> str:
    """Return the name of a file's only series: its id or title, or else what it measures and where."""
    facets = [facet for facet in facets if not says_nothing(facet.texts[0])]
    for role in _STATED:
        if stated := [facet for facet in facets if facet.role is role]:
            # A header row may have both, and then the higher one is meant for people.
            first = next(f for f in facets if f is stated[0] or (f.row and f.role is Role.TITLE))
            return clean(first.texts[0])
    parts = [f for f in _without_twins(facets, keep_codes=True) if f.role in (Role.SUBJECT, Role.PLACE)]
    parts = [facet for facet in parts if facet.label != "heading"] or parts[:1]
    if all(facet.role is Role.PLACE for facet in parts):
        return ""
    return clean(_joined([facet.texts[0].partition(_TITLE_JOINT)[0] for facet in parts]))


def _joined(parts: Sequence[str]) -> str:
    return ", ".join(dict.fromkeys(filter(None, parts)))


def _shortened(names: list[str]) -> list[str]:
    """Return long names without the clauses that all of them share. The title keeps those."""
    if max(map(len, names)) <= _SHORT:
        return names
    clauses = [re.split(r" ?; +| - |, ", name) for name in names]
    shared = set.intersection(*map(set, clauses))
    short = [", ".join(clause for clause in own if clause not in shared) for own in clauses]
    names = short if shared and all(short) and len(set(short)) == len(set(names)) else names
    cut = [clean(name) for name in names]
    return cut if len(set(cut)) == len(set(names)) else [f"{name[:99]}…{name[-100:]}" for name in names]


def numbered(names: Sequence[str]) -> list[str]:
    """Return the names with repeats numbered, as where only indenting tells two "Other" rows apart."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct


def without_footnote_marks(facet: Facet, footnotes: Collection[str]) -> Facet:
    """Return the facet with "Outlays 3" as "Outlays" if there is a footnote 3 and no other "Outlays"."""

    def bare(text: str) -> str:
        text = text.rstrip("⁰¹²³⁴⁵⁶⁷⁸⁹⁾ ") if text[-3:].strip().isalpha() or " " in text else text
        while (mark := _FOOTNOTE_MARK.search(text)) and mark[1] in footnotes:
            text = text[: mark.start()].rstrip() + (mark[2] or "")
        return text

    forms = {text: bare(text) for text in set(facet.texts)}
    counts = Counter(forms.values())
    texts = [forms[text] if forms[text] and counts[forms[text]] == 1 else text for text in facet.texts]
    return replace(facet, texts=texts)


def titles(facets: Sequence[Facet], count: int) -> list[str]:
    facets = [facet for facet in _without_twins(facets) if facet.role in _IN_TITLES]
    # A heading speaks of the whole table, and would misdescribe some of several series.
    by_heading = count == 1 and not any(facet.role is Role.TITLE for facet in facets)
    facets = [facet for facet in facets if facet.label != "heading" or by_heading]
    return [_listed([_spelt(facet, i) for facet in facets], _TITLE_JOINT) for i in range(count)]


def units(facets: Sequence[Facet], count: int) -> list[str]:
    stated = [facet for facet in _without_twins(facets) if facet.role is Role.UNIT]
    others = [facet for facet in facets if facet.role is Role.SUBJECT and facet.row]
    return [
        _listed([_unit(facet, i) for facet in stated], ", ")
        or _listed([f.texts[i] for f in others[1:] if role_of_text(f.texts[i]) is Role.UNIT], ", ")
        for i in range(count)
    ]


def _spelt(facet: Facet, position: int) -> str:
    """Return a facet's text for a title. A code such as GY gets its label, without which it is unclear."""
    text = facet.texts[position].rstrip(" ;")
    if role_of_label(text) is Role.VALUE:
        return ""
    if facet.role is Role.TREATMENT and facet.label and text.isupper() and not says_nothing(text):
        return f"{facet.label}: {text}" if " " not in text else text
    return text


def _unit(facet: Facet, position: int) -> str:
    text = facet.texts[position]
    if text.lower() in ("units", "0: units", "one") or (text in ("0", "1") and facet.label):
        return ""
    if is_number(text) and re.search("mult|base|scale|magnitude", facet.label, re.I):
        return f"{facet.label.rstrip(':')}: {text}"
    return text


def _listed(parts: Sequence[str], joint: str) -> str:
    return joint.join(dict.fromkeys(p for p in parts if not says_nothing(p) and "\ufffd" not in p))


def _without_twins(facets: Sequence[Facet], keep_codes: bool = False) -> list[Facet]:
    """Return the facets with only one of each SDMX pair of codes (MEASURE) and words (Measure)."""
    dropped = set()
    for code, words in pairwise(facets):
        is_pair = code.label.isupper() and not words.label.isupper() and code.row is words.row is None
        if is_pair and all(" " not in text for text in code.texts) and any(words.texts):
            alike = code.label[:3].lower() in words.label.lower() or code.role is words.role is Role.SUBJECT
            if alike and len(set(code.texts)) == len(set(words.texts)):
                dropped.add(words if keep_codes else code)
    return [facet for facet in facets if facet not in dropped]


def from_header(
    layout: Layout, figures: Sequence[Column], header: Sequence[Facet], naming: str | None
) -> list[str] | None:
    """Return the main header's own cells as the names, or None if more is needed to make sense of them."""
    if naming == "wrapped":
        return header[0].texts
    labels, combined = [column.label for column in figures], naming == "combined"
    own = next((facet for facet in header if facet.row is layout.header), None)
    others = [f for f in header if f is not own and any(f.texts) and f.role in (*_NAMING, Role.TREATMENT)]
    if own is None:
        return None if others else labels
    if not others:
        return None if combined and (len(labels) == 1 or layout.footnotes) else labels
    if combined or not all(labels) or len(set(labels)) < len(labels):
        return None
    if own.role is Role.TREATMENT:
        one_subject = all(len(set(facet.texts)) == 1 for facet in others if facet.role in _NAMING)
        return labels if one_subject and len(labels) > 1 else None
    # Beside "Date", a word such as Hours is a name, but 2021=100 is still a unit.
    is_word = names_dates(own.label) and not re.search(r"[\d%]", "".join(labels))
    return labels if own.role in _NAMING or is_word else None


def from_key(columns: Sequence[Column], keys: Sequence[Facet]) -> list[str] | None:
    """Return the first key that names every series by itself, in a long table with one column of numbers."""
    if sum(column.numeric for column in columns) > 1:
        return None
    for key in keys:
        is_telling = len(set(key.texts)) == len(key.texts) and not any(map(is_missing, key.texts))
        if key.role in _NAMING and is_telling:
            return [clean(text) for text in key.texts]
    return None


def with_stand_ins(
    layout: Layout, figures: Sequence[Column], names: list[str], facets: Sequence[Facet]
) -> list[str]:
    """Return the names, with whatever else the file calls a series in place of a blank or "value"."""
    own = _stated_name(layout, facets) if len(names) == 1 and is_no_name(names[0]) else ""
    shared = _stated_name(layout, [f for f in facets if not f.row]) if len(names) > 1 else ""

    def stand_in(name: str, column: Column) -> str:
        if name and not re.fullmatch(r"values?|obs_value", name, re.I):
            return own or name
        stem = own or shared or file_stem(layout.sheet)
        return stem if name or len(names) == 1 else f"{stem} {column.position + 1}"

    return [stand_in(name, column) for name, column in zip(names, figures, strict=True)]


def _stated_name(layout: Layout, facets: Sequence[Facet]) -> str:
    if catalog_name(file_stem(layout.sheet)) in KNOWN_SERIES and not any(f.role is Role.ID for f in facets):
        return ""
    # A heading such as "Key figures" is no better than the name that the user gave the file.
    telling = [f for f in facets if not f.is_caption or f.role in _STATED or announces_subject(f.label)]
    return _lone_name(telling)


def file_stem(sheet: Sheet) -> str:
    """Return the file's name without its suffix, to name a series of which the file says nothing."""
    file = PurePosixPath(sheet.file.replace("\\", "/").removesuffix(".gz"))
    return clean(re.sub(r" ?\(\d+\)$", "", file.stem)) or "series"


def told_apart(tables: Sequence[Table], by_sheet: bool) -> list[Table]:
    """Return the tables with longer names for different series that share one, such as that of a country.

    A name gains what differs in the titles and units, or with `by_sheet` the name of its sheet.
    Pieces of one series, which agree where they overlap, keep their name and so are joined.
    """
    holders: dict[str, list[int]] = {}
    for position, table in enumerate(tables):
        for name in table.levels.columns:
            holders.setdefault(name, []).append(position)
    renamed: list[dict[str, str]] = [{} for _ in tables]
    for name, positions in holders.items():
        if len(positions) == 1:
            continue
        parts = [_parts(tables[position], name) for position in positions]
        shared = set.intersection(*map(set, parts))
        extras = [[part for part in own if part not in shared and part not in name] for own in parts]
        sheets = [tables[position].place.partition(", sheet ")[2] for position in positions]
        if by_sheet and not all(extras) and all(sheets) and len(set(sheets)) == len(sheets):
            extras = [[sheet] for sheet in sheets]
        if all(extras) and _conflict([tables[position] for position in positions], name):
            for position, extra in zip(positions, extras, strict=True):
                renamed[position][name] = clean(f"{name}, {', '.join(extra)}")
    return [table.renamed(names) for table, names in zip(tables, renamed, strict=True)]


def _parts(table: Table, name: str) -> list[str]:
    return [part for part in (*table.titles.get(name, "").split(_TITLE_JOINT), table.units.get(name)) if part]


def _conflict(tables: Sequence[Table], name: str) -> bool:
    first, *others = (table.levels[name] for table in tables)
    return any(((first - other).abs() > 0).any() for other in others)
