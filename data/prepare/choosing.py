"""Which of a table's series make a panel when the user has named none, and what there is to choose from."""

import re

import pandas as pd

from ..catalog import ALFRED_COLUMN, KNOWN_SERIES, RECESSION_ID, STAND_INS, US_IDS, US_TARGET, preset_series
from ..errors import DataError, Message, listed, option
from ..limits import MAX_SERIES
from ..table import Table

_MOST_LISTED = 60
_GDP = re.compile(r"gdp|gross domestic|b1gq|\b(pib|bip|pil|bbp|bnp)\b|bruttoinland|int[eé]rieur brut", re.I)


def choose(columns: list[str], wanted: tuple[str, ...], codes: dict[str, int]) -> list[str]:
    older_vintages = {
        name for name in columns if (match := ALFRED_COLUMN.fullmatch(name)) and match[1] in columns
    }
    made = [name for name, parts in STAND_INS.items() if set(parts) <= set(columns)]
    usable = [name for name in columns if name not in (RECESSION_ID, *older_vintages, *made)]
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


def notes_on_choice(columns: list[str], names: list[str], preset: str) -> list[str]:
    notes = []
    if left_out := [name for name in columns if name not in names]:
        notes.append(
            Message(f"Not used as series: {listed(left_out)}. Choose others with ", option("series"), ".")
        )
    missing = [name for name in preset_series(preset) if name not in columns]
    if missing and all(name in KNOWN_SERIES for name in names):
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
    return pd.DataFrame(
        [
            (
                name,
                table.titles.get(name, ""),
                table.units.get(name, ""),
                *_ends(levels[name]),
                levels[name].count(),
            )
            for name in levels.columns
        ],
        columns=["series", "title", "unit", "first", "last", "figures"],
    )


def too_many(table: Table) -> DataError:
    names = list(table.levels.columns)
    lines = [f"  {name}  {table.about(name)}".rstrip() for name in names[:_MOST_LISTED]]
    rest = [f"  and {len(names) - len(lines)} more: cyclescope inspect --list FILE prints them all"]
    head = f"The data hold {len(names)} series, and the limit is {MAX_SERIES}. Choose with --series from:"
    return DataError("\n".join([head, *lines, *rest * (len(names) > len(lines))]))


def _ends(levels: pd.Series) -> tuple[object, object]:
    return levels.first_valid_index(), levels.last_valid_index()
