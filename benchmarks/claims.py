"""What the recession probability gains from weekly claims, replayed Thursday by Thursday since 2000.

    python benchmarks/claims.py DATA    # a folder with claims_vintages.csv.gz and vintages-sectors.csv.gz

The model is the default one, with two members, retrained every second year. The other series
come from monthly vintages, each on its usual day. Weekly vintages begin in May 2009, so earlier weeks are
as they stood then.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cyclescope.data import Panel
from cyclescope.data.catalog import PRESET_SERIES, US_SECTORS
from cyclescope.data.loading import load_vintages, snapshot_panel
from cyclescope.data.recessions import NBER
from cyclescope.data.sources.weeks import by_month
from cyclescope.model.compute import Pool
from cyclescope.model.inputs import FEWEST_PERIODS, Inputs
from cyclescope.model.model import train_model
from cyclescope.model.regimes.calls import open_call
from cyclescope.model.regimes.logit import logistic
from cyclescope.model.settings import make_settings

MONTH = pd.DateOffset(months=1)
# The day of the month after which a series is out, where that is not its end. Zero is the jobs report's.
OUT_ON = {"RRSFS": 16} | {
    name: 0 if each.group == "Jobs" else 16
    for name, each in US_SECTORS.items()
    if each.group in ("Jobs", "Production", "Housing") and not each.publication_lag
}
WAYS = ["index's series", "whole months", "weeks"]  # what moves the probability on to a new month


def thursdays(folder: Path) -> Iterator[tuple[pd.Timestamp, Panel]]:
    """Yield each Thursday with the panel as it stood that evening."""
    panel = snapshot_panel(PRESET_SERIES["default"])
    vintages = load_vintages([folder / "vintages-sectors.csv.gz"], panel)
    claims = pd.read_csv(folder / "claims_vintages.csv.gz", parse_dates=["vintage", "date"])
    claims = claims.sort_values("vintage")
    for day in pd.date_range("2000", claims["vintage"].max(), freq="W-THU"):
        month, jobs_day = (
            day.replace(day=1),
            pd.offsets.WeekOfMonth(weekday=4).rollforward(day.replace(day=1)),
        )
        out = [name for name, when in OUT_ON.items() if day.day > (when or jobs_day.day)]
        levels = pd.concat(
            [vintages[month - MONTH].drop(columns=out, errors="ignore"), vintages[month].filter(out)],
            axis=1,
            sort=True,
        )
        known = claims[claims["vintage"] <= max(day, claims["vintage"].iloc[0])]
        whole, early = by_month(known.groupby("date")["value"].last()[:day])
        levels = levels.drop(columns="ICSA").join(whole["1967":].rename("ICSA"), how="outer")
        yield day, panel.with_levels(levels).with_early({"ICSA": early} if early else {})


def replay(folder: Path) -> pd.DataFrame:
    """Return a row for each Thursday and each of `WAYS`."""
    rows, model, year, settings = [], None, 0, make_settings(members=2)
    for day, panel in thursdays(folder):
        inputs, early = Inputs.of(panel), panel.early.get("ICSA")
        if model is None or day.year >= year + 2:
            known = Inputs.of(panel.with_early())
            usable = (
                each.dropna(axis=1, thresh=FEWEST_PERIODS) for each in (known.supporting, known.grouped)
            )
            known = Inputs(known.growth, next(usable), None, next(usable), known.groups)
            model, year = train_model(known, settings, Pool(), panel.recessions_known_on(day)), day.year
        dates = model.regime_dates(inputs)[settings.lags - 1 :]
        chances = pd.Series(logistic(model.log_odds(inputs)["log_odds"]), dates)
        whole = panel.all_levels["ICSA"].dropna()
        # A period's probability uses no later figure, so one reading holds all three.
        for way, month in zip(
            WAYS, (panel.dates[-1], max(panel.dates[-1], whole.index[-1]), dates[-1]), strict=True
        ):
            call = open_call(chances[:month]) is not None
            rows.append({"day": day, "way": way, "month": month, "p": chances[month], "call": call})
        if early:
            rows[-1].update(
                weeks=early.weeks, weight=early.weight, growth=np.log(early.value / whole.iloc[-1])
            )
    return pd.DataFrame(rows)


def scores(own: pd.DataFrame) -> pd.Series:
    labels = NBER.indicator(pd.date_range("1999", own["day"].max(), freq="MS"))
    own = own.set_index("day")
    today, its_own = (labels[each].to_numpy() for each in (own.index.to_period("M").start_time, own["month"]))
    near = labels.rolling(13, center=True, min_periods=1).max()[own["month"]].to_numpy() == 1
    said = {}
    for span, days in (("2000-09", slice(None, "2009-05")), ("2009-26", slice("2009-06", None))):
        said[f"Brier, that day's month, {span}"] = ((own["p"] - today) ** 2)[days].mean()
        said[f"Brier, its own month, {span}"] = ((own["p"] - its_own) ** 2)[days].mean()
    for start in ("2001-01", "2008-01", "2020-01"):
        called = own["call"][start:]
        said[f"Call from {start}"] = f"{called.idxmax():%Y-%m-%d}"
    said["Calls started"] = (own["call"].astype(int).diff() == 1).sum()
    said["Weeks called, over 6 months from a recession"] = own["call"][~near].sum()
    said["Weeks at 50% or more, the same"] = (own["p"][~near] >= 0.5).sum()
    said["Mean weekly move in points, the same"] = 100 * own["p"].diff().abs()[~near].mean()
    for name, first, last in (
        ("Katrina", "2005-09", "2005-10"),
        ("Sandy", "2012-11", "2012-12"),
        ("Harvey", "2017-09", "2017-10"),
        ("Helene", "2024-10", "2024-11"),
        ("2022-24", "2022", "2024"),
    ):
        said[f"Highest, {name}"] = own["p"][first:last].max()
    return pd.Series(said).map(lambda each: each if isinstance(each, str) else f"{each:.3g}")


def early_errors(table: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """Return the RMSE, in percent, of each early figure against the month's growth as first published."""
    claims = pd.read_csv(folder / "claims_vintages.csv.gz", parse_dates=["vintage", "date"])
    own = table[(table["weeks"] > 0) & (table["day"] >= "2009-06") & (table["month"].dt.year != 2020)]
    first = {}
    for month in own["month"].unique():
        due = claims[claims["date"] >= pd.offsets.LastWeekOfMonth(weekday=5).rollforward(month)][
            "vintage"
        ].min()
        if pd.notna(due):
            weeks = claims[claims["vintage"] <= due].sort_values("vintage").groupby("date")["value"].last()
            first[month] = np.log(by_month(weeks)[0]).diff()[month]
    truth = own["month"].map(first)
    errors = {"no change": truth, "unweighted": own["growth"] - truth}
    errors["weighted"] = own["weight"] * own["growth"] - truth
    by_weeks = (pd.DataFrame(errors) ** 2).groupby(own["weeks"]).mean() ** 0.5 * 100
    return by_weeks.assign(weight=own.groupby("weeks")["weight"].last()).round(2)


if __name__ == "__main__":
    data = Path(sys.argv[1])
    readings = replay(data)
    print(pd.DataFrame({way: scores(readings[readings["way"] == way]) for way in WAYS}).to_string())
    print(early_errors(readings, data).to_string())
