"""The newest reading, in numbers and in words: what the Overview leads with and the API returns."""

from copy import deepcopy
from dataclasses import asdict
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ...data import Panel
from ...data.errors import listed
from ...data.panel import LEADING_ROLES, are_known
from ...data.periods import QUARTERLY, Frequency
from ...data.prepare.screening import NEWEST, held_out_words, unusual_words
from ...model import Results
from ...model.diagnostics import ended_series
from ...model.model import SECTOR
from ...model.regimes.calls import CALL_RULE, open_call
from ...model.regimes.outlook import HORIZONS
from ..store.editions import Caution, Nowcasts
from ..store.monitors import Monitor
from ..store.readings import COLUMNS
from ..store.records import Record
from ..store.run import Run
from .nowcast import latest_nowcast, nowcast_sentence, nowcasts_of
from .outlook import outlook_sentence
from .wording import (
    age_words,
    all_labels,
    chance,
    figure,
    input_labels,
    joined,
    signed,
    stale_words,
    unit_of,
    weeks_words,
)

OLD_DATA_DAYS = {"month": 75, "quarter": 200}  # after the newest period's end
OLD_WEIGHTS_MONTHS = 12
MOST_OPEN_QUARTERS = 3  # of the target, unpublished without remark
EARLIER_PROBABILITY = (
    "This run's recession probability comes from an earlier release, in which worse news could lower it. "
    "The next update or retrain corrects that."
)
UNITED_STATES = "United States"
_NOTABLE_MOVE = 0.01  # the smallest change in the probability that the summary explains


def latest(run: Run, record: Record | None, today: date | None = None) -> dict[str, Any]:
    """Return the newest reading as the API gives it. The revision range comes from the backtest `record`."""
    return deepcopy(_latest(run, record, today or date.today()))


@lru_cache(maxsize=3)  # scripts poll for it
def _latest(run: Run, record: Record | None, today: date) -> dict[str, Any]:
    return latest_with(run, record, cautions(run, today), nowcasts_of(run, with_steps=False))


def latest_with(
    run: Run, record: Record | None, amiss: list[Caution], nowcasts: Nowcasts | None
) -> dict[str, Any]:
    """Return the same for a caller that already has the run's cautions and nowcasts."""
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
        "warnings": [each.words for each in amiss],
        "probability_ahead": _newest(results.probability_ahead),
        "probability_effects": None if effects is None else effects.iloc[-1].to_dict(),
        "nowcast": latest_nowcast(run, nowcasts),
        "published_share": run.glance.published / run.glance.series,
        "held_out": [*map(asdict, run.panel.held_out)],
        **{name: None if results.outlook is None else _newest(results.outlook[name]) for name in HORIZONS},
        "asof": None,
        "probability_date": run.glance.probability_date,
        "early": {name: asdict(each) for name, each in run.panel.early.items()},
        "stale": list(run.panel.stale),
    }


def reading_sentences(run: Run) -> list[str]:
    """Return the run's newest reading in words: the index and probability, the outlook and the nowcast."""
    ahead = outlook_sentence(run.glance.probability_date, run.glance.within_12, run.panel.frequency)
    return [*filter(None, [summary(run), ahead, nowcast_sentence(run)])]


def newest_reading(monitor: Monitor) -> dict[str, Any]:
    """Return the monitor's name and its active run's reading, whose values are None without a run."""
    now = monitor.runs.glance()
    said = (
        (now.created, now.date, now.indexes[-1], now.probability, now.call, now.nowcast, now.probability_date)
        if now
        else [None] * len(COLUMNS)
    )
    return {"name": monitor.name, **dict(zip(COLUMNS, said, strict=True))}


def is_american(panel: Panel) -> bool:
    """Return whether every series of the index is a US series that we know."""
    return are_known(panel.series)


def summary(run: Run) -> str:
    """Return the sentences that lead the Overview: growth, the index's move and the chance of recession."""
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
    parts = newest_moves(run.results)[0] * np.sign(change)
    led = abs(change) >= 0.25 and parts.max() > 0
    cause = f", led by {input_labels(run.panel, run.results)[str(parts.idxmax())]}" if led else ""
    early = (
        f"This is an early estimate: only {len(published)} of the index's {len(run.results.names)} series "
        f"{'is' if len(published) == 1 else 'are'} published for {frequency.name(index.index[-1])}. "
    ) * (2 * len(published) <= len(run.results.names))
    return (
        f"{early}Growth was {pace} its trend over the three {frequency.period}s to "
        f"{frequency.name(index.index[-1])}, and our activity index {move} in the latest "
        f"{frequency.period}{cause}."
        f"{_chance_words(run)}"
    )


def newest_moves(results: Results) -> tuple[pd.Series, pd.Series]:
    """Return the newest change in each input's contribution: of those that are published, and of the rest."""
    changes = results.input_contributions[results.model.columns].diff().iloc[-1]
    waiting = np.isnan(results.arrays["published"][-1])
    return changes[~waiting], changes[waiting]


def _chance_words(run: Run) -> str:
    """Return a sentence on the recession probability. It explains a move of a percentage point or more."""
    if run.results.probability is None:
        return ""
    before, now = run.results.probability.iloc[-2:]
    economy = "the US" if is_american(run.panel) else "the economy"
    name, beyond = run.panel.frequency.name, run.glance.beyond
    previous, newest = (f" in {name(day)}" * bool(beyond) for day in run.results.probability_dates[-2:])
    said = f" The chance that {economy} is in recession{newest} is {chance(now)}"
    if abs(now - before) >= _NOTABLE_MOVE:
        said += f", {'up' if now > before else 'down'} from {chance(before)}{previous}"
        said += _cause(run, now - before)
    if not beyond:
        return f"{said}."
    labels, out = all_labels(run.panel), run.results.supporting.loc[beyond].dropna().index
    weeks = {key: f" ({weeks_words(each)})" for key, each in run.panel.early.items() if each.date == beyond}
    figures = listed([labels[each] + weeks.get(each, "") for each in out])
    return f"{said}. That {run.panel.frequency.period} has figures only for {figures}."


def _cause(run: Run, move: float) -> str:
    """Return the clause that names what did most to move the probability, with that figure's change."""
    if run.results.probability_effects is None:
        return ""
    shares, panel = run.results.probability_effects.iloc[-1] / move, run.panel
    because = f", {'mostly' if shares.max() > 0.5 else 'partly'} because"
    spec = next((each for each in panel.all_series if each.name == shares.idxmax()), None)
    if spec is None and (largest := str(shares.idxmax())).endswith(SECTOR):
        return f"{because} the {largest} was {'weak' if move > 0 else 'strong'}"
    if spec is None:
        return f"{because} of earlier {panel.frequency.period}s' figures"
    levels = panel.levels_so_far[spec.name].loc[: run.glance.probability_date]
    before, now = levels.iloc[-2:]
    if pd.isna(now - before):
        return f"{because} of {spec.label}"
    if spec.transform in ("none", "annualised"):
        change = figure(now, levels)
    elif "thousand" in unit_of(spec).lower():  # people count jobs and homes in ones
        change = figure(1000 * (now - before), 1000 * levels, "+")
    elif spec.transform == "log_diff":
        change = f"{signed(100 * (now / before - 1), 1)}%"
    else:
        change = figure(now - before, levels, "+")
    verdict = f"{because} the figure for {spec.label} was {'weak' if move > 0 else 'strong'}"
    return f"{verdict} ({change}{' before seasonal adjustment' * spec.seasonal})"


def data_age_days(newest: pd.Timestamp | str, frequency: Frequency, today: date | None = None) -> int:
    """Return the number of days since the newest period ended."""
    end = pd.Timestamp(newest) + pd.DateOffset(months=frequency.months)
    return (pd.Timestamp(today or date.today()) - end).days


def held_out_warnings(run: Run) -> list[str]:
    """Return a sentence for each series whose wild figure would have been among its newest."""
    panel = run.panel
    recent = {
        each.series for each in panel.held_out if panel.all_levels[each.series][each.date :].count() < NEWEST
    }
    return [words for name, words in held_out_words(panel).items() if name in recent]


def cautions(run: Run, today: date | None = None) -> list[Caution]:
    """Return all that a reader should know before quoting the run's newest reading, the gravest first."""
    frequency, last, retrain = run.panel.frequency, run.results.dates[-1], ("Retrain", "model")
    found = [Caution(words, ("Review the figure", "data"), True) for words in held_out_warnings(run)]
    found += [Caution(words, ("See the data", "data"), True) for words in [unusual_words(run.panel)] if words]
    if words := stale_words(run.panel):
        unread = {*LEADING_ROLES, *["sector"] * (not run.panel.is_wide)}
        roles = {spec.role for spec in run.panel.all_series if spec.name in run.panel.stale}
        found.append(Caution(words, of_nowcast=bool(roles - unread)))
    if (newest := run.panel.all_levels.index[-1]) > pd.Timestamp(today or date.today()):
        words = (
            f"The data run to {frequency.name(newest)}, which lies in the future. An update leaves that out."
        )
        found.append(Caution(words, of_nowcast=True))
    if (age := data_age_days(last, frequency, today)) > OLD_DATA_DAYS[frequency.period]:
        words = f"The data are old: they end in {frequency.name(last)}, {age_words(age)} ago."
        found.append(Caution(words, of_nowcast=True))
    if last > pd.Timestamp(run.trained_through) + pd.DateOffset(months=OLD_WEIGHTS_MONTHS):
        words = f"The model is old: it was trained on data through {frequency.name(run.trained_through)}."
        found.append(Caution(words, retrain))
    if run.has_earlier_probability:
        found.append(Caution(EARLIER_PROBABILITY, retrain))
    found += map(Caution, ended_series(run.results))
    spec, waiting = run.panel.target_spec, run.results.open_nowcasts
    if spec and waiting is not None and len(waiting) > MOST_OPEN_QUARTERS:
        words = f"The nowcast lacks {spec.label} from {QUARTERLY.name(waiting.index[0])} on."
        found.append(Caution(words, of_nowcast=True))
    return found


def unpublished_words(run: Run, names: list[str]) -> str:
    labels, period = all_labels(run.panel), run.panel.frequency.name(run.results.dates[-1])
    if run.results.model.pooling:
        count = f"{len(names)} of the {len(run.results.names)} series"
        return f"There is no figure for {count} in {period}, so the index rests on the others."
    return (
        f"There is no figure yet for {joined([labels[name] for name in names])} in {period}, so the model "
        f"estimates {'it' if len(names) == 1 else 'them'}."
    )


def _newest(values: pd.Series | None) -> float | None:
    return None if values is None else float(values.iloc[-1])


def _call(run: Run) -> dict[str, Any] | None:
    if run.results.probability is None:
        return None
    call = open_call(run.results.probability)
    return {"active": call is not None, "since": call and f"{call.start:%Y-%m-%d}", "rule": CALL_RULE}
