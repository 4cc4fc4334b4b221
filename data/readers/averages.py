"""Monthly means of daily and weekly figures."""

import numpy as np

_HOLIDAYS = 11  # the longest gap, in days, that a run of public holidays leaves in daily figures
_MONTH, _DAY = np.dtype("datetime64[M]"), np.dtype("datetime64[D]")


def monthly_means(days: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """Of figures on ascending days: the whole months, their means, and how many months were not whole."""
    months, inverse = np.unique(days.astype(_MONTH), return_inverse=True)
    means = np.bincount(inverse, values) / np.bincount(inverse)
    gaps = np.diff(days).astype(int)
    step = int(np.median(gaps))
    before, after = _neighbours(days, step)
    whole = (months != before[0].astype(_MONTH)) & (months != after[-1].astype(_MONTH))
    for hole in np.flatnonzero(gaps > max(_HOLIDAYS, 1.5 * step)):
        whole[inverse[hole]] &= after[hole].astype(_MONTH) != months[inverse[hole]]
        whole[inverse[hole + 1]] &= before[hole + 1].astype(_MONTH) != months[inverse[hole + 1]]
    return months[whole], means[whole], int((~whole).sum())


def _neighbours(days: np.ndarray, step: int) -> tuple[np.ndarray, np.ndarray]:
    """For each day, those on which the figures before and after it would be due."""
    if step > 1 or not np.is_busday(days).all():
        return days - np.timedelta64(step, "D"), days + np.timedelta64(step, "D")
    new_years = np.unique(days.astype("datetime64[Y]")).astype(_DAY)
    return np.busday_offset(days, -1, "forward", holidays=new_years), np.busday_offset(days, 1)
