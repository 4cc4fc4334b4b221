"""A panel's settings: what the user chose, and for the rest a guess, with a note that says so."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, get_args

import pandas as pd

from ..catalog import (
    KNOWN_SERIES,
    STAND_INS,
    US_CONTRIBUTIONS,
    US_LEADING,
    US_NOWCAST,
    US_PARTS,
    US_SECTORS,
    US_SERIES,
    US_SUPPORTING,
    US_TARGET,
    WIDE,
    is_us_database,
    label_of,
    preset_series,
    us_groups,
)
from ..errors import DataError, Message, listed, option, quoted
from ..limits import MAX_SERIES, MAX_WIDE_SERIES
from ..names import find_name
from ..panel import (
    LEADING_ROLES,
    RATE_ROLES,
    Role,
    SeriesSpec,
    Transform,
    growth_of,
    on_own_grid,
    transformed,
)
from ..parts import BRIDGE_SERIES, usable_parts
from ..periods import Frequency
from ..table import Table
from .breaks import find_breaks
from .choosing import choose, choose_wide, is_american, likeliest_target, notes_on_choice
from .leading import curve_note, leading_roles
from .persistence import is_trending, persistence
from .seasonality import seasonal_share
from .signs import suggest_signs
from .transforms import Guess, guess_target_transform, guess_transform

_LEAD = 6  # months by which a leading series is moved on before its sign is guessed
Choices = Mapping[str, Mapping[str, Any]]  # setting -> series -> one of its OPTIONS
OPTIONS: dict[str, tuple] = {
    "transform": get_args(Transform),
    "sign": (1, -1),
    "seasonal": ("auto", "yes", "no"),
    "bridge": ("no", "yes"),
}


@dataclass(frozen=True)
class Draft:
    """Suggested settings. `too_many` says that the series were cut to the limit, so the user must choose."""

    specs: tuple[SeriesSpec, ...]
    american: bool  # so that the NBER's dates apply
    notes: tuple[str, ...]
    too_many: bool = False
    groups: Mapping[str, str] = field(default_factory=dict)


def suggest(
    table: Table,
    preset: str = "default",
    series: Sequence[str] | None = None,
    supporting: Sequence[str] | None = None,
    choices: Choices | None = None,
    target: Sequence[str] | None = None,
    groups: Mapping[str, str] | None = None,
    leading: Sequence[str] | Mapping[str, Role] | None = None,
) -> Draft:
    """Return each series' settings, guessing those not given. Empty `supporting` or `target` means none.

    `groups` gives the sector of each series that is to be pooled. By default FRED-MD's series have theirs.
    `leading` names the series for the outlook, perhaps with their roles. By default US data have theirs.
    """
    columns, codes, notes = list(table.levels.columns), table.transform_codes, list(table.notes)
    helpers = _named(supporting or (), columns, "--supporting")
    names = _named(series or (), columns, "--series")
    leaders = _named(list(leading or ()), columns, "--leading")
    monthly = not Frequency.of(table.levels.index).quarterly
    quarterly = [name for name in table.quarterly if monthly and name not in (*names, *helpers, *leaders)]
    targets = likeliest_target(table, quarterly) if target is None else _named(target, columns, "--target")
    if target is None and targets not in ([], [US_TARGET]):
        notes.append(
            f"{targets[0]} is quarterly, so it is the target of the nowcast, and stays out of the index."
        )
    parts = usable_parts(quarterly) * (targets == [US_TARGET])
    unused = [name for name in quarterly if name not in (*targets, *parts)]
    if unused and (target is None or not series):
        words = f"Quarterly, and not used: {listed(unused)}. To nowcast one, choose it with "
        notes.append(Message(words, option("target"), "."))
    spoken_for = {*helpers, *leaders, *targets, *quarterly, *(US_NOWCAST if parts else ())}
    free = [name for name in columns if name not in spoken_for]
    wide, sectors = preset == WIDE, _in_table(groups or {}, columns, notes)
    us_leaders = [name for name in US_LEADING if name in free] if leading is None else []
    if wide and not names and groups:
        names = [name for name in sectors if name in free]
    elif wide and not names:
        offered = [name for name in free if name in US_SECTORS or name not in us_leaders]
        names, said = choose_wide(table, offered)
        notes += said
    names = names or choose(free, preset_series(preset), codes)
    if is_us_database(columns) if wide else set(names) <= set(KNOWN_SERIES):
        leaders += [name for name in us_leaders if name not in names]
    usual = supporting is None and not wide and set(names) <= set(KNOWN_SERIES)
    if usual:
        helpers = [name for name in US_SUPPORTING if name in columns and name not in names]
    if not groups and is_us_database(columns) and (wide or (usual and monthly)):
        sectors = us_groups(names if wide else columns)
    pooled = [] if wide else [name for name in sectors if name not in (*names, *helpers, *leaders, *targets)]
    placed = {*names, *helpers, *leaders, *pooled}
    bridged = [name for name in BRIDGE_SERIES if name in columns and name not in placed] * bool(parts)
    if not series and (groups or not wide):
        notes += notes_on_choice(free, names, helpers + leaders + pooled + bridged, preset)
    most = MAX_WIDE_SERIES if wide else MAX_SERIES
    too_many = not series and len(names) > most
    names = names[:most] if too_many else names

    grouped = names if wide else free + helpers + leaders
    sectors = {name: group for name, group in sectors.items() if name in grouped}
    by_role: dict[Role, list[str]] = {
        "index": [] if wide else names,
        "supporting": helpers,
        "sector": names if wide else pooled,
        "target": targets,
    }
    roles: list[tuple[str, Role]] = [(name, role) for role, own in by_role.items() for name in own]
    kinds = dict(leading) if isinstance(leading, Mapping) else leading_roles(table, leaders)
    notes += curve_note(kinds) * (not US_LEADING.keys() >= kinds.keys() >= {"GS10", "TB3MS"})
    roles += kinds.items()
    chosen = _checked({} if too_many else choices or {}, [name for name, _ in roles])
    specs = [_spec(table, name, role, chosen[name], notes) for name, role in roles]
    guessed = [spec for spec in specs if "transform" not in chosen[spec.name]]
    if plain := [spec.name for spec in guessed if _is_plain_level(table, spec)]:
        notes.append(f"Taken for levels, so that log differences are used: {listed(plain, MAX_SERIES)}.")
    if adjusted := [spec.name for spec in specs if spec.seasonal]:
        words = "Seasonally adjusted from their own past, which uses up the first year: "
        advice = ". To leave one as it is, use ", option("seasonal", "NAME=no"), "."
        notes.append(Message(words, listed(adjusted, MAX_SERIES), *advice))
    growth = pd.DataFrame({s.name: growth_of(table.levels[s.name], s) for s in specs}, table.levels.index)
    early = growth[[name for name, role in roles if role == "leading"]].shift(_LEAD // (1 if monthly else 3))
    signs = suggest_signs(growth[names], pd.concat([growth[helpers + pooled], early], axis=1), table.titles)
    signs |= {name: 1 for name, role in roles if role in ("target", *RATE_ROLES)}
    known = {spec.name: spec.sign for spec in specs if _is_catalogued(spec.name, spec.role)}
    notes += [
        f"{name} seems to rise in recessions, so its suggested sign is -1."
        for name, role in roles
        if signs[name] < 0
        and chosen[name].get("sign", -1) < 0
        and (role == "index" or not (name in US_SERIES or name in known))
    ]
    signs |= known
    signed = tuple(replace(spec, sign=chosen[spec.name].get("sign", signs[spec.name])) for spec in specs)
    signed += tuple(map(spec_for_parts, bridged + parts))
    return Draft(signed, is_american(names, columns, codes), tuple(notes), too_many, sectors)


def _in_table(groups: Mapping[str, str], columns: list[str], notes: list[str]) -> dict[str, str]:
    """Return the groups under the table's own names. A series that it lacks is noted in `notes`."""
    # A nominal series of FRED-MD's stands for the real one that is made of it.
    made = {parts[0]: name for name, parts in STAND_INS.items() if name in columns}
    found, absent = {}, []
    for wanted, group in groups.items():
        try:
            name = find_name(wanted, columns, "--groups")
            found[made.get(name, name)] = group
        except DataError:
            absent.append(wanted)
    if absent and len(found) < len(absent):
        find_name(absent[0], columns, "--groups")
    notes += [f"In the groups, but not in the data: {listed(absent)}."] * bool(absent)
    return found


def known_spec(table: Table, name: str, role: Role) -> SeriesSpec:
    """Return the settings of one of the catalogue's series, for a sector or for the outlook."""
    return _spec(table, name, role, {}, [])


def spec_for_parts(name: str) -> SeriesSpec:
    """Return the settings of a series that is held only to nowcast US GDP by its parts."""
    known, role = US_SERIES.get(name) or US_SECTORS[name], "part" if name in US_PARTS else "nowcast"
    transform = "none" if name in US_CONTRIBUTIONS else "diff" if name == "CBIC1" else "log_diff"
    return SeriesSpec(name, known.label, transform, 1, role, unit="" if name in US_SERIES else known.unit)


def _is_catalogued(name: str, role: Role) -> bool:
    return role == "sector" and name in US_SECTORS


def _named(wanted: Sequence[str], columns: list[str], option: str) -> list[str]:
    return list(dict.fromkeys(find_name(name, columns, option) for name in wanted))


def _checked(choices: Choices, names: list[str]) -> dict[str, dict[str, Any]]:
    """Return the user's choices, validated and grouped by series and then by setting."""
    chosen: dict[str, dict[str, Any]] = {name: {} for name in names}
    for setting, values in choices.items():
        for wanted, value in values.items():
            name = find_name(wanted, names, f"--{setting}")
            if value not in OPTIONS[setting]:
                *others, last = (f"{name}={option}" for option in OPTIONS[setting])
                kind = "seasonal choice" if setting == "seasonal" else setting
                raise DataError(
                    f"{quoted(value)} is not a {kind}. Use --{setting} {', '.join(others)} or {last}."
                )
            chosen[name][setting] = value
    return chosen


def _spec(table: Table, name: str, role: Role, chosen: dict[str, Any], notes: list[str]) -> SeriesSpec:
    """Return one series' settings, except its sign, which depends on the others. Append to `notes`."""
    if _is_catalogued(name, role) and not {"yes"} & {chosen.get("seasonal"), chosen.get("bridge")}:
        known = US_SECTORS[name]
        transform = chosen.get("transform", known.transform)
        return SeriesSpec(name, known.label, transform, known.sign, role, unit=known.unit)
    levels = on_own_grid(table.levels[name], role)
    frequency = Frequency.of(levels.index)
    if role == "target":
        guess = guess_target_transform(levels, table.about(name))
    elif role in RATE_ROLES:  # the curve is made of levels. Their changes serve only to find wild figures
        guess, chosen = Guess("diff"), {"seasonal": "no"}
    else:
        guess = guess_transform(levels, table.transform_codes.get(name), table.about(name))
    if role == "leading" and guess.transform == "diff" and levels.min() < 0 and not is_trending(levels):
        guess = Guess("none", f"{name} is a leading series that moves around zero, so it is used as it is.")
    transform = chosen.get("transform", guess.transform)
    if transform == guess.transform and guess.note:
        notes.append(guess.note)
    if guess.year_on_year:
        notes.append(
            f"A year-on-year rate such as {name} blurs turning points, and shows them about six months late. "
            "Use the level instead if it is published."
        )
    elif transform == "none" and role not in LEADING_ROLES and persistence(levels) > 0.9:
        words = f"{name} moves slowly, like a level, and is left untransformed. "
        advice = "Differences may suit it better: use ", option("transform", f"{name}=diff"), "."
        notes.append(Message(words, *advice))

    seasonal = chosen.get("seasonal", "auto")
    share = 0.0 if name in US_SERIES or role in RATE_ROLES else seasonal_share(transformed(levels, transform))
    if share:
        outcome = " Left unadjusted, it will bring that into the results." * (seasonal == "no")
        notes.append(
            f"{name} is seasonal: the {frequency.period} explains {share:.0%} of its movement.{outcome}"
        )
    adjust = seasonal == "yes" or (seasonal == "auto" and share > 0)
    spec = SeriesSpec(name, label_of(name), transform, 1, role, adjust)
    if name not in US_SERIES:
        spec = replace(spec, title=table.titles.get(name, ""), unit=table.units.get(name, ""))
    if chosen.get("bridge") != "yes":
        return spec
    breaks = find_breaks(levels, spec)
    notes.append(
        f"{name} is bridged over its break in {listed(map(frequency.code, breaks))}: the jump is left out."
        if breaks
        else f"{name} has no break to bridge."
    )
    return replace(spec, breaks=breaks)


def _is_plain_level(table: Table, spec: SeriesSpec) -> bool:
    told = spec.name in US_SERIES or spec.name in table.transform_codes
    return spec.transform == "log_diff" and not (told or _is_catalogued(spec.name, spec.role))
