"""The outlook is one number on the pages, in the API and in the feed. The Record page says who is ahead."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from web_client import client_of, page_text

from cyclescope.app.jobs import actions
from cyclescope.app.reports.outlook import deadline, inversions
from cyclescope.app.reports.verdicts import CLAIMS, OURS, Trial, own_trials, peer_trials, verdict
from cyclescope.app.reports.wording import percent
from cyclescope.app.store.monitors import Facts, Monitors
from cyclescope.app.store.records import shipped_record
from cyclescope.app.store.runs import RunStore
from cyclescope.app.store.shipped import shipped_run
from cyclescope.data.periods import QUARTERLY
from cyclescope.data.recessions import NBER
from cyclescope.data.sources.oecd import Oecd
from cyclescope.model.compute import Compute
from cyclescope.model.settings import make_settings
from cyclescope.model.studies.backtest.contests import contest, resamples
from cyclescope.model.studies.backtest.scores import auroc, brier


def test_the_twelve_month_chance_is_the_same_everywhere(home, run, cyclescope):
    client, chance = client_of(home), run.results.outlook["within_12"].iloc[-1]
    table = pd.read_csv(io.StringIO(cyclescope("export", "--table", "outlook")))
    assert list(table) == ["date", "within_3", "within_6", "within_12"]
    assert (
        table["within_12"].iloc[-1] == pytest.approx(chance) == client.get("/api/v1/latest").json["within_12"]
    )
    sentence = f"by July 2027 is {percent(chance)}"
    assert all(
        sentence in text
        for text in (page_text(client, "/outlook"), page_text(client, "/brief"), client.get("/feed.xml").text)
    )
    overview = page_text(client, "/")
    assert "See the outlook" in overview and percent(chance) in overview and "is heading" not in overview


def test_the_page_shows_the_false_alarm_of_2022_to_2024_and_both_rules(home, run):
    *earlier, last = inversions(run)
    assert pd.Timestamp("2022") < last.first < pd.Timestamp("2023-07") < last.last and last.came == 0
    assert all(each.came for each in earlier) and len(earlier) >= 5
    page = page_text(client_of(home), "/outlook")
    assert all(
        words in page for words in ("gave a false alarm from", "Sahm's rule", "A probit on the yield curve")
    )


def test_a_quarters_horizon_runs_from_its_last_month():
    assert deadline(pd.Timestamp("2026-04"), 3, QUARTERLY) == "September 2026"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--leading", "none"], "from activity alone, since the run has no leading series"),
        (
            ["--recessions", "none"],
            "from activity alone, by a fixed rule, since there are no recession dates",
        ),
        (["--leading", "PERMIT"], "reads recent activity and Building permits, and no yield curve"),
    ],
)
def test_the_page_says_what_the_outlook_does_without(home, cyclescope, options, words):
    cyclescope("train", "--members", 1, "--epochs", 1, "--set", "lags=3", "--supporting", "none", *options)
    page = page_text(client_of(home), "/outlook")
    assert (
        words in page and "By July 2027" in page and "notice danger" not in page and "say apart" not in page
    )


def test_a_leading_series_that_has_ended_is_named(home, run):
    panel = run.panel.with_levels(run.panel.all_levels.assign(GS10=run.panel.all_levels["GS10"][:"2025-12"]))
    RunStore(home).publish(replace(run, id="second", panel=panel))
    warnings = client_of(home).get("/api/v1/latest").json["warnings"]
    assert "The outlook lacks the yield curve, whose figures end in December 2025." in warnings


def test_a_quarterly_outlook_names_the_curve_as_soon_as_it_goes_without(home, cyclescope, us_panel, tmp_path):
    levels = us_panel.all_levels[["INDPRO", "PAYEMS", "GS10", "TB3MS"]].resample("QS").mean()[:"2025"]
    levels.assign(GS10=levels["GS10"][:"2025-06"]).to_csv(file := tmp_path / "quarters.csv")
    options = "--leading", "GS10", "--leading", "TB3MS", "--recessions", "nber", "--set", "lags=3"
    cyclescope("train", "--data", file, "--members", 1, "--epochs", 1, *options)
    warnings = client_of(home).get("/api/v1/latest").json["warnings"]
    assert "The outlook lacks the yield curve, whose figures end in 2025 Q2." in warnings


def test_an_oecd_monitor_takes_recession_dates_without_its_data(home, cyclescope, keyless, tmp_path):
    tiny = make_settings(members=1, epochs=1)
    actions.add_economy(home, "de", Oecd("DEU"), Facts(name="de"), tiny, lambda _: None, Compute(1))
    (dates := tmp_path / "dates.csv").write_text("peak,trough\n2018-02,2019-01\n")
    cyclescope("train", "--monitor", "de", "--recessions", dates, "--members", 1, "--epochs", 1)
    run = Monitors(home).get("de").runs.require()
    assert run.results.model.outlook.dated and run.panel.source.kind == "oecd"


@pytest.mark.parametrize(
    ("measure", "plain", "better"),
    [
        ("AUROC", auroc, 1),
        ("Brier score", brier, -1),
        ("RMSE", lambda said, came: brier(said, came) ** 0.5, -1),
        ("Correlation", lambda said, came: np.corrcoef(said, came)[0, 1], 1),
    ],
)
def test_a_contest_equals_a_plain_bootstrap(measure, plain, better):
    rng = np.random.default_rng(0)
    came = 1.0 * (np.arange(96) % 12 < 3)
    ours, theirs = (np.round(came + rng.normal(0, noise, 96), 1) for noise in (0.4, 1.5))
    found = contest(pd.DataFrame({"ours": ours, "theirs": theirs}), came, measure).loc["theirs"]
    leads = [
        better * (plain(ours[rows], came[rows]) - plain(theirs[rows], came[rows])) for rows in resamples(96)
    ]
    assert found["score"] == pytest.approx(plain(theirs, came)) and found["lead_low"] > 0
    assert [found["lead_low"], found["lead_high"]] == pytest.approx(np.percentile(leads, [5, 95]))


def test_a_verdict_names_losses_beside_wins_and_a_later_test_only_if_it_differs():
    def test(short, **leads):
        return Trial(
            "index",
            "",
            short,
            "AUROC",
            {OURS: [0] * 5} | {name: [0, 0, 0, *own] for name, own in leads.items()},
        )

    trials = [test("", A=(1, 2), B=(-1, 1)), test("since 2010", A=(1, 3), B=(-2, -1))]
    assert verdict(trials) == "Cyclescope is ahead of A, and level with B; since 2010 it is behind B."


def test_the_shipped_peers_scores_are_of_the_shipped_records():
    trials, first = peer_trials(), shipped_record().by_date
    named = {name for each in trials for name in each.verdicts}
    assert all(
        any(peer in name for name in named)
        for peer in ("Piger", "Sahm", "CFNAI", "ADS", "New York", "GDPNow", "forecasters")
    )
    ours = [each.scores[OURS][0] for each in trials]
    wide = shipped_run().results.wide.rolling(3).mean()["1968-01":"2026-02"]
    late = first["within_12"]["1999-07":"2025-09"]
    came = [NBER.indicator(pd.date_range(day, periods=13, freq="MS")[1:]).max() for day in late.index]
    for score in (auroc(-wide, NBER.indicator(wide.index)), brier(late, came)):
        assert min(abs(score - each) for each in ours) < 1e-5


def test_the_record_opens_with_verdicts_and_each_claim_has_a_tab(home):
    client = client_of(home)
    opening = page_text(client, "/record")
    assert (
        "behind GDPNow" in opening
        and "cyclescope backtest" not in opening
        and "Regime network alone" not in opening
    )
    for claim, name in CLAIMS.items():
        page = page_text(client, "/record", f"tab={claim}")
        assert (
            f"{name}: beside the public alternatives" in page
            and page.count("beside the public alternatives") == 3
        )
    assert "Regime network alone" in page_text(client, "/record", "tab=backtests")
    assert {each.claim for each in own_trials(shipped_record())} == {"probability", "index", "outlook"}


def test_a_backtest_too_short_for_an_interval_gets_no_verdict():
    readings = shipped_record().readings
    assert not own_trials(replace(shipped_record(), readings=readings.query("'2007' <= date < '2009'")))


def test_a_sector_that_has_ended_is_named(home, run):
    housing = [name for name, sector in run.panel.groups.items() if sector == "Housing"]
    levels = run.panel.all_levels.copy()
    levels.loc["2026":, housing] = np.nan
    RunStore(home).publish(replace(run, id="second", panel=run.panel.with_levels(levels)))
    warnings = client_of(home).get("/api/v1/latest").json["warnings"]
    said = "The probability lacks Housing starts and the Housing sector, whose figures end in December 2025."
    assert said in warnings


def test_series_that_have_ended_share_a_sentence_and_a_link(home, run):
    levels = run.panel.all_levels.copy()
    levels.loc["2024":, "AWHMAN"] = levels.loc["2025":, "CMRMTSPL"] = np.nan
    RunStore(home).publish(replace(run, id="second", panel=run.panel.with_levels(levels)))
    text = page_text(client_of(home), "/outlook")
    assert "2 series, whose figures end early: Sales in December 2024 and Hours in December 2023." in text
    assert text.count("Update the data") == 1
