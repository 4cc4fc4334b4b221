"""The exported tables, and CSV that a spreadsheet cannot mistake for formulas."""

import re
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ...model.nowcast.quarters import COLUMNS
from ...model.regimes.calls import in_call
from ...model.regimes.outlook import HORIZONS
from ..errors import AppError
from ..store.monitors import Monitor
from ..store.releases import Release
from ..store.run import Run
from .releases.came import came, reconstructed
from .releases.coming import coming

RUN_TABLES = (
    "index",
    "projections",
    "attention",
    "contributions",
    "turning_points",
    "nowcast",
    "sectors",
    "groups",
    "outlook",
)
TABLES = (*RUN_TABLES, "readings", "releases")  # the last two are a monitor's


def index_table(run: Run) -> pd.DataFrame:
    """Return the `index` table by date. A column that the run does not have is empty.

    It ends with the index, as released programs expect, even if the probability has moved on.
    """
    results, labels = run.results, run.panel.recessions
    probability = results.probability
    return pd.DataFrame(
        {
            "index": results.index,
            "index_ma3": results.index.rolling(3).mean(),
            "member_low": results.members.min(axis=1),
            "member_high": results.members.max(axis=1),
            "kalman": results.kalman,
            "recession": None if labels is None else labels.reindex(results.dates),
            "provisional": results.provisional.astype(int),
            "probability": probability,
            "call": None if probability is None else in_call(probability),
            "probability_smoothed": results.probability_smoothed,
            "probability_ahead": results.probability_ahead,
            "wide": results.wide,
            "wide_kalman": results.wide_kalman,
        },
        results.dates,
    )


def table(run: Run, name: str, start: str | None = None, end: str | None = None) -> pd.DataFrame:
    """Return a table from `start` through `end`, which select projections by origin and turns by peak."""
    if name not in RUN_TABLES:
        raise AppError(f'There is no table "{name[:40]}". Choose from {", ".join(TABLES)}.')
    if name == "groups":
        return pd.DataFrame((run.results.groups or {}).items(), columns=["series", "group"])
    frame = index_table(run) if name == "index" else getattr(run.results, name)
    if frame is None:  # the run has no target, no sectors or no outlook
        columns = {"nowcast": COLUMNS, "sectors": ["falling"], "outlook": list(HORIZONS)}[name]
        frame = pd.DataFrame(index=pd.DatetimeIndex([], name="date"), columns=columns)
    frame = frame.reset_index() if frame.index.name else frame
    return between(frame, frame.iloc[:, 0], start, end)


def readings_table(monitor: Monitor, start: str | None = None, end: str | None = None) -> pd.DataFrame:
    frame = monitor.readings.table()
    return between(frame, frame["date"], start, end)


def releases_table(
    monitor: Monitor, run: Run, start: str | None = None, end: str | None = None
) -> pd.DataFrame:
    """Return what came on the way to the run's data, and then what is coming."""
    updates = came(monitor, run) or [reconstructed(monitor, run)]
    rows = [row.model_dump() for each in (*updates, coming(monitor, run, date.today())) for row in each]
    for row in (each for each in rows if each["starts_call"] is None and "starts_call" in each["words"]):
        row["note"] = f"{row['note']} Would start a call: {row['words']['starts_call'].lower()}.".strip()
    frame = pd.DataFrame(rows, columns=list(Release.model_fields)).drop(columns="words")
    numbers = ["expected", "actual", "nowcast_effect", "probability_effect", "surprise", "starts_call"]
    kinds = dict.fromkeys(["released", "date", "quarter"], "M8[us]") | dict.fromkeys(numbers, float)
    frame = frame.astype(kinds | {"approximate": int})
    return between(frame, frame["date"], start, end)


def between(frame: pd.DataFrame, dates: pd.Series, start: str | None, end: str | None) -> pd.DataFrame:
    first = month(start, "start") if start else dates.min()
    last = month(end, "end", last=True) if end else dates.max()
    if start and end and first > last:
        raise AppError(f"The start, {start}, is after the end, {end}. Swap them.")
    return frame[dates.between(first, last)]


def month(text: str, field: str, last: bool = False) -> pd.Timestamp:
    """Parse 2008, 2008Q3, 2008-09 or 2008-09-15 as a month. `last` takes a year's or quarter's last."""
    found = re.fullmatch(
        r"(\d{4})(?:-?Q([1-4])|[-/](0?[1-9]|1[0-2])(?:[-/](?:[0-2]?\d|3[01]))?)?", text.strip(), re.I
    )
    if not found or not int(found[1]):
        raise AppError(f'The {field}, "{text[:40]}", is not a date. Write it like 2008-09.')
    year, quarter, number = found.groups()
    if quarter:
        number = 3 * int(quarter) - (0 if last else 2)
    return pd.Timestamp(int(year), int(number or (12 if last else 1)), 1)


def to_csv(frame: pd.DataFrame, digits: int = 8) -> str:
    safe = frame.copy()
    for position, kind in enumerate(frame.dtypes):
        column = frame.iloc[:, position]
        if pd.api.types.is_datetime64_any_dtype(kind):
            days = column.to_numpy().astype("datetime64[D]").astype(str)
            safe.isetitem(position, np.where(column.isna(), "", days))
        elif not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(
                position, column.map({value: _as_text(value) for value in column.unique()}).to_numpy()
            )
    header = [_as_text(str(name)) for name in frame.columns]
    return safe.to_csv(index=False, header=header, float_format=f"%.{digits}g", lineterminator="\n")


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value
