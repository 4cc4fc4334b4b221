"""The long jobs, as both the command line and the worker do them."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from ..data import Panel
from ..data.catalog import PRESET_SERIES
from ..data.fred import refreshed
from ..data.recessions import NBER_NAME
from ..data.vintages import pseudo_vintages, read_vintages
from ..model import fit
from ..model.ensemble import Progress, Report
from ..model.news import explain_change
from ..model.settings import Settings, blocks_text, make_settings
from ..model.studies.backtest import backtest as replay
from .errors import AppError
from .store.home import Home
from .store.records import Record, RecordStore
from .store.run import Run, now
from .store.runs import RunStore

TASKS_KEPT = 5000


@dataclass(frozen=True)
class Compute:
    """Where the work is done. None of it changes the result on a CPU."""

    jobs: int | None = None
    device: str = "cpu"
    scheduler: str | None = None


def train(
    home: Home,
    run_id: str,
    panel: Panel,
    settings: Settings,
    report: Report,
    compute: Compute,
    name: str = "",
) -> Run:
    store, growth = RunStore(home), panel.growth
    results = fit(
        growth,
        recessions=labels_known_on(panel, pd.Timestamp(date.today())),
        prior=panel.prior,
        jobs=compute.jobs,
        device=compute.device,
        progress=report,
        **settings.model_dump(),
    )
    report(Progress("Storing the run", 0.99, results.estimator.history))
    run = Run(run_id, now(), panel, results, trained_through=f"{growth.index[-1]:%Y-%m-%d}")
    store.publish(run, name)
    return run


def refresh(
    home: Home, run_id: str, report: Report, compute: Compute, panel: Panel | None = None
) -> Run | None:
    """The active run's weights on FRED's newest data, or on `panel`. None if the data are unchanged."""
    store = RunStore(home)
    old = store.require()
    if panel is None:
        report(Progress("Fetching from FRED", 0.05))
        panel = refreshed(old.panel)
    elif not can_update(old, panel):
        raise AppError(
            f"The active run reads {', '.join(old.results.names)}. New data must hold the same "
            "series, with the "
            "same transforms and frequency, over at least the same periods. Otherwise train a new run."
        )
    else:
        # An update brings figures, and NBER dates if it has them. The rest stays the run's.
        own_dates = old.panel.chronology is None or old.panel.chronology.name != NBER_NAME
        chronology = old.panel.chronology if own_dates or panel.chronology is None else panel.chronology
        panel = replace(
            panel, levels=panel.levels[old.panel.dates[0] :], chronology=chronology, prior=old.panel.prior
        )
    if panel.fingerprint == old.panel.fingerprint:
        return None
    report(Progress("Applying the trained model to the new data", 0.3))
    results = old.results.apply(panel.growth, jobs=compute.jobs)
    news = explain_change(results.estimator, old.panel.growth, panel.growth)
    run = Run(run_id, now(), panel, results, old.trained_through, parent=old.id, news=news)
    store.publish(run)
    return run


def can_update(run: Run, panel: Panel) -> bool:
    return panel.series == run.panel.series and bool(run.panel.dates.isin(panel.dates).all())


def backtest(
    home: Home,
    record_id: str,
    panel: Panel,
    settings: Settings,
    vintages: Path | None,
    report: Report,
    compute: Compute,
) -> Record:
    names = [spec.name for spec in panel.series]
    if panel.prior is not None:
        raise AppError(
            "This run has a prior of your own, and nothing says how that prior stood in past months. "
            "Backtest a run with the Kalman prior."
        )
    report(Progress("Reading the vintages", 0))
    levels = pseudo_vintages(panel) if vintages is None else read_vintages(vintages, names)
    growth = {month: replace(panel, levels=each).growth for month, each in levels.items()}

    def labels(month: pd.Timestamp) -> pd.Series | None:
        # A vintage is the data at about the end of its month.
        return labels_known_on(replace(panel, levels=levels[month]), month + pd.offsets.MonthEnd(0))

    tasks = home.documents("tasks")
    tasks.keep_newest(TASKS_KEPT)
    readings = replay(
        growth, labels, settings, tasks, report, compute.jobs, compute.scheduler, compute.device
    )
    command = _backtest_command(names, settings, vintages)
    record = Record(
        record_id, now(), command, vintages is not None, names, settings, panel.chronology, readings
    )
    RecordStore(home).save(record)
    return record


def labels_known_on(panel: Panel, day: pd.Timestamp) -> pd.Series | None:
    """The recession labels that had been announced by that day, and no later ones."""
    if panel.chronology is None:
        return None
    known, trusted_through = panel.chronology.announced_by(day)
    return known.indicator(panel.dates[panel.dates <= trusted_through])


def _backtest_command(names: list[str], settings: Settings, vintages: Path | None) -> str:
    words = ["cyclescope backtest", *([f"--vintages {vintages.name}"] if vintages else [])]
    if tuple(names) != PRESET_SERIES[settings.preset]:
        words.append("--run ID")
    else:
        words.append(f"--preset {settings.preset}")
    for name, value in settings.differences(make_settings(settings.preset)).items():
        words.append(f"--set {name}={blocks_text(value).replace(' ', '') if name == 'validation' else value}")
    return " ".join(words)
