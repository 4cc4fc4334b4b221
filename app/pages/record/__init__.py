"""How did it do in real time?"""

from ...forms import backtest
from ...web.sections import Page, Section
from . import index, monitor, nowcast, recessions, wide
from .choice import about, choices, scored, with_record

PAGE = Page(
    "record",
    "Record",
    "How did it do in real time?",
    [
        Section("record-choices", choices, kind="controls", needs_run=False),
        Section("record-about", about, needs_run=False),
        Section("record-probability", with_record(recessions.probability), needs_run=False),
        Section("own-readings", monitor.readings),
        Section("timing", scored(recessions.timing), needs_run=False),
        Section("accuracy", scored(recessions.accuracy), needs_run=False),
        Section("record-wide", scored(wide.accuracy), needs_run=False),
        Section("record-turns", scored(recessions.turns), needs_run=False),
        Section("abroad", with_record(recessions.abroad), needs_run=False),
        Section("nowcast-record-choices", nowcast.choices, needs_run=False),
        Section("record-nowcasts", nowcast.nowcasts, needs_run=False),
        Section("nowcast-errors", nowcast.errors, needs_run=False),
        Section("readings", with_record(index.readings), needs_run=False),
        Section("calibration", scored(recessions.calibration), half=True, needs_run=False),
        Section("coverage", with_record(index.coverage), half=True, needs_run=False),
        Section("forecasts", with_record(index.forecasts), half=True, needs_run=False),
        Section("record-projections", with_record(index.projections), half=True, needs_run=False),
        Section("backtest-form", backtest.form, kind="form", needs_run=False),
    ],
    backtest.wire,
    needs_run=False,
)
