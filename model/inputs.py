"""What the model takes: growth rates on a complete grid of months or quarters."""

import numpy as np
import pandas as pd

from .errors import ModelError


def months_a_period(dates: pd.Index) -> int:
    steps = set(np.diff(dates.to_numpy().astype("datetime64[M]")).astype(int))
    if steps not in ({1}, {3}):
        raise ModelError("The model needs a row for every month or every quarter, oldest first.")
    return int(steps.pop())


def check_growth(growth: pd.DataFrame) -> None:
    if not isinstance(growth, pd.DataFrame) or not isinstance(growth.index, pd.DatetimeIndex):
        raise ModelError("The model takes a DataFrame of growth rates with dates as its index: panel.growth.")
    months_a_period(growth.index)
    if growth.shape[1] < 2:
        raise ModelError("The model needs two or more series.")
    for name, column in growth.items():
        if not pd.api.types.is_numeric_dtype(column) or np.isinf(column.astype(float)).any():
            raise ModelError(f"{name} holds values that are not finite numbers. Use NaN for a missing one.")
        if column.nunique() < 2:
            raise ModelError(f"{name} never changes, so it says nothing about the cycle. Leave it out.")
