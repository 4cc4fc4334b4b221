"""Storing a run in its monitor, with the reading that it gives."""

from dataclasses import replace

from ..reports.changes import events, moved
from ..reports.latest import summary
from ..reports.nowcast import nowcast_sentence
from ..store.glance import Glance
from ..store.monitors import Monitor
from ..store.readings import Reading
from ..store.run import Run, now
from . import alerts


def publish(monitor: Monitor, run: Run, name: str = "", asked_for: bool = True) -> None:
    """Other data make a reading. Other weights on the same data do not."""
    with monitor.readings.publishing():
        held, readings, data = monitor.runs.active()[0], monitor.readings.all(), run.panel.fingerprint
        if held and held.panel.fingerprint == data:
            run = replace(run, steps=held.steps)  # the nowcast does not depend on the weights
        if (asked_for or held is None) and not (readings and readings[-1].fingerprint == data):
            comparable = held and held.results.names == run.results.names and held.panel.fingerprint != data
            before = held.glance if held and comparable else None
            monitor.readings.propose(_reading(run, before, readings))
        monitor.runs.publish(run, name, asked_for)
    if held and run.panel.source.kind == "file" and held.results.names != run.results.names:
        monitor.change(daily=None, failing_since=None, failure=None)  # they were about other series


def _reading(run: Run, before: Glance | None, earlier: list[Reading]) -> Reading:
    said, told = run.glance, before
    if before and earlier and earlier[-1].series == run.results.names:  # a retrain since then said nothing
        told = replace(before, probability=earlier[-1].probability, call=earlier[-1].call)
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
