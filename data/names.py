"""Series names: keeping them clear of the output's own columns, and finding the one a user means."""

from collections.abc import Collection

from .catalog import catalog_name
from .errors import DataError, Option, listed, quoted

OUTPUT_COLUMNS = frozenset(
    {"date", "origin", "horizon", "index", "baseline", "lower_68", "upper_68", "lower_90", "upper_90"}
)
_SUFFIX = "_series"


def free_name(name: str, taken: Collection[str]) -> str:
    """Return the name itself, unless an output table has a column of that name."""
    if name not in OUTPUT_COLUMNS:
        return name
    while name in OUTPUT_COLUMNS or name in taken:
        name += _SUFFIX
    return name


def find_name(wanted: str, names: Collection[str], option: str) -> str:
    """Return the name that `wanted` stands for: exactly, or in another letter case or spelling."""
    if wanted in names:
        return wanted
    for spelling in (catalog_name(wanted.strip()), wanted.strip() + _SUFFIX):
        matches = [name for name in names if name.casefold() == spelling.casefold()]
        if len(matches) == 1:
            return matches[0]
    words = wanted.casefold().split()
    likeliest_first = sorted(names, key=lambda name: -sum(word in name.casefold() for word in words))
    raise DataError(
        Option(option.lstrip("-"), option),
        f": there is no series {quoted(wanted)}. Choose from {listed(likeliest_first, 20)}.",
    )
