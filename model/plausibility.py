"""Checks that the inputs really are growth rates. A model would train on anything without complaint."""

import warnings

import numpy as np
import pandas as pd

from .errors import ModelError
from .inputs import CURVE, Inputs, months_a_period

_OTHER_SCALE = 15  # times larger or smaller than in training; 2020 itself stays below
_OTHER_SCALE_ALIKE = 3  # the same, over the same periods, where only revisions can differ
_FEWEST = 12  # figures from which to judge


class InputWarning(UserWarning):
    """Warns of a series that can be used, but is probably not what the user meant."""


def check_kinds(inputs: Inputs) -> None:
    """Refuses a quarterly series among monthly ones, and warns of levels."""
    monthly = months_a_period(inputs.growth.index) == 1
    frames = inputs.grouped, inputs.leading, inputs.together
    for name, column in {name: own for frame in frames for name, own in frame.items()}.items():
        values = column.dropna()
        if len(values) < _FEWEST or values.nunique() < 2:
            continue
        quarters = values.groupby(pd.DatetimeIndex(values.index).to_period("Q"))
        remedy = "Leave it out, or make every series quarterly."
        if monthly and quarters.size().max() == 1:
            raise ModelError(f"{name} is quarterly, and the other series are monthly. {remedy}")
        if monthly and (quarters.nunique() == 1).all() and values.nunique() > _FEWEST:
            _warn(f"{name} looks quarterly: it repeats one figure through each quarter. {remedy}")
        elif name != CURVE and _is_level(values):
            _warn(
                f"{name} looks like a level, from {values.iloc[0]:g} to {values.iloc[-1]:g}, and the model "
                "takes growth rates. Pass panel.growth, or 100 * np.log(levels).diff()."
            )


def check_units(new: Inputs, trained: Inputs) -> None:
    """Refuses a series on another scale than in training. Without periods in common, it can only warn."""
    frames = (new.grouped, trained.grouped), (new.leading, trained.leading), (new.together, trained.together)
    pairs = {name: (own, then[name]) for now, then in frames for name, own in now.items() if name in then}
    if new.target is not None and trained.target is not None:
        pairs["The target"] = new.target, trained.target
    for name, pair in pairs.items():
        now, then = (each.dropna() for each in pair)
        shared = now.index.intersection(then.index)
        if sure := len(shared) >= _FEWEST:
            now, then = now[shared], then[shared]
        sizes = [float(each.abs().quantile(0.75)) for each in (now, then)]
        limit = _OTHER_SCALE_ALIKE if sure else _OTHER_SCALE
        if now.empty or not all(sizes) or abs(np.log(sizes[0] / sizes[1])) < np.log(limit):
            continue
        smaller = sizes[0] < sizes[1]
        message = (
            f"{name} is about {max(sizes) / min(sizes):,.0f} times {'smaller' if smaller else 'larger'} than "
            "when the model was trained. Give it in the same unit, or train anew. "
        ) + (
            "Fractions become percent when multiplied by 100." if smaller else "Levels are not growth rates."
        )
        if sure:
            raise ModelError(message)
        _warn(message)


def _is_level(values: pd.Series) -> bool:
    """Return whether a series looks like a level: one sign, and either nearly constant or very persistent."""
    size, spread = abs(values.mean()), values.std()
    one_sign = values.min() > 0 or values.max() < 0
    return bool(one_sign and (size > 8 * spread or values.diff().std() < 0.3 * spread))


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)
