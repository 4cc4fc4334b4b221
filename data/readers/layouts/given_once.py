"""Labels that a long table gives only once: in the first of their rows, or as a heading above them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, product

from ..dates import is_date
from ..numbers import is_figure
from ..sheet import Cell, Row, Sheet, clean
from ..vocabulary import Role, role_of_label
from .captions import footnote_mark, is_comment

FEWEST_REPEATS = 6  # fewer repeated dates than this are duplicates, not another series
_DEEPEST = 3  # levels of headings
_LABEL_COLUMNS = 12


def filled_down(sheet: Sheet, date_column: int) -> Sheet:
    """Return the sheet with each label or date that is given once repeated in all of its rows."""
    start = next((i for i, row in enumerate(sheet.top) if is_date(row.at(date_column))), None)
    if start is None or date_column >= _LABEL_COLUMNS:
        return sheet
    cells = sheet.rows[start].cells
    end = next((c for c in range(date_column + 1, len(cells)) if is_figure(cells[c])), date_column + 1)
    body = [row for row in sheet.rows[start:] if len(row.cells) > end and row.cells[end - 1] != ""]
    columns = [c for c in range(min(end - 1, _LABEL_COLUMNS)) if _is_given_once([r.cells[c] for r in body])]
    if not columns:
        return sheet
    dates = [row.at(date_column) for row in body]
    is_one_series = columns[-1] < date_column and all(row.cells[columns[-1]] == "" for row in body[1:])
    if len(dates) - len(set(dates)) < FEWEST_REPEATS and not is_one_series:
        return sheet
    filled = {id(row): row.cells.copy() for row in body}
    for (upper, cells), column in product(pairwise(filled.values()), columns):
        cells[column] = upper[column] if cells[column] == "" else cells[column]
    return replace(sheet, rows=[Row(row.number, filled.get(id(row), row.cells)) for row in sheet.rows])


def _is_given_once(cells: list[Cell]) -> bool:
    repeated = any(one == other != "" for one, other in pairwise(cells))
    return cells[:1] != [""] and not repeated and cells.count("") > 0.4 * len(cells)


def sections_of(rows: Sequence[Row], header: Row | None, data: Sequence[Row], date_column: int) -> list[str]:
    """Return the heading that each row of data stands under, if the dates begin anew under each heading."""
    if len(rows) - len(data) < 2:
        return []
    is_data = {id(row) for row in data}
    blocks: list[tuple[list[str], list[Cell]]] = [([], [])]  # the headings, and the dates below them
    for row in rows:
        if id(row) in is_data:
            blocks[-1][1].append(row.at(date_column))
        elif (heading := _heading(row)) and (header is None or row.cells != header.cells):
            if blocks[-1][1]:
                blocks.append(([], []))
            blocks[-1][0].append(heading)
    blocks = [block for block in blocks if block[1]]
    dates = [day for _, own in blocks for day in set(own)]
    if len(dates) - len(set(dates)) < FEWEST_REPEATS:
        return []
    depth = min(_DEEPEST, max(len(headings) for headings, _ in blocks[1:]))
    sections, path = [], []
    for headings, dates in blocks:
        path = [*path[: max(0, depth - len(headings))], *headings[-depth:]]
        sections += [", ".join(path)] * len(dates)
    return sections


def _heading(row: Row) -> str:
    texts = [clean(cell) for cell in row.cells if cell != ""]
    if not 1 <= len(texts) <= 2 or is_comment(row) or footnote_mark(row) or any(map(is_figure, texts)):
        return ""
    text = " ".join(texts).rstrip(":")
    has_words = any(c.isalpha() or c == "\ufffd" for c in text)
    return text if has_words and role_of_label(text) not in (Role.ASIDE, Role.RELEASE) else ""
