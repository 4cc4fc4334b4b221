"""The detectors read agencies' layouts unaided, and name what they leave out."""

import io
import re
import zipfile

import pandas as pd
import pytest

from cyclescope.data import DataError, ReadOptions
from cyclescope.data.readers.chronologies import read_chronology
from cyclescope.data.readers.explaining import explain
from cyclescope.data.readers.formats import archives

from .test_recipes import COUNTED, MONTHS, OUTPUT, ROWS, SALES, assert_read, lines, read
from .writers.parts import xlsx


def rewritten(workbook, part, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(packed, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return packed.getvalue()


def test_figures_under_a_heading_that_sounds_like_a_label_are_read():
    table = read(lines("state,date,Collections,Revised pay", "TX,{d:%Y-%m},{a},{b}\nCA,{d:%Y-%m},{b},{a}"))
    assert table.levels["TX, Collections"].tolist() == table.levels["CA, Revised pay"].tolist() == OUTPUT


@pytest.mark.parametrize("label", ["Source weight", "Last update index", "Nation"])
def test_a_column_of_figures_that_is_not_read_is_named(label):
    table = read(lines(f"item,date,value,{label}", "Output,{d:%Y-%m},{a},{n}.5\nSales,{d:%Y-%m},{b},{n}.5"))
    assert_read(table)
    assert table.notes == [f"f.csv: left out for not being series: {label}."]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Obs,date,Output,Sales", "{n},{d:%Y-%m},{a},{b}"),
        ("date,Output,Sales,Obs", "{d:%Y-%m},{a},{b},{n}"),
        ("Obs,date,Output,Sales", "{n}.0,{d:%Y-%m},{a},{b}"),
        ("date,Output,Sales,Obs", "{d:%Y-%m},{a},{b},1{n:02}"),
    ],
)
def test_a_column_that_counts_the_rows_is_no_series_unless_the_recipe_says_so(header, row):
    table = read(lines(header, row))
    assert_read(table)
    assert "Obs" in table.notes[0] and "Obs" in read(lines(header, row), 'ignored = ""').levels


def test_headings_wrapped_down_their_columns_are_joined_and_a_title_is_not():
    wrapped = lines('"",,Real,Real\n,Factory,Retail,Share\nDate,Output,Price,Price', "{d:%Y-%m},{a},{b},{a}")
    assert list(read(wrapped).levels) == ["Factory Output", "Real Retail Price", "Real Share Price"]
    assert_read(read(lines('"",,Monthly data\n,Mills,Shops\nDate,Output,Sales', "{d:%Y-%m},{a},{b}")))


def test_headings_that_are_repeated_over_the_columns_that_they_span_are_not_wrapped():
    header = ",,Services,,Goods\n,,Shops,Shops,Shops\nDate,Output,Sales,Hours,Jobs"
    assert list(read(lines(header, "{d:%Y-%m},{a},{b},{a},{b}")).levels) == [
        "Output",
        "Sales",
        "Hours",
        "Jobs",
    ]


def test_a_record_id_and_a_year_with_a_fraction_are_no_series():
    assert_read(read(lines("id,date,item,x", "7{n}0,{d:%Y-%m},Output,{a}\n8{n}0,{d:%Y-%m},Sales,{b}")))
    frame = pd.DataFrame(
        {"Output": OUTPUT, "Fraction": MONTHS.year + (MONTHS.month - 0.5) / 12, "Sales": SALES}, MONTHS
    )
    assert_read(read(frame.round(3).to_csv()))


def test_a_newest_sheet_with_january_alone_is_read_and_an_empty_one_is_named():
    def across(first, last):
        dates = [f"{day:%b. %Y}" for day in MONTHS[first:last]]
        return [
            ["Sales"],
            ["", *dates, "TOTAL"],
            *([name, *own[first:last], 1] for name, own in (("Output", OUTPUT), ("Sales", SALES))),
        ]

    book = xlsx(**{"2023": [["To come"]], "2022": across(24, 25), "2021": across(12, 24)})
    table = read(book)
    assert table.levels["Output"].tolist() == OUTPUT[12:25]
    assert "f.csv: no table was found on the sheets 2023." in table.notes
    told = read(book, explain([("f.csv", book)], ReadOptions()).toml)
    assert (
        told.levels.equals(table.levels) and "f.csv: the recipe does not read the sheets 2023." in told.notes
    )


def test_a_summary_under_the_title_of_a_year_does_not_make_a_workbook_one_with_a_sheet_a_year():
    assert_read(read(xlsx(Data=ROWS, **{"2022": [["", "Jun 2022", "Change"], ["Output", 1.5, 2]]})))


def yearly_sheets(title, month, periods=30):
    """A workbook with a sheet a year, whose months are written without their year."""
    sheets = {}
    for day, row in zip(MONTHS[:periods], ROWS[1:], strict=False):
        sheets.setdefault(title.format(day.year), [["", *ROWS[0][1:]]]).append([month.format(day), *row[1:]])
    return sheets


@pytest.mark.parametrize("turn", [list, lambda rows: list(zip(*rows, strict=True))], ids=["down", "across"])
@pytest.mark.parametrize("periods", [25, 26])
def test_the_sheet_of_a_year_that_has_just_begun_is_read(turn, periods):
    sheets = yearly_sheets("{}", "{:%b}", periods)
    table = read(xlsx(**{title: turn(rows) for title, rows in sheets.items()}))
    assert table.levels["Output"].tolist() == OUTPUT[:periods]


def test_a_recipe_takes_the_year_of_numbered_months_from_the_title_of_their_sheet():
    assert_read(read(xlsx(**yearly_sheets("Sales {}", "{.month}")), 'periods = "A"\nwritten = "year once"'))


def test_figures_beside_a_grid_or_above_a_row_of_dates_are_not_left_out_in_silence():
    grid = [
        ["Year", *MONTHS[:12].strftime("%b"), "Weight"],
        [2020, *OUTPUT[:12], 7],
        [2021, *OUTPUT[12:24], 8],
    ]
    assert read(xlsx(Data=grid)).notes == [
        "f.csv, sheet Data: left out of the grid of years and months: Weight."
    ]
    table = read(xlsx(Data=[["Rate", *SALES[::-1]], *zip(*ROWS, strict=True)]))
    assert_read(table)
    assert table.notes == ["f.csv, sheet Data: left out for standing above the dates: row 1."]


def test_sheets_of_two_regions_are_not_spliced_and_fiscal_quarters_are_not_misdated():
    with pytest.raises(DataError, match="several sheets: Ohio, Utah"):
        read(xlsx(Ohio=ROWS[:16], Utah=[ROWS[0], *ROWS[16:]]))
    rows = [
        f"{f'{year}年' * (m == 4)},{m}～{m + 2}月,{m}.5" for year in range(2010, 2016) for m in (4, 7, 10, 1)
    ]
    with pytest.raises(DataError, match="fiscal"):
        read("\n".join(["年,期,A", *rows]))


def test_counting_follows_the_labels_of_a_series_that_starts_late_and_skips_annual_rows():
    long = lines("Kausi,item,value", "jakso {n},Output,{a}\njakso {n},Sales,{b}")
    late = read(re.sub(r"jakso [12],Sales.*\n", "", long), COUNTED + 'keys = "B"').levels
    assert late["Sales"].dropna().to_dict() == dict(zip(MONTHS[2:], SALES[2:], strict=True))
    assert_read(
        read(
            lines("Kausi,Output,Sales", "jakso {n},{a},{b}").replace("jakso 13", "2020,1,2\njakso 13"),
            COUNTED,
        )
    )
    assert list(
        read(lines("Kausi,Rate,Sales", "jakso {n},2.5,{b}").replace("2.5,", "3,", 1), COUNTED).levels
    ) == ["Rate", "Sales"]


def test_a_table_may_have_a_sheet_a_year_and_a_recipe_follows_it_into_the_next():
    years = {
        year: [ROWS[0], *(row for row in ROWS if row[0][:4] == year)] for year in ("2022", "2021", "2020")
    }
    assert_read(read(xlsx(**years)))
    printed = explain([("f.xlsx", xlsx(**{y: years[y] for y in ("2021", "2020")}))], ReadOptions()).toml
    assert printed.count("[[table]]") == 1
    assert_read(read(xlsx(**years), printed))


def test_series_on_two_sheets_are_read_together_and_namesakes_need_a_recipe():
    output, sales = [row[:2] for row in ROWS], [row[::2] for row in ROWS]
    assert_read(read(xlsx(About=[["Made up"]], Industry=output, Trade=sales)))
    twins = xlsx(Raw=output, Adjusted=[output[0], *sales[1:]])
    with pytest.raises(DataError, match="--sheet"):
        read(twins)
    assert_read(read(twins, 'sheets = ["Raw", "Adjusted"]'), ["Output, Raw", "Output, Adjusted"])
    assert "does not read the sheets Adjusted" in read(twins, 'sheets = "Raw"').notes[0]


def test_a_recipe_chooses_the_sheet_of_recession_dates():
    header = ["peak", "trough"]
    book = xlsx(Old=[header, ["2001-03", "2001-11"]], New=[header, ["2007-12", "2009-06"]])
    found = read_chronology("r.xlsx", book, ReadOptions(recipe='file = "r.xlsx"\nsheets = "New"'))
    assert [recession.peak.year for recession in found.recessions] == [2007]


def test_print_titles_that_point_nowhere_do_not_damage_a_workbook():
    name = b'<definedName name="_xlnm.Print_Titles" localSheetId="0">#N/A</definedName>'
    titles = b"<definedNames>" + name + b"</definedNames>"
    book = rewritten(
        xlsx(Data=ROWS), "xl/workbook.xml", lambda xml: re.sub(rb"<definedNames ?/>", titles, xml)
    )
    assert b"Print_Titles" in zipfile.ZipFile(io.BytesIO(book)).read("xl/workbook.xml")
    assert_read(read(book))


@pytest.mark.parametrize(
    "blanks",
    [
        b"<row>" + b'<c s="0" t="n"></c>' * 1000 + b"</row>",
        b'<row r="99" s="0" customFormat="1" ht="12.75"/>',
    ],
    ids=["cells", "rows"],
)
def test_formatted_blanks_count_for_a_fifth_of_their_size(blanks):
    def with_blanks(megabytes):
        end = blanks * (megabytes * 2**20 // len(blanks)) + b"</sheetData>"
        return rewritten(
            xlsx(Data=ROWS), "xl/worksheets/sheet1.xml", lambda x: x.replace(b"</sheetData>", end)
        )

    assert_read(read(with_blanks(22)))
    with pytest.raises(DataError, match="limit of 1 MB"):
        archives.unpack_one("f.xlsx", with_blanks(6), 2**20)


@pytest.mark.parametrize(
    "periods",
    [
        ["2019/ 1- 3.", "4- 6.", "7- 9.", "10-12.", "2020/ 1- 3.", "4- 6."],
        ["2019/01-03", "2019/04-06", "2019/07-09", "2019/10-12", "2020/01-03", "2020/04-06"],
        ["2019年第1四半期", "2019年Ⅱ期", "2019年7−9月期", "2019年10～12月", "R2年01～03月", "R2年第2四半期"],
        ["平成31年1～3月", "４～６月", "７～９月", "１０～１２月", "令和２年１～３月", "４～６月"],
        ["平成31年,1-3月期", "令和元年,4-6月期", ",7-9月期", ",10-12月期", "令和2年,1-3月期", ",4-6月期"],
    ],
)
def test_quarters_as_japans_agencies_write_them(periods):
    header = "," * (1 + periods[0].count(",")) + "A"
    levels = read("\n".join([header, *(f"{period},{n}.5" for n, period in enumerate(periods))])).levels
    assert list(levels.index) == list(pd.date_range("2019-01", periods=6, freq="QS"))
    assert levels["A"].tolist() == [n + 0.5 for n in range(6)]


def test_months_whose_year_is_given_once_as_an_era_year_or_before_a_bare_number():
    era = {1: "令和{era}年", 2: "{year}"}
    rows = [[era.get(d.month, "").format(era=d.year - 2018, year=d.year), f"{d.month}月"] for d in MONTHS]
    assert_read(
        read(
            xlsx(
                Data=[["", "", "Output", "Sales"], *(r + x[1:] for r, x in zip(rows, ROWS[1:], strict=True))]
            )
        )
    )
    bare = re.sub(r"\n\d{4}/(?!1,)", "\n", lines(",Output,Sales", "{d.year}/{d.month},{a},{b}"))
    assert_read(read(bare))
    named_once = (
        lines("年,月,Output,Sales", "令和{d:%y}年,{d.month}月,{a},{b}")
        .replace("令和20", "令和2")
        .replace("令和21", "3")
        .replace("令和22", "4")
    )
    assert_read(read(named_once))


@pytest.mark.parametrize(
    "period",
    ["R{era}年{d.month}月", "令和{era}年({d.year}){d.month}月", "{d.year}年{d.month}月分", "{d:%Y%m}"],
)
def test_months_as_japans_agencies_write_them(period):
    full_width = str.maketrans("0123456789", "０１２３４５６７８９")
    labels = (period.format(d=day, era=day.year - 2018).translate(full_width) for day in MONTHS)
    assert_read(
        read(xlsx(Data=[ROWS[0], *([own, *row[1:]] for own, row in zip(labels, ROWS[1:], strict=True))]))
    )


def test_ranges_of_weeks_beside_months_are_no_quarters():
    ranges, months = ["1-3", "4-6", "7-9", "10-12"], MONTHS[:24]
    long = [[d.year, d.month, weeks, a] for weeks in ranges for d, a in zip(months, OUTPUT, strict=False)]
    grid = [[weeks, 2020 + n, *OUTPUT[12 * n : 12 * n + 12]] for weeks in ranges for n in (0, 1)]
    for rows in (
        [["", "", "weeks", "value"], *long],
        [["weeks", "Year", *months[:12].strftime("%b")], *grid],
    ):
        assert read(xlsx(Data=rows)).levels.to_dict("list") == dict.fromkeys(ranges, OUTPUT[:24])


def test_a_grid_may_number_its_months():
    grid = [["Year", *range(1, 13)], *([2020 + n, *OUTPUT[12 * n : 12 * n + 12]] for n in (0, 1, 2))]
    assert read(xlsx(Data=grid)).levels["f"].tolist() == OUTPUT


def test_a_group_of_rows_may_be_named_only_in_its_first():
    rows = [["", "", *MONTHS.strftime("%Y-%m")]]
    for region in ("North", "South"):
        rows += [[region, "Output", *OUTPUT], ["", "Sales", *SALES]]
    assert list(read(xlsx(Data=rows)).levels) == [
        "North, Output",
        "North, Sales",
        "South, Output",
        "South, Sales",
    ]
