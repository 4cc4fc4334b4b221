"""What only a real browser shows: uploads and redraws, what forms keep, a cut network, links and printing."""

import numpy as np
import pandas as pd
import pytest
from live_server import LiveServer, wait_for
from playwright.sync_api import expect

from cyclescope.app.jobs.publishing import publish
from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.store.home import Home
from cyclescope.app.store.monitors import Monitors


@pytest.fixture(scope="module")
def server(short_run, tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("mishaps") / "home")
    publish(Monitors(home).main, short_run)
    with LiveServer(home.root) as server:
        yield server


@pytest.mark.slow
def test_one_upload_makes_one_job_and_a_held_figure_is_accepted_with_a_button(
    serve, visit, short_run, tmp_path
):
    publish(main := Monitors(home := Home(tmp_path / "home")).main, short_run)
    levels = short_run.panel.levels[["INDPRO"]].copy()
    levels.loc[pd.Timestamp("2026-08")] = 80.0
    levels.to_csv(tmp_path / "INDPRO.csv")
    tab = visit(serve(home.root).url).open("data")
    tab.page.set_input_files("#newer-drop input", tmp_path / "INDPRO.csv")
    tab.sees("to 80.0 in August 2026", "[data-section=refresh]")
    tab.press("Accept the figure").sees("New figures: Production for August")
    expect(tab.page.get_by_role("button", name="Accept the figure")).to_have_count(0)
    tab.page.click("#theme")
    main.runs.activate("first")
    tab.settled().sees("Data through July 2026", "[data-section=sources]")
    tab.settled()
    assert len(JobQueue(home).jobs()) == 2 and main.runs.require().id == "first"


def test_the_import_form_keeps_its_settings_through_a_reading_option_and_not_through_new_files(
    server, visit, tmp_path
):
    rng, dates = np.random.default_rng(0), pd.date_range("2010", periods=90, freq="MS", name="date")
    for name in ("one", "two"):
        growth = 0.5 + rng.normal(size=(90, 1)) + rng.normal(size=(90, 3)) / 3
        columns = [f"{name}_{letter}" for letter in "abc"]
        pd.DataFrame(100 * np.exp(growth.cumsum(axis=0) / 100), dates, columns).to_csv(
            tmp_path / f"{name}.csv"
        )
    (tmp_path / "dates.csv").write_text("peak,trough\n2012-01,2012-10\n")
    tab = visit(server.url).open("data")
    tab.page.set_input_files("#series-drop input", tmp_path / "one.csv")
    tab.sees("3 monthly series")
    tab.choose("Role of one_c", "Supporting").choose("Sign of one_b", "−1: rises in recessions")
    tab.choose("Recession dates", "My own file").fill({"Name of the monitor": "Mine"})
    tab.page.set_input_files("#dates-drop input", tmp_path / "dates.csv")
    tab.sees("Chosen: dates.csv")
    tab.page.get_by_text("Reading options").click()
    tab.enter("Encoding", "nonsense").sees("nonsense", "#draft")
    tab.enter("Encoding", "utf-8").sees("3 monthly series")
    for name, value in {
        "Role of one_c": "supporting",
        "Sign of one_b": "-1",
        "Name of the monitor": "Mine",
    }.items():
        expect(tab.field(name)).to_have_value(value)
    tab.sees("Chosen: dates.csv")
    tab.page.set_input_files("#series-drop input", tmp_path / "two.csv")
    expect(tab.field("Name of the monitor")).to_have_value("two")
    tab.choose("Recession dates", "My own file").sees("Choose the file with your recession dates")


def test_after_a_network_cut_the_page_says_so_and_catches_up(server, visit):
    tab = visit(server.url).open()
    tab.page.context.set_offline(True)
    tab.page.get_by_role("button", name="1Y").click()
    expect(tab.page.locator("#unanswered")).to_be_visible()
    tab.page.context.set_offline(False)
    expect(tab.page.locator("#unanswered")).to_be_hidden()
    assert len(tab.settled().line("index", "Kalman")) == 13
    tab.problems.clear()  # the browser logs each request that failed


def test_a_what_if_link_gains_its_month_and_opens_at_its_answer(server, visit):
    tab = visit(server.url, width=390).open("nowcast?if.UNRATE=4.6")
    expect(tab.page.locator("[data-section=what-if] table")).to_be_in_viewport()
    assert tab.page.url.endswith("if.UNRATE=4.6&for.UNRATE=2026-08")
    tab.enter("Unemployment, Aug 2026", "")
    assert tab.page.url.endswith("/nowcast")


@pytest.mark.parametrize(("path", "width"), [("", 1440), ("brief", 390)])
def test_a_printed_page_has_its_whole_charts_at_full_strength(server, visit, path, width):
    tab = visit(server.url, width=width).open(path)
    wait_for(lambda: tab.page.locator(".main-svg").count(), "the charts")
    tab.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    # A printer's layout does not run the page's scripts, which would draw the charts again at the new width.
    tab.page.evaluate(
        "Plotly.Plots.resize = () => Promise.resolve(); document.documentElement.classList.add('waiting')"
    )
    tab.page.emulate_media(media="print")
    tab.page.set_viewport_size({"width": 720, "height": 900})
    newest = tab.page.locator(".scatterlayer .trace").first.bounding_box()
    assert 250 < newest["x"] + newest["width"] <= 720
    expect(tab.page.locator("#page")).to_have_css("opacity", "1")
