"""The flows that change something, each against its own server."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from live_server import wait_for
from playwright.sync_api import expect
from proxy import behind_nginx, needs_nginx

from cyclescope.app.store.monitors import Monitors
from cyclescope.app.store.runs import RunStore


def test_from_a_first_start_to_a_retrained_index_and_its_csv(serve, visit, tmp_path):
    server = serve(tmp_path / "empty")
    tab, other = visit(server.url).open(), visit(server.url)
    tab.sees("Coincident index of economic activity")
    shipped = tab.settled().line("index", "Transformer")
    other.open("model").sees("This run came with the package")
    other.fill({"Epochs": 1000, "Networks": 5, "Lags": 3})
    other.press("Retrain")
    expect(tab.page.locator("#job-progress")).to_be_visible()
    other.press("Cancel").sees("Training cancelled")

    other.fill({"Networks": "lots"})
    other.sees("Must be a whole number from 1 to 200")
    other.press("Retrain").sees("Correct these first: Networks", "#retrain-feedback")
    other.fill({"Networks": 200, "Epochs": 5000, "Lags": 9})
    other.press("Retrain").sees("the limit is 24 hours", "#retrain-feedback")
    other.fill({"Networks": 3, "Epochs": 30, "Lags": 3})
    other.press("Retrain").sees("Training now")
    other.page.reload()
    expect(other.page.locator("#job-progress")).to_have_attribute("value", re.compile(r"^[1-9]"))

    tab.sees("Training finished")
    wait_for(lambda: not tab.settled().line("index", "Transformer").equals(shipped), "the new index")
    tab.page.get_by_role("link", name="Recessions").click()
    drawn = tab.choose("Recession", "Dec 2007 – Jun 2009").line("recession-index", "Transformer")
    tab.page.get_by_role("link", name="Overview").click()
    exported = pd.read_csv(tab.download(tab.page.get_by_role("link", name="index.csv")), index_col="date")
    assert drawn.to_numpy() == pytest.approx(
        exported.loc["2006-12-01":"2010-06-01", "index"].to_numpy(), abs=1e-4
    )
    assert drawn["2009-01-01"] < -2
    other.fill({"Lags": 3})
    other.choose("Start from", "The active run's weights").press("Retrain")
    other.sees("the settings that shaped its weights: members=3", "#retrain-feedback")
    other.fill({"Networks": 3})
    other.press("Retrain").sees("was trained starting from the weights of")


@pytest.mark.slow
def test_an_upload_is_previewed_trained_compared_and_deleted(serve, visit, home, tmp_path):
    rng = np.random.default_rng(0)
    cycle = rng.normal(size=(90, 1)) * [1, 1, -1] + rng.normal(size=(90, 3)) / 3
    name = "<img src=x> Umsätze"
    levels = pd.DataFrame(
        100 * np.exp(np.add(cycle, [0.6, 0.6, 0]).cumsum(axis=0) / 100),
        columns=[name, "Output", "Unemployed"],
    )
    levels.index = pd.date_range("2010", periods=90, freq="MS", name="Monat").strftime("%d/%m/%Y")
    (tmp_path / "bad.csv").write_text(levels.to_csv().replace(str(levels.iloc[20, 1]), "n/a*"), "utf-8")
    levels.to_csv(tmp_path / "good.csv", sep=";", decimal=",", encoding="utf-16")
    (tmp_path / "dates.csv").write_text("peak,trough\n2012-01,2012-10\n")
    (tmp_path / "huge.csv").write_bytes(b"1" * 21 * 2**20)

    server = serve(home.root)
    tab = visit(server.url).open("data")
    for file, words in (
        ("huge.csv", "limit is 20 MB"),
        ("bad.csv", "row 22"),
        ("good.csv", "3 monthly series, 89 periods"),
    ):
        tab.page.set_input_files("#series-drop input", tmp_path / file)
        tab.sees(words)
    expect(tab.field("Sign of Unemployed")).to_have_value("-1")
    tab.choose("Transform of Output", "None").sees("its trend would hide the cycle")
    expect(tab.page.locator("#train-own")).to_be_disabled()
    tab.choose("Transform of Output", "Difference").choose("Recession dates", "My own file")
    tab.page.set_input_files("#dates-drop input", tmp_path / "dates.csv")
    tab.fill({"Name of the run": "<i>Mine</i>"})
    expect(tab.field("Name of the monitor")).to_have_value("good")
    tab.choose("Are these a new monitor?", "No: show them as main")
    tab.press("Train on this panel").sees("Training finished")

    tab.open("?range=max").sees("your recession dates")
    assert "NBER" not in tab.page.inner_text("main") and name in tab.page.text_content(
        "[data-chart=contributions]"
    )
    assert tab.api("index")["recession"].sum() == 9
    own = RunStore(home).require()
    assert [spec.transform for spec in own.panel.series][:2] == ["log_diff", "diff"]

    tab.open("model?range=max").sees("This run: <i>Mine</i>")
    assert tab.line("comparison", "first").to_numpy() == pytest.approx(
        RunStore(home).open("first").results.index[own.results.dates].to_numpy(), abs=1e-4
    )
    tab.enter("Name of run first", "US").sees("US", "[data-chart=comparison]")
    tab.press("Activate").sees("This run: US")
    tab.page.once("dialog", lambda dialog: dialog.accept())
    tab.press("Delete")
    expect(tab.page.locator("[data-chart=comparison]")).to_have_count(0)
    assert RunStore(home).ids() == ["first"]


PRESS_AS_A_REDRAW_ARRIVES = """
const parse = Response.prototype.json;
Response.prototype.json = async function () {
  const answer = await parse.call(this);
  if (window.armed && JSON.stringify(answer).includes("Older")) {
    window.armed = false;
    const button = [...document.querySelectorAll("button")].find((each) => each.textContent === "Activate");
    for (const kind of ["pointerdown", "pointerup"]) button.dispatchEvent(new Event(kind));
    setTimeout(() => button.click());
  }
  return answer;
};
"""


def test_a_press_is_not_lost_to_a_redraw_that_arrives_during_it(serve, visit, home):
    runs = RunStore(home)
    runs.publish(replace(runs.require(), id="second"))
    tab = visit(serve(home.root).url)
    tab.page.add_init_script(PRESS_AS_A_REDRAW_ARRIVES)
    tab.open("model").page.evaluate("window.armed = true")
    runs.rename("first", "Older")
    tab.sees("This run: Older")


@pytest.mark.slow
def test_a_refresh_that_fails_and_then_succeeds(fred, serve, visit, home):
    server = serve(home.root, environment=fred.environment)
    tab = visit(server.url).open("data")
    wait_for(lambda: Monitors(home).main.facts.checked, "the refresh at start-up")
    fred.publish("INDPRO", -0.8)
    fred.series["W875RX1"].iloc[-1] *= 1.003
    fred.fail("bad_key")
    tab.press("Update").sees("Update failed")
    tab.sees("FRED_API_KEY", "#outcome")
    assert server.health()["run"] == "first" and fred.key not in tab.page.content()
    tab.open().sees("The last update from the data source failed", "#problems")
    fred.recover()
    tab.open("data").press("Update").sees("New figures: Production for August (−0.8%)")
    tab.open().sees("What changed since the previous data")
    assert tab.page.locator("#problems").inner_text() == ""
    rows = [row.split("\t") for row in tab.page.locator("[data-section=news] tbody tr").all_inner_texts()]
    together = [float(row[-1].replace("−", "-")) for row in rows]
    assert sum(together[:-1]) == pytest.approx(together[-1], abs=0.003)
    assert rows[0][1].startswith("−") and rows[2][2] != "+0.000" == rows[0][2]

    tab.open("data").enter("Or FRED ids, which need a key", "indpro, PAYEMS").sees("2 monthly series")


@pytest.mark.slow
def test_a_backtest_and_an_experiment_run_from_their_pages(serve, visit, home, run, tmp_path):
    cut = [
        run.panel.levels[:month].assign(vintage=vintage)
        for month, vintage in (("2008-11", "2008-12"), ("2008-12", "2009-01"))
    ]
    pd.concat(cut).reset_index().set_index("vintage").to_csv(tmp_path / "mine.csv")
    server = serve(home.root)
    tab = visit(server.url).open("record?tab=backtests")
    tab.page.set_input_files("#vintages-drop input", tmp_path / "mine.csv")
    tab.sees("mine.csv", "#vintages")
    tab.press("Start the backtest").sees("Your newest backtest, of 2 vintages, is in the menu")
    tab.field("Backtest").select_option(index=1)
    tab.sees("2 vintages, from December 2008 to January 2009")
    assert tab.settled().page.locator(".notice.danger:visible").count() == 0

    tab.open("lab").sees("No experiment yet")
    tab.fill({"Networks": 1, "Epochs": 2, "Seed": 3})
    tab.press("Run the experiment").sees("process 6, seed 3")
    exported = pd.read_csv(tab.settled().export("estimates", "all"), index_col="period")
    assert tab.line("estimates", "Transformer").to_numpy() == pytest.approx(
        exported["transformer"].to_numpy()[:100]
    )
    r2 = 1 - ((exported["oracle"] - exported["truth"]) ** 2).mean() / exported["truth"].var(ddof=0)
    tab.sees(f"Oracle (knows the true model){r2:.2f}"[:-1])
    tab.press("All 1,000")
    assert tab.page.locator("[data-chart=lab-attention] .shapelayer path").count() > 0


@pytest.mark.slow
def test_the_page_says_when_the_worker_is_down(serve, visit, home):
    server = serve(home.root)
    tab, worker = visit(server.url).open(), server.child("jobs.worker")
    worker.suspend()
    tab.sees("The worker is down")
    assert server.health()["worker"] == "down"
    worker.resume()
    expect(tab.page.locator("#outcome")).to_be_empty()


@pytest.mark.slow
@needs_nginx
def test_behind_nginx_under_a_prefix_with_a_password(serve, visit, held, home, tmp_path):
    server = serve(home.root, "--prefix", "/cyclescope", environment={"CYCLESCOPE_PASSWORD": "open sesame"})
    manual = (Path(__file__).parents[2] / "docs" / "operations.md").read_text("utf-8")
    location = re.search(r"```nginx\n(.*?)```", manual, re.S)[1].replace("http://127.0.0.1:8050", server.url)
    port = held.enter_context(behind_nginx(tmp_path, location))
    tab = visit(f"http://127.0.0.1:{port}/cyclescope").open("?range=1y")
    assert len(pd.read_csv(tab.export("index", "shown"))) == 13
    tab.go("Model")
    tab.sees("Changes need the password")
    expect(tab.page.locator("#retrain")).to_be_disabled()
    tab.press("Unlock").enter("Password", "guess").sees("not the password")
    tab.enter("Password", "open sesame")
    expect(tab.page.locator("#retrain")).to_be_enabled()
    tab.fill({"Networks": 1, "Epochs": 1})
    tab.press("Retrain").sees("Training finished")


@pytest.mark.slow
def test_a_private_server_asks_for_the_password_first_and_again_after_lock(serve, visit, home):
    server = serve(home.root, "--private", environment={"CYCLESCOPE_PASSWORD": "open sesame"})
    tab = visit(server.url)
    tab.page.goto(f"{server.url}/recessions?recession=1990-07")
    tab.enter("Password", "open sesame").sees("Attention in August 1990")
    tab.page.get_by_role("button", name="Lock").click()
    tab.sees("This Cyclescope is private")
    tab.page.close()
    tab.problems[:] = [each for each in tab.problems if "401" not in each and "Callback error" not in each]


@pytest.mark.slow
def test_a_refused_file_is_corrected_on_the_page_and_the_next_is_read_alike(serve, visit, home, tmp_path):
    rng = np.random.default_rng(0)
    growth = rng.normal(size=(91, 1)) + rng.normal(size=(91, 3)) / 3 + 0.3
    levels = pd.DataFrame(100 * np.exp(growth.cumsum(axis=0) / 100), columns=["Mills", "<b>Shops", "Spare"])
    levels = levels.round(2).set_axis(pd.Index([f"jakso {n}" for n in range(91)], name="Kausi"))
    levels[:-1].to_csv(tmp_path / "may.csv")
    levels.to_csv(tmp_path / "june.csv")

    tab = visit(serve(home.root).url).open("data")
    drop = tab.page.locator("#series-drop input")
    drop.set_input_files(tmp_path / "may.csv")
    tab.sees("correct that with “How the file is read”")
    tab.sees("jakso 3", "#sheet-top")
    tab.fill({"Earliest period, like 2010-01": "2015-01", "Ignore columns": "D"})
    tab.press("Read it this way").sees("needs a frequency", "#sheet-feedback")
    tab.choose("Frequency", "Monthly").press("Read it this way").sees("2 monthly series, 89 periods")
    expect(tab.page.locator("#sheet-top td.names")).to_have_text(["Mills", "<b>Shops"])
    expect(tab.page.locator("#sheet-top td.dates").first).to_have_text("jakso 0")
    tab.press("Train on this panel").sees("Training (may) finished")

    tab.open("data?monitor=may")
    drop.set_input_files(tmp_path / "june.csv")
    tab.sees("june.csv was read with the corrections")
    tab.sees("2 monthly series, 90 periods")
    tab.page.locator("#newer-drop input").set_input_files(tmp_path / "june.csv")
    tab.sees("through July 2022")
