"""Controls that set a parameter of the URL. assets/view.js does the setting; no callback is needed.

`clears` names the parameters that a control removes, one a line.
"""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import html

from .sections import attributes
from .view import RANGES, View
from .widgets import field, select


def bar(*controls: Any) -> html.Div:
    return html.Div(controls, className="controls")


def segments(view: View, name: str, label: str, options: Mapping[str, str], clears: str = "") -> html.Div:
    current = view.shown[name] if name in view.shown else view.choice(name, options)
    buttons = [
        html.Button(
            words,
            **attributes(
                data_param=name,
                data_value=value,
                data_clears=clears,
                aria_pressed=str(value == current).lower(),
            ),
        )
        for value, words in options.items()
    ]
    group = html.Div(buttons, className="segments", role="group", **attributes(aria_label=label))
    return html.Div([html.Span(label, className="field-name"), group], className="field")


def toggle(view: View, name: str, label: str) -> html.Button:
    pressed = str(view.switch(name)).lower()
    return html.Button(
        label, className="toggle", **attributes(data_param=name, data_toggle="1", aria_pressed=pressed)
    )


def extremes(view: View) -> html.Button:
    """Return the switch that stops long charts from cutting off values such as those of 2020."""
    return toggle(view, "full", "Show extreme values")


def chart_options(view: View, **labels: str) -> html.Details:
    """Return rarely used switches, and `extremes`, folded behind one control. It starts open if one is on."""
    switches = bar(*(toggle(view, name, label) for name, label in labels.items()), extremes(view))
    in_use = any(view.switch(name) for name in (*labels, "full"))
    return html.Details([html.Summary("Chart options"), switches], open=in_use, className="options")


def toggles(view: View, name: str, label: str, options: Mapping[str, str]) -> html.Div:
    """Return a switch for each option of a list parameter. Call `View.several` for it first."""
    chosen = view.shown[name].split(",")
    buttons = [
        html.Button(
            words,
            className="toggle",
            **attributes(data_param=name, data_among=each, aria_pressed=str(each in chosen).lower()),
        )
        for each, words in options.items()
    ]
    return html.Div(buttons, className="controls tight", role="group", **attributes(aria_label=label))


def menu(view: View, name: str, label: str, options: Mapping[str, str], clears: str = "") -> html.Div:
    current = view.shown[name] if name in view.shown else view.choice(name, options)
    return _bound(name, label, select(f"view-{name}", options, current, size="sm"), clears=clears)


def month_box(view: View, name: str, label: str) -> html.Div:
    box = dbc.Input(
        id=f"view-{name}",
        value=view.shown[name],
        placeholder="YYYY-MM",
        size="sm",
        className="month",
        autocomplete="off",
    )
    return _bound(name, label, box)


def day_box(view: View, name: str, label: str) -> html.Div:
    more: dict[str, Any] = {"type": "date"}
    return _bound(name, label, dbc.Input(id=f"view-{name}", value=view.shown[name], size="sm", **more))


def text_box(view: View, name: str, label: str, place: int, hint: str, clears: str) -> html.Div:
    """Return a text box. Its id comes from `place`, since the parameter's name may not be a valid id."""
    box = dbc.Input(
        id=f"view-box-{place}", value=view.text(name) or "", placeholder=hint, size="sm", autocomplete="off"
    )
    return _bound(name, label, box, clears)


def slider(view: View, name: str, label: str, low: int, high: int, step: int = 1) -> html.Div:
    control = dbc.Input(
        id=f"view-{name}", type="range", min=low, max=high, step=step, value=int(view.shown[name])
    )
    return _bound(name, label, control, kind="number")


def month_slider(view: View, name: str, label: str) -> html.Div:
    """Return a slider over the sample's periods. Its value counts months since the year zero."""
    low, high, value = (
        12 * day.year + day.month - 1
        for day in (view.dates[0], view.dates[-1], pd.Timestamp(view.shown[name]))
    )
    control = dbc.Input(
        id=f"slide-{name}", type="range", min=low, max=high, step=view.frequency.months, value=value
    )
    return _bound(name, label, control, kind="month")


def from_and_to(view: View) -> html.Div:
    return bar(month_box(view, "from", "From"), month_box(view, "to", "To"))


def window(view: View, default: str = "10y") -> list[html.Div]:
    view.window(default)
    return [segments(view, "range", "Range", RANGES, clears="from\nto"), from_and_to(view)]


def _bound(name: str, label: str, control: Any, clears: str = "", kind: str = "text") -> html.Div:
    return html.Div(field(label, control), **attributes(data_param=name, data_clears=clears, data_kind=kind))
