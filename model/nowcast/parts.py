"""GDP as the sum of its parts, each with a bridge of its own.

c_iq = a_i + Σ_k b_ik (w_k · x_k)_q + own past + u_iq,  b ≥ 0

c_i is part i's contribution to GDP's annualised log growth. Each row k of the table of bridges names a
monthly series, whose real growth is x_k, and a timing, whose weights w_k turn months into the quarter.
The headline is the mean of the parts' sum, of one regression of GDP on all the same rows, and of the bridge
that every economy has. Its difference from the sum is shared among the parts by their error variances.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import FloatArray
from ..inputs import FEWEST_PERIODS, PARTS, Inputs
from .bridge import (
    FEWEST_QUARTERS,
    FIRST_RELEASE,
    Bridge,
    Nowcast,
    error_variance,
    estimate_bridge,
    log_growth,
    points_per_log,
    regression,
)
from .completion import Completed, Forecaster, estimate_forecaster
from .months import turbulence

# Weights on the growth of the eight months that end with the quarter.
_FLOW, _FLOW_BEFORE = np.array([0, 0, 0, 1, 2, 3, 2, 1]) / 3, np.array([1, 2, 3, 2, 1, 0, 0, 0]) / 3
TIMINGS = {
    "flow": _FLOW,  # growth of the quarter's mean
    "pipeline": (_FLOW + _FLOW_BEFORE) / 2,  # work that is started is done over two quarters
    "stock": np.array([0, 0, -1, -1, -1, 1, 1, 1.0]),  # the change in the growth of a stock
}
_WHOLE = len(PARTS)  # the place of GDP itself, after the parts
_CONSUMPTION, _INVENTORIES, _NET_EXPORTS = map(PARTS.index, ("consumption", "inventories", "net_exports"))
_SAMPLE, _STILL_PUBLISHED = pd.DateOffset(years=30), pd.DateOffset(months=6)
_MOST_BEHIND = pd.DateOffset(years=1)  # by which the published parts may trail the target
_PENALTIES, _WHOLE_PENALTIES, _HALF_LIFE = (0.3, 3.0, 10.0, 30.0), (3.0, 10.0, 30.0, 100.0), 30
_MEMORY = 0.5 ** (np.arange(24)[::-1] / 3)  # weights of a part's recent mean, with a half-life of 3 quarters


@dataclass(frozen=True, eq=False)
class PartsBridge:
    """Arrays have an equation for each part, and last one for GDP."""

    single: Bridge
    forecaster: Forecaster
    table: pd.DataFrame  # the rows of the bridges whose series are at hand
    deflators: dict[str, list[str]]
    published: pd.DataFrame  # quarter by equation, in log growth. Parts are NaN where only GDP is out
    usual: FloatArray  # (2, equation): the median, and the distance from it at which its own past is cut
    intercepts: FloatArray
    weights: FloatArray  # (equation, month, series)
    own_past: FloatArray  # (equation, 2): slopes on the last quarter and on the recent mean
    variances: FloatArray  # of u, by part
    headline_variance: float

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.single.names, *self.forecaster.names]))

    def read(self, series: pd.DataFrame, quarter: pd.Timestamp) -> Nowcast:
        done = self.forecaster.completed(_real(series, self.deflators), quarter)
        history = self.published[self.published.index < quarter].dropna().to_numpy()
        # The quarters since the last one with published parts lead up to this one.
        for day in pd.date_range(self.published.dropna().index[len(history) - 1], quarter, freq="QS")[1:]:
            end = len(done.dates) - 12 * (quarter.year - day.year) - (quarter.month - day.month)
            said, wild = self._equations(done, end, history)
            known = self.published.iloc[:, _WHOLE].get(day) if day < quarter else None
            if known is not None:
                said = np.append(_shared(said[:_WHOLE], known, self.variances), known)
            history = np.vstack([history, said])
        single = self.single.read(series, quarter)
        unpublished = [self.forecaster.variance(done, each) for each in self.weights[:_WHOLE]]
        headline = (said[:_WHOLE].sum() + said[_WHOLE] + single.mean) / 3
        waiting = self.forecaster.variance(done, self.weights.sum(axis=0) / 2)
        variance = turbulence(done.z) * (FIRST_RELEASE**2 * self.headline_variance + waiting) + wild**2
        return Nowcast(
            headline, np.sqrt(variance), _shared(said[:_WHOLE], headline, self.variances + unpublished)
        )

    def expected(self, series: pd.DataFrame, quarter: pd.Timestamp) -> pd.DataFrame:
        """Return each series' expected growth from its last figure to the quarter's end."""
        done = self.forecaster.completed(_real(series, self.deflators), quarter)
        growth = pd.DataFrame(_raw(done), done.dates, list(self.forecaster.names))
        for name, prices in self.deflators.items():
            growth[name] += growth[prices].mean(axis=1)
        own = growth.where(done.to_come)
        rest = self.single.expected(series, quarter).drop(columns=own.columns, errors="ignore")
        return pd.concat([rest, own], axis=1, sort=True).dropna(how="all")

    def _equations(self, done: Completed, end: int, history: FloatArray) -> tuple[FloatArray, float]:
        """Return each equation's value for the quarter that ends there, and what wild trade adds to it."""
        months = slice(end - len(_FLOW), end)
        tame, raw = (np.tensordot(self.weights, each[months]) for each in (done.growth, _raw(done)))
        said = self.intercepts + tame + (self.own_past * _own_past(history, self.usual)[-1]).sum(axis=1)
        # Monthly consumption is the accounts' own, so even its wild months count in full.
        said[_CONSUMPTION] += (raw - tame)[_CONSUMPTION]
        # A wild month of trade is goods that go into or out of stocks, or gold, which the accounts leave
        # out. Neither is output, and the data cannot tell them apart, so half is taken for each.
        wild = (raw - tame)[_NET_EXPORTS] / 2
        said[[_NET_EXPORTS, _INVENTORIES]] += wild, -wild
        return said, wild


def estimate_nowcast(inputs: Inputs) -> Bridge | PartsBridge:
    """Return the bridges of GDP's parts if the inputs have enough for them, or else the single bridge."""
    single = estimate_bridge(inputs)
    return (inputs.parts and _estimate_parts(inputs, single)) or single


def _estimate_parts(inputs: Inputs, single: Bridge) -> PartsBridge | None:
    assert inputs.parts and inputs.target is not None
    series, target = (
        inputs.for_nowcast.loc[inputs.for_nowcast.index[-1] - _SAMPLE :],
        log_growth(inputs.target),
    )
    live = series.loc[series.index[-1] - _STILL_PUBLISHED :].count() > 0
    usable = series.columns[live & (series.count() >= FEWEST_PERIODS) & (series.nunique() > 1)]
    table = inputs.parts.bridges[inputs.parts.bridges["series"].isin(usable)]
    points = inputs.parts.published[list(PARTS)].reindex(target.index)
    published = points.div(points_per_log(target.to_numpy()), axis=0).assign(whole=target)
    complete = published.dropna()
    if table.empty or complete.empty or complete.index[-1] < target.index[-1] - _MOST_BEHIND:
        return None
    deflators = {
        name: prices
        for name, listed in zip(table["series"], table["deflator"], strict=True)
        if (prices := [each for each in listed.split() if each in usable])
    }
    names = list(dict.fromkeys([*table["series"], *(each for own in deflators.values() for each in own)]))
    real = _real(series, deflators)[names]
    forecaster, filled, unusable = estimate_forecaster(real)

    # A row for each published quarter that the months cover.
    ends = filled.index.get_indexer(complete.index + pd.DateOffset(months=2)) - len(_FLOW) + 1
    median = complete.median().to_numpy()
    usual = np.array([median, 2.5 * (complete - median).abs().tail(120).quantile(0.8)])
    past = _own_past(complete.to_numpy(), usual)[:-1]
    kept = ends >= 0
    kept[kept] = ~_windows(unusable, ends[kept])[:, 3:].any(axis=1)
    if kept.sum() < FEWEST_QUARTERS:
        return None
    tame, raw, absent = (_windows(each, ends[kept]) for each in (filled, real.fillna(filled), real.isna()))
    y, past = complete[kept], past[kept]

    weights, own_past = np.zeros((_WHOLE + 1, len(_FLOW), len(names))), np.zeros((_WHOLE + 1, 2))
    intercepts, errors = np.zeros(_WHOLE + 1), {}
    for n, part in enumerate(y.columns):
        rows = table if n == _WHOLE else table[table["part"] == part]
        terms = [
            *dict.fromkeys(zip(map(names.index, rows["series"]), rows["timing"], rows["sign"], strict=True))
        ]
        months = raw if n == _CONSUMPTION else tame
        x = [sign * months[:, column] @ TIMINGS[timing] for column, timing, sign in terms]
        x += [*past[:, n].T, *-past[:, n].T] * (n != _WHOLE)  # twice, so that these slopes have either sign
        begun = ~absent[:, [column for column, *_ in terms]].all(axis=2).any(axis=1)
        own = begun if begun.sum() >= FEWEST_QUARTERS else np.full(len(y), True)
        intercepts[n], slopes, left_out = regression(
            np.column_stack(x)[own],
            y[part].to_numpy()[own],
            _WHOLE_PENALTIES if n == _WHOLE else _PENALTIES,
            _HALF_LIFE,
        )
        errors[part] = pd.Series(left_out, y.index[own])
        for (column, timing, sign), slope in zip(terms, slopes, strict=False):
            weights[n, :, column] += sign * slope * TIMINGS[timing]
        if n != _WHOLE:
            own_past[n] = slopes[-4:-2] - slopes[-2:]
    variances = np.array([error_variance(errors[part].to_numpy()) for part in PARTS])
    headline = error_variance((pd.DataFrame(errors).dropna().sum(axis=1) / 2).to_numpy())
    return PartsBridge(
        single,
        forecaster,
        table,
        deflators,
        published,
        usual,
        intercepts,
        weights,
        own_past,
        variances,
        headline,
    )


def _real(series: pd.DataFrame, deflators: dict[str, list[str]]) -> pd.DataFrame:
    """Return the series less the mean growth of their deflators. A missing price grows at its recent pace."""
    prices = series[list({each for own in deflators.values() for each in own})]
    prices = prices.fillna(prices.rolling(24, min_periods=1).mean())
    return series.assign(**{name: series[name] - prices[own].mean(axis=1) for name, own in deflators.items()})


def _raw(done: Completed) -> FloatArray:
    """Return the completed growth with its spikes left as they were published."""
    return np.where(np.isnan(done.published), done.growth, done.published)


def _windows(monthly: pd.DataFrame | pd.Series, starts: np.ndarray) -> np.ndarray:
    """Return the eight months from each start, as (quarter, series, month)."""
    return sliding_window_view(monthly.to_numpy(), len(_FLOW), axis=0)[starts]


def _own_past(history: FloatArray, usual: FloatArray) -> FloatArray:
    """Return what is known before each quarter, and after the last: (quarter + 1, equation, 2).

    That is the quarter before and a recent mean, as distances from the median that leave 2020 little say.
    """
    median, limit = usual
    padded = np.vstack([np.zeros((len(_MEMORY), len(median))), (history - median).clip(-limit, limit)])
    windows = sliding_window_view(padded, len(_MEMORY), axis=0)
    return np.stack([windows[..., -1], windows @ _MEMORY / _MEMORY.sum()], axis=-1)


def _shared(parts: FloatArray, total: float, variances: FloatArray) -> FloatArray:
    """Return the parts so that they sum to the total. The more uncertain a part, the more it takes."""
    return parts + (total - parts.sum()) * variances / variances.sum()
