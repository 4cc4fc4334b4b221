"""One economy's key short-term indicators from the OECD, and which of them make its panel. No key."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from ..errors import DataError, Message, Option, listed, quoted
from ..limits import MIN_OTHER_PERIODS, MIN_PERIODS, MIN_SERIES, MIN_TARGET_QUARTERS
from ..panel import RATE_ROLES, Panel, Provenance, Role
from ..table import Table
from .download import Download, csv_or_failure
from .http import Failure, Service
from .oecd_series import (
    AREAS,
    INDICATORS,
    OTHER_NAMES,
    UNADJUSTED,
    Indicator,
    indicator_table,
    is_rate,
    left_out,
    no_records,
    read_rows,
)
from .source import foreign

OECD = Service(
    "The OECD",
    "https://sdmx.oecd.org/public/rest",
    "CYCLESCOPE_OECD_URL",
    requests=60,
    seconds=3600,
    slowness=7,  # a whole history can take over half a minute to start coming
)
_CORE = ("production", "retail_sales", "unemployment", "employment")
_SPARE = ("construction", "imports")  # join an index of fewer than `_ENOUGH`
_ENOUGH = 3
_ENDED = pd.DateOffset(months=9)  # behind the others
CREDIT = "OECD, Key short-term economic indicators"
US_TRADE = {"BOPTEXP": Indicator("Exports", "EX"), "BOPTIMP": Indicator("Imports", "IM")}
_ELSEWHERE = "Import files from the country's own office instead."


def area_code(text: str) -> str:
    """Return the OECD's code for an area, given its code or its name in any letter case."""
    codes = {name.casefold(): code for code, name in AREAS.items()} | OTHER_NAMES
    code = codes.get(text.strip().casefold(), text.strip().upper())
    if not re.fullmatch(r"[A-Z][A-Z0-9_]{1,11}", code):
        raise DataError(
            f"{quoted(text)} is not an area of the OECD's. Give a code like DEU, or a country's name."
        )
    return code


def area_in(description: str) -> str | None:
    """Return the area that the description of a panel's source names, if that source is the OECD."""
    named = re.fullmatch(rf"{re.escape(CREDIT)} \((.+)\)", description)
    return named and area_code(named[1])


@dataclass(eq=False)
class Oecd(Download):
    area: str
    content: bytes | None = None  # the file, if the user fetched it
    quarterly: bool = False
    indicators: Mapping[str, Indicator] = field(default_factory=lambda: INDICATORS)  # to ask for
    name = "the OECD"

    def __post_init__(self) -> None:
        self.fetched_by_hand = self.content is not None
        self.by_hand = OECD.root + self._path
        again = Option("again", f"`cyclescope monitors add NAME --oecd {self.area} --again`")
        self.start_again = Message("choose the series anew with ", again)

    @property
    def provenance(self) -> Provenance:
        words = f"{CREDIT} ({AREAS.get(self.area, self.area)})"
        return Provenance("oecd", words, date.today().isoformat())

    def why_not_for(self, panel: Panel) -> str | None:
        ours = panel.source.description == self.provenance.description
        return None if ours else foreign(panel, "the OECD")

    def choice(self) -> tuple[Table, dict[Role, list[str]], list[str]]:
        """Return the table, the series of each role, and notes. It is monthly unless quarters offer more."""
        with self.advising(Option("add-economy", "monitors add, with --data FILE")):
            options = [_roles(indicator_table(self._rows, each)[0].until_today()) for each in (False, True)]
        table, roles, unused = max(options, key=lambda each: _merit(each[1]["index"]))
        unused += left_out(self._rows, table)
        not_used = [f"Not used: {'; '.join(unused)}."] * bool(unused)
        spare = [name for name in roles["supporting"] if table.levels[name].count() > MIN_PERIODS]
        for name in spare[: max(0, MIN_SERIES - len(roles["index"]))]:
            roles["index"].append(roles["supporting"].pop(roles["supporting"].index(name)))
        if len(roles["index"]) < MIN_SERIES:
            raise DataError(
                f"The OECD has {len(roles['index'])} usable series for {self.area}, and an index needs "
                f"{MIN_SERIES} with over {MIN_PERIODS} periods each. {' '.join([*not_used, _ELSEWHERE])}"
            )
        titles = {"index": "In the index", "supporting": "Supporting", "target": "To nowcast"}
        notes = [f"{titles[role]}: {listed(roles[role]) or 'nothing'}." for role in roles if role in titles]
        notes += ["The yield curve is long_rate less short_rate."] * ("long_rate" in roles)
        return table, roles, notes + not_used

    def _read(self) -> Table:
        return indicator_table(self._rows, self.quarterly)[0]

    def _check(self, old: Panel) -> None:
        for name, day in indicator_table(self._rows, self.quarterly)[1].items():
            if name in old.levels and (
                day > old.levels[name].dropna().index[-1] or pd.notna(old.levels[name].get(day))
            ):
                raise DataError(
                    f"{name} is rebased from {old.frequency.name(day)} on alone in the OECD's file. Wait for "
                    "its whole history, or ",
                    self.start_again,
                    ".",
                )
        super()._check(old)

    @property
    def _path(self) -> str:
        measures = "+".join(dict.fromkeys(each.measure for each in self.indicators.values()))
        return f"/data/OECD.SDD.STES,DSD_KEI@DF_KEI,4.0/{self.area}.M+Q.{measures}....?format=csvfile"

    @cached_property
    def _rows(self) -> pd.DataFrame:
        def read(status: int, body: bytes) -> bytes | Failure:
            none = re.search(rb"No ?(Records|Results) ?Found", body[:300], re.I)
            return Failure(no_records(self.area)) if none else csv_or_failure(OECD.name, status, body)

        content = OECD.get(OECD.url(self._path), self.area, read) if self.content is None else self.content
        return read_rows(content, self.area)


def _merit(index: list[str]) -> tuple[bool, bool]:
    """Return whether the series can make an index at all, and whether it would rest on the core series."""
    core = [name for name in index if not name.startswith(_SPARE)]
    return len(index) >= MIN_SERIES, len(core) >= MIN_SERIES


def _roles(table: Table) -> tuple[Table, dict[Role, list[str]], list[str]]:
    """Return the series by role: hard figures of broad activity make the index, and the rest support it."""
    usable, unused, levels = {}, [], table.levels
    # The newest period of which two hard series tell. One that runs on alone cannot make an index.
    hard = levels.filter(regex=f"^({'|'.join((*_CORE, *_SPARE))})").dropna(thresh=MIN_SERIES)
    newest = (hard if len(hard) else levels).index[-1]
    for key in INDICATORS:
        own = [name for name in (key, key + UNADJUSTED) if name in levels]
        faults = {name: _fault(levels[name].dropna(), newest) for name in own}
        if sound := [name for name in own if not faults[name]]:
            usable[key] = sound[0]
        elif own:
            unused.append(f"{own[0]} {faults[own[0]]}")
    if manufacturing := usable.pop("manufacturing", None):
        usable.setdefault("production", manufacturing)
    # Our own adjustment for seasons uses up a year.
    long = {
        key: name for key, name in usable.items() if levels[name].count() > MIN_PERIODS + 12 * (key != name)
    }
    index = [long[key] for key in _CORE if key in long]
    index += [long[key] for key in _SPARE if key in long][: max(0, _ENOUGH - len(index))]
    target = [usable.pop("gdp")] if "gdp" in usable else []
    rates: dict[Role, list[str]] = {role: [usable.pop(role)] for role in RATE_ROLES if role in usable}
    if len(rates) == 1:
        unused.append(f"{rates.popitem()[0]} makes no yield curve by itself")
    supporting = [name for name in usable.values() if name not in index]
    return table, {"index": index, "supporting": supporting, "target": target, **rates}, unused


def _fault(values: pd.Series, newest: pd.Timestamp) -> str | None:
    name = str(values.name)
    if values.index[-1] < newest - _ENDED and not name.startswith("gdp"):
        return f"ended in {values.index[-1]:%Y-%m}"
    if len(values) <= (MIN_TARGET_QUARTERS if name.startswith("gdp") else MIN_OTHER_PERIODS):
        return f"has only {len(values)} figures"
    if values.nunique() < 3 or (values.min() <= 0 and not is_rate(name)):
        return "has figures that cannot be its levels"
    return None


def us_trade() -> pd.DataFrame:
    """Return US exports and imports of goods in millions of dollars, to stand in for FRED's series."""
    rows = Oecd("USA", indicators=US_TRADE)._rows
    rows = rows[(rows["UNIT_MEASURE"] == "USD") & (rows["TRANSFORMATION"] == "_Z")]
    levels = indicator_table(rows, False, US_TRADE)[0].levels.filter(list(US_TRADE))
    if levels.shape[1] < len(US_TRADE) or not (levels.median() > 0).all():
        raise DataError("They lack seasonally adjusted exports or imports in dollars.")
    # The OECD may count in dollars, millions or billions. A month's trade is between 0.01 and 10 trillion.
    return levels.div(1000.0 ** np.floor(np.log10(levels.tail(24).max() / 1e4) / 3))
