"""Storing a run in its monitor, with the reading that it gives."""

from dataclasses import replace

from ..reports.changes import events, moved
from ..reports.latest import summary
from ..reports.nowcast import nowcast_sentence
from ..store.glance import Glance
from ..store.monitors import Monitor
from ..store.readings import Reading
from ..store.records import move_together
from ..store.run import Run, now
from ..store.shipped import shipped_run
from . import alerts


def publish(monitor: Monitor, run: Run, name: str = "", asked_for: bool = True) -> None:
    """Other data make a reading. Other weights on the same data do not, nor does a step back in time."""
    with monitor.readings.publishing():
        held, readings, data = monitor.runs.active()[0], monitor.readings.all(), run.panel.fingerprint
        if held and held.panel.fingerprint == data:
            run = replace(run, steps=held.steps)  # the nowcast does not depend on the weights
        alike = held if held and _of_one_economy(held, run) else None
        last = readings[-1] if readings else None
        behind = alike and last and last.series == run.results.names and run.glance.date < last.date
        if (asked_for or held is None) and not behind and not (last and last.fingerprint == data):
            before = alike.glance if alike and alike.panel.fingerprint != data else None
            monitor.readings.propose(_reading(run, before, last))
        monitor.runs.publish(run, name, asked_for)
    if held and run.panel.source.kind == "file" and held.results.names != run.results.names:
        monitor.change(daily=None, failing_since=None, failure=None)  # they were about other series


def start_with_shipped_run(main: Monitor) -> None:
    if main.runs.active()[0] is None:
        publish(main, shipped_run(), asked_for=False)


def _of_one_economy(held: Run, run: Run) -> bool:
    one, other = held.results, run.results
    return run.parent == held.id or (one.names == other.names and move_together(one.kalman, other.kalman))


def _reading(run: Run, before: Glance | None, last: Reading | None) -> Reading:
    said, told = run.glance, before
    if before and last and last.series == run.results.names:  # a retrain since then said nothing
        told = replace(before, probability=last.probability, call=last.call)
    return Reading(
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
        summary=f"{summary(run)} {nowcast_sentence(run)}".strip(),
        moved=moved(run, before),
        alerts=events(told, said) if told and alerts.wanted() else [],
    )
