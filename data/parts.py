"""The parts of US GDP: their published contributions to growth, and the monthly series that foretell them."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .catalog import US_CONTRIBUTIONS, US_PARTS, US_TARGET

BRIDGES = pd.read_csv(Path(__file__).with_name("us_bridges.csv"), keep_default_na=False)
BRIDGE_SERIES = tuple(dict.fromkeys(" ".join([*BRIDGES["series"], *BRIDGES["deflator"]]).split()))
ROUNDING = 0.06  # points by which contributions of one vintage can miss GDP's growth


class Parts(NamedTuple):
    published: pd.DataFrame  # by quarter, each part's contribution to annualised growth, in points
    monthly: pd.DataFrame  # the growth of the series that the bridges name
    bridges: pd.DataFrame  # part, series, deflator, sign, timing


def usable_parts(names: Collection[str]) -> list[str]:
    """Return the parts of GDP among the names if `contributions` can make all six of them, or else none."""
    levels = US_PARTS.keys() - US_CONTRIBUTIONS.keys() - {"CBIC1"}  # inventories are what the others leave
    official = set(US_CONTRIBUTIONS)
    if "PRFIC1" in names:  # housing's contribution then follows from its level
        official.remove("A011RY2Q224SBEA")
    enough = official <= set(names) or levels <= set(names)
    return [name for name in US_PARTS if name in names] if enough else []


def contributions(quarters: pd.DataFrame, growth: pd.Series) -> pd.DataFrame:
    """Return each part's contribution to GDP's `growth`, for the quarters in which all six can be had.

    They are the BEA's own where those sum to that growth, and else follow from chained-dollar levels.
    Where the levels are lacking too, the BEA's of another vintage serve, and do not sum to it.
    `stockbuilding` is the change in inventories, in the same points. It is NaN where that is not held.
    """
    held = quarters.reindex(index=growth.index, columns=list(US_PARTS))
    change = quarters.reindex(columns=[*US_PARTS, US_TARGET]).diff().reindex(growth.index)
    share = 400 / quarters[US_TARGET].shift().reindex(growth.index)
    points = change.mul((growth / change[US_TARGET]).where(growth.abs() > 1e-6, share), axis=0)
    derived = pd.DataFrame(
        {
            "consumption": points["PCECC96"],
            "business_investment": points["PNFIC1"],
            "housing": points["PRFIC1"],
            "net_exports": points["EXPGSC1"] - points["IMPGSC1"],
            "government": points["GCEC1"],
        }
    )
    # Chained dollars do not add up, and FRED-QD has no real change in inventories.
    derived.insert(3, "inventories", growth - derived.sum(axis=1, skipna=False))
    housing = held["A011RY2Q224SBEA"].fillna(derived["housing"])
    official = pd.DataFrame(
        {
            "consumption": held["DPCERY2Q224SBEA"],
            "business_investment": held["A007RY2Q224SBEA"] - housing,
            "housing": housing,
            "inventories": held["A014RY2Q224SBEA"],
            "net_exports": held["A019RY2Q224SBEA"],
            "government": held["A822RY2Q224SBEA"],
        }
    )
    adds_up = (official.sum(axis=1, skipna=False) - growth).abs() <= ROUNDING
    parts = official.where(adds_up | derived["inventories"].isna(), derived, axis=0).dropna()
    return parts.assign(stockbuilding=(held["CBIC1"] * share).reindex(parts.index))


def from_levels(parts: pd.DataFrame, levels: pd.DataFrame) -> bool:
    """Return whether `contributions` worked out any of these quarters' parts from levels."""
    official = levels.reindex(index=parts.index, columns=["A014RY2Q224SBEA"]).iloc[:, 0]
    return bool((parts["inventories"] != official)[parts["inventories"].notna()].any())


def private_share(levels: pd.DataFrame) -> float | None:
    """Return the newest share in GDP of final sales to private domestic purchasers, if the levels tell it."""
    both = levels.reindex(columns=["PCECC96", "PNFIC1", "PRFIC1", US_TARGET]).dropna()
    return float(both.iloc[-1, :3].sum() / both.iloc[-1, 3]) if len(both) else None  # type: ignore[operator]
