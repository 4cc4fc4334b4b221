"""Reading the pages: what is drawn is what is exported, and the URL holds the view."""

import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from cyclescope.app.reports.wording import signed
from cyclescope.app.store.records import shipped_record

pytestmark = pytest.mark.slow


def assert_drawn(drawn, exported, count):
    assert len(drawn) == count
    assert drawn.to_numpy() == pytest.approx(exported[drawn.index].to_numpy(), abs=1e-4)


def test_the_overview_draws_the_exported_index_and_the_back_button_restores_a_view(visit, shared_server):
    tab = visit(shared_server.url).open()
    index, parts = tab.api("index"), tab.api("contributions")
    tab.sees(signed(index["index"].iloc[-1]), ".tile.ours")
    tab.sees("There is no figure yet for Sales in July 2026, so the model estimates it")
    box = tab.page.locator("[data-chart=index] .js-plotly-plot").bounding_box()
    assert box["y"] + box["height"] <= 900
    assert_drawn(tab.line("index", "Transformer"), index["index"], 36)
    assert_drawn(tab.line("index", "Provisional"), index["index"], 1)
    assert_drawn(tab.line("contributions", "Sales"), parts["CMRMTSPL"], 37)
    assert_drawn(tab.line("probability", "Probability"), index["probability"], 37)

    tab.page.get_by_text("Chart options").click()
    tab.press("Max").press("3-month mean").press("Individual networks")
    assert_drawn(tab.line("index", "Transformer"), index["index_ma3"], len(index) - 3)
    assert len(tab.line("index", "Individual networks")) == 3 * (len(index) - 2)
    assert tab.page.locator("[data-chart=index] .shapelayer path").count() == 8
    tab.enter("From", "2007").enter("To", "2009-06")
    assert_drawn(tab.line("index", "Transformer"), index["index_ma3"], 30)
    assert_drawn(
        tab.line("index", "Kalman"),
        pd.read_csv(tab.export("index", "shown"), index_col="date")["kalman_ma3"],
        30,
    )
    assert len(pd.read_csv(tab.export("index", "all"))) == len(index)
    assert len(visit(shared_server.url).open(tab.page.url.split("/")[-1]).line("index", "Kalman")) == 30

    for _ in range(5):
        tab.page.go_back()
    expect(tab.page.get_by_role("button", name="3Y")).to_have_attribute("aria-pressed", "true")
    expect(tab.field("From")).to_have_value("2023-07")
    assert_drawn(tab.settled().line("index", "Kalman"), index["kalman"], 37)


def test_a_chart_offers_a_table_and_an_image_zooms_by_dragging_and_explains_a_bad_date(visit, shared_server):
    tab = visit(shared_server.url).open("?range=1y")
    tab.page.locator("[data-chart=index] [data-export=table]").click()
    expect(tab.page.locator("dialog tbody tr")).to_have_count(13)
    tab.page.keyboard.press("Escape")
    assert tab.export("index", "image").read_bytes().startswith(b"\x89PNG")
    assert tab.page.locator(".modebar-btn").count() == 0
    box = tab.page.locator("[data-chart=index] .nsewdrag").bounding_box()
    tab.page.mouse.move(box["x"] + 300, box["y"] + 99)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 700, box["y"] + 99, steps=4)
    tab.page.mouse.up()
    tab.page.wait_for_url("**from=2025-**")
    tab.settled().enter("From", "<b>soon").sees('"<b>soon", is not a date')


def test_the_recessions_page_draws_the_exported_projections(visit, shared_server):
    tab = visit(shared_server.url).open("recessions")
    assert tab.field("Recession").locator("option:not([hidden])").count() == 8 + 1
    tab.choose("Recession", "Jul 1990 – Mar 1991").choose("Months ahead", "20").press("Average of networks")
    tab.sees("Attention in August 1990")
    exported = tab.api("projections", "origin").loc["1989-07-01":"1992-03-01"]
    drawn = np.array(tab.traces("projections")[0]["y"], dtype=float).reshape(33, 22)
    assert drawn[:, 1:-1].ravel() == pytest.approx(exported["index"].to_numpy(), abs=1e-4)
    hours = np.array(tab.traces("series-projections")[6]["y"], dtype=float).reshape(33, 22)
    assert hours[:, 1:-1].ravel() == pytest.approx(exported["AWHMAN"].to_numpy(), abs=1e-4)
    index = tab.api("index")
    assert tab.line("aligned", "Dec 2007")[12] == pytest.approx(
        index.loc["2008-12-01", "index_ma3"], abs=1e-4
    )
    tab.sees(f"Feb 2020 – Apr 20202{signed(index['index'].min())}Apr 2020")
    tab.enter("From", "1985-01")
    expect(tab.field("Recession")).to_have_value("free")


def test_the_attention_page_follows_a_click_and_the_keyboard(visit, shared_server):
    tab = visit(shared_server.url).open("attention?from=2008-01&to=2009-01")
    tab.page.locator("[data-chart=picker] .nsewdrag").hover()
    tab.page.locator("[data-chart=picker] .nsewdrag").click()
    tab.sees("Attention in July 2008")
    tab.field("Slide the month").press("ArrowRight")
    tab.sees("Attention in August 2008")
    weights = tab.settled().api("attention", ["encoder", "date"]).sort_index(kind="stable")
    for chart, month in (("matrices", "2008-08-01"), ("matrices-versus", "2020-04-01")):
        for trace, encoder in zip(tab.traces(chart), ("state", "measurement"), strict=False):
            assert np.ravel(trace["z"]) == pytest.approx(
                weights.loc[encoder, month]["weight"].to_numpy(), abs=1e-4
            )
    sales = weights.loc["state"].query("series == 'CMRMTSPL'").groupby("date")["weight"].sum()
    assert_drawn(tab.press("Lines").line("timeline", "Sales"), sales, 13)
    assert tab.press("Smoothed").line("timeline", "Sales").std() < sales["2008":"2009"].std()
    tab.choose("Attention head", "Head 2").sees(", head 2")


def test_the_record_page_is_full_at_first_and_says_that_the_settings_differ(visit, shared_server):
    tab = visit(shared_server.url).open("record")
    tab.sees("settings differ from this backtest's: it has Networks 3, Epochs 4")
    tab.sees("Dec 2008")
    drawn = tab.line("record-probability", "Cyclescope").to_numpy()
    assert drawn == pytest.approx(shipped_record().readings["probability"].to_numpy(), abs=1e-4)
    assert drawn == pytest.approx(
        pd.read_csv(tab.export("record-probability", "all"))["probability"].to_numpy(), abs=1e-4
    )


def test_the_model_and_data_pages_draw_the_run(visit, shared_server, run):
    tab = visit(shared_server.url).open("model")
    assert_drawn(tab.line("stream", "FFN"), tab.api("index")["index"], 121)
    assert tab.line("losses", "Epoch kept").to_numpy() == pytest.approx(
        run.results.model.ensemble.history.best_loss, abs=1e-6
    )
    tab.go("Data")
    tab.sees("is not endorsed or certified by the Federal Reserve Bank of St. Louis")
    drawn = tab.settled().line("growth", "Production, percent change")
    assert drawn.to_numpy() == pytest.approx(run.panel.growth["INDPRO"].to_numpy()[-121:], abs=1e-4)


@pytest.mark.parametrize(("width", "theme"), [(1440, "light"), (390, "dark")])
def test_no_page_overflows_or_has_a_serious_accessibility_fault(visit, shared_server, width, theme):
    tab = visit(shared_server.url, width=width, theme=theme).open()
    assert tab.page.locator("[data-chart=index] .nsewdrag").bounding_box()["y"] < 780
    for title in tab.page.locator("nav a").all_text_contents():
        found = Axe().run(tab.go(title).page, options={"resultTypes": ["violations"]}).response["violations"]
        serious = [
            (each["id"], each["nodes"][0]["html"])
            for each in found
            if each["impact"] in ("serious", "critical")
        ]
        assert serious == [], title
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.page.locator(".notice.danger:visible").count() == 0
        if title in ("Nowcast", "Brief"):  # a release's figures need no scrolling sideways
            last = tab.page.locator('[aria-label="What came"]:visible tr').first.locator("th").last
            assert last.bounding_box()["width"] > 50 and last.bounding_box()["x"] < width - 50


def test_the_theme_reaches_the_charts_and_is_remembered(visit, shared_server):
    tab = visit(shared_server.url).open()
    tab.page.locator("#theme").click()
    chart = tab.page.locator("[data-chart=index] .main-svg").first
    expect(chart).to_have_css("background-color", "rgb(24, 29, 36)")
    tab.open()
    expect(chart).to_have_css("background-color", "rgb(24, 29, 36)")


def test_clicking_a_name_in_the_heatmap_shows_that_series(visit, shared_server):
    tab = visit(shared_server.url).open("sectors")
    tab.page.locator("[data-chart=series-heatmap] .ytick text", has_text="Unemployment rate").click()
    tab.sees("UNRATE, as published", "[data-chart=series]")
