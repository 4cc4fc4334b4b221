"""The newest reading, in numbers and in words: what the Overview leads with and the API returns."""

from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ...data.periods import QUARTERLY, Frequency
from ...model.regimes.calls import CALL_RULE, open_call
from ..store.monitors import Monitor
from ..store.readings import COLUMNS
from ..store.records import Record
from ..store.run import Run
from .nowcast import latest_nowcast
from .wording import all_labels, chance, joined, labels_of

OLD_DATA_DAYS = {"month": 75, "quarter": 200}  # after the newest period's end
OLD_WEIGHTS_MONTHS = 12
MOST_OPEN_QUARTERS = 3  # of the target, unpublished without remark
ENDED_MONTHS = 6  # by which a series of the index may trail the others without remark
LATE_PERIODS = 2  # by which a supporting series may trail the index without remark
_FELT = 0.02  # in log-odds


def latest(run: Run, record: Record | None) -> dict[str, Any]:
    """`record` is a backtest of the same series, from which the likely revision is taken."""
    results, index = run.results, run.results.index
    newest = float(index.iloc[-1])
    effects = results.probability_effects
    revision = record and record.revision_range
    return {
        "run": run.id,
        "date": f"{results.dates[-1]:%Y-%m-%d}",
        "index": newest,
        "index_ma3": float(index.iloc[-3:].mean()),
        "change": newest - float(index.iloc[-2]),
        "kalman": float(results.kalman.iloc[-1]),
        "probability": _newest(results.probability),
        "call": _call(run),
        "provisional": bool(results.provisional.iloc[-1]),
        "unpublished": [name for name, value in run.results.inputs.growth.iloc[-1].items() if pd.isna(value)],
        "revision_range": revision
        and {"level": 0.9, "low": newest + revision[0], "high": newest + revision[1]},
        "summary": summary(run),
        "news": run.news and asdict(run.news),
        "source": asdict(run.panel.source),
        "warnings": warnings(run),
        "probability_ahead": _newest(results.probability_ahead),
        "probability_effects": None if effects is None else effects.iloc[-1].to_dict(),
        "nowcast": latest_nowcast(run),
    }


def newest_reading(monitor: Monitor) -> dict[str, Any]:
    """What its active run says. All but the name are None while it has no run."""
    now = monitor.runs.glance()
    said = (
        (now.created, now.date, now.indexes[-1], now.probability, now.call, now.nowcast)
        if now
        else [None] * len(COLUMNS)
    )
    return {"name": monitor.name, **dict(zip(COLUMNS, said, strict=True))}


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
    published = run.results.inputs.growth.iloc[-1].dropna().index
    parts = run.results.contributions[published].diff().iloc[-1] * np.sign(change)
    led = abs(change) >= 0.25 and parts.max() > 0
    cause = f", led by {labels_of(run.panel)[str(parts.idxmax())]}" if led else ""
    return (
        f"Growth was {pace} its trend over the three {frequency.period}s to "
        f"{frequency.name(index.index[-1])}, and the index {move} in the latest {frequency.period}{cause}."
        f"{_why(run)}"
    )


def _why(run: Run) -> str:
    """The series that did most to raise and to lower the newest probability."""
    results = run.results
    if results.probability is None:
        return ""
    said = f" The recession probability is {chance(results.probability.iloc[-1])}"
    if results.model.regimes is None:
        return f"{said}."
    effects = pd.Series(results.arrays["log_odds_effects"][-1], list(results.model.regimes.names))
    labels, moves = all_labels(run.panel), {"raised": effects, "lowered": -effects}
    causes = [
        f"{verb} most by {labels[str(own.idxmax())]}" for verb, own in moves.items() if own.max() > _FELT
    ]
    return f"{said}{', ' * bool(causes)}{' and '.join(causes)}."


def data_age_days(newest: pd.Timestamp | str, frequency: Frequency) -> int:
    """Days since the newest period ended."""
    end = pd.Timestamp(newest) + pd.DateOffset(months=frequency.months)
    return (pd.Timestamp(date.today()) - end).days


def warnings(run: Run) -> list[str]:
    frequency, last, found = run.panel.frequency, run.results.dates[-1], []
    if (age := data_age_days(last, frequency)) > OLD_DATA_DAYS[frequency.period]:
        found.append(f"The data are old: they end in {frequency.name(last)}, {age // 30} months ago.")
    if last > pd.Timestamp(run.trained_through) + pd.DateOffset(months=OLD_WEIGHTS_MONTHS):
        found.append(f"The weights are old: they were trained through {frequency.name(run.trained_through)}.")
    for name, growth in run.results.inputs.growth.items():
        if (ends := growth.dropna().index[-1]) < last - pd.DateOffset(months=ENDED_MONTHS):
            label = labels_of(run.panel)[str(name)]
            found.append(f"The index lacks {label}, whose figures end in {frequency.name(ends)}.")
    for name, growth in run.results.supporting.items():
        ends = growth.dropna().index[-1]
        if ends < last - pd.DateOffset(months=LATE_PERIODS * frequency.months):
            label = all_labels(run.panel)[str(name)]
            found.append(f"The probability lacks {label}, whose figures end in {frequency.name(ends)}.")
    spec, waiting = run.panel.target_spec, run.results.open_nowcasts
    if spec and waiting is not None and len(waiting) > MOST_OPEN_QUARTERS:
        found.append(f"The nowcast lacks {spec.label} from {QUARTERLY.name(waiting.index[0])} on.")
    return found


def unpublished_words(run: Run, names: list[str]) -> str:
    labels = labels_of(run.panel)
    return f"Not yet published, and filled in: {joined([labels[name] for name in names])}."


def _newest(values: pd.Series | None) -> float | None:
    return None if values is None else float(values.iloc[-1])


def _call(run: Run) -> dict[str, Any] | None:
    if run.results.probability is None:
        return None
    call = open_call(run.results.probability)
    return {"active": call is not None, "since": call and f"{call.start:%Y-%m-%d}", "rule": CALL_RULE}
