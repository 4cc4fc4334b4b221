"""The bar above every page: the running job with its Cancel button, how the last one ended, and trouble."""

import time
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update

from ..errors import AppError
from ..jobs.queue import HEARTBEAT_PATIENCE, Job
from ..reports.wording import duration
from ..store.home import seconds_since
from ..web.changes import on_change
from ..web.sections import attributes
from ..web.site import Site
from ..web.widgets import nav_link, notice, with_links

TITLES = {
    "train": "Training",
    "refresh": "Update",
    "economy": "Adding an economy",
    "backtest": "Backtest",
    "experiment": "Experiment",
}
_SHOWN_FOR = {"done": 20, "cancelled": 20, "failed": 7 * 86_400}  # seconds
_READ_PACE = 3  # characters a second, so that a long message stays longer
_BUSY_MS, _IDLE_MS = 700, 2500


def status_bar() -> html.Div:
    job = [
        html.Span(id="job-words"),
        html.Progress(id="job-progress", max=100, **attributes(aria_label="Progress of the job")),
        html.Span(id="job-left"),
        html.Button("Cancel", id="job-cancel", className="btn btn-sm btn-quiet"),
    ]
    return html.Div(
        [
            html.Div(job, id="job", hidden=True),
            html.Div(
                notice("The server is not answering. What you see may be out of date.", "danger"),
                id="offline",
                hidden=True,
            ),
            html.Div(
                notice(
                    "This view could not be loaded, so the charts below are not yet of it. Trying again…",
                    "danger",
                ),
                id="unanswered",
                hidden=True,
            ),
            html.Div(id="job-feedback"),
            html.Div(id="outcome"),
            dcc.Interval(id="clock", interval=_BUSY_MS),
            *(dcc.Store(id=name) for name in ("nudge", "polled", "running")),
            dcc.Store(id="dismissed", storage_type="session"),
        ],
        id="status",
    )


def wire_status(app: Dash, site: Site) -> None:
    started = time.time()

    @app.callback(
        output={
            "hidden": Output("job", "hidden"),
            "words": Output("job-words", "children"),
            "percent": Output("job-progress", "value"),
            "left": Output("job-left", "children"),
            "locked": Output("job-cancel", "disabled"),
            "outcome": Output("outcome", "children"),
            "interval": Output("clock", "interval"),
            "stamp": Output("stamp", "data"),
            "running": Output("running", "data"),
            "polled": Output("polled", "data"),
        },
        inputs=[Input("clock", "n_intervals"), Input("nudge", "data"), Input("dismissed", "data")],
        state=[State("polled", "data"), State("drawn", "data")],
        prevent_initial_call=True,
    )
    def poll(
        tick: int | None, _nudge: Any, dismissed: str | None, before: dict | None, drawn: dict | None
    ) -> dict:
        try:
            jobs = site.queue.jobs()
            notices = _trouble(site, patient=time.time() - started < HEARTBEAT_PATIENCE) + _outcome(
                jobs, site
            )
        except (AppError, OSError) as error:
            jobs, notices = [], [["", str(error), "danger"]]
        notices = [each for each in notices if each[0] != dismissed]
        waiting = [job for job in jobs if job.open]
        job = next((job for job in waiting if job.state == "running"), waiting[0] if waiting else None)
        now = _job_facts(job, len(waiting), site) | {
            "locked": site.access.refusal() is not None,
            "outcome": notices,
            "interval": _BUSY_MS if job else _IDLE_MS,
        }
        changed = {key: no_update if before and before[key] == value else value for key, value in now.items()}
        if changed["outcome"] is not no_update:
            changed["outcome"] = [_dismissable(*each) for each in notices]
        stamp = site.stamp()
        fresh = drawn is None or drawn["stamp"] == stamp
        return changed | {"stamp": no_update if fresh else stamp, "polled": now | {"tick": tick or 0}}

    @on_change(app, site, "job-feedback", Input("job-cancel", "n_clicks"), State("running", "data"))
    def cancel(_clicks: int, running: dict | None) -> None:
        if running:
            site.queue.cancel(running["id"])

    @app.callback(Output("dismissed", "data"), Input({"dismiss": ALL}, "n_clicks"), prevent_initial_call=True)
    def dismiss(clicks: list) -> Any:
        return ctx.triggered_id["dismiss"] if any(clicks) and ctx.triggered_id else no_update

    app.clientside_callback(
        ClientsideFunction("cyclescope", "answering"),
        Output("offline", "hidden"),
        Input("clock", "n_intervals"),
        State("polled", "data"),
    )


def _title(job: Job, site: Site) -> str:
    """Return the job's title, with the monitor's name unless that is the default monitor."""
    monitor = site.monitors.find(job.request.get("monitor"))
    name = job.request.get("new", {}).get("name") or (monitor and monitor.query.get("monitor"))
    return TITLES[job.kind] + f" ({name})" * bool(name)


def _job_facts(job: Job | None, waiting: int, site: Site) -> dict[str, Any]:
    if job is None:
        return {"hidden": True, "words": "", "percent": "0", "left": "", "running": None}
    title, doing = _title(job, site), "Cancelling" if job.cancel else job.message
    left = [f"about {duration(job.seconds_left)} left"] if job.seconds_left else []
    left += [f"{waiting - 1} more waiting"] if waiting > 1 else []
    return {
        "hidden": False,
        "words": title if doing == title else f"{title}: {doing}",
        "percent": f"{100 * job.fraction:.0f}",
        "left": ", ".join([f"{job.fraction:.0%}", *left]),
        "running": {"id": job.id, "kind": job.kind, "fraction": job.fraction},
    }


def _trouble(site: Site, patient: bool) -> list[list[str]]:
    """Return each notice as its id (empty if it cannot be dismissed), its words and its tone."""
    notices = []
    if cause := site.home.why_unwritable():
        notices.append(["", cause, "danger"])
    elif not (patient or site.queue.worker_alive()):
        words = (
            "The worker is down, so jobs will wait. Stored runs still open. If this lasts, restart "
            "cyclescope serve."
        )
        notices.append(["", words, "warning"])
    if seconds_since(site.queue.note("reset") or 0) < 600:
        words = (
            "The job database was damaged and has been replaced. Runs are unharmed; start any "
            "waiting job again."
        )
        notices.append(["reset", words, "warning"])
    return notices


def _outcome(jobs: list[Job], site: Site) -> list[list[str]]:
    job = min((job for job in jobs if job.ended), key=lambda job: seconds_since(job.ended or 0), default=None)
    if job is None or seconds_since(job.ended or 0) > max(
        _SHOWN_FOR[job.state], len(job.message) / _READ_PACE
    ):
        return []
    if any(other.open and other.submitted > (job.ended or 0) for other in jobs):
        return []
    title, message = _title(job, site), job.message
    words = {
        "done": f"{title} finished. {message}",
        "cancelled": f"{title} cancelled.",
        "failed": f"{title} failed. {message}",
    }
    made = site.monitors.find(job.id) if "new" in job.request else None
    link, monitor = site.link(made) if made else "", site.monitors.find(job.request.get("monitor"))
    if (job.kind, job.state) == ("backtest", "done") and monitor:
        link = site.link(monitor, "record", backtest=job.id)
    return [[job.id, words[job.state], "danger" if job.state == "failed" else "info", link]]


def _dismissable(key: str, words: str, tone: str, link: str = "") -> html.Div:
    button = html.Button("Dismiss", id={"dismiss": key}, className="link") if key else None
    return notice([*with_links(words), " ", link and nav_link("Open it", link), " ", button], tone)
