"""Which series rise in recessions, judged by their names and by how they move together."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..catalog import KNOWN_SERIES
from ..limits import MAX_WIDE_SERIES

_RISES = re.compile(
    r"unemp|unrate|^(uemp|lrun|lrhu|lmun|une_)|jobless|claims|^icsa\b|arbeitslos|ch[oô]m[ae]|desempl|disoccup",
    re.I,
)
_FALLS = re.compile(r"produ[ck]|output|retail|sales|umsatz|employ|payroll|hours|import|export|orders", re.I)
_SPAN = 6  # periods that a supporting series is averaged over, since it may lead or lag


def suggest_signs(index: pd.DataFrame, supporting: pd.DataFrame, titles: Mapping[str, str]) -> dict[str, int]:
    """Return each series' sign, from growth rates. Supporting series do not affect the index's signs."""
    words = {name: f"{name} {titles.get(name, '')}" for name in (*index.columns, *supporting.columns)}
    signs = _sides(index, words)

    def slow(growth: pd.DataFrame) -> pd.DataFrame:
        return (growth.rank(pct=True) - 0.5).rolling(_SPAN, min_periods=_SPAN // 2).mean()

    activity = slow(index * pd.Series(signs)).mean(axis=1)
    with np.errstate(all="ignore"):  # a constant series has no correlation
        for name, values in slow(supporting).items():
            against = values.corr(activity, min_periods=12) < -4 / np.sqrt(max(values.count(), 1))
            signs[str(name)] = -1 if against else 1
    return signs | _by_name(list(signs), words)


def _by_name(names: list[str], words: dict[str, str]) -> dict[str, int]:
    def rises(name: str) -> bool:
        # A table's title, such as "Employment and unemployment", may be in the title of each of its series.
        telling = not all(map(_RISES.search, words.values())) and not _FALLS.match(name)
        return bool(_RISES.search(words[name] if telling else name))

    return {name: -1 for name in names if rises(name)} | {name: 1 for name in names if name in KNOWN_SERIES}


def _sides(growth: pd.DataFrame, words: dict[str, str]) -> dict[str, int]:
    """Return each series' sign on the first principal component, oriented by names or else by loadings."""
    names = list(growth.columns)
    named = _by_name(names, words)
    if not 1 < len(names) <= MAX_WIDE_SERIES:
        return dict.fromkeys(names, 1) | named
    # Ranks, so that a few months like April 2020 do not decide alone.
    correlation = growth.rank().corr(min_periods=12).fillna(0).to_numpy()
    variances, components = np.linalg.eigh(correlation)
    loadings = components[:, -1]
    hints = {name: 1 for name in names if _FALLS.search(words[name])} | named
    by_name = sum(hints.get(name, 0) * loading for name, loading in zip(names, loadings, strict=True))
    # A named series that hardly moves with the others cannot say which way is up.
    votes = (by_name * (abs(by_name) > 0.2), np.round(loadings @ np.abs(loadings), 9), loadings[0], 1)
    loadings = loadings * np.sign(next(vote for vote in votes if vote))
    # Each series' correlation with the component once its own part is taken out.
    rest_variance = variances[-1] * (1 - 2 * loadings**2) + loadings**2
    with_the_rest = (variances[-1] - 1) * loadings / np.sqrt(np.maximum(rest_variance, 1e-9))
    noise = 2.5 / np.sqrt(np.maximum(growth.count().to_numpy(), 1))
    against = (with_the_rest < -noise) & (loadings < 0)
    return {name: -1 if flag else 1 for name, flag in zip(names, against, strict=True)} | named
