"""The static site in Chromium. A tab refuses every request that leaves the site's folder."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from published_site import MONITOR, SECTOR, SERIES


def reach(tab, chart, axis="x"):
    return tab.page.locator(f"[data-chart='{chart}'] .js-plotly-plot").evaluate(
        f"plot => plot._fullLayout.{axis}axis.range"
    )


def paper(tab):
    return tab.page.locator(".js-plotly-plot").first.evaluate("plot => plot._fullLayout.paper_bgcolor")


def test_a_colleague_reads_it_from_a_folder_with_no_network(published, visit, run):
    tab = visit((published / "site").as_uri())
    tab.page.context.set_offline(True)
    tab.open("index.html").sees("This copy was made on")
    assert len(tab.line("index", "Kalman")) == 37
    tab.press("10Y")
    assert tab.line("index", "Kalman").tolist() == pytest.approx(run.results.kalman[-121:], abs=1e-4)

    area = tab.page.locator("[data-chart=index] .nsewdrag").bounding_box()
    x, y = area["x"] + area["width"] / 2, area["y"] + area["height"] / 2
    tab.page.mouse.move(x, y)
    tab.sees("Kalman", "[data-chart=index] .hoverlayer")
    tab.page.mouse.down()
    tab.page.mouse.move(x + area["width"] / 5, y, steps=4)
    tab.page.mouse.up()
    tab.sees("Zoomed in on 2021-0")
    assert reach(tab.settled(), "probability") == reach(tab, "index") and reach(tab, "index")[0][:4] == "2021"
    assert reach(tab, "index", "y")[1] < 2.5, "the y axis fits the months in view"
    saved = pd.read_csv(tab.export("index", "shown"), index_col="date", parse_dates=True)["index"]
    assert 24 < len(saved) < 29 and saved.tolist() == pytest.approx(run.results.index[saved.index])
    assert reach(tab.press("Zoom out"), "index")[0][:4] == "2016"
    assert tab.export("index", "image").read_bytes().startswith(b"\x89PNG")
    assert paper(tab) != paper(tab.press("Switch between light and dark"))

    tab.open("index.html?from=2007-06&to=2009-12")  # which lies before the range that the page opens on
    saved = pd.read_csv(tab.export("index", "shown"), index_col="date")
    assert [*saved.index[[0, -1]]] == ["2007-06-01", "2009-12-01"]
    by_year = pd.read_csv(tab.open("sectors.html?from=2007-06&to=2009-12").export("series-heatmap", "shown"))
    assert len(by_year) > 3, "a chart that does not zoom keeps its rows"
    by_year = pd.read_csv(tab.export("sector-contributions", "shown"))
    assert by_year["year"].tolist() == [2007, 2008, 2009]

    tab.go("Recessions").choose("Recession", "Dec 2007 – Jun 2009")
    assert tab.line("recession-index", "Kalman").index[0] == "2006-12-01"
    tab.page.go_back()
    expect(tab.field("Recession")).to_have_value("2020-02")
    tab.open("record.html?tab=outlook&asof=2008-09").sees("First readings of the outlook")
    tab.sees('asof "2008-09", which this copy does not have')

    tab.go("Sectors").page.locator("#switcher").select_option(label=MONITOR)
    tab.sees(SECTOR)
    tab.settled().page.locator("[data-chart=series-heatmap] .nsewdrag").click()
    tab.page.locator("[data-chart=series-heatmap] [data-export=table]").click()
    tab.sees(SERIES, "dialog thead")


@pytest.mark.slow
@pytest.mark.parametrize(("width", "theme"), [(1440, "light"), (390, "dark")])
def test_every_page_fits_and_is_accessible_under_a_path_on_a_web_host(published, visit, held, width, theme):
    host = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=published))
    threading.Thread(target=held.enter_context(host).serve_forever, daemon=True).start()
    held.callback(host.shutdown)
    tab = visit(f"http://127.0.0.1:{host.server_port}/site", width=width, theme=theme).open()
    for title in tab.page.locator("nav a").all_text_contents():
        found = Axe().run(tab.go(title).page, options={"resultTypes": ["violations"]}).response["violations"]
        assert [each["id"] for each in found if each["impact"] in ("serious", "critical")] == [], title
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.page.locator(".dash-graph:not(:has(.main-svg))").count() == 0
        tab.page.evaluate("cyclescope.setParameters({from: '2024-01', to: '2025-06'})")
        for card in tab.settled().page.locator("[data-zooms='1']").all():
            assert reach(tab, card.get_attribute("data-chart"))[1].startswith("2025-06"), title
    assert paper(tab.go("Brief")) == "#ffffff", "the sheet is white in both themes"


@pytest.mark.slow
def test_a_copy_says_when_it_has_grown_old(published, visit):
    tab = visit((published / "site").as_uri())
    assert "days ago" not in tab.open("glossary.html").page.inner_text("#made")
    tab.page.clock.set_fixed_time((pd.Timestamp.now("UTC") + pd.Timedelta(days=30)).to_pydatetime())
    tab.open("glossary.html?term=Vintage").sees("That was 30 days ago")
    tab.sees("before later revisions", "[data-section=term]")
