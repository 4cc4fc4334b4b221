"""Which of a table's series make a panel when the user has named none, and what there is to choose from."""

import re

import pandas as pd

from ..catalog import (
    ALFRED_COLUMN,
    KNOWN_SERIES,
    RECESSION_ID,
    STAND_INS,
    US_IDS,
    US_SECTORS,
    US_TARGET,
    WIDE,
    is_us_database,
    preset_series,
)
from ..errors import DataError, Message, listed, option
from ..limits import MAX_SERIES, MAX_WIDE_SERIES, MIN_SERIES
from ..readers.vocabulary import words_of
from ..table import Table

_MOST_LISTED = 60
_GDP = re.compile(r"gdp|gross domestic|b1gq|\b(pib|bip|pil|bbp|bnp)\b|bruttoinland|int[eé]rieur brut", re.I)
_NOMINAL = re.compile(
    r"\b(h?icp|[ir]?[cp]pi|ipc|prices?|prix|deflator|inflation|interest|yields?|bonds?|t-?bills?|euribor)\b"
    r"|preis|precio|\bzins|(exchange|policy|bank|mortgage) rate|money (supply|stock)"
)
_IN_VOLUME = re.compile(r"constant|chain|volume|\breal\b|(basic|market|\d{4}) prices|preisbereinigt")


def _candidates(columns: list[str]) -> list[str]:
    older_vintages = {
        name for name in columns if (match := ALFRED_COLUMN.fullmatch(name)) and match[1] in columns
    }
    made = [name for name, parts in STAND_INS.items() if set(parts) <= set(columns)]
    return [name for name in columns if name not in (RECESSION_ID, *older_vintages, *made)]


def choose_wide(table: Table, columns: list[str]) -> tuple[list[str], list[str]]:
    """Return the series of real activity, for a wide index, and a note on the prices and rates left out."""
    if is_us_database(columns):
        names = [name for name in US_SECTORS if name in columns]
        inside = {parts[0] for name, parts in STAND_INS.items() if name in names}
        others = [name for name in _candidates(columns) if name not in (*names, *inside)]
    else:
        words = {name: words_of(name, table.about(name)) for name in _candidates(columns)}
        others = [name for name, own in words.items() if _NOMINAL.search(own) and not _IN_VOLUME.search(own)]
        others *= len(words) - len(others) >= MIN_SERIES
        names = [name for name in words if name not in others]
    note = Message(
        f"Left out as prices, interest rates or other series that do not track real activity: "
        f"{listed(others)}. To use one, name the series with ",
        option("series"),
        " or ",
        option("groups"),
        ".",
    )
    return names, [note] * bool(others)


def choose(columns: list[str], wanted: tuple[str, ...], codes: dict[str, int]) -> list[str]:
    usable = _candidates(columns)
    if not set(wanted) <= set(usable):
        return usable
    # In a small file, a column that is not one of ours was put there on purpose.
    whole_database = len(usable) > MAX_SERIES
    own = [name for name in usable if name not in KNOWN_SERIES and not (whole_database and name in codes)]
    if whole_database and len(wanted) + len(own) > MAX_SERIES:
        own = []
    return [*wanted, *own] if whole_database or not own else usable


def likeliest_target(table: Table, quarterly: list[str]) -> list[str]:
    """Return the series to nowcast: US GDP, the only quarterly series, or the only one called GDP."""
    like_gdp = [name for name in quarterly if _GDP.search(f"{name} {table.about(name)}")]
    guesses = [US_TARGET] * (US_TARGET in quarterly), quarterly, like_gdp
    return next((each for each in guesses if len(each) == 1), [])


def notes_on_choice(columns: list[str], names: list[str], beside: list[str], preset: str) -> list[str]:
    """Return notes on the series that are neither in the index nor `beside` it, and on any it lacks."""
    notes = []
    stood_in = {parts[0] for name, parts in STAND_INS.items() if name in beside}
    if left_out := [name for name in columns if name not in (*names, *beside, *stood_in)]:
        notes.append(
            Message(f"Not used as series: {listed(left_out)}. Choose others with ", option("series"), ".")
        )
    missing = [name for name in preset_series(preset) if name not in columns]
    if missing and preset != WIDE and all(name in KNOWN_SERIES for name in names):
        notes.append(f"The {preset} preset also uses {listed(missing)}, which the data lack.")
    return notes


def is_american(names: list[str], columns: list[str], codes: dict[str, int]) -> bool:
    if RECESSION_ID in columns or set(preset_series("default")) <= set(names):
        return True
    from_fred_md = set(codes) if set(KNOWN_SERIES) <= set(codes) else set()
    return bool(names) and all(name.upper() in US_IDS or name in from_fred_md for name in names)


def candidates(table: Table) -> pd.DataFrame:
    """Return a row for each series: its name, title, unit, first and last period, and count of figures."""
    levels = table.levels
    columns = {
        "title": [table.titles.get(name, "") for name in levels.columns],
        "unit": [table.units.get(name, "") for name in levels.columns],
        "first": [own.first_valid_index() for _, own in levels.items()],
        "last": [own.last_valid_index() for _, own in levels.items()],
        "figures": levels.count(),
    }
    return pd.DataFrame(columns).rename_axis("series").reset_index()


def too_many(table: Table, wide: bool) -> DataError:
    names = list(table.levels.columns)
    lines = [f"  {name}  {table.about(name)}".rstrip() for name in names[:_MOST_LISTED]]
    rest = [f"  and {len(names) - len(lines)} more: cyclescope inspect --list FILE prints them all"]
    pooling = f"To pool up to {MAX_WIDE_SERIES} into sectors, use --preset wide. " * (not wide)
    head = (
        f"The data hold {len(names)} series, and the limit is {MAX_WIDE_SERIES if wide else MAX_SERIES}. "
        f"{pooling}Choose with --series from:"
    )
    return DataError("\n".join([head, *lines, *rest * (len(names) > len(lines))]))
