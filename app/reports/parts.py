"""GDP's parts in numbers and in words."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...data.parts import ROUNDING, from_levels, private_share
from ...data.periods import MONTHLY, QUARTERLY
from ...data.prepare.updates import last_periods
from ...model.inputs import PARTS
from ...model.nowcast.bridge import log_growth, percent, points_per_log
from ...model.nowcast.parts import PartsBridge, estimate_nowcast
from ...model.nowcast.path import Step
from ...plots.tables import PART_LABELS, published_parts, with_nowcasts
from ..store.editions import Nowcasts
from ..store.run import Run
from .wording import all_labels, at_rate, growth, joined, signed

FINAL_SALES = "private_final_sales"  # to private domestic purchasers: the growth of the first three parts


def parts_of(run: Run, quarters: pd.DataFrame) -> dict[str, Any]:
    """Return the fields of `Nowcasts` that tell of the parts, with these quarters' final sales added."""
    inputs, labels = run.results.inputs, all_labels(run.panel)
    if not isinstance(bridge := estimate_nowcast(inputs), PartsBridge) or inputs.parts is None:
        return {"quarters": quarters.drop(columns=list(PARTS))}
    share, ends = private_share(run.panel.other_levels), last_periods(inputs.for_nowcast)

    def with_final_sales(table: pd.DataFrame, total: str) -> pd.DataFrame:
        points = table[list(PARTS[:3])].sum(axis=1, skipna=False).to_numpy()
        in_logs = points / points_per_log(log_growth(table[total]).to_numpy())
        return table.assign(**{FINAL_SALES: percent(in_logs / share)}) if share else table

    def described(name: str) -> str:
        prices = [labels[each].lower() for each in bridge.deflators.get(name, ())]
        notes = [
            f"to {MONTHLY.name(ends[name], short=True)}",
            *[f"deflated by {joined(prices)}"] * bool(prices),
        ]
        return f"{labels[name]} ({', '.join(notes)})"

    table, published = bridge.table, published_parts(inputs)
    return {
        "quarters": with_final_sales(quarters, "nowcast"),
        "published": with_final_sales(published, "gdp"),
        "from_levels": from_levels(published[list(PARTS)], run.panel.other_levels),
        "rests_on": {part: [*map(described, table["series"][table["part"] == part])] for part in PARTS},
    }


def parts_table(own: Nowcasts, rate: str = "annual") -> pd.DataFrame:
    """Return the parts, `gdp` and any final sales of the last published quarters and the nowcast ones."""
    assert own.published is not None
    return _at_rate(with_nowcasts(own.published, own.quarters), "gdp", rate).rename_axis("date")


def parts_path(steps: Sequence[Step], stages: pd.Index, rate: str) -> pd.DataFrame:
    """Return the parts and the `nowcast` at the end of each stage. Stages without parts are left out."""
    rows = {
        stage: [*step.parts, step.nowcast] for stage, step in zip(stages, steps, strict=True) if step.parts
    }
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="stage"), [*PARTS, "nowcast"])
    return _at_rate(table, "nowcast", rate)


def _at_rate(table: pd.DataFrame, total: str, rate: str) -> pd.DataFrame:
    """Return growth rates at that rate, and the parts scaled so that they keep their sum."""
    scale = (at_rate(table[total], rate) / table[total]).fillna(at_rate(1e-6, rate) / 1e-6)
    rates = at_rate(table.drop(columns=list(PARTS)), rate)
    return pd.concat([table[list(PARTS)].mul(scale, axis=0), rates], axis=1)


def parts_in_words(own: Nowcasts, rate: str) -> str:
    """Return what makes the first open quarter's growth, the largest part first."""
    parts = (
        parts_table(own, rate).loc[own.quarters.index[0]][list(PARTS)].sort_values(key=abs, ascending=False)
    )
    named = [f"{PART_LABELS[str(name)].lower()} {signed(value, 1)}" for name, value in parts.items()]
    return f"In percentage points, {QUARTERLY.name(own.quarters.index[0])} is made of {joined(named)}."


def final_sales_in_words(own: Nowcasts, rate: str = "annual") -> str:
    if FINAL_SALES not in own.quarters:
        return ""
    sales = at_rate(own.quarters[FINAL_SALES], rate).iloc[0]
    move = f"{'fall' if sales < 0 else 'grow'} by {growth(abs(sales))}"
    return f"Final sales to private domestic purchasers, the underlying rate, {move}."


def unaided_in_words(own: Nowcasts) -> str:
    """Return a sentence on the parts that have no monthly data, or an empty string if all have some."""
    if not (parts := [PART_LABELS[part].lower() for part, series in own.rests_on.items() if not series]):
        return ""
    whose = "its" if len(parts) == 1 else "their"
    return f"With no monthly data, {joined(parts)} can only be forecast from {whose} own past."


def published_in_words(own: Nowcasts) -> str:
    """Return sentences on published parts that are lacking, approximate or do not sum to GDP."""
    assert own.published is not None
    published, said = own.published, []
    sums = published[list(PARTS)].sum(axis=1, skipna=False)
    if len(apart := published.index[(sums - published["gdp"]).abs() > ROUNDING]):
        said.append(
            f"The published parts are of another vintage than GDP, so they do not sum to it: for "
            f"{QUARTERLY.name(apart[-1])} they give {growth(sums[apart[-1]])} at an annual rate, against "
            f"{growth(published['gdp'][apart[-1]])}."
        )
    if own.from_levels:
        said.append(
            "Published parts are worked out from chained-dollar levels, with inventories as the remainder, "
            "so they differ somewhat from the BEA's own contributions."
        )
    if len(lacking := published.index[sums.isna()]):
        said.append(f"The data lack the published parts of {joined([*map(QUARTERLY.name, lacking)])}.")
    return " ".join(said)
