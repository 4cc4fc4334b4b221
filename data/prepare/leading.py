"""What each leading series is: a yield spread, one end of the yield curve, or any other early sign."""

import re
from collections.abc import Sequence

from ..catalog import US_LEADING
from ..panel import Role
from ..readers.vocabulary import words_of
from ..table import Table

# Matched against a series' `words_of`.
_CURVE = re.compile(r"term.?spread|yield.?(curve|spread)|\bslope|zinsstruktur|^t\d+y(\d+[my]|ff)")
_RATE = re.compile(
    r"interest|yield|bond|\bt?-?bills?\b|zins|rendite|[el]u?r?ibor|fed ?funds|^(d?gs|d?tb)\d|^ir(lt|3t|st)"
    r"|(long|short|policy|bank|overnight|cash)[ -]?(term )?rate|\b\d+[ -]?(y|yr|year|m|month) rate"
    r"|treasury|\b(gilt|bund|jgb|selic)|call rate|^taux (long|court)|^(\d+[my]|long|short)$"
)
_LONG = re.compile(r"\blong|\b(10|20|30)[ -]?y|^irlt")
_SHORT = re.compile(r"\bshort|\b[136][ -]?m|^ir(3t|st)")
_NO_PART_OF_CURVE = re.compile(
    r"credit|corporate|mortgage|\b[ab]aa|high.yield|premium|dividend|unemp|\b(index|price)"
    r"|\b(ted|swap|sovereign|bund|ois|cds) spread"
)
_US_RATES: dict[str, Role] = {"GS10": "long_rate", "TB3MS": "short_rate"}
_LARGEST_RATE = 200  # percent. Anything larger is an amount or an index, such as one of bond prices
_NO_CURVE = (
    "No yield curve is made of the leading series. If two of them are a long and a short interest rate, "
    "name their columns long_rate and short_rate, or give them those roles on the Data page."
)


def leading_roles(table: Table, names: Sequence[str]) -> dict[str, Role]:
    """Return each leading series' role. Where names do not say which rate is the long one, the highest is."""
    words = {name: words_of(name, table.about(name)) for name in names}
    rates = [
        name
        for name in names
        if not _NO_PART_OF_CURVE.search(words[name]) and table.levels[name].abs().median() < _LARGEST_RATE
    ]
    roles: dict[str, Role] = dict.fromkeys(names, "leading")
    curves, spreads = ([name for name in rates if re.search(own, words[name])] for own in (_CURVE, "spread"))
    may_be_ends = [name for name in rates if _RATE.search(words[name]) and name not in spreads]
    ends = table.levels[may_be_ends].dropna()

    def length(name: str) -> tuple[int, float]:
        return bool(_LONG.search(words[name])) - bool(_SHORT.search(words[name])), ends[name].median()

    if not curves and ends.shape[1] > 1 and len(ends):
        short, *_, long = sorted(ends.columns, key=length)
        roles[long], roles[short] = "long_rate", "short_rate"
    elif curves or spreads:
        roles[(curves or spreads)[0]] = "spread"
    elif len(lone := _US_RATES.keys() & roles.keys()) == 1:  # the other failed to come, and may come later
        roles |= {name: _US_RATES[name] for name in lone}
    return roles


def curve_note(roles: dict[str, Role]) -> list[str]:
    """Return a note on how the yield curve is made of these series, if it is."""
    of = {role: name for name, role in roles.items()}
    if "spread" in of:
        return [f"{of['spread']} is taken for the yield curve: a long interest rate less a short one."]
    if "long_rate" in of and "short_rate" in of:
        return [f"The yield curve is taken to be {of['long_rate']} less {of['short_rate']}."]
    lone = of.get("long_rate") or of.get("short_rate")
    if lone:
        return [f"{lone} is not used: a yield curve needs both a long and a short rate."]
    return [_NO_CURVE] * (len(roles.keys() - US_LEADING.keys()) > 1)
