"""Who is ahead on each of our claims. A test scores ours and some rivals' figures on the same periods."""

from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from ...data.periods import Frequency
from ...model.regimes.outlook import HORIZONS, recession_within
from ...model.studies.backtest.contests import BLOCK, Measure, contest
from ...model.studies.backtest.nowcasts import by_month
from ..store.nowcast_records import NowcastRecord
from ..store.records import Record, shipped_scores
from .wording import interval, joined

CLAIMS = {
    "probability": "Recession probability",
    "index": "Index",
    "outlook": "Outlook",
    "nowcast": "Nowcast",
}
OURS, CONSTANT = "Cyclescope", "a constant"
AHEAD, LEVEL, BEHIND = "ahead of", "level with", "behind"
_FEWEST_BLOCKS = 3  # of the bootstrap. With one, every draw is the sample itself and any lead looks certain


class Trial(NamedTuple):
    claim: str
    title: str  # what was scored, and over which periods
    short: str  # what sets it apart from the claim's first test, as in "without 2008 and 2020"
    measure: Measure
    scores: dict[str, list[float]]  # by forecaster, ours first: a row of `contest`

    @property
    def digits(self) -> int:
        return 3 if self.measure in ("AUROC", "Brier score") else 2

    @property
    def verdicts(self) -> dict[str, str]:
        """Where we stand against each rival."""
        leads = {name: row[3:] for name, row in [*self.scores.items()][1:]}
        return {
            name: AHEAD if low > 0 else BEHIND if high < 0 else LEVEL for name, (low, high) in leads.items()
        }

    def cells(self, name: str) -> tuple[str, str]:
        """Return a forecaster's score with its interval, and the interval of our lead over it."""
        score, low, high = (f"{each:.{self.digits}f}" for each in self.scores[name][:3])
        lead = interval(self.scores[name][3], self.scores[name][4], self.digits)
        return f"{score} ({low}–{high})", lead * (name in self.verdicts)


def trial(
    claim: str, what: str, short: str, measure: Measure, said: pd.DataFrame, outcome: pd.Series
) -> list[Trial]:
    """Return the test on the periods that all have figures for, or none if those are too few."""
    both = said.assign(outcome=outcome.reindex(said.index).to_numpy()).dropna()
    if both.index.nunique() < _FEWEST_BLOCKS or both["outcome"].nunique() < 2:
        return []
    frequency, outcome = Frequency.of(both.index.unique()), both.pop("outcome")
    block = BLOCK // frequency.months if measure != "RMSE" else 4
    if both.index.nunique() < _FEWEST_BLOCKS * block:
        return []
    both = both.assign(**{CONSTANT: outcome.mean()} if CONSTANT in both else {})
    scores = contest(both, outcome, measure, block)
    first, last = (frequency.name(day, short=True) for day in both.index[[0, -1]])
    title = f"{what}, {first} to {last} ({len(both)} readings)"
    return [Trial(claim, title, short, measure, scores.round(5).T.to_dict("list"))]  # type: ignore[arg-type]


def peer_trials() -> list[Trial]:
    """Return the shipped US records' tests against public peers, as benchmarks/peers.py scored them."""
    return [Trial(*each) for each in shipped_scores("peers")["trials"]]


def followed_by_recession(record: Record, months: int) -> pd.Series:
    """Return, by period, whether a recession came within that many months. NaN where it is too early."""
    assert record.chronology is not None
    dates = pd.date_range(*record.by_date.index[[0, -1]], freq=f"{record.frequency.months}MS", unit="us")
    return recession_within(record.chronology.indicator(dates), months)


@lru_cache(maxsize=4)
def own_trials(record: Record) -> list[Trial]:
    """Return a backtest's tests against simple benchmarks, which are all that other data have."""
    if record.labels is None:
        return []
    readings, labels = record.readings.set_index("date"), record.labels.groupby(level=0).first()

    def against_constant(column: str) -> pd.DataFrame:
        return pd.DataFrame({OURS: readings[column], CONSTANT: 0.0})

    indexes = -readings[["index", "kalman"]].set_axis([OURS, "the Kalman index"], axis=1)
    found = trial("probability", "First readings", "", "Brier score", against_constant("probability"), labels)
    found += trial("index", "First readings as a signal of recession", "", "AUROC", indexes, labels)
    for name, months in [*HORIZONS.items()][::-1] if "within_12" in readings else ():
        when, came = f"within {months} months", followed_by_recession(record, months)
        found += trial("outlook", f"A recession {when}", when, "Brier score", against_constant(name), came)
    return found


def nowcast_trials(record: NowcastRecord) -> list[Trial]:
    table = by_month(record.table).query("month == 3 and date.dt.year != 2020").set_index("date")
    said = table[["nowcast", "mean"]].set_axis([OURS, "a ten-year average"], axis=1)
    return trial("nowcast", "At the quarter's end, without 2020", "", "RMSE", said, table["actual"])


def verdict(trials: list[Trial]) -> str:
    """Return one sentence on who is ahead. A later test is named only if it turns out otherwise."""
    first: dict[str, str] = {}
    found: dict[str, dict[str, str]] = {"": first}  # the verdict on each rival, by what sets the test apart
    for each in trials:
        for name, result in each.verdicts.items():
            if result != first.setdefault(name, result):
                found.setdefault(each.short, {})[name] = result
    clauses = []
    for short, own in found.items():
        kinds = {result: [name for name in own if own[name] == result] for result in (AHEAD, LEVEL, BEHIND)}
        *others, last = (f"{result} {joined(names)}" for result, names in kinds.items() if names)
        clauses.append(
            f"{f'{short} it' if short else OURS} is {', '.join([*others, 'and ' * bool(others) + last])}"
        )
    return f"{'; '.join(clauses)}."
