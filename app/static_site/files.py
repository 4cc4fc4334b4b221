"""Every file of the static site: the app's own pages, styles and scripts, and what its routes reply."""

import base64
import gzip
import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from html import escape
from importlib.metadata import version
from pathlib import Path, PurePosixPath
from urllib.parse import parse_qsl, urlencode, urlsplit

from dash import html
from flask import Flask
from plotly.offline import get_plotlyjs

from ... import assets
from ...plots.figures.style import themed
from ..errors import AppError
from ..pages import PAGES, PUBLISHED
from ..reports.feed import feed
from ..reports.tables import TABLES
from ..reports.wording import source_line
from ..server.application import bootstrap_css
from ..server.routes import routes
from ..server.shell import frame, switcher
from ..store.home import Home
from ..store.monitors import MAIN, Monitor, Monitors
from ..store.run import Run
from ..web.access import Rules
from ..web.sections import GRAPH_CONFIG, READERS_THEME, Page
from ..web.site import Site
from ..web.view import Scene, economy_name
from ..web.widgets import notice
from .drawings import CHOICES, Drawings
from .folder import MANIFEST
from .markup import Markup
from .tables import tables_meanwhile

_SCRIPTS = ("plotly.min.js", "view.js", "header.js", "charts.js", "static_site.js")
_FEED, _LATEST = "feed.xml", "api/v1/latest"
_SECTIONS = '<div class="sections">'
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'self' file:; \
style-src 'self' file: 'unsafe-inline'; img-src 'self' file: data: blob:; base-uri 'none'">
<title>{title}</title><link rel="icon" href="{assets}icon.svg">
<link rel="alternate" type="application/atom+xml" title="Readings" href="feed.xml">
<script src="{assets}theme.js?v={version}"></script>
<link rel="stylesheet" href="{assets}bootstrap.css?v={version}">
<link rel="stylesheet" href="{assets}style.css?v={version}">{scripts}</head>
<body>{body}
<script type="application/gzip" id="drawings">{drawings}</script></body>
</html>
"""


class _Chosen(Monitors):
    """Only the monitors that are published, so that no page names another."""

    def __init__(self, home: Home, chosen: Sequence[Monitor]) -> None:
        super().__init__(home)
        self._chosen = list(chosen)

    def all(self) -> list[Monitor]:
        return self._chosen


def site_files(home: Home, monitors: Sequence[Monitor]) -> Iterator[tuple[str, bytes]]:
    """Yield each file's path and content. The first monitor is at the top, and each other in a folder."""
    site, made = Site(home, rules=Rules(read_only=True)), datetime.now(UTC).replace(microsecond=0)
    site.live, site.monitors = False, _Chosen(home, monitors)
    folders, paths, about = _folders(monitors), [], []
    for monitor in monitors:
        run, folder = monitor.runs.require(), folders[monitor.id]
        about.append({"name": monitor.name, "folder": folder, "run": run.id})
        for path, content in _MonitorFiles(site, monitor, run, folders, made).all():
            paths.append(folder + path)
            yield paths[-1], content
    for name, content in _assets().items():
        paths.append(f"assets/{name}")
        yield paths[-1], content
    listing = {"made": made.isoformat(), "version": version("cyclescope"), "monitors": about, "files": paths}
    yield MANIFEST, json.dumps(listing, indent=1).encode()


def _folders(monitors: Sequence[Monitor]) -> dict[str, str]:
    """Return each monitor's folder by id. It has only the plain letters and digits of the monitor's name."""
    folders = {monitors[0].id: ""}
    for monitor in monitors[1:]:
        plain = unicodedata.normalize("NFKD", monitor.name).encode("ascii", "ignore").decode().lower()
        name = "-".join(re.findall("[a-z0-9]+", plain))
        is_free = name and f"monitor-{name}/" not in folders.values()
        folders[monitor.id] = f"monitor-{name}/" if is_free else f"monitor_{monitor.id}/"
    return folders


def _assets() -> dict[str, bytes]:
    own = ("style.css", "icon.svg", "theme.js", *_SCRIPTS[1:])
    return {name: Path(assets.__file__).with_name(name).read_bytes() for name in own} | {
        "plotly.min.js": get_plotlyjs().encode(),
        "bootstrap.css": bootstrap_css().read_bytes(),
    }


def _file_of(page: str) -> str:
    return f"{page or 'index'}.html"


@dataclass
class _MonitorFiles:
    site: Site
    monitor: Monitor
    run: Run  # held throughout, so that an update meanwhile cannot mix two runs
    folders: dict[str, str]
    made: datetime
    downloads: dict[str, str] = field(default_factory=dict)  # the route of each file that a page links to

    @property
    def top(self) -> str:
        """The relative path to the top of the site."""
        return "../" * bool(self.folders[self.monitor.id])

    def all(self) -> Iterator[tuple[str, bytes]]:
        self.downloads["api/v1/monitors.json"] = "api/v1/monitors"
        self.downloads |= {f"api/v1/{name}.csv": f"api/v1/{name}.csv" for name in TABLES}
        with tables_meanwhile(self.run) as wait:
            for page in PUBLISHED:
                yield _file_of(page.path), self._page(page).encode()
            ready = wait()
        yield _FEED, feed(self.monitor, lambda path: path or _file_of(path))
        server = Flask(__name__, static_folder=None)
        server.register_blueprint(routes(self.site, PAGES))
        server.testing = True  # so that an error is raised here
        for path, route in self.downloads.items():
            yield path, ready.get(route) or self._reply(server, route)

    def _reply(self, server: Flask, route: str) -> bytes:
        reply = server.test_client().get(self.site.link(self.monitor, route, run=self.run.id))
        if reply.status_code != 200:
            raise AppError(f"Cannot publish {route} for {self.monitor.name}: {reply.status}.")
        return reply.data

    def link(self, address: str) -> str | None:
        """Return the relative link for an address of the app, or None if the site does not have it.

        A route's file is noted, so that it is published too.
        """
        parts = urlsplit(address)
        path, query = parts.path.removeprefix("/"), dict(parse_qsl(parts.query))
        monitor = self.site.monitors.get(query.pop("monitor", MAIN))
        if path in (page.path for page in PAGES):
            if path not in (page.path for page in PUBLISHED) or query.keys() - CHOICES:
                return None
            folder = "" if monitor == self.monitor else self.top + self.folders[monitor.id]
            return folder + _file_of(path) + f"?{urlencode(query)}" * bool(query)
        if query:
            return None
        file = path if PurePosixPath(path).suffix else f"{path}.json"
        if file != _FEED:
            self.downloads[file] = path
        return file

    def _page(self, page: Page) -> str:
        drawn = Drawings(Scene(self.site, {}, self.monitor, self.run, theme=READERS_THEME), self.link)
        opening = drawn.draw([each for each in page.sections if not each.needs_server])
        slots = "".join(
            f'<div class="slot{" half" * each.half}" data-section="{each.id}">{opening[each.id]}</div>'
            for each in page.sections
            if each.id in opening
        )
        templates = {
            theme: [themed({"layout": {}}, theme, narrow)["layout"]["template"] for narrow in (False, True)]
            for theme in ("light", "dark")
        }
        shared = {"made": self.made.isoformat(), "templates": templates, "config": GRAPH_CONFIG}
        about = json.dumps(shared | {"choices": drawn.choices, "sections": drawn.sections})
        packed = gzip.compress(f"[{about},[{','.join(drawn.distinct)}]]".encode(), 5, mtime=0)
        assets, release = f"{self.top}assets/", version("cyclescope")
        # Text is escaped, so only the frame's own element can match.
        body = Markup(self.link).of(self._frame(page)).replace(_SECTIONS, _SECTIONS + slots)
        return _PAGE.format(
            title=escape(f"{page.title} · {economy_name(self.monitor, self.run)} · Cyclescope"),
            assets=assets,
            version=release,
            scripts="".join(
                f'\n<script defer src="{assets}{name}?v={release}"></script>' for name in _SCRIPTS
            ),
            body=body,
            drawings=base64.b64encode(packed).decode(),
        )

    def _frame(self, page: Page) -> list:
        site, run, made = self.site, self.run, self.made
        options = [
            html.Option(
                economy_name(each), value=self.link(site.link(each, page.path)), selected=each == self.monitor
            )
            for each in site.monitors.all()
        ]
        stamp = (
            f"This copy was made on {made.day} {made:%B %Y} at {made:%H:%M} UTC, from data through "
            f"{run.panel.frequency.name(run.results.dates[-1])}."
        )
        undrawn = html.Noscript("The charts and controls need JavaScript.", className="notice d-block")
        damaged = "The active run could not be opened, so this copy shows the run that was active before it."
        main = [
            html.P(stamp, id="made", className="source"),
            self.monitor.runs.active()[1] and notice(damaged, "warning"),
            (failed := self.monitor.update_problem(run)) and notice(failed, "warning"),
            undrawn,
            html.Div(id="status"),
            html.Div([html.H1(page.question), html.Div(className="sections")], id="page"),
        ]
        origin = f"Made by Cyclescope {version('cyclescope')} from run {run.id}. {source_line(run.panel)} "
        latest = html.A("The latest reading as JSON", href=site.link(self.monitor, _LATEST))
        return frame(
            PUBLISHED,
            lambda path: site.link(self.monitor, path),
            f"{self.top}assets/icon.svg",
            [switcher(*options)] * (len(options) > 1),
            main,
            [html.P([origin, latest, "."])],
        )
