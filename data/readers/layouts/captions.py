"""The lines around a table: captions and legends above it, and totals, comments and footnotes below."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ...limits import MAX_COLUMNS
from ..dates import is_date, year_of
from ..numbers import is_figure, is_missing
from ..sheet import LONGEST_TITLE, Row, Sheet, clean, text_of
from ..vocabulary import Role, names_dates, role_of_label

SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|average|mean|median|min(imum)?|max(imum)?|count)\b.*", re.I
)
_FOOTNOTE = re.compile(r"[(\[\\]?(\d{1,2})[.)\]\\/]? +(?=\D*[^\W\d]{2})\S+ \S.*", re.S)


def captions(rows: Iterable[Row]) -> list[tuple[str, str]]:
    """Return each line as a label and a text, as in "Units: Percent". A heading has no label."""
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
    """Return whether a row is "# a comment", and not a spreadsheet's #### or #REF! in place of a date."""
    first = row.text(0)
    return first.startswith("#") and not re.fullmatch(r"#{2,}|#[A-Z/0]+[!?]|#N/A", first)


def footnote_mark(row: Row) -> str | None:
    """Return the number of a line such as "1) Provisional figures"."""
    if any(is_figure(cell) or is_missing(cell) for cell in row.cells[1:4] if cell != ""):
        return None
    # A comma in the text may have cut it up.
    found = len(row.cells) <= 4 and _FOOTNOTE.fullmatch(" ".join(map(text_of, row.cells)))
    return found[1] if found else None


def in_context(sheets: list[Sheet]) -> list[Sheet]:
    """Return the sheets of a workbook, each knowing its year and the titles that the first one lists."""
    years = [year_of(sheet.title or "") for sheet in sheets]
    # Beside other tables, a lone sheet with a year for its title is more likely a summary.
    if sum(map(bool, years)) > 1 or not any(has_figures(s) for s in sheets if not year_of(s.title or "")):
        sheets = [replace(sheet, year=year) for sheet, year in zip(sheets, years, strict=True)]
    first = next((sheet for sheet in sheets if sheet.rows), None)
    titles = _entries(first.rows[:MAX_COLUMNS]) if first and len(sheets) > 1 else {}
    return [sheet if sheet is first or not titles else replace(sheet, labels=titles) for sheet in sheets]


def has_figures(sheet: Sheet) -> bool:
    return any(is_figure(cell) for row in sheet.top for cell in row.cells[1:])


def split_off_legend(above: list[Row], header: Row | None) -> tuple[list[Row], dict[str, str]]:
    """Return the rows above the data that follow any legend of the header's names, and its titles."""
    if header is None:
        return above, {}
    names = {clean(cell) for cell in header.cells[1:] if role_of_label(clean(cell)) is Role.SUBJECT}
    lines = [row for row in above if row.number < header.number and names & _entries([row]).keys()]
    return (above[above.index(lines[-1]) + 1 :], _entries(lines)) if lines else (above, {})


def _entries(rows: Iterable[Row]) -> dict[str, str]:
    entries = {}
    for row in rows:
        name, *rest = (clean(cell, LONGEST_TITLE) for cell in row.cells[:4])
        texts = [text for text in rest if text and not is_figure(text) and not _is_release(text)]
        if name and texts and name not in texts and not names_dates(name):
            entries.setdefault(name, "; ".join(dict.fromkeys(texts)))
    return entries


def _is_release(text: str) -> bool:
    return is_date(text.rpartition(": ")[2])
