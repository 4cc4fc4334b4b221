"""A chart's file holds what the chart shows, under names that say so."""

import io

import numpy as np
import pandas as pd
import pytest
from web_client import client_of

from cyclescope.app.pages import PAGES

VIEWS = [
    "",
    "measure=monthly",
    "range=max&measure=level&rate=quarter&head=1",
    "measure=ma3&source=ensemble&from=2007&to=2009",
]
API = {
    "index": ["date"],
    "contributions": ["date"],
    "projections": ["origin", "date"],
    "nowcast": ["date"],
    "outlook": ["date"],
    "sectors": ["date"],
}


@pytest.fixture
def get(home):
    client = client_of(home)

    def get(path):
        reply = client.get(path)
        return pd.read_csv(io.StringIO(reply.text)) if reply.status_code == 200 else None

    return get


@pytest.mark.parametrize(
    "query", [*VIEWS[:1], *(pytest.param(each, marks=pytest.mark.slow) for each in VIEWS[1:])]
)
def test_a_column_that_shares_its_name_with_the_api_holds_the_same_figures(get, query):
    tables, compared = {name: get(f"/api/v1/{name}.csv") for name in API}, 0
    for section in (each for page in PAGES for each in page.sections if each.kind == "content"):
        shown = get(f"/chart/{section.id}.csv?{query}")
        if shown is None or "date" not in shown or "vintage" in shown:  # the last is a backtest's own table
            continue
        for name, keys in API.items():
            if ("origin" in shown) == ("origin" in keys):
                both = shown.merge(tables[name], on=keys, suffixes=("", "|api"))
                for column in (each for each in shown if f"{each}|api" in both):
                    np.testing.assert_allclose(both[column], both[f"{column}|api"], 1e-6, err_msg=section.id)
                    compared += 1
    assert compared >= 5


def test_all_of_the_attention_chart_is_every_month_whatever_the_range(get):
    api = get("/api/v1/attention.csv").query("encoder == 'state'")
    for path in ("recession-attention.csv?from=2001&to=2002", "matrices.csv?month=2008-09"):
        everything = get(f"/chart/{path}&rows=all")
        assert (
            everything[["date", "series", "lag"]].to_numpy().tolist()
            == api[["date", "series", "lag"]].to_numpy().tolist()
        )
        np.testing.assert_allclose(everything["state_attention"], api["weight"])
    assert set(get("/chart/recession-attention.csv?from=2001&to=2002")["date"]) == {"2001-01-01"}


def test_means_and_other_measures_are_named_as_such(get, run):
    assert list(get("/chart/index.csv?measure=level"))[1:3] == ["index_level", "kalman_level"]
    years = get("/chart/contributions.csv?range=max").set_index("year")
    expected = run.results.contributions["INDPRO"]["2009"].mean()
    assert years.loc[2009, "INDPRO_mean_of_year"] == pytest.approx(expected)
    assert "index_best_member" in get("/chart/projections.csv")
    points = get("/chart/why.csv")["PAYEMS_effect_in_percentage_points"].item()
    assert points == pytest.approx(100 * run.results.probability_effects["PAYEMS"].iloc[-1])
