"""The import form's table of series: a row for each one chosen, with a menu for each of its settings."""

from dataclasses import replace
from typing import Any

from dash import ALL, html

from ...data.panel import SeriesSpec
from ...data.prepare.suggestions import suggest
from ...data.table import Table
from ..reports.wording import ROLES, TRANSFORMS
from ..web.widgets import field, select, table

MENUS = {"setting-of": ALL, "kind": ALL}
Edits = dict[tuple[str, str], str]  # (series, kind of setting) -> what its menu says

_OPTIONS = {
    "role": ROLES,
    "transform": TRANSFORMS,
    "sign": {"1": "+1: falls in recessions", "-1": "−1: rises in recessions"},
}


def edits_of(values: list[str], ids: list[dict]) -> Edits:
    return {(key["setting-of"], key["kind"]): value for key, value in zip(ids, values, strict=True)}


def specs_of(data: Table, chosen: list[str], edits: Edits) -> list[SeriesSpec]:
    """The suggestions for the chosen series, with what the menus say laid over them."""
    if not chosen:
        return []
    roles = {spec.name: spec.role for spec in suggest(data).specs}
    roles = {name: edits.get((name, "role"), roles.get(name, "index")) for name in chosen}
    index, supporting = ([name for name in chosen if roles[name] == role] for role in ("index", "supporting"))
    suggested = {spec.name: spec for spec in suggest(data, series=index, supporting=supporting).specs}
    return [_edited(suggested[name], edits) for name in chosen]


def settings_table(data: Table, specs: list[SeriesSpec]) -> Any:
    rows = []
    for spec in specs:
        values = data.levels[spec.name].dropna()
        ends = [
            f"{values.iloc[i]:,.10g} ({str(values.index[i])[:7]})" if len(values) else "" for i in (0, -1)
        ]
        rows.append([spec.name, *(_menu(spec, kind) for kind in _OPTIONS), *ends])
    header = ["Series", *map(str.capitalize, _OPTIONS), "First value", "Last value"]
    return table("Series and their settings", header, rows, numbers_from=1 + len(_OPTIONS))


def _edited(spec: SeriesSpec, edits: Edits) -> SeriesSpec:
    own: dict[str, Any] = {kind: value for (name, kind), value in edits.items() if name == spec.name}
    return replace(spec, **own | {"sign": int(own.get("sign", spec.sign))})


def _menu(spec: SeriesSpec, kind: str) -> html.Div:
    key, value = {"setting-of": spec.name, "kind": kind}, str(getattr(spec, kind))
    menu = select(key, _OPTIONS[kind], value, size="sm")
    return html.Div(field(f"{kind.capitalize()} of {spec.name}", menu), className="row-actions")
