"""The HTTP API, the feed, the health check, and each chart's data."""

import hashlib
import json
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import pandas as pd
from flask import Blueprint, Response, abort, jsonify, request
from werkzeug.utils import secure_filename

from ..errors import AppError, NotFoundError
from ..reports.feed import feed
from ..reports.latest import data_age_days, latest, newest_reading
from ..reports.past import History
from ..reports.releases.calendar import icalendar_of
from ..reports.tables import TABLES, readings_table, releases_table, table, to_csv
from ..store.monitors import Monitor
from ..store.run import Run
from ..web.sections import Chart, Page
from ..web.site import Site
from ..web.view import Scene, View

TABLE_ROWS_SHOWN = 2000


def requested_monitor(site: Site) -> Monitor:
    return site.monitors.get(request.args.get("monitor"))


def health(site: Site) -> Response:
    """Report the server's health, always with 200: a stored run is useful even with the worker down."""
    allowed = site.access.may_read()
    runs = (requested_monitor(site) if allowed else site.monitors.main).runs
    run, problem = runs.active()
    problem = problem or runs.state.problem() or site.home.why_unwritable()
    try:
        heartbeat, alive = site.queue.heartbeat_age(), site.queue.worker_alive()
    except AppError as error:
        heartbeat, alive, problem = None, False, problem or str(error)
    status = {"status": "degraded" if problem or not alive else "ok", "worker": "up" if alive else "down"}
    if not allowed:
        return jsonify(status)
    return jsonify(
        **status,
        run=run and run.id,
        heartbeat_age_seconds=heartbeat and round(heartbeat, 1),
        data_through=run and f"{run.results.dates[-1]:%Y-%m-%d}",
        data_age_days=run and data_age_days(run.results.dates[-1], run.panel.frequency),
        problem=problem,
    )


def routes(site: Site, pages: Sequence[Page]) -> Blueprint:
    blueprint = Blueprint("cyclescope", __name__, url_prefix=site.prefix.rstrip("/"))
    sections = {each.id: (page, each) for page in pages for each in page.sections if each.kind == "content"}
    blueprint.add_url_rule("/healthz", "health", lambda: health(site))

    def requested_run() -> Run:
        try:
            return requested_monitor(site).runs.require(request.args.get("run"))
        except NotFoundError:
            raise
        except AppError as error:
            abort(503, str(error))

    @blueprint.get("/api/v1/latest")
    def newest() -> Response:
        run, monitor, asof = requested_run(), requested_monitor(site), request.args.get("asof")
        record = monitor.records.best_for(run)
        return _tagged(
            jsonify(History(monitor, run, record).at(asof).latest if asof else latest(run, record))
        )

    @blueprint.get("/api/v1/monitors")
    def monitors() -> Response:
        requested_monitor(site)
        return _tagged(jsonify([newest_reading(each) for each in site.monitors.all()]))

    @blueprint.get("/feed.xml")
    def atom() -> Response:
        monitor = requested_monitor(site)
        scheme = "https" if request.headers.get("X-Forwarded-Proto") == "https" else request.scheme
        content = feed(monitor, lambda path: f"{scheme}://{request.host}{site.link(monitor, path)}")
        return _tagged(Response(content, mimetype="application/atom+xml"))

    @blueprint.get("/releases.ics")
    def calendar() -> Response:
        content = icalendar_of(requested_monitor(site), requested_run(), date.today())
        return _tagged(Response(content, mimetype="text/calendar"))

    @blueprint.get("/api/v1/<path:name>")
    def export(name: str) -> Response:
        if name not in [f"{each}.csv" for each in TABLES]:
            abort(404, f"There is no such table. Choose from {', '.join(f'{each}.csv' for each in TABLES)}.")
        if request.args.get("asof"):
            abort(400, "The tables hold today's estimates, and take no asof. /api/v1/latest does.")
        monitor, name = requested_monitor(site), name.removesuffix(".csv")
        span = request.args.get("start"), request.args.get("end")
        if name == "readings":
            return _tagged(_download(to_csv(readings_table(monitor, *span)).encode(), name))
        if name == "releases":
            return _tagged(_download(to_csv(releases_table(monitor, requested_run(), *span)).encode(), name))
        content, tag = _csv(monitor, requested_run().id, name, *span)
        return _tagged(_download(content, name), tag)

    @blueprint.get("/chart/<name>.<any(csv, json):form>")
    def chart_data(name: str, form: str) -> Response:
        if request.args.get("run"):
            requested_run()  # a page shows the active run instead and says so, which a file cannot
        if name not in sections:
            abort(404, "There is no such chart.")
        page, section = sections[name]
        scene = Scene.of(site, request.args.to_dict()).on_page(page.path)
        if isinstance(scene.asked_for, AppError):
            raise scene.asked_for
        view = View(scene, everything=request.args.get("rows") == "all")
        chart = section.build(view) if scene.past is None or section.shown(scene) else None
        if view.problems:
            raise view.problems[0]
        if not isinstance(chart, Chart):
            abort(404, "There is no such chart.")
        frame = chart.rows.assign(vintage=scene.past.vintage) if scene.past else chart.rows
        return _download(to_csv(frame).encode(), name) if form == "csv" else _as_json(frame)

    return blueprint


@lru_cache(maxsize=8)
def _csv(monitor: Monitor, run_id: str, name: str, start: str | None, end: str | None) -> tuple[bytes, str]:
    content = to_csv(table(monitor.runs.open(run_id), name, start, end)).encode()
    return content, hashlib.sha256(content).hexdigest()[:32]


def _download(content: bytes, name: str) -> Response:
    parts = ["cyclescope", secure_filename(request.args.get("monitor", "")), name, str(date.today())]
    disposition = f'attachment; filename="{"-".join(filter(None, parts))}.csv"'
    return Response(content, mimetype="text/csv", headers={"Content-Disposition": disposition})


def _as_json(frame: pd.DataFrame) -> Response:
    rows = json.loads(
        frame.head(TABLE_ROWS_SHOWN).to_json(orient="values", date_format="iso", double_precision=4)
    )
    dated = [pd.api.types.is_datetime64_any_dtype(kind) for kind in frame.dtypes]
    rows = [
        [cell[:10] if is_date and cell else cell for cell, is_date in zip(row, dated, strict=True)]
        for row in rows
    ]
    return jsonify(columns=[str(name) for name in frame.columns], rows=rows, total=len(frame))


def _tagged(reply: Response, tag: str = "") -> Response:
    tag = tag or hashlib.sha256(reply.get_data()).hexdigest()[:32]
    reply.set_etag(tag, weak=True)  # weak, because it holds for every compression of the reply
    reply.cache_control.no_cache = True
    reply.make_conditional(request)
    return reply
