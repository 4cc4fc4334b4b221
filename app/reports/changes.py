"""What moved since the last reading, in words, and which of it is worth an alert."""

import pandas as pd

from ...data.periods import QUARTERLY
from ...model.regimes.calls import LIKELY
from ..store.glance import Glance
from ..store.run import Run
from .nowcast import growth
from .wording import all_labels, chance, joined, signed

_NAMED = 3
_FELT = 0.005


def moved(run: Run, before: Glance | None) -> str:
    """Since the previous data if this run is an update of them, and else since the period before."""
    results, name, news, now = run.results, run.panel.frequency.name, run.news, run.glance
    if news:
        start, end = (news.before, news.before_date), (news.after, news.after_date)
        parts = pd.Series(news.releases) + pd.Series(news.revisions)
        parts["the expected course"] = news.passage
    else:
        start, end = zip(results.index.iloc[-2:], results.dates[-2:], strict=True)
        parts = results.contributions[results.names].diff().iloc[-1]
    said = [
        f"The index went from {signed(start[0])} for {name(start[1])} to {signed(end[0])} for "
        f"{name(end[1])}{_largest(run, parts)}."
    ]
    if news and before and before.probability is not None and now.probability is not None:
        was, has = chance(before.probability), chance(now.probability)
        said.append(f"The recession probability {'stayed' if was == has else f'went from {was} to'} {has}.")
    steps = pd.DataFrame([step for step in run.path if step.quarter == now.quarter])
    if now.nowcast is not None and len(steps) > 1:
        steps["series"] = steps["series"].replace("", "new estimates of the model")
        steps["effect"] = steps["nowcast"].diff()
        same = news and before and before.quarter == now.quarter
        since = steps.index[:-1][steps["kind"].iloc[:-1].eq("estimate") | steps["replayed"].iloc[:-1]].max()
        own = steps.iloc[(since if same else 0) + 1 :]
        opening = "The" if same else "Since the quarter began, the"
        said.append(
            f"{opening} nowcast of {QUARTERLY.name(now.quarter)} went "
            f"from {growth(now.nowcast - own['effect'].sum())} to {growth(now.nowcast)}"
            f"{_largest(run, own.groupby('series')['effect'].sum())}."
        )
    return " ".join(said)


def _largest(run: Run, parts: pd.Series) -> str:
    labels, sizes = all_labels(run.panel), parts.abs()
    named = [
        f"{labels.get(name, name)} ({signed(parts[name])})"
        for name in sizes[sizes > _FELT].nlargest(_NAMED).index
    ]
    return f", moved most by {joined(named)}" if named else ""


def events(before: Glance, now: Glance) -> list[str]:
    if before.probability is None or now.probability is None:
        return []
    found = []
    if before.call != now.call:
        found.append("A recession is called" if now.call else "The recession call has ended")
    if (before.probability >= LIKELY) != (high := now.probability >= LIKELY):
        found.append(f"The recession probability {'rose above' if high else 'fell below'} {LIKELY:.0%}")
    return found
