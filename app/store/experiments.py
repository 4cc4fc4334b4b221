"""Stored experiments of the Lab page."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..errors import AppError
from .home import Home

FORMAT_VERSION = 1
KEPT = 20


@dataclass(frozen=True, eq=False)
class Experiment:
    """What `montecarlo.experiment` returned, with its test periods numbered from one."""

    stored: dict[str, Any]

    @property
    def periods(self) -> pd.RangeIndex:
        return pd.RangeIndex(1, len(self.stored["truth"]) + 1, name="period")

    @property
    def estimates(self) -> pd.DataFrame:
        return pd.DataFrame({"truth": self.stored["truth"], **self.stored["estimates"]}, index=self.periods)

    @property
    def projections(self) -> pd.DataFrame:
        paths = np.array(self.stored["paths"])
        origins, horizons = (
            np.repeat(self.periods, paths.shape[1]),
            np.tile(np.arange(paths.shape[1]) + 1, len(paths)),
        )
        return pd.DataFrame(
            {"origin": origins, "date": origins + horizons, "horizon": horizons, "index": paths.ravel()}
        )

    @property
    def downturns(self) -> list[tuple[int, int]]:
        edges = np.flatnonzero(np.diff([0, *(self.stored["regimes"] or []), 0]))
        return [(int(start) + 1, int(end) + 1) for start, end in edges.reshape(-1, 2)]


def save_experiment(home: Home, experiment_id: str, result: dict[str, Any]) -> None:
    """Store an experiment. Its name holds the settings, so listing experiments reads no file."""
    documents = home.documents("experiments")
    name = f"{experiment_id}-{result['process']}-{result['seed']}-{round(100 * result['prior_weight'])}"
    documents[name] = {"format": FORMAT_VERSION, **result}
    documents.keep_newest(KEPT)


def experiment_titles(home: Home) -> dict[str, str]:
    """Return each stored experiment's title by its id, newest first."""
    parts = {name: name.split("-") for name in home.documents("experiments").newest_first()}
    return {
        name: f"Process {p[3]}, seed {p[4]}, λ = {int(p[5]) / 100:g}"
        for name, p in parts.items()
        if len(p) == 6 and p[5].isdecimal()
    }


@lru_cache(maxsize=2)
def open_experiment(home: Home, name: str) -> Experiment:
    stored = home.documents("experiments").get(name)
    if not isinstance(stored, dict) or stored.get("format") != FORMAT_VERSION:
        raise AppError("This experiment is damaged, or was stored by a newer Cyclescope. Run it again.")
    return Experiment(stored)
