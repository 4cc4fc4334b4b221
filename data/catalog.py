"""What we know about the US coincident series, and which of them each preset uses."""

from dataclasses import dataclass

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
