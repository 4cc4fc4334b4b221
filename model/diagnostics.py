"""Can a fit be trusted? Forecast errors against simpler models, members that failed, series that ended."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .inputs import CURVE
from .model import SECTOR
from .regimes.outlook import STALE_MONTHS
from .transformer.split import validation_mask, windows_within
from .wording import joined, period_name

if TYPE_CHECKING:
    from .results import Results

LEAST_AGREEMENT = 0.5
_ENDED_MONTHS = 6  # by which a series of the index may trail the others without remark
_LATE_PERIODS = 2  # by which a supporting series may trail the index without remark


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


def ended_series(results: "Results") -> Iterator[str]:
    """Yield a sentence for the index, the probability and the outlook, if series that it reads trail it."""
    inputs, model, late = results.inputs, results.model, _LATE_PERIODS * results.inputs.months
    ended: dict[str, dict[str, str]] = defaultdict(dict)

    def note(subject: str, name: str, end: pd.Timestamp) -> None:
        label = f"the {name}" if str(name).endswith(SECTOR) else inputs.label(name)
        ended[subject]["the yield curve" if label == CURVE else label] = period_name(
            end, inputs.months, False
        )

    for name, end in _ends(model.regime_series(inputs)).items():
        own = name in inputs.growth or bool(model.pooling and name not in inputs.supporting)
        if end < results.dates[-1] - pd.DateOffset(months=_ENDED_MONTHS if own else late):
            note(f"The {'index' if own else 'probability'} lacks", name, end)
    read = [*model.outlook.leading, *[CURVE] * bool(model.outlook.curve)] if model.outlook else []
    last = results.probability_dates[-1]
    for name, end in _ends(inputs.leading.filter(read)).items():
        if end < last - pd.DateOffset(months=min(late, STALE_MONTHS)):
            use = "lacks" if end < last - pd.DateOffset(months=STALE_MONTHS) else "has old figures of"
            note(f"The outlook {use}", name, end)
    for subject, own in ended.items():
        if len(days := {*own.values()}) == 1:
            yield f"{subject} {joined([*own])}, whose figures end in {days.pop()}."
        else:
            each = [f"{label} in {day}" for label, day in own.items()]
            yield f"{subject} {len(own)} series, whose figures end early: {joined(each)}."


def _ends(table: pd.DataFrame) -> dict:
    return {name: end for name, own in table.items() if (end := own.last_valid_index()) is not None}
