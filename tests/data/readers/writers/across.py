"""Layouts with a row a series."""

from .parts import PORTUGUESE, each, flag, layout, month, num, once, text, xlsx, years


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
def across_with_numbered_months(t):
    head = [["", *(once(d, t) for d in t.index)], ["", *t.index.month]]
    return text([*head, *([name, *map(num, t[name])] for name in t)])


@layout
def across_with_each_period_and_its_code(t):
    head = ["Country Name", "Series", "1959 [YR1959]", *(f"{d:%YM%m} [{d:%YM%m}]" for d in t.index)]
    rows = [["Alland", name, 5, *(num(v, "..") for v in t[name])] for name in t]
    return text([head, *rows, ["Last Updated: 11/14/2022"]])


@layout
def across_with_marked_periods_and_weights(t):
    head = ["品目番号", "品目名称", "ウエイト", *(f"{flag(d, t, 'p ')}{d:%Y%m}" for d in t.index)]
    return text([head, *([1000 + i, name, 17.5 + i, *map(num, t[name])] for i, name in enumerate(t))])


@layout
def across_with_a_name_at_each_end(t):
    rows = [[n, *map(num, t[n]), f"Reihe {number}"] for number, n in enumerate(t)]
    return text([["Item", *(f"{day:%Y-%m}" for day in t.index), "Posten"], *rows])


@layout
def across_from_right_to_left(t):
    rows = [[*map(num, t[n][::-1]), n] for n in t]
    return text([[*(f"{day:%Y-%m}" for day in t.index[::-1]), "Item"], *rows])
