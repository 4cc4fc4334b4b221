"""Training and validation blocks, and the windows that lie wholly inside them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import FloatArray
from ..errors import ModelError
from ..linear.prior import Prepared
from ..settings import PAPER_BLOCKS, Blocks, Settings, blocks_text

Span = tuple[pd.Timestamp, pd.Timestamp]
VALIDATION_SHARE = 0.2
FEWEST_TRAINING_WINDOWS = 10
# Where the blocks sit, as shares of the sample. The newest periods always train.
_CENTRES = {1: (0.7,), 2: (0.3, 0.7), 3: (0.22, 0.51, 0.72)}


@dataclass(frozen=True, eq=False)
class Examples:
    inputs: FloatArray  # (period, series), gaps filled
    targets: FloatArray  # (period, series), NaN where the input was filled
    prior: FloatArray  # (period,), NaN where there is none
    train: np.ndarray  # window numbers
    validation: np.ndarray


def make_examples(prepared: Prepared, prior: FloatArray, held_out: np.ndarray, lags: int) -> Examples:
    enough = len(held_out) > lags
    train, validation = (
        windows_within(mask, lags) if enough else np.arange(0) for mask in (~held_out, held_out)
    )
    if len(train) < FEWEST_TRAINING_WINDOWS or not len(validation):
        raise ModelError(
            f"With {lags} lags, these {len(held_out)} periods leave {len(train)} windows to train on; "
            f"{FEWEST_TRAINING_WINDOWS} are the least. Use fewer lags or shorter validation blocks."
        )
    return Examples(prepared.inputs, prepared.published, prior, train, validation)


def choose_blocks(dates: pd.DatetimeIndex, settings: Settings, inherited: Blocks = ()) -> Blocks:
    """Return the settings' own blocks or, failing those, a fifth of the sample in up to three eras.

    A warm start keeps the `inherited` ones if it can, since its weights have trained on all else.
    """
    wanted = settings.validation or inherited
    if wanted and all(len(block) > settings.lags for block in _rows(dates, wanted)):
        return wanted
    if settings.validation and settings.validation != PAPER_BLOCKS:
        raise ModelError(
            f"Each validation block ({blocks_text(settings.validation)}) needs more than {settings.lags} "
            f"periods inside the data, which run from {dates[0]:%Y-%m} to {dates[-1]:%Y-%m}."
        )
    held = max(round(VALIDATION_SHARE * len(dates)), settings.lags + 2)
    count = min(3, max(1, held // (3 * settings.lags)))
    length, months = held // count, dates.strftime("%Y-%m")
    starts = (max(0, round(centre * len(dates) - length / 2)) for centre in _CENTRES[count])
    return tuple((months[start], months[min(start + length, len(dates)) - 1]) for start in starts)


def validation_mask(dates: pd.DatetimeIndex, blocks: Blocks) -> np.ndarray:
    mask = np.zeros(len(dates), dtype=bool)
    for rows in _rows(dates, blocks):
        mask[rows] = True
    return mask


def training_spans(dates: pd.DatetimeIndex, blocks: Blocks) -> tuple[list[Span], list[Span]]:
    """Return the first and last date of each training block, and of each validation block."""
    held = validation_mask(dates, blocks)
    runs = np.split(np.arange(len(dates)), np.flatnonzero(np.diff(held)) + 1)
    spans = [(dates[int(rows[0])], dates[int(rows[-1])]) for rows in runs]
    return spans[int(held[0]) :: 2], spans[1 - int(held[0]) :: 2]


def windows_within(allowed: np.ndarray, lags: int) -> np.ndarray:
    """Return the numbers of the windows whose periods, and the one that follows, are all allowed."""
    return np.flatnonzero(sliding_window_view(allowed, lags + 1).all(axis=1))


def windows_of(values: FloatArray, lags: int) -> FloatArray:
    """(period, ...) -> (window, period, ...), oldest period first. Window w ends at period w + lags - 1."""
    return np.ascontiguousarray(np.moveaxis(sliding_window_view(values, lags, axis=0), -1, 1))


def _rows(dates: pd.DatetimeIndex, blocks: Blocks) -> list[np.ndarray]:
    months = np.asarray(dates.strftime("%Y-%m"))
    return [np.flatnonzero((months >= first) & (months <= last)) for first, last in blocks]
