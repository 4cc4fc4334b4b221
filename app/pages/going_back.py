"""The control that takes a page back to an earlier month, and the banner that says what is then shown."""

from datetime import date
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from ...data.periods import MONTHLY
from ..web.sections import Section, attributes, with_terms
from ..web.view import Scene, View
from ..web.widgets import field, notice


def is_today(scene: Scene) -> bool:
    return not scene.query.get("asof")


def is_on_record(scene: Scene) -> bool:
    """Return whether there is a reading to show: today's, or that of the month that the URL names."""
    return is_today(scene) or scene.past is not None


def _control(view: View) -> html.Div:
    """Return the date picker with its steps, which assets/going_back.js serves."""
    scene, past, months = view.scene, view.past, view.scene.history.vintages
    steps = [
        html.Button(arrow, className="btn-quiet", title=words, **attributes(data_step=step, aria_label=words))
        for arrow, step, words in (("◀", "-1", "A month earlier"), ("▶", "1", "A month later"))
    ]
    this_month = f"{date.today():%Y-%m}"
    more: dict[str, Any] = {"type": "month", "min": min([*months, this_month]), "max": this_month}
    box = dbc.Input(
        id="view-asof",
        value=past.vintage if past else this_month * is_today(scene),
        placeholder="YYYY-MM",
        size="sm",
        **more,
    )
    picker = html.Div(
        field("As of", box), **attributes(data_param="asof", data_kind="picker", data_clears="quarter")
    )
    marks = attributes(data_months=",".join(months))
    if is_today(scene):
        return html.Div([picker, steps[0]], className="going-back", **marks)
    today = html.Button(
        "Back to today",
        className="link",
        **attributes(data_param="asof", data_value="", data_clears="quarter"),
    )
    bar = html.Div([picker, *steps, today], className="going-back in-the-past", **marks)
    if past is None:
        return html.Div([bar, notice(str(scene.asked_for), "warning")])
    words = [html.B(f"As of {MONTHLY.name(past.vintage)}. "), *with_terms(past.banner, view)]
    return html.Div([bar, notice([*words, html.Span(" The ← and → keys step a month.", className="keys")])])


SECTION = Section("as-of", _control, kind="controls")
