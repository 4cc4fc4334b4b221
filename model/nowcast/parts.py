"""GDP as the sum of its parts, each with a bridge of its own.

c_iq = a_i + Σ_k b_ik (w_k · x_k)_q + own past + u_iq,  b ≥ 0

c_i is part i's contribution to GDP's annualised log growth. Each row k of the table of bridges names a
monthly series, whose real growth is x_k, and a timing, whose weights w_k turn months into the quarter.
The headline is the mean of the parts' sum and of one such bridge for the whole, which reads all the rows.
Its difference from the sum is shared among the parts by their error variances.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import FloatArray
from ..inputs import PARTS, Inputs
from .bridge import (
    FEWEST_QUARTERS,
    FIRST_RELEASE,
    Bridge,
    Nowcast,
    bridge_series,
    error_variance,
    estimate_bridge,
    is_break,
    log_growth,
    points_per_log,
    regression,
    still_published,
)
from .completion import Completed, Forecaster, estimate_forecaster
from .months import turbulence

# A timing's regressors, as weights on the growth of the eight months that end with the quarter.
_MONTHS, _FLOW = 8, np.array([0, 0, 0, 1, 2, 3, 2, 1]) / 3
TIMINGS = {
    "flow": [_FLOW],  # the growth of the quarter's mean
    "pipeline": [(_FLOW + np.roll(_FLOW, -3)) / 2],  # work that is started is done over two quarters
    # The growth of a stock over the quarter, and the change in that growth.
    "stock": [np.array([0, 0, 0, 0, 0, 1, 1, 1.0]), np.array([0, 0, -1, -1, -1, 1, 1, 1.0])],
}
_WHOLE = len(PARTS)  # the place of GDP's own equation, after those of the parts
_CONSUMPTION, _INVENTORIES, _NET_EXPORTS = map(PARTS.index, ("consumption", "inventories", "net_exports"))
_SAMPLE, _STALE, _MOST_BEHIND = (pd.DateOffset(months=months) for months in (360, 6, 12))
_PENALTIES, _WHOLE_PENALTIES, _HALF_LIFE = (0.3, 3.0, 10.0), (3.0, 10.0, 30.0), 30
_SPIKE_LIMIT = 4.0
_AGES = np.arange(24)[::-1]  # of the quarters that make a part's own past


class _Equation(NamedTuple):
    intercept: float
    weights: FloatArray  # (month, series)
    own_past: FloatArray  # slopes on the regressors of `_own_past`
    errors: pd.Series  # by quarter, when it is left out


@dataclass(frozen=True, eq=False)
class PartsBridge:
    """Arrays have an equation for each part, and last one for the whole."""

    forecaster: Forecaster
    table: pd.DataFrame  # the rows of the bridges whose series are at hand
    deflators: dict[str, list[str]]
    published: pd.DataFrame  # quarter by equation, in log growth. Parts are NaN where only GDP is out
    stockbuilding: pd.Series  # by quarter: the change in inventories, in the points of their contribution
    usual: FloatArray  # (2, equation): the median, and the distance from it at which an own past is cut
    intercepts: FloatArray
    weights: FloatArray  # (equation, month, series)
    own_past: FloatArray  # (equation, regressor)
    variances: FloatArray  # of u: for each part, and last for the headline

    @property
    def names(self) -> tuple[str, ...]:
        return self.forecaster.names

    def read(self, series: pd.DataFrame, quarter: pd.Timestamp) -> Nowcast:
        """Return a quarter's nowcast. Any since the last with published parts are estimated on the way."""
        done = self.forecaster.completed(_real(series, self.deflators), quarter)
        known = self.published[self.published.index < quarter].dropna()
        history, by_part = known.to_numpy(), self.variances[:_WHOLE]
        stocks = self.stockbuilding[known.index[-1]]
        between = pd.date_range(known.index[-1], quarter, freq="QS")[1:-1]
        for place, total in enumerate(self.published.iloc[:, _WHOLE].reindex(between)):
            said, _ = self._equations(done, len(done.dates) - 3 * (len(between) - place), history, stocks)
            parts = said[:_WHOLE] if np.isnan(total) else _shared(said[:_WHOLE], total, by_part)
            history, stocks = np.vstack([history, [*parts, parts.sum()]]), stocks + parts[_INVENTORIES]
        said, wild = self._equations(done, len(done.dates), history, stocks)
        sums = np.array([*self.weights[:_WHOLE], self.weights.sum(axis=0) / 2])
        *waiting, of_headline = self.forecaster.variance(done, sums)
        variance = turbulence(done.z) * FIRST_RELEASE**2 * (self.variances[_WHOLE] + of_headline) + wild**2
        headline = said.sum() / 2
        return Nowcast(headline, np.sqrt(variance), _shared(said[:_WHOLE], headline, by_part + waiting))

    def expected(self, series: pd.DataFrame, quarter: pd.Timestamp) -> pd.DataFrame:
        """Return each series' expected growth from its last figure to the quarter's end."""
        done = self.forecaster.completed(_real(series, self.deflators), quarter)
        growth = pd.DataFrame(done.with_spikes, done.dates, list(self.names))
        for name, prices in self.deflators.items():
            growth[name] += growth[prices].mean(axis=1)
        return growth.where(done.to_come).dropna(how="all")

    def _equations(
        self, done: Completed, end: int, history: FloatArray, stocks: float
    ) -> tuple[FloatArray, float]:
        """Return each equation's value for the quarter that ends there, and what wild trade adds to it."""
        months = slice(end - _MONTHS, end)
        tame, raw = (np.tensordot(self.weights, each[months]) for each in (done.growth, done.with_spikes))
        past = _own_past(history, stocks, self.usual)[-1]
        said = self.intercepts + tame + (self.own_past * past).sum(axis=1)
        # Monthly consumption is the accounts' own, so even its wild months count in full.
        said[_CONSUMPTION] += (raw - tame)[_CONSUMPTION]
        # A wild month of trade is goods that go into or out of stocks, or gold, which the accounts leave
        # out. Neither is output, and the data cannot tell them apart, so half is taken for each.
        wild = (raw - tame)[_NET_EXPORTS] / 2
        said[[_NET_EXPORTS, _INVENTORIES]] += wild, -wild
        return said, wild


@lru_cache(maxsize=4)  # an update and each page ask several times
def estimate_nowcast(inputs: Inputs) -> Bridge | PartsBridge:
    """Return the bridges of GDP's parts if the inputs have enough for them, or else the single bridge."""
    return _estimate_parts(inputs) or estimate_bridge(inputs)


def _estimate_parts(inputs: Inputs) -> PartsBridge | None:
    if inputs.parts is None or inputs.target is None:
        return None
    target, bridges = log_growth(inputs.target), inputs.parts.bridges
    points = inputs.parts.published[list(PARTS)].reindex(target.index)
    published = points.div(points_per_log(target.to_numpy()), axis=0).assign(whole=target)
    complete = published.dropna()
    if complete.empty or complete.index[-1] < target.index[-1] - _MOST_BEHIND:
        return None
    series = still_published(inputs.for_nowcast.loc[inputs.for_nowcast.index[-1] - _SAMPLE :], _STALE)
    table = bridges[bridges["series"].isin(series.columns)]
    listed = zip(table["series"], table["deflator"].str.split(), strict=True)
    deflators = {name: prices for name, own in listed if (prices := [each for each in own if each in series])}
    if table.empty:
        return None
    # The series of the index and the probability help to forecast the months that are not out.
    read = {*table["series"], *bridge_series(inputs)}.union(*deflators.values())
    names = [name for name in series.columns if name in read]
    real = _real(series, deflators)[names]
    forecaster, filled, unusable = estimate_forecaster(real, _SPIKE_LIMIT)

    # A row for each ordinary quarter that is published, and that the months cover.
    starts = filled.index.get_indexer(complete.index + pd.DateOffset(months=2)) - _MONTHS + 1
    kept = (starts >= 0) & ~is_break(complete["whole"])
    kept[kept] = ~_windows(unusable, starts[kept])[:, 3:].any(axis=1)
    if kept.sum() < FEWEST_QUARTERS:
        return None
    tame, raw, absent = (_windows(each, starts[kept]) for each in (filled, real.fillna(filled), real.isna()))
    recent = complete.tail(len(filled) // 3)
    usual = np.array([recent.median(), 2.5 * (recent - recent.median()).abs().quantile(0.8)])
    stocks = _stockbuilding(inputs.parts.published.loc[complete.index])
    y, past = complete[kept], _own_past(complete.to_numpy(), np.append(0, stocks), usual)[:-1][kept]

    equations, rows = [], list(table[["part", "series", "sign", "timing"]].itertuples(index=False))
    for n, part in enumerate(PARTS):
        terms = [
            (names.index(s), sign * w) for p, s, sign, timing in rows if p == part for w in TIMINGS[timing]
        ]
        months = raw if n == _CONSUMPTION else tame
        equations.append(_equation(y[part], terms, months, absent, past[:, n], _PENALTIES))
    once = dict.fromkeys(row[1:] for row in rows)
    terms = [(names.index(name), sign * TIMINGS[timing][-1]) for name, sign, timing in once]
    equations.append(_equation(y["whole"], terms, tame, absent, 0 * past[:, _WHOLE], _WHOLE_PENALTIES))

    *slopes, errors = zip(*equations, strict=True)
    of_headline = pd.concat(errors, axis=1, join="inner").sum(axis=1) / 2
    variances = np.array([error_variance(each.to_numpy()) for each in (*errors[:_WHOLE], of_headline)])
    intercepts, weights, own_past = map(np.array, slopes)
    return PartsBridge(
        forecaster, table, deflators, published, stocks, usual, intercepts, weights, own_past, variances
    )


def _equation(
    y: pd.Series,
    terms: list[tuple[int, FloatArray]],
    months: FloatArray,
    absent: np.ndarray,
    past: FloatArray,
    penalties: tuple[float, ...],
) -> _Equation:
    """Fit one bridge, on the quarters since all its series began. A term is a series and its weights."""
    # The own past goes in twice, so that its slopes can have either sign.
    x = np.column_stack([*(months[:, column] @ weights for column, weights in terms), past, -past])
    begun = ~np.any(np.all(absent[:, [column for column, _ in terms]], axis=2), axis=1)
    begun |= begun.sum() < 4 * FEWEST_QUARTERS
    intercept, slopes, errors = regression(x[begun], y.to_numpy()[begun], penalties, _HALF_LIFE)
    total = np.zeros((_MONTHS, months.shape[1]))
    for (column, weights), slope in zip(terms, slopes, strict=False):
        total[:, column] += slope * weights
    rising, falling = slopes[len(terms) :].reshape(2, -1)
    return _Equation(intercept, total, rising - falling, pd.Series(errors, y.index[begun]))


def _real(series: pd.DataFrame, deflators: dict[str, list[str]]) -> pd.DataFrame:
    """Return the series less the mean growth of their deflators. A missing price grows at its recent pace."""
    values, place = series.to_numpy(float, copy=True), list(series.columns).index
    prices = np.where(np.isnan(values), pd.DataFrame(values).rolling(24, min_periods=1).mean(), values)
    for name, own in deflators.items():
        values[:, place(name)] -= prices[:, [*map(place, own)]].mean(axis=1)
    return pd.DataFrame(values, series.index, series.columns)


def _windows(monthly: pd.DataFrame | pd.Series, starts: np.ndarray) -> np.ndarray:
    """Return the eight months from each start, as (quarter, series, month)."""
    return sliding_window_view(monthly.to_numpy(), _MONTHS, axis=0)[starts]


def _stockbuilding(published: pd.DataFrame) -> pd.Series:
    """Return the pace of stockbuilding: as published, or else as the sum of inventories' contributions."""
    if "stockbuilding" in published and published["stockbuilding"].tail(4 * FEWEST_QUARTERS).notna().all():
        return published["stockbuilding"].fillna(published["stockbuilding"].median())
    total = published["inventories"].cumsum()
    return total - total.ewm(halflife=12).mean()


def _own_past(history: FloatArray, stocks: FloatArray | float, usual: FloatArray) -> FloatArray:
    """Return two regressors for each quarter and for the next, as (quarter + 1, equation, 2).

    They are the quarter before and the recent mean, cut so that 2020 has little say. Inventories instead
    have the last pace of stockbuilding, since only a change in that pace adds to growth.
    """
    median, limit = usual
    padded = np.vstack([np.zeros((len(_AGES), len(median))), (history - median).clip(-limit, limit)])
    windows = sliding_window_view(padded, len(_AGES), axis=0)
    past = np.stack([windows[..., -1], windows @ 0.5 ** (_AGES / 3)], axis=-1)
    past[:, _INVENTORIES, 0], past[:, _INVENTORIES, 1] = stocks, 0
    return past


def _shared(parts: FloatArray, total: float, variances: FloatArray) -> FloatArray:
    """Return the parts so that they sum to the total. The more uncertain a part, the more it takes."""
    return parts + (total - parts.sum()) * variances / variances.sum()
