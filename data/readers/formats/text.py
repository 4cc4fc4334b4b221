"""Delimited and space-aligned text files."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from ...errors import DataError
from ...limits import MAX_COLUMNS
from ..allowance import Allowance
from ..dates import is_date, is_month_or_quarter, part_of_year
from ..sheet import Cell, Row, Sheet, filled_rows
from .decoding import decode

_DELIMITERS = ("\t", ";", "|", ",")  # the comma is last, because it also occurs inside numbers and dates
_GAPS = (r"\s{2,}", r"\s+")
_SAMPLE_LINES = 300
_SAMPLE_WIDTH = 1_500


def read_text(name: str, content: bytes, encoding: str | None, allowance: Allowance) -> Sheet:
    text, notes, doubt = decode(name, content, encoding)
    if text.lstrip()[:1] in ("<", "{") or re.match(r"\s*\[\s*[\[{]", text):
        raise DataError(
            f"{name} is a web page, XML or JSON, not a table. Download the data again as CSV or Excel, "
            "or open the file in a spreadsheet and save it as CSV."
        )
    # Blank lines are not rows, so only a count far over the limit settles it before the text is split.
    allowance.check(name, max(text.count("\n") // 4, text.count("\r") // 8), 0)
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = _find_separator(lines)
    rows = filled_rows(_split(name, lines, separator), name, allowance)
    is_short = len(lines) > 2 and lines[-1].count(separator) < lines[-2].count(separator)
    if is_short and is_date(lines[-1].split(separator)[0]):
        notes += (f"{name} ends in the middle of its last row. If the download was cut short, repeat it.",)
    return Sheet(name, rows, delimiter=" " if separator in _GAPS else separator, notes=notes, doubt=doubt)


def _find_separator(lines: list[str]) -> str:
    """Return the separator that leaves a date beside other cells in the most lines."""
    sample = [line[:_SAMPLE_WIDTH] for line in islice(filter(str.strip, lines), _SAMPLE_LINES)]
    dated = {}
    for separator in (*_DELIMITERS, *_GAPS):
        rows = ([cell for cell in _cells(line, separator) if cell] for line in sample)
        if separator in _GAPS:  # spaces set off a year or a month in any sentence
            dated[separator] = sum(len(cells) > 1 and _may_be_date(cells[0]) for cells in rows)
        else:
            dated[separator] = sum(len(cells) > 1 and any(map(_may_be_period, cells)) for cells in rows)
        if dated[separator] > 0.9 * len(sample):
            break
        undecided = separator in _DELIMITERS and max(dated.values()) <= len(sample) / 2
        if undecided and any(_is_row_of_dates(line, separator) for line in sample[:30]):
            return separator
    best = max(dated.values())
    if best == 0:
        return max(_DELIMITERS, key=lambda delimiter: sum(delimiter in line for line in sample))
    return next(separator for separator, count in dated.items() if count > best / 2)


def _is_row_of_dates(line: str, separator: str) -> bool:
    return len({cell for cell in _cells(line, separator)[:60] if is_date(cell) or part_of_year(cell)}) > 3


def _may_be_date(cell: str) -> bool:
    return bool(re.fullmatch(r"\d{4,8}([.,]0+)?|\d{4}\.\d\d", cell)) or is_date(cell)


def _may_be_period(cell: str) -> bool:
    return _may_be_date(cell) or (len(cell) > 2 and is_month_or_quarter(cell))


def _cells(line: str, separator: str) -> list[str]:
    if separator in _GAPS:
        return [cell.strip('"') for cell in re.split(separator, line.strip(), maxsplit=MAX_COLUMNS)]
    return [_trim(cell) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def _trim(cell: str) -> str:
    cell = cell.strip()
    # Two ways of keeping a spreadsheet from converting a cell.
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.strip("'") if cell.startswith("'") else cell


def _split(name: str, lines: list[str], separator: str) -> Iterator[Row]:
    if separator in _GAPS:
        yield from (Row(number, [*_cells(line, separator)]) for number, line in enumerate(lines, 1))
        return
    number = 1
    try:
        reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
        for raw in reader:
            if reader.line_num > number and any(
                is_date(line.partition(separator)[0]) for line in lines[number : reader.line_num]
            ):
                raise csv.Error
            if len(raw) > MAX_COLUMNS:
                raw[MAX_COLUMNS:] = ["".join(raw[MAX_COLUMNS:])]  # blank, or enough to be refused
            line = lines[number - 1]
            cells: list[Cell] = list(map(_trim if "'" in line or '="' in line else str.strip, raw))
            yield Row(number, cells)
            number = reader.line_num + 1
    except (csv.Error, ValueError):
        raise DataError(
            f"{name}, row {number}: a quotation mark is never closed, or a cell is far too long. "
            "Mend that row, or save the file again as CSV."
        ) from None
