"""The import form's table of series: a row for each one chosen, with a menu for each of its settings."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from dash import ALL, dcc, html

from ...data.catalog import KNOWN_SERIES, WIDE
from ...data.panel import LEADING_ROLES, PARTS_ROLES, SeriesSpec
from ...data.periods import Frequency
from ...data.prepare.breaks import find_breaks
from ...data.prepare.suggestions import OPTIONS, Draft, suggest
from ...data.table import Table
from ..reports.wording import ROLES, TRANSFORMS
from ..web.widgets import field, select, table

MENUS = {"setting-of": ALL, "kind": ALL}
Edits = dict[tuple[str, str], str]  # (series, kind of setting) -> what its menu says
Groups = tuple[tuple[str, str], ...]  # each series with its sector, from the user's file

_MENUS = {
    "role": ("Role", {role: words for role, words in ROLES.items() if role not in ("sector", *PARTS_ROLES)}),
    "transform": ("Transform", TRANSFORMS),
    "sign": ("Sign", {"1": "+1: falls in recessions", "-1": "−1: rises in recessions"}),
    "seasonal": ("Seasons", {"auto": "Adjust if found", "yes": "Adjust", "no": "Leave"}),
    "bridge": ("Break", {"no": "Leave", "yes": "Bridge"}),
}


@lru_cache(maxsize=4)
def first_draft(data: Table, wide: bool, groups: Groups = ()) -> Draft:
    """Return what is suggested before the user has chosen any series or setting."""
    return suggest(data, WIDE if wide else "default", groups=dict(groups))


def first_choice(draft: Draft) -> list[str]:
    """Return the series that the list begins with: none if there are too many to take all."""
    beside = any(spec.role == "index" for spec in draft.specs)  # a wide index beside it needs no choosing
    unlisted = (*PARTS_ROLES, *["sector"] * beside)
    return [] if draft.too_many else [spec.name for spec in draft.specs if spec.role not in unlisted]


def picker(name: str, data: Table, chosen: list[str]) -> dcc.Dropdown:
    """Return a searchable list of the series."""
    options = {
        name: f"{name}: {data.about(name)}" if data.about(name) else name for name in data.levels.columns
    }
    return dcc.Dropdown(
        [{"value": name, "label": label} for name, label in options.items()],
        [name for name in chosen if name in options],
        maxHeight=320,
        id=name,
        multi=True,
        clearable=False,
        placeholder=f"Search the {len(options):,} series",
    )


def edits_of(values: list[str], ids: list[dict]) -> Edits:
    return {(key["setting-of"], key["kind"]): value for key, value in zip(ids, values, strict=True)}


def draft_of(data: Table, chosen: list[str], edits: Edits, wide: bool = False, groups: Groups = ()) -> Draft:
    """Return the chosen series, with what the menus say, and suggestions for the rest."""
    apart, first = (
        [] if Frequency.of(data.levels.index).quarterly else data.quarterly,
        first_draft(data, wide, groups),
    )
    roles = {spec.name: spec.role for spec in first.specs if spec.role not in ("sector", *PARTS_ROLES)}
    roles = {
        name: edits.get((name, "role"), roles.get(name, "target" if name in apart else "index"))
        for name in chosen
    }
    index, supporting, target = (
        [name for name in chosen if roles[name] == role] for role in ("index", "supporting", "target")
    )
    leading: Any = {name: role for name, role in roles.items() if role in LEADING_ROLES}
    if not index:
        return Draft((), False, ())
    choices: dict[str, dict[str, Any]] = {kind: {} for kind in OPTIONS}
    for (name, kind), value in edits.items():
        if name in chosen and kind in choices:
            choices[kind][name] = int(value) if kind == "sign" else value
    pooled = first.groups if wide or set(index) <= set(KNOWN_SERIES) else {}
    draft = suggest(data, WIDE if wide else "default", index, supporting, choices, target, pooled, leading)
    left_out = [
        note for note in first.notes if wide and chosen == first_choice(first) and note not in draft.notes
    ]
    return replace(draft, notes=(*left_out, *draft.notes))


def settings_table(data: Table, specs: tuple[SeriesSpec, ...], edits: Edits) -> Any:
    """Return a row of menus for each series. Only one that seems to have a break gets that menu."""
    broken = [spec.name for spec in specs if find_breaks(data.levels[spec.name], spec)]
    kinds, rows = [kind for kind in _MENUS if kind != "bridge" or broken], []
    for spec in specs:
        values = data.levels[spec.name].dropna()
        ends = [
            f"{values.iloc[i]:,.10g} ({str(values.index[i])[:7]})" if len(values) else "" for i in (0, -1)
        ]
        menus = [
            _menu(spec, kind, edits) if kind != "bridge" or spec.name in broken else "" for kind in kinds
        ]
        rows.append([[spec.name, html.Div(data.about(spec.name), className="explain")], *menus, *ends])
    header = ["Series", *(_MENUS[kind][0] for kind in kinds), "First value", "Last value"]
    return table("Series and their settings", header, rows, numbers_from=1 + len(kinds))


def _menu(spec: SeriesSpec, kind: str, edits: Edits) -> html.Div:
    suggested = {
        "role": spec.role.replace("sector", "index"),
        "transform": spec.transform,
        "sign": str(spec.sign),
    }
    (title, options), value = _MENUS[kind], edits.get((spec.name, kind), suggested.get(kind))
    options = {
        key: words
        for key, words in options.items()
        if key != "annualised" or key == value or spec.role == "target"
    }
    menu = select({"setting-of": spec.name, "kind": kind}, options, value, size="sm")
    return html.Div(field(f"{title} of {spec.name}", menu), className="row-actions")
