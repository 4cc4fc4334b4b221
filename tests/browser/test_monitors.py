"""Several monitors, the what-if and the brief, in the browser."""

import re
from dataclasses import replace

import pytest
from keyless_stand_in import made_up_economy, oecd_csv
from playwright.sync_api import expect

from cyclescope.app.jobs.publishing import publish
from cyclescope.app.store.monitors import Facts, Monitors


@pytest.mark.slow
def test_monitors_are_overlaid_switched_renamed_and_removed(serve, visit, home, short_run, keyless):
    for name in ("Canada", "Japan"):
        with Monitors(home).founding(name.lower(), Facts(name=name)) as monitor:
            publish(monitor, replace(short_run, id=name))
    tab = visit(serve(home.root, environment=keyless.environment).url).open("world")
    assert len(tab.traces("cycles")[0]["z"]) == 3 and keyless.requests == []
    assert [trace["name"] for trace in tab.press("Japan").press("United States").traces("overlay")] == [
        "Canada",
        "Japan",
    ]
    tab.choose("Country", "Chile").press("Add it").sees("The OECD has no records for CHL")

    tab.page.get_by_label("Monitor", exact=True).select_option("Japan")
    tab.settled().sees("Manage Japan")
    tab.enter("Its name", "Nippon").sees("Manage Nippon")
    assert tab.page.url.endswith("world?monitor=Nippon")
    assert tab.page.get_by_role("link", name="Overview").get_attribute("href").endswith("/?monitor=Nippon")
    questions = []
    tab.page.once("dialog", lambda dialog: (questions.append(dialog.message), dialog.accept()))
    tab.press("Remove").sees("Manage United States")
    expect(tab.page.locator("#switcher option")).to_have_text(["United States", "Canada"])
    assert "Nippon for good, with its 1 run, 1 reading" in questions[0]


@pytest.mark.slow
def test_an_economy_that_cannot_be_fetched_is_added_from_its_file(serve, visit, home, keyless, tmp_path):
    keyless.failure = "blocked"
    (file := tmp_path / "oecd.csv").write_bytes(oecd_csv("JPN", made_up_economy()))
    tab = visit(serve(home.root, environment=keyless.environment).url).open("world")
    tab.choose("Country", "Japan").press("Add it").sees("give it to Add an economy")
    tab.page.locator("#economy-drop input").set_input_files(file)
    tab.sees("In the index: production, retail_sales, unemployment.")
    assert Monitors(home).get("Japan").runs.glance().source == "oecd" and len(keyless.requests) == 1


def test_a_what_if_lives_in_the_url_and_the_brief_prints_on_one_page(visit, shared_server):
    tab = visit(shared_server.url).open("nowcast").enter("Payrolls, Aug 2026", "-50,000")
    tab.sees("(thousands of jobs), a change of −50.")
    assert tab.page.url.endswith("if.PAYEMS=-50%2C000&for.PAYEMS=2026-08")
    tab.page.go_back()
    expect(tab.field("Payrolls, Aug 2026")).to_have_value("")
    tab.go("Brief").page.wait_for_selector("#brief-probability .trace")
    for paper, width in (("A4", 1440), ("Letter", 1440), ("Letter", 390)):
        tab.page.set_viewport_size({"width": width, "height": 900})
        assert len(re.findall(rb"/Type /Page\b", tab.settled().page.pdf(format=paper))) == 1
