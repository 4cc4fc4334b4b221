"""What the model takes: growth rates on a complete grid of months or quarters."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from .errors import ModelError

CURVE = "yield_curve"  # the leading series that is a long interest rate less a short one
FEWEST_PERIODS = 24  # of growth, for a supporting or pooled series to take part
MOST_POOLED = 200  # series of a wide index
_SMALLEST_PERCENT = 0.3  # no economy's annualised growth stays below this nine quarters in ten
PARTS = ("consumption", "business_investment", "housing", "inventories", "net_exports", "government")
OWN: Any = ...  # the default of a keyword that takes the place of a member of a panel


class Parts(NamedTuple):
    """What it takes to nowcast GDP by its parts, as `Panel.parts` gives it."""

    published: pd.DataFrame  # by quarter, a column for each of PARTS, in points of annualised growth
    monthly: pd.DataFrame  # the growth of the series that the bridges name
    bridges: pd.DataFrame  # part, series, deflator, sign, timing


@runtime_checkable
class PanelLike(Protocol):
    """A `cyclescope.data.Panel`, which the model knows only by its members."""

    def recessions_known_on(self, day: pd.Timestamp) -> pd.Series | None: ...


class Notes(NamedTuple):
    """What a panel tells beside its figures. Summaries, plots and what-ifs read it, and no estimate does."""

    recessions: pd.Series | None = None  # 0 or 1 by date, to shade
    labels: Mapping[str, str] = {}
    reversed: Sequence[str] = ()  # the series whose growth has had its sign reversed
    early: Mapping[str, str] = {}  # by series, the month of which only some weeks are out
    held_out: Mapping[str, str] = {}  # by series, the first period whose figure was too wild to believe


@dataclass(frozen=True, eq=False)
class Inputs:
    growth: pd.DataFrame  # the index's series
    supporting: pd.DataFrame = field(default_factory=pd.DataFrame)
    target: pd.Series | None = None  # annualised percent, by the first day of each published quarter
    grouped: pd.DataFrame = field(default_factory=pd.DataFrame)  # for a wide index beside the index
    groups: Mapping[str, str] = field(default_factory=dict)  # the sectors of series that are pooled
    leading: pd.DataFrame = field(default_factory=pd.DataFrame)  # for the outlook alone
    parts: Parts | None = None  # for the nowcast alone
    notes: Notes = field(default_factory=Notes)

    @classmethod
    def of(cls, panel: Any) -> "Inputs":
        """Return all that the model takes of a `Panel`."""
        notes = Notes(
            panel.recessions,
            {spec.name: spec.label for spec in panel.all_series},
            [spec.name for spec in panel.all_series if spec.sign < 0 and spec.name != CURVE],
            {name: each.date for name, each in panel.early.items()},
            {each.series: each.date for each in reversed(panel.held_out)},
        )
        series = panel.growth, panel.supporting, panel.target, panel.grouped, panel.groups, panel.leading
        return cls(*series, (parts := panel.parts) and Parts(*parts), notes)

    @property
    def months(self) -> int:
        """The months in a period."""
        return months_a_period(self.growth.index)

    def label(self, name: Any) -> str:
        return self.notes.labels.get(name, str(name))

    @property
    def together(self) -> pd.DataFrame:
        """The index's series and then the supporting ones, over the index's periods."""
        return pd.concat([self.growth, self.supporting.reindex(self.growth.index)], axis=1)

    @cached_property
    def every(self) -> pd.DataFrame:
        """All series, through the newest figure of any of them."""
        dates, step = self.growth.index, months_a_period(self.growth.index)
        last = max(dates[-1], self.supporting.last_valid_index() or dates[-1])  # type: ignore[type-var]
        first, last = np.array([dates[0], last], "datetime64[M]")
        months = np.arange(first, last + 1, step)
        both = [
            each.set_axis(_first_days(each.index, step))
            for each in (self.growth, self.supporting)
            if len(each)
        ]
        return pd.concat([each.reindex(_first_days(months, step)) for each in both], axis=1)

    @cached_property
    def for_nowcast(self) -> pd.DataFrame:
        """`every` series, and after them those that only the bridges of GDP's parts read."""
        if self.parts is None:
            return self.every
        more = self.parts.monthly.drop(columns=self.every.columns, errors="ignore").dropna(how="all")
        return pd.concat([self.every, more[more.index >= self.every.index[0]]], axis=1, sort=True).asfreq(
            "MS"
        )

    def known_by(self, end: pd.Timestamp) -> "Inputs":
        """Return the inputs through that period, without its own quarter's target, which comes later."""
        earlier = self.target is not None and self.target[self.target.index < end.to_period("Q").start_time]
        target = earlier if isinstance(earlier, pd.Series) and len(earlier) else None
        end = end.to_period("M").end_time  # whichever day of the month dates the figures
        supporting, grouped, leading = (
            each[each.index <= end] if len(each) else each
            for each in (self.supporting, self.grouped, self.leading)
        )
        parts = self.parts and self.parts._replace(monthly=self.parts.monthly[:end])
        return Inputs(self.growth[:end], supporting, target, grouped, self.groups, leading, parts, self.notes)

    def beside(self, growth: pd.DataFrame, wide: bool) -> "Inputs":
        """Return these inputs beside other growth rates, cut to what was known when those end."""
        check_growth(growth := plain(growth), wide)
        end = growth.dropna(how="all").index[-1]
        earlier = end.to_period("M") < self.growth.index[-1].to_period("M")
        notes = self.notes._replace(held_out={})
        return replace(self.known_by(end) if earlier else self, growth=growth, notes=notes)

    @property
    def for_wide_index(self) -> "Inputs":
        """The inputs of the wide index that is carried beside the index, over the index's periods."""
        return Inputs(self.grouped.reindex(self.growth.index), groups=self.groups)


def _first_days(dates: pd.Index | np.ndarray, step: int) -> pd.DatetimeIndex:
    """Return the first day of each date's month, or with a step of three of its quarter."""
    months = np.asarray(dates).astype("datetime64[M]")
    return pd.DatetimeIndex((months - months.astype(int) % step).astype("datetime64[us]"), name="date")


def months_a_period(dates: pd.Index) -> int:
    steps = set(np.diff(dates.to_numpy().astype("datetime64[M]")).astype(int))
    if steps not in ({1}, {3}):
        raise ModelError("The model needs a row for every month or every quarter, oldest first.")
    return int(steps.pop())


def checked_inputs(given: Inputs, wide: bool, names: Sequence[str] = ()) -> Inputs:
    """Check the data and return them with the index's series in the order of `names` if they match."""
    check_growth(given.growth, wide)
    growth = given.growth
    supporting, grouped, leading = map(_frame_or_empty, (given.supporting, given.grouped, given.leading))
    for role, frame in (("supporting", supporting), ("grouped", grouped), ("leading", leading)):
        if not isinstance(frame, pd.DataFrame) or len(frame):
            _check_frame(frame, role, f"panel.{role}")
    if set(names) == set(growth.columns):
        growth = growth[list(names)]
    for role, frame in (("supporting", supporting), ("leading", leading)):
        if twice := [name for name in frame.columns if name in growth.columns]:
            raise ModelError(f"{twice[0]} is both in the index and {role}. Give each series one role.")
    if (count := (growth if wide else grouped).shape[1]) > MOST_POOLED:
        raise ModelError(f"A wide index takes up to {MOST_POOLED} series, not {count}. Choose fewer.")
    target = None if given.target is None else _checked_target(given.target)
    parts = None if given.parts is None or target is None else _checked_parts(given.parts, growth)
    groups = _checked_groups({} if given.groups is None else given.groups)
    return Inputs(growth, supporting, target, grouped, groups, leading, parts, given.notes)


def with_given(inputs: Inputs, **given: Any) -> Inputs:
    """Return the inputs with these members in place of their own. GDP's parts go if GDP is replaced."""
    given = {name: plain(each) for name, each in given.items() if each is not OWN}
    if "target" in given and inputs.target is not None and not inputs.target.equals(given["target"]):
        given.setdefault("parts", None)
    return replace(inputs, **given)


def plain(table: Any) -> Any:
    """Return a Series or DataFrame with timestamps for periods, and floats for nullable numbers."""
    if not isinstance(table, pd.Series | pd.DataFrame):
        return table
    kinds = [table.dtype] if isinstance(table, pd.Series) else [*table.dtypes]
    if all(map(pd.api.types.is_numeric_dtype, kinds)) and not all(isinstance(k, np.dtype) for k in kinds):
        table = table.astype(float)
    return table.to_timestamp() if isinstance(table.index, pd.PeriodIndex) else table


def _checked_parts(given: Sequence, growth: pd.DataFrame) -> Parts:
    tables = isinstance(given, tuple) and len(given) == 3 and all(isinstance(t, pd.DataFrame) for t in given)
    if not tables or not set(PARTS) <= set(given[0].columns) or months_a_period(growth.index) != 1:
        raise ModelError("parts takes the three tables of a monthly US panel's `parts`: parts=panel.parts.")
    return Parts(*given)


def _frame_or_empty(frame: pd.DataFrame | None) -> pd.DataFrame:
    return pd.DataFrame() if frame is None or (isinstance(frame, pd.DataFrame) and frame.empty) else frame


def _checked_groups(groups: object) -> dict:
    if isinstance(groups, pd.DataFrame) and {"series", "group"} <= set(groups.columns):
        groups = groups.set_index("series")["group"]
    pairs = groups.dropna().to_dict() if isinstance(groups, pd.Series) else groups
    if not isinstance(pairs, Mapping) or not all(map(np.isscalar, pairs.values())):
        raise ModelError(
            "groups takes a mapping from each series to its group, such as panel.groups, or a DataFrame "
            "with the columns series and group."
        )
    return {name: str(group) for name, group in pairs.items()}


def fit_for_training(inputs: Inputs) -> Inputs:
    """Return the inputs without the supporting and leading series that have too little data to learn from."""
    for role in ("supporting", "leading"):
        frame = getattr(inputs, role)
        usable = with_enough_figures(frame.reindex(inputs.growth.index), f"{role} series")
        inputs = replace(inputs, **{role: frame[usable.columns]})
    return inputs


def with_enough_figures(growth: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Return the series that have enough data to learn from, and warn of each other one."""
    weak = [name for name, own in growth.items() if own.count() < FEWEST_PERIODS or own.nunique() < 2]
    for name in weak:
        reason = (
            f"it needs {FEWEST_PERIODS} figures on the dates of the index, which must not all be the same"
        )
        warnings.warn(f"The {kind} {name} is left out: {reason}.", stacklevel=4)
    return growth.drop(columns=weak)


def check_growth(growth: pd.DataFrame, wide: bool = False) -> None:
    """Raise unless these are growth rates of several series. A `wide` index can do without some of them."""
    _check_frame(growth, "The model", "panel.growth")
    months_a_period(growth.index)
    if "baseline" in growth:
        raise ModelError("The contributions have a column baseline of their own. Rename that series.")
    if (growth.count().gt(0).sum() if wide else growth.shape[1]) < 2:
        raise ModelError("The model needs two or more series.")
    for name, column in () if wide else growth.items():
        if not column.count():
            raise ModelError(f"{name} has no figures. If it is quarterly among monthly series, leave it out.")
        if column.nunique() < 2:
            raise ModelError(f"{name} never changes, so it says nothing about the cycle. Leave it out.")


def _checked_target(target: pd.Series | pd.DataFrame) -> pd.Series:
    """Check the target, and return it dated by the first day of each quarter."""
    if isinstance(target, pd.DataFrame) and target.shape[1] == 1:
        target = target.iloc[:, 0]
    if not isinstance(target, pd.Series) or not isinstance(target.index, pd.DatetimeIndex | pd.PeriodIndex):
        raise ModelError(
            "target takes a Series of annualised percent growth with dates as its index: panel.target."
        )
    known = target.dropna().sort_index()
    days = (
        known.index.to_timestamp()
        if isinstance(known.index, pd.PeriodIndex)
        else pd.DatetimeIndex(known.index)
    )
    known = known.set_axis(days.to_period("Q").to_timestamp().as_unit("us").rename("date"))
    _check_frame(known.to_frame("The target"), "target", "panel.target")
    if known.empty or known.index.has_duplicates:
        raise ModelError("The target needs one figure a quarter. A monthly series can be a supporting one.")
    if known.min() <= -100 or known.median() > 50:
        raise ModelError(
            "The target looks like a level, and must be annualised percent growth. Pass panel.target."
        )
    if 0 < known.abs().quantile(0.9) < _SMALLEST_PERCENT:
        raise ModelError(
            f"The target looks like fractions, such as {known.iloc[-1]:.4g}, and must be annualised percent "
            "growth. Multiply it by 100, or pass panel.target."
        )
    return known.astype(float)


def _check_frame(frame: pd.DataFrame, taker: str, example: str) -> None:
    if not isinstance(frame, pd.DataFrame) or not isinstance(frame.index, pd.DatetimeIndex):
        raise ModelError(f"{taker} takes a DataFrame of growth rates with dates as its index: {example}.")
    for name in frame.columns[frame.columns.duplicated()][:1]:
        raise ModelError(f"Two columns are named {name}. Rename one, or leave it out.")
    for name, column in frame.items():
        if not pd.api.types.is_numeric_dtype(column) or np.isinf(column.astype(float)).any():
            raise ModelError(f"{name} holds values that are not finite numbers. Use NaN for a missing one.")
