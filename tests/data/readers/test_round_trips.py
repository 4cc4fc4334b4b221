"""A panel written in any ordinary form reads back the same; a damaged file never gives a traceback."""

import contextlib
import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from cyclescope.data import DataError
from cyclescope.data.prepare.suggestions import suggest
from cyclescope.data.readers.chronologies import read_chronology
from cyclescope.data.readers.tables import read_tables

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=120)

MONTH_END = pd.offsets.MonthEnd()
DATE_FORMS = {
    **{
        form: lambda day, form=form: day.strftime(form)
        for form in (
            "%Y-%m-%d",
            "%Y-%m",
            "%YM%m",
            "%b %Y",
            "%B %Y",
            "%b-%y",
            "%d/%m/%Y",
            "%d.%m.%Y",
            "%Y%m",
            "%Y%m%d",
            "%m/%Y",
            "%d-%b-%y",
            "%b %d, %Y",
            "%Y-%m-%d %H:%M:%S",
            "%d/%m/%y",
            "%Y.%m",
        )
    },
    "US": lambda day: f"{day.month}/{day.day}/{day.year}",
    "month end": lambda day: f"{day + MONTH_END:%Y-%m-%d}",
    "US month end": lambda day: f"{day + MONTH_END:%m/%d/%Y}",
    "serial": lambda day: str((day - pd.Timestamp("1899-12-30")).days),
}
QUARTER_FORMS = {
    "2020Q1": lambda day: f"{day.year}Q{day.quarter}",
    "Q1 2020": lambda day: f"Q{day.quarter} {day.year}",
    "2020-q1": lambda day: f"{day.year}-q{day.quarter}",
    "quarter end": lambda day: f"{day + pd.offsets.QuarterEnd():%Y-%m-%d}",
}
NAMES = ["Output", "Löhne", "real sales", "Hours, weekly", "x;y", "GDP (2015=100)", "A1"]


@st.composite
def panels(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    first = pd.Timestamp(draw(st.integers(1950, 2012)), draw(st.sampled_from([1, 4, 7, 10])), 1)
    dates = pd.date_range(first, periods=draw(st.integers(14, 40)), freq=draw(st.sampled_from(["MS", "QS"])))
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    values = random.normal(1, 1, (len(dates), len(names))) * 10.0 ** random.integers(0, 7, len(names))
    values[1:-1][random.random(values[1:-1].shape) < 0.05] = np.nan
    return pd.DataFrame(values.round(2), index=dates, columns=names)


def dress(draw, panel, write_date, write_number):
    rows = [[write_date(day), *map(write_number, values)] for day, *values in panel.itertuples()]
    if draw(st.booleans()):
        rows.reverse()
    if draw(st.booleans()):
        rows.insert(5, [])
    title = draw(st.sampled_from([[], [["Key figures, 2024"], []], [["Exported", "2024-05-17"]]]))
    footer = draw(st.sampled_from([[], [[], ["Source: statistics office, 2024"]], [["* provisional"]]]))
    return [*title, [draw(st.sampled_from(["date", "DATE", "Zeit", ""])), *panel.columns], *rows, *footer]


def assert_reads_back(content, panel):
    found = read_tables([("file", content)]).levels
    assert list(found.columns) == list(panel.columns)
    assert list(found.index) == list(panel.index)
    np.testing.assert_array_equal(found, panel)


@seeded
@given(panels(), st.data())
def test_a_text_file_reads_back(panel, data):
    draw = data.draw
    forms = DATE_FORMS | (QUARTER_FORMS if panel.index.freqstr != "MS" else {})
    decimal, group = draw(
        st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")])
    )
    missing = draw(st.sampled_from(["", ".", "NA", "#N/A"]))

    def number(value):
        return missing if np.isnan(value) else f"{value:,.2f}".translate({ord(","): group, ord("."): decimal})

    stream = io.StringIO()
    csv.writer(
        stream,
        delimiter=draw(st.sampled_from(",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(dress(draw, panel, forms[draw(st.sampled_from(list(forms)))], number))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    assert_reads_back(stream.getvalue().encode(encoding), panel)


def as_xlsx(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def as_xls(rows):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet, date_style = book.add_sheet("Data"), xlwt.easyxf(num_format_str="MMM-YY")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *([date_style] if hasattr(cell, "year") else []))
    book.save(stream)
    return stream.getvalue()


@settings(seeded, max_examples=30)
@given(panels(), st.sampled_from([as_xlsx, as_xls]), st.data())
def test_a_workbook_reads_back(panel, save, data):
    forms = [pd.Timestamp.to_pydatetime, DATE_FORMS["%YM%m"], lambda day: int(DATE_FORMS["serial"](day))]
    rows = dress(data.draw, panel, data.draw(st.sampled_from(forms)), lambda v: None if np.isnan(v) else v)
    assert_reads_back(save(rows), panel)


ROWS = [["date", "A", "B"], *([f"2020-{month:02}", month / 2, month % 2] for month in range(1, 9))]
SOUND_FILES = [
    "\n".join(",".join(map(str, row)) for row in ROWS).encode(),
    b"peak;trough\n01/03/2001;01/11/2001\n2007Q4;2009Q2\nFeb 2020;\n",
    as_xlsx(ROWS),
    as_xls(ROWS),
]
SPLINTERS = st.one_of(st.binary(max_size=4), st.text('0129,;."\n\t -/eQ#', max_size=6).map(str.encode))


@settings(seeded, max_examples=200)
@given(
    st.sampled_from(SOUND_FILES),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), SPLINTERS), max_size=4),
)
def test_a_damaged_file_is_read_or_refused_with_a_message(content, damage):
    for share, lost, splinter in damage:
        at = int(share * len(content))
        content = content[:at] + splinter + content[at + lost :]
    with contextlib.suppress(DataError):
        suggest(read_tables([("file", content)]))
    with contextlib.suppress(DataError):
        read_chronology("file", content)
