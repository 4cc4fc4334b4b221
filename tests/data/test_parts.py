"""The published parts of US GDP, how updates bring their series, and vintages that are days."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from stand_in import rest_of_the_parts

from cyclescope.data import load_panel
from cyclescope.data.additions import lacking_for_parts, open_to_parts
from cyclescope.data.catalog import US_NOWCAST, US_PARTS
from cyclescope.data.loading import load_vintages, refreshed
from cyclescope.data.panel import PARTS_ROLES
from cyclescope.data.parts import ROUNDING
from cyclescope.data.sources.fred import Fred
from cyclescope.data.sources.fred_md import FredMd

T = pd.Timestamp


def gaps(panel):
    published = panel.parts.published.drop(columns="stockbuilding")
    return (published.sum(axis=1) - panel.target[published.index]).abs()


def as_released(panel):
    """Return the panel without the series that no released run has."""
    others = tuple(spec for spec in panel.other_series if spec.role not in PARTS_ROLES)
    return replace(panel, other_series=others, other_sources={}).with_levels(panel.all_levels)


def test_the_bundled_parts_sum_to_gdp_in_the_years_that_were_not_revised_between_their_vintages(us_panel):
    assert gaps(us_panel)[:"2020"].max() < ROUNDING < gaps(us_panel)["2021":].max() < 1
    assert us_panel.parts.published.index[-1] == us_panel.target.index[-1]
    assert "late 2026" in us_panel.source_of("BOPTIMP").description


def test_the_series_of_the_parts_enter_nothing_else(us_panel):
    plain = as_released(us_panel)
    assert plain.parts is None and len(us_panel.in_role(*PARTS_ROLES)) > 10
    for name in ("levels", "growth", "supporting", "grouped", "leading"):
        assert getattr(us_panel, name).equals(getattr(plain, name))


def test_an_update_with_a_key_adds_every_series_that_a_run_lacks(us_panel, fred):
    fred.series |= rest_of_the_parts(us_panel)
    panel = refreshed(as_released(us_panel), Fred())
    assert not lacking_for_parts(panel) and not panel.stale
    assert gaps(panel).max() < ROUNDING and panel.parts.published["stockbuilding"].tail(40).notna().all()
    assert panel.source_of("TTLCONS").kind == "fred"


def test_series_that_fail_are_named_and_the_parts_stay(us_panel, fred):
    fred.publish("INDPRO", 0.2)
    for name in ("BOPTIMP", "A014RY2Q224SBEA"):
        fred.fail("server_error", name)
    panel = refreshed(us_panel, Fred())
    assert panel.stale == ("A014RY2Q224SBEA", "BOPTIMP") and panel.dates[-1] > us_panel.dates[-1]
    assert panel.parts.published.equals(us_panel.parts.published)


def test_fred_qds_levels_replace_contributions_that_no_longer_sum_to_gdp(us_panel, keyless):
    keyless.us = keyless.us.assign(**rest_of_the_parts(us_panel))
    for old in (us_panel, as_released(us_panel)):
        panel = refreshed(old, FredMd())
        assert gaps(panel).max() < ROUNDING and not panel.stale
        assert {"BUSINV", "CPIAUCSL"} <= set(panel.parts.monthly) and "TTLCONS" not in panel.parts.monthly
    assert panel.parts.published["consumption"].iloc[-1] == pytest.approx(2.5, abs=0.1)


def test_without_a_key_the_oecds_trade_in_goods_stands_in(us_panel, keyless):
    keyless.publish()
    lacking = refreshed(us_panel, FredMd())
    assert "the OECD's figures did not come" in " ".join(lacking.notes)
    assert lacking.all_levels["BOPTIMP"].dropna().equals(us_panel.all_levels["BOPTIMP"].dropna())
    keyless.has_trade = True
    panel = refreshed(lacking, FredMd())
    assert panel.all_levels["BOPTIMP"]["2026-07-01"] == pytest.approx(
        0.8 * keyless.us["BOPTIMP"]["2026-07-01"]
    )
    assert "OECD" in panel.source_of("BOPTIMP").description and "FRED-MD" in panel.source.description
    keyless.has_trade = False
    assert refreshed(panel, FredMd()).stale == ("BOPTEXP", "BOPTIMP")


def test_an_older_vintage_of_fred_md_does_not_undo_freds_revisions(us_panel, fred, keyless):
    fred.series["BUSINV"] = fred.series["BUSINV"].astype(float)
    fred.series["BUSINV"].iloc[-1] *= 1.002
    revised = refreshed(us_panel, Fred())
    assert refreshed(revised, FredMd()).all_levels["BUSINV"].equals(revised.all_levels["BUSINV"])


def test_files_with_the_parts_keep_their_monthly_series_out_of_the_index(us_panel, write):
    monthly = us_panel.all_levels.filter([*us_panel.levels, *US_NOWCAST])
    quarterly = us_panel.all_levels.filter(["GDPC1", *US_PARTS]).dropna(how="all")
    panel = load_panel(write(monthly), write(quarterly, "accounts.csv"))
    assert list(panel.levels) == list(us_panel.levels) and not [
        each for each in panel.notes if "ot used" in each
    ]
    assert np.allclose(panel.parts.published.iloc[:, :6], us_panel.parts.published.iloc[:, :6])


def test_a_file_with_too_few_parts_loses_no_monthly_series_to_them(us_panel, write):
    monthly = us_panel.all_levels[["INDPRO", "PAYEMS", "BOPTEXP"]]["2000":]
    quarterly = us_panel.all_levels[["GDPC1", "PCECC96"]].dropna(how="all")
    panel = load_panel(write(monthly), write(quarterly, "accounts.csv"))
    assert list(panel.levels) == list(monthly) and panel.parts is None
    assert "Quarterly, and not used: PCECC96" in " ".join(panel.notes)


def test_vintages_by_day_see_a_months_vintage_only_once_it_was_out(us_panel, write):
    levels = us_panel.all_levels["2015":"2024-03"]
    gdp = levels[["GDPC1"]].dropna()

    def file(name, vintages):
        return write(pd.concat(vintages, names=["vintage"]).to_csv(), name)

    days = {
        "2024-04-05": "2024-02",
        "2024-04-26": "2024-03",
        "2024-05-03": "2024-03",
        "2024-05-10": "2024-03",
    }
    accounts = levels[["GDPC1", "PCECC96"]].dropna()
    files = [
        file("days.csv", {day: levels[["INDPRO"]][:last] for day, last in days.items()}),
        file("gdp.csv", {"2024-04-05": gdp[:-1], "2024-04-26": gdp}),
        file(
            "months.csv",
            {
                month: levels[["AWHMAN"]][:last]
                for month, last in (("2024-03", "2024-02"), ("2024-04", "2024-03"))
            },
        ),
        file("accounts.csv", {"2024-02": accounts[:-1], "2024-05": accounts}),
    ]
    found = load_vintages(files, open_to_parts(us_panel), for_nowcast=True)
    assert list(found) == [T("2024-03-31"), *map(T, days)]
    ends = pd.DataFrame({day: own.apply(pd.Series.last_valid_index) for day, own in found.items()}).T
    assert ends["AWHMAN"].dt.month.tolist() == [2, 2, 2, 3, 3]  # from the end of April
    assert ends["PCECC96"].dt.year.tolist() == [2023, 2023, 2024, 2024, 2024]  # with the GDP that it holds


def test_the_index_takes_the_last_of_a_months_vintages(us_panel, write):
    days = {"2024-04-05": us_panel.levels[:"2024-02"], "2024-04-26": us_panel.levels[:"2024-03"]}
    ((month, levels),) = load_vintages([write(pd.concat(days, names=["vintage"]).to_csv())], us_panel).items()
    assert (month, levels.index[-1]) == (T("2024-04"), T("2024-03"))
