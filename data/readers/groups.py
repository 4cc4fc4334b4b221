"""The user's sectors: a table that gives each series its group."""

import re
from collections.abc import Mapping

from ..errors import DataError, NoTableError, quoted
from ..limits import MAX_COLUMNS
from .files import sheets_in
from .options import ReadOptions
from .sheet import Sheet, clean

_HEADINGS = re.compile("(?P<series>series|name|id)|(?P<group>group|sector)")


def read_groups(name: str, content: bytes, options: ReadOptions | None = None) -> Mapping[str, str]:
    """Return each series' group, from the first sheet with columns headed `series` and `group`."""
    for sheet in sheets_in(name, content, (options or ReadOptions()).for_other_files()):
        for place, row in enumerate(sheet.rows):
            if len(found := row.headed(_HEADINGS)) == 2:
                return _groups(sheet, place + 1, found["series"], found["group"])
    raise NoTableError(f"{name} needs two columns, headed series and group, and a row for each series.")


def _groups(sheet: Sheet, first_row: int, series_column: int, group_column: int) -> dict[str, str]:
    groups: dict[str, str] = {}
    if len(rows := sheet.rows[first_row:]) > MAX_COLUMNS:
        raise DataError(f"{sheet.place} has {len(rows):,} rows of series, and the limit is {MAX_COLUMNS:,}.")
    sheet.check_decoded(rows)
    for row in rows:
        # Our own CSV files guard a name that looks like a formula with an apostrophe.
        series, group = (clean(row.at(each)).removeprefix("'") for each in (series_column, group_column))
        if series and group and groups.setdefault(series, group) != group:
            raise DataError(
                f"{sheet.where(row)}: {quoted(series)} is already in {quoted(groups[series])}. Give each "
                "series one group."
            )
    if not groups:
        raise DataError(f"{sheet.place} gives no series a group. Fill in both columns.")
    return groups
