"""FRED-MD and the OECD, against stand-ins."""

import numpy as np
import pandas as pd
import pytest
from keyless_stand_in import GDP, JOBLESS, PRODUCTION, RETAIL, made_up_economy, oecd_csv

from cyclescope.data import DataError
from cyclescope.data.loading import economy_panel, refreshed
from cyclescope.data.prepare.screening import Rulings
from cyclescope.data.sources import http
from cyclescope.data.sources.fred_md import FredMd
from cyclescope.data.sources.oecd import Oecd, area_code

FAILURES = {
    "page": "a web page in place of the file",
    "blocked": "blocked the request",
    "cut": "cut short",
    "cut_silently": "cut short",
    "empty": "cut short",
    "not_found": "HTTP 404",
    "rate_limit": "rate limit",
    "server_error": "HTTP 503",
    "bad_key": "HTTP 422.*expecting 7 got 8",
}


def roles(panel):
    return {spec.name: spec.role for spec in panel.all_series}


def panel_of(series, **options):
    return economy_panel(Oecd("DEU", oecd_csv("DEU", series, **options)))


@pytest.fixture(scope="module")
def germany():
    return panel_of(made_up_economy())


def test_fred_md_brings_a_new_month_and_gdp_from_the_file_that_its_page_links(keyless, us_panel):
    assert refreshed(us_panel, FredMd()).fingerprint == us_panel.fingerprint
    keyless.publish(0.5)
    keyless.us.loc["2026-07-01", "GDPC1"] = 1.01 * keyless.us["GDPC1"].dropna().iloc[-1]
    new = refreshed(us_panel, FredMd())
    assert new.growth.loc["2026-08-01", "INDPRO"] == pytest.approx(100 * np.log(1.005))
    assert new.supporting.loc["2026-08-01"].notna().all() and new.target["2026-07-01"] == pytest.approx(
        4.06, 0.01
    )
    assert "FRED-MD vintage 2026-09" in new.source.description
    assert all(agent.startswith("Cyclescope/") for _, agent in keyless.requests)


def test_without_its_page_the_file_is_found_by_name_and_without_gdp_the_rest_still_comes(keyless, us_panel):
    keyless.publish()
    keyless.vintage, keyless.failure, keyless.failing = (
        f"{pd.Timestamp.today():%Y-%m}",
        "blocked",
        "fred-databases",
    )
    assert refreshed(us_panel, FredMd()).dates[-1] == pd.Timestamp("2026-08")
    keyless.failing = "quarterly"
    new = refreshed(us_panel, FredMd())
    assert new.target.equals(us_panel.target) and "FRED-QD" in new.notes[0]


@pytest.mark.parametrize("failure", FAILURES)
@pytest.mark.parametrize("source", ["fred-md", "oecd"])
def test_a_failed_download_says_why_and_where_to_get_the_file(keyless, us_panel, germany, source, failure):
    keyless.failure, keyless.failing = failure, "csv"
    panel, source = (us_panel, FredMd()) if source == "fred-md" else (germany, Oecd("DEU"))
    with pytest.raises(DataError, match=FAILURES[failure]) as refusal:
        refreshed(panel, source)
    assert source.by_hand in str(refusal.value) and source.by_hand.startswith("https://")
    assert len(keyless.requests) <= 4


def rebased_from(month):
    return lambda values: values.mask(values.index >= month, 0.8 * values)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda values: values[:0], "is missing in .* seems discontinued"),
        (lambda values: values[:"2025-12"], "ends in December 2025 .* seems discontinued"),
        (rebased_from("2024"), "jumps by -2.% in January 2024"),
        (lambda values: values["2024":], "cut short"),
    ],
)
def test_a_series_that_is_discontinued_or_partly_rebased_is_refused(
    keyless, us_panel, germany, change, message
):
    keyless.us["INDPRO"] = change(keyless.us["INDPRO"])
    keyless.economies["DEU"][PRODUCTION] = change(keyless.economies["DEU"][PRODUCTION])
    for panel, source in ((us_panel, FredMd()), (germany, Oecd("DEU"))):
        with pytest.raises(DataError, match=f"{message}.*by hand"):
            refreshed(panel, source)


def test_new_figures_on_another_base_are_held_out_and_a_real_collapse_is_not(keyless, us_panel):
    keyless.publish()
    keyless.us["INDPRO"] = rebased_from("2026-08")(keyless.us["INDPRO"])
    assert [each.series for each in refreshed(us_panel, FredMd()).held_out] == ["INDPRO"]
    keyless.us.loc["2026-08-01", ["AWHMAN", "W875RX1"]] *= 0.93
    assert refreshed(us_panel, FredMd()).growth["INDPRO"].iloc[-1] < -20


def test_a_whole_history_on_a_new_base_changes_nothing_and_says_so(keyless, germany):
    keyless.economies["DEU"][PRODUCTION] *= 0.9
    same = refreshed(germany, Oecd("DEU"))
    assert same.fingerprint == germany.fingerprint and "production is rebased" in same.notes[0]


def test_a_change_of_base_that_the_oecd_declares_is_refused_and_then_bridged_by_choosing_anew(
    keyless, germany
):
    keyless.new_base = "2026-02"
    with pytest.raises(DataError, match=r"rebased from February 2026.*anew"):
        refreshed(germany, Oecd("DEU"))
    anew = economy_panel(Oecd("DEU"))
    assert np.isnan(anew.growth.loc["2026-02-01", "production"])
    assert refreshed(anew, Oecd("DEU")).fingerprint == anew.fingerprint


def test_an_older_file_is_refused(keyless, us_panel, germany):
    keyless.vintage = "2026-07"
    keyless.economies["DEU"] = {key: values[:-2] for key, values in keyless.economies["DEU"].items()}
    for panel, source in ((us_panel, FredMd()), (germany, Oecd("DEU"))):
        with pytest.raises(DataError, match="is older than"):
            refreshed(panel, source)


def test_no_records_and_the_hourly_limit_are_named(keyless, monkeypatch):
    monkeypatch.setattr(http.time, "sleep", lambda seconds: None)
    for _ in range(60):
        with pytest.raises(DataError, match="no records for XXX"):
            economy_panel(Oecd("XXX"))
    with pytest.raises(DataError, match="Wait an hour"):
        economy_panel(Oecd("DEU"))
    assert len(keyless.requests) == 60


def test_the_usable_series_are_chosen_and_the_choice_is_told(germany):
    series = made_up_economy()
    assert roles(germany) == dict.fromkeys(["production", "retail_sales", "unemployment"], "index") | {
        "car_registrations": "supporting",
        "business_confidence": "supporting",
        "gdp": "target",
    }
    assert "Not used: employment ended in 2021-12." in germany.notes and germany.chronology is None
    assert germany.growth["unemployment"].to_numpy() == pytest.approx(
        -series[JOBLESS].diff()[1:].to_numpy(), abs=1e-5
    )
    assert germany.target.to_numpy() == pytest.approx(
        100 * ((1 + series[GDP][1:].to_numpy() / 100) ** 4 - 1), abs=1e-4
    )


def test_an_economy_with_quarterly_or_unadjusted_figures_gets_a_panel_that_can_be_updated():
    series = made_up_economy(first="1995")
    quarterly = {f"Q{key[1:]}": series[key].resample("QS").mean()[:-1] for key in (PRODUCTION, RETAIL)}
    quarterly |= {key: series[key] for key in (JOBLESS, GDP)}
    panel = panel_of(quarterly)
    assert panel.quarterly and len(panel.series) == 3 and panel.target is not None
    assert refreshed(panel, Oecd("DEU", oecd_csv("DEU", quarterly), True)).fingerprint == panel.fingerprint
    retail = series.pop(RETAIL)
    series[RETAIL.replace(",Y,", ",N,")] = retail * (1 + 0.2 * (retail.index.month == 12))
    assert [spec.name for spec in panel_of(series).series if spec.seasonal] == ["retail_sales_unadjusted"]


def test_too_few_series_are_refused():
    with pytest.raises(DataError, match=r"1 usable series for DEU.* over 60 periods"):
        panel_of({PRODUCTION: made_up_economy()[PRODUCTION]})


def test_the_oecds_file_reads_alike_after_a_spreadsheet_has_saved_it_and_a_bad_figure_is_named(germany):
    text = oecd_csv("DEU", made_up_economy()).decode()
    saved = text.replace(",", ";").replace(".", ",").encode("utf-16")
    assert economy_panel(Oecd("DEU", saved)).fingerprint == germany.fingerprint
    with pytest.raises(DataError, match=r"row 2: .*in column OBS_VALUE"):
        economy_panel(Oecd("DEU", text.replace(",A,", "x1,A,", 1).encode()))


def test_a_strike_or_a_tax_rise_is_taken_once_the_user_accepts_it(keyless, us_panel, germany):
    keyless.publish()
    keyless.publish()
    keyless.us.loc["2026-08-01", "INDPRO"] *= 0.8
    assert refreshed(us_panel, FredMd(), Rulings(["INDPRO"])).growth["INDPRO"].iloc[-1] > 20
    retail = keyless.economies["DEU"][RETAIL]
    retail[pd.Timestamp("2026-10")] = 0.84 * retail.iloc[-1]
    assert refreshed(germany, Oecd("DEU")).held_out[0].series == "retail_sales"
    assert refreshed(germany, Oecd("DEU"), Rulings(["retail_sales"])).growth["retail_sales"].iloc[-1] < -16


def test_a_long_history_of_growth_beats_a_short_one_of_levels_and_a_gap_in_it_stays_a_gap(germany):
    series = made_up_economy()
    series["M,TOVM,GR,G47,Y,G1"] = 100 * series[RETAIL].pct_change()
    series |= {RETAIL: series[RETAIL]["2022":], GDP: series[GDP].drop(pd.Timestamp("2025-07"))}
    panel = panel_of(series)
    assert np.allclose(panel.growth, germany.growth, atol=1e-3, equal_nan=True)
    assert np.allclose(panel.target, germany.target.drop(pd.to_datetime(["2025-07", "2025-10"])))


def test_gdp_comes_from_the_quarterly_file_that_the_page_links_whatever_its_month(keyless, us_panel):
    keyless.us.loc["2026-07-01", "GDPC1"] = keyless.us["GDPC1"].dropna().iloc[-1]
    keyless.quarterly_link = keyless.quarterly_file = "2026-07-QD.csv"
    assert refreshed(us_panel, FredMd()).target.index[-1] == pd.Timestamp("2026-07")


def test_a_supporting_series_on_another_base_keeps_its_figures_unless_the_index_moves_too(keyless, us_panel):
    keyless.publish()
    keyless.us["PAYEMS"] = rebased_from("2026-08")(keyless.us["PAYEMS"])
    new = refreshed(us_panel, FredMd())
    assert new.supporting.loc["2026-08-01"].isna().loc[lambda blank: blank].index.tolist() == ["PAYEMS"]
    assert any(
        note.startswith("The move in PAYEMS from 158,858 to 127,341 in August 2026") for note in new.notes
    )
    keyless.us.loc["2026-08-01", ["INDPRO", "AWHMAN", "W875RX1"]] *= 0.93
    assert refreshed(us_panel, FredMd()).supporting.loc["2026-08-01", "PAYEMS"] < -20


def test_quarterly_production_and_sales_beat_monthly_imports_and_what_is_left_out_is_named():
    series = made_up_economy(first="1995")
    sparse = {f"Q{key[1:]}": series[key].resample("QS").mean()[:-1] for key in (PRODUCTION, RETAIL)}
    sparse |= {JOBLESS: series[JOBLESS], "M,IM,XDC,_T,Y,_Z": series[RETAIL]}
    assert [spec.name for spec in panel_of(sparse).series] == ["production", "retail_sales", "unemployment"]
    sparse |= {"M,EMP,PS,_T,Y,_Z": series[PRODUCTION], "Q,B1GQ_Q,GR,_T,Y,GY": series[GDP]}
    notes = " ".join(panel_of(sparse).notes)
    assert "production is only quarterly; retail_sales is only quarterly; gdp has no levels" in notes


def test_a_country_may_go_by_its_everyday_name():
    assert [*map(area_code, ("UK", "Turkey", " germany", "ea20"))] == ["GBR", "TUR", "DEU", "EA20"]


def test_a_real_fall_in_claims_by_half_is_no_change_of_base(keyless, us_panel):
    keyless.publish()
    keyless.us.loc["2026-08-01", "ICSA"] *= 0.5
    assert refreshed(us_panel, FredMd()).supporting.loc["2026-08-01", "ICSA"] > 65


@pytest.mark.parametrize("failure", ["trickled_headers", "trickled_error", "trickled_refusal"])
def test_a_reply_that_trickles_in_times_out(keyless, us_panel, monkeypatch, failure):
    monkeypatch.setattr(http, "TIMEOUT", 0.2)
    keyless.failure = failure
    with pytest.raises(DataError, match=r"did not answer in time|HTTP 503"):
        refreshed(us_panel, FredMd())


def test_the_oecd_gets_longer_than_other_sources(keyless, us_panel, germany, monkeypatch):
    monkeypatch.setattr(http, "TIMEOUT", 1)
    keyless.delay = 2.2
    assert refreshed(germany, Oecd("DEU")).fingerprint == germany.fingerprint


@pytest.mark.parametrize("failure", ["server_error", "trickled_headers"])
def test_fred_mds_usual_names_are_tried_if_its_page_fails_or_hangs(keyless, us_panel, monkeypatch, failure):
    monkeypatch.setattr(http, "TIMEOUT", 1)
    keyless.publish()
    keyless.vintage, keyless.failure, keyless.failing = (
        f"{pd.Timestamp.today():%Y-%m}",
        failure,
        "fred-databases",
    )
    assert refreshed(us_panel, FredMd()).dates[-1] == pd.Timestamp("2026-08")
