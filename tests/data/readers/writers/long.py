"""Layouts with a row a figure."""

import numpy as np

from .parts import GERMAN, each, flag, layout, month, num, once, text, years, zipped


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
def long_with_decimal_periods_that_lost_a_zero(t):
    rows = [[f"EMP.{n}", float(f"{d:%Y.%m}"), num(v), "F", "Number", 0] for _, n, d, v in each(t)]
    return text([["Series_reference", "Period", "Data_value", "STATUS", "UNITS", "Magnitude"], *rows])


@layout
def long_with_thirteenth_months_first(t):
    rows = [[n, f"{year}13", 9.5, i + 1, "Btu"] for i, n in enumerate(t) for year in range(1900, 1960)]
    rows += [[n, f"{d:%Y%m}", num(v, "Not Available"), i + 1, "Btu"] for i, n, d, v in each(t)]
    return text([["MSN", "YYYYMM", "Value", "Column_Order", "Unit"], *sorted(rows)])


@layout
def long_with_each_name_given_once(t):
    rows = [
        [n * (d == t.index[0]), once(d, t), month(d, GERMAN), num(v, "...", ",")] for _, n, d, v in each(t)
    ]
    return text([["Tabelle: 1-2"], ["", "", "", "Originalwerte"], *rows], ";")


@layout
def long_with_each_date_given_once(t):
    rows = [[f"{d:%YM%m}" * (i == 0), n, num(t.loc[d, n], "..")] for d in t.index for i, n in enumerate(t)]
    return text([["month", "item", "value"], *rows])


@layout
def long_in_blocks_under_headings(t):
    rows = []
    for name in t:
        rows += [[name], *([f"{day:%b %Y}", num(value, "..")] for day, value in t[name].items())]
    return text([["Period", "Index"], *rows, ["Source: a survey"]])
