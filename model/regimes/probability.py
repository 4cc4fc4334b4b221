"""The recession probability: the regime network and the index together, recalibrated where there are dates.

log-odds = c_0 + c_1 network + c_2 index

Each part is itself log-odds, learned on made-up economies. Without dates, c is (0, 1/2, 1/2). Neither part
falls when a figure of the last `features.DELAY` periods gets worse, and c_1 and c_2 are never negative.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Arrays, FloatArray
from ..inputs import months_a_period
from .features import Profile, estimate_profile, standardised, tokens, tokens_before_release
from .index_fit import LAGS, IndexFit, fit_index
from .logit import MEMORY, fit_logit, index_features, labels_on, logistic
from .network import MONTHS_AHEAD, LogOdds, RegimeNetwork

EVEN = (0.0, 0.5, 0.5)
_PULL = (4.0, 8.0, 8.0)  # toward EVEN. Strong, because a few hundred labels are only a few recessions
_REMEMBERED = 36  # periods, beyond which the network's memory adds under a millionth to the log-odds
_CENTRED = 3  # periods over which the smoothed reading averages the index's log-odds, which lag


@dataclass(frozen=True, eq=False)
class RegimeModel:
    network: RegimeNetwork
    names: tuple[str, ...]  # the index's series, then the supporting ones
    profile: Profile
    now: FloatArray  # c
    ahead: FloatArray
    index_fit: IndexFit | None  # None in a run of format 2, which is calibrated anew before it reads anything

    def read(self, series: pd.DataFrame, periods: int, with_effects: bool = False) -> Arrays:
        """Return the log-odds of the last `periods` of `series`, and if asked what each newest figure did."""
        assert self.index_fit is not None
        values = series.reindex(columns=list(self.names)).to_numpy(float)
        before = tokens_before_release(values, self.profile) if with_effects else None
        network = self.network.read(tokens(values, self.profile), before).last(periods)
        index, index_effects = self.index_fit.read(standardised(values, self.profile))
        now, ahead = _parts(self.network, self.profile, network, index[-periods:])
        centred = pd.Series(now[::-1, 2]).rolling(_CENTRED, min_periods=1).mean().to_numpy()[::-1]
        arrays = {
            "log_odds": now @ self.now,
            "log_odds_ahead": ahead @ self.ahead,
            "log_odds_smoothed": np.column_stack([now[:, 0], network.smoothed, centred]) @ self.now,
            "log_odds_network": network.now,
        }
        if with_effects:
            slope = self.network.index_coefficients(self.profile.months_a_period)[0, 1]
            effects = self.now[1] * network.effects + self.now[2] * slope * index_effects[-periods:]
            arrays["log_odds_effects"] = np.where(np.isnan(values[-periods:]), 0, effects)
        return arrays

    def newest(self, series: pd.DataFrame, periods: int) -> FloatArray:
        """Return the log-odds of the last few periods as `read` does, in a small share of its time."""
        assert self.index_fit is not None
        values, recent = series.reindex(columns=list(self.names)).to_numpy(float), periods + MEMORY + LAGS
        network = self.network.read(tokens(values, self.profile, periods + _REMEMBERED)).last(recent)
        index = self.index_fit.read(standardised(values, self.profile)[-recent:])[0]
        return _parts(self.network, self.profile, network, index)[0][-periods:] @ self.now


def calibrate(
    network: RegimeNetwork,
    series: pd.DataFrame,
    own_series: int,
    index: FloatArray,
    recessions: pd.Series | None,
    with_sectors: bool = False,
) -> RegimeModel:
    """Fit the probability to a panel, whose first `own_series` make the `index` of its last periods."""
    values, step = series.to_numpy(float), months_a_period(series.index)
    profile, labels = estimate_profile(values, step), labels_on(series.index[-len(index) :], recessions)
    z, said = standardised(values, profile), network.read(tokens(values, profile)).last(len(index))
    index_fit = fit_index(z, own_series, index)
    parts = _parts(network, profile, said, index_fit.read(z)[0][-len(index) :])
    later = pd.Series(labels).shift(-MONTHS_AHEAD // step).to_numpy()
    # A sector is far less noisy than any series that the network learned from, so EVEN is trusted less.
    pull = np.array(_PULL) / (2 if with_sectors else 1)
    fitted = (fit_logit(x, y, EVEN, pull, sign=1) for x, y in zip(parts, (labels, later), strict=True))
    now, ahead = (np.array(EVEN) if each is None else each for each in fitted)
    return RegimeModel(network, tuple(series.columns), profile, now, ahead, index_fit)


def in_points(log_odds: FloatArray, effects: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Convert effects on the log-odds to parts of each period's change in probability, and a remainder."""
    probability = logistic(log_odds)
    change, step = np.diff(probability, prepend=probability[0]), np.diff(log_odds, prepend=log_odds[0])
    slope = np.divide(change, step, out=probability * (1 - probability), where=np.abs(step) > 1e-6)
    parts = effects * slope[:, None]
    return parts, change - parts.sum(axis=1)


def _parts(
    network: RegimeNetwork, profile: Profile, said: LogOdds, index: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the regressors (period, 1 | network | index), for now and for six months ahead."""
    now, ahead = network.index_coefficients(profile.months_a_period) @ index_features(index).T
    ones = np.ones(len(index))
    return np.column_stack([ones, said.now, now]), np.column_stack([ones, said.ahead, ahead])
