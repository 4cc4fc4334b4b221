"""The shipped run and records beside their public peers, on identical periods, for the Record page.

    python benchmarks/peers.py PEERS [-o app/store/shipped_peers.json]

PEERS is a folder with chauvet_piger_realtime.csv, SAHMREALTIME.csv, CFNAI.csv, ADS_monthly_mean.csv,
GDPC1.csv, nyfed_yield_curve.csv, ebp.csv, spf_recess.csv, gdp_nowcasts.csv, gdpnow_parts.csv and
gdp_releases.csv, and has gdp_parts_vintages.csv.gz beside it. The output holds scores, and none of the peers'
series. The tables of docs/accuracy.md are printed.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import pandas as pd

from cyclescope.app.reports.verdicts import CLAIMS, CONSTANT, OURS, Trial, trial, verdict
from cyclescope.app.store.nowcast_records import US_SPANS, shipped_nowcast_record
from cyclescope.app.store.records import US_INDEX_SPAN, shipped_record
from cyclescope.app.store.shipped import shipped_run
from cyclescope.data.parts import contributions
from cyclescope.data.recessions import NBER
from cyclescope.model.regimes.outlook import recession_within
from cyclescope.model.studies.backtest.nowcasts import by_month

RECESSIONS = NBER.indicator(pd.date_range("1960", "2026-09", freq="MS"))  # as far as FRED's USREC was checked
PIGER, SAHM, CFNAI, ADS = "Chauvet-Piger", "the Sahm indicator", "CFNAI", "ADS"
NEW_YORK, BOND_PREMIUM, SURVEY = "the New York Fed", "the excess bond premium", "the professional forecasters"
GDPNOW_PARTS = {  # our columns, and GDPNow's, which does not split fixed investment
    "consumption": (["consumption"], ["pceGoods", "pceServices"]),
    "fixed investment": (["business_investment", "housing"], ["fixedInv"]),
    "inventories": (["inventories"], ["inventories"]),
    "net exports": (["net_exports"], ["netExports"]),
    "government": (["government"], ["govt"]),
}
CREDITS = {
    "probability": (
        "Peers: Marcelle Chauvet and Jeremy Piger's probability as they first released it, and Claudia "
        "Sahm's real-time indicator, which is no probability and so has no Brier score. Our figures come "
        "from a backtest, whereas Chauvet and Piger published theirs at the time."
    ),
    "index": (
        "Peers: the Chicago Fed's CFNAI, as its 3-month mean, and the Philadelphia Fed's "
        "Aruoba-Diebold-Scotti (ADS) index, as monthly means. ADS is already smooth, and also uses later "
        "data. Ours are 3-month means. GDP is the BEA's."
    ),
    "outlook": (
        "Peers: the New York Fed's yield curve model, and the Federal Reserve Board's model on the excess "
        "bond premium (Favara, Gilchrist, Lewis and Zakrajšek), both fitted with hindsight; and the "
        "Philadelphia Fed's Survey of Professional Forecasters, as the mean chance that GDP falls in each "
        "of the next four quarters. The New York Fed and the survey answer other questions than ours, so "
        "only their AUROC is comparable. The constant is the share of recessions in the very periods "
        "scored."
    ),
    "nowcast": (
        "Peers: the Atlanta Fed's GDPNow, the New York Fed's Staff Nowcast, of whose 72 quarters the 56 "
        "before 2016 were reconstructed later, and the Philadelphia Fed's Survey of Professional "
        "Forecasters, which is taken in the middle of the second month. All are scored against the BEA's "
        "first release. The parts' first releases are worked out from chained-dollar levels, as ours are, "
        "which may add a tenth or two to GDPNow's errors."
    ),
}


def table(path: Path, dates: int | str = 0) -> pd.DataFrame:
    return pd.read_csv(path, index_col=dates, parse_dates=True)


def series(path: Path) -> pd.Series:
    return table(path).iloc[:, 0]


def probability(peers: Path) -> list[Trial]:
    piger = table(peers / "chauvet_piger_realtime.csv", "latest_month")["prob_decimal"]
    said = shipped_record().by_date[["probability"]].set_axis([OURS], axis=1)
    said = said.assign(**{PIGER: piger[~piger.index.duplicated()], SAHM: series(peers / "SAHMREALTIME.csv")})
    pair, calm = said[[OURS, PIGER]], ~said.index.year.isin([2008, 2020])
    errors = pair.sub(RECESSIONS, axis=0).reindex(said.index) ** 2
    lead = errors[PIGER] - errors[OURS]
    print(f"2008 and 2020 give {lead[~calm].sum() / lead.sum():.0%} of the lead over {PIGER}.")
    tests = (
        ("First readings", "", "Brier score", pair),
        ("The same without 2008 and 2020", "without 2008 and 2020", "Brier score", pair[calm]),
        ("First readings", "by AUROC", "AUROC", said),
        ("First readings", "since 1976", "AUROC", said[[OURS, SAHM]]),
    )
    return [each for test in tests for each in trial("probability", *test, RECESSIONS)]


def index(peers: Path) -> list[Trial]:
    results, rivals = shipped_run().results, {CFNAI: series(peers / "CFNAI.csv").rolling(3).mean()}
    rivals[ADS] = series(peers / "ADS_monthly_mean.csv")
    four, wide = (
        each.rolling(3).mean().to_frame(OURS).assign(**rivals)[US_INDEX_SPAN]
        for each in (results.index, results.wide)
    )
    gdp, quarters = np.log(series(peers / "GDPC1.csv")).diff(), four[:"2019"].resample("QS").mean()
    return [
        *trial("index", "The four-series index on revised data", "", "AUROC", -four, RECESSIONS),
        *trial("index", "The wide index on revised data", "with the wide index", "AUROC", -wide, RECESSIONS),
        *trial(
            "index",
            "The four-series index against GDP growth",
            "in tracking GDP",
            "Correlation",
            quarters,
            gdp,
        ),
    ]


def outlook(peers: Path) -> list[Trial]:
    first = shipped_record().by_date["1977":]
    said = pd.DataFrame({OURS: first["within_12"], CONSTANT: 0.0}).assign(
        **{
            NEW_YORK: table(peers / "nyfed_yield_curve.csv")["probability"],
            BOND_PREMIUM: table(peers / "ebp.csv")["est_prob"],
            # A survey is taken in its quarter's second month, when the first month's data are the newest.
            SURVEY: table(peers / "spf_recess.csv").iloc[:, 1:].mean(axis=1),
        }
    )
    expanding, came = said[RECESSIONS[said.index] == 0], recession_within(RECESSIONS, 12)
    outside = "Within 12 months, outside recessions"
    tests = (
        (outside, "", "AUROC", expanding[[OURS, NEW_YORK, BOND_PREMIUM]]),
        (f"{outside}, at the survey's dates", "at the survey's dates", "AUROC", expanding[[OURS, SURVEY]]),
        ("Within 12 months", "by Brier score", "Brier score", said[[OURS, BOND_PREMIUM, CONSTANT]]),
        ("Within 12 months", "since 1999", "Brier score", said.loc["1999-07":, [OURS, CONSTANT]]),
    )
    found = [each for test in tests for each in trial("outlook", *test, came)]
    for months in (6, 3):
        own, when = (
            said[[OURS, CONSTANT]].assign(**{OURS: first[f"within_{months}"]}),
            f"ithin {months} months",
        )
        found += trial(
            "outlook", f"W{when}", f"w{when}", "Brier score", own, recession_within(RECESSIONS, months)
        )
    return found


def beside(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Return the peer's last nowcast of the same quarter, made by the day of each of ours."""
    ours = ours.assign(quarter=ours["date"]).sort_values("vintage")
    found = pd.merge_asof(
        ours,
        theirs.sort_values("made_on"),
        left_on="vintage",
        right_on="made_on",
        by="quarter",
        suffixes=("_ours", ""),
    )
    return found.set_axis(ours.index)


def first_parts(path: Path) -> pd.DataFrame:
    """Return each quarter's parts as they first appear in the vintages, from their chained-dollar levels."""
    first = []
    for _, levels in table(path, "date").groupby("vintage"):
        growth = 100 * ((levels["GDPC1"] / levels["GDPC1"].shift()) ** 4 - 1).dropna()
        parts = contributions(levels, growth)
        # The measured change, which is closer to the BEA's contribution than what the others leave over.
        first.append(parts.assign(inventories=400 * levels["CBIC1"].diff() / levels["GDPC1"].shift()))
    return pd.concat(first).groupby(level=0).first()


def nowcast(peers: Path) -> list[Trial]:
    ours = by_month(shipped_nowcast_record().table).rename(columns={"nowcast": OURS})
    published = pd.read_csv(peers / "gdp_nowcasts.csv", parse_dates=["quarter", "made_on"])
    for source, name in {"nyfed": NEW_YORK, "spf": SURVEY}.items():
        ours[name] = beside(ours, published[published["source"] == source])["nowcast"]
    atlanta = beside(ours, pd.read_csv(peers / "gdpnow_parts.csv", parse_dates=["quarter", "made_on"]))
    early, late = (ours.assign(GDPNow=atlanta["total"]).query(span) for span in US_SPANS.values())
    before, end, eve = "A month before the quarter ends", "At the quarter's end", "On the eve of the release"
    tests = (
        (f"{eve}, without 2020", "", late, 4, ["GDPNow"]),
        (f"{end}, without 2020", "at the quarter's end", late, 3, ["GDPNow"]),
        (f"{before}, without 2020", before.lower(), late, 2, ["GDPNow", SURVEY]),
        (end, "through 2019", early, 3, [NEW_YORK]),
        (before, "a month before the quarter ends, through 2019,", early, 2, [NEW_YORK, SURVEY]),
    )
    first, found = table(peers / "gdp_releases.csv")["first"], []
    for what, short, span, month, rivals in tests:
        said = span[span["month"] == month].set_index("date")[[OURS, *rivals]]
        found += trial("nowcast", what, short, "RMSE", said, first)
    late, came = late[late["month"] == 4], first_parts(peers.parent / "gdp_parts_vintages.csv.gz")
    for name, (own, theirs) in GDPNOW_PARTS.items():
        said = pd.DataFrame({OURS: late[own].sum(axis=1), "GDPNow": atlanta[theirs].sum(axis=1)[late.index]})
        what = f"{name.capitalize()}, on the eve"
        found += trial(
            "nowcast", what, f"on {name}", "RMSE", said.set_axis(late["date"]), came[own].sum(axis=1)
        )
    return found


def markdown(trials: list[Trial]) -> str:
    """Return a claim's verdict and table as docs/accuracy.md has them."""
    rows = [verdict(trials), "", "| Test | Cyclescope | Peer | Our lead |", "|---|---|---|---|"]
    for each in trials:
        for place, name in enumerate(each.verdicts):
            score, lead = each.cells(name)
            test = [f"{each.title}: {each.measure}", each.cells(OURS)[0]] if place == 0 else ["", ""]
            rows.append(f"| {' | '.join([*test, f'{name[0].upper()}{name[1:]}: {score}', lead])} |")
    return "\n".join(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("peers", type=Path)
    parser.add_argument("-o", "--output", type=Path)
    arguments = parser.parse_args()
    trials = [each for claim in (probability, index, outlook, nowcast) for each in claim(arguments.peers)]
    for claim, name in CLAIMS.items():
        print(f"\n### {name}\n\n{markdown([each for each in trials if each.claim == claim])}")
    if arguments.output:
        arguments.output.write_text(json.dumps({"credits": CREDITS, "trials": trials}) + "\n")
