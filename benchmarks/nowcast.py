"""The nowcast with fewer data, beside standard models, and on other economies. peers.py has the public peers.

    python benchmarks/nowcast.py DATA [STUDY]...

The studies are design, sources, models, world and transformer. DATA holds the five files of vintages that
docs/nowcast.md names, peers/gdp_releases.csv, and world/*/ with panel.csv and gdp.csv.
"""

import argparse
import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

from cyclescope.app.store.nowcast_records import US_SPANS
from cyclescope.app.store.shipped import shipped_run
from cyclescope.data import load_panel
from cyclescope.data.additions import open_to_parts
from cyclescope.data.loading import load_vintages
from cyclescope.data.prepare.vintages import pseudo_vintages
from cyclescope.model.compute import Compute
from cyclescope.model.inputs import Inputs
from cyclescope.model.nowcast.bridge import log_growth, percent
from cyclescope.model.nowcast.quarters import quarter_of
from cyclescope.model.progress import quietly
from cyclescope.model.studies.backtest.contests import contest
from cyclescope.model.studies.backtest.nowcasts import months_in, nowcast_scores, replay_nowcasts

MONTHLY = ("vintages-wide", "gdp_vintages", "gdp_parts_vintages")
WEEKLY = ("vintages-weekly", "gdp_vintages-weekly", "gdp_parts_vintages")
PANEL = open_to_parts(shipped_run().panel)


def levels_in(data: Path, *files: str) -> dict[pd.Timestamp, pd.DataFrame]:
    return load_vintages([data / f"{name}.csv.gz" for name in dict.fromkeys(files)], PANEL, for_nowcast=True)


def us_vintages(data: Path) -> dict[pd.Timestamp, Inputs]:
    """Return the vintages of each quarter's second and third month from 2002, as they are without a key."""
    return {
        month: Inputs.of(PANEL.with_levels(levels.drop(columns="CBIC1")))
        for month, levels in levels_in(data, *MONTHLY).items()
        if month.year >= 2002 and month.month % 3 != 1
    }


def design(data: Path) -> None:
    """Score pseudo real time for 2004 to 2016, on the data as they stood in February 2017."""
    levels = levels_in(data, *WEEKLY, *MONTHLY)[pd.Timestamp("2017-03-03")][:"2016-12"].dropna(
        axis=1, how="all"
    )
    panel = PANEL.with_levels(levels)
    vintages = {
        month: Inputs.of(panel.with_levels(own))
        for month, own in pseudo_vintages(panel, pd.Timestamp("2004")).items()
    }
    for name, own in {"By parts": vintages, "Single bridge": without_parts(vintages)}.items():
        print(name, nowcast_scores(replay_nowcasts(own, quietly)).round(2), sep="\n")


def without_parts(vintages: dict[pd.Timestamp, Inputs]) -> dict[pd.Timestamp, Inputs]:
    return {
        month: replace(own, parts=own.parts and own.parts._replace(published=own.parts.published[:0]))
        for month, own in vintages.items()
    }


def sources(data: Path) -> None:
    """Score the nowcast without a key, with trade figures added to that, and without parts."""
    keyless, weekly, traded = us_vintages(data), levels_in(data, *WEEKLY), {}
    for month, inputs in keyless.items():
        days = [day for day in weekly if month <= day <= month + pd.offsets.MonthEnd(0)]
        if days and inputs.parts:
            trade = 100 * np.log(weekly[days[-1]][["BOPTEXP", "BOPTIMP"]]).diff()
            traded[month] = replace(
                inputs, parts=inputs.parts._replace(monthly=inputs.parts.monthly.assign(**trade))
            )
    table, others = scored(keyless, data), {"with_trade": traded, "single_bridge": without_parts(keyless)}
    tables = {"keyless": table} | {name: scored(own, data) for name, own in others.items()}
    for (span, inside), (name, own) in product(US_SPANS.items(), tables.items()):
        print(span, name, nowcast_scores(own.query(inside)).round(2), sep="\n", flush=True)
    compare(table.assign(**{name: tables[name]["nowcast"] for name in others}), list(others))


def scored(vintages: dict[pd.Timestamp, Inputs], data: Path) -> pd.DataFrame:
    table = replay_nowcasts(vintages, quietly).assign(month=months_in).query("month <= 3")
    first = pd.read_csv(data / "peers/gdp_releases.csv", index_col=0, parse_dates=True)["first"]
    return (
        table.assign(actual=table["date"].map(first)).dropna(subset="actual").set_index("vintage", drop=False)
    )


def without_2020(values: pd.DataFrame) -> pd.DataFrame:
    values = values["1985":].copy()
    values.loc["2020-03":"2020-09"] = np.nan
    return values


def factor_model(vintages: dict[pd.Timestamp, Inputs]) -> pd.Series:
    """Return the nowcasts of an AR(2) factor with AR(1) errors, estimated yearly from 1985 without 2020."""
    fitted, found = {}, {}
    for month, inputs in vintages.items():
        monthly, gdp = inputs.every.dropna(axis=1, how="all"), log_growth(inputs.target).to_frame("gdp")
        if (key := (month.year, monthly.shape[1])) not in fitted:
            calm = without_2020(monthly).to_period("M"), without_2020(gdp).to_period("Q")
            model = DynamicFactorMQ(calm[0], endog_quarterly=calm[1], factor_orders=2)
            fitted[key] = model.fit(maxiter=30, disp=False, cov_type="none")
        recent = slice(str(month.year - 4), None)
        results = fitted[key].apply(
            monthly[recent].to_period("M"), endog_quarterly=gdp[recent].to_period("Q")
        )
        end = pd.Period(quarter_of(month), "M") + 2
        found[month] = float(percent(results.predict(end, end)["gdp"].iloc[-1]))
    return pd.Series(found)


def autoregression(inputs: Inputs, quarter: pd.Timestamp) -> float:
    """Return the forecast of an AR(2), estimated from 1985 and without 2020."""
    y = without_2020(log_growth(inputs.target).to_frame("y"))["y"]
    known = pd.concat([y, y.shift(1), y.shift(2)], axis=1).dropna().to_numpy()
    slopes = np.linalg.lstsq(np.column_stack([np.ones(len(known)), known[:, 1:]]), known[:, 0])[0]
    path = y.fillna(y.mean()).tolist()
    for _ in pd.date_range(y.index[-1], quarter, freq="QS")[1:]:
        path.append(slopes @ [1, path[-1], path[-2]])
    return float(percent(path[-1]))


def compare(table: pd.DataFrame, rivals: list[str]) -> None:
    """Print our RMSE and each rival's, with a 90% interval for the difference from a block bootstrap."""
    for span, inside in US_SPANS.items():
        print(span)
        for rival in rivals:
            for month, own in table.query(inside).dropna(subset=rival).groupby("month"):
                ours, theirs = contest(own[["nowcast", rival]], own["actual"], "RMSE", 4).itertuples()
                print(
                    f"  {rival:16} month {month}, {len(own)}: {ours.score:.2f} against {theirs.score:.2f}",
                    end=" ",
                )
                print(f"({-theirs.lead_high:+.2f} to {-theirs.lead_low:+.2f})")


def models(data: Path) -> None:
    vintages = us_vintages(data)
    table = scored(vintages, data)
    for month, quarter in table["date"].items():
        table.loc[month, "autoregression"] = autoregression(vintages[month], quarter)
    compare(table.assign(DynamicFactorMQ=factor_model(vintages)), ["DynamicFactorMQ", "autoregression"])


def transformer(data: Path) -> None:
    """Score a single bridge that also reads the index. Its weights saw all the data, which flatters it."""
    vintages, model, more = without_parts(us_vintages(data)), shipped_run().results.model, {}
    model = replace(model, ensemble=model.ensemble.take(np.arange(4)))
    with Compute(1).open(1) as pool:
        for month, inputs in vintages.items():
            windows, dates = model.windows(model.prepare(inputs.growth)), model.dates(inputs.growth)
            values = [
                *model.ensemble.index(windows, pool),
                *model.project(windows[-1:], pool, 3)["ensemble_path"][0],
            ]
            index = pd.Series(values, pd.date_range(dates[0], periods=len(values), freq="MS"), name="index")
            index = index[: quarter_of(month) + pd.DateOffset(months=2)]
            more[month] = replace(inputs, supporting=inputs.supporting.join(index, how="outer"))
    compare(scored(vintages, data).assign(with_the_index=scored(more, data)["nowcast"]), ["with_the_index"])


def world(data: Path) -> None:
    rows = {}
    for folder in sorted(each.parent for each in data.glob("world/*/gdp.csv")):
        panel = load_panel(folder / "panel.csv", target=folder / "gdp.csv")
        levels = pseudo_vintages(panel, pd.Timestamp("2008"))
        third = [month for month in levels if month.month % 3 == 0 and month.year <= 2020]
        table = replay_nowcasts(
            {month: Inputs.of(panel.with_levels(levels[month])) for month in third}, quietly
        )
        scores, worst = (
            nowcast_scores(table[table["date"] < "2020"]).loc[3],
            table.set_index("date").loc["2020-04-01"],
        )
        rows[folder.name] = {
            "share": scores["rmse"] / scores["mean_rmse"],
            "inside_68": scores["inside_68"],
            "inside_90": scores["inside_90"],
            "2020Q2": worst["nowcast"],
            "actual": worst["actual"],
        }
    print(pd.DataFrame(rows).assign(mean=lambda each: each.mean(axis=1)).T.round(2))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (design, sources, models, world, transformer)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", module="statsmodels")
    for name in arguments.parts:
        parts[name](arguments.data)
