"""Storing a run in its monitor, with the reading that it gives."""

import json
from dataclasses import replace
from datetime import date

from ...data.prepare.screening import unusual_words
from ...model.inputs import Inputs
from ..errors import AppError
from ..reports.changes import events, what_changed
from ..reports.editions import to_keep
from ..reports.latest import held_out_warnings, reading_sentences
from ..reports.releases.came import logged
from ..reports.wording import stale_words
from ..store.editions import FOLDER as EDITIONS
from ..store.monitors import Monitor
from ..store.readings import Reading
from ..store.records import move_together
from ..store.run import Run, new_id, now
from ..store.shipped import shipped_run
from . import alerts


def publish(monitor: Monitor, run: Run, name: str = "", asked_for: bool = True) -> str:
    """Store the run, and record a reading if its data are new. Return what changed with them, in words."""
    with monitor.readings.publishing():
        held, readings, data = monitor.runs.active()[0], monitor.readings.all(), run.panel.fingerprint
        same_data = held is not None and held.panel.fingerprint == data
        if held and same_data:
            run = replace(run, steps=held.steps)  # the nowcast does not depend on the weights
        before = held if held and _of_one_economy(held, run) and not same_data else None
        changed = what_changed(run, before)
        last = next((each for each in reversed(readings) if not each.is_premature), None)
        is_news = not (same_data and readings) and not (last and last.fingerprint == data)
        if (asked_for or held is None) and is_news and not _is_behind(run, held, last):
            number = 1 + max((each.number for each in readings), default=0)
            edition = to_keep(run, monitor.records.best_for(run), date.today(), changed)
            monitor.home.documents(EDITIONS)[run.id] = json.loads(edition)
            monitor.readings.propose(_reading(number, run, changed, before, last))
        monitor.runs.publish(run, name, asked_for)
    if held and run.panel.source.kind == "file" and held.results.names != run.results.names:
        monitor.change(daily=None, failing_since=None, failure=None)  # they were about other series
    return changed if before else ""


def rename_sectors(monitor: Monitor, names: list[str]) -> None:
    """Store the active run again with other names for its sectors. Updates and retrains keep them."""
    with monitor.deciding():
        old = monitor.runs.require()
        had = list(dict.fromkeys((old.results.groups or {}).values()))
        if len(names) != len(had):
            raise AppError("The active run has other sectors now. Reload the page, and name them again.")
        if names == had:
            return
        results = replace(old.results, model=old.results.model.with_sector_names(names))
        panel, news = replace(old.panel, groups=results.groups or {}), old.news
        if news and results.model.pooling:
            revisions, releases = (
                dict(zip(names, each.values(), strict=True)) for each in (news.revisions, news.releases)
            )
            news = replace(news, revisions=revisions, releases=releases)
        results = replace(results, inputs=Inputs.of(panel))
        monitor.runs.publish(
            replace(old, id=new_id(), created=now(), panel=panel, results=results, news=news, parent=old.id)
        )


def start_with_shipped_run(main: Monitor) -> None:
    if main.runs.active()[0] is None:
        publish(main, shipped_run(), asked_for=False)


def _of_one_economy(held: Run, run: Run) -> bool:
    one, other = held.results, run.results
    return run.parent == held.id or (one.names == other.names and move_together(one.kalman, other.kalman))


def _is_behind(run: Run, held: Run | None, last: Reading | None) -> bool:
    """Return whether the monitor has already read a later period, which no update has since withdrawn."""
    if not (held and last and last.series == run.results.names and _of_one_economy(held, run)):
        return False
    return run.glance.date < last.date and not (run.parent and held.glance.date >= last.date)


def _reading(number: int, run: Run, changed: str, before: Run | None, last: Reading | None) -> Reading:
    said, told = run.glance, before and before.glance
    last = last if last and last.series == run.results.names else None
    if told and last:  # a retrain since then said nothing
        told = replace(told, probability=last.probability, call=last.call)
    return Reading(
        number=number,
        run=run.id,
        published=now().replace("+00:00", "Z"),
        date=said.date,
        index=said.indexes[-1],
        probability=said.probability,
        call=said.call,
        nowcast=said.nowcast,
        quarter=said.quarter,
        series=run.results.names,
        fingerprint=run.panel.fingerprint,
        summary=" ".join(
            filter(
                None,
                [
                    *reading_sentences(run),
                    *held_out_warnings(run),
                    unusual_words(run.panel),
                    stale_words(run.panel),
                ],
            )
        ),
        within_12=said.within_12,
        beyond=said.beyond,
        moved=changed,
        releases=before and logged(run, before, last),
        alerts=events(told, said) if told and alerts.wanted() else [],
    )
