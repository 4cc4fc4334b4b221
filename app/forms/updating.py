"""Updating a monitor from its source or from a file, now or daily."""

from datetime import UTC, datetime
from typing import Any

from dash import ALL, Dash, Input, ctx, html

from ...data.prepare.screening import held_out_words
from ...data.sources.download import Download
from ...data.sources.fred import FRED_NOTICE
from ..errors import AppError
from ..jobs import updates
from ..web.changes import ADDRESS, decode_uploads, on_change, start_job
from ..web.site import Site
from ..web.uploads import drop_zone, wire_drop_zone
from ..web.view import View
from ..web.widgets import card, change_button, notice, with_links


def form(view: View) -> html.Section:
    facts, daily = view.monitor.facts, updates.is_daily(view.monitor)
    panel = view.monitor.runs.require().panel
    can, words = _about_the_source(view, daily)
    buttons = [
        change_button("Update", "refresh", view, disabled=not can),
        change_button(
            f"Turn daily updates {'off' if daily else 'on'}",
            "daily",
            view,
            False,
            disabled=not (can or daily),
        ),
        change_button("Choose the series anew", "again", view, False, hidden=not facts.oecd),
    ]
    return card(
        "Update",
        facts.failure and notice(["The last update failed. ", *with_links(facts.failure)], "warning"),
        *(_held_out(name, words, view) for name, words in held_out_words(panel).items()),
        html.Div(
            [*buttons, html.Span(view.site.access.refusal() or words, className="how")], className="submit"
        ),
        drop_zone("newer", "Or choose newer files of some or all of the series", view, multiple=True),
        html.P(FRED_NOTICE, className="source mt-2") if can and not facts.oecd else None,
        how="Applies the active run's weights to the newest data. If it fails, nothing changes.",
    )


def _held_out(name: str, words: str, view: View) -> html.Div:
    rulings = {"accept": "Accept the figure", "bridge": "Treat it as a new base or unit"}
    buttons = [
        change_button(label, {"ruling": key, "series": name}, view, False) for key, label in rulings.items()
    ]
    advice = " If it is wrong, wait for the corrected figure."
    return notice([words, advice, html.Div(buttons, className="controls tight mt-1")], "warning")


def _about_the_source(view: View, daily: bool) -> tuple[bool, list]:
    panel, checked = view.monitor.runs.require().panel, view.monitor.facts.checked
    try:
        source = updates.source_of(view.monitor, panel)
    except AppError as error:
        return False, [str(error)]
    name = source.name if isinstance(source, Download) else "FRED"
    words: list = [
        f"From {name}, {'daily' if daily else 'on request'}.",
        " It replaces the figures from your files." * (panel.source.kind == "file"),
        f" Last checked on {datetime.fromtimestamp(checked, UTC):%Y-%m-%d}." * bool(checked),
    ]
    if isinstance(source, Download):
        words += [
            " You can also ",
            html.A("download the file", href=source.by_hand, rel="noreferrer"),
            " yourself.",
        ]
    return True, words


def feedback(_: View) -> html.Div:
    return html.Div(
        [html.Div(id=f"{name}-feedback") for name in ("refresh", "daily", "again", "newer", "ruling")],
        className="quiet",
    )


def wire(app: Dash, site: Site) -> None:
    wire_drop_zone(app, "newer")

    @on_change(app, site, "refresh-feedback", Input("refresh", "n_clicks"), ADDRESS)
    def update(_clicks: int, address: dict) -> Any:
        return start_job(site, "refresh", {"monitor": site.monitor_at(address).id})

    @on_change(app, site, "newer-feedback", Input("newer-files", "data"), ADDRESS)
    def update_from_files(sent: dict, address: dict) -> Any:
        request = {
            "monitor": site.monitor_at(address).id,
            "uploads": site.inputs.save_uploads(decode_uploads(sent)),
        }
        return start_job(site, "refresh", request)

    @on_change(app, site, "ruling-feedback", Input({"ruling": ALL, "series": ALL}, "n_clicks"), ADDRESS)
    def rule_on_a_figure(_clicks: list, address: dict) -> Any:
        pressed = ctx.triggered_id or {}
        rulings = {"bridge" if pressed.get("ruling") == "bridge" else "accept": [pressed.get("series")]}
        return start_job(site, "refresh", {"monitor": site.monitor_at(address).id, "rulings": rulings})

    @on_change(app, site, "daily-feedback", Input("daily", "n_clicks"), ADDRESS)
    def switch_daily(_clicks: int, address: dict) -> None:
        monitor = site.monitor_at(address)
        updates.set_daily(monitor, not updates.is_daily(monitor))

    @on_change(app, site, "again-feedback", Input("again", "n_clicks"), ADDRESS)
    def choose_anew(_clicks: int, address: dict) -> Any:
        monitor = site.monitor_at(address)
        if not monitor.facts.oecd:
            raise AppError(f"{monitor.name} does not come from the OECD.")
        return start_job(site, "economy", {"monitor": monitor.id, "area": monitor.facts.oecd})
