"""A made-up wide economy whose cycle and sectors are known."""

import numpy as np
import pandas as pd

SECTORS = ("factory", "labour", "shop", "building")


def wide_economy(seed=0, each=8, periods=200):
    """Return growth by series, their sectors, and the true cycle. Some series start late or end early."""
    rng, dates = np.random.default_rng(seed), pd.date_range("2005", periods=periods, freq="MS", name="date")
    cycle = pd.Series(rng.normal(size=periods), dates).ewm(alpha=0.25).mean() * 2.5
    growth, groups = {}, {}
    for sector in SECTORS:
        own = pd.Series(rng.normal(size=periods), dates).ewm(alpha=0.5).mean() * 1.5
        for number in range(each):
            name, noise = f"{sector} {number}", rng.normal(size=periods)
            growth[name], groups[name] = 0.2 + rng.uniform(0.3, 2) * (cycle + own + noise), sector
    growth = pd.DataFrame(growth)
    growth.iloc[: periods - 40, 1] = growth.iloc[50:, 2] = growth.iloc[-1, 3:6] = np.nan
    return growth, groups, cycle


def levels_of(growth):
    return (100 * np.exp(growth.fillna(0).cumsum() / 100)).where(growth.notna())
