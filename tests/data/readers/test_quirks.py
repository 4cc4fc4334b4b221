"""Habits of publishers' downloads that could be misread without a word."""

import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError

from .test_series import MONTHS, read, under

FISCAL = pd.date_range("2019-04", periods=24, freq="MS")
FISCAL_ROWS = [f"{2019 + i // 12},{day:%b},{i}.5" for i, day in enumerate(FISCAL)]


@pytest.mark.parametrize(
    "lines",
    [
        ["Year,Month,A", *FISCAL_ROWS],
        ["Year,Month,A", *FISCAL_ROWS[::-1]],
        ["Year," + ",".join(FISCAL[:12].strftime("%b")), "2019" + ",1.5" * 12, "2020" + ",2.5" * 12],
    ],
    ids=["rows", "newest first", "grid"],
)
def test_months_under_a_fiscal_year_are_refused(lines):
    with pytest.raises(DataError, match=r"row \d+: 20..-(01|12) follows 20..-(12|01).*fiscal"):
        read("\n".join(lines))


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize("form", ["{0:%b}-{2:%b %Y}", "{0:%b}-{1:%b}-{2:%b %Y} (p)"])
def test_rolling_periods_of_three_months_take_their_last_month(form, across):
    spans = [form.format(*pd.date_range(end=day, periods=3, freq="MS")) for day in MONTHS]
    frame = pd.DataFrame({"A": np.arange(12) + 0.5, "B": 1.5}, spans)
    table = read((frame.T if across else frame).to_csv())
    assert table.levels.equals(frame.set_axis(MONTHS))
    assert "dated by its last month" in table.notes[0]


def test_spans_that_do_not_overlap_stay_quarters():
    spans = ("Jan-Mar", "Apr-Jun", "Jul-Sep", "Oct-Dec")
    table = read("date,A\n" + "".join(f"{span} {year},1.5\n" for year in (2019, 2020) for span in spans))
    assert list(table.levels.index) == list(pd.date_range("2019-01", periods=8, freq="QS"))


@pytest.mark.parametrize(
    ("cells", "third"), [("- +0.5 - -0.2", 0), ("- 0.5 - -0.2", np.nan), ("- +0.5 - 0.0", np.nan)]
)
def test_a_dash_is_zero_only_between_signed_changes_that_never_spell_zero(cells, third):
    rows = [f"{day:%Y-%m},1.5,{cell}\n" for day, cell in zip(MONTHS, cells.split(), strict=False)]
    table = read("date,A,B\n" + "".join(rows))
    np.testing.assert_array_equal(table.levels["B"].iloc[:3], [np.nan, 0.5, third])
    assert any("read as zero, for B" in note for note in table.notes) == (third == 0)


def test_the_status_of_people_is_a_subject_and_a_constant_flag_is_not_noted():
    header = "geo,Labour force status,date,value,OBS_CONF"
    table = read(under(header, "Alland,In work,{d},{n},F\nAlland,Jobless,{d},{m},F"))
    assert table.titles["Jobless"] == "Alland; Jobless"
    assert table.notes == []


def test_a_unit_that_changes_within_a_lone_series_is_pointed_out():
    content = under("date,unit,A", "{d},kg,{n}").replace("kg", "tonnes", 6)
    assert "unit changes within a series" in read(content).notes[0]


def test_the_subject_before_a_colon_tells_two_downloads_apart():
    files = [
        under(f"{subject}: Alland by month\ndate,Mills,Mines", row)
        for subject, row in (("Orders", "{d},{n},{m}"), ("Sales", "{d},{m},{n}"))
    ]
    assert read(*files).levels.iloc[0]["Mills, Sales: Alland by month"] == 21.5


def test_titles_and_units_leave_out_what_says_nothing():
    table = read(under("date,Alland,Boland,Coland", "{d},{n},{m},:"))
    assert table.titles == {}
    table = read(under("Series ID,unit,unit multiplier,date,Value,Change", "X1,kg,One,{d},{n},{m}"))
    assert (table.titles, table.units["X1"]) == ({}, "kg")


def test_a_footnote_mark_is_dropped_before_a_bracket_and_where_a_comma_cuts_the_footnote():
    keys = pd.MultiIndex.from_product(
        [["Kites 1 (tonnes)", "Ropes 2"], ["SA", "NSA"]], names=["Item", "Kind"]
    )
    content = pd.DataFrame(1.5, keys, MONTHS).to_csv() + "1,Paper kites only.\n2,Of hemp, flax or jute.\n"
    assert list(read(content).levels)[::2] == ["Kites (tonnes), SA", "Ropes, SA"]


@pytest.mark.parametrize("mark", ".,")
def test_a_year_with_a_decimal_is_no_serial_date(mark):
    rows = [f"{year}{mark}0;{day:%B};1,5\n" for year in (2019, 2020) for day in MONTHS]
    assert read("Zeit;Teil;A\n" + "".join(rows)).levels.index[-1] == MONTHS[-1]


@pytest.mark.parametrize("form", ["%m.%Y", "%Y.%m"])
def test_a_month_and_a_year_around_a_point_are_a_date_and_no_figure(form):
    table = read("date,A\n" + "".join(f"{day:{form}},1.5\n" for day in MONTHS))
    assert list(table.levels.index) == list(MONTHS)


def test_an_attribute_that_changes_in_mid_series_is_no_key_beside_two_true_ones():
    rows = [
        f"{'old' if day.month < 4 + 3 * n else 'new'},{item},{kind},{day:%Y-%m},{day.month}.5"
        for n, (item, kind) in enumerate([("Ore", "raw"), ("Ore", "fine"), ("Coal", "raw")])
        for day in MONTHS
    ]
    assert read("\n".join(["method,item,kind,date,value", *rows])).levels.count().tolist() == [12] * 3
