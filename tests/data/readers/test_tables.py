import gzip
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError, ReadOptions
from cyclescope.data.readers.tables import read_prior, read_tables

from .writers.parts import xlsx, zipped

FORMATS = Path(__file__).parents[4] / "shared" / "data" / "formats"


def table_of(content, name="f.csv", **options):
    return read_tables(
        [(name, content.encode() if isinstance(content, str) else content)], ReadOptions(**options)
    )


def read(content, name="f.csv", **options):
    return table_of(content, name, **options).levels


def months(levels):
    return [f"{day:%Y-%m}" for day in levels.index]


@pytest.mark.skipif(not FORMATS.is_dir(), reason="the real downloads are not part of the repository")
@pytest.mark.parametrize(
    ("file", "shape", "column"),
    [
        ("2025-11-MD.csv", (802, 126), "CMRMTSPL"),
        ("alfred_CMRMTSPL_2025-11-20.csv", (703, 1), "CMRMTSPL"),
        ("fred_GS10.txt", (765, 1), "GS10"),
        ("fred_new_UNRATE.xlsx", (234, 1), "UNRATE"),
        ("fred_new_UNRATE_blank_2025-10.csv", (939, 1), "UNRATE"),
        ("fred_old_CMRMTSPL.csv", (613, 1), "CMRMTSPL"),
        ("fredgraph_multi_new.csv", (1293, 4), "W875RX1"),
    ],
)
def test_real_downloads_equal_what_pandas_reads_when_told_the_format(file, shape, column):
    path = FORMATS / file
    if path.suffix == ".xlsx":
        raw = pd.read_excel(path, "Monthly", index_col=0, engine="openpyxl")
    elif path.suffix == ".txt":
        raw = pd.read_csv(path, sep=r"\s+", skiprows=14, index_col=0)
    else:
        raw = pd.read_csv(path, index_col=0).drop("Transform:", errors="ignore")
    found = read(path.read_bytes(), file)
    assert found.shape == shape
    assert column in found
    assert list(found.index) == list(pd.to_datetime(raw.index))
    np.testing.assert_allclose(found, raw, rtol=1e-14)


AB = "date,A\n2020-01,1.5\n2020-02,\n2020-03,3.5\n"
SAME_SERIES = {
    "old FRED": "DATE,A\n2020-01-01,1.5\n2020-02-01,.\n2020-03-01,3.5\n",
    "new FRED": "observation_date,A\n2020-01-01,1.5\n2020-02-01,\n2020-03-01,3.5\n",
    "ALFRED": "observation_date,A_20251120\n2020-01-01,1.5\n2020-03-01,3.5\n",
    "FRED-MD": "sasdate,A\nTransform:,5\n1/1/2020,1.5\n2/1/2020,\n3/1/2020,3.5\n4/1/2020,\n,\n",
    "FRED text": "Title:   Things, in 2020\nSeries ID:   A\nDate Range:  2020-01-01 to 2020-03-01\n\n"
    "DATE       VALUE\n2020-01-01   1.5\n2020-02-01     .\n2020-03-01   3.5\n",
    "FRED workbook": xlsx(
        README=[["FRED Graph Observations"], ["A", "Things", "Data Updated: 2026-07-02"]],
        Monthly=[["observation_date", "A"], [datetime(2020, 1, 1), 1.5], [datetime(2020, 3, 1), 3.5]],
    ),
    "ZIP": zipped({"README.txt": "About", "__MACOSX/._monthly.csv": b"\0\1", "monthly.csv": AB}),
    "gzip": gzip.compress(AB.encode()),
    "row numbers": ",date,A\n0,2020-01,1.5\n1,2020-03,3.5\n",
    "year and month": "Year,Month,A\n2020,1,1.5\n2020,2,NA\n2020,3,3.5\n",
    "dates across": "series,2020-01,2020-02,2020-03\nA,1.5,..,3.5\n",
    "units row": "When,A\nUnit,tonnes\n2020-01,1.5\n2020-02,\n2020-03,3.5\n",
    "total and source": AB + "Total,5.0\nSource: the office,2024\n",
    "text column": "country,date,A\nSE,2020-01,1.5\nSE,2020-03,3.5\n",
    "declared separator": "sep=;\ndate;A\n2020-01;1,5\n2020-03;3,5\n",
    "German months": "Monat;A\nJän 2020;1,5\nFeb 2020;-\nMärz 2020;3,5\n",
    "title in an unknown code page": ("Производство\n" + AB).encode("cp1251"),
}


@pytest.mark.parametrize("form", SAME_SERIES)
def test_each_form_gives_the_same_series(form):
    found = read(SAME_SERIES[form])
    assert list(found.columns) == ["A"]
    assert months(found) == ["2020-01", "2020-02", "2020-03"]
    np.testing.assert_array_equal(found["A"], [1.5, np.nan, 3.5])


def test_a_long_table_becomes_one_column_a_series():
    rows = [
        f"{name},2020-0{month},{month + shift}" for name, shift in (("A", 0), ("B", 5)) for month in (1, 2)
    ]
    assert read("\n".join(["series,date,value", *rows])).to_dict("list") == {"A": [1, 2], "B": [6, 7]}


def test_alfreds_newest_vintage_takes_the_id():
    found = table_of("date,INDPRO_20250101,INDPRO_20240101\n2020-01,2,1\n2020-02,4,3\n")
    assert found.levels.to_dict("list") == {"INDPRO": [2, 4], "INDPRO_20240101": [1, 3]}
    assert found.notes == ["f.csv holds 2 vintages of INDPRO. The newest, 2025-01, was taken."]


def test_a_column_without_a_name_takes_the_files():
    assert list(read("2020-01,1\n2020-02,2\n", "exports (1).csv").columns) == ["exports"]


def test_two_digit_years_may_run_over_a_century():
    dates = pd.date_range("1919-01", "2025-12", freq="MS")
    found = table_of("date,A\n" + "".join(f"{day:%b-%y},1\n" for day in dates))
    assert list(found.levels.index) == list(dates)
    assert "1919 to 2025" in found.notes[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("12,34,567", 1234567),
        ("−1,5", -1.5),
        ("(2.5)", -2.5),
        ("3.5%", 3.5),
        ("$1.5", 1.5),
        ("1.5E+3", 1500),
        ("0,125", 0.125),
        ("１２.５", 12.5),
    ],
)
def test_numbers_in_every_ordinary_spelling(text, value):
    assert read(f"date;A\n2020-01;{text}\n2020-02;1\n")["A"].iloc[0] == value


@pytest.mark.parametrize(
    ("content", "flag", "option", "expected"),
    [
        ("date;A\n2020-01;1.234\n2020-02;2.345\n", "--decimal", {"decimal": ","}, "2020-01-01,1234.0"),
        ('date,A\n2020-01,"1,234"\n2020-02,"2,345"\n', "--decimal", {"decimal": ","}, "2020-01-01,1.234"),
        ("date,A\n05/03/2020,1\n05/04/2021,2\n", "--date-order", {"date_order": "dmy"}, "2020-03-01,1.0"),
        ("date,Выпуск\n2020-01,1\n".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, "Выпуск"),
        ("date,Příjmy\n2020-01,1\n".encode("cp1250"), "--encoding", {"encoding": "cp1250"}, "Příjmy"),
        (
            xlsx(Raw=[["date", "A"], ["2020-01", 1]], Adjusted=[["date", "A"], ["2020-01", 2]]),
            "--sheet",
            {"sheet": "adjusted"},
            "2020-01-01,2.0",
        ),
    ],
    ids=range(6),
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, flag, option, expected):
    with pytest.raises(DataError, match=flag):
        read(content)
    assert expected in read(content, **option).to_csv()


def test_the_decimal_option_leaves_a_plain_file_beside_it_alone():
    uploads = [("de.csv", b"date;A\n2020-01;1.234\n"), ("us.csv", b"date,B\n2020-01,1.5\n")]
    assert read_tables(uploads, ReadOptions(decimal=",")).levels.to_dict("list") == {"A": [1234], "B": [1.5]}


def table(*dates):
    return "date,A\n" + "".join(f"{day},1.5\n" for day in dates)


QUARTERS = [f"{year}-{month:02}" for year in (2018, 2019) for month in (1, 4, 7, 10)]
REFUSED = [
    (AB + "2020-04,n/a*\n", r'row 5: "n/a\*" in column A is not a number'),
    (AB + "2020-04,inf\n", "row 5.*not a number"),
    (AB + "2020-13,4\n", 'row 5: "2020-13" is not a date'),
    (AB + "########,4\n", "row 5.*not a date"),
    (AB + "April 2020 flash estimate,4\n", "row 5.*not a date"),
    (AB + ",4\n", "row 5: there are figures but no date"),
    (AB + "2020-03,4\n", "row 5: 2020-03 is a duplicate of row 4"),
    (AB + "2020-04,1,234.5\n", "row 5: there are more cells"),
    (AB + "date,B\n2020-04,4\n", "row 5: a second table"),
    ('date,A,note\n2020-01,1,"see\n2020-02,2,x\n', "row 2: a quotation mark"),
    ('date,A\n2020-01,100.285\n2020-02,101.113\n2020-03,"100,3"\n', 'row 4: "100,3"'),
    ("date  A  B\n2020-01  1  2\n2020-02     3\n", "row 3: there are fewer cells"),
    ("date,A,A\n2020-01,1,2\n", "columns 2 and 3 are both named A"),
    (table("13/01/2020", "02/13/2020"), "row 3.*order of day and month"),
    (table(*pd.date_range("2020-01-01", periods=12).date), "row 3.*daily or weekly.*no whole month"),
    (table(2018, 2019, 2020), "row 2.*Annual"),
    (table("2018-01", "2019-01", "2020-01"), "Annual"),
    (table(*QUARTERS, "2020-01", "2020-02"), "row 2: mixed frequencies"),
    (table("2019Q4", "2020-01", "2020-02"), "row 2: mixed frequencies"),
    (table(*(f"2020-{month}" for month in range(1, 13)), "2201-01"), "row 14: 2201-01 lies far"),
    ("", "is empty"),
    ("date,A\n", "no column of dates"),
    ("<!DOCTYPE html><html>Log in</html>", "web page"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor an Excel"),
    (SAME_SERIES["FRED workbook"][:900], "damaged"),
    (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
    (zipped({"photo.jpg": "x"}), "holds no CSV"),
    (AB + "2020-04,1.2k\n", "row 5.*not a number"),
    (AB + "2020-04,3.5 bn\n", "row 5.*not a number"),
    (AB + "2020-04,1O1.5\n", "row 5.*not a number"),
    ("date,A\n2020-14,4\n" + AB[7:], 'row 2: "2020-14" is not a date'),
    ("month,A\nJan,1\nFeb,2\nMar,3\nApr,4\n", 'row 2: "Jan" has no year'),
    (
        "Rok,Okres,A\n"
        + "".join(f"{2018 + i // 12},okres {'abcdefghijkl'[i % 12]},1.5\n" for i in range(36)),
        'row 2: "okres a" beside the year is not known as a month',
    ),
    ("name,2018,2019,2020\nA,1,2,3\n", 'row 1: "2018" is a year alone'),
    ("id,time,value\nA,2018,1\nA,2019,2\nA,2020,3\n", 'row 2: "2018" is a year alone'),
    (table("2019-S1", "2019-S2", "2020-S1"), "half-yearly"),
    ("id,date,value\nA,2020-01,1\nB,2020-01,2\nA,2020-02,3\nB,2020-02,4\nB,2020-02,5\n", "of row 5, for B"),
    (b"%PDF-1.7\n\0", "is a PDF document"),
    ('CHARSET="ANSI";\nDATA=1 2;', "is a PC-Axis file"),
    (b"PAR1" + bytes(50), "not a Parquet file"),
    (b"<stata_dta><header>", "not a Stata file"),
    (zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}), r"binary workbook \(.xlsb"),
    (zipped({"a.csv": AB, "b.csv": AB.replace("3.5", "4")}), "A is in both .* 2020-03"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_a_faulty_file_gets_a_message_that_names_the_place(content, message):
    with pytest.raises(DataError, match=message) as caught:
        read(content)
    assert "f.csv" in str(caught.value)


@pytest.mark.parametrize(
    "pack",
    [bytes, gzip.compress, lambda c: zipped({"a.csv": c}), lambda c: zipped({"[Content_Types].xml": c})],
    ids=["plain", "gzip", "zip", "xlsx"],
)
def test_the_size_limit_holds_for_the_unpacked_size_too(pack):
    with pytest.raises(DataError, match="limit of 20 MB"):
        read(pack(bytes(20 * 1024 * 1024 + 1)))


def test_too_long_a_daily_file_is_refused_before_its_end_is_looked_at():
    with pytest.raises(DataError, match="more dates than the limit of 50,000"):
        read(table(*pd.date_range("1850-01-01", periods=50_001).date, "not-a-date"))


def test_a_row_cut_by_a_broken_download_is_pointed_out():
    assert "middle of its last row" in table_of("date,A,B\n2020-01,10.5,2\n2020-02,1").notes[0]


def test_series_names_stay_text_but_keep_clear_of_output_columns():
    found = table_of("date,=1+1,<b>x</b>,007,index,index_series\n2020-01,1,2,3,4,5\n")
    assert list(found.levels) == ["=1+1", "<b>x</b>", "007", "index_series_series", "index_series"]
    assert "index is called index_series_series" in found.notes[0]


def test_a_prior_is_one_series():
    assert read_prior("p.csv", AB.encode()).iloc[-1] == 3.5
    with pytest.raises(DataError, match="2 series"):
        read_prior("p.csv", b"date,A,B\n2020-01,1,2\n")


@pytest.mark.parametrize(
    "option", [{"date_order": "x"}, {"decimal": ";"}, {"encoding": "x"}, {"encoding": "hex"}]
)
def test_a_wrong_option_is_named(option):
    with pytest.raises(DataError, match="--" + next(iter(option)).replace("_", "-")):
        ReadOptions(**option)
