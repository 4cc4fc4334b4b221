"""Updating a monitor: from which source, when by itself, and what is noted of how it went."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date

from ...data import Panel, ReadOptions
from ...data.errors import RateLimitError
from ...data.loading import refreshed
from ...data.prepare.screening import Rulings
from ...data.sources.download import Download
from ...data.sources.files import Files
from ...data.sources.fred import Fred
from ...data.sources.fred_client import api_key
from ...data.sources.fred_md import FredMd, are_its_files
from ...data.sources.oecd import Oecd
from ...data.sources.oecd_series import indicator_sheet
from ...data.sources.source import Source, foreign
from ...model.compute import Compute
from ...model.news import explain_change
from ...model.nowcast.path import continued_path
from ...model.progress import Progress, Report, quietly
from ..errors import UNFORESEEN, AppError, plain_message
from ..reports.wording import coverage_words, for_pages, joined
from ..store.home import seconds_since
from ..store.inputs import Uploads
from ..store.monitors import Monitor, Monitors
from ..store.run import Run, new_id, now
from . import alerts
from .calendar import keep_calendar
from .newest import with_newest
from .publishing import publish

SOURCES = ("fred", "fred-md", "oecd")
UNCHANGED = "The data are unchanged, so the run stays as it is."
_ONLY_HELD_OUT = "No usable figure is new, so the reading stays as it is."
DAY, HOUR = 86_400.0, 3_600.0
_KEYLESS_RETRY = 6 * HOUR


@dataclass(frozen=True)
class Update:
    run: Run  # the new one, or the old if nothing changed
    changed: bool
    said: str  # which figures came, and what they did
    notes: list[str]


def source_of(monitor: Monitor, panel: Panel, name: str | None = None) -> Source:
    """Return the source named, or else the monitor's own. Raise if it cannot update the panel."""
    name = name or ("oecd" if panel.source.kind == "oecd" else "fred" if api_key() else "fred-md")
    if name == "fred" and not api_key():
        raise AppError("FRED_API_KEY is not set. Set it, or use --source fred-md, which needs no key.")
    if name != "oecd":
        source = Fred() if name == "fred" else FredMd()
    elif monitor.facts.oecd:
        source = Oecd(monitor.facts.oecd, quarterly=panel.quarterly)
    else:
        raise AppError(f"{foreign(panel, 'the OECD')} To follow an economy there: cyclescope monitors add")
    if reason := source.why_not_for(panel):
        raise AppError(reason)
    return source


def from_files(monitor: Monitor, panel: Panel, uploads: Uploads, options: ReadOptions) -> Source:
    """Return the source for uploaded files. FRED-MD's or the OECD's own file counts as that source."""
    if panel.source.is_freds and are_its_files(uploads):
        return FredMd(uploads)
    area, first = monitor.facts.oecd, uploads[0][1]
    if area and panel.source.kind == "oecd" and indicator_sheet(first):
        return Oecd(area, first, panel.quarterly)
    return Files(uploads, options)


def is_daily(monitor: Monitor) -> bool:
    """Return whether the monitor updates daily. By default only US data do, and only with a FRED key."""
    if (glance := monitor.runs.glance()) is None or monitor.facts.daily is False:
        return False
    return monitor.facts.daily or (bool(api_key()) and glance.source not in ("file", "oecd"))


def set_daily(monitor: Monitor, daily: bool) -> None:
    if daily:
        source_of(monitor, monitor.runs.require().panel)
    monitor.change(daily=daily)


def is_due(monitor: Monitor) -> bool:
    """Return whether a daily update is due. It never is while the active run is damaged."""
    facts, keyed = monitor.facts, api_key() and not monitor.facts.oecd
    if seconds_since(facts.checked) < DAY or seconds_since(facts.tried) < (HOUR if keyed else _KEYLESS_RETRY):
        return False
    return is_daily(monitor) and monitor.runs.active()[1] is None


def refresh(
    monitor: Monitor,
    run_id: str,
    source: Source,
    report: Report,
    compute: Compute,
    rulings: Rulings | None = None,
) -> Update:
    """Apply the active run's weights to the source's newest data, and store the result if they differ."""
    with _noting(monitor, source):
        old, known = monitor.runs.require(), monitor.runs.ids()
        report(Progress("Reading the new data", 0.05))
        panel = refreshed(old.panel, source, rulings)
        notes = panel.notes
        with monitor.deciding():
            if (active := monitor.runs.require()).id not in known:  # trained or updated meanwhile
                had, has = old.panel.received_levels, panel.received_levels
                same = [name for name in has.columns if has[name].dropna().equals(had[name].dropna())]
                old, panel = active, with_newest(active.panel, [panel], given=same, rulings=rulings)
            then, since = ((each.fingerprint, each.held_out, each.stale) for each in (old.panel, panel))
            if then == since:
                run, said = old, UNCHANGED
            else:
                run = _updated_run(old, run_id, panel, report, compute)
                said = f"{publish(monitor, run) or _ONLY_HELD_OUT} The data run {coverage_words(panel)}."
        if isinstance(source, Fred):
            keep_calendar(monitor, run)
    if (active := monitor.runs.require()).id != run.id:
        notes += (f"Run {active.id} was activated meanwhile, and stays active. This update is run {run.id}.",)
    return Update(run, run is not old, said, [*notes, *alerts.deliver(monitor)])


def refresh_all(
    monitors: Monitors, report: Report, compute: Compute, name: str | None = None
) -> Iterator[tuple[Monitor, Update | str]]:
    """Yield each monitor that has a source, or the source named, with its update or with why that failed.

    Those that have waited longest go first, so that a publisher's hourly limit stops others the next time.
    """
    every = [each for each in monitors.all() if _has_source(each, name)]
    every.sort(key=lambda each: -min(seconds_since(each.facts.checked), seconds_since(each.facts.tried)))
    for place, monitor in enumerate(every):
        report(Progress(monitor.name, place / len(every)))
        try:
            source = source_of(monitor, monitor.runs.require().panel, name)
            yield monitor, refresh(monitor, new_id(), source, quietly, compute)
        except Exception as error:
            if (message := plain_message(error)) is None:
                logging.getLogger("job").exception("The update of %s failed", monitor.name)
            yield monitor, message or UNFORESEEN


def _has_source(monitor: Monitor, name: str | None) -> bool:
    """Return whether to update it from a source. Data from files count only with daily updates on."""
    if (glance := monitor.runs.glance()) is None or (name and (name == "oecd") != (glance.source == "oecd")):
        return False
    return glance.source != "file" or bool(monitor.facts.daily)


def _updated_run(old: Run, run_id: str, panel: Panel, report: Report, compute: Compute) -> Run:
    if panel.fingerprint == old.panel.fingerprint:  # it differs only in what is held out or stale
        return replace(old, id=run_id, created=now(), panel=panel, parent=old.id)
    report(Progress("Applying the trained model to the new data", 0.3))
    results = old.current.apply(panel, jobs=compute.jobs)
    news = explain_change(results.model, old.panel.growth, panel.growth)
    both = old.path and results.open_nowcasts is not None
    early = {name: each.date for name, each in old.panel.early.items()}
    steps = continued_path(old.path, old.results.inputs, results.inputs, date.today(), early) if both else ()
    return Run(run_id, now(), panel, results, old.trained_through, old.id, news, old.origin, tuple(steps))


@contextmanager
def _noting(monitor: Monitor, source: Source) -> Iterator[None]:
    """Note in the monitor's facts how a request to its source went. Files do not count as a request.

    One that leaves a series of the index stale counts as failed, so that it is soon tried again.
    """
    asked = isinstance(source, Fred) or (isinstance(source, Download) and not source.fetched_by_hand)
    try:
        yield
    except Exception as error:
        if asked:
            _note_failure(monitor, plain_message(error) or UNFORESEEN, isinstance(error, RateLimitError))
        raise
    panel = monitor.runs.require().panel
    if asked and (lacking := [spec.label for spec in panel.in_role("index") if spec.name in panel.stale]):
        _note_failure(monitor, f"It brought no usable figures for {joined(lacking)}.")
    elif asked:
        with suppress(OSError):  # the update itself is stored
            monitor.change(checked=time.time(), failing_since=None, failure=None)


def _note_failure(monitor: Monitor, words: str, keeps_its_turn: bool = False) -> None:
    with suppress(AppError, OSError):  # the first error is the one to tell
        facts = monitor.now().facts
        since = min(facts.failing_since or time.time(), time.time())
        tried = facts.tried if keeps_its_turn else time.time()
        monitor.change(tried=tried, failing_since=since, failure=for_pages(words))
        alerts.deliver(monitor)
