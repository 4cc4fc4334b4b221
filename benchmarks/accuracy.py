"""The index and the shipped backtest against their peers, on identical months.

    python benchmarks/accuracy.py PEERS [--run ID]...

PEERS is a folder with chauvet_piger_realtime.csv, CFNAI.csv, SAHMREALTIME.csv and GDPC1.csv. Each run named
(default: the active one) is scored on revised data.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from cyclescope.app.store.home import Home
from cyclescope.app.store.records import shipped_record
from cyclescope.app.store.runs import RunStore
from cyclescope.data.recessions import NBER
from cyclescope.model.studies.backtest import scores

BLOCK, DRAWS = 24, 2000
Statistic = Callable[[np.ndarray], float]


def interval(statistic: Statistic, count: int, block: int = BLOCK) -> str:
    """The statistic of all rows, with a 90% interval from a circular block bootstrap."""
    starts = np.random.default_rng(0).integers(count, size=(DRAWS, -(-count // block)))
    draws = ((starts[..., None] + np.arange(block)) % count).reshape(DRAWS, -1)[:, :count]
    low, high = np.nanpercentile([statistic(rows) for rows in draws], [5, 95])
    return f"{statistic(np.arange(count)):.4f} ({low:.3f} to {high:.3f})"


def against_nber(measure: Callable, values: pd.Series, minus: pd.Series | None = None) -> str:
    labels, x = NBER.indicator(pd.DatetimeIndex(values.index)).to_numpy(), values.to_numpy()

    def statistic(rows: np.ndarray) -> float:
        other = 0 if minus is None else measure(minus.to_numpy()[rows], labels[rows])
        return measure(x[rows], labels[rows]) - other

    return interval(statistic, len(x))


def series(path: Path) -> pd.Series:
    return pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]


def real_time(peers: Path) -> None:
    readings = shipped_record().readings
    ours = readings.set_index("date")[list(scores.MODELS.values())].set_axis(list(scores.MODELS), axis=1)
    print(f"Real time, {len(ours)} vintages")
    for name, values in ours.items():
        print(
            f"  {name}: AUROC {against_nber(scores.auroc, values)}, Brier "
            f"{against_nber(scores.brier, values)}"
        )
    print("  Brier, Transformer - Kalman:", against_nber(scores.brier, ours["Transformer"], ours["Kalman"]))

    first = ours[~ours.index.duplicated()]
    piger = pd.read_csv(peers / "chauvet_piger_realtime.csv", parse_dates=["latest_month"])
    piger = piger.drop_duplicates("latest_month").set_index("latest_month")["prob_decimal"]
    shared = first.assign(**{"Chauvet-Piger": piger}).dropna()
    for title, rows in (("all", shared), ("without 2020", shared[shared.index.year != 2020])):
        print(f"Months shared with Chauvet-Piger, {title}: {len(rows)}")
        for name, values in rows.items():
            print(f"  {name}: Brier {against_nber(scores.brier, values)}")
        print(
            "  Transformer - Chauvet-Piger:",
            against_nber(scores.brier, rows["Transformer"], rows["Chauvet-Piger"]),
        )

    sahm = first.assign(Sahm=series(peers / "SAHMREALTIME.csv")).dropna()
    print(f"Months shared with the Sahm indicator: {len(sahm)}")
    for name, values in sahm.items():
        print(f"  {name}: AUROC {against_nber(scores.auroc, values)}")
    for name, fired in (("Sahm", sahm["Sahm"] >= 0.5), ("Chauvet-Piger", piger > 0.5)):
        print(f"  {name} fired:", *fired.index[fired & ~fired.shift(fill_value=False)].strftime("%Y-%m"))

    for name, column in scores.MODELS.items():
        found, false = scores.timeliness(
            readings, column, [(each.peak, each.trough) for each in NBER.recessions]
        )
        print(name, *found, f"false alarms: {false}", sep="\n  ")
    for level in (68, 90):
        inside = readings.filter(like=f"inside_{level}_").to_numpy()
        print(
            f"Coverage of the {level}% band:",
            interval(lambda rows, x=inside: np.nanmean(x[rows]), len(inside)),
        )
    print(
        scores.forecast_comparison(readings).round(3), "Revisions:", scores.revision_range(readings), sep="\n"
    )


def revised(name: str, index: pd.Series, gdp: pd.Series) -> None:
    mean = index.rolling(3).mean()["1968-01":"2026-02"]
    quarters = pd.concat([mean[:"2019"].resample("QS").mean(), gdp], axis=1, join="inner").to_numpy()
    correlation = interval(lambda rows: np.corrcoef(quarters[rows].T)[0, 1], len(quarters), BLOCK // 3)
    print(f"  {name}: AUROC {against_nber(scores.auroc, -mean)}, correlation with GDP growth {correlation}")
    print(f"    April 2020 {index['2020-04-01']:.2f}, lowest before 2020 {index[:'2019'].min():.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("peers", type=Path)
    parser.add_argument("--run", action="append")
    arguments = parser.parse_args()
    real_time(arguments.peers)
    gdp = np.log(series(arguments.peers / "GDPC1.csv")).diff()
    print("Revised data, 3-month means, 1968-01 to 2026-02")
    revised("CFNAI", series(arguments.peers / "CFNAI.csv"), gdp)
    for run_id in arguments.run or [None]:
        results = RunStore(Home.from_environment()).require(run_id).results
        revised(results.settings.preset, results.index, gdp)
        revised(f"{results.settings.preset}, Kalman", results.kalman, gdp)


if __name__ == "__main__":
    main()
