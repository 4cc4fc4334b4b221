"""The shipped backtest and run against our own simpler variants. benchmarks/peers.py has the public peers.

    python benchmarks/accuracy.py [--run ID]... [--newest] [--fewer-series VINTAGES]

Each run named (default: the shipped one) is scored on revised data. --newest scores your newest backtest in
place of the shipped one. --fewer-series runs two backtests: without sectors, and without supporting series.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cyclescope.app.store.home import Home
from cyclescope.app.store.records import US_INDEX_SPAN, RecordStore
from cyclescope.app.store.runs import RunStore
from cyclescope.app.store.shipped import shipped_run
from cyclescope.data.catalog import PRESET_SERIES
from cyclescope.data.loading import load_vintages, snapshot_panel
from cyclescope.data.recessions import NBER
from cyclescope.model import Results
from cyclescope.model.compute import Compute
from cyclescope.model.inputs import Inputs
from cyclescope.model.progress import quietly
from cyclescope.model.regimes.network import MONTHS_AHEAD
from cyclescope.model.regimes.outlook import recession_within
from cyclescope.model.settings import make_settings
from cyclescope.model.studies.backtest import scores
from cyclescope.model.studies.backtest.contests import Measure, contest, resamples
from cyclescope.model.studies.backtest.replay import backtest

RECESSIONS = NBER.indicator(pd.date_range("1960", "2026-09", freq="MS"))


def compare(title: str, said: pd.DataFrame, *measures: Measure, outcome: pd.Series = RECESSIONS) -> None:
    """Print each column's scores, and the lead of the first over it."""
    said = said[outcome[said.index].notna().to_numpy()].dropna()
    for measure in measures:
        print(
            f"{title}, {len(said)} readings: {measure}",
            contest(said, outcome[said.index], measure).round(4),
            sep="\n",
        )


def real_time(readings: pd.DataFrame) -> None:
    models, first = scores.models_of(readings), readings.set_index("date")
    ours = first[list(models.values())].set_axis(list(models), axis=1)
    compare("All vintages", ours, "AUROC", "Brier score")
    compare("The Transformer index against its Kalman prior", ours.iloc[:, -2:], "Brier score")
    compare("Vintages from 1999-08", ours[(first["vintage"] >= "1999-08").to_numpy()], "Brier score")
    calm = first.loc[(first.index.year > 2009) & (first.index.year != 2020), "probability"]
    print(f"Highest reading in 2010-2019 and from 2021: {calm.max():.3f}, for {calm.idxmax():%Y-%m}")
    later = RECESSIONS.shift(-MONTHS_AHEAD)
    compare(
        "Six months on",
        first[["probability_ahead"]].assign(constant=later[first.index].mean()),
        "Brier score",
        outcome=later,
    )

    outlook, came = (
        first[~first.index.duplicated()].filter(like="within_12")["1977":],
        recession_within(RECESSIONS, 12),
    )
    compare("The outlook from 1977", outlook, "Brier score", outcome=came)
    compare("The outlook from 1999-07", outlook["1999-07":], "Brier score", outcome=came)
    expanding = outlook[:"2024-02"].loc[lambda own: (RECESSIONS[own.index] == 0).to_numpy()]
    compare("The outlook outside recessions, to 2024-02", expanding, "AUROC", outcome=came)
    print("Highest in 2022-24:", outlook["2022":"2024"].max().round(2).to_dict())
    print(scores.calibration(outlook["within_12"], came[outlook.index]).round(2))

    for name, column in models.items():
        found, false = scores.timeliness(
            readings, column, [(each.peak, each.trough) for each in NBER.recessions]
        )
        print(name, *found, f"false alarms: {false}", sep="\n  ")
    for level in (68, 90):
        inside = readings.filter(like=f"inside_{level}_").to_numpy()
        draws = [np.nanmean(inside[rows]) for rows in resamples(len(inside))]
        print(
            f"Coverage of the {level}% band: {np.nanmean(inside):.3f}", np.percentile(draws, [5, 95]).round(2)
        )
    print(
        scores.forecast_comparison(readings).round(3), scores.projection_errors(readings).round(3), sep="\n"
    )
    print("Revisions:", scores.revision_range(readings))


def revised(results: Results) -> None:
    both = pd.concat([results.index, results.kalman], axis=1)
    compare(f"{results.settings.preset}, 3-month means", -both.rolling(3).mean()[US_INDEX_SPAN], "AUROC")
    print(
        "April 2020:",
        both.loc["2020-04-01"].round(1).to_dict(),
        f"Lowest before: {results.index[:'2019'].min():.1f}",
    )
    paths = results.projections.query("origin >= '1970' and date < '2020' and horizon in (3, 6, 12, 20)")
    for horizon, path in paths.groupby("horizon"):
        outcome = results.index[path["date"]].to_numpy()
        errors = path["index"] - outcome
        ratio = np.sqrt((errors**2).mean() / (outcome**2).mean())
        print(f"  {horizon} months on, 1970-2019: bias {errors.mean():+.2f}, RMSE {ratio:.3f} of zero's")


def fewer_series(vintages: Path) -> None:
    """Print the probability's real-time Brier score when it reads fewer series. It resumes if stopped."""
    panel = snapshot_panel(PRESET_SERIES["default"])
    panels = {month: panel.with_levels(each) for month, each in load_vintages([vintages], panel).items()}
    supported = {month: Inputs(each.growth, each.supporting) for month, each in panels.items()}
    alone = {month: replace(each, supporting=pd.DataFrame()) for month, each in supported.items()}

    def labels(month: pd.Timestamp) -> pd.Series | None:
        return panels[month].recessions_known_on(month + pd.offsets.MonthEnd(0))

    tasks = Home.from_environment().documents("tasks")
    for title, inputs in (("Without sectors", supported), ("Without supporting series either", alone)):
        readings = backtest(inputs, labels, make_settings("default"), tasks, quietly, Compute())
        compare(title, readings.set_index("date")[["probability"]], "Brier score")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--run", action="append")
    parser.add_argument("--newest", action="store_true")
    parser.add_argument("--fewer-series", type=Path, metavar="VINTAGES")
    arguments = parser.parse_args()
    real_time(RecordStore(Home.from_environment()).all()[0 if arguments.newest else -1].readings)
    for run_id in arguments.run or [None]:
        revised((RunStore(Home.from_environment()).require(run_id) if run_id else shipped_run()).results)
    if arguments.fewer_series:
        fewer_series(arguments.fewer_series)
