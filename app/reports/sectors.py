"""Where the economy is weak or strong, and how broadly, in numbers and in words."""

from typing import NamedTuple

import pandas as pd

from ...data.errors import listed
from ...data.periods import Frequency
from ..store.run import Run
from .wording import joined

NOTABLE = 0.25  # standard deviations from trend, over three months, that count as weak or strong


class Breadth(NamedTuple):
    """The sectors in the newest period for which half of their series are published."""

    date: pd.Timestamp
    growth: pd.Series  # by sector, as a mean of three months
    falling: float
    at_recession_starts: pd.Series  # the share that was falling in the first period of each recession
    unknown: list[str]  # the sectors that have no figure in those three months


def breadth(run: Run) -> Breadth | None:
    table = run.results.sectors
    if table is None or (falling := table["falling"].dropna()).empty:
        return None
    date, dates = falling.index[-1], run.results.dates
    firsts = dates[run.chronology.indicator(dates).diff() == 1] if run.chronology else dates[:0]
    starts = falling.reindex(firsts).dropna()
    recent = table.drop(columns="falling").loc[:date].tail(3 // run.panel.frequency.months)
    unknown = list(recent.columns[recent.count() == 0])
    return Breadth(date, recent.mean().dropna().round(2), float(falling.iloc[-1]), starts, unknown)


def wide_mean(run: Run, date: pd.Timestamp) -> float:
    """Return the wide index's mean over the three months to that date, rounded as it is printed."""
    assert run.results.wide is not None
    return round(float(run.results.wide.loc[:date].tail(3 // run.panel.frequency.months).mean()), 2)


def sectors_sentence(run: Run) -> str:
    return breadth_sentence(now, run.panel.frequency) if (now := breadth(run)) else ""


def breadth_sentence(now: Breadth, frequency: Frequency) -> str:
    """Return one sentence on which sectors are weak or strong, and on how many series are falling."""
    ranked = now.growth.sort_values()
    kinds = {"below trend": ranked[ranked <= -NOTABLE], "above trend": ranked[ranked >= NOTABLE][::-1]}
    if now.unknown:  # "elsewhere" would speak for them too
        kinds["close to trend"] = ranked[ranked.abs() < NOTABLE]
    said = [
        f"{kind} in {'every sector' if len(own) == len(ranked) + len(now.unknown) else joined([*own.index])}"
        for kind, own in kinds.items()
        if len(own)
    ]
    if sum(map(len, kinds.values())) < len(ranked):
        said.append("close to trend elsewhere" if said else "close to trend in every sector")
    period = frequency.name(now.date)
    span = f"In {period}" if frequency.quarterly else f"In the three months to {period}"
    where = ", ".join([*said[:-1], "and " * (len(said) > 1) + said[-1]])
    where += f", with no figures for {joined(now.unknown)}" * bool(now.unknown)
    return f"{span}, growth was {where}; {now.falling:.0%} of the series fell{_against_recessions(now)}."


def _against_recessions(now: Breadth) -> str:
    if now.at_recession_starts.empty:
        return ""
    usual = float(now.at_recession_starts.median())
    gap = round(100 * now.falling) - round(100 * usual)
    side = "fewer than" if gap < 0 else "more than" if gap else "as many as"
    return f", {side} the {usual:.0%} that is typical when a recession starts"


def lateness(run: Run) -> str:
    """Return a sentence if the index has newer periods than most of the sectors' series do."""
    now, own, name = breadth(run), run.results.by_sector, run.panel.frequency.name
    if now is None or own is None or now.date == run.results.dates[-1]:
        return ""
    newest = own.inputs.growth.iloc[-1]
    return (
        f"Too few series are out to say the same of {name(run.results.dates[-1])}: {newest.count()} of "
        f"{len(newest)}. The sectors and the wide index after {name(now.date)} are rough."
    )


def groups_words(run: Run) -> list[str]:
    """Return a line for each sector that was given series by the model, and how to change that."""
    placed: dict[str, list[str]] = {}
    for name, sector in (run.results.groups or {}).items():
        if name not in run.panel.groups:
            placed.setdefault(sector, []).append(name)
    lines = [f"  {sector}: {listed(names, 6)}" for sector, names in placed.items()]
    how = "To change or rename them, edit what export --table groups writes, and give it to --groups."
    return ["Sorted into sectors by how they move together:", *lines, how] if placed else []
