"""Many vintages in one table, with a column a vintage."""

from collections.abc import Sequence

import pandas as pd

from ..errors import NoTableError, listed
from ..periods import without_blank_ends
from ..table import Vintages
from .dates import is_date
from .frequency import place_series
from .layouts.date_column import TOP_ROWS
from .options import ReadOptions
from .series.plain_names import file_stem
from .series.real_time import check_whole_vintages, positions_of, vintage_columns
from .sheet import Sheet, text_of
from .tables import read_by, recipes_for


def has_vintage_columns(sheet: Sheet, at_least: int = 1) -> bool:
    """Whether a row near the top begins with a label, and goes on with so many vintages of one series."""
    rows = (row for row in sheet.rows[:TOP_ROWS] if not is_date(row.cells[0]))
    headers = (vintage_columns([text_of(cell) for cell in row.cells[1:]]) for row in rows)
    return any(len(columns) >= at_least for found in headers for columns in found.values())


def read_vintage_columns(sheet: Sheet, names: Sequence[str], options: ReadOptions) -> dict[str, Vintages]:
    """For each series that is named, its vintages. Of several in one month, the last counts."""
    found = read_by(sheet, recipes_for(sheet, options)[0], options)
    layout = found.layout
    columns = vintage_columns([series.name for series in found.series], file_stem(layout))
    wanted = positions_of(names, list(columns))
    if not wanted:
        raise NoTableError(
            f"{sheet.place} has vintages of {listed(columns) or 'no series'}, and none of {listed(names)}. "
            "Give the vintages of the run's series, under the same names."
        )
    observed = {series.name: series.observed for series in found.series}
    levels, _ = place_series(found.calendar, observed, sheet.place, layout.where)
    vintages = {}
    for name, position in wanted.items():
        labels = {day: found.series[i].name for day, i in list(columns.values())[position]}
        own = {day: levels[label].to_frame(name) for day, label in labels.items() if label in levels}
        check_whole_vintages(sheet.place, name, {day: int(frame[name].count()) for day, frame in own.items()})
        vintages[name] = {pd.Timestamp(d.year, d.month, 1): without_blank_ends(own[d]) for d in own}
    return vintages
