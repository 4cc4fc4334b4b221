"""Did training go well? Forecast errors against simpler models, and members that failed."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .transformer.split import validation_mask, windows_within

if TYPE_CHECKING:
    from .results import Results

LEAST_AGREEMENT = 0.5


def one_step_errors(results: "Results") -> pd.DataFrame:
    """Return each series' mean absolute error on the validation blocks, in standard deviations."""
    lags, arrays = results.settings.lags, results.arrays
    origins = windows_within(validation_mask(results.dates, results.model.blocks), lags) + lags - 1
    forecasts = {
        "Transformer": arrays["ensemble_series"][origins, 0],
        "Kalman": arrays["kalman_series"][origins],
        "Trend": 0.0,
        "No change": arrays["inputs"][origins],
    }
    actual = pd.DataFrame(arrays["published"][origins + 1], columns=results.model.columns)
    return pd.DataFrame({name: (actual - forecast).abs().mean() for name, forecast in forecasts.items()})


def collapsed_members(results: "Results") -> list[int]:
    """Return the members that are flat, or unrelated to both the median member and the Kalman index."""
    ranks = results.members.rank()  # ranks, so that sharing April 2020 does not pass for agreement
    with np.errstate(invalid="ignore", divide="ignore"):
        agreement = ranks.corrwith(results.kalman.rank())
        if ranks.shape[1] > 2:
            agreement = np.fmax(agreement, ranks.corrwith(results.members.median(axis=1).rank()))
    return np.flatnonzero(~(np.asarray(agreement) >= LEAST_AGREEMENT)).tolist()
