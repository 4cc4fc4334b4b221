"""The manual's examples run, its links lead somewhere, and the README's figures are the shipped records'."""

import re
from pathlib import Path

import numpy as np
from peers import markdown

from cyclescope.app.reports.verdicts import CLAIMS, CONSTANT, OURS, peer_trials
from cyclescope.app.store.nowcast_records import US_SPANS, shipped_nowcast_record
from cyclescope.app.store.records import shipped_record, shipped_scores
from cyclescope.app.store.shipped import shipped_run
from cyclescope.app.web import sections
from cyclescope.app.web.site import Site
from cyclescope.app.web.view import Scene, View
from cyclescope.data.recessions import NBER
from cyclescope.model.settings import Settings
from cyclescope.model.studies.backtest import scores
from cyclescope.model.studies.backtest.nowcasts import nowcast_scores
from cyclescope.plots.figures import index, parts, style

ROOT = Path(__file__).parents[1]


def text_of(page):
    return (ROOT / "docs" / page).read_text("utf-8")


def example(page):
    return re.search(r"```python\n(.*?)```", text_of(page), re.S)[1]


def test_the_python_example_runs(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    exec(example("library.md"), {})
    assert "2008-12-01" in capsys.readouterr().out


def test_the_example_page_draws(home):
    names = vars(index) | vars(parts) | vars(style) | vars(sections)
    exec(example("architecture.md"), names)
    assert len(names["PAGE"].sections[0].build(View(Scene.of(Site(home), {}))).table) == 121


def missing_from_readme(*claims):
    return [claim for claim in claims if claim not in (ROOT / "README.md").read_text("utf-8")]


def test_the_readme_gives_the_shipped_backtests_scores():
    readings = shipped_record().readings
    table = scores.accuracy(readings, shipped_record().labels)
    ours, rival = table.loc["Cyclescope"], table.loc["Kalman logit, all series"]
    found, false = scores.timeliness(readings, "probability", [(r.peak, r.trough) for r in NBER.recessions])
    lags = [round((each["call"].start - each["peak"]).days / 30.44) for each in found if each["call"]]
    assert not missing_from_readme(
        f"On {len(readings)} monthly vintages since {readings['vintage'].min().year}",
        f"AUROC {ours['AUROC']:.3f}, Brier score {ours['Brier']:.3f}",
        f"It calls {len(lags)} of {len(found)} recessions, with {len(false) or 'no'} false alarm",
        f"{min(lags)} to {max(lags)} months after the peak",
        f"scores {rival['Brier']:.3f}, which is {'not ' * int(rival['low'] <= 0)}significantly worse",
        f"its Brier score is {table.loc['Transformer logit, index series', 'Brier']:.3f}",
        f"The Kalman index scores {table.loc['Kalman logit, index series', 'Brier']:.3f}",
    )


def test_the_readme_gives_the_shipped_index_nowcast_and_world_scores():
    results, table, world = (
        shipped_run().results,
        shipped_nowcast_record().table,
        shipped_scores("world")["economies"],
    )
    means = [each.rolling(3).mean()["1968-01":"2026-02"] for each in (results.index, results.kalman)]
    ours, kalman = (scores.auroc(-each, NBER.indicator(each.index)) for each in means)
    early, late = (nowcast_scores(table.query(span))["rmse"] for span in US_SPANS.values())
    counts = [each["found"].split(" of ") for each in world.values() if each["found"]]
    dated, official = np.array(counts, dtype=int).sum(axis=0)
    assert not missing_from_readme(
        f"an AUROC of {ours:.3f}, against {kalman:.3f} for the Kalman index",
        f"RMSE {early[3]:.2f} for 2002–2019",
        f"our RMSE is {late[4]:.2f}",
        f"against our {late[3]:.2f}",
        f"Mean AUROC {world['Mean']['auroc']:.2f}",
        f"only {dated} of their {official} recessions",
    )


def test_the_manual_and_the_readme_give_the_record_pages_tests():
    trials = peer_trials()
    for claim in CLAIMS:
        assert markdown([each for each in trials if each.claim == claim]) in text_of("accuracy.md")
    outlook = [each.scores for each in trials if each.claim == "outlook"]
    wide = next(each.scores for each in trials if "wide" in each.title)
    assert not missing_from_readme(
        f"AUROC {outlook[0][OURS][0]:.2f} outside recessions",
        f"its Brier score of {outlook[3][OURS][0]:.3f}",
        f"a constant's {outlook[3][CONSTANT][0]:.3f}",
        f"an AUROC of {wide[OURS][0]:.3f}",
    )


def test_every_setting_is_in_the_manual():
    assert [name for name in Settings.model_fields if f"`{name}`" not in text_of("method.md")] == ["preset"]


def test_every_link_leads_to_a_file_and_a_heading():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.is_file(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (
                    page.name,
                    anchor,
                )
