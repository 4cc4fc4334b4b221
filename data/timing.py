"""When figures usually come out: the US reports, their series, and the days by which they trail a period."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from pandas.tseries.holiday import USFederalHolidayCalendar

from .catalog import US_SECTORS


@dataclass(frozen=True)
class Report:
    """Series that come out together."""

    name: str
    days: int  # from the last day of a period to its release
    series: tuple[str, ...]  # FRED's calendar is asked about the first


def _sector(group: str, but: str = "") -> str:
    return " ".join(
        name for name, each in US_SECTORS.items() if each.group == group and name not in but.split()
    )


JOBS = Report("Jobs report", 5, ("PAYEMS", *_sector("Jobs", but="HWI HWIURATIO ICSA").split()))
CLAIMS = Report("Jobless claims", 5, ("ICSA",))  # its period is a week that ends on Saturday
US_REPORTS = (
    JOBS,
    CLAIMS,
    *(
        Report(name, days, tuple(series.split()))
        for name, days, series in (
            ("Interest rates", 1, "GS10 TB3MS"),
            ("Consumer prices", 12, "CPIAUCSL"),
            ("Import and export prices", 15, "IR IQ"),
            ("Retail sales", 15, "RSAFS RRSFS"),
            ("Industrial production", 16, _sector("Production")),
            ("Housing starts and permits", 17, _sector("Housing")),
            ("New home sales", 24, "HSN1F"),
            ("Durable goods", 25, "DGORDER AMDMTI AMDMVS AMDMNO_REAL ANDENO_REAL AMDMUO_REAL"),
            ("Income and spending", 28, "W875RX1 RPI DPCERA3M086SBEA PCEC96"),
            ("GDP", 28, "GDPC1"),
            ("Construction spending", 32, "TTLCONS"),
            ("Job openings", 35, "JTSJOL HWI HWIURATIO"),
            ("Factory orders", 34, "ACOGNO ACOGNO_REAL"),
            ("International trade", 35, "BOPTEXP BOPTIMP"),
            ("Business inventories", 45, "BUSINV WHLSLRIMSA ISRATIOx"),
            ("Real business sales", 58, "W875RX1 CMRMTSPL"),  # with the next month's income
        )
    ),
)
REPORT_OF = {name: report for report in US_REPORTS[::-1] for name in report.series}


def usual_day(report: Report, end: pd.Timestamp) -> pd.Timestamp:
    """Return the working day on which the report usually comes, for the period whose last day is `end`."""
    day = end + pd.Timedelta(days=report.days)
    if report is JOBS:  # the third Friday after the week of the 12th, but not in the new year's first days
        day = pd.offsets.Week(weekday=5).rollforward(end.replace(day=12)) + pd.Timedelta(days=20)
        day += pd.Timedelta(days=7 * (day.day_of_year <= 3))
    holidays = _us_holidays(day.year) if report in US_REPORTS else ()
    roll = "backward" if report in (JOBS, CLAIMS) else "forward"
    return pd.Timestamp(np.busday_offset(day.date(), 0, roll, holidays=holidays))


@cache
def _us_holidays(year: int) -> np.ndarray:
    first, last = pd.Timestamp(year, 1, 1), pd.Timestamp(year + 1, 1, 9)
    return np.hstack([rule.dates(first, last) for rule in USFederalHolidayCalendar.rules]).astype("M8[D]")
