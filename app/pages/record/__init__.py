"""How did it do in real time?"""

from dataclasses import replace

from dash import html

from ...forms import backtest
from ...reports.verdicts import CLAIMS
from ...web import controls
from ...web.sections import Page, Section
from ...web.view import Scene, View
from ..outlook import rules
from . import index, monitor, nowcast, outlook, recessions, verdicts, wide
from .choice import about, menu, scored, with_record

TABS = CLAIMS | {"probability": "Probability", "backtests": "Backtests"}


def _default_tab(scene: Scene) -> str:
    return "probability" if scene.record or not scene.run or scene.query.get("backtest") else "backtests"


def _tabs(view: View) -> html.Div:
    view.choice("tab", TABS, _default_tab(view.scene))
    return controls.bar(controls.segments(view, "tab", "Claim", TABS), menu(view))


def _on_tab(name: str, *sections: Section) -> list[Section]:
    def shown(scene: Scene) -> bool:
        return name == (tab if (tab := scene.query.get("tab")) in TABS else _default_tab(scene))

    rivals = [Section(f"{name}-rivals", verdicts.of_claim(name))] * (name in CLAIMS)
    of_run = ("record-rules", "own-readings")
    return [replace(each, shown=shown, needs_run=each.id in of_run) for each in (*rivals, *sections)]


PAGE = Page(
    "record",
    "Record",
    "Can I trust it, beside the public alternatives?",
    [
        Section("verdicts", verdicts.overall, needs_run=False),
        Section("record-choices", _tabs, kind="controls", needs_run=False),
        *_on_tab(
            "probability",
            Section("record-probability", with_record(recessions.probability)),
            Section("timing", scored(recessions.timing)),
            Section("calibration", scored(recessions.calibration), half=True),
            Section("record-rules", rules, half=True),
            Section("record-turns", scored(recessions.turns)),
            Section("abroad", with_record(recessions.abroad)),
        ),
        *_on_tab(
            "index",
            Section("record-wide", scored(wide.accuracy)),
            Section("readings-choices", with_record(index.choices), kind="controls"),
            Section("readings", with_record(index.readings)),
            Section("coverage", with_record(index.coverage), half=True),
            Section("record-projections", with_record(index.projections), half=True),
        ),
        *_on_tab(
            "outlook",
            Section("record-outlook", with_record(outlook.first_readings)),
            Section("outlook-calibration", scored(outlook.calibration)),
        ),
        *_on_tab(
            "nowcast",
            Section("nowcast-record-choices", nowcast.choices),
            Section("record-nowcasts", nowcast.nowcasts),
            Section("nowcast-errors", nowcast.errors),
        ),
        *_on_tab(
            "backtests",
            Section("record-about", with_record(about)),
            Section("own-readings", monitor.readings),
            Section("accuracy", scored(recessions.accuracy)),
            Section("forecasts", with_record(index.forecasts)),
            Section("backtest-form", backtest.form, kind="form"),
        ),
    ],
    backtest.wire,
    needs_run=False,
)
