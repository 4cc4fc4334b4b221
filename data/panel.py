"""A panel: the levels of a few series, how to turn each into growth, and where they came from."""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from .periods import Frequency, without_blank_ends
from .recessions import Chronology

Transform = Literal["log_diff", "diff", "none"]


@dataclass(frozen=True)
class SeriesSpec:
    """One column of a panel. `sign` is -1 for a series that rises in recessions."""

    name: str
    label: str
    transform: Transform = "log_diff"
    sign: int = 1


@dataclass(frozen=True)
class Provenance:
    """Where the figures came from, as the pages show it. `retrieved` is an ISO date."""

    kind: Literal["snapshot", "fred", "file"]
    description: str
    retrieved: str | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    """Levels on a complete monthly or quarterly grid, dated by first day, NaN where unpublished."""

    levels: pd.DataFrame
    series: tuple[SeriesSpec, ...]
    source: Provenance
    chronology: Chronology | None = None
    prior: pd.Series | None = None  # the user's own factor, in place of the Kalman one
    notes: tuple[str, ...] = ()  # what the user should know of how it was put together; not stored

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.levels.index)

    @cached_property
    def frequency(self) -> Frequency:
        return Frequency.of(self.dates)

    @property
    def quarterly(self) -> bool:
        return self.frequency.quarterly

    @property
    def growth(self) -> pd.DataFrame:
        """Each series transformed and signed; log differences are in percent."""
        growth = pd.DataFrame(
            {
                spec.name: spec.sign * transformed(self.levels[spec.name], spec.transform)
                for spec in self.series
            }
        )
        return growth.loc[growth.first_valid_index() : growth.last_valid_index()]

    @property
    def recessions(self) -> pd.Series | None:
        """1 in recession periods, or None for a panel without recession dates."""
        return None if self.chronology is None else self.chronology.indicator(self.dates)

    def recessions_known_on(self, day: pd.Timestamp) -> pd.Series | None:
        """The labels that had been announced by that day, and no later ones."""
        if self.chronology is None:
            return None
        known, trusted_through = self.chronology.announced_by(day)
        return known.indicator(self.dates[self.dates <= trusted_through])

    @property
    def fingerprint(self) -> str:
        """Equal for two panels that give the model the same input, wherever they came from."""
        content = {key: value for key, value in self.to_dict().items() if key != "source"}
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def to_dict(self) -> dict:
        """Plain JSON types, from which `from_dict` rebuilds the panel exactly."""
        return {
            "dates": [f"{day:%Y-%m-%d}" for day in self.dates],
            "series": [{**asdict(spec), "levels": _plain(self.levels[spec.name])} for spec in self.series],
            "source": asdict(self.source),
            "chronology": None if self.chronology is None else self.chronology.to_dict(),
            "prior": None if self.prior is None else _plain(self.prior.reindex(self.dates)),
        }

    @classmethod
    def from_dict(cls, stored: dict) -> "Panel":
        dates = pd.DatetimeIndex(stored["dates"], name="date")
        columns, chronology, prior = stored["series"], stored["chronology"], stored["prior"]
        return cls(
            pd.DataFrame({column["name"]: column["levels"] for column in columns}, index=dates, dtype=float),
            tuple(SeriesSpec(c["name"], c["label"], c["transform"], c["sign"]) for c in columns),
            Provenance(**stored["source"]),
            None if chronology is None else Chronology.from_dict(chronology),
            None if prior is None else pd.Series(prior, index=dates, dtype=float, name="prior"),
        )


def coverage(panel: Panel) -> pd.DataFrame:
    """For each series, its `first` and `last` period and the number of periods missing between: `gaps`."""
    spans = {spec.name: without_blank_ends(panel.levels[[spec.name]]) for spec in panel.series}
    rows = [(span.index[0], span.index[-1], int(span.isna().to_numpy().sum())) for span in spans.values()]
    return pd.DataFrame(rows, index=pd.Index(list(spans), name="series"), columns=["first", "last", "gaps"])


def transformed(levels: pd.Series, transform: Transform) -> pd.Series:
    if transform == "log_diff":
        return 100 * pd.Series(np.log(levels.where(levels > 0))).diff()
    return levels.diff() if transform == "diff" else levels


def _plain(values: pd.Series) -> list[float | None]:
    return [None if np.isnan(value) else float(value) for value in values]
