"""The import form's table of series: a row for each one chosen, with a menu for each of its settings."""

from typing import Any

from dash import ALL, dcc, html

from ...data.panel import SeriesSpec
from ...data.periods import Frequency
from ...data.prepare.breaks import find_breaks
from ...data.prepare.suggestions import OPTIONS, Draft, suggest
from ...data.table import Table
from ..reports.wording import ROLES, TRANSFORMS
from ..web.widgets import field, select, table

MENUS = {"setting-of": ALL, "kind": ALL}
Edits = dict[tuple[str, str], str]  # (series, kind of setting) -> what its menu says

_MENUS = {
    "role": ("Role", ROLES),
    "transform": ("Transform", TRANSFORMS),
    "sign": ("Sign", {"1": "+1: falls in recessions", "-1": "−1: rises in recessions"}),
    "seasonal": ("Seasons", {"auto": "Adjust if found", "yes": "Adjust", "no": "Leave"}),
    "bridge": ("Break", {"no": "Leave", "yes": "Bridge"}),
}


def picker(data: Table, draft: Draft, kept: dict[str, Any]) -> dcc.Dropdown:
    """Return the searchable list of series. It begins empty if there are too many to take all."""
    options = {
        name: f"{name}: {data.about(name)}" if data.about(name) else name for name in data.levels.columns
    }
    chosen = [] if draft.too_many else [spec.name for spec in draft.specs]
    chosen = [name for name in kept.get("chosen", ()) if name in options] or chosen
    hint = f"Search the {len(options):,} series"
    return dcc.Dropdown(
        [{"value": name, "label": label} for name, label in options.items()],
        chosen,
        maxHeight=320,
        id="chosen",
        multi=True,
        clearable=False,
        placeholder=hint,
    )


def edits_of(values: list[str], ids: list[dict]) -> Edits:
    return {(key["setting-of"], key["kind"]): value for key, value in zip(ids, values, strict=True)}


def draft_of(data: Table, chosen: list[str], edits: Edits) -> Draft:
    """Return the chosen series, with what the menus say, and suggestions for the rest."""
    apart = [] if Frequency.of(data.levels.index).quarterly else data.quarterly
    roles = {spec.name: spec.role for spec in suggest(data).specs}
    roles = {
        name: edits.get((name, "role"), roles.get(name, "target" if name in apart else "index"))
        for name in chosen
    }
    index, supporting, target = ([name for name in chosen if roles[name] == role] for role in ROLES)
    if not index:
        return Draft((), False, ())
    choices: dict[str, dict[str, Any]] = {kind: {} for kind in OPTIONS}
    for (name, kind), value in edits.items():
        if name in chosen and kind in choices:
            choices[kind][name] = int(value) if kind == "sign" else value
    return suggest(data, series=index, supporting=supporting, choices=choices, target=target)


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
    suggested = {"role": spec.role, "transform": spec.transform, "sign": str(spec.sign)}
    (title, options), value = _MENUS[kind], edits.get((spec.name, kind), suggested.get(kind))
    options = {
        key: words
        for key, words in options.items()
        if key != "annualised" or key == value or spec.role == "target"
    }
    menu = select({"setting-of": spec.name, "kind": kind}, options, value, size="sm")
    return html.Div(field(f"{title} of {spec.name}", menu), className="row-actions")
