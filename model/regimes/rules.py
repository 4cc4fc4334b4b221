"""Two well-known rules that need no outside data, to be read beside our own probability and outlook."""

import numpy as np
import pandas as pd

from ..arrays import FloatArray
from ..imports import IMPORTING
from ..inputs import months_a_period
from .logit import FEWEST_LABELS

SAHM_THRESHOLD = 0.5  # percentage points


def sahm(unemployment: pd.Series) -> pd.Series:
    """Return Sahm's (2019) indicator: the rate's 3-month mean, less the lowest such mean of the year before.

    One missing month does not stop it: that mean is then of the other two.
    """
    step = months_a_period(unemployment.index)
    mean = unemployment.rolling(3 // step, min_periods=2 if step == 1 else 1).mean()
    lowest = mean.shift().rolling(12 // step, min_periods=9 // step).min()
    return (mean - lowest).where(unemployment.notna()).round(9)


def curve_probit(curve: pd.Series, recessions: pd.Series) -> pd.Series | None:
    """Return Φ(a + b × curve): the chance of being in recession in the twelfth month on.

    It is the probit of Estrella and Mishkin (1996), fitted to these dates. None if they are too few.
    """
    with IMPORTING:
        from scipy.optimize import minimize
        from scipy.special import log_ndtr, ndtr

    later = recessions.reindex(curve.index).shift(-12 // months_a_period(curve.index))
    spread, label = pd.concat([curve, later], axis=1).dropna().to_numpy().T
    if min(label.sum(), (1 - label).sum()) < FEWEST_LABELS:
        return None

    def cost(b: FloatArray) -> float:
        return -float(log_ndtr((2 * label - 1) * (b[0] + b[1] * spread)).mean())

    a, b = minimize(cost, np.zeros(2), tol=1e-8).x
    return pd.Series(ndtr(a + b * curve.to_numpy()), curve.index)
