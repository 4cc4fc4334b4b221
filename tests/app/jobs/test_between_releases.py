"""What an update says while only supporting series, or only some weeks of claims, are out for a month."""

import io

import numpy as np
import pandas as pd
import pytest
from web_client import client_of, page_text

from cyclescope.app.jobs import updates
from cyclescope.app.jobs.publishing import publish
from cyclescope.app.reports.first_readings import own_readings
from cyclescope.app.reports.what_if import what_if
from cyclescope.app.reports.wording import percent
from cyclescope.app.store.home import Home
from cyclescope.app.store.monitors import Monitors
from cyclescope.app.store.run import inputs_of, new_id
from cyclescope.data.sources.fred import Fred
from cyclescope.model.compute import Compute
from cyclescope.model.progress import quietly

JULY, AUGUST = pd.Timestamp("2026-07"), pd.Timestamp("2026-08")


@pytest.fixture
def main(short_run, tmp_path):
    publish(main := Monitors(Home(tmp_path / "home")).main, short_run)
    return main


def update(monitor):
    return updates.refresh(monitor, new_id(), Fred(), quietly, Compute(1))


def test_a_jobs_report_alone_gives_everywhere_the_probability_that_the_what_if_showed(main, short_run, fred):
    supposed = what_if(short_run, {"PAYEMS": "158,001", "UNRATE": "4.9"}).results
    fred.append("PAYEMS", 158_001)
    fred.append("UNRATE", 4.9)
    done, client = update(main), client_of(main.home)
    results, chance = main.runs.open(done.run.id).results, supposed.probability[AUGUST]
    assert chance > short_run.results.probability[JULY] + 0.02 and results.index.index[-1] == JULY
    pd.testing.assert_frame_equal(results.outlook, supposed.outlook, atol=1e-6)
    assert "as it moved from July 2026 to August 2026" in done.said

    now = client.get("/api/v1/latest").json
    assert client.get(f"/api/v1/latest?asof={pd.Timestamp.now():%Y-%m}").json["summary"] == now["summary"]
    assert (now["date"], now["probability_date"]) == ("2026-07-01", "2026-08-01")
    assert "in recession in August 2026 is" in now["summary"] and "Payrolls, Unemployment" in now["summary"]
    index, readings = (
        pd.read_csv(io.StringIO(client.get(f"/api/v1/{name}.csv").text)).iloc[-1]
        for name in ("index", "readings")
    )
    assert [each["probability"] for each in (now, index, readings)] == pytest.approx([chance] * 3, abs=1e-6)
    assert index["date"] == readings["probability_date"] == "2026-08-01" and np.isnan(index["index"])
    assert f"probability {percent(chance)} for 2026-08" in client.get("/feed.xml").text
    for path, query, words in (
        ("/", "", "Recession probability, Aug 2026"),
        ("/", f"asof={pd.Timestamp.now():%Y-%m}", "How each figure for August 2026 moved"),
        ("/brief", "", "By August 2027"),
        ("/outlook", "", "In August 2026"),
        ("/world", "", "Aug 2026"),
    ):
        assert words in (text := page_text(client, path, query)) and percent(chance) in text


def test_a_months_first_probability_is_the_one_that_came_with_its_first_index(main, short_run):
    (july,) = main.readings.all()
    later = [
        {"beyond": "2026-08-01", "probability": 0.1},
        {"date": "2026-08-01", "probability": 0.2},
        {"date": "2026-08-01", "probability": 0.3},
        {"date": "2026-08-01", "beyond": "2026-09-01", "probability": 0.4},
        {"date": "2026-08-01", "beyond": "2026-09-01", "probability": 0.5},
    ]
    first = own_readings(short_run, [july, *(july.model_copy(update=each) for each in later)])
    assert first["probability"].tolist() == [july.probability, 0.2, 0.5]
    assert first["index"].last_valid_index() == AUGUST


def test_later_supporting_figures_change_no_earlier_probability_and_worse_ones_never_lower_it(short_run):
    sizes = ("-20%", "-3%", "+0%", "+4%", "+30%", "+900%")
    chances = pd.DataFrame([what_if(short_run, {"ICSA": each}).results.probability for each in sizes])
    assert (np.diff(chances[AUGUST]) > 0).all()
    np.testing.assert_allclose(chances.iloc[-1][:JULY], short_run.results.probability, atol=1e-6)


def test_supporting_series_that_outlast_a_cut_sample_add_no_periods(short_run):
    inputs = inputs_of(short_run.panel)
    cut = short_run.results.apply(inputs.growth[:"2024-12"], supporting=inputs.supporting, jobs=1)
    assert cut.probability.index[-1] == pd.Timestamp("2024-12")
