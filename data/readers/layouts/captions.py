"""The lines around a table: captions above it, and totals, comments and footnotes below."""

import re
from collections.abc import Iterable

from ..numbers import is_figure, is_missing
from ..sheet import Row, text_of
from ..vocabulary import Role, role_of_label

SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|average|mean|median|min(imum)?|max(imum)?|count)\b.*", re.I
)
_FOOTNOTE = re.compile(r"[(\[\\]?(\d{1,2})[.)\]\\/]? +(?=\D*[^\W\d]{2})\S+ \S.*", re.S)


def captions(rows: Iterable[Row]) -> list[tuple[str, str]]:
    """Each line as a label and a text, as in "Units: Percent". A heading has no label."""
    found = []
    for row in rows:
        first, *rest = [text_of(cell) for cell in row.cells if cell != ""] or [""]
        text = " ".join([first, *rest])
        if text.startswith(("#", "```")):
            continue
        if rest and role_of_label(first) is Role.ID and ": " not in first:
            found.append((first.rstrip(":"), rest[0]))
        elif labelled := re.fullmatch(r"([^\W\d][^:]{0,30}|\d\w{2,11}):\s+(.+)", text, re.S):
            found.append((labelled[1], labelled[2]))
        elif len(rest) == 1:
            found.append((first, rest[0]))
        elif re.search(r"[^\W\d_]", text):
            found.append(("", text))
    return found


def is_comment(row: Row) -> bool:
    """True for "# a comment", but not for a spreadsheet's #### or #REF! where a date should be."""
    first = text_of(row.at(0))
    return first.startswith("#") and not re.fullmatch(r"#{2,}|#[A-Z/0]+[!?]|#N/A", first)


def footnote_mark(row: Row) -> str | None:
    """The number of a line such as "1) Provisional figures"."""
    if any(is_figure(cell) or is_missing(cell) for cell in row.cells[1:4] if cell != ""):
        return None
    # A comma in the text may have cut it up.
    found = len(row.cells) <= 4 and _FOOTNOTE.fullmatch(" ".join(map(text_of, row.cells)))
    return found[1] if found else None
