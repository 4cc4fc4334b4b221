"""The callback that turns the URL into a page, and redraws only the sections that a change touches.

What is on the screen is sent first. The reply names what is left, and the browser asks for that later.
"""

import json
import time
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, html, no_update
from plotly.io.json import to_json_plotly

from ..errors import NotFoundError
from ..web.sections import Chart, Page, Section, attributes, chart_card
from ..web.site import Site
from ..web.view import Scene, View, economy_name
from ..web.widgets import card, failure, nav_link, notice

_KEPT_FOR = 60  # seconds, since a few sentences depend on today's date


def wire_navigation(app: Dash, site: Site, pages: Sequence[Page]) -> None:
    by_path = {page.path: page for page in pages}

    @app.callback(
        Output("page", "children"),
        Output({"slot": ALL}, "children"),
        Output("problems", "children"),
        Output("drawn", "data"),
        Input("address", "data"),
        Input("stamp", "data"),
        State("drawn", "data"),
        prevent_initial_call=True,
    )
    def navigate(address: dict, _stamp: str, drawn: dict | None) -> tuple:
        path, stamp = address["path"].removeprefix(site.prefix.rstrip("/")).strip("/"), site.stamp()
        page, missing = by_path.get(path), "There is no such page"
        try:
            scene = Scene.at(site, address).on_page(path)
        except NotFoundError:
            scene, page, missing = Scene.at(site, address | {"search": ""}), None, "There is no such monitor"
        slots = [output["id"]["slot"] for output in ctx.outputs_list[1]]
        sections = [each for each in page.sections if scene.run or not each.needs_run] if page else []
        waiting = bool(page and page.needs_run and not scene.run)
        sections = [] if waiting else [each for each in sections if each.shown(scene)]
        # Forms survive any change but these.
        frame = [
            page and path,
            missing,
            scene.monitor.id,
            scene.query.get("run"),
            site.access.refusal(),
            [each.id for each in page.sections if each.shown(scene)] if page and not waiting else None,
        ]
        look = [stamp, scene.theme, scene.narrow, scene.query.get("asof")]

        if drawn is None or drawn["frame"] != frame:
            contents, notes = _draw_top(sections, scene, look)
            body, updates = (
                _page(page, contents, scene, waiting) if page else _not_found(missing, site),
                [no_update] * len(slots),
            )
        else:
            notes, contents, in_view = drawn["sections"], {}, address.get("in_view")
            for section in sections:
                if _stale(section, notes.get(section.id), scene, look) and (
                    in_view is None or section.id in in_view
                ):
                    contents[section.id], notes[section.id] = _draw(section, scene, look)
            body, updates = no_update, [contents.get(key, no_update) for key in slots]

        pins = {name: value for key in contents if key in notes for name, value in notes[key]["pins"].items()}
        scene = replace(scene, query=dict(scene.query) | pins)  # as the URL is about to be
        stale = [each for each in sections if _stale(each, notes.get(each.id), scene, look)]
        current = [notes[each.id] for each in sections if each.kind == "content" and each not in stale]
        found = [
            scene.problem,
            scene.monitor.runs.state.problem(),
            path != "data" and scene.monitor.update_problem(scene.run),  # that page gives the cause
            *(p for note in current for p in note["problems"]),
        ]
        problems = list(dict.fromkeys(filter(None, found)))
        state = {
            "frame": frame,
            "stamp": stamp,
            "title": page.title if page else "Not found",
            "monitor": scene.monitor.name,
            "monitors": drawn["monitors"]
            if drawn and drawn["stamp"] == stamp
            else [[each.name, economy_name(each)] for each in site.monitors.all()],
            "sections": notes,
            "shown": {name: value for note in current for name, value in note["shown"].items()},
            "search": address["search"],
            "pins": pins,
            "problems": problems,
            "left": [each.id for each in stale],
            "blank": any(each.id not in notes for each in stale),
        }
        same_problems = drawn is not None and drawn["problems"] == problems
        return (
            body,
            updates,
            no_update if same_problems else [notice(each, "warning") for each in problems],
            state,
        )

    app.clientside_callback(
        ClientsideFunction("cyclescope", "address"), Output("address", "data"), Input("address", "id")
    )
    app.clientside_callback(ClientsideFunction("cyclescope", "drawn"), Input("drawn", "data"))
    app.clientside_callback(ClientsideFunction("cyclescope", "go"), Input("go", "data"))


def _stale(section: Section, note: dict | None, scene: Scene, look: list) -> bool:
    if note is None or (note["look"] != look and section.kind != "form"):
        return True
    return section.kind == "content" and any(
        scene.query.get(name) != value for name, value in note["read"].items()
    )


def _draw_top(sections: list[Section], scene: Scene, look: list) -> tuple[dict[str, Any], dict[str, dict]]:
    """Draw a new page down to its first chart, and its forms. The rest gets placeholders."""
    contents, notes = {}, {}
    for section in sections:
        if section.kind == "content" and any(note["chart"] for note in notes.values()):
            contents[section.id] = html.Div(" ", className="ghost")
        else:
            contents[section.id], notes[section.id] = _draw(section, scene, look)
    return contents, notes


def _draw(section: Section, scene: Scene, look: list) -> tuple[Any, dict]:
    """Return the section, and a note of what it was drawn from. Visitors with one view share one drawing.

    `look` changes with everything that is stored, so no worker can serve a drawing that is out of date.
    """
    view_key = scene.monitor.id, scene.run and scene.run.id, scene.problem, *sorted(scene.query.items())
    kept = _drawings(scene.site, section.id, view_key, tuple(look), int(time.time() // _KEPT_FOR))
    if kept:
        return tuple(json.loads(kept[0]))
    view, is_chart, reusable = View(scene), False, section.kind != "form"
    try:
        content = section.build(view)
        if isinstance(content, Chart):
            content, is_chart = chart_card(section.id, content, view), True
    except Exception as error:  # one broken section must not take the page with it
        content, reusable = failure(error), False
    note = {
        "read": view.read,
        "shown": view.shown,
        "pins": view.pins,
        "focus": view.in_focus,
        "problems": list(map(str, view.problems)),
        "look": look,
        "chart": is_chart,
    }
    if not reusable or view.in_focus:  # a what-if may have been refused to this visitor alone
        return content, note
    kept.append(str(to_json_plotly([content, note])))
    return tuple(json.loads(kept[0]))


@lru_cache(maxsize=128)
def _drawings(*_key: Hashable) -> list[str]:
    """Return the place for one drawing, as JSON. It is empty until the section has been drawn."""
    return []


def _not_found(words: str, site: Site) -> list:
    links = (
        nav_link("Go to the Overview", site.prefix),
        ", or ",
        nav_link("see all monitors", f"{site.prefix}world"),
    )
    return [html.H1(words), html.P([*links, "."])]


def _page(page: Page, contents: dict[str, Any], scene: Scene, waiting: bool) -> list:
    heading: list = [html.H1(page.question)]
    if scene.run is not None and scene.query.get("run") == scene.run.id:
        name = scene.monitor.runs.title(scene.run.id)
        heading.append(
            notice(
                [
                    f"You are viewing the run {name}. ",
                    nav_link("Back to the active run", scene.site.link(scene.monitor, page.path)),
                ]
            )
        )
    if waiting:
        words = "This page fills in by itself as soon as there is one."
        link = nav_link("Train a run on the Model page", scene.site.link(scene.monitor, "model"))
        return [
            *heading,
            card("No run yet", html.P(words), html.P(["If it does not: ", link, "."])),
        ]
    slots = [
        html.Div(
            contents.get(each.id),
            id={"slot": each.id},
            className="slot half" if each.half else "slot",
            **attributes(data_section=each.id),
        )
        for each in page.sections
        if each.shown(scene)
    ]
    return [*heading, html.Div(slots, className="sections")]
