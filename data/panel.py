"""A panel: the levels of a few series, how to turn each into growth, and where they came from."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from .periods import Frequency, month_numbers, without_blank_ends
from .recessions import Chronology

Transform = Literal["log_diff", "diff", "none"]
# Of a series: it makes the index, informs the probability and the nowcast, or is what is nowcast.
Role = Literal["index", "supporting", "target"]


@dataclass(frozen=True)
class SeriesSpec:
    """One column of a panel. `sign` is -1 for a series that rises in recessions."""

    name: str
    label: str
    transform: Transform = "log_diff"
    sign: int = 1
    role: Role = "index"


@dataclass(frozen=True)
class Provenance:
    """Where the figures came from, as the pages show it. `retrieved` is an ISO date."""

    kind: Literal["snapshot", "fred", "file"]
    description: str
    retrieved: str | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    """Levels on a complete monthly or quarterly grid, dated by first day, NaN where unpublished.

    `levels` and `series` are the index's alone. The others may run on later; a quarterly target has its
    figure in the quarter's first month.
    """

    levels: pd.DataFrame
    series: tuple[SeriesSpec, ...]
    source: Provenance
    chronology: Chronology | None = None
    prior: pd.Series | None = None  # the user's own factor, in place of the Kalman one
    notes: tuple[str, ...] = ()  # what the user should know of how it was put together; not stored
    other_levels: pd.DataFrame = field(default_factory=pd.DataFrame)
    other_series: tuple[SeriesSpec, ...] = ()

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
    def all_series(self) -> tuple[SeriesSpec, ...]:
        return (*self.series, *self.other_series)

    @property
    def all_levels(self) -> pd.DataFrame:
        return self.levels.join(self.other_levels, how="outer") if self.other_series else self.levels

    def in_role(self, role: Role) -> list[SeriesSpec]:
        return [spec for spec in self.all_series if spec.role == role]

    @property
    def growth(self) -> pd.DataFrame:
        """Each series of the index, transformed and signed; log differences are in percent."""
        return without_blank_ends(_growth(self.levels, self.series))

    @property
    def supporting(self) -> pd.DataFrame:
        """The same for the supporting series. It has no columns if there are none."""
        return without_blank_ends(_growth(self.all_levels, self.in_role("supporting")))

    def with_levels(self, levels: pd.DataFrame) -> "Panel":
        """The same settings on other figures, unchecked. A series that they lack is blank."""
        own, others = (
            levels.reindex(columns=[spec.name for spec in specs])
            for specs in (self.series, self.other_series)
        )
        own = without_blank_ends(own)
        return replace(self, levels=own, other_levels=_without_blank_end(others.loc[own.index[0] :]))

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
        others = {"others": _stored(self.other_levels, self.other_series)} if self.other_series else {}
        return {
            **_stored(self.levels, self.series),
            "source": asdict(self.source),
            "chronology": None if self.chronology is None else self.chronology.to_dict(),
            "prior": None if self.prior is None else _plain(self.prior.reindex(self.dates)),
            **others,
        }

    @classmethod
    def from_dict(cls, stored: dict) -> "Panel":
        (levels, series), chronology, prior = _restored(stored), stored["chronology"], stored["prior"]
        return cls(
            levels,
            series,
            Provenance(**stored["source"]),
            None if chronology is None else Chronology.from_dict(chronology),
            None if prior is None else pd.Series(prior, index=levels.index, dtype=float, name="prior"),
            (),
            *_restored(stored.get("others", {"dates": [], "series": []})),
        )


def coverage(panel: Panel) -> pd.DataFrame:
    """For each series, its `first` and `last` period and the number of periods missing between: `gaps`."""
    rows, levels = {}, panel.all_levels
    for spec in panel.all_series:
        dates = levels[spec.name].dropna().index
        steps = np.diff(month_numbers(dates)) // (3 if spec.role == "target" else panel.frequency.months)
        rows[spec.name] = dates[0], dates[-1], int((steps - 1).sum())
    return pd.DataFrame.from_dict(rows, "index", columns=["first", "last", "gaps"]).rename_axis("series")


def transformed(levels: pd.Series, transform: Transform) -> pd.Series:
    if transform == "log_diff":
        return 100 * pd.Series(np.log(levels.where(levels > 0))).diff()
    return levels.diff() if transform == "diff" else levels


def _growth(levels: pd.DataFrame, specs: Sequence[SeriesSpec]) -> pd.DataFrame:
    columns = {spec.name: spec.sign * transformed(levels[spec.name], spec.transform) for spec in specs}
    return pd.DataFrame(columns, index=levels.index)


def _without_blank_end(levels: pd.DataFrame) -> pd.DataFrame:
    last = levels.last_valid_index()
    return levels.iloc[:0] if last is None else levels.loc[:last]


def _stored(levels: pd.DataFrame, specs: Sequence[SeriesSpec]) -> dict:
    """Fields at their defaults are left out, but for the first four, so a fingerprint outlives new fields."""

    def column(spec: SeriesSpec) -> dict:
        usual = dict(list(asdict(SeriesSpec("", "")).items())[4:])
        kept = {key: value for key, value in asdict(spec).items() if key not in usual or value != usual[key]}
        return kept | {"levels": _plain(levels[spec.name])}

    return {"dates": [f"{day:%Y-%m-%d}" for day in levels.index], "series": [*map(column, specs)]}


def _restored(stored: dict) -> tuple[pd.DataFrame, tuple[SeriesSpec, ...]]:
    dates, columns = pd.DatetimeIndex(stored["dates"], name="date"), stored["series"]
    return (
        pd.DataFrame({column["name"]: column["levels"] for column in columns}, index=dates, dtype=float),
        tuple(SeriesSpec(**{key: each[key] for key in each if key != "levels"}) for each in columns),
    )


def _plain(values: pd.Series) -> list[float | None]:
    return [None if np.isnan(value) else float(value) for value in values]
