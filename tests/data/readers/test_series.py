"""What becomes of names, titles, flags and frequencies, beyond the figures reading back."""

import io

import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError
from cyclescope.data.readers.tables import read_tables

from .writers.parts import xlsx, zipped

MONTHS = pd.date_range("2020-01", periods=12, freq="MS")


def read(*contents):
    return read_tables(
        [(f"f{i}.csv", c.encode() if isinstance(c, str) else c) for i, c in enumerate(contents)]
    )


def under(header, row):
    """A year of rows; {d} is the month, and {n} and {m} are figures that change."""
    rows = [row.format(d=f"{day:%Y-%m}", n=day.month + 0.5, m=day.month + 20.5) for day in MONTHS]
    return "\n".join([header, *rows]) + "\n"


def series(dates, name="A"):
    return pd.Series(np.arange(len(dates)) + 0.5, pd.DatetimeIndex(dates, name="date"), name=name)


@pytest.mark.parametrize(
    ("period", "month"),
    [
        *((text, 3) for text in ("2024M03", "2024MM03", "2024-M03", "2024 MAR", "2024:03", "2024 mars*")),
        *((text, 3) for text in ("Mar 2024 (p)", "2024-03 r", "March 2024¹", "令和6年3月", "2024M03D15")),
        *((text, 4) for text in ("2024KW02", "2024K2", "2024:Q2", "2º trimestre 2024", "2024 2e kwartaal")),
        *((text, 4) for text in ("Apr-Jun 2024", "2024年4～6月期", "2. Quartal 2024")),
    ],
)
def test_a_period_in_each_spelling(period, month):
    assert list(read(f"date;A\n{period};1.5\n").levels.index) == [pd.Timestamp(2024, month, 1)]


def test_titles_and_units_come_from_key_columns_and_follow_a_renamed_series():
    header = "MEASURE,Measure,Unit of measure,TRANSFORMATION,TIME_PERIOD,OBS_VALUE,DECIMALS"
    table = read(under(header, "index,Output,Points,_Z,{d},{n},1\nUR,Jobless,Percent,GY,{d},{m},1"))
    assert table.titles == {"index_series": "Output", "UR": "Jobless; TRANSFORMATION: GY"}
    assert table.units == {"index_series": "Points", "UR": "Percent"}


def test_titles_and_units_come_from_header_rows():
    table = read(
        under(
            ",Mills,\n,Output,Orders\n,Seasonally adjusted,\n,2021=100,EUR mn\nBase year,2021,", "{d},{n},{m}"
        )
    )
    assert table.titles["Orders"].startswith("Mills; Orders")
    assert table.titles["Output"] == "Mills; Output; Seasonally adjusted"
    assert table.units["Orders"] == "EUR mn"


def test_a_legend_gives_each_series_its_own_title():
    legend = [["A", "Output, Index", "Data Updated: 2026-07-02"], ["B", "Jobless, Percent"]]
    rows = [["date", "A", "B"], *([day, 1.5, 2.5] for day in MONTHS)]
    for content in (xlsx(README=legend, Monthly=rows), xlsx(Graph=[["Observations"], *legend, *rows])):
        assert read(content).titles == {"A": "Output, Index", "B": "Jobless, Percent"}


def test_numbered_sheets_after_a_summary_are_told_apart_by_their_captions():
    def sheet(subject, level):
        return [
            ["Indicator", None, subject],
            ["TIME", *MONTHS.strftime("%Y-%m")],
            ["Spain", *[level] * 12],
            ["Italy", *[1] * 12],
        ]

    sheets = {"Summary": [["Contents"]], "Sheet 1": sheet("Output", 2), "Sheet 2": sheet("Sales", 3)}
    assert read(xlsx(**sheets)).levels.iloc[0][["Spain, Output", "Spain, Sales"]].tolist() == [2, 3]
    with pytest.raises(DataError, match="--sheet"):
        read(xlsx(**sheets | {"Sheet 2": sheet("Output", 3)}))


def test_only_the_rows_that_share_a_name_get_more_to_it():
    names = ["Exports", "Goods", "Imports", "Goods", "Balance"]
    frame = pd.DataFrame(1.5, pd.Index(names, name="Item"), MONTHS)
    assert list(read(frame.to_csv()).levels) == ["Exports", "Goods", "Imports", "Goods (2)", "Balance"]


@pytest.mark.parametrize("spelling", ["alland", "Alland.", "Ａｌｌａｎｄ"])
def test_a_key_that_is_typed_otherwise_once_does_not_split_its_series(spelling):
    content = under("geo,item,date,value", "Alland,A,{d},{n}\nAlland,B,{d},{m}").replace(
        "Alland", spelling, 1
    )
    assert read(content).levels.count().to_dict() == {"A": 12, "B": 12}


def test_commas_group_thousands_beside_english_months():
    content = "Period,A\n" + "".join(f'{day:%b-%Y},"50,125"\n' for day in MONTHS)
    assert set(read(content).levels["A"]) == {50_125}


def test_tenths_of_a_year_up_to_four_are_quarters():
    found = read(
        "date,A\n" + "".join(f"{year}.{quarter},1.5\n" for year in (2019, 2020) for quarter in range(1, 5))
    )
    assert list(found.levels.index) == list(pd.date_range("2019-01", periods=8, freq="QS"))


def test_a_stata_file_keeps_its_variable_labels():
    stream = io.BytesIO()
    series(MONTHS).to_frame().to_stata(
        stream, convert_dates={"date": "tm"}, variable_labels={"A": "All output"}
    )
    assert read(stream.getvalue()).titles == {"A": "All output"}


@pytest.mark.parametrize(
    ("header", "row", "names"),
    [
        (
            "Title,Output\nCDID,K22A\nRelease date,13-11-2025\nNext release,12 December 2025",
            "{d},{n}",
            ["Output"],
        ),
        ("Title,Output,Sales\nUnit,t,t\nSeries ID,A1,B2", "{d},{n},{m}", ["A1", "B2"]),
        ("Description,Output,Sales\nMultiplier:,1,1\nTime Period,IP.M,RS.M", "{d},{n},{m}", ["IP.M", "RS.M"]),
        ("GEO,Estimates,REF_DATE,UOM_ID,VALUE", "Alland,Output,{d},81,{n}", ["Alland, Output"]),
        (
            "item,adjustment,date,value,decimals",
            "Ore,SA,{d},{n},1\nOre,NSA,{d},{m},1",
            ["Ore, SA", "Ore, NSA"],
        ),
        (
            "country,date,gdp,jobs",
            "SE,{d},{n},{m}\nNO,{d},{m},{n}",
            ["SE, gdp", "SE, jobs", "NO, gdp", "NO, jobs"],
        ),
        ("nace,date,output", "10,{d},{n}\n11,{d},{m}", ["10", "11"]),
        ("date,symbol,price", "{d},A,{n}\n{d},B,{m}", ["A", "B"]),
        ("Series ID,date,Value,Change", "CES01,{d},{n},{m}", ["CES01", "Change"]),
        ("A bureau\n44X: Retail trade\nPeriod: 2020 to 2020\nPeriod,Value", "{d},{n}", ["Retail trade"]),
        ("date,value,recession_flag", "{d},{n},{m}", ["f0", "recession_flag"]),
    ],
)
def test_names(header, row, names):
    assert list(read(under(header, row)).levels) == names


def test_series_of_two_downloads_are_told_apart_by_what_their_files_hold_constant():
    files = [
        under("indic,geo,TIME_PERIOD,OBS_VALUE", f"{item},SE,{{d}},{a}\n{item},NO,{{d}},{b}")
        for item, a, b in (("PRD", "{n}", "{m}"), ("EMP", "{m}", "{n}"))
    ]
    assert read(*files).levels.iloc[0].to_dict() == {
        "SE, PRD": 1.5,
        "NO, PRD": 21.5,
        "SE, EMP": 21.5,
        "NO, EMP": 1.5,
    }


def test_two_countries_whose_periods_do_not_overlap_stay_two_series():
    rows = [
        f"{geo},{d:%Y-%m},1.5"
        for geo, days in (("A", MONTHS), ("B", MONTHS[:6]), ("C", MONTHS[6:]))
        for d in days
    ]
    found = read("\n".join(["geo,date,value", *rows])).levels
    assert found.count().to_dict() == {"A": 12, "B": 6, "C": 6}


def test_a_remark_on_a_duplicate_row_does_not_make_it_a_series():
    with pytest.raises(DataError, match="2020-12 is a duplicate"):
        read(under("date,A,state", "{d},{n},first") + "2020-12,3,revised\n")


def test_flags_are_noted_with_their_first_place():
    table = read("date,A,,B\n2020-01,1.5,,2.5 b\n2020-02,2.5,p,: c\n2020-03,3.5,p,4.5\n")
    np.testing.assert_array_equal(table.levels, [[1.5, 2.5], [2.5, np.nan], [3.5, 4.5]])
    (note,) = table.notes
    assert all(
        part in note for part in ('"b" (B in 2020-01)', '"c" (B in 2020-02)', '"p" (A in 2020-02 and 1 more)')
    )


@pytest.mark.parametrize(
    ("dates", "first", "last"),
    [
        (pd.date_range("2020-01-01", "2020-06-30"), "2020-01", "2020-06"),
        (pd.date_range("2020-01-02", "2020-06-29"), "2020-02", "2020-05"),
        (pd.bdate_range("2020-01-02", "2020-05-29"), "2020-01", "2020-05"),
        (pd.bdate_range("2020-01-15", "2020-05-28"), "2020-02", "2020-04"),
        (pd.date_range("2020-01-04", "2020-05-30", freq="7D"), "2020-01", "2020-05"),
        (pd.date_range("2020-01-11", "2020-05-23", freq="7D"), "2020-02", "2020-04"),
    ],
    ids=range(6),
)
def test_daily_and_weekly_figures_are_averaged_over_whole_months(dates, first, last):
    frequent, monthly = series(dates), series(MONTHS, "B")
    together = pd.concat([frequent, monthly], axis=1, sort=True)
    long = together.reset_index().melt("date").dropna().to_csv(index=False)
    for table in (read(frequent.to_csv(), monthly.to_csv()), read(together.to_csv()), read(long)):
        expected = frequent.resample("MS").mean().loc[first:last]
        assert table.levels["A"].dropna().to_dict() == pytest.approx(expected.to_dict())
        assert table.levels["B"].tolist() == monthly.tolist()
        assert "averaged over whole months, for A." in table.notes[0]


def test_a_month_that_lacks_a_week_is_left_out():
    weeks = series(pd.date_range("2020-01-04", "2020-05-30", freq="7D")).drop(pd.Timestamp("2020-03-14"))
    table = read(weeks.to_csv())
    assert table.levels["A"].isna().tolist() == [False, False, True, False, False]
    assert "do not cover in full" in table.notes[1]


@pytest.mark.parametrize("dating", ["QS", "QE"])
def test_a_quarterly_series_beside_monthly_ones_stands_in_its_quarters_first_month(dating):
    gdp, monthly = series(pd.date_range("2017-01", periods=16, freq=dating), "GDP"), series(MONTHS)
    files = [monthly.to_csv(), gdp.to_csv()]
    together = pd.concat([monthly, gdp], axis=1, sort=True).to_csv()
    archive = zipped({"monthly.csv": files[0], "quarterly.csv": files[1]})
    for table in (read(*files), read(together), read(archive)):
        assert list(table.levels.index) == list(pd.date_range("2017-01", "2020-12", freq="MS"))
        assert table.levels["GDP"].iloc[::3].tolist() == gdp.tolist()
        assert table.levels.count().to_dict() == {"A": 12, "GDP": 16}
        assert table.quarterly == ["GDP"]
    assert read(gdp.to_csv()).quarterly == ["GDP"]


@pytest.mark.parametrize("form", ["wide", "long", "across"])
def test_a_file_may_hold_as_many_series_as_the_limit(form):
    wide = pd.DataFrame(np.arange(12 * 1_999).reshape(12, -1) / 2, MONTHS.rename("date")).add_prefix("s")
    frames = {"wide": wide, "long": wide.melt(ignore_index=False), "across": wide.T}
    assert read(frames[form].to_csv()).levels.equals(wide)
