"""Names that a file states outright, in one header row or one key column. Stored runs rely on these."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from ...catalog import KNOWN_SERIES, catalog_name
from ..layouts.layout import Layout
from ..numbers import is_missing
from ..sheet import clean
from ..vocabulary import Role, announces_subject, is_no_name, names_dates
from .columns import Column
from .facets import Facet
from .naming import short_names

_NAMING = (Role.SUBJECT, Role.ID, Role.TITLE, Role.PLACE, Role.CODE)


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
    """In a long table with one column of numbers, the first column that names every series by itself."""
    if sum(column.numeric for column in columns) > 1:
        return None
    for key in keys:
        if (
            key.role in _NAMING
            and len(set(key.texts)) == len(key.texts)
            and not any(map(is_missing, key.texts))
        ):
            return [clean(text) for text in key.texts]
    return None


def with_stand_ins(
    layout: Layout, figures: Sequence[Column], names: list[str], facets: Sequence[Facet]
) -> list[str]:
    """For a column without a name, or headed "value", whatever else the file calls its series."""
    own = _stated_name(layout, facets) if len(names) == 1 and is_no_name(names[0]) else ""
    shared = _stated_name(layout, [f for f in facets if not f.row]) if len(names) > 1 else ""

    def stand_in(name: str, column: Column) -> str:
        if name and not re.fullmatch(r"values?|obs_value", name, re.I):
            return own or name
        stem = own or shared or file_stem(layout)
        return stem if name or len(names) == 1 else f"{stem} {column.position + 1}"

    return [stand_in(name, column) for name, column in zip(names, figures, strict=True)]


def _stated_name(layout: Layout, facets: Sequence[Facet]) -> str:
    if catalog_name(file_stem(layout)) in KNOWN_SERIES and not any(f.role is Role.ID for f in facets):
        return ""
    # A heading such as "Key figures" is no better than the name that the user gave the file.
    telling = [
        f for f in facets if not f.is_caption or f.role in (Role.ID, Role.TITLE) or announces_subject(f.label)
    ]
    return short_names(telling, 1)[0]


def file_stem(layout: Layout) -> str:
    """The last resort, for a file that says nothing at all of its series."""
    file = PurePosixPath(layout.sheet.file.replace("\\", "/").removesuffix(".gz"))
    return clean(re.sub(r" ?\(\d+\)$", "", file.stem)) or "series"
