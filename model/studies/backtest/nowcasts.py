"""The nowcast vintage by vintage, and its errors. A nowcast is made from its own vintage alone."""

from contextlib import suppress

import numpy as np
import pandas as pd

from ...errors import ModelError
from ...nowcast.bridge import TooLittleError
from ...nowcast.quarters import nowcasts, open_quarters
from ...progress import Progress, Report
from .year import Vintages

_MEAN_OF = 40  # quarters, for the rival that says "as in the last ten years"


def replay_nowcasts(vintages: Vintages, report: Report) -> pd.DataFrame:
    """Nowcast each vintage's open quarters. Only `actual`, the first release, comes from later data."""
    tables, released = [], {}
    for done, (month, inputs) in enumerate(sorted(vintages.items())):
        report(Progress("Nowcasting each vintage", done / len(vintages)))
        if inputs.target is not None:
            released = inputs.target.to_dict() | released
            with suppress(TooLittleError):
                table = nowcasts(inputs, open_quarters(inputs, month)).reset_index()
                tables.append(table.assign(vintage=month, mean=inputs.target.tail(_MEAN_OF).mean()))
    if not tables:
        raise ModelError("No vintage has enough quarters of the target for a nowcast. Add history.")
    table = pd.concat(tables, ignore_index=True)
    table["actual"] = table["date"].map(released).astype(float)
    return table[["vintage", *table.columns.drop("vintage")]]


def months_in(table: pd.DataFrame) -> pd.Series:
    """Return the month of the quarter in which each nowcast was made: 1 to 3, or 4 or more after it."""
    vintage, quarter = table["vintage"].dt, table["date"].dt
    return 12 * (vintage.year - quarter.year) + vintage.month - quarter.month + 1


def by_month(table: pd.DataFrame) -> pd.DataFrame:
    """Return each quarter's last nowcast in each `month`. Month 4 is the last before the first release."""
    return table.assign(month=months_in(table).clip(upper=4)).drop_duplicates(["date", "month"], keep="last")


def nowcast_scores(table: pd.DataFrame) -> pd.DataFrame:
    """Return, by month of the quarter, our RMSE, a ten-year mean's, and how often each band held."""
    known = by_month(table.dropna(subset="actual"))
    actual = known["actual"]
    scores = pd.DataFrame(
        {
            "rmse": (known["nowcast"] - actual) ** 2,
            "mean_rmse": (known["mean"] - actual) ** 2,
            **{f"inside_{n}": actual.between(known[f"lower_{n}"], known[f"upper_{n}"]) for n in (68, 90)},
        }
    ).groupby(known["month"])
    means = scores.mean().assign(quarters=scores.size())
    return means.assign(rmse=np.sqrt(means["rmse"]), mean_rmse=np.sqrt(means["mean_rmse"]))
