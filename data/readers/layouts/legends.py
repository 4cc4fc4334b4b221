"""A legend: lines such as "INDPRO, Industrial production", above a table or on a sheet of their own."""

from collections.abc import Iterable
from dataclasses import replace

from ...limits import MAX_COLUMNS
from ..dates import is_date
from ..numbers import is_figure
from ..sheet import LONGEST_TITLE, Row, Sheet, clean
from ..vocabulary import Role, names_dates, role_of_label


def with_legends(sheets: list[Sheet]) -> list[Sheet]:
    """The sheets of a workbook, each knowing the titles that the first one lists."""
    first = next((sheet for sheet in sheets if sheet.rows), None)
    titles = _entries(first.rows[:MAX_COLUMNS]) if first and len(sheets) > 1 else {}
    return [sheet if sheet is first or not titles else replace(sheet, labels=titles) for sheet in sheets]


def split_off_legend(above: list[Row], header: Row | None) -> tuple[list[Row], dict[str, str]]:
    """The rows above the data that are left after any legend of the header's names, and its titles."""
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
