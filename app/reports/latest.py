"""The newest reading, in numbers and in words: what the Overview leads with and the API returns."""

from dataclasses import asdict
from datetime import date
from typing import Any

import pandas as pd

from ...model.regimes.calls import CALL_RULE, calls
from ...model.regimes.probability import FEWEST_LABELS
from ...model.studies.backtest.scores import revision_range
from ..store.records import Record
from ..store.run import Run
from .wording import joined, labels_of

OLD_DATA_DAYS = {"month": 75, "quarter": 200}  # after the newest period's end
OLD_WEIGHTS_MONTHS = 12


def latest(run: Run, record: Record | None) -> dict[str, Any]:
    """`record` is a backtest of the same series, from which the likely revision is taken."""
    results, index = run.results, run.results.index
    newest = float(index.iloc[-1])
    revision = record and revision_range(record.readings)
    return {
        "run": run.id,
        "date": f"{results.dates[-1]:%Y-%m-%d}",
        "index": newest,
        "index_ma3": float(index.iloc[-3:].mean()),
        "change": newest - float(index.iloc[-2]),
        "kalman": float(results.kalman.iloc[-1]),
        "probability": None if results.probability is None else float(results.probability.iloc[-1]),
        "call": _call(run),
        "provisional": bool(results.provisional.iloc[-1]),
        "unpublished": [name for name, value in run.panel.growth.iloc[-1].items() if pd.isna(value)],
        "revision_range": revision
        and {"level": 0.9, "low": newest + revision[0], "high": newest + revision[1]},
        "summary": summary(run),
        "news": run.news and asdict(run.news),
        "source": asdict(run.panel.source),
        "warnings": warnings(run),
    }


def summary(run: Run) -> str:
    index, frequency = run.results.index, run.panel.frequency
    mean, change = index.iloc[-3:].mean(), index.iloc[-1] - index.iloc[-2]
    paces = (
        (-1.5, "far below"),
        (-0.7, "well below"),
        (-0.25, "somewhat below"),
        (0.25, "close to"),
        (0.7, "somewhat above"),
    )
    pace = next((words for limit, words in paces if mean < limit), "well above")
    move = "was little changed" if abs(change) < 0.25 else "rose" if change > 0 else "fell"
    parts = run.results.contributions.drop(columns="baseline").diff().iloc[-1]
    driver = labels_of(run.panel)[str(parts.idxmax() if change > 0 else parts.idxmin())]
    cause = "" if abs(change) < 0.25 else f", led by {driver}"
    return (
        f"Growth was {pace} its trend over the three {frequency.period}s to "
        f"{frequency.name(index.index[-1])}, and the index {move} in the latest {frequency.period}{cause}."
    )


def data_age_days(run: Run) -> int:
    """Days since the newest period ended."""
    end = run.results.dates[-1] + pd.DateOffset(months=run.panel.frequency.months)
    return (pd.Timestamp(date.today()) - end).days


def warnings(run: Run) -> list[str]:
    frequency, last, found = run.panel.frequency, run.results.dates[-1], []
    if (age := data_age_days(run)) > OLD_DATA_DAYS[frequency.period]:
        found.append(f"The data are old: they end in {frequency.name(last)}, {age // 30} months ago.")
    if last > pd.Timestamp(run.trained_through) + pd.DateOffset(months=OLD_WEIGHTS_MONTHS):
        found.append(f"The weights are old: they were trained through {frequency.name(run.trained_through)}.")
    return found


def unpublished_words(run: Run, names: list[str]) -> str:
    labels = labels_of(run.panel)
    return f"Not yet published, and filled in: {joined([labels[name] for name in names])}."


def why_no_probability(run: Run) -> str:
    if run.panel.chronology is None:
        return "This panel has no recession dates, so there is nothing to calibrate a probability on."
    return f"A probability needs at least {FEWEST_LABELS} dated periods both in and out of recession."


def _call(run: Run) -> dict[str, Any] | None:
    if run.results.probability is None:
        return None
    made = calls(run.results.probability)
    active = bool(made) and made[-1].end is None
    return {"active": active, "since": f"{made[-1].start:%Y-%m-%d}" if active else None, "rule": CALL_RULE}
