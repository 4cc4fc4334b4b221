"""A facet is one thing that a file says about its series: a key column, a header row or a caption."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..dates import is_full_date
from ..layouts.captions import captions
from ..layouts.layout import Layout
from ..numbers import is_number
from ..recipe import Recipe
from ..sheet import LONGEST_TITLE, Row, clean
from ..vocabulary import (
    Role,
    announces_subject,
    is_no_name,
    names_dates,
    role_of_label,
    role_of_text,
    says_nothing,
)

_BRACKETED = re.compile(r"\(.*\)|\[.*\]")


@dataclass(frozen=True, eq=False)
class Facet:
    label: str
    texts: list[str]  # one for each series
    row: Row | None = None  # if it is a header row
    is_caption: bool = False

    @cached_property
    def role(self) -> Role:
        role = role_of_label(self.label)
        texts = {text for text in self.texts if not says_nothing(text)}
        if role is Role.VALUE or names_dates(self.label):
            role = Role.SUBJECT
        if role is not Role.SUBJECT or not texts:
            return role
        if all(map(is_full_date, texts)):
            return Role.RELEASE
        if all(map(is_no_name, texts)):
            return Role.VALUE
        if self.label and not names_dates(self.label) and all(map(is_number, texts)):
            return Role.CODE
        roles = [role_of_text(text) for text in texts]
        for kind in (Role.UNIT, Role.TREATMENT, Role.FREQUENCY):
            if roles.count(kind) > len(roles) / 2:
                return kind
        if all(map(_BRACKETED.fullmatch, texts)):
            return Role.UNIT
        return Role.CODE if all(map(is_number, texts)) else role

    def picked(self, positions: Sequence[int]) -> "Facet":
        return replace(self, texts=[self.texts[position] for position in positions])


def header_facets(layout: Layout, columns: Sequence[int], recipe: Recipe) -> list[Facet]:
    """Return the recipe's header rows, each with a text for each of the given columns."""
    width, facets = max(columns) + 1, []
    rows = [r for r in layout.above if recipe.time != "down" or r.number in (recipe.headers or ())]
    if recipe.naming == "wrapped":
        words = [" ".join(clean(row.at(column)) for row in rows) for column in columns]
        return [Facet("", [clean(text) for text in words], layout.header)]
    starts: set[int] = set()  # where a merged cell of a higher row begins
    for row in rows:
        label = clean(row.at(layout.date_column))
        texts = [clean(row.at(column), LONGEST_TITLE) for column in range(width)]
        texts[layout.date_column : layout.date_column + 1] = [""]
        merged = not recipe.is_across and role_of_label(label) in (Role.SUBJECT, Role.PLACE)
        if merged and row is not layout.above[-1]:
            own = {column for column, text in enumerate(texts) if text}
            if not own >= set(columns):  # a remark in brackets heads no group of columns
                own = {column for column in own if not _BRACKETED.fullmatch(texts[column])}
            for column in range(max(layout.date_column, min(columns) - 1) + 1, width):
                if not texts[column] and column not in starts:
                    texts[column] = texts[column - 1]
            starts |= own
        facets.append(Facet(label, [texts[column] for column in columns], row))
    return facets


def caption_facets(layout: Layout, recipe: Recipe, count: int) -> list[Facet]:
    """Return what the lines above the table say of all its series."""
    rows = [r for r in layout.above if r.number not in (recipe.headers or ()) and layout.is_above_header(r)]
    rows, facets = [*layout.sheet.preamble, *(rows if recipe.time == "down" else ())], []
    cells = {row.at(0) for row in rows}
    for label, text in captions(rows):
        role = role_of_label(label)
        is_number_of_table = role is Role.SUBJECT and re.fullmatch(r"[\d -]{6,}", text)
        is_bare_label = not label and role_of_label(text) is Role.UNIT
        if "://" in text or is_number_of_table or is_bare_label or names_dates(label):
            continue
        if role is Role.SUBJECT and not announces_subject(label) and f"{label}: {text}" in cells:
            text = f"{label}: {text}"  # the label is the subject, as in "Orders: Germany"
        facets.append(Facet(clean(label) or "heading", [clean(text, LONGEST_TITLE)] * count, is_caption=True))
    return facets


def unpacked(facet: Facet) -> list[Facet]:
    """Return a facet for each key, where one cell holds several under a label like "unit,geo"."""
    labels = facet.label.partition("\\")[0].split(",")
    cells = [text.split(",") for text in facet.texts]
    if "\\" not in facet.label or any(len(parts) != len(labels) for parts in cells):
        return [facet]
    return [Facet(label, [parts[i].strip() for parts in cells]) for i, label in enumerate(labels)]
