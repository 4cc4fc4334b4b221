"""One random table, written in each layout that publishers use, reads back under names that tell it apart."""

import csv
import io
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import limits
import numpy as np
import openpyxl
import pandas as pd
import pytest

from cyclescope.data.readers.files import read_path
from cyclescope.data.readers.tables import read_tables

CASES = Path(__file__).parents[4] / "shared" / "cases"
GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
DUTCH = "januari februari maart april mei juni juli augustus september oktober november december"
PORTUGUESE = "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro"
LAYOUTS = {}
NAMED_BY_ITS_ROW_IF_ALONE = {
    "across_with_sections_and_footnotes",
    "across_with_the_dates_repeated_for_each_variable",
    "across_with_the_variables_under_each_date",
}


def layout(write):
    LAYOUTS[write.__name__] = write
    return write


def random_table(seed, count):
    random = np.random.default_rng(seed)
    first = pd.Timestamp(int(random.integers(1960, 2015)), int(random.integers(1, 13)), 1)
    dates = pd.date_range(first, periods=int(random.integers(26, 60)), freq="MS")
    levels = random.choice([5, 100, 2_000, 45_000, 200_000], count)
    values = levels * np.exp(random.normal(0, 0.02, (len(dates), count)).cumsum(axis=0))
    values[1:-1][random.random(values[1:-1].shape) < 0.04] = np.nan
    values[: random.integers(0, 9), 1:] = np.nan
    return pd.DataFrame(values.round(1), dates, ["Widgets", "Kites", "Ropes", "Sails"][:count])


def text(rows, delimiter=",", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, **options).writerows(rows)
    return stream.getvalue().encode()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def xlsx(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell != cell else cell for cell in row])
    book.save(stream)
    return stream.getvalue()


def num(value, missing="", decimal=".", group=""):
    return missing if np.isnan(value) else f"{value:,.1f}".translate({ord(","): group, ord("."): decimal})


def each(table):
    """Number, name, day and value of every figure, series by series."""
    return [(i, name, day, value) for i, name in enumerate(table) for day, value in table[name].items()]


def month(day, names):
    return names.split()[day.month - 1]


def once(day, table):
    return day.year if day.month == 1 or day == table.index[0] else ""


def flag(day, table, mark="p"):
    return mark if day >= table.index[-2] else ""


def years(table):
    return sorted(set(table.index.year))


@layout
def long_with_ids_and_scales_beside_a_metadata_file(t):
    head = ["REF_DATE", "GEO", "DGUID", "Estimates", "UOM", "UOM_ID", "SCALAR_ID", "VECTOR", "COORDINATE"]
    rows = [
        [
            f"{d:%Y-%m}",
            "Alland",
            "2016A01",
            n,
            "Dollars",
            81 + i,
            3,
            f"v9{i}",
            f"1.{i}",
            num(v),
            flag(d, t, "E"),
            1,
        ]
        for i, n, d, v in sorted(each(t), key=lambda entry: entry[2])
    ]
    about = "Cube Title,Product Id,Start Reference Period\nThings,99,2001-01-01\n"
    return zipped({"99.csv": text([[*head, "VALUE", "STATUS", "DECIMALS"], *rows]), "99_MetaData.csv": about})


@layout
def long_in_french(t):
    head = ["PÉRIODE DE RÉFÉRENCE", "GÉO", "Estimations", "UNITÉ DE MESURE", "VECTEUR", "VALEUR", "DÉCIMALES"]
    return text(
        [head, *([f"{d:%Y-%m}", "Pays", n, "Dollars", f"v{i}", num(v), 1] for i, n, d, v in each(t))], ";"
    )


@layout
def sdmx_with_two_keys_and_other_frequencies(t):
    head = ["DATAFLOW", "LAST UPDATE", "freq", "item", "unit", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"]

    def row(i, name, frequency, period, value, mark=""):
        return ["X:Y(1.0)", "13/11/25 11:00:00", frequency, name, "I21", "AB"[i % 2], period, value, mark]

    rows = [row(i, n, "A", year, 1.5) for i, n in enumerate(t) for year in years(t)]
    rows += [row(i, n, "M", f"{d:%Y-%m}", num(v), flag(d, t)) for i, n, d, v in each(t)]
    rows += [row(i, n, "Q", f"{d.year}-Q{d.quarter}", 2.5) for i, n, d, _ in each(t) if d.month % 3 == 0]
    return text([head, *rows])


@layout
def sdmx_with_a_series_key_and_numeric_attributes(t):
    head = [
        "KEY",
        "FREQ",
        "ITEM",
        "SUFFIX",
        "TIME_PERIOD",
        "OBS_VALUE",
        "OBS_STATUS",
        "OBS_PRE_BREAK",
        "TITLE",
    ]
    rows = [
        [f"S.M.{n}.000", "M", n, "000", f"{d:%Y-%m}", num(v, "NaN"), "A", flag(d, t, d.month), f"All {n}", 0]
        for _, n, d, v in each(t)
    ]
    return text([[*head, "UNIT_MULT"], *rows])


@layout
def sdmx_with_codes_and_labels_in_one_cell(t):
    head = [
        "FREQ:Frequency",
        "ITEM:Item",
        "TIME_PERIOD:Time period",
        "OBS_VALUE:Observation Value",
        "N:Sample",
    ]
    return text(
        [head, *(["M: Monthly", f"{i}: {n}", f"{d:%Y-%m}", num(v), d.month + i] for i, n, d, v in each(t))]
    )


@layout
def long_shuffled_with_an_attribute_before_the_key(t):
    rows = [["Model" if d.month > 6 + i else "Survey", n, f"{d:%YM%m}", num(v)] for i, n, d, v in each(t)]
    order = np.random.default_rng(0).permutation(len(rows))
    return text([["method", "indicator", "period", "value"], *(rows[i] for i in order)])


@layout
def long_newest_first_with_the_figures_headed_total(t):
    rows = [["Nacional", n, "Índice", f"{d:%YM%m}", num(v, "..", ",", ".")] for _, n, d, v in each(t)]
    return text([["Comunidades", "Rama", "Índice y tasas", "Periodo", "Total"], *reversed(rows)], ";")


@layout
def long_with_months_as_a_coded_variable(t):
    head = [
        "Statistik_Code",
        "Zeit_Label",
        "Zeit",
        "1_Merkmal_Code",
        "1_Auspraegung_Code",
        "1_Auspraegung_Label",
    ]
    head += ["2_Auspraegung_Code", "2_Auspraegung_Label", "PRO101__Index__2021=100", "PRO101__Index__q"]
    rows = [
        [
            42153,
            "Jahr",
            d.year,
            "MONAT",
            f"MONAT{d:%m}",
            month(d, GERMAN),
            f"WZ-{i}",
            n,
            num(v, "...", ","),
            "e",
        ]
        for i, n, d, v in each(t)
    ]
    return text([head, *rows], ";")


@layout
def long_with_period_codes_and_annual_averages(t):
    rows = [[f"{n}01  ", d.year, f"M{d:%m}", num(v, "-"), flag(d, t, "P")] for _, n, d, v in each(t)]
    rows += [[f"{n}01  ", year, part, 9.5, ""] for n in t for year in years(t) for part in ("M13", "S01")]
    return text([["series_id  ", "year", "period", "value", "footnote_codes"], *sorted(rows)], "\t")


@layout
def long_with_a_label_beside_year_and_period(t):
    rows = [[n, d.year, f"M{d:%m}", f"{d:%Y %b}", num(v)] for _, n, d, v in each(t)]
    return text([["Series ID", "Year", "Period", "Label", "Value"], *rows])


@layout
def long_in_japanese_with_time_codes(t):
    head = [
        "cat01_code",
        "品目",
        "area_code",
        "地域",
        "time_code",
        "時間軸（月）",
        "unit",
        "value",
        "annotation",
    ]
    rows = [
        [f"000{i}", n, "00000", "全国", f"{d:%Y00%m%m}", f"{d.year}年{d.month}月", "指数", num(v, "***"), ""]
        for i, n, d, v in each(t)
    ]
    return text([head, *rows])


@layout
def long_with_the_vintages_of_each_figure(t):
    rows = [
        [v, n, f"{d:%Y-%m}", num(x + shift)]
        for v, shift in (("2021-05", 0), ("2021-04", 1))
        for _, n, d, x in each(t)
    ]
    return text([["vintage", "series", "date", "value"], *rows])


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


@layout
def wide_with_flag_columns_under_ids_and_titles(t):
    def row(label, cells, beside=""):
        return [label, *(cell for value in cells for cell in (value, beside))]

    count = t.shape[1]
    head = [
        ["", *(cell for n in t for cell in (f"BB.M.{n}", f"BB.M.{n}_FLAGS"))],
        row("", [f"Of {n}" for n in t]),
    ]
    head += [row("Decimals", [1] * count), row("unit", ["2021=100"] * count)]
    head += [row("last update", ["2025-11-07 08:10:11"] * count)]
    rows = [
        row(f"{d:%Y-%m}", [num(v, ".") for v in x], flag(d, t, "Provisional value"))
        for d, *x in t.itertuples()
    ]
    return text([*head, *rows, ["", "General: From 2015, a new survey."]])


@layout
def wide_newest_first_with_code_columns(t):
    def row(label, cells, beside=""):
        return [label, *(cell for value in cells for cell in (value, beside))]

    head = [row("Libellé", t, "Codes"), row("idBank", [f"01053732{i}" for i, _ in enumerate(t)])]
    head += [row("Dernière mise à jour", ["05/04/2023 08:45"] * t.shape[1]), ["Période"]]
    rows = [row(f"{d:%Y-%m}", map(num, x), "A") for d, *x in t[::-1].itertuples()]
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


@layout
def across_with_packed_keys_and_flags(t):
    rows = [[f"M,{n},I21,AB", *(f"{num(v, ':')} {flag(d, t, 'ep')}" for d, v in t[n].items())] for n in t]
    return text([["freq,item,unit,geo\\TIME_PERIOD", *(f"{day:%Y-%m} " for day in t.index)], *rows], "\t")


@layout
def across_with_flag_columns(t):
    head = [
        ["Data extracted on 14/11/2025 10:00:00"],
        ["Dataset:", "Things"],
        ["Unit of measure", None, "Index"],
    ]
    head += [["TIME", *(cell for day in t.index for cell in (f"{day:%Y-%m}", None))], ["GEO (Labels)"]]
    rows = [[n, *(c for d, v in t[n].items() for c in (v if v == v else ":", flag(d, t)))] for n in t]
    summary = [["Contents"], ["Last updated:", "13/11/2025 11:00"]]
    return xlsx(Summary=summary, Sheet1=[*head, *rows, ["Special value"], [":", "not available"]])


@layout
def across_under_a_row_of_years(t):
    head = [
        ["Table 1"],
        ["Line", "", *(once(d, t) for d in t.index)],
        ["", "", *(f"{d:%b}".upper() for d in t.index)],
    ]
    rows = [[i + 1, f"  {name} outlays1", *(num(v, "---") for v in t[name])] for i, name in enumerate(t)]
    return text([*head, *rows, ["1. A footnote."]])


@layout
def across_with_sections_and_footnotes(t):
    rows = [row for n in t for row in ([n], ["  Output 2", *(num(v, "..", ".", ",") for v in t[n])])]
    head = [["Geography", "Alland"], ["Estimates", *(f"{day:%B %Y}" for day in t.index)], ["", "Dollars"]]
    return text([["Things, monthly"], *head, *rows, ["Footnotes:"], [2, "A change of method in 2022."]])


@layout
def across_with_the_dates_repeated_for_each_variable(t):
    names = [name if day == t.index[0] else "" for _, name, day, _ in each(t)]
    rows = [["", *names], ["", *(f"{d:%YM%m}" for *_, d, _ in each(t))]]
    return text([["Resultados"], *rows, ["Nacional", *(num(v, "", ",") for *_, v in each(t))]], ";")


@layout
def across_with_the_variables_under_each_date(t):
    dates = [cell for d in t.index for cell in (f"{month(d, PORTUGUESE)} {d.year}", *[""] * (t.shape[1] - 1))]
    rows = [
        ["", *dates],
        ["", *list(t) * len(t)],
        ["Brasil", *(num(v, "-", ",") for v in t.to_numpy().ravel())],
    ]
    return text([["Tabela 1 - Coisas"], *rows, ["Fonte: uma pesquisa"]], ";")


@layout
def across_with_name_and_date_in_one_cell(t):
    head = ["region", *(f"{name} index {day:%YM%m}" for _, name, day, _ in each(t))]
    return text([head, ["00 Riket", *(num(value, "..") for *_, value in each(t))]])


@layout
def across_with_many_labels_and_all_frequencies(t):
    periods = [f"{year}{part}" for year in years(t) for part in ("", "Q1", "Q2", "Q3", "Q4")]
    head = ["Country Name", "Country Code", "Indicator Name", "Indicator Code", "Attribute", *periods]
    rows = [
        ["Alland", 111, n, f"A_{i}", "Value", *[4.5] * len(periods), *map(num, t[n]), 2010]
        for i, n in enumerate(t)
    ]
    return text([[*head, *(f"{day.year}M{day.month}" for day in t.index), "Base Year"], *rows])


@layout
def across_with_a_release_date_and_rows_of_codes(t):
    head = ["Libellé", "idBank", "Dernière mise à jour", "Période", *(f"{day:%Y-%m}" for day in t.index)]
    rows = [[n, f"0105{i}", f"0{i + 1}/04/2023 08:45", "", *map(num, t[n])] for i, n in enumerate(t)]
    return text([head, *(r for row in rows for r in (row, ["Codes", "", "", "", *"A" * len(t)]))], ";")


@layout
def across_with_annual_columns(t):
    head = ["Series ID", *(f"{day:%b}\n{day:%Y}" for day in t.index), f"Annual\n{t.index[-1].year}"]
    return xlsx(
        Data=[["Employment"], ["Years:", "1990 to 2020"], head, *([name, *t[name], 1.5] for name in t)]
    )


@layout
def stata(t):
    stream = io.BytesIO()
    frame = t.astype("float32").rename_axis("mdate").reset_index()
    frame.to_stata(stream, write_index=False, convert_dates={"mdate": "tm"}, version=(114, 118)[len(t) % 2])
    return stream.getvalue()


@layout
def parquet(t):
    return (t.to_period() if len(t) % 2 else t).to_parquet()


@layout
def parquet_in_long_form(t):
    return pd.DataFrame(each(t), columns=["number", "series", "date", "value"]).to_parquet()


@layout
def opendocument(t):
    def cell(value):
        if isinstance(value, pd.Timestamp):
            return f'<table:table-cell office:value-type="date" office:date-value="{value:%Y-%m-%d}"/>'
        if isinstance(value, str):
            words = f"<text:p>{escape(value)}</text:p>"
            return f'<table:table-cell office:value-type="string">{words}</table:table-cell>'
        return (
            f'<table:table-cell office:value-type="float" office:value="{value}"/>'
            if value == value
            else "<table:table-cell/>"
        )

    rest = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = [
        f"<table:table-row>{''.join(map(cell, row))}{rest}</table:table-row>"
        for row in (["date", *t], *t.itertuples())
    ]
    return limits.ods(
        "".join(rows) + f'<table:table-row table:number-rows-repeated="1000000">{rest}</table:table-row>'
    )[0][1]


def assert_same(found, expected, words):
    assert list(found.index) == list(expected.index)
    assert found.shape == expected.shape, list(found)
    for word, name in zip(words, expected, strict=True):
        own = [each for each in found if np.array_equal(found[each], expected[name], equal_nan=True)]
        assert len(own) == 1 and word in own[0] and len(own[0]) < 60, (word, own, list(found))


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_random_table_reads_back(name):
    for seed, count in enumerate((2 if name in NAMED_BY_ITS_ROW_IF_ALONE else 1, 2, 3, 4, 3)):
        table = random_table([seed, len(name)], count)
        assert_same(read_tables([("download", LAYOUTS[name](table))]).levels, table, table.columns)


@pytest.mark.skipif(not CASES.is_dir(), reason="these files are not part of the repository")
def test_files_made_by_another_program_give_their_tables():
    for file, _, words in pd.read_csv(CASES / "cases.csv").itertuples(index=False):
        expected = pd.read_csv((CASES / file).with_suffix(".expected.csv"), index_col=0, parse_dates=True)
        assert_same(read_tables([read_path(CASES / file)]).levels, expected, words.split(";"))
