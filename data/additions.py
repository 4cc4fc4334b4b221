"""The US series that an existing panel can gain: sectors, leading series, and those of GDP's parts."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from .catalog import US_LEADING, US_PARTS, US_SECTORS, US_TARGET, us_groups
from .limits import MIN_OTHER_PERIODS
from .panel import CURVE, Panel, SeriesSpec, are_known
from .parts import BRIDGE_SERIES
from .periods import MONTHLY
from .prepare.building import why_unusable
from .prepare.leading import leading_roles
from .prepare.suggestions import known_spec, spec_for_parts
from .sources.snapshot import Snapshot


def can_gain_sectors(panel: Panel) -> bool:
    """Return whether the panel is a monthly US one that has no sectors, which `with_us_series` adds."""
    return are_known(panel.series) and not (panel.quarterly or panel.is_wide or panel.groups)


def can_gain_leading(panel: Panel) -> bool:
    """Return whether the panel is a monthly US one without a yield curve, which `with_us_series` adds."""
    return are_known(panel.series) and not (panel.quarterly or CURVE in panel.leading)


def with_us_series(panel: Panel) -> Panel:
    """Return a US panel with the snapshot's sectors and leading series, if it lacks sectors or a curve."""
    kinds = [*US_LEADING] * can_gain_leading(panel) + [*US_SECTORS] * can_gain_sectors(panel)
    held = panel.all_levels
    if not (names := [name for name in dict.fromkeys(kinds) if name not in held]):
        return panel
    table = Snapshot().fetch(names)
    added = table.levels[panel.dates[0] : panel.dates[-1]]
    roles = leading_roles(table, [name for name in names if name in US_LEADING and can_gain_leading(panel)])
    specs = [
        known_spec(table, name, roles.get(name, "sector"))
        for name in names
        if added[name].count() > MIN_OTHER_PERIODS
    ]
    if not specs:
        return panel
    more = _with_more(panel, specs, held.join(added))
    return replace(
        more,
        groups=us_groups(more.all_levels.columns) if can_gain_sectors(panel) else panel.groups,
        other_sources={**panel.other_sources, **{spec.name: Snapshot().provenance for spec in specs}},
        notes=(*panel.notes, f"{len(specs)} sector or leading series were added from the bundled snapshot."),
    )


def lacking_for_parts(panel: Panel) -> list[str]:
    """Return the series that a monthly panel with US GDP lacks for its parts. They need no training."""
    spec, held = panel.target_spec, {each.name for each in panel.all_series}
    if panel.quarterly or spec is None or (spec.name, spec.transform) != (US_TARGET, "log_diff"):
        return []
    return [name for name in (*BRIDGE_SERIES, *US_PARTS) if name not in held]


def with_series_for_parts(panel: Panel, levels: pd.DataFrame) -> Panel:
    """Return the panel with the series that it lacks for GDP's parts, if `levels` then give it some parts."""
    added = levels.filter(lacking_for_parts(panel))[panel.dates[0] :]
    offered = map(spec_for_parts, added.columns)
    specs = [spec for spec in offered if not why_unusable(spec, added[spec.name], MONTHLY)]
    if not specs:
        return panel
    more = _with_more(panel, specs, panel.all_levels.join(added, how="outer").asfreq("MS"))
    return more if more.in_role("part") else panel


def open_to_parts(panel: Panel) -> Panel:
    """Return the panel with a blank series for each that GDP's parts lack, for vintages to fill."""
    return _with_more(panel, map(spec_for_parts, lacking_for_parts(panel)), panel.all_levels)


def _with_more(panel: Panel, specs: Iterable[SeriesSpec], levels: pd.DataFrame) -> Panel:
    return replace(panel, other_series=(*panel.other_series, *specs)).with_levels(levels)
