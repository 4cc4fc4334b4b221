"""Which quarters are nowcast, and the table of them."""

from contextlib import suppress
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from ..inputs import PARTS, Inputs, months_a_period
from .bridge import BANDS, TooLittleError, by_quarter, log_growth, over_a_quarter, percent
from .parts import estimate_nowcast

Rows = TypeVar("Rows", pd.Index, pd.DatetimeIndex, pd.DataFrame)
Rates = TypeVar("Rates", float, pd.Series, pd.DataFrame)
COLUMNS = ["nowcast", *BANDS, "actual", *PARTS]
QUARTER = pd.DateOffset(months=3)
_MOST_PAST, _MOST_OPEN = 100, 40  # quarters
_TREND_HALF_LIFE = 40  # quarters, as for the index's series
_ORDINARY = 9  # times its median size, beyond which the index does not count


def at_rate(annualised: Rates, rate: str) -> Rates:
    """Return annualised percent growth as it is, or if the rate is "quarter" as growth over one quarter."""
    return annualised if rate == "annual" else cast(Rates, 100 * ((1 + annualised / 100) ** 0.25 - 1))


def quarter_of(day: pd.Timestamp) -> pd.Timestamp:
    return day.replace(month=3 * day.quarter - 2, day=1)


def open_quarters(inputs: Inputs, today: pd.Timestamp | None = None) -> pd.DatetimeIndex:
    """Return the unpublished quarters through today's.

    By default today follows the newest period with two figures: one alone may be of an unfinished month.
    """
    assert inputs.target is not None
    dates, first = inputs.every.index, inputs.target.index[-1] + QUARTER
    over = inputs.every.dropna(thresh=2).index[-1]
    following = max(first, dates[-1], over + pd.DateOffset(months=months_a_period(dates)))
    return pd.date_range(first, quarter_of(today or following), freq="QS", unit="us", name="date")[
        -_MOST_OPEN:
    ]


def leading(quarters: Rows) -> Rows:
    """Keep the open quarters that the pages show: the current one, and the last if it is unpublished."""
    return quarters[-2:]


def nowcasts(inputs: Inputs, quarters: pd.DatetimeIndex) -> pd.DataFrame:
    """Return a row for each quarter's nowcast, in annualised percent. Without parts, theirs are NaN."""
    bridge = estimate_nowcast(inputs)
    rows = [bridge.read(inputs.for_nowcast, quarter).in_percent() for quarter in quarters]
    return pd.DataFrame(rows, quarters, COLUMNS, dtype=float)


def past_nowcasts(inputs: Inputs) -> list[pd.DataFrame]:
    """Nowcast each published quarter from the months up to its end, fitting on earlier quarters only."""
    assert inputs.target is not None
    target, rows = inputs.target, []
    for quarter, actual in (
        target[inputs.growth.index[0] + QUARTER : inputs.every.index[-1]].tail(_MOST_PAST).items()
    ):
        day = pd.Timestamp(str(quarter))
        growth, others = (each[each.index < day + QUARTER] for each in (inputs.growth, inputs.every))
        parts = inputs.parts and inputs.parts._replace(monthly=inputs.parts.monthly[: others.index[-1]])
        known = Inputs(growth, others.drop(columns=growth.columns), target[target.index < day], parts=parts)
        with suppress(TooLittleError):
            rows.append(nowcasts(known, pd.DatetimeIndex([day], name="date")).assign(actual=actual))
    return rows


def in_target_units(index: pd.Series, target: pd.Series) -> pd.Series:
    """Return the index as annualised three-month growth: the target's trend plus a multiple of the index."""
    x, y = by_quarter(index.to_frame("x"))["x"], log_growth(target)
    both = pd.concat([x, y], axis=1, keys=["x", "y"], sort=True).dropna()
    both = both[both["x"].abs() < _ORDINARY * both["x"].abs().median()]
    smooth = both.ewm(halflife=_TREND_HALF_LIFE).mean()
    slope = np.polyfit(both["x"] - smooth["x"], both["y"] - smooth["y"], 1)[0]
    trend = (smooth["y"] - slope * smooth["x"]).reindex(index.index).interpolate(limit_direction="both")
    growth = trend + slope * over_a_quarter(index.to_frame("x"))["x"]
    return pd.Series(percent(growth.to_numpy()), index.index, name="index").dropna()
