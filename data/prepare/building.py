"""Building a panel that the model can use, or saying what stands in the way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from ..catalog import FIRST_MONTH, WIDE
from ..errors import DataError, Message, listed, option, quoted
from ..limits import (
    MAX_SERIES,
    MAX_WIDE_SERIES,
    MIN_COMMON_PERIODS,
    MIN_OTHER_PERIODS,
    MIN_PERIODS,
    MIN_SERIES,
    MIN_TARGET_QUARTERS,
)
from ..names import OUTPUT_COLUMNS
from ..panel import (
    AS_GIVEN,
    CURVE,
    RATE_ROLES,
    Panel,
    Provenance,
    Role,
    SeriesSpec,
    are_known,
    on_own_grid,
    transformed,
)
from ..periods import QUARTERLY, Frequency, month_numbers, without_blank_ends
from ..recessions import Chronology, reaching_back
from .breaks import break_notes
from .persistence import is_trending
from .screening import Rulings, screened

_SERIES = option("series")
_TO_NOWCAST = Message(" To nowcast a quarterly series, choose it with ", option("target"), ".")
_APART, _WIDEST_SPREAD = 25, 30  # times that two interest rates can differ in size, and percentage points
_LARGEST_VALUE = 1e30  # beyond it, squares overflow in single precision


def build_panel(
    levels: pd.DataFrame,
    specs: Sequence[SeriesSpec],
    source: Provenance,
    chronology: Chronology | None,
    prior: pd.Series | None = None,
    before: Panel | None = None,
    rulings: Rulings | None = None,
    groups: Mapping[str, str] | None = None,
) -> Panel:
    """Return a checked panel of the columns that `specs` names. One of known US series alone starts in 1967.

    A fault in a series with the role "index" is an error. Any other series is left out, with a note. Wild
    figures are held out, among the newest and those that are new since the panel `before`.
    """
    _check_specs(specs, levels)
    own, left_out = tuple(spec for spec in specs if spec.role == "index"), []
    others = [spec for spec in specs if spec.role != "index" and (own or spec.role != "sector")]
    if not own:
        own, left_out = _usable_in_sectors([spec for spec in specs if spec.role == "sector"], levels)
    chosen = _on_complete_grid(levels[[spec.name for spec in own]].astype(float))
    if are_known(own) and chosen.index[-1] > pd.Timestamp(FIRST_MONTH):
        chosen = without_blank_ends(chosen.loc[pd.Timestamp(FIRST_MONTH) :])
    frequency = Frequency.of(chosen.index)
    panel = Panel(chosen, own, source, chronology and reaching_back(chronology, chosen.index[0]))
    for spec in panel.in_role("index"):
        _check_series(spec, chosen[spec.name], frequency)
    growth = pd.DataFrame({spec.name: transformed(chosen[spec.name], spec.transform) for spec in own})
    _check_overlap(growth, frequency, all_together=not panel.is_wide)
    if prior is not None:
        panel = replace(panel, prior=_aligned_prior(prior, panel))
    panel = _with_others(replace(panel, notes=tuple(left_out)), levels, others)
    if before is None:
        _check_rates(panel)
    kept = {spec.name for spec in panel.all_series}
    panel = replace(panel, groups={name: group for name, group in (groups or {}).items() if name in kept})
    panel = screened(panel if before is None else replace(panel, notes=()), before, rulings)
    return panel if before else replace(panel, notes=(*panel.notes, *_notes(panel)))


def _usable_in_sectors(
    specs: list[SeriesSpec], levels: pd.DataFrame
) -> tuple[tuple[SeriesSpec, ...], list[str]]:
    """Return the series of a wide panel that can be used, and a note on each of the others."""
    levels = _on_complete_grid(levels[[spec.name for spec in specs]].astype(float))
    faults = {spec: why_unusable(spec, levels[spec.name], Frequency.of(levels.index)) for spec in specs}
    notes = [f"{spec.name} is left out. {fault}" for spec, fault in faults.items() if fault]
    if len(specs) - len(notes) < MIN_SERIES:
        raise DataError(f"Fewer than {MIN_SERIES} of the series can be used. {' '.join(notes[:3])}")
    return tuple(spec for spec, fault in faults.items() if not fault), notes


def _with_others(panel: Panel, levels: pd.DataFrame, specs: list[SeriesSpec]) -> Panel:
    months, frequency = month_numbers(levels.index), panel.frequency
    dates = frequency.grid(month_numbers(panel.dates)[0], months.max(), "The panel")
    usable, notes = {}, list(panel.notes)
    for spec in specs:
        own = levels[spec.name].astype(float).sort_index()[dates[0] :]
        if fault := why_unusable(spec, own, frequency, with_remedy=spec.role == "target"):
            notes.append(f"{spec.name} is left out. {fault}")
        else:
            usable[spec] = own.reindex(dates).rename(spec.name)
    panel = replace(panel, other_series=tuple(usable), notes=tuple(notes))
    return panel.with_levels(pd.concat([panel.levels, *usable.values()], axis=1, sort=True))


def why_unusable(
    spec: SeriesSpec, levels: pd.Series, frequency: Frequency, with_remedy: bool = False
) -> str | None:
    """Return why these levels cannot serve in the spec's role in a panel of that frequency, or None."""
    try:
        if spec.role == "target":
            _check_target(spec, levels)
        elif spec.role == "part":
            _check_series(spec, on_own_grid(levels, "part"), QUARTERLY, MIN_TARGET_QUARTERS)
        elif frequency.quarterly and not Frequency.of(levels.dropna().index).quarterly:
            raise DataError(f"{spec.name} is monthly, and the panel is quarterly.")
        else:
            own = on_own_grid(levels, "target") if frequency.quarterly else levels
            _check_series(spec, own, frequency, MIN_PERIODS if spec.role == "index" else MIN_OTHER_PERIODS)
    except DataError as error:
        return error.message if with_remedy else _first_sentence(error.message, spec.name)
    return None


def _first_sentence(message: str, name: str) -> str:
    """Return a message's first sentence. A full stop in the series' name, as in "U.S. sales", ends none."""
    end = message.replace(name, "_" * len(name)).find(". ")
    return message if end < 0 else message[: end + 1]


def _check_target(spec: SeriesSpec, levels: pd.Series) -> None:
    name, values = spec.name, levels.dropna()
    if (month_numbers(values.index) % 3).any():
        raise DataError(f"{name} is monthly, and a target is quarterly. It can be a supporting series.")
    _check_series(spec, on_own_grid(levels, "target"), QUARTERLY, MIN_TARGET_QUARTERS)
    in_percent = spec.transform != "log_diff" and values.min() > -100 and 0.06 < values.abs().median() < 50
    in_percent = in_percent and values.std() > 0.1  # or else these are fractions, or ratios such as 1.007
    if spec.transform == "diff" or not (in_percent or spec.transform == "log_diff"):
        raise DataError(
            f"{name} is neither a level nor growth in percent on the quarter before. Give one of these."
        )


def _check_rates(panel: Panel) -> None:
    """Raise unless the yield curve's series are in percent. An update checks them against those held."""
    sizes = {spec: panel.levels_of(spec).abs().quantile(0.9) for spec in panel.in_role(*RATE_ROLES)}
    for spec, size in sizes.items():
        if size < max(sizes.values()) / _APART or (spec.role == "spread" and size > _WIDEST_SPREAD):
            raise DataError(
                f"{spec.name} does not seem to be in percent, since its figures are mostly under {size:.2g}. "
                "Give interest rates like 4.25, and a spread like 0.6."
            )


def _check_specs(specs: Sequence[SeriesSpec], levels: pd.DataFrame) -> None:
    every = [spec.name for spec in specs]
    of_role = {role: [spec.name for spec in specs if spec.role == role] for role in get_args(Role)}
    for role in ("supporting", "leading"):
        if (count := len(of_role[role])) > MAX_SERIES:
            raise DataError(f"A panel takes up to {MAX_SERIES} {role} series, not {count}. Choose fewer.")
    for role in ("target", *RATE_ROLES):
        if len(own := of_role[role]) > 1:
            raise DataError(f"A panel has one {role.replace('_', ' ')}, not {listed(own)}. Choose one.")
    if CURVE in of_role["leading"]:
        raise DataError(
            f"The name {CURVE} is kept for a long interest rate less a short one. Rename that column, or "
            "give it the role of the spread on the Data page."
        )
    if len(pooled := of_role["sector"]) > MAX_WIDE_SERIES:
        too_many = f"A wide index takes up to {MAX_WIDE_SERIES} series, not {len(pooled)}."
        raise DataError(f"{too_many} Choose with ", _SERIES, ".")
    names = of_role["index"] or pooled
    if len(names) < MIN_SERIES or len(of_role["index"]) > MAX_SERIES:
        choose = Message("Choose with ", _SERIES, ", or pool them into sectors with ", option("preset", WIDE))
        raise DataError(
            f"A panel takes {MIN_SERIES} to {MAX_SERIES} series, and this one has {len(names)}"
            f"{f' ({listed(names)})' if names else ''}. ",
            Message(choose, ".") if len(names) > MAX_SERIES else "Add another column or file.",
            *(f" {name} is quarterly, and as the target does not count." for name in of_role["target"]),
        )
    for spec in specs:
        if spec.name not in levels.columns:
            raise DataError(f"There is no series {quoted(spec.name)}. Choose from {listed(levels.columns)}.")
        if every.count(spec.name) > 1:
            raise DataError(f"{spec.name} is chosen twice. Give each series one role.")
        if spec.name in OUTPUT_COLUMNS:
            raise DataError(f"The output has a column {spec.name} of its own. Rename that series.")


def _on_complete_grid(levels: pd.DataFrame) -> pd.DataFrame:
    dates = levels.index
    if not (isinstance(dates, pd.DatetimeIndex) and dates.is_unique and (dates.day == 1).all()):
        raise DataError("The levels need one row a month or quarter, dated by its first day.")
    levels = without_blank_ends(levels.sort_index())
    if levels.empty:
        raise DataError(
            f"There are no figures for {listed(levels.columns)}. Choose others with ", _SERIES, "."
        )
    months = month_numbers(levels.index)
    return levels.reindex(Frequency.of(levels.index).grid(months[0], months[-1], "The panel"))


def _check_series(
    spec: SeriesSpec, levels: pd.Series, frequency: Frequency, fewest: int = MIN_PERIODS
) -> None:
    name, values = spec.name, levels.dropna()
    without = option("target", "none") if spec.role == "target" else _SERIES
    leave_out = Message("leave it out with ", without, ".")
    if values.empty:
        raise DataError(f"{name} has no figures in the panel's periods. Add them, or ", leave_out)

    def first(flagged: pd.Series) -> str:
        return f"{name} is {flagged.iloc[0]:g} in {frequency.code(flagged.index[0])}"

    gaps = np.diff(month_numbers(values.index))
    if len(gaps) > 2 and gaps.min() > frequency.months:
        kind = {3: "is quarterly", 12: "is annual"}.get(int(gaps.min()), "skips periods")
        raise DataError(
            f"Mixed frequencies: {name} {kind} from {frequency.code(values.index[0])}, and the panel is "
            f"{frequency}. Use one frequency for all series, or ",
            leave_out,
            _TO_NOWCAST if gaps.min() == 3 else "",
        )
    if (huge := np.abs(values.to_numpy()) > _LARGEST_VALUE).any():
        raise DataError(
            f"{first(values[huge])}, which is too large to be a figure. Correct it, or leave it empty."
        )
    if spec.transform == "log_diff" and (low := values.to_numpy() <= 0).any():
        raise DataError(
            f"{first(values[low])}, and a log difference needs values above zero. Leave the cell empty if "
            "the value is missing, or use ",
            option("transform", f"{name}=diff or {name}=none"),
            ".",
        )
    growth = transformed(levels, spec.transform).dropna().to_numpy()
    if len(growth) < fewest:
        raise DataError(
            f"Too few rows: {name} has {len(growth)} periods of growth ({_span(values, frequency)}), and "
            f"at least {fewest} are needed. Add history, or ",
            leave_out,
        )
    if np.ptp(values.to_numpy()) == 0:
        raise DataError(f"{name} is constant at {values.iloc[0]:g}, so it shows no cycle. Please ", leave_out)
    if growth.std() <= 1e-9 * np.abs(growth).max():
        raise DataError(f"{name} changes at a constant rate, so it shows no cycle. Please ", leave_out)
    if spec.transform in AS_GIVEN and is_trending(levels):
        better = "log_diff" if (values > 0).all() else "diff"
        raise DataError(
            f"{name} is a trending level, from {values.iloc[0]:g} to {values.iloc[-1]:g}. "
            "Left untransformed, its trend would hide the cycle. Use ",
            option("transform", f"{name}={better}"),
            ".",
        )


def _span(values: pd.Series, frequency: Frequency) -> str:
    return f"{frequency.code(values.index[0])} to {frequency.code(values.index[-1])}"


def _check_overlap(growth: pd.DataFrame, frequency: Frequency, all_together: bool) -> None:
    present = growth.notna().sum(axis=1)
    common, shared = int((present == growth.shape[1]).sum()), int((present > 1).sum())
    if (common >= MIN_COMMON_PERIODS or not all_together) and shared >= MIN_PERIODS:
        return
    observed = [growth[name].dropna() for name in growth.columns]
    ends_first = min(observed, key=lambda values: values.index[-1])
    starts_last = max(reversed(observed), key=lambda values: values.index[0])
    found, needed = (common, MIN_COMMON_PERIODS) if shared >= MIN_PERIODS else (shared, MIN_PERIODS)
    raise DataError(
        f"The series overlap too little: {found} periods, where {needed} are needed. "
        f"{ends_first.name} covers {_span(ends_first, frequency)} and "
        f"{starts_last.name} covers {_span(starts_last, frequency)}. "
        "Add history, or leave one out with ",
        _SERIES,
        ".",
    )


def _aligned_prior(prior: pd.Series, panel: Panel) -> pd.Series:
    def refusal(fault: str, wanted: str) -> DataError:
        return DataError(f"The prior {fault}. Give ", option("prior"), f" {wanted}.")

    if (own := Frequency.of(prior.dropna().index)) != panel.frequency:
        raise refusal(f"is {own} and the panel is {panel.frequency}", "a series of the panel's frequency")
    aligned = prior.reindex(panel.dates).astype(float).rename("prior")
    values = aligned.reindex(panel.growth.index).dropna()
    if len(values) < MIN_PERIODS:
        fault = f"covers {len(values)} of the panel's periods, and at least {MIN_PERIODS} are needed"
        raise refusal(fault, "a series that spans the panel's dates")
    if values.nunique() == 1 or values.abs().max() > _LARGEST_VALUE:
        raise refusal("is constant or holds absurd values", "a series with a cycle")
    if is_trending(values):
        fault = "is a trending level, and the index it guides is a growth rate"
        raise refusal(fault, "the growth rate of that series")
    return aligned


def _notes(panel: Panel) -> list[str]:
    every, frequency = panel.all_levels, panel.frequency
    notes = [note for spec in panel.in_role("target") for note in break_notes(every[spec.name], spec)]
    for spec in (*panel.series, *panel.in_role("supporting", "leading")):
        levels = every[spec.name]
        values = levels.dropna()
        inside = levels.loc[values.index[0] : values.index[-1]]
        in_detail = spec.role != "sector"  # among so many, late starts and gaps are the rule
        if in_detail and values.index[0] > panel.dates[0]:
            notes.append(f"{spec.name} starts late, in {frequency.code(values.index[0])}.")
        if in_detail and len(missing := inside[inside.isna()]):
            notes.append(f"{spec.name} has no value for {listed(map(frequency.code, missing.index), 4)}.")
        if values.index[-1] < panel.dates[-1] - pd.DateOffset(months=12):
            notes.append(f"{spec.name} ends early, in {frequency.code(values.index[-1])}.")
        by_quarter = values.groupby(month_numbers(values.index) // 3)
        if len(values) > 2 * by_quarter.ngroups and (by_quarter.nunique() == 1).all():
            notes.append(f"{spec.name} looks quarterly: it repeats one figure through each quarter.")
        notes += break_notes(levels, spec)
    if panel.prior is not None and (lacking := int(panel.prior.reindex(panel.growth.index).isna().sum())):
        notes.append(f"The prior has no value in {lacking} of the panel's periods.")
    if panel.recessions is not None and not panel.recessions.any():
        notes.append("None of the recession dates falls within the panel's periods.")
    return notes
