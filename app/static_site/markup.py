"""Dash components as HTML, less the controls and links that need the server."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html

from ...plots.figures.style import Figure

_EMPTY_TAGS = ("br", "hr", "img", "col")
_OWN_BUTTONS = ("print", "theme")  # which assets/view.js serves
_RENAMED = {"className": "class", "htmlFor": "for"}


class _NeedsServerError(Exception):
    """A control would do nothing on the static site."""


@dataclass
class Markup:
    """Writes components as HTML, and gathers their figures."""

    link: Callable[[str], str | None]  # the file for an address of the app, or None if there is none
    choices: Collection[str] = ()  # the parameters whose controls work
    figures: list[Figure] = field(default_factory=list)

    def of(self, part: Any) -> str:
        """Return a section or a control as HTML, or nothing if it holds a control that needs the server.

        A bar of controls loses only those controls.
        """
        before = len(self.figures)
        try:
            return self._html(part)
        except _NeedsServerError:
            del self.figures[before:]
            return ""

    def _html(self, part: Any) -> str:
        if part is None or isinstance(part, bool):
            return ""
        if isinstance(part, list | tuple):
            return "".join(map(self._html, part))
        if not hasattr(part, "to_plotly_json"):
            return escape(str(part), quote=False)
        described = part.to_plotly_json()
        tag, props = described["type"].lower(), described["props"]
        children = props.pop("children", None)
        if isinstance(part, dcc.Graph):
            self.figures.append(props["figure"])
            box = {"class": "dash-graph", "style": f"height: {int(props['style']['height'])}px"}
            return _element("div", box, '<div class="h-100"></div>')
        if self._is_dead(part, described["namespace"], props):
            raise _NeedsServerError
        if isinstance(part, dbc.Select):
            options = [
                html.Option(each["label"], value=each["value"], selected=each["value"] == props["value"])
                for each in props["options"]
            ]
            return self._html(html.Select(options, id=props["id"], className="form-select form-select-sm"))
        if "controls" in (props.get("className") or "").split():
            inside = "".join(map(self.of, children or ()))
            return inside and _element(tag, props, inside)
        if props.get("href", "").startswith("/"):
            props |= {"href": self.link(props["href"]), "data-nav": None}
            tag = "a" if props["href"] else "span"
        return _element(tag, props, self._html(children))

    def _is_dead(self, part: Any, library: str, props: dict[str, Any]) -> bool:
        if "data-param" in props:
            return props["data-param"] not in self.choices
        if isinstance(part, html.Button):
            return "data-export" not in props and props.get("id") not in _OWN_BUTTONS
        if isinstance(part, dbc.Select):  # a form's menu, unless `controls.menu` made it
            return not str(props["id"]).startswith("view-")
        return library != "dash_html_components"


def _element(tag: str, props: Mapping[str, Any], inside: str) -> str:
    attributes = "".join(
        f' {_RENAMED.get(name, name.lower())}="{"" if value is True else escape(str(value))}"'
        for name, value in props.items()
        if value is not None and value is not False and not isinstance(value, dict)
    )
    return f"<{tag}{attributes}>" + f"{inside}</{tag}>" * (tag not in _EMPTY_TAGS)
