"""How often a report's usual day falls in the week in which its figure really came.

python benchmarks/releases.py vintages-weekly.csv.gz
"""

import sys

import pandas as pd

from cyclescope.data.timing import REPORT_OF, usual_day


def misses(vintages: pd.DataFrame) -> pd.DataFrame:
    """Return for each release the days by which its usual day lies outside the vintages around it."""
    days, rows = pd.DatetimeIndex(vintages["vintage"].unique()).sort_values(), []
    for name in vintages.columns.intersection(list(REPORT_OF)):
        known = vintages.dropna(subset=name)
        first = known.groupby("date")["vintage"].min()
        for period, came in first[first > known["vintage"].min()].items():
            usual = usual_day(REPORT_OF[name], pd.Timestamp(str(period)) + pd.offsets.MonthEnd(1))
            earliest = days[days < came][-1] + pd.Timedelta(days=1)
            rows.append((name, max((usual - came).days, 0) + min((usual - earliest).days, 0)))
    return pd.DataFrame(rows, columns=["series", "days"])


if __name__ == "__main__":
    found = misses(pd.read_csv(sys.argv[1], parse_dates=["vintage", "date"]))
    shares = found.assign(same_week=found["days"] == 0, within_3_days=found["days"].abs() <= 3)
    print(shares.groupby("series").mean().round(2), f"\nAll {len(found)}:")
    print(shares.drop(columns="series").mean().round(2))
