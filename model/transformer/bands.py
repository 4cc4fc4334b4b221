"""Bands around the projections, from the errors that earlier projections are known to have made."""

import numpy as np
import pandas as pd

from ..arrays import FloatArray

QUANTILES = {"lower_68": 0.16, "upper_68": 0.84, "lower_90": 0.05, "upper_90": 0.95}
WINDOW = 240  # errors remembered, so that the bands follow slow changes in volatility
FEWEST = 30


def bands(index: FloatArray, paths: FloatArray) -> dict[str, FloatArray]:
    """Return each bound as (origin, horizon), like `paths`, from the errors known at each origin."""
    horizons = range(1, paths.shape[1] + 1)
    # Row t holds the errors of the projections whose target was t.
    errors = pd.DataFrame({h: index - pd.Series(paths[:, h - 1]).shift(h) for h in horizons})
    recent = errors.rolling(WINDOW, min_periods=FEWEST)
    return {name: paths + np.asarray(recent.quantile(share)) for name, share in QUANTILES.items()}
