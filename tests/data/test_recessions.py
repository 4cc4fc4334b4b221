import pandas as pd
import pytest

from cyclescope.data import DataError
from cyclescope.data.readers.chronologies import read_chronology
from cyclescope.data.recessions import NBER, Chronology, Recession

T = pd.Timestamp
MONTHS = pd.date_range("1959-01", "2026-12", freq="MS")
TWO = (Recession(T("2007-12"), T("2009-06")), Recession(T("2020-02"), None))


@pytest.mark.parametrize(
    "text",
    [
        "peak,trough\n2007-12,2009-06\n2020-02,\n",
        "2007-12-01,2009-06-30\n2020-02-01\n",
        "Trough;Peak\nopen;01.02.2020\n01.06.2009;01.12.2007\n\nSource: the committee, 2024\n",
        "Cycles\nPeak month,Trough month,Length\nDecember 2007 (2007Q4),June 2009 (2009Q2),18\n"
        "February 2020,,\n",
        Chronology("", TWO).indicator(MONTHS).to_csv(),
        Chronology("", TWO).indicator(MONTHS).astype(bool).to_csv(),
    ],
    ids=range(6),
)
def test_each_form_gives_the_same_dates(text):
    assert read_chronology("dates.csv", text.encode()) == Chronology("Your dates", TWO)


def test_quarterly_dates_label_whole_quarters():
    quarters = pd.date_range("2007-01", "2010-01", freq="QS")
    table = read_chronology("f", b"peak,trough\n2007Q4,2009Q2\n")
    assert table.recessions == TWO[:1]
    assert read_chronology("f", table.indicator(quarters).to_csv().encode()) == table


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("peak,trough\n2009-06,2007-12\n", "row 2: the trough, 2007-12, is not after"),
        ("peak,trough\n2001-03,\n2007-12,2009-06\n", "row 2.*Only the last"),
        ("peak,trough\n2001-03,2008-01\n2007-12,2009-06\n", "row 2.*overlaps"),
        ("peak,trough\n,2009-06\n", "row 2.*no peak"),
        ("peak,trough\n2007-13,2009-16\n", "row 2.*not a date"),
        ("peak,trough\n2007,2009\n", "row 2.*no month"),
        ("peak,trough\n01/12/2007,01/06/2009\n", "--date-order"),
        ("start,end\n2008-01,2009-06\n", "headed peak and trough"),
        ("date,r\n2020-01,0\n2020-02,0.4\n", "0.4 in 2020-02"),
        ("date,r\n2020-01,1\n2020-03,1\n", "missing in 2020-02"),
        ("date,r\n2020-01,0\n2020-02,0\n", "no recession"),
    ],
)
def test_faulty_dates_get_a_message(text, message):
    with pytest.raises(DataError, match=message):
        read_chronology("dates.csv", text.encode())


@pytest.mark.parametrize(
    ("day", "peak", "trough", "trusted"),
    [
        ("2008-11-30", "2001-03", "2001-11", "2007-11"),
        ("2008-12-01", "2007-12", None, "2008-01"),
        ("2010-09-19", "2007-12", None, "2008-01"),
        ("2010-09-20", "2007-12", "2009-06", "2009-09"),
        ("1983-07-08", "1981-07", "1982-11", "1982-11"),
        ("1975-04-30", "1969-12", "1970-11", "1973-10"),
        ("1975-05-01", "1973-11", None, "1973-12"),
    ],
)
def test_what_was_known_on_a_day(day, peak, trough, trusted):
    known, last = NBER.announced_by(T(day))
    assert (known.recessions[-1].peak, known.recessions[-1].trough, last) == (
        T(peak),
        trough and T(trough),
        T(trusted),
    )


@pytest.mark.parametrize("announced", [True, False])
def test_a_trusted_label_is_never_overturned_and_owes_nothing_to_the_future(announced):
    final = NBER if announced else Chronology("", tuple(Recession(r.peak, r.trough) for r in NBER.recessions))
    truth = final.indicator(MONTHS)
    for day in pd.date_range("1970-01", "2023-01", freq="5ME"):
        known, last = final.announced_by(day)
        assert last < day
        assert known.indicator(MONTHS).loc[:last].equals(truth.loc[:last])
        assert known.announced_by(day) == (known, last)
