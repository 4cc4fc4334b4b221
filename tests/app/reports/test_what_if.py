from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from web_client import client_of, page_text

from cyclescope.app.errors import AppError
from cyclescope.app.reports.nowcast import expected_levels
from cyclescope.app.reports.what_if import what_if
from cyclescope.app.store.home import Home
from cyclescope.app.store.runs import RunStore
from cyclescope.app.web.access import Rules
from cyclescope.plots.tables import path_table


@pytest.mark.parametrize(
    ("name", "typed", "level"),
    [
        ("PAYEMS", "-50,000", lambda last: last - 50),
        ("PAYEMS", "−50", lambda last: last - 50),
        ("PAYEMS", " 120k", lambda last: last + 120),
        ("PAYEMS", "159,001", lambda last: 159_001),
        ("PAYEMS", "150,000", lambda last: last + 150),
        ("PAYEMS", "160k", lambda last: last + 160),
        ("PAYEMS", "160,000", lambda last: last + 160),
        ("PAYEMS", "1,200,000", lambda last: last + 1200),
        ("PAYEMS", "158,300", lambda last: 158_300),
        ("HOUST", "900", lambda last: 900),
        ("RRSFS", "–1.5bn", lambda last: last - 1500),
        ("HOUST", "1.3m", lambda last: 1300),
        ("ICSA", "230k", lambda last: 230_000),
        ("INDPRO", "-0,5 %", lambda last: 0.995 * last),
        ("UNRATE", "4.6%", lambda last: 4.6),
        ("UNRATE", "+0.2", lambda last: last + 0.2),
    ],
)
def test_a_figure_is_read_as_people_write_it(short_run, name, typed, level):
    (figure,) = what_if(short_run, {name: typed}).figures
    assert figure.level == pytest.approx(level(short_run.panel.all_levels[name].dropna().iloc[-1]))
    assert not figure.wild


@pytest.mark.parametrize("typed", ["lots", "nan", "1e9", "0", "-100%", "9" * 25, "1;2;3;4", "<b>"])
def test_what_is_no_figure_is_refused_by_name(short_run, typed):
    with pytest.raises(AppError, match="Production"):
        what_if(short_run, {"INDPRO": typed})


@pytest.mark.parametrize(("name", "typed"), [("ICSA", "225"), ("HOUST", "1.35"), ("RRSFS", "0.5")])
def test_a_level_in_another_unit_is_not_taken_for_a_tiny_change(short_run, name, typed):
    with pytest.raises(AppError, match="Write a change with its sign"):
        what_if(short_run, {name: typed})


@pytest.mark.parametrize("names", [["INDPRO", "CMRMTSPL", "PAYEMS", "UNRATE"], ["CMRMTSPL"]])
def test_the_figures_later_published_give_what_the_refresh_gives(short_run, tmp_path, cyclescope, names):
    (store := RunStore(Home(tmp_path / "home"))).publish(short_run)
    levels, typed = short_run.panel.all_levels.copy(), {}
    for name in names:
        held = levels[name].dropna()
        typed[name] = f"{0.99 * held.iloc[-1]:.2f}"
        levels.loc[held.index[-1] + pd.DateOffset(months=1), name] = float(typed[name])
    supposed = what_if(short_run, typed).results
    levels.to_csv(tmp_path / "later.csv")
    cyclescope("refresh", "--data", tmp_path / "later.csv", "--jobs", 1)
    run = store.require()
    for name in ("index", "probability", "open_nowcasts"):
        np.testing.assert_allclose(getattr(supposed, name), getattr(run.results, name), atol=1e-5)
    assert supposed.index.iloc[-1] != short_run.results.index.iloc[-1]
    steps, ends = (
        path_table(run.path, pd.Timestamp("2026-07"), "annual", 1),
        supposed.open_nowcasts["nowcast"],
    )
    assert steps["nowcast"].iloc[0] + steps["effect"].sum() == pytest.approx(ends.iloc[0])
    assert set(steps.loc[steps.index[-1], "series"]) == {*names, ""}


def test_typing_what_the_model_expects_leaves_the_nowcast_alone(short_run):
    expected = expected_levels(short_run, pd.Timestamp("2026-07"))
    typed = {name: ";".join(f"{each:.4f}" for each in own.dropna()) for name, own in expected.items()}
    before, after = (each.results.open_nowcasts["nowcast"] for each in (short_run, what_if(short_run, typed)))
    assert after.iloc[0] == pytest.approx(before.iloc[0], abs=0.15)


def test_a_read_only_visitor_gets_answers_within_a_limit_and_nothing_is_stored(short_run, tmp_path):
    RunStore(home := Home(tmp_path / "home")).publish(short_run)
    client = client_of(home, None, Rules(read_only=True))
    assert "a change of −50" in page_text(client, "/nowcast", "if.PAYEMS=-50,000")
    stored = {file: file.read_bytes() for file in home.root.rglob("*") if file.is_file()}
    answers = [page_text(client, "/nowcast", f"if.PAYEMS={each}x", ["what-if"]) for each in range(30)]
    assert "is not a figure" in answers[-2] and "30 what-ifs a minute" in answers[-1]
    assert stored == {file: file.read_bytes() for file in home.root.rglob("*") if file.is_file()}


def test_a_space_after_a_semicolon_is_no_plus(short_run):
    assert [each.level for each in what_if(short_run, {"UNRATE": "4.2; 4.3"}).figures] == [4.2, 4.3]


def test_a_link_keeps_its_month_through_an_update(monitors, keyless, cyclescope):
    client = client_of(monitors.home)
    assert '"pins": {"for.UNRATE": "2026-08"}' in page_text(client, "/nowcast", "if.UNRATE=4.6;4.9")
    keyless.publish()
    cyclescope("refresh")
    answer = page_text(client, "/nowcast", "if.UNRATE=4.6;4.9&for.UNRATE=2026-08")
    assert "figure for Unemployment in August 2026 is ignored: that period is past" in answer
    assert (
        "Unemployment in September 2026: 4.9" in answer
        and "October" not in answer.partition("What would follow")[2][:3000]
    )


def test_the_answer_says_whether_a_call_would_start_and_keeps_every_open_quarter(home):
    client = client_of(home)
    answer = page_text(client, "/nowcast", "if.UNRATE=14.7&if.PAYEMS=-20.5m&if.ICSA=4m")
    assert "One would start" in answer and "None would start" in page_text(
        client, "/nowcast", "if.UNRATE=4.1"
    )
    run = RunStore(home).require()
    waiting = run.panel.with_levels(
        run.panel.all_levels.assign(GDPC1=run.panel.all_levels["GDPC1"][:"2026-01"])
    )
    RunStore(home).publish(replace(run, id="waiting", panel=waiting))
    answer = page_text(client, "/nowcast", "if.INDPRO=0%25;0%25;0%25")
    assert all(f"Nowcast of 2026 Q{quarter}" in answer for quarter in (2, 3, 4))
