"""The bundled data, for use without a FRED key.

The figures are five columns of the FRED-MD vintage 2026-08 (McCracken and Ng, Federal Reserve Bank of
St. Louis), which compiles them from the Federal Reserve Board, the BEA and the BLS.
"""

from collections.abc import Sequence
from importlib.resources import files

import pandas as pd

from .catalog import KNOWN_SERIES
from .panel import Panel, SeriesSpec, Source
from .recessions import NBER

SOURCE = Source("snapshot", "Bundled snapshot, FRED-MD vintage 2026-08 (McCracken and Ng, St. Louis Fed)")


def snapshot_panel(ids: Sequence[str]) -> Panel:
    with (files("cyclescope.data") / "snapshot.csv").open("rb") as stream:
        levels = pd.read_csv(stream, index_col="date", parse_dates=True)
    specs = tuple(SeriesSpec(name, KNOWN_SERIES[name].label) for name in ids)
    return Panel(levels[list(ids)].dropna(how="all"), specs, SOURCE, NBER)
