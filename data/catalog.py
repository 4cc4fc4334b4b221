"""What we know about the US series, and which of them each preset uses."""

import csv
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from .errors import DataError, listed, quoted

FIRST_MONTH = "1967-01-01"  # real sales start here


@dataclass(frozen=True)
class KnownSeries:
    label: str
    title: str
    publisher: str
    unit: str
    # Months by which the series usually trails the newest month, at the end of the following month.
    publication_lag: int = 0


@dataclass(frozen=True)
class SectorSeries:
    """A row of us_sectors.csv, which sorts FRED-MD's series of real activity into sectors."""

    group: str
    label: str
    unit: str
    transform: Any
    sign: int
    publication_lag: int
    on_fred: tuple[str, ...]  # the id, or two ids of which the first is divided by the second


def _us_sectors() -> dict[str, SectorSeries]:
    rows = list(csv.reader(Path(__file__).with_name("us_sectors.csv").read_text().splitlines()))[1:]
    return {
        name: SectorSeries(group, label, unit, transform, int(sign), int(lag), (*(ids or name).split("/"),))
        for name, group, label, unit, transform, sign, lag, ids in rows
    }


# The coincident series, of which the presets make their index.
KNOWN_SERIES = {
    "INDPRO": KnownSeries("Production", "Industrial production", "Federal Reserve Board", "index"),
    "CMRMTSPL": KnownSeries(
        "Sales", "Real manufacturing and trade sales", "St. Louis Fed, from BEA", "millions of dollars", 1
    ),
    "W875RX1": KnownSeries("Income", "Real personal income less transfers", "BEA", "billions of dollars"),
    "AWHMAN": KnownSeries("Hours", "Average weekly hours in manufacturing", "BLS", "hours"),
    "PAYEMS": KnownSeries("Payrolls", "Nonfarm payroll employment", "BLS", "thousands of jobs"),
}
US_SUPPORTING = {
    "PAYEMS": KNOWN_SERIES["PAYEMS"],
    "UNRATE": KnownSeries("Unemployment", "Unemployment rate", "BLS", "percent"),
    "ICSA": KnownSeries("Claims", "Initial claims for unemployment insurance", "Labor Department", "a week"),
    "RRSFS": KnownSeries("Retail sales", "Real retail sales", "Census Bureau and BLS", "millions of dollars"),
    "HOUST": KnownSeries("Housing starts", "Housing starts", "Census Bureau", "thousands of homes a year"),
    "DPCERA3M086SBEA": KnownSeries("Consumption", "Real personal consumption", "BEA", "index"),
}
US_LEADING = {
    "GS10": KnownSeries("10-year yield", "10-year Treasury yield", "Federal Reserve Board", "percent"),
    "TB3MS": KnownSeries("3-month rate", "3-month Treasury bill rate", "Federal Reserve Board", "percent"),
    "PERMIT": KnownSeries(
        "Building permits", "Building permits", "Census Bureau", "thousands of homes a year"
    ),
}
US_TARGET = "GDPC1"
_MILLIONS, _BILLIONS, _CENSUS = "millions of dollars", "billions of dollars a year", "Census Bureau"
# The monthly series that only the nowcast of GDP's parts reads. us_bridges.csv says which part each informs.
US_NOWCAST = {
    "BOPTEXP": KnownSeries("Exports", "Monthly exports", f"{_CENSUS} and BEA", _MILLIONS, 1),
    "BOPTIMP": KnownSeries("Imports", "Monthly imports", f"{_CENSUS} and BEA", _MILLIONS, 1),
    "IQ": KnownSeries("Export prices", "Export price index", "BLS", "index"),
    "IR": KnownSeries("Import prices", "Import price index", "BLS", "index"),
    "CPIAUCSL": KnownSeries("Consumer prices", "Consumer price index", "BLS", "index"),
    "BUSINV": KnownSeries("Business inventories", "Total business inventories", _CENSUS, _MILLIONS, 1),
    "AMDMTI": KnownSeries("Durable goods inventories", "Inventories of durable goods", _CENSUS, _MILLIONS),
    "AMDMVS": KnownSeries("Durable goods shipments", "Shipments of durable goods", _CENSUS, _MILLIONS),
    "TTLCONS": KnownSeries("Construction", "Construction spending", _CENSUS, f"{_MILLIONS} a year", 1),
}
# GDP's quarterly parts: as the BEA's contributions to growth, and as levels, which is all that FRED-QD has.
US_CONTRIBUTIONS = {
    f"{code}RY2Q224SBEA": KnownSeries(
        f"Contribution of {what}", f"Contribution of {what} to GDP growth", "BEA", "percentage points"
    )
    for code, what in {
        "DPCE": "consumption",
        "A007": "fixed investment",
        "A011": "housing",
        "A014": "inventories",
        "A019": "net exports",
        "A822": "government",
    }.items()
}
US_PARTS = US_CONTRIBUTIONS | {
    name: KnownSeries(f"Real {what}", f"Real {what} in GDP", "BEA", _BILLIONS)
    for name, what in {
        "PCECC96": "consumer spending",
        "PNFIC1": "business investment",
        "PRFIC1": "housing investment",
        "CBIC1": "change in inventories",
        "EXPGSC1": "exports",
        "IMPGSC1": "imports",
        "GCEC1": "government spending",
    }.items()
}
US_SERIES = {
    **KNOWN_SERIES,
    **US_SUPPORTING,
    **US_LEADING,
    US_TARGET: KnownSeries("GDP", "Real gross domestic product", "BEA", _BILLIONS),
    **US_NOWCAST,
    **US_PARTS,
}
US_SECTORS = _us_sectors()
WEEKLY_ON_FRED = frozenset({"ICSA"})
# What FRED-MD or the Philadelphia Fed has for a FRED series: a twin, or a nominal series and its prices.
_PRICES = "CPIAUCSL"
STAND_INS = {
    "ICSA": ("CLAIMSx",),
    "RRSFS": ("RETAILx", _PRICES),
    US_TARGET: ("ROUTPUT",),
    "ACOGNO_REAL": ("ACOGNO", _PRICES),
    **{f"{name}_REAL": (f"{name}x", _PRICES) for name in ("AMDMNO", "ANDENO", "AMDMUO")},
    "BUSINV": ("BUSINVx",),
    "PNFIC1": ("PNFIx",),
    "PRFIC1": ("PRFIx",),
}
# Further twins, which serve in vintages alone. In a user's own file they are series in their own right.
VINTAGE_STAND_INS = {
    "DPCERA3M086SBEA": ("PCEC96",),
    "RRSFS": ("RSAFS", _PRICES),
    "AMDMNO_REAL": ("DGORDER", _PRICES),
}

_STOCK_WATSON = ("INDPRO", "CMRMTSPL", "W875RX1", "AWHMAN")
WIDE = "wide"  # the preset whose index is made of sectors
PRESET_SERIES = {
    "default": _STOCK_WATSON,
    "broad": (*_STOCK_WATSON, "PAYEMS"),
    "paper": _STOCK_WATSON,
    WIDE: tuple(US_SECTORS),
}

RECESSION_ID = "USREC"

# Other FRED ids of US activity: a panel made of these can take the NBER's dates without being asked.
US_IDS = frozenset({*US_SERIES, "PCEC96", "RPI", "IPMAN", "MANEMP", "TCU"})

ALFRED_COLUMN = re.compile(r"([A-Za-z0-9]+)_((?:19|20)\d\d[01]\d[0-3]\d)")  # id, vintage day

_SPELLINGS = {name: name for name in (*KNOWN_SERIES, RECESSION_ID)} | {"CMRMTSPLX": "CMRMTSPL"}


def catalog_name(name: str) -> str:
    """The FRED id of a known series, in any letter case or as FRED-MD spells it; any other name as it is."""
    return _SPELLINGS.get(name.upper(), name)


def label_of(name: str) -> str:
    return US_SERIES[name].label if name in US_SERIES else "GDP" if name == "gdp" else name


def preset_series(preset: str) -> tuple[str, ...]:
    if preset not in PRESET_SERIES:
        raise DataError(f"There is no preset {quoted(preset)}. Choose one of {listed(PRESET_SERIES)}.")
    return PRESET_SERIES[preset]


def with_stand_ins(levels: pd.DataFrame, stand_ins: Mapping[str, Sequence[str]] = STAND_INS) -> pd.DataFrame:
    """Adds each FRED series that the levels lack, if they hold what stands in for it."""
    made = {
        name: made_of(levels, parts)
        for name, parts in stand_ins.items()
        if name not in levels.columns and set(parts) <= set(levels.columns)
    }
    return pd.concat([levels, pd.DataFrame(made)], axis=1) if made else levels


def made_of(levels: pd.DataFrame, parts: Sequence[str]) -> pd.Series:
    """Return the one series named, or the first divided by the second. Prices count as 100 in their base."""
    first, *divisor = parts
    scale = 100 if divisor == [_PRICES] else 1
    return levels[first] / levels[divisor[0]] * scale if divisor else levels[first]


def us_groups(names: Collection[str]) -> dict[str, str]:
    """Return the sector of each of these series that is one of FRED-MD's."""
    return {name: each.group for name, each in US_SECTORS.items() if name in names}


def is_us_database(names: Collection[str]) -> bool:
    """Return whether the names are those of FRED-MD, of which even an early vintage has this many."""
    return 2 * len(US_SECTORS.keys() & set(names)) > len(US_SECTORS)
