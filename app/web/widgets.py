"""Cards, tables, notices and form fields."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any
from urllib.parse import urlsplit

import dash_bootstrap_components as dbc
from dash import html

from ...data.sources.fred_md import FRED_MD
from ...data.sources.oecd import OECD
from ..errors import UNFORESEEN, plain_message
from ..reports.wording import for_pages
from ..store.editions import Caution
from .sections import attributes
from .view import View


def card(title: str, *children: Any, how: str | None = None) -> html.Section:
    return html.Section(
        [html.H2(title), html.P(how, className="how") if how else None, *children], className="card-plain"
    )


def tile(name: str, value: str, detail: Any, tone: str = "") -> html.Div:
    parts = [
        html.Div(name, className="field-name"),
        html.Div(value, className="value"),
        html.Div(detail, className="explain"),
    ]
    return html.Div(parts, className=f"tile {tone}")


def notice(words: Any, tone: str = "info") -> html.Div:
    return html.Div(words, className=f"notice {tone}", role="alert" if tone == "danger" else "status")


def with_links(words: str) -> list:
    """A message, in which the keyless sources' own addresses are links. No other text can become one."""
    parts = re.split(rf"((?:{re.escape(FRED_MD.root)}|{re.escape(OECD.root)})/\S+)", words)
    return [
        html.A(urlsplit(part).netloc, href=part, rel="noreferrer") if place % 2 else part
        for place, part in enumerate(parts)
    ]


def failure(error: Exception) -> html.Div:
    """What to show for an error. The text of one that we did not foresee is for the log alone."""
    if (message := plain_message(error)) is None:
        logging.getLogger("web").error("A part of a page failed", exc_info=error)
    return notice(for_pages(message or UNFORESEEN), "danger")


def table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[Any]], numbers_from: int = 1
) -> html.Div:
    """Columns from `numbers_from` on are set to the right. It scrolls sideways on a narrow screen."""

    def cells(kind: Any, values: Sequence[Any]) -> html.Tr:
        return html.Tr(
            [
                kind(value, className="number" if place >= numbers_from else None)
                for place, value in enumerate(values)
            ]
        )

    body = html.Table(
        [html.Thead(cells(html.Th, header)), html.Tbody([cells(html.Td, row) for row in rows])],
        className="table table-sm",
    )
    return html.Div(
        body, className="table-responsive", tabIndex=0, role="group", **attributes(aria_label=title)
    )


def field(label: str, control: Any, explanation: str | None = None, *more: Any) -> html.Div:
    """The label wraps its control, which names it for a screen reader whatever its id."""
    whole, name = (
        (html.Fieldset, html.Legend) if isinstance(control, dbc.Checklist) else (html.Label, html.Span)
    )
    labelled = whole([name(label, className="field-name"), control])
    return html.Div(
        [labelled, *more, html.Div(explanation, className="explain") if explanation else None],
        className="field",
    )


def select(
    component_id: Any, options: Mapping[str, str], value: str | None = None, **more: Any
) -> dbc.Select:
    choices: Any = [{"value": key, "label": label} for key, label in options.items()]
    return dbc.Select(
        id=component_id, options=choices, value=next(iter(options)) if value is None else value, **more
    )


def change_button(
    label: str, component_id: Any, view: View, primary: bool = True, **more: Any
) -> html.Button:
    """A button that changes something. The server checks again when it is pressed."""
    disabled = more.pop("disabled", False) or view.site.access.refusal() is not None
    style = "btn btn-primary" if primary else "btn btn-sm btn-quiet"
    return html.Button(label, id=component_id, className=f"{style} changes", disabled=disabled, **more)


def why_locked(view: View) -> html.Div | None:
    refusal = view.site.access.refusal()
    return notice(refusal) if refusal else None


def caution_spans(cautions: Iterable[Caution], view: View) -> list[html.Span]:
    """Return the cautions highlighted, and today's with a link to the page on which to deal with them."""
    spans = []
    for (text, page), alike in groupby(cautions, lambda each: each.remedy):
        link = [nav_link(text, view.link(page)), ". "] * (view.live and not view.past)
        spans.append(html.Span([*(f"{each.words} " for each in alike), *link], className="stale"))
    return spans


def site_download(view: View) -> list:
    """Return the button that downloads the static site, with its explanation. That site has neither."""
    button = html.A(
        "Download the site as a ZIP", href=f"{view.site.prefix}site.zip", className="btn btn-quiet"
    )
    how = "Today's pages of every monitor. It may take a minute to come. Unpack it, and open index.html."
    return [html.Div([button, html.Span(how, className="how")], className="submit w-100 m-0")] * view.live


def nav_link(words: str, href: str, **more: Any) -> html.A:
    return html.A(words, href=href, **attributes(data_nav="1"), **more)
