"""A panel: the levels of a few series, how to turn each into growth, and where they came from."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from .catalog import KNOWN_SERIES, US_SECTORS
from .coverage import series_html
from .parts import BRIDGE_SERIES, BRIDGES, Parts, contributions
from .periods import QUARTERLY, EarlyFigure, Frequency, month_numbers, without_blank_ends
from .recessions import Chronology
from .seasons import adjusted

OTHER_UNIT = 5  # a level that jumps by more than this factor has changed its unit
LARGEST_JUMP = 20  # the same for weekly claims, which rose twelvefold in March 2020
_BESIDE_THE_FIGURES = ("source", "other_sources", "held_out", "overran", "groups", "stale")

Transform = Literal["log_diff", "diff", "none", "annualised"]  # the last is "none" at an annual rate
AS_GIVEN: tuple[Transform, ...] = ("none", "annualised")  # for series that are growth rates already
# Of a series: it makes the index, informs the probability and the nowcast, is what is nowcast, or is only
# pooled into its sector. In a wide panel no series has the first role, and the sectors make the index.
# The next four inform the outlook alone. The yield curve is the spread, or else the long rate less the short.
# The last two serve the nowcast of US GDP by its parts: a monthly series that only it reads, and a part.
Role = Literal[
    "index",
    "supporting",
    "target",
    "sector",
    "leading",
    "spread",
    "long_rate",
    "short_rate",
    "nowcast",
    "part",
]
QUARTERLY_ROLES: tuple[Role, ...] = ("target", "part")
PARTS_ROLES: tuple[Role, ...] = ("nowcast", "part")
RATE_ROLES: tuple[Role, ...] = ("spread", "long_rate", "short_rate")
LEADING_ROLES: tuple[Role, ...] = ("leading", *RATE_ROLES)
CURVE = "yield_curve"  # its column in `Panel.leading`, by which the model knows it


@dataclass(frozen=True)
class SeriesSpec:
    """One column of a panel. `sign` is -1 for a series that rises in recessions."""

    name: str
    label: str
    transform: Transform = "log_diff"
    sign: int = 1
    role: Role = "index"
    seasonal: bool = False  # so that we adjust it
    breaks: tuple[str, ...] = ()  # the months, like 2015-01, of breaks in level that are bridged
    title: str = ""  # these two as its source gave them
    unit: str = ""
    by_hand: bool = False  # from a file of its own, so that no service is asked for it by name


@dataclass(frozen=True)
class Provenance:
    """Where the figures came from, as the pages show it. `retrieved` is an ISO date."""

    kind: Literal["snapshot", "fred", "fred-md", "oecd", "file"]
    description: str
    retrieved: str | None = None

    @property
    def is_freds(self) -> bool:
        """Whether the figures are FRED's, by whichever way they came."""
        return self.kind in ("snapshot", "fred", "fred-md")


@dataclass(frozen=True)
class HeldOut:
    """A figure that is too wild to believe, and so is missing from the panel's levels."""

    series: str
    date: str  # ISO
    value: float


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
    held_out: tuple[HeldOut, ...] = ()
    other_sources: Mapping[str, Provenance] = field(default_factory=dict)  # of series not from `source`
    # Series that came with figures for the future. Their last ones are suspect, so an update may drop them.
    overran: tuple[str, ...] = ()
    groups: Mapping[str, str] = field(default_factory=dict)  # each series' sector, where that is known
    early: Mapping[str, EarlyFigure] = field(default_factory=dict)  # by supporting series
    stale: tuple[str, ...] = ()  # series that their source failed to give, and has not given since

    def __repr__(self) -> str:
        span = " to ".join(map(self.frequency.code, self.dates[[0, -1]]))
        series = f"{len(self.all_series)} {self.frequency} series, {len(self.series)} in the index"
        return f"<Panel: {series}, {span}>"

    def _repr_html_(self) -> str:
        return series_html(self)

    @property
    def is_wide(self) -> bool:
        """Whether the index is made of sectors, as the `wide` preset makes it."""
        return self.series[0].role == "sector"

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

    @property
    def levels_so_far(self) -> pd.DataFrame:
        """Every series, with its early figure if it has one."""
        levels = self.all_levels.copy()
        for name, each in self.early.items():
            levels.loc[pd.Timestamp(each.date), name] = each.value
        return levels

    @property
    def received_levels(self) -> pd.DataFrame:
        """Every series as its source gave it, which includes the figures that are held out."""
        levels = self.all_levels.copy()
        for each in self.held_out:
            levels.loc[pd.Timestamp(each.date), each.series] = each.value
        months = month_numbers(levels.index)
        return levels.reindex(self.frequency.grid(months.min(), months.max(), "The panel"))

    def levels_of(self, spec: SeriesSpec) -> pd.Series:
        return (self.levels if spec.name in self.levels else self.other_levels)[spec.name]

    def source_of(self, name: str) -> Provenance:
        return self.other_sources.get(name, self.source)

    def frequency_of(self, spec: SeriesSpec) -> Frequency:
        return QUARTERLY if spec.role in QUARTERLY_ROLES else self.frequency

    def in_role(self, *roles: Role) -> list[SeriesSpec]:
        return [spec for spec in self.all_series if spec.role in roles]

    @property
    def growth(self) -> pd.DataFrame:
        """Each series of the index, transformed, adjusted and signed; log differences are in percent."""
        return without_blank_ends(_growth(self.levels, self.series))

    @property
    def supporting(self) -> pd.DataFrame:
        """The supporting series, transformed like `growth`. It has no columns if there are none."""
        return self._growth_so_far(self.in_role("supporting"))

    def _growth_so_far(self, specs: Sequence[SeriesSpec]) -> pd.DataFrame:
        growth = _growth(self.levels_so_far, specs)
        for name in self.early.keys() & {*growth.columns}:
            growth.loc[self.early[name].date :, name] *= self.early[name].weight
        return without_blank_ends(growth)

    @property
    def leading(self) -> pd.DataFrame:
        """The leading series, transformed like `growth`, and any `yield_curve` in percentage points."""
        table = _growth(self.other_levels, self.in_role("leading"))
        rates = {spec.role: self.levels_of(spec) for spec in self.in_role(*RATE_ROLES)}
        if "spread" in rates:
            table[CURVE] = self.in_role("spread")[0].sign * rates["spread"]
        elif len(rates) == 2:
            table[CURVE] = rates["long_rate"] - rates["short_rate"]
        return without_blank_ends(table)

    @property
    def sector_series(self) -> list[SeriesSpec]:
        """The series that are pooled into sectors, in the order of `groups`."""
        order = {name: place for place, name in enumerate(self.groups)}
        pooled = [spec for spec in self.all_series if spec.role == "sector" or spec.name in order]
        return sorted(pooled, key=lambda spec: order.get(spec.name, len(order)))

    @property
    def grouped(self) -> pd.DataFrame:
        """The series of a wide index that is carried beside the panel's own, transformed like `growth`."""
        return self._growth_so_far([] if self.is_wide else self.sector_series)

    @property
    def target_spec(self) -> SeriesSpec | None:
        return next(iter(self.in_role("target")), None)

    @property
    def target(self) -> pd.Series | None:
        """The target's growth on the quarter before, in annualised percent, for each published quarter."""
        if (spec := self.target_spec) is None:
            return None
        growth = growth_of(self.other_levels[spec.name], spec).dropna() / 100
        factor = np.exp(growth) if spec.transform == "log_diff" else 1 + growth
        percent = 100 * (factor ** (1 if spec.transform == "annualised" else 4) - 1)
        return pd.Series(percent, name=spec.name) if len(percent) else None

    @cached_property
    def parts(self) -> Parts | None:
        """What it takes to nowcast US GDP by its parts, for `fit`. None if the panel has no part."""
        if not self.in_role("part") or (target := self.target) is None:
            return None
        published = contributions(self.other_levels[month_numbers(self.other_levels.index) % 3 == 0], target)
        read = [spec for spec in self.all_series if spec.name in BRIDGE_SERIES]
        return Parts(published, _growth(self.all_levels, read), BRIDGES)

    def with_levels(self, levels: pd.DataFrame) -> "Panel":
        """Return a panel with these figures and the same settings, unchecked. A missing series is blank."""
        own = without_blank_ends(levels.reindex(columns=[spec.name for spec in self.series]))
        others = levels.reindex(columns=[spec.name for spec in self.other_series]).loc[own.index[0] :]
        return replace(self, levels=own, other_levels=_without_blank_end(others)).with_early(self.early)

    def with_early(self, *offers: Mapping[str, EarlyFigure]) -> "Panel":
        """Return the panel with the furthest of these early figures that follow on from their series."""
        early = {}
        for spec in (each for each in self.in_role("supporting") if each.transform == "log_diff"):
            own = [each[spec.name] for each in offers if spec.name in each]
            for new in sorted(own, key=lambda each: each.weeks):
                held = self.levels_of(spec).dropna()[pd.Timestamp(new.date) - pd.DateOffset(months=1) :]
                follows = len(held) == 1 and held.index[0] < pd.Timestamp(new.date) and not self.quarterly
                if follows and 1 / LARGEST_JUMP < new.value / held.iloc[0] < LARGEST_JUMP:
                    early[spec.name] = new
        return replace(self, early=early)

    def with_sources(self, source_of: Callable[[str], Provenance]) -> "Panel":
        """Return the panel with a source of its own for each series that is not from the panel's."""
        origins = {spec.name: source_of(spec.name) for spec in self.all_series}
        return replace(self, other_sources={name: own for name, own in origins.items() if own != self.source})

    def with_breaks(self, breaks: Mapping[str, Sequence[str]]) -> "Panel":
        """Return the panel with these further months, by series, bridged as breaks in level."""
        own, others = (
            tuple(replace(s, breaks=tuple(sorted({*s.breaks, *breaks.get(s.name, ())}))) for s in specs)
            for specs in (self.series, self.other_series)
        )
        return replace(self, series=own, other_series=others)

    @property
    def recessions(self) -> pd.Series | None:
        """1 in recession periods, or None for a panel without recession dates."""
        return None if self.chronology is None else self.chronology.indicator(self.dates)

    def recessions_known_on(self, day: pd.Timestamp) -> pd.Series | None:
        """Return the labels that had been announced by that day, and no later ones."""
        if self.chronology is None:
            return None
        known, trusted_through = self.chronology.announced_by(day)
        return known.indicator(self.dates[self.dates <= trusted_through])

    @cached_property
    def fingerprint(self) -> str:
        """A hash that is equal for two panels that give the model the same input, whatever their source."""
        content = {key: value for key, value in self.to_dict().items() if key not in _BESIDE_THE_FIGURES}
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def to_dict(self) -> dict:
        """Plain JSON types, from which `from_dict` rebuilds the panel exactly."""
        optional = {
            "others": self.other_series and _stored(self.other_levels, self.other_series),
            "held_out": [*map(asdict, self.held_out)],
            "overran": list(self.overran),
            "groups": dict(self.groups),
            "early": {name: asdict(each) for name, each in self.early.items()},
            "stale": list(self.stale),
            "other_sources": {name: asdict(source) for name, source in self.other_sources.items()},
        }
        return {
            **_stored(self.levels, self.series),
            "source": asdict(self.source),
            "chronology": None if self.chronology is None else self.chronology.to_dict(),
            "prior": None if self.prior is None else _plain(self.prior.reindex(self.dates)),
            **{key: value for key, value in optional.items() if value},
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
            overran=tuple(stored.get("overran", ())),
            groups=stored.get("groups", {}),
            early={name: EarlyFigure(**each) for name, each in stored.get("early", {}).items()},
            stale=tuple(stored.get("stale", ())),
            held_out=tuple(HeldOut(**each) for each in stored.get("held_out", ())),
            other_sources={name: Provenance(**own) for name, own in stored.get("other_sources", {}).items()},
        )


def are_known(specs: Sequence[SeriesSpec]) -> bool:
    """Return whether an index's series are all US ones from our catalogue."""
    return all(spec.name in (US_SECTORS if spec.role == "sector" else KNOWN_SERIES) for spec in specs)


def transformed(levels: pd.Series, transform: Transform) -> pd.Series:
    if transform in AS_GIVEN:
        return levels
    values = levels.to_numpy(float)
    if transform == "log_diff":
        changes = 100 * np.diff(np.log(np.where(values > 0, values, np.nan)), prepend=np.nan)
    else:
        changes = np.diff(values, prepend=np.nan)
    return pd.Series(changes, levels.index, name=levels.name)


def on_own_grid(levels: pd.Series, role: Role) -> pd.Series:
    """Return a series at its own frequency, which for a target or a part of it is one row a quarter."""
    return levels[month_numbers(levels.index) % 3 == 0] if role in QUARTERLY_ROLES else levels


def growth_of(levels: pd.Series, spec: SeriesSpec) -> pd.Series:
    """Return a series transformed, bridged and adjusted, but not signed. No value depends on a later one."""
    levels = on_own_grid(levels, spec.role)
    growth = transformed(levels, spec.transform).copy()
    for day in levels.index.intersection(pd.DatetimeIndex(spec.breaks)) if spec.breaks else ():
        before, after = levels.shift()[day], levels[day]
        in_other_unit = before * after > 0 and abs(np.log(after / before)) > np.log(OTHER_UNIT)
        if spec.transform == "diff" and in_other_unit:
            growth[day:] *= before / after
        growth[day] = np.nan
    return adjusted(growth) if spec.seasonal else growth


def _growth(levels: pd.DataFrame, specs: Sequence[SeriesSpec]) -> pd.DataFrame:
    columns = {spec.name: spec.sign * growth_of(levels[spec.name], spec).to_numpy() for spec in specs}
    return pd.DataFrame(columns, index=levels.index)


def _without_blank_end(levels: pd.DataFrame) -> pd.DataFrame:
    last = levels.last_valid_index()
    return levels.iloc[:0] if last is None else levels.loc[:last]


def _stored(levels: pd.DataFrame, specs: Sequence[SeriesSpec]) -> dict:
    """Return series as JSON. Optional fields at their defaults are left out, to keep fingerprints stable."""

    def column(spec: SeriesSpec) -> dict:
        usual = dict(list(asdict(SeriesSpec("", "")).items())[4:])
        kept = {key: value for key, value in asdict(spec).items() if key not in usual or value != usual[key]}
        return kept | {"levels": _plain(levels[spec.name])}

    return {"dates": [f"{day:%Y-%m-%d}" for day in levels.index], "series": [*map(column, specs)]}


def _restored(stored: dict) -> tuple[pd.DataFrame, tuple[SeriesSpec, ...]]:
    dates, columns = pd.DatetimeIndex(stored["dates"], name="date"), stored["series"]
    levels = pd.DataFrame({column["name"]: column["levels"] for column in columns}, index=dates, dtype=float)
    return levels, tuple(map(_spec, columns))


def _spec(column: dict) -> SeriesSpec:
    spec = SeriesSpec(**{key: value for key, value in column.items() if key != "levels"})
    return replace(spec, breaks=tuple(spec.breaks))


def _plain(values: pd.Series) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.astype(float).tolist()]
