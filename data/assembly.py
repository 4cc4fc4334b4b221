"""The steps from uploaded files to a panel: read_tables, then suggest, then build_panel."""

from collections.abc import Sequence

import pandas as pd

from .errors import DataError, listed
from .names import free_name
from .panel import Panel
from .periods import merge, without_blank_ends
from .readers.chronologies import read_chronology
from .readers.options import ReadOptions
from .readers.tables import Table, read_file
from .suggestions import NOTES, TRANSFORM_CODES, Draft, suggest
from .validation import build_panel

__all__ = ["Draft", "build_panel", "coverage", "read_chronology", "read_prior", "read_tables", "suggest"]


def read_tables(uploads: Sequence[tuple[str, bytes]], options: ReadOptions | None = None) -> pd.DataFrame:
    """Every series in the files, on one grid.

    The frame's `attrs` carry the readers' "notes" and FRED-MD's "transform_codes" on to `suggest`.
    """
    if not uploads:
        raise DataError("No file was given. Choose at least one.")
    return combine(
        [table for name, content in uploads for table in read_file(name, content, options or ReadOptions())]
    )


def combine(tables: Sequence[Table]) -> pd.DataFrame:
    levels = merge([(table.place, table.levels) for table in tables])
    names = {name: free_name(name, levels.columns) for name in levels.columns}
    notes = [note for table in tables for note in table.notes]
    notes += [
        f"The series {name} is called {new} here, because the output has a column {name} of its own."
        for name, new in names.items()
        if new != name
    ]
    codes = {
        names[name]: code for table in tables for name, code in table.transform_codes.items() if name in names
    }
    levels = levels.rename(columns=names)
    levels.attrs = {NOTES: notes, TRANSFORM_CODES: codes}
    return levels


def read_prior(name: str, content: bytes, options: ReadOptions | None = None) -> pd.Series:
    tables = read_file(name, content, options or ReadOptions(), sheet_must_exist=False)
    levels = merge([(table.place, table.levels) for table in tables])
    if len(levels.columns) > 1:
        raise DataError(
            f"{name} holds {len(levels.columns)} series ({listed(levels.columns)}), and a prior is one. "
            "Give --prior a file with dates and one column, or the name of a column in the data."
        )
    return levels.iloc[:, 0].rename("prior")


def coverage(panel: Panel) -> pd.DataFrame:
    """For each series, its `first` and `last` period and the number of periods missing between: `gaps`."""
    spans = {spec.name: without_blank_ends(panel.levels[[spec.name]]) for spec in panel.series}
    rows = [(span.index[0], span.index[-1], int(span.isna().to_numpy().sum())) for span in spans.values()]
    return pd.DataFrame(rows, index=pd.Index(list(spans), name="series"), columns=["first", "last", "gaps"])
