"""The callback that turns the URL into a page, and redraws only the sections that a change touches."""

import logging
from collections.abc import Sequence
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, html, no_update

from ..errors import plain_message
from .sections import Chart, Page, Section, attributes, chart_card
from .site import Site
from .view import Scene, View
from .widgets import card, nav_link, notice

log = logging.getLogger("web")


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
        scene = Scene.at(site, address)
        page, slots = by_path.get(path), [output["id"]["slot"] for output in ctx.outputs_list[1]]
        sections = (
            {each.id: each for each in page.sections if scene.run or not each.needs_run} if page else {}
        )
        # Forms survive any change but these.
        frame = [
            path,
            scene.query.get("run"),
            site.access.refusal(),
            bool(page and page.needs_run and not (scene.run or scene.preview)),
        ]
        state = {
            "frame": frame,
            "look": [stamp, scene.theme, scene.narrow],
            "title": page.title if page else "Not found",
        }

        if (
            drawn is None
            or drawn["frame"] != frame
            or (page and page.needs_run and set(slots) != set(sections))
        ):
            built = {key: _draw(section, scene) for key, section in sections.items()}
            body, updates = (
                _page(page, {key: each[0] for key, each in built.items()}, scene),
                [no_update] * len(slots),
            )
            notes = {}
        else:
            notes, restyled = drawn["sections"], drawn["look"] != state["look"]
            built = {
                key: _draw(each, scene)
                for key, each in sections.items()
                if _stale(each, notes.get(key), scene, restyled)
            }
            body, updates = no_update, [built[key][0] if key in built else no_update for key in slots]
        notes |= {key: each[1] for key, each in built.items()}
        content = [note for key, note in notes.items() if key in sections and sections[key].kind == "content"]
        problems = dict.fromkeys(
            filter(None, [scene.problem, *(p for note in content for p in note["problems"])])
        )
        shown = {name: value for note in content for name, value in note["shown"].items()}
        state |= {"sections": notes, "shown": shown, "problems": list(problems)}
        same_problems = drawn is not None and drawn["problems"] == state["problems"]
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


def _stale(section: Section, note: dict | None, scene: Scene, restyled: bool) -> bool:
    if note is None or (restyled and section.kind != "form"):
        return True
    return section.kind == "content" and any(
        scene.query.get(name) != value for name, value in note["read"].items()
    )


def _draw(section: Section, scene: Scene) -> tuple[Any, dict]:
    view = View(scene)
    try:
        content = section.build(view)
        if isinstance(content, Chart):
            content = chart_card(section.id, content, view)
    except Exception as error:  # one broken section must not take the page with it
        if (message := plain_message(error)) is None:
            log.exception("Section %s failed", section.id)
        content = notice(message or "This part could not be drawn. The server's log has the cause.", "danger")
    return content, {"read": view.read, "shown": view.shown, "problems": view.problems}


def _page(page: Page | None, contents: dict[str, Any], scene: Scene) -> list:
    if page is None:
        return [html.H1("There is no such page"), html.P(nav_link("Go to the Overview", scene.site.prefix))]
    heading: list = [html.H1(page.question)]
    if scene.run is not None and scene.query.get("run") == scene.run.id:
        name = scene.site.runs.state()["names"].get(scene.run.id, scene.run.id)
        heading.append(
            notice(
                [
                    f"You are viewing the run {name}. ",
                    nav_link("Back to the active run", scene.site.prefix + page.path),
                ]
            )
        )
    if scene.run is None and page.needs_run and not (scene.preview and contents):
        words = (
            "This page fills in by itself when the first training ends. The bar above shows how far it is."
        )
        link = nav_link("Train a run on the Model page", scene.site.prefix + "model")
        return [*heading, card("No run yet", html.P(words), html.P(["If no job is running: ", link, "."]))]
    slots = [
        html.Div(
            contents.get(each.id),
            id={"slot": each.id},
            className="slot half" if each.half else "slot",
            **attributes(data_section=each.id),
        )
        for each in page.sections
        if each.id in contents or not page.needs_run
    ]
    return [*heading, html.Div(slots, className="sections")]
