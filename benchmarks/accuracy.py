"""The index and the shipped backtest against their peers, on identical months.

    python benchmarks/accuracy.py PEERS [--run ID]... [--newest]

PEERS is a folder with chauvet_piger_realtime.csv, CFNAI.csv, ADS_monthly_mean.csv, SAHMREALTIME.csv and
GDPC1.csv. Each run named (default: the shipped one) is scored on revised data. --newest scores your newest
backtest in place of the shipped one.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from cyclescope.app.store.home import Home
from cyclescope.app.store.records import RecordStore
from cyclescope.app.store.runs import RunStore
from cyclescope.app.store.shipped import shipped_run
from cyclescope.data.recessions import NBER
from cyclescope.model import Results
from cyclescope.model.studies.backtest import scores

Statistic = Callable[[np.ndarray], float]


def interval(statistic: Statistic, count: int, block: int = scores.BLOCK) -> str:
    """Return the statistic of all rows, with a 90% interval from a circular block bootstrap."""
    draws = scores.resamples(count, block)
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


def compare(title: str, probabilities: pd.DataFrame) -> None:
    """Print each column's scores, and how far its Brier score is above that of the first, which is ours."""
    print(f"{title}: {len(probabilities)} months")
    for name, values in probabilities.items():
        excess = against_nber(scores.brier, values, probabilities.iloc[:, 0])
        both = (against_nber(measure, values) for measure in (scores.auroc, scores.brier))
        print("  {}: AUROC {}, Brier {}, difference from ours {}".format(name, *both, excess))


def real_time(readings: pd.DataFrame, peers: Path) -> None:
    models, recent = scores.models_of(readings), (readings["vintage"] >= "1999-08").to_numpy()
    ours = readings.set_index("date")[list(models.values())].set_axis(list(models), axis=1)
    compare("All vintages", ours.dropna())
    indexes = ours.dropna()[["Transformer logit, index series", "Kalman logit, index series"]]
    compare("The Transformer index against its Kalman prior", indexes)
    compare("Vintages from 1999-08", ours[recent])
    calm = ours[(ours.index.year > 2009) & (ours.index.year != 2020)].iloc[:, 0]
    print(f"Highest reading in 2010-2019 and from 2021: {calm.max():.3f}, for {calm.idxmax():%Y-%m}")
    print("Six months on, and a constant:", scores.accuracy_ahead(readings, NBER.indicator))

    first = ours[~ours.index.duplicated()]
    piger = pd.read_csv(peers / "chauvet_piger_realtime.csv", parse_dates=["latest_month"])
    piger = piger.drop_duplicates("latest_month").set_index("latest_month")["prob_decimal"]
    shared = first.assign(**{"Chauvet-Piger": piger}).dropna()
    compare("Shared with Chauvet-Piger", shared)
    compare("The same without 2020", shared[shared.index.year != 2020])
    crises = shared.index.year.isin([2008, 2020])
    compare("The same without 2008 and 2020", shared[~crises])
    errors = shared.sub(NBER.indicator(pd.DatetimeIndex(shared.index)), axis=0) ** 2
    lead = errors["Chauvet-Piger"] - errors.iloc[:, 0]
    print(f"Share of the lead over Chauvet-Piger from 2008 and 2020: {lead[crises].sum() / lead.sum():.1%}")

    sahm = first[first.index >= "1999-07"].assign(Sahm=series(peers / "SAHMREALTIME.csv")).dropna()
    print(f"Months shared with the Sahm indicator: {len(sahm)}")
    for name, values in sahm.items():
        print(f"  {name}: AUROC {against_nber(scores.auroc, values)}")
    for name, fired in (("Sahm", sahm["Sahm"] >= 0.5), ("Chauvet-Piger", piger > 0.5)):
        print(f"  {name} fired:", *fired.index[fired & ~fired.shift(fill_value=False)].strftime("%Y-%m"))

    for name, column in models.items():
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
        scores.forecast_comparison(readings).round(3), scores.projection_errors(readings).round(3), sep="\n"
    )
    print("Revisions:", scores.revision_range(readings))


def smoothed(index: pd.Series) -> pd.Series:
    return index.rolling(3).mean()["1968-01":"2026-02"]


def revised(name: str, index: pd.Series, gdp: pd.Series) -> None:
    mean = smoothed(index)
    quarters = pd.concat([mean[:"2019"].resample("QS").mean(), gdp], axis=1, join="inner").to_numpy()
    correlation = interval(lambda rows: np.corrcoef(quarters[rows].T)[0, 1], len(quarters), scores.BLOCK // 3)
    print(f"  {name}: AUROC {against_nber(scores.auroc, -mean)}, correlation with GDP growth {correlation}")
    print(f"    April 2020 {index['2020-04-01']:.2f}, lowest before 2020 {index[:'2019'].min():.2f}")


def drift(results: Results) -> None:
    paths = results.projections.query("origin >= '1970' and date < '2020' and horizon in (3, 6, 12, 20)")
    for horizon, path in paths.groupby("horizon"):
        outcome = results.index[path["date"]].to_numpy()
        errors = path["index"] - outcome
        ratio = np.sqrt((errors**2).mean() / (outcome**2).mean())
        print(f"    {horizon} months on, 1970-2019: bias {errors.mean():+.2f}, RMSE {ratio:.3f} of zero's")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("peers", type=Path)
    parser.add_argument("--run", action="append")
    parser.add_argument("--newest", action="store_true")
    arguments = parser.parse_args()
    record = RecordStore(Home.from_environment()).all()[0 if arguments.newest else -1]
    real_time(record.readings, arguments.peers)
    gdp = np.log(series(arguments.peers / "GDPC1.csv")).diff()
    print("Revised data, 3-month means, 1968-01 to 2026-02")
    peers = {name: series(arguments.peers / f"{name}.csv") for name in ("CFNAI", "ADS_monthly_mean")}
    for name, index in peers.items():
        revised(name, index, gdp)
        print(f"    Single months: AUROC {against_nber(scores.auroc, -index['1968-01':'2026-02'])}")
    for run_id in arguments.run or [None]:
        results = (RunStore(Home.from_environment()).require(run_id) if run_id else shipped_run()).results
        revised(results.settings.preset, results.index, gdp)
        for name, other in (peers | {"Kalman": results.kalman}).items():
            lead = against_nber(scores.auroc, -smoothed(results.index), -smoothed(other))
            print(f"    Lead in AUROC over {name}: {lead}")
        drift(results)
        revised(f"{results.settings.preset}, Kalman", results.kalman, gdp)


if __name__ == "__main__":
    main()
