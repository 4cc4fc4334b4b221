"""The OECD's key short-term indicators that we use, and how its CSV becomes a table of their levels."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import DataError, listed
from ..panel import RATE_ROLES
from ..periods import MONTHLY, month_dates, month_numbers
from ..readers.date_column import read_dates
from ..readers.files import sheets_in
from ..readers.numbers import read_numbers
from ..readers.options import ReadOptions
from ..readers.sheet import Sheet, text_of
from ..table import Table, merge

# Offered by name. Any other code that the OECD knows will do too.
AREAS = {
    "AUS": "Australia", "AUT": "Austria", "BEL": "Belgium", "BRA": "Brazil", "CAN": "Canada",
    "CHL": "Chile", "CHN": "China", "COL": "Colombia", "CRI": "Costa Rica", "CZE": "Czechia",
    "DNK": "Denmark", "EST": "Estonia", "EA20": "Euro area", "FIN": "Finland", "FRA": "France",
    "DEU": "Germany", "GRC": "Greece", "HUN": "Hungary", "ISL": "Iceland", "IND": "India",
    "IDN": "Indonesia", "IRL": "Ireland", "ISR": "Israel", "ITA": "Italy", "JPN": "Japan", "KOR": "Korea",
    "LVA": "Latvia", "LTU": "Lithuania", "LUX": "Luxembourg", "MEX": "Mexico", "NLD": "Netherlands",
    "NZL": "New Zealand", "NOR": "Norway", "POL": "Poland", "PRT": "Portugal", "SVK": "Slovakia",
    "SVN": "Slovenia", "ZAF": "South Africa", "ESP": "Spain", "SWE": "Sweden", "CHE": "Switzerland",
    "TUR": "Türkiye", "GBR": "United Kingdom", "USA": "United States",
}  # fmt: skip
OTHER_NAMES = {
    "britain": "GBR", "czech republic": "CZE", "eurozone": "EA20", "south korea": "KOR", "turkey": "TUR",
    "turkiye": "TUR", "uk": "GBR", "us": "USA",
}  # fmt: skip


@dataclass(frozen=True)
class Indicator:
    title: str
    measure: str
    activities: tuple[str, ...] = ()  # none means the total
    rate: bool = False  # so that it is differenced

    @property
    def transformations(self) -> list[str]:
        """The OECD's transformations from which the indicator's level can be recovered."""
        return ["_Z"] if self.rate else ["_Z", "G1"]

    def among(self, rows: pd.DataFrame) -> pd.DataFrame:
        own = rows[rows["MEASURE"] == self.measure]
        return own[own["ACTIVITY"].isin(self.activities)] if self.activities else own


INDICATORS = {
    "production": Indicator("Production", "PRVM", ("BTE",)),
    "manufacturing": Indicator("Manufacturing", "PRVM", ("C",)),
    "retail_sales": Indicator("Retail sales", "TOVM", ("G47",)),
    "unemployment": Indicator("Unemployment", "UNEMP", rate=True),
    "employment": Indicator("Employment", "EMP"),
    "construction": Indicator("Construction", "PRVM", ("F",)),
    "imports": Indicator("Imports", "IM"),
    "car_registrations": Indicator("Car registrations", "TOCAPA"),
    "business_confidence": Indicator("Business confidence", "BCICP", rate=True),
    "consumer_confidence": Indicator("Consumer confidence", "CCICP", rate=True),
    "long_rate": Indicator("Long-term interest rate", "IRLT", rate=True),
    "short_rate": Indicator("Short-term interest rate", "IR3TIB", rate=True),
    "gdp": Indicator("GDP", "B1GQ_Q"),
}
UNADJUSTED = "_unadjusted"  # ends the name of a series that the OECD has not adjusted for seasons
_UNITS = {
    "IX": "index",
    "PT_LF": "percent",
    "PB": "balance",
    "PA": "percent",
    "XDC": "national currency",
    "USD": "US dollars",
}
_VARIANT = ["ACTIVITY", "UNIT_MEASURE", "ADJUSTMENT", "TRANSFORMATION"]
_PLENTY = 180  # periods
_PLACE = "The OECD's file"
_NEEDED = ["REF_AREA", "FREQ", "MEASURE", *_VARIANT, "TIME_PERIOD", "OBS_VALUE"]


def is_rate(name: str) -> bool:
    return INDICATORS[name.removesuffix(UNADJUSTED)].rate


def indicator_sheet(content: bytes) -> Sheet | None:
    """Return the OECD's indicator file from its header row on, or None if this is no such file."""
    for sheet in sheets_in(_PLACE, content, ReadOptions()):
        for place, row in enumerate(sheet.rows[:50]):
            if set(_NEEDED) <= {text_of(cell).upper() for cell in row.cells}:
                return replace(sheet, rows=sheet.rows[place:])
    return None


def read_rows(content: bytes, area: str) -> pd.DataFrame:
    """Return the area's figures, with their `month`, `value`, `base` and whether they are `quarterly`."""
    if (sheet := indicator_sheet(content)) is None:
        raise DataError(
            f"{_PLACE} is not the table that it should be, with the columns {listed(_NEEDED, 9)}."
        )
    header, *body = sheet.rows
    places = {text_of(cell).upper(): place for place, cell in reversed(list(enumerate(header.cells)))}
    wanted = {name: places.get(name, len(header.cells)) for name in (*_NEEDED, "BASE_PER")}
    rows = pd.DataFrame(
        {name: [row.at(place) for row in body] for name, place in wanted.items()}, dtype=object
    )
    rows = rows[(rows["REF_AREA"] == area) & rows["FREQ"].isin(["M", "Q"])].copy()
    if rows.empty:
        raise DataError(no_records(area))
    (figures,) = read_numbers([rows["OBS_VALUE"].tolist()], None, sheet.delimiter)
    values = figures.checked("OBS_VALUE", lambda place: sheet.where(body[rows.index[place]]))
    for _, own in rows.groupby("FREQ"):
        periods = own["TIME_PERIOD"].drop_duplicates()
        days = read_dates(
            periods.tolist(), lambda n, own=periods: sheet.where(body[own.index[n]]), None, sheet.epoch
        )
        months = {period: day.month_number for period, day in zip(periods, days, strict=True)}
        rows.loc[own.index, "month"] = own["TIME_PERIOD"].map(months)
    quarterly = rows["FREQ"] == "Q"
    rows = rows.assign(
        month=rows["month"] - rows["month"] % 3 * quarterly,
        quarterly=quarterly,
        value=values,
        base=rows["BASE_PER"].map(text_of),
    )
    return rows.dropna(subset="value").sort_values(["month", "base"])


def no_records(area: str) -> str:
    return f"The OECD has no records for {area}. Check that it is a code like DEU, or try again later."


def indicator_table(
    rows: pd.DataFrame, quarterly: bool, wanted: Mapping[str, Indicator] = INDICATORS
) -> tuple[Table, dict[str, pd.Timestamp]]:
    """The best variant of each indicator, and the period, left blank, in which any changes its base."""
    levels, titles, units, rebased = {}, {}, {}, {}
    for key, indicator in wanted.items():
        own = indicator.among(rows)
        own = own[own["quarterly"] == (key == "gdp" or (quarterly and own["quarterly"].any()))]
        own = own[own["TRANSFORMATION"].isin(indicator.transformations)]
        for raw, same in own.groupby((own["ADJUSTMENT"] == "N") & (key not in RATE_ROLES)):
            name = key + UNADJUSTED * bool(raw)
            best = _best([each for _, each in same.groupby(_VARIANT)]).drop_duplicates("month", keep="last")
            values = best["value"].set_axis(month_dates(best["month"].to_numpy(int)))
            unit = _UNITS.get(best["UNIT_MEASURE"].iloc[0], "")
            bases = best["base"].replace("", np.nan).ffill().bfill().fillna("").to_numpy()
            if best["TRANSFORMATION"].iloc[0] == "G1":
                values, unit = _chained(values, 3 if best["quarterly"].iloc[0] else 1), "index"
            elif len(changes := values.index[1:][bases[1:] != bases[:-1]]):
                values, rebased[name] = values.mask(values.index.isin(changes)), changes[-1]
            if quarterly and not best["quarterly"].iloc[0]:
                values = values.resample("QS").sum(min_count=3) / 3
            levels[name], titles[name], units[name] = values.dropna(), indicator.title, unit
    frames = [(name, values.to_frame(name)) for name, values in levels.items() if len(values) > 1]
    merged = merge(frames) if frames else pd.DataFrame(index=MONTHLY.grid(0, 0, ""))
    return Table(_PLACE, merged, titles=titles, units=units), rebased


def left_out(rows: pd.DataFrame, table: Table) -> list[str]:
    """Return why indicators that came are not in the table."""
    found = []
    for key, indicator in INDICATORS.items():
        own = indicator.among(rows)
        if len(own) and not {key, key + UNADJUSTED} & set(table.levels.columns):
            usable = own[own["TRANSFORMATION"].isin(indicator.transformations)]
            quarterly = key != "gdp" and len(usable) > 1 and usable["quarterly"].all()
            fault = "is only quarterly" if quarterly else "has no levels, nor growth on the period before"
            found.append(f"{key} {fault}")
    return found


def _best(variants: list[pd.DataFrame]) -> pd.DataFrame:
    """Return the best variant still published: a total, long, a level, and in the home currency."""
    newest = max(each["month"].max() for each in variants)
    live = [each for each in variants if each["month"].max() > newest - 6]

    def merit(variant: pd.DataFrame) -> tuple:
        first, long = variant.iloc[0], len(variant) >= min(_PLENTY, max(map(len, live)) - 1)
        total, level = first["ACTIVITY"] in ("_T", "_Z"), first["TRANSFORMATION"] == "_Z"
        return total, long, level, first["UNIT_MEASURE"] != "USD", len(variant)

    return max(live, key=merit)


def _chained(percent: pd.Series, months: int) -> pd.Series:
    """Return an index from growth rates. It is blank where one is missing, so that no growth is made up."""
    start = month_dates(month_numbers(percent.index[:1]) - months)
    return pd.concat([pd.Series(100.0, start), 100 * (1 + percent / 100).cumprod()])
