"""Making a run's edition: for the pages today, for a reading, and for each vintage of a backtest."""

from dataclasses import replace
from datetime import date
from functools import lru_cache

import pandas as pd

from ...data import Panel
from ...data.panel import Provenance
from ...data.periods import MONTHLY
from ...model import Results
from ...model.studies.backtest.year import explained_periods
from ...plots.tables import lines_of
from ..store.editions import Edition
from ..store.records import Record
from ..store.run import Run
from .changes import what_changed
from .latest import cautions, latest_with, unpublished_words
from .nowcast import nowcasts_of
from .sectors import breadth, breadth_sentence
from .wording import all_labels, early_words, input_labels, source_line


@lru_cache(maxsize=4)
def edition_of(run: Run, record: Record | None, today: date) -> Edition:
    """Return what the pages say of the run on that day. The revision range comes from the `record`."""
    results, wide, amiss, nowcasts = run.results, breadth(run), cautions(run, today), nowcasts_of(run)
    now = latest_with(run, record, amiss, nowcasts)
    read = results.model.regime_series(results.inputs)[: run.glance.probability_date].iloc[-1]
    lacking = unpublished_words(run, now["unpublished"]) if now["unpublished"] else ""
    return Edition(
        months=run.panel.frequency.months,
        latest=now,
        lines=lines_of(results),
        chronology=run.chronology,
        source=source_line(run.panel),
        labels=all_labels(run.panel) | input_labels(run.panel, results),
        published=(run.glance.published, run.glance.series),
        unpublished=" ".join(filter(None, [lacking, early_words(run.panel)])),
        cautions=amiss,
        contributions=results.input_contributions,
        effects={name: 100 * effect for name, effect in (now["probability_effects"] or {}).items()},
        waiting=list(read.index[read.isna()]),
        sectors={str(name): value for name, value in wide.growth.items()} if wide else {},
        sectors_sentence=breadth_sentence(wide, run.panel.frequency) if wide else "",
        nowcasts=nowcasts,
    )


def to_keep(run: Run, record: Record | None, today: date, moved: str) -> str:
    """Return the run's edition as JSON, with the contributions of its last years alone."""
    whole = edition_of(run, record, today)
    assert whole.contributions is not None
    steps = whole.nowcasts.steps if whole.nowcasts else ()
    named = {*whole.contributions.columns, *whole.effects, *(step.series for step in steps)}
    kept = {
        "moved": moved,
        "labels": {name: label for name, label in whole.labels.items() if name in named},
        "contributions": whole.contributions.tail(explained_periods(run.results.dates)),
    }
    return whole.model_copy(update=kept).model_dump_json()


def replayed_edition(panel: Panel, vintage: pd.Timestamp, real_time: bool, results: Results) -> str:
    """Return the edition of a backtest's results on one vintage, whose levels the panel holds."""
    day, name = vintage + pd.offsets.MonthEnd(0), MONTHLY.name(vintage)
    words = f"the data as they stood in {name}" if real_time else f"today's data, cut to those out in {name}"
    then = replace(
        panel,
        series=tuple(spec for spec in panel.series if spec.name in results.names),
        other_series=tuple(spec for spec in panel.other_series if panel.levels_of(spec).count()),
        source=Provenance("snapshot", f"Cyclescope's backtest on {words}"),
        chronology=panel.chronology and panel.chronology.announced_by(day)[0],
        held_out=(),
        stale=(),
        other_sources={},
    )
    run = Run("", "", then.with_levels(panel.all_levels), results, f"{results.dates[-1]:%Y-%m-%d}")
    return to_keep(run, None, day.date(), what_changed(run, None))
