"""What we know about the US coincident series, and which of them each preset uses."""

import re
from dataclasses import dataclass

from .errors import DataError, listed, quoted

FIRST_MONTH = "1967-01-01"  # real sales start here


@dataclass(frozen=True)
class KnownSeries:
    label: str
    title: str
    publisher: str
    # Months by which the series usually trails the newest month, at the end of the following month.
    publication_lag: int


KNOWN_SERIES = {
    "INDPRO": KnownSeries("Production", "Industrial production", "Federal Reserve Board", 0),
    "CMRMTSPL": KnownSeries("Sales", "Real manufacturing and trade sales", "St. Louis Fed, from BEA", 1),
    "W875RX1": KnownSeries("Income", "Real personal income less transfers", "BEA", 0),
    "AWHMAN": KnownSeries("Hours", "Average weekly hours in manufacturing", "BLS", 0),
    "PAYEMS": KnownSeries("Payrolls", "Nonfarm payroll employment", "BLS", 0),
}

_STOCK_WATSON = ("INDPRO", "CMRMTSPL", "W875RX1", "AWHMAN")
PRESET_SERIES = {"default": _STOCK_WATSON, "broad": (*_STOCK_WATSON, "PAYEMS"), "paper": _STOCK_WATSON}

RECESSION_ID = "USREC"

# Other FRED ids of US activity: a panel made of these can take the NBER's dates without being asked.
US_IDS = frozenset(
    {*KNOWN_SERIES, "UNRATE", "GDPC1", "PCEC96", "PCECC96", "RPI", "RRSFS", "IPMAN", "MANEMP", "HOUST", "TCU"}
)

ALFRED_COLUMN = re.compile(r"([A-Za-z0-9]+)_((?:19|20)\d\d[01]\d[0-3]\d)")  # id, vintage day

_SPELLINGS = {name: name for name in (*KNOWN_SERIES, RECESSION_ID)} | {"CMRMTSPLX": "CMRMTSPL"}


def catalog_name(name: str) -> str:
    """The FRED id of a known series, in any letter case or as FRED-MD spells it; any other name as it is."""
    return _SPELLINGS.get(name.upper(), name)


def label_of(name: str) -> str:
    return KNOWN_SERIES[name].label if name in KNOWN_SERIES else name


def preset_series(preset: str) -> tuple[str, ...]:
    if preset not in PRESET_SERIES:
        raise DataError(f"There is no preset {quoted(preset)}. Choose one of {listed(PRESET_SERIES)}.")
    return PRESET_SERIES[preset]
