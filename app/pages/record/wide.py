"""The record of the wide index: where the Transformer beats its Kalman prior, and what that costs."""

import pandas as pd
from dash import html

from ....model.studies.backtest import scores
from ...reports.wording import chance, interval, joined
from ...store.records import SHIPPED, US_INDEX_SPAN, Record, shipped_scores
from ...web.sections import explanation
from ...web.view import View
from ...web.widgets import card, table
from .choice import number

_TITLE = "The wide index, and the Transformer against its prior"


def _contests(view: View, record: Record, first: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return, for each test, the index, its prior and the recession label by period."""
    kinds = {"The wide index": ["wide", "wide_kalman"]}
    if not record.settings.is_wide:
        kinds[f"The index of {len(record.series)} series"] = ["index", "kalman"]
    when = "in real time" if record.real_time else "in pseudo real time"
    found = {f"{name} {when}": first[[*columns, "label"]] for name, columns in kinds.items()}
    run = view.scene.run
    if run and run.results.by_sector and run.panel.recessions is not None and record.is_of(run):
        for name, columns in kinds.items():
            means = pd.concat([getattr(run.results, each) for each in columns], axis=1).rolling(3).mean()
            means = means.loc[US_INDEX_SPAN] if record.id == SHIPPED else means
            found[f"{name} on revised data"] = means.assign(label=run.panel.recessions).dropna()
    return found


def accuracy(view: View, record: Record, labels: pd.Series) -> html.Section | None:
    if "wide" not in record.readings:
        return None
    first = record.readings.assign(label=labels.to_numpy()).dropna(subset="wide").set_index("date")
    if (label := first["label"]).nunique() < 2:
        return None
    rows, verdicts = [], {"is ahead": [], "is behind": [], "cannot be told from it": []}
    for name, each in _contests(view, record, first).items():
        ours, prior, low, high = scores.against_prior(*each.to_numpy().T)
        verdict = "is ahead" if low > 0 else "is behind" if high < 0 else "cannot be told from it"
        verdicts[verdict].append(name[0].lower() + name[1:])
        years = f"{each.index[0].year}–{each.index[-1].year}"
        rows.append([name, years, number(ours), number(prior), interval(low, high, 3)])
    said = "; ".join(f"{verdict} for {joined(names)}" for verdict, names in verdicts.items() if names)
    how = (
        f"Against its Kalman prior, the Transformer {said}. Real time scores each vintage's first reading "
        "of a single period; revised data score the active run's mean of three. A lead is significant only "
        f"if all of its 90% interval is above zero. On the {len(first)} vintages with sectors, the "
        f"recession probability has a Brier score of {scores.brier(first['probability'], label):.4f}."
    )
    if len(calm := first["probability"][label.rolling(25, center=True, min_periods=1).max() == 0]):
        how += f" Its highest reading more than 12 periods from any recession is {chance(calm.max())}."
    header = ["Test", "Years", "Transformer's AUROC", "Prior's AUROC", "Transformer's lead"]
    cost = []
    if record.id == SHIPPED:
        measured = shipped_scores("speed")
        cost = [
            html.H3("What it costs"),
            table("What it costs", ["Measure", "Result"], measured["rows"], numbers_from=2),
            html.P(measured["source"], className="source"),
        ]
    return card(_TITLE, explanation(how, view), table(_TITLE, header, rows), *cost)
