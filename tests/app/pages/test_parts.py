"""GDP's parts on the pages, in the tables and in a backtest."""

import io

import pandas as pd
import pytest
from stand_in import rest_of_the_parts
from web_client import client_of, page_text

from cyclescope.app.jobs.newest import with_newest
from cyclescope.app.jobs.publishing import publish
from cyclescope.app.jobs.updates import refresh
from cyclescope.app.reports.nowcast import nowcasts_of
from cyclescope.app.reports.parts import FINAL_SALES, parts_table
from cyclescope.app.reports.what_if import what_if
from cyclescope.app.store.home import Home
from cyclescope.app.store.monitors import Monitors
from cyclescope.app.store.run import new_id
from cyclescope.data.loading import refreshed
from cyclescope.data.sources.fred_md import FredMd
from cyclescope.model.compute import Compute
from cyclescope.model.inputs import PARTS
from cyclescope.model.progress import quietly

COLUMNS = list(PARTS)


def test_the_nowcast_page_leads_with_the_parts_and_says_what_they_lack(home):
    text = page_text(client_of(home), "/nowcast")
    assert text.index("GDP growth by its parts") < text.index("How the nowcast of")
    assert "With no monthly data, government can only be forecast from its own past" in text
    assert "so they do not sum to it" in text and "deflated by import prices" in text
    assert "GDP's parts in 2026 Q3" in page_text(client_of(home), "/brief")


@pytest.mark.parametrize("rate", ["annual", "quarter"])
def test_the_parts_sum_to_the_nowcast_at_either_rate(run, rate):
    row = parts_table(nowcasts_of(run), rate).iloc[-1]
    assert row[COLUMNS].sum() == pytest.approx(row["gdp"])
    assert 1.1 < row[FINAL_SALES] / row[COLUMNS[:3]].sum() < 1.2  # they are some 88% of GDP


def test_the_api_gives_the_parts(home):
    nowcast = client_of(home).get("/api/v1/latest").json["nowcast"]
    assert sum(nowcast[name] for name in PARTS) == pytest.approx(nowcast["nowcast"])


def test_a_what_if_on_imports_moves_net_exports_and_neither_index_nor_probability(run):
    low, high = (what_if(run, {"BOPTIMP": change}).results for change in ("-2%", "+2%"))
    change = (high.open_nowcasts - low.open_nowcasts).iloc[0]
    assert change["net_exports"] < -0.5 and change["nowcast"] < 0
    assert high.index.equals(low.index) and high.probability.equals(low.probability)


def test_a_backtest_on_vintages_by_day_gives_each_days_parts(home, run, cyclescope, tmp_path):
    levels = run.panel.all_levels.drop(columns=["CMRMTSPL", "W875RX1", "AWHMAN"])["2000":]
    levels = levels.rename(columns={"DPCERA3M086SBEA": "PCEC96"})
    quarterly = [spec.name for spec in run.panel.in_role("target", "part")]
    levels.loc["2024":, quarterly] = float("nan")
    days = {"2024-03-15": levels[:"2024-01"], "2024-03-22": levels[:"2024-02"]}
    pd.concat(days, names=["vintage"]).to_csv(tmp_path / "days.csv")
    out = cyclescope("backtest", "--table", "nowcast", "--vintages", tmp_path / "days.csv")
    table = pd.read_csv(io.StringIO(out))
    assert table["vintage"].tolist() == list(days) and list(table)[-7:] == ["actual", *PARTS]
    assert table[COLUMNS].sum(axis=1).to_numpy() == pytest.approx(table["nowcast"], abs=1e-3)
    assert table["nowcast"].nunique() == 2


def test_a_retrain_on_the_bundled_data_keeps_the_series_that_updates_added(us_panel, keyless):
    keyless.us = keyless.us.assign(**rest_of_the_parts(us_panel))
    held = refreshed(us_panel, FredMd())
    again = with_newest(us_panel, [held])
    assert again.parts.published.equals(held.parts.published)
    assert again.source_of("GCEC1") == held.source_of("GCEC1")
    assert "GCEC1" not in with_newest(us_panel, [held], given=["GDPC1"]).all_levels


@pytest.mark.slow
def test_the_train_command_keeps_the_trade_that_an_update_brought(home, keyless, cyclescope):
    keyless.has_trade = True
    keyless.publish()
    cyclescope("refresh")
    updated = (runs := Monitors(home).main.runs).require().panel
    cyclescope("train", "--members", 1, "--epochs", 1)
    assert runs.require().panel.parts.monthly.equals(updated.parts.monthly)


def test_an_update_names_the_series_that_it_adds_and_parts_that_are_not_the_beas_own(
    short_run, keyless, tmp_path
):
    publish(main := Monitors(Home(tmp_path / "home")).main, short_run)
    assert "chained-dollar" not in page_text(client_of(main.home), "/nowcast")
    keyless.us = keyless.us.assign(**rest_of_the_parts(short_run.panel))
    assert "Series added: GDP's parts." in refresh(main, new_id(), FredMd(), quietly, Compute(1)).said
    text = page_text(client_of(main.home), "/nowcast")
    assert "Estimating the model again with the added series" in text and "chained-dollar levels" in text
    assert "GDP's parts: Bundled snapshot" not in text
