"""What a published site holds, and what it must not."""

import json
import tarfile
import time
import zipfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from dash import html
from published_site import MONITOR, SECTOR, SERIES, Page, faults
from web_client import client_of

from cyclescope.app.errors import AppError
from cyclescope.app.pages import overview, world
from cyclescope.app.static_site import files
from cyclescope.app.store.home import Home
from cyclescope.app.store.run import now
from cyclescope.app.web import controls, sections
from cyclescope.app.web.sections import Section
from cyclescope.app.web.widgets import card, change_button, nav_link

OTHER = "monitor-q-a-s-cote"
PAGES = ("index", "sectors", "outlook", "nowcast", "recessions", "record", "world", "brief", "glossary")
FIXTURES = Path(__file__).parents[2] / "fixtures"


def everything_in(site):
    pages = "".join(Page(file).unpacked for file in site.rglob("*.html"))
    own = (file for file in site.rglob("*.*") if file.parent.name != "assets")
    return pages + "".join(file.read_text("utf-8") for file in own)


def test_each_monitor_has_every_page_and_nothing_on_them_is_dead(published):
    site = published / "site"
    for folder in (site, site / OTHER):
        assert {file.stem for file in folder.glob("*.html")} == set(PAGES)
    assert faults(site) == []
    assert "from data through July 2026" in Page(site / "world.html").words
    assert "from data through April 2026" in Page(site / OTHER / "world.html").words


def test_the_files_and_the_charts_figures_are_those_that_the_server_gives(published):
    site, client = published / "site", client_of(Home(published / "home"))
    for name in ("index.csv", "turning_points.csv", "readings.csv", "latest"):
        for folder, query in ((site, {}), (site / OTHER, {"monitor": MONITOR})):
            (file,) = folder.glob(f"api/v1/{name}*")
            assert file.read_bytes() == client.get(f"/api/v1/{name}", query_string=query).data
    recessions = Page(site / "recessions.html").about["choices"]["recession"]
    assert len(recessions) == 9
    views = [
        ("index", "index", {}),
        ("index", "contributions", {"range": "max", "measure": "level", "full": "1"}),
        ("record", "readings", {"tab": "index", "model": "kalman"}),
        *(("recessions", "recession-index", {"recession": each}) for each in recessions),
    ]
    for page, chart, query in views:
        served = client.get(f"/chart/{chart}.csv", query_string=query).text
        assert Page(site / f"{page}.html").drawing(chart, **query)["csv"] == served
    assert Page(site / "record.html").drawing("readings")["html"] == "", "it is on another tab"


def test_the_feed_links_to_its_own_folder(published):
    feed = ElementTree.parse(published / "site" / OTHER / "feed.xml")
    assert {each.get("href") for each in feed.iterfind(".//{*}link")} == {"feed.xml", "index.html"}
    assert MONITOR in feed.findtext("{*}entry/{*}title")


def test_users_text_stays_text_and_no_path_of_this_machine_is_given_away(published):
    page = Page(published / "site" / OTHER / "sectors.html")
    assert all(each in page.words for each in (MONITOR, SECTOR, "<i>own</i>.csv"))
    assert SERIES.replace('"', '""') in page.drawing("series-heatmap")["csv"]
    for file in (published / "site").rglob("*.html"):
        page = Page(file)
        assert not [each for each in page.elements if each[0] == "i" or "onerror" in each[1]]
        figures = json.dumps([each["figures"] for each in page.drawings])
        assert "<img" not in figures and "<b>=" not in figures
    held = everything_in(published / "site")
    assert published.name not in held and "localhost" not in held


def test_each_monitor_gets_a_folder_of_its_own_with_a_plain_name():
    names = ["main", "Côte", "cote", "日本", "CON", "assets", "a..b"]
    folders = files._folders([SimpleNamespace(id=f"{place}", name=each) for place, each in enumerate(names)])
    plain = "cote", "con", "assets", "a-b"
    assert set(folders.values()) == {"", "monitor_2/", "monitor_3/", *(f"monitor-{each}/" for each in plain)}


@pytest.fixture
def publish_page(monitors, monkeypatch, cyclescope, tmp_path):
    """Publishes a site of one page."""
    monkeypatch.setattr(files, "TABLES", ())

    def publish(page, *options, **more):
        monkeypatch.setattr(files, "PAGES", (page, *files.PAGES))
        monkeypatch.setattr(files, "PUBLISHED", (page,))
        said = cyclescope("publish", tmp_path / "site", *options, **more)
        return said if more else Page(tmp_path / "site" / f"{page.path}.html")

    return publish


def test_a_new_page_is_published_with_the_controls_that_can_work(publish_page, tmp_path):
    def choices(view):
        idle = controls.segments(view, "rate", "Idle", {"a": "A", "b": "B"})
        return controls.bar(*controls.window(view), idle, controls.toggle(view, "members", "Networks"))

    def links(view):
        return html.P(
            [
                nav_link("Suppose", view.link("new", **{"if.x": "1"})),
                nav_link("Longer", view.link("new", range="max")),
                html.A("Table", href=view.link("api/v1/outlook.csv")),
            ]
        )

    parts = [
        Section("choices", choices, kind="controls"),
        Section("index", overview.index),
        Section("links", links),
        Section("form", lambda view: card("A form", change_button("Go", "go", view))),
    ]
    page = publish_page(sections.Page("new", "New", "Why?", parts))
    assert [name for name in ("range", "from", "rate", "members") if page.has_control(name)] == ["range"]
    assert page.drawing("index", range="1y")["csv"].count("\n") == 14
    assert page.drawing("links")["html"] == (
        '<p><span>Suppose</span><a href="new.html?range=max">Longer</a>'
        '<a href="api/v1/outlook.csv">Table</a></p>'
    )
    assert (tmp_path / "site/api/v1/outlook.csv").read_text().startswith("date,within_3")
    assert not any(each in page.words for each in ("A form", "Idle"))


def test_a_section_that_fails_is_named_and_nothing_is_published(publish_page, tmp_path):
    def broken(_):
        raise AppError("It has no figures.")

    said = publish_page(sections.Page("new", "New", "Why?", [Section("gap", broken)]), fails=True)
    assert "Cannot draw gap for main. It has no figures." in said
    assert [each.name for each in tmp_path.glob("*site*")] == []


def test_a_run_that_stands_in_for_a_damaged_one_says_so(monitors, short_run, publish_page):
    assert "could not be opened" not in publish_page(world.PAGE).words
    monitors.main.runs.publish(replace(short_run, id="second"))
    (monitors.main.runs.folder / "second/weights.safetensors").write_bytes(b"")
    words = publish_page(world.PAGE).words
    assert "could not be opened" in words and "from run first" in words


def test_a_failed_update_is_told_without_its_cause_until_files_bring_newer_data(
    monitors, short_run, publish_page
):
    warning = "update from the data source failed"
    assert warning not in publish_page(world.PAGE).words
    monitors.main.change(failing_since=time.time() - 60, failure="A private cause.")
    monitors.main.runs.publish(replace(short_run, id="retrained", created=now()))
    words = publish_page(world.PAGE).words
    assert warning in words and "private cause" not in words
    monitors.main.runs.publish(replace(short_run, id="from-files", created=now(), parent="retrained"))
    assert warning not in publish_page(world.PAGE).words


@pytest.mark.slow
def test_only_the_monitors_that_are_named_are_published(published, publish_page, monkeypatch, tmp_path):
    monkeypatch.setenv("CYCLESCOPE_HOME", str(published / "home"))
    assert "no monitor" in publish_page(world.PAGE, "--monitor", "Narnia", fails=True)
    page = publish_page(world.PAGE, "--monitor", MONITOR.upper(), "--monitor", "other")
    assert MONITOR in page.words and "United States" not in everything_in(tmp_path / "site")
    listed = json.loads((tmp_path / "site/api/v1/monitors.json").read_text())
    assert [each["name"] for each in listed] == [MONITOR]


@pytest.mark.slow
def test_a_new_home_publishes_the_run_that_ships_in_under_15_mb(cyclescope, tmp_path):
    assert Path(cyclescope("publish", tmp_path / "site").strip()).is_file()
    assert sum(file.stat().st_size for file in (tmp_path / "site").rglob("*")) < 15e6
    assert faults(tmp_path / "site") == []


@pytest.mark.slow
@pytest.mark.parametrize("archive", ["format-1/home.zip", "format-2/home.tar.xz"])
def test_the_home_folders_of_earlier_releases_are_published(cyclescope, tmp_path, archive):
    with (zipfile.ZipFile if archive.endswith("zip") else tarfile.open)(FIXTURES / archive) as packed:
        packed.extractall(tmp_path)
    cyclescope("publish", tmp_path / "site")
    assert faults(tmp_path / "site") == []
