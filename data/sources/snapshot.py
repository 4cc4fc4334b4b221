"""The bundled data, for use without a FRED key.

The figures are from the FRED-MD vintage 2026-08 (McCracken and Ng, Federal Reserve Bank of St. Louis), which
compiles them from the publishers in `catalog`. Claims, real retail sales and real orders are made of their
stand-ins there. GDP is the BEA's, of the same month.
"""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..panel import Provenance
from ..table import Table
from .source import Source


class Snapshot(Source):
    @property
    def provenance(self) -> Provenance:
        return Provenance(
            "snapshot", "Bundled snapshot, FRED-MD vintage 2026-08 (McCracken and Ng, St. Louis Fed)"
        )

    def fetch(self, names: Sequence[str]) -> Table:
        levels = pd.read_csv(Path(__file__).with_name("snapshot.csv"), index_col="date", parse_dates=True)
        return Table("The snapshot", levels[list(names)])
