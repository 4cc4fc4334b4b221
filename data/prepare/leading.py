"""What each leading series is: a yield spread, one end of the yield curve, or any other early sign."""

import re
from collections.abc import Sequence

from ..panel import Role
from ..readers.vocabulary import folded
from ..table import Table

# Matched against the id, title and unit, folded, with a space for each underscore.
_SPREAD = re.compile(r"spread|yield.?curve|\bslope|zinsstruktur|^t\d+y(\d+[my]|ff)")
_RATE = re.compile(
    r"interest|yield|bond|\bt?-?bills?\b|zins|rendite|[el]u?r?ibor|fed ?funds|^(d?gs|d?tb)\d|^ir(lt|3t|st)"
    r"|(long|short|policy|bank|overnight|cash)[ -]?(term )?rate|\b\d+[ -]?(y|yr|year|m|month) rate"
)
_OF_CREDIT = re.compile(r"credit|corporate|mortgage|\b[ab]aa|high.yield|premium|dividend|unemp")
_LARGEST_RATE = 200  # percent. Anything larger is an amount or an index, such as one of bond prices


def leading_roles(table: Table, names: Sequence[str]) -> dict[str, Role]:
    """Return each leading series' role. Of two or more interest rates, the highest is the long one."""
    words = {name: folded(f"{name} {table.about(name)}".strip()).replace("_", " ") for name in names}
    rates = [
        name
        for name in names
        if not _OF_CREDIT.search(words[name]) and table.levels[name].abs().median() < _LARGEST_RATE
    ]
    roles: dict[str, Role] = dict.fromkeys(names, "leading")
    if spreads := [name for name in rates if _SPREAD.search(words[name])]:
        roles[spreads[0]] = "spread"
        return roles
    together = table.levels[[name for name in rates if _RATE.search(words[name])]].dropna()
    if together.shape[1] > 1 and len(together):
        short, *_, long = together.median().sort_values(kind="stable").index
        roles[long], roles[short] = "long_rate", "short_rate"
    return roles


def curve_note(roles: dict[str, Role]) -> list[str]:
    """Return a note on how the yield curve is made of these series, if it is."""
    of = {role: name for name, role in roles.items()}
    if "spread" in of:
        return [f"{of['spread']} is taken for the yield curve: a long interest rate less a short one."]
    if "long_rate" in of and "short_rate" in of:
        return [f"The yield curve is taken to be {of['long_rate']} less {of['short_rate']}."]
    lone = of.get("long_rate") or of.get("short_rate")
    return [f"{lone} is not used: a yield curve needs both a long and a short rate."] * bool(lone)
