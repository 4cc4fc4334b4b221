"""Replaying 2008 with the date picker, the buttons and the arrow keys."""

import pytest
from playwright.sync_api import expect

from cyclescope.app.store.records import shipped_record


@pytest.mark.slow
def test_a_visitor_replays_2008_and_comes_back(visit, shared_server):
    tab = visit(shared_server.url).open()
    tab.field("As of").fill("2008-09")
    tab.sees("As of September 2008. This is a backtest")
    first = shipped_record().by_date["index"]
    assert tab.settled().line("index", "Provisional")["2008-08-01"] == pytest.approx(
        first["2008-08-01"], abs=1e-3
    )
    assert tab.line("index", "Today's estimate").index[-1] == "2008-08-01"

    tab.press("A month later").sees("As of October 2008")
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft"):
        tab.page.keyboard.press(key)
    tab.sees("As of December 2008")
    expect(tab.settled().field("As of")).to_have_value("2008-12")
    tab.go("Nowcast").sees("GDP growth in 2008 Q4")
    tab.go("Brief").sees("United States: November 2008")
    tab.press("Back to today").sees("United States: July 2026")
    tab.page.go_back()
    tab.sees("United States: November 2008")
    assert "asof" not in tab.go("Outlook").page.url


def test_a_date_can_be_typed_slowly_with_its_month_first(visit, shared_server):
    tab = visit(shared_server.url).open()
    for keys, month in ((["0", "9", "Tab", *"2008"], "September 2008"), (["0", "3", "Enter"], "March 2008")):
        tab.field("As of").click(position={"x": 20, "y": 10})
        for key in keys:
            tab.page.keyboard.press(key)
            tab.settled()
        tab.sees(f"As of {month}")
