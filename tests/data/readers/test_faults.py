"""A series that cannot be read stops only those who need it."""

import pandas as pd
import pytest

from cyclescope.data import DataError
from cyclescope.data.readers.tables import read_tables

MONTHS = pd.date_range("2020-01", periods=12, freq="MS").strftime("%Y-%m").rename("date")
SOUND = pd.DataFrame({"A": range(12), "B": range(20, 32), "C": range(40, 52)}, MONTHS) + 0.5
MISTYPED = SOUND.astype(object).replace(22.5, "2O.5")
LONG = SOUND.melt(ignore_index=False)
FAULTY = {
    "wide": (MISTYPED, 'row 4: "2O.5" in column B is not a number'),
    "across": (MISTYPED.T, 'column 4: "2O.5" in column B is not a number'),
    "long": (MISTYPED.melt(ignore_index=False), 'row 16: "2O.5" in column value is not a number'),
    "duplicate row": (pd.concat([LONG, LONG.iloc[[14]]]), "2020-03 is a duplicate of row 16, for B"),
    "duplicate name": (SOUND[["A", "B", "B", "C"]], "columns 3 and 4 are both named B"),
}


def uploads(*frames):
    return [(f"f{i}.csv", frame.to_csv().encode()) for i, frame in enumerate(frames)]


@pytest.mark.parametrize("form", FAULTY)
def test_a_faulty_series_is_set_aside_until_it_is_picked(form):
    frame, message = FAULTY[form]
    table = read_tables(uploads(frame), strict=False)
    assert table.levels.to_dict("list") == SOUND[["A", "C"]].to_dict("list")
    assert "Left out as unreadable: B." in table.notes[-1]
    table.check_readable(["A", "C"])
    for read in (
        lambda: table.check_readable(["A", "b"]),
        table.check_readable,
        lambda: read_tables(uploads(frame)),
    ):
        with pytest.raises(DataError, match=message):
            read()


def test_a_file_without_any_readable_series_is_refused():
    with pytest.raises(DataError, match="not a number"):
        read_tables(uploads(MISTYPED[["B"]]), strict=False)


def test_half_a_series_does_not_stand_in_for_the_whole():
    table = read_tables(uploads(MISTYPED[:6], SOUND[6:]), strict=False)
    assert list(table.levels) == ["A", "C"]


def test_an_older_vintage_does_not_stand_in_for_a_faulty_newest():
    frame = MISTYPED.set_axis(["X_20210105", "X_20210205", "Y"], axis=1)
    with pytest.raises(DataError, match="X_20210205 is not a number"):
        read_tables(uploads(frame), strict=False)
