"""The bundled data, for use without a FRED key.

The figures are from the FRED-MD vintage 2026-08 (McCracken and Ng, Federal Reserve Bank of St. Louis), which
compiles them from the publishers in `catalog`. Claims, real retail sales and real orders are made of their
stand-ins there. GDP is the BEA's, of the same month.

FRED-MD has no trade and no parts of GDP. Those are the agencies' figures of late 2026, cut to the periods
that were out in August. They are copied from the FRED downloads in two public repositories on GitHub:
cool1990/Invest_Dashboard_V2 (contributions) and BlueMarginalist/MacroDashBoard (levels, trade, its prices).
"""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..catalog import US_PARTS
from ..panel import Provenance
from ..table import Table
from .source import Source

_LATER = {*US_PARTS, "BOPTEXP", "BOPTIMP", "IQ", "IR"}


class Snapshot(Source):
    @property
    def provenance(self) -> Provenance:
        return Provenance(
            "snapshot", "Bundled snapshot, FRED-MD vintage 2026-08 (McCracken and Ng, St. Louis Fed)"
        )

    def provenance_of(self, name: str) -> Provenance:
        later = "Bundled snapshot, BEA, Census Bureau and BLS figures as revised in late 2026"
        return Provenance("snapshot", later) if name in _LATER else self.provenance

    def fetch(self, names: Sequence[str]) -> Table:
        levels = pd.read_csv(Path(__file__).with_name("snapshot.csv"), index_col="date", parse_dates=True)
        return Table("The snapshot", levels.filter(list(names)))
