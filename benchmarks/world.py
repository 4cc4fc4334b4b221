"""The probability, the turning points and the outlook on other economies, which are given no recession dates.

    python benchmarks/world.py WORLD [-o app/store/shipped_world.json]

WORLD has a folder an economy, with panel.csv and recessions.csv, and coverage.csv, which says what is scored.
"""

import argparse
import json
from pathlib import Path

import pandas as pd

from cyclescope.data import load_panel
from cyclescope.model import fit
from cyclescope.model.regimes.logit import logistic
from cyclescope.model.regimes.outlook import recession_within
from cyclescope.model.studies.backtest.scores import auroc, brier, paired_turns

NAMES = {"ca": "Canada", "de": "Germany", "jp": "Japan", "br": "Brazil"}
SOURCE = (
    "Data: OECD, World Bank, Statistics Canada and Japan's Cabinet Office. Dates: C.D. Howe Business Cycle "
    "Council, German Council of Economic Experts, ESRI and CODACE; Japan's before 1985 and Brazil's 2020 "
    "trough were supplied from memory by a language model, and not checked against the source."
)


def score(folder: Path, first: str, last: str) -> dict:
    panel = load_panel(folder / "panel.csv", recessions=folder / "recessions.csv")
    results = fit(panel.growth)
    probability = results.probability[first:last]
    labels, turns = panel.recessions[probability.index], results.turning_points
    official = [(each.peak, each.trough) for each in panel.chronology.recessions]
    span = probability.index[0], probability.index[-1]
    pairs = paired_turns(
        turns[turns["peak"].between(*span)], [r for r in official if span[0] <= r[0] <= span[1]]
    )
    theirs = {other for _, other in pairs if other}
    network = pd.Series(logistic(results.arrays["log_odds_network"]), results.dates)[first:last]
    print(
        f"{folder.name}, the network: AUROC {auroc(network, labels):.3f}, Brier {brier(network, labels):.3f}"
    )
    came = recession_within(labels, 12).dropna()
    dated = fit(panel.growth, recessions=panel.recessions, members=4).outlook
    ahead = [brier(each["within_12"][came.index], came) for each in (results.outlook, dated)]
    print(f"  Outlook: Brier {ahead[0]:.3f}, with dates {ahead[1]:.3f}, constant {came.var(ddof=0):.3f}")
    return {
        "months": len(labels),
        "auroc": auroc(probability, labels),
        "brier": brier(probability, labels),
        "constant": labels.var(ddof=0),
        "found": f"{len({other for own, other in pairs if own and other})} of {len(theirs)}",
        "others": sum(other is None for _, other in pairs),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("world", type=Path)
    parser.add_argument("-o", "--output", type=Path)
    arguments = parser.parse_args()
    spans = pd.read_csv(arguments.world / "coverage.csv", dtype=str)[["code", "first", "last"]].to_numpy()
    rows = {NAMES.get(code, code): score(arguments.world / code, first, last) for code, first, last in spans}
    means = {
        key: sum(row[key] for row in rows.values()) / len(rows) for key in ("auroc", "brier", "constant")
    }
    table = pd.DataFrame(rows | {"Mean": means}).T.infer_objects().round(4).astype(object).fillna("")
    print(table.to_string())
    if arguments.output:
        content = {"source": SOURCE, "economies": table.to_dict("index")}
        arguments.output.write_text(json.dumps(content, indent=1) + "\n")
