"""Training and backtests, as both the command line and the worker do them."""

import time
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from ...data import Panel, ReadOptions
from ...data.additions import open_to_parts
from ...data.catalog import PRESET_SERIES
from ...data.loading import economy_panel, load_vintages
from ...data.prepare.vintages import pseudo_vintages, with_interest_rates
from ...data.sources.oecd import Oecd
from ...model.compute import Compute
from ...model.inputs import Inputs
from ...model.progress import Progress, Report
from ...model.settings import Settings, blocks_text, make_settings
from ...model.studies.backtest.nowcasts import replay_nowcasts
from ...model.studies.backtest.replay import backtest as replay
from ..errors import AppError
from ..reports.editions import replayed_edition
from ..reports.wording import coverage_words
from ..store.home import Home
from ..store.monitors import Facts, Monitor, Monitors
from ..store.nowcast_records import NowcastRecord, save_nowcast_record
from ..store.records import Record, RecordStore
from ..store.run import Run, fitted_run, now
from . import alerts
from .limits import check_preset
from .newest import with_newest
from .publishing import publish

TASKS_KEPT = 5000


def train(
    home: Home,
    run_id: str,
    panel: Panel,
    settings: Settings,
    report: Report,
    compute: Compute,
    name: str = "",
    start: Run | None = None,
    into: Monitor | Facts | None = None,
    given: Collection[str] | None = None,
) -> Run:
    """Train a run, and store it in a monitor: by default `main`, or a new one with those facts.

    `given` names the series whose figures the user chose, by default all. If an update brings newer figures
    of the others during the training, the new weights are applied to those. The panel's notes say so.
    """
    check_preset(panel, settings)
    monitors, where = Monitors(home), {"jobs": compute.jobs, "device": compute.device, "progress": report}
    into = into or monitors.main
    began_with = None if isinstance(into, Facts) else into.runs.active()[0]
    run = fitted_run(run_id, panel, start, **where, **settings.model_dump())
    report(Progress("Storing the run", 0.99, run.results.model.ensemble.history))
    if isinstance(into, Facts):
        with monitors.founding(run_id, into) as monitor:
            publish(monitor, run, name)
        return run
    with into.deciding():
        held, notes = into.runs.active()[0], []
        if given is not None and held and not (began_with and began_with.id == held.id):
            newest = with_newest(panel, [held.panel], given, fresh=_is_older(held.panel, panel))
            if newest.fingerprint != panel.fingerprint:
                run = replace(run, panel=newest, results=run.results.apply(newest, jobs=compute.jobs))
                notes.append(
                    "An update came during the training, so the new weights were applied to its data."
                )
        notes += _warning_if_behind(into, run, held)
        publish(into, run, name)
    return replace(run, panel=replace(run.panel, notes=(*run.panel.notes, *notes, *alerts.deliver(into))))


def _warning_if_behind(monitor: Monitor, run: Run, held: Run | None) -> list[str]:
    """Return a warning if the active run, or else the last reading, has later data for the same economy."""

    def is_alike(names: Collection[str]) -> bool:
        return 2 * len({*names} & {*run.results.names}) >= min(len(names), len(run.results.names))

    if held and is_alike(held.results.names) and _is_older(run.panel, held.panel):
        which = f"the run that was active, {held.id}, which run {coverage_words(held.panel)}"
        return [f"Warning: these data end before those of {which}. Activate that run to go back to them."]
    last = next((each for each in reversed(monitor.readings.all()) if not each.is_premature), None)
    if last and is_alike(last.series) and run.glance.date < last.date:
        period = run.panel.frequency.name(last.date)
        return [
            f"Warning: these data end before the last reading, of {period}. "
            f"Update, or activate run {last.run}."
        ]
    return []


def _is_older(one: Panel, other: Panel) -> bool:
    return one.dates[-1] < other.dates[-1]


def add_economy(
    home: Home,
    run_id: str,
    source: Oecd,
    into: Monitor | Facts,
    settings: Settings,
    report: Report,
    compute: Compute,
) -> Run:
    report(Progress("Fetching the OECD's indicators", 0))
    panel, given = economy_panel(source), None if source.fetched_by_hand else ()
    run = train(home, run_id, panel, settings, report, compute, into=into, given=given)
    monitor = Monitors(home).get(run_id) if isinstance(into, Facts) else into
    monitor.change(oecd=source.area, checked=time.time(), failing_since=None, failure=None)
    return run


def backtest(
    home: Home,
    record_id: str,
    panel: Panel,
    settings: Settings,
    vintages: Sequence[Path],
    report: Report,
    compute: Compute,
    options: ReadOptions | None = None,
) -> Record:
    names = [spec.name for spec in panel.series]
    if panel.prior is not None:
        raise AppError(
            "This run has a prior of your own, and nothing says how that prior stood in past months. "
            "Backtest a run with the Kalman prior."
        )
    report(Progress("Reading the vintages", 0))
    whole = open_to_parts(panel)
    levels = load_vintages(vintages, whole, options) if vintages else pseudo_vintages(panel)
    panels = {month: whole.with_levels(each) for month, each in with_interest_rates(levels, panel).items()}

    def labels(month: pd.Timestamp) -> pd.Series | None:
        # A vintage is the data at about the end of its month.
        return panels[month].recessions_known_on(month + pd.offsets.MonthEnd(0))

    tasks = home.documents("tasks")
    tasks.keep_newest(TASKS_KEPT)
    inputs = {month: Inputs.of(each) for month, each in panels.items()}
    reporters = {
        month: partial(replayed_edition, each, month, bool(vintages)) for month, each in panels.items()
    }
    readings = replay(inputs, labels, settings, tasks, report, compute, reporters)
    editions = readings.pop("report").tolist()
    command = _backtest_command(names, settings, vintages)
    record = Record(
        record_id, now(), command, bool(vintages), names, settings, panel.chronology, readings, panel
    )
    RecordStore(home).save(record, editions)
    return record


def backtest_nowcast(
    home: Home,
    record_id: str,
    panel: Panel,
    vintages: Sequence[Path],
    report: Report,
    options: ReadOptions | None = None,
) -> NowcastRecord:
    """Backtest the nowcast. A vintage without the target gets today's figures, at their usual lag."""
    if (spec := panel.target_spec) is None or (today := panel.target) is None:
        raise AppError("These data have no target to nowcast. Train with --target, and backtest that run.")
    report(Progress("Reading the vintages", 0))
    whole = open_to_parts(panel)
    levels = load_vintages(vintages, whole, options, for_nowcast=True) if vintages else pseudo_vintages(panel)
    inputs = {month: Inputs.of(whole.with_levels(each)) for month, each in levels.items()}
    if lacking := not any(spec.name in each for each in levels.values()):
        for month, each in inputs.items():
            known = today[: month.replace(day=1) - pd.DateOffset(months=4)]
            inputs[month] = replace(each, target=known if len(known) else None)
    command = " ".join(
        ["cyclescope backtest --table nowcast", *(f"--vintages {path.name}" for path in vintages)]
    )
    real_time = bool(vintages) and not lacking
    record = NowcastRecord(now(), command, real_time, today, replay_nowcasts(inputs, report))
    save_nowcast_record(home, record_id, record)
    return record


def _backtest_command(names: list[str], settings: Settings, vintages: Sequence[Path]) -> str:
    words = ["cyclescope backtest", *(f"--vintages {path.name}" for path in vintages)]
    if tuple(names) != PRESET_SERIES[settings.preset]:
        words.append("--run ID")
    else:
        words.append(f"--preset {settings.preset}")
    for name, value in settings.differences(make_settings(settings.preset)).items():
        words.append(f"--set {name}={blocks_text(value).replace(' ', '') if name == 'validation' else value}")
    return " ".join(words)
