"""The HTTP API, the health check, and each chart's data."""

import hashlib
import json
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import pandas as pd
from flask import Blueprint, Response, abort, jsonify, request

from ..errors import AppError, NotFoundError
from ..reports.latest import data_age_days, latest
from ..reports.tables import TABLES, table, to_csv
from ..store.run import Run
from ..web.sections import Chart, Page
from ..web.site import Site
from ..web.view import Scene, View

TABLE_ROWS_SHOWN = 2000


def health(site: Site) -> Response:
    """Always 200 while pages are served: a stored run is useful even with the worker down."""
    run, problem = site.runs.active()
    problem = problem or site.runs.state.problem()
    try:
        heartbeat, alive = site.queue.heartbeat_age(), site.queue.worker_alive()
    except AppError as error:
        heartbeat, alive, problem = None, False, problem or str(error)
    status = {"status": "degraded" if problem or not alive else "ok", "worker": "up" if alive else "down"}
    if not site.access.may_read():
        return jsonify(status)
    return jsonify(
        **status,
        run=run and run.id,
        heartbeat_age_seconds=heartbeat and round(heartbeat, 1),
        data_through=run and f"{run.results.dates[-1]:%Y-%m-%d}",
        data_age_days=run and data_age_days(run),
        problem=problem,
    )


def routes(site: Site, pages: Sequence[Page]) -> Blueprint:
    blueprint = Blueprint("cyclescope", __name__, url_prefix=site.prefix.rstrip("/"))
    sections = {
        section.id: section for page in pages for section in page.sections if section.kind == "content"
    }
    blueprint.add_url_rule("/healthz", "health", lambda: health(site))

    def requested_run() -> Run:
        try:
            return site.runs.require(request.args.get("run"))
        except NotFoundError:
            raise
        except AppError as error:
            abort(503, str(error))

    @blueprint.get("/api/v1/latest")
    def newest() -> Response:
        run = requested_run()
        reply = jsonify(latest(run, site.records.best_for(run)))
        return _tagged(reply, hashlib.sha256(reply.get_data()).hexdigest()[:32])

    @blueprint.get("/api/v1/<path:name>")
    def export(name: str) -> Response:
        if name not in [f"{each}.csv" for each in TABLES]:
            abort(404, f"There is no such table. Choose from {', '.join(f'{each}.csv' for each in TABLES)}.")
        run, name = requested_run(), name.removesuffix(".csv")
        content, tag = _csv(site, run.id, name, request.args.get("start"), request.args.get("end"))
        return _tagged(_download(content, name), tag)

    @blueprint.get("/chart/<name>.<any(csv, json):form>")
    def chart_data(name: str, form: str) -> Response:
        if request.args.get("run"):
            requested_run()  # a page shows the active run instead and says so, which a file cannot
        view = View(Scene.of(site, request.args.to_dict()), everything=request.args.get("rows") == "all")
        chart = sections[name].build(view) if name in sections else None
        if view.problems:
            raise view.problems[0]
        if not isinstance(chart, Chart):
            abort(404, "There is no such chart.")
        frame = chart.table.reset_index(allow_duplicates=True) if chart.table.index.name else chart.table
        return _download(to_csv(frame).encode(), name) if form == "csv" else _as_json(frame)

    return blueprint


@lru_cache(maxsize=8)
def _csv(site: Site, run_id: str, name: str, start: str | None, end: str | None) -> tuple[bytes, str]:
    content = to_csv(table(site.runs.open(run_id), name, start, end)).encode()
    return content, hashlib.sha256(content).hexdigest()[:32]


def _download(content: bytes, name: str) -> Response:
    disposition = f'attachment; filename="cyclescope-{name}-{date.today()}.csv"'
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


def _tagged(reply: Response, tag: str) -> Response:
    reply.set_etag(tag, weak=True)  # weak, because it holds for every compression of the reply
    reply.cache_control.no_cache = True
    reply.make_conditional(request)
    return reply
