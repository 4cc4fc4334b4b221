"""GDP by its parts, on a made-up economy whose accounts are known to follow its monthly series."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from cyclescope.data.parts import BRIDGES
from cyclescope.model.inputs import PARTS, Inputs, Parts
from cyclescope.model.nowcast.bridge import by_quarter, percent, points_per_log
from cyclescope.model.nowcast.parts import estimate_nowcast
from cyclescope.model.nowcast.path import continued_path, replayed_path
from cyclescope.model.nowcast.quarters import nowcasts, open_quarters

T, COLUMNS = pd.Timestamp, list(PARTS)
QUARTER = T("2019-04")


@pytest.fixture(scope="module")
def economy():
    rng, dates = np.random.default_rng(5), pd.date_range("1995", "2019-12", freq="MS", name="date", unit="us")
    sizes = {"DPCERA3M086SBEA": 0.3, "HOUST": 5, "BUSINV": 0.3, "BOPTEXP": 1.5, "BOPTIMP": 1.5, "IR": 1}
    sizes |= {"INDPRO": 0.5, "PAYEMS": 0.1}
    real = pd.DataFrame(
        {name: 0.2 + size * rng.normal(size=len(dates)) for name, size in sizes.items()}, dates
    )
    flows, stocks = by_quarter(real), real["BUSINV"].resample("QS").sum()
    parts = pd.DataFrame(
        {
            "consumption": 2.8 * flows["DPCERA3M086SBEA"],
            "business_investment": 0.5 * flows["INDPRO"],
            "housing": 0.05 * flows["HOUST"].rolling(2).mean(),
            "inventories": 1.5 * stocks.diff(),
            "net_exports": 0.5 * flows["BOPTEXP"] - 0.6 * flows["BOPTIMP"],
            "government": 0.3,
        }
    ).dropna()
    parts += 0.05 * rng.normal(size=parts.shape)
    parts = parts.mul(points_per_log(parts.sum(axis=1).to_numpy()), axis=0)
    return real.assign(BOPTIMP=real["BOPTIMP"] + real["IR"]), parts


def known(economy, through="2019-06", without=(), parts_through="2019-01"):
    monthly, parts = economy[0][:through].drop(columns=list(without)), economy[1]
    own = Parts(parts[:parts_through], monthly, BRIDGES)
    return Inputs(monthly[["INDPRO", "PAYEMS"]], target=parts.sum(axis=1)[:"2019-01"], parts=own)


def said(inputs, **changes):
    series = inputs.for_nowcast.copy()
    for name, change in changes.items():
        series.loc["2019-04-01", name] += change
    return pd.Series(estimate_nowcast(inputs).read(series, QUARTER).in_percent())


def test_each_part_is_recovered_from_its_series_and_they_sum_to_the_headline(economy):
    found, truth = said(known(economy)), economy[1].loc[QUARTER]
    assert (found[COLUMNS] - truth).abs().max() < 0.3 < truth.std()
    assert found[COLUMNS].sum() == pytest.approx(found["nowcast"])


def test_parts_of_log_growth_become_parts_of_percent_growth():
    assert percent(-40) == pytest.approx((np.array([-30, -10]) * points_per_log(-40)).sum())
    assert points_per_log(0.0) == 1


def test_every_step_of_the_path_has_parts_that_sum_to_it(economy):
    old, new = known(economy, "2019-05"), known(economy)
    steps = continued_path(replayed_path(old, QUARTER), old, new, date(2019, 7, 20))
    assert {"BOPTIMP", "IR", "BUSINV"} < {step.series for step in steps if not step.replayed}
    assert all(sum(step.parts) == pytest.approx(step.nowcast) for step in steps)
    table = nowcasts(new, open_quarters(new))
    assert len(table) == 2 and table[COLUMNS].sum(axis=1).to_numpy() == pytest.approx(table["nowcast"])


def test_a_revision_of_gdp_is_a_step_of_its_own(economy):
    old = known(economy)
    published = old.parts.published.copy()
    published.loc["2019-01", "inventories"] += 2
    new = replace(
        old, target=published.sum(axis=1).rename("GDP"), parts=old.parts._replace(published=published)
    )
    path = replayed_path(old, QUARTER)
    again, revision = continued_path(path, old, new, date(2019, 6, 27))[len(path) :][:2]
    assert again.nowcast == pytest.approx(path[-1].nowcast)
    assert (revision.kind, revision.series) == ("revision", "GDP") and revision.nowcast != again.nowcast


def test_dearer_imports_are_no_more_imports(economy):
    inputs = known(economy)
    more, dearer = said(inputs, BOPTIMP=2), said(inputs, BOPTIMP=2, IR=2)
    assert (more - said(inputs))["net_exports"] < -1 and abs((dearer - said(inputs))["net_exports"]) < 0.15


def test_a_wild_month_of_imports_goes_into_stocks_and_widens_the_band(economy):
    inputs = known(economy)
    wild, wilder = said(inputs, BOPTIMP=12), said(inputs, BOPTIMP=22)
    change = wilder - wild
    assert change["net_exports"] < -2 and change["inventories"] > 2 and abs(change["nowcast"]) < 0.5
    assert wilder["upper_68"] - wilder["lower_68"] > 2 * (said(inputs)["upper_68"] - said(inputs)["lower_68"])


def test_a_part_without_monthly_data_or_with_old_ones_rests_on_its_own_past(economy):
    lacking = known(economy, without=["BOPTEXP", "BOPTIMP"])
    monthly = economy[0][:"2019-06"].copy()
    monthly.loc["2018-06":, ["BOPTEXP", "BOPTIMP"]] = np.nan
    ended = replace(lacking, parts=lacking.parts._replace(monthly=monthly))
    assert "net_exports" not in set(estimate_nowcast(lacking).table["part"])
    assert said(lacking).equals(said(ended))
    assert abs(said(lacking)["net_exports"] - economy[1]["net_exports"].mean()) < 1


def test_parts_may_trail_gdp_by_some_quarters_but_not_by_years(economy):
    late = said(known(economy, parts_through="2018-07"))
    assert (late - said(known(economy))).abs().max() < 0.4
    assert "housing" not in said(known(economy, parts_through="2017-07"))


def test_later_parts_change_no_nowcast(economy):
    inputs = known(economy)
    published = economy[1].copy()
    published.loc[QUARTER:] += 9
    assert said(replace(inputs, parts=inputs.parts._replace(published=published))).equals(said(inputs))
