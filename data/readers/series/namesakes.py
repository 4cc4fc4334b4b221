"""Series of different files that got the same short name, such as that of a country."""

from collections.abc import Sequence
from dataclasses import replace

from ...table import Table
from ..sheet import clean
from .naming import TITLE_JOINT


def told_apart(tables: Sequence[Table], by_sheet: bool = False) -> list[Table]:
    """Add to such names what differs in their titles and units, or with `by_sheet` the name of their sheet.

    Pieces of one series, which agree where they overlap, keep their name and so are joined.
    """
    holders: dict[str, list[int]] = {}
    for position, table in enumerate(tables):
        for name in table.levels.columns:
            holders.setdefault(name, []).append(position)
    renamed: list[dict[str, str]] = [{} for _ in tables]
    for name, positions in holders.items():
        if len(positions) == 1:
            continue
        parts = [_parts(tables[position], name) for position in positions]
        shared = set.intersection(*map(set, parts))
        extras = [[part for part in own if part not in shared and part not in name] for own in parts]
        sheets = [tables[position].place.partition(", sheet ")[2] for position in positions]
        if by_sheet and not all(extras) and all(sheets) and len(set(sheets)) == len(sheets):
            extras = [[sheet] for sheet in sheets]
        if all(extras) and _conflict([tables[position] for position in positions], name):
            for position, extra in zip(positions, extras, strict=True):
                renamed[position][name] = clean(f"{name}, {', '.join(extra)}")
    return [_renamed(table, names) if names else table for table, names in zip(tables, renamed, strict=True)]


def _parts(table: Table, name: str) -> list[str]:
    return [part for part in (*table.titles.get(name, "").split(TITLE_JOINT), table.units.get(name)) if part]


def _conflict(tables: Sequence[Table], name: str) -> bool:
    first, *others = (table.levels[name] for table in tables)
    return any(((first - other).abs() > 0).any() for other in others)


def _renamed(table: Table, names: dict[str, str]) -> Table:
    return replace(
        table,
        levels=table.levels.rename(columns=names),
        transform_codes={names.get(name, name): code for name, code in table.transform_codes.items()},
        titles={names.get(name, name): title for name, title in table.titles.items()},
        units={names.get(name, name): unit for name, unit in table.units.items()},
    )
