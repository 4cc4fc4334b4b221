"""Layouts with a column a series, and grids of years by months."""

import csv
from itertools import zip_longest

import numpy as np
import pandas as pd

from .parts import DUTCH, GERMAN, flag, layout, month, num, once, text, xlsx, years, zipped


@layout
def wide_with_months_quarters_and_years_in_codes(t):
    rows = []
    for day, *values in t.itertuples():
        rows.append([f"{day:%YMM%m}", *(num(value, "       .") for value in values)])
        rows += [[f"{day.year}KW0{day.quarter}", *[7] * len(values)]] * (day.month % 3 == 0)
        rows += [[f"{day.year}JJ00", *[8] * len(values)]] * (day.month == 12)
    head = ["ID", "Branches", "Perioden", *(f"{name}_1" for name in t)]
    return text([head, *([i, 307500, *row] for i, row in enumerate(rows))], ";")


@layout
def wide_with_starred_periods_and_a_units_row(t):
    rows = [
        [f"{d.year} {month(d, DUTCH)}{flag(d, t, '*')}", *(num(v, ".", ",") for v in x)]
        for d, *x in t.itertuples()
    ]
    return text(
        [["Nijverheid; productie"], ["", *t], ["Perioden", *["2021=100"] * t.shape[1]], *rows, ["Bron: CBS"]],
        ";",
    )


@layout
def wide_with_metadata_rows_and_stacked_blocks(t):
    def row(label, cell):
        return [label, *[cell] * t.shape[1]]

    head = [["Title", *(f"{n}: CVMSA" for n in t)], ["CDID", *(f"Z{i}A" for i, _ in enumerate(t))]]
    head += [
        row("PreUnit", "£"),
        row("Unit", "m"),
        row("Release Date", "13-11-2025"),
        row("Important Notes", ""),
    ]
    blocks = [row(year, 1.5) for year in range(1850, 2020)]
    blocks += [row(f"{year} Q{quarter}", 2.5) for year in years(t) for quarter in (1, 2, 3, 4)]
    return text([*head, *blocks, *([f"{d:%Y %b}".upper(), *map(num, x)] for d, *x in t.itertuples())])


def paired(label, cells, beside=""):
    return [label, *(cell for value in cells for cell in (value, beside))]


@layout
def wide_with_flag_columns_under_ids_and_titles(t):
    count = t.shape[1]
    head = [
        ["", *(cell for n in t for cell in (f"BB.M.{n}", f"BB.M.{n}_FLAGS"))],
        paired("", [f"Of {n}" for n in t]),
    ]
    head += [paired("Decimals", [1] * count), paired("unit", ["2021=100"] * count)]
    head += [paired("last update", ["2025-11-07 08:10:11"] * count)]
    rows = [
        paired(f"{d:%Y-%m}", [num(v, ".") for v in x], flag(d, t, "Provisional value"))
        for d, *x in t.itertuples()
    ]
    return text([*head, *rows, ["", "General: From 2015, a new survey."]])


@layout
def wide_newest_first_with_code_columns(t):
    head = [paired("Libellé", t, "Codes"), paired("idBank", [f"01053732{i}" for i, _ in enumerate(t)])]
    head += [paired("Dernière mise à jour", ["05/04/2023 08:45"] * t.shape[1]), ["Période"]]
    rows = [paired(f"{d:%Y-%m}", map(num, x), "A") for d, *x in t[::-1].itertuples()]
    return text([*head, *rows], ";", quoting=csv.QUOTE_ALL)


@layout
def wide_over_two_sheets_after_an_index(t):
    def data(part):
        about = {"Unit": "000", "Series Type": "Trend", "Frequency": "Month", "Collection Month": 1}
        about |= {"Series Start": t.index[0], "Series End": t.index[-1], "No. Obs": len(t)}
        head = [[None, *(f"Output ;  {name} ;" for name in part)]]
        head += [[label, *[cell] * part.shape[1]] for label, cell in about.items()]
        return [*head, ["Series ID", *(f"A1{name}" for name in part)], *map(list, part.itertuples())]

    index = [["Data Item Description", "Series ID", "Series Start", "Series End", "No. Obs."]]
    index += [[name, "A1", t.index[i], t.index[-1], len(t)] for i, name in enumerate(t)]
    return xlsx(
        Index=index, Data1=data(t.iloc[:, :2]), **({"Data2": data(t.iloc[:, 2:])} if t.shape[1] > 2 else {})
    )


@layout
def wide_with_merged_header_cells(t):
    groups = ["" if i % 2 else f"Group {'AABB'[i]}" for i, _ in enumerate(t)]
    head = [
        ["Key figures"],
        ["", *groups],
        ["", *t],
        ["", *["SA"] * t.shape[1]],
        ["", *["EUR mn"] * t.shape[1]],
    ]
    return xlsx(Table=[*head, *map(list, t.itertuples())])


@layout
def wide_with_flags_in_the_cells(t):
    marks = ["{} p", "{}(P)", "{}*", "{} [r]", "r {}", "{}E", "{}¹", "{} 1)", "{}"]
    rows = [
        [f"{d:%b %Y}", *(marks[d.month % 9].format(num(v)) if v == v else "x" for v in x)]
        for d, *x in t.itertuples()
    ]
    return text([["Month", *t], *rows])


@layout
def wide_with_two_columns_of_dates(t):
    rows = [[f"{d + pd.offsets.MonthEnd():%Y-%m-%d}", f"{d:%Y%b}", *map(num, x)] for d, *x in t.itertuples()]
    return text([["DATE", "TIME PERIOD", *(f"{name} (STS.M.{i})" for i, name in enumerate(t))], *rows])


@layout
def year_given_once_beside_month_names(t):
    head = [["Tabelle: 1-2"], ["", "", *(cell for name in t for cell in (name, ""))]]
    rows = [
        [once(d, t), month(d, GERMAN), *(c for v in x for c in (num(v, "...", ","), "e"))]
        for d, *x in t.itertuples()
    ]
    return text([*head, *rows, ["______"], ["Stand: 14.11.2025 / 08:12:45"]], ";")


@layout
def year_given_once_beside_month_numbers(t):
    return xlsx(Table=[["", "", *t], *([once(d, t), d.month, *x] for d, *x in t.itertuples())])


@layout
def year_given_once_in_the_first_months_cell(t):
    return text([["", *t], *([f"{once(d, t)} {d:%b}.", *map(num, x)] for d, *x in t.itertuples())])


@layout
def year_on_a_row_of_its_own(t):
    rows = []
    for day, *values in t.itertuples():
        rows += [[day.year, *[3.5] * len(values)]] * bool(once(day, t)) + [[f"{day:%B}", *map(num, values)]]
    return text([["Period", *t], *rows])


@layout
def year_beside_roman_months(t):
    numerals = "I II III IV V VI VII VIII IX X XI XII"
    return text([["Rok", "", *t], *([d.year, month(d, numerals), *map(num, x)] for d, *x in t.itertuples())])


@layout
def year_with_twelfths_as_decimals(t):
    return text(
        [["time", *t], *([f"{d.year + (d.month - 1) / 12:.3f}", *map(num, x)] for d, *x in t.itertuples())]
    )


@layout
def wide_under_a_legend(t):
    legend = [["SERIES"], ["id", "label"], *([name, f"All {name}"] for name in t), ["OBSERVATIONS"]]
    return text([*legend, ["date", *t], *([f"{d:%Y-%m-%d}", *map(num, x)] for d, *x in t.itertuples())])


@layout
def wide_under_a_description_in_spanish(t):
    about = {"Periodo disponible": "Ene 1993 - Ago 2022", "Periodicidad": "Mensual", "Base": 2018}
    head = [
        ["Un banco"],
        ["Fecha de consulta: 14/11/2022 10:11:12"],
        ["Título", *(f"Índice, {n}" for n in t)],
    ]
    head += [[label, *[cell] * t.shape[1]] for label, cell in about.items()]
    rows = [[f"{d:%Y/%m}{flag(d, t, ' /p1')}", *(num(v, "N/E") for v in x)] for d, *x in t.itertuples()]
    return text([*head, ["Fecha", *t], *rows])


@layout
def tables_side_by_side(t):
    columns = []
    for name in t:
        own = t[name].dropna()
        columns += [["date", *own.index.strftime("%Y-%m-%d")], [name, *own], []]
    return text(zip_longest(*columns))


def grid(series):
    months = [f"{day:%b}" for day in pd.date_range("2000-01", periods=12, freq="MS")]
    rows = [
        [y, *(num(series.get(pd.Timestamp(y, m, 1), np.nan)) for m in range(1, 13)), 5.5, 6.5]
        for y in years(series)
    ]
    return [["Year", *months, "Annual", "HALF1"], *rows]


@layout
def grids_one_under_another(t):
    return text(
        [row for n in t for row in (["Series Id:", n], ["Years:", "1990 to 2020"], [], *grid(t[n]), [])]
    )


@layout
def grid_with_a_column_of_names(t):
    return text(
        [["Item", *grid(t.iloc[:, 0])[0]], *([name, *row] for name in t for row in grid(t[name])[1:])]
    )


@layout
def grids_with_the_years_across(t):
    return zipped({f"{i}.csv": text([[name], *zip(*grid(t[name]), strict=True)]) for i, name in enumerate(t)})
