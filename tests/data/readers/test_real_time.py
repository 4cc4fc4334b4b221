"""Files with many vintages, as the backtest reads them and as training does."""

import gzip
import re
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError, ReadOptions
from cyclescope.data.readers import vintages
from cyclescope.data.readers.files import read_path
from cyclescope.data.readers.formats import archives
from cyclescope.data.readers.tables import read_tables
from cyclescope.data.readers.vintages import read_vintages

from .writers.parts import xlsx, zipped

T = pd.Timestamp


def history(name, months, frequency="MS"):
    """Each vintage ends before its month, and differs from the others throughout."""
    truth = {}
    for number, month in enumerate(map(T, months)):
        dates = pd.date_range("1995-01", month - pd.DateOffset(months=3), freq=frequency, name="date")
        truth[month] = pd.DataFrame({name: np.arange(len(dates)) + 100.25 + number}, dates)
    return truth


def workbook(path, truth, label, period="{0:%Y}:{0:%m}"):
    frame = pd.DataFrame({label.format(month, month.month): own.iloc[:, 0] for month, own in truth.items()})
    frame.index = pd.Index([period.format(day, day.quarter) for day in frame.index], name="DATE")
    path.parent.mkdir(exist_ok=True)
    frame.to_excel(path, na_rep="#N/A", engine="openpyxl")
    return path


def assert_same(found, truth):
    assert sorted(found) == sorted(truth)
    for month, levels in truth.items():
        pd.testing.assert_frame_equal(found[month], levels, check_freq=False)


MONTHS = ["1999-10", "1999-11", "1999-12", "2000-01"]


@pytest.mark.parametrize(
    ("label", "older"),
    [("M2{0:%y}M{1}", []), ("M2_{0:%Y%m}15", ["M2_19991015", "M2_19991115", "M2_19991215"])],
)
@pytest.mark.parametrize(("frequency", "period"), [("MS", "{0:%Y}:{0:%m}"), ("QS", "{0:%Y}:Q{1}")])
def test_a_column_a_vintage(tmp_path, label, older, frequency, period):
    truth = history("M2", MONTHS, frequency)
    path = workbook(tmp_path / "m.xlsx", truth, label, period)
    assert_same(read_vintages(path, ["M2", "OTHER"], ReadOptions()), truth)
    table = read_tables([read_path(path)])
    assert table.levels.drop(columns=older).equals(truth[T("2000-01")])
    assert "4 vintages of M2. The newest, 2000-01, was taken." in table.notes[0]
    with pytest.raises(DataError, match="has vintages of M2, and none of OTHER"):
        read_vintages(path, ["OTHER"], ReadOptions())


def test_a_malformed_time_among_a_workbooks_properties_does_no_harm(tmp_path):
    truth = history("M2", MONTHS)
    with zipfile.ZipFile(workbook(tmp_path / "sound.xlsx", truth, "M2{0:%y}M{1}")) as sound:
        parts = {name: sound.read(name) for name in sound.namelist()}
    parts["docProps/core.xml"], times = re.subn(rb"T\d\d:", b"T 9:", parts["docProps/core.xml"])
    assert times
    (tmp_path / "m.xlsx").write_bytes(zipped(parts))
    assert_same(read_vintages(tmp_path / "m.xlsx", ["M2"], ReadOptions()), truth)


def test_vintages_may_go_on_in_the_next_sheet(tmp_path):
    def sheet(*days):
        return [["date", *(f"A_2020{day:04}" for day in days)], ["2020-01", *days], ["2020-02", *days]]

    path = tmp_path / "a.xlsx"
    path.write_bytes(xlsx(README=[["About"]], **{"From 1": sheet(305, 405), "From 2": sheet(425, 505)}))
    assert [own["A"].iloc[0] for own in read_vintages(path, ["A"], ReadOptions()).values()] == [305, 425, 505]
    table = read_tables([read_path(path)])
    assert table.levels["A"].tolist() == [505, 505]
    (note,) = table.notes
    assert "4 vintages of A. The newest, 2020-05, was taken." in note


@pytest.mark.parametrize("open_end", ["", "9999-12-31", "2020-04-20"])
def test_rows_that_say_from_when_to_when_they_stood(write, open_end):
    path = write(
        "period_start_date,A,realtime_start_date,realtime_end_date\n"
        "2020-01-01,1,2020-02-15,2020-03-14\n"
        "2020-01-01,2,2020-03-15,2020-03-30\n"
        f"2020-01-01,3,2020-03-31,{open_end}\n"
        "2020-02-01,4,2020-03-15,2020-03-31\n"
        f"2020-02-01,5,2020-04-01,{open_end}\n"
    )
    found = read_vintages(path, ["A"], ReadOptions())
    assert {month.month: own["A"].tolist() for month, own in found.items()} == {2: [1], 3: [3, 4], 4: [3, 5]}


def test_of_two_vintages_in_a_month_the_later_counts(write):
    path = write("date,A_20200325,A_20200305,A_20200405\n2020-01,2,1,3\n2020-02,2,1,3\n")
    assert [own["A"].iloc[0] for own in read_vintages(path, ["A"], ReadOptions()).values()] == [2, 3]


def test_a_quarterly_vintage_is_that_of_the_quarters_middle_month(write):
    path = write("DATE,GDP99Q4,GDP00Q1\n1999:Q2,1,2\n1999:Q3,1,2\n")
    assert list(read_vintages(path, ["GDP"], ReadOptions())) == [T("1999-11"), T("2000-02")]


def test_files_are_joined_by_series_and_none_looks_ahead(tmp_path):
    jobs, gdp = history("JOBS", MONTHS), history("GDP", ["1999-11", "2000-01"], "QS")
    workbook(tmp_path / "v" / "jobs.xlsx", jobs, "JOBS{0:%y}M{1}")
    workbook(tmp_path / "v" / "gdp_2024-05-17.xlsx", gdp, "GDP_{0:%Y%m%d}", "{0:%Y-%m-%d}")
    workbook(tmp_path / "v" / "unwanted.xlsx", history("X", MONTHS), "X{0:%y}M{1}")
    (tmp_path / "v" / "README.txt").write_text("About")
    shutil.make_archive(tmp_path / "all", "zip", tmp_path / "v")
    known = {T("1999-11"): T("1999-11"), T("1999-12"): T("1999-11"), T("2000-01"): T("2000-01")}
    truth = jobs | {month: jobs[month].join(gdp[own]) for month, own in known.items()}
    for source in ("v", "all.zip"):
        assert_same(read_vintages(tmp_path / source, ["JOBS", "GDP"], ReadOptions()), truth)


def test_vintages_that_hold_only_revisions_are_refused(write):
    frame = pd.DataFrame({"A_20210105": 1.5}, pd.date_range("2020-01", periods=12, freq="MS"))
    for month in (2, 3, 4):
        frame[f"A_20210{month}05"] = frame.iloc[-1:, 0] + month
    with pytest.raises(DataError, match="only new and revised"):
        read_tables([read_path(write(frame))])


def test_only_a_real_time_workbook_may_unpack_to_more_than_the_limit(tmp_path, monkeypatch):
    truth = history("A", pd.date_range("1999-01", periods=40, freq="MS"))
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 50_000)
    real_time, other = (
        workbook(tmp_path / "a.xlsx", truth, label).read_bytes() for label in ("A{0:%y}M{1}", "A {0:%y} {1}")
    )
    assert archives.unpack_one("a.xlsx", real_time, 50_000).content == real_time
    with pytest.raises(DataError, match="unpacked, is larger than the limit"):
        archives.unpack_one("a.xlsx", other, 50_000)


@pytest.mark.parametrize("frequency", ["MS", "QS"])
def test_the_short_cut_for_a_plain_long_file_agrees_with_the_full_way(tmp_path, monkeypatch, frequency):
    truth = history("GDP", MONTHS, frequency)
    long = pd.concat(truth, names=["vintage"]).sample(frac=1, random_state=0)
    (tmp_path / "own.csv").write_text(long.to_csv(sep=";", decimal=","))
    (tmp_path / "plain.gz").write_bytes(gzip.compress(long.to_csv().encode()))
    assert_same(read_vintages(tmp_path / "own.csv", ["GDP"], ReadOptions()), truth)
    monkeypatch.delattr(vintages, "open_sheets")
    assert_same(read_vintages(tmp_path / "plain.gz", ["GDP"], ReadOptions()), truth)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2020-03,2020-02,1,5", "more cells"),
        ("2020-03,2020-02,inf", "not a number"),
        ("2020-03,2020-01,2", "duplicate"),
    ],
)
def test_a_faulty_long_file_gets_a_message_with_its_row(write, row, message):
    with pytest.raises(DataError, match=f"row 3: .*{message}"):
        read_vintages(write(f"vintage,date,A\n2020-03,2020-01,1\n{row}\n"), ["A"], ReadOptions())
