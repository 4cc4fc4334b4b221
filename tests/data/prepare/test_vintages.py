import gzip
import shutil

import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError, load_panel, loading
from cyclescope.data.prepare.vintages import pseudo_vintages

T = pd.Timestamp
IDS = ["INDPRO", "CMRMTSPL"]


def load_vintages(path, ids, *more):
    return loading.load_vintages([path, *more], load_panel(series=ids))


def vintage(month, scale=1.0, tilt=0.0):
    dates = pd.date_range("1966-10", month, freq="MS", inclusive="left", name="date")
    values = scale * (100 + np.arange(len(dates)) * (1 + tilt))
    return pd.DataFrame({"INDPRO": values, "CMRMTSPL": 2 * values}, index=dates)


def as_fred_md(levels):
    rows = levels.to_csv(header=False, date_format="%m/%d/%Y")
    return f"sasdate,INDPRO,CMRMTSPLx\nTransform:,5,5\n{rows},,\n"


def as_long(vintages):
    return pd.concat(vintages, names=["vintage"]).to_csv()


def test_folder_zip_and_long_file_give_the_same_vintages(write, tmp_path):
    files = {
        "1969-06": "1969-06.csv",
        "1969-07": "old/1969-07-md.csv",
        "1969-08": "1969-08-MD.csv",
        "1969-09": "1969-rev-09-md.csv",
        "1969-10": "new/deep/FRED-MD_1969m10.csv",
    }
    truth = {month: vintage(month, scale) for scale, month in enumerate(files, 1)}
    for month, name in files.items():
        write(as_fred_md(truth[month]), f"v/{name}")
    write(as_fred_md(vintage("1969-09", 99)), "v/1969-09-md.csv")
    write("Read me", "v/README.txt")
    archive = shutil.make_archive(tmp_path / "zips" / "all", "zip", tmp_path / "v")
    (long := tmp_path / "long.csv.gz").write_bytes(gzip.compress(as_long(truth).encode()))
    for path in (tmp_path / "v", archive, tmp_path / "zips", long):
        found = load_vintages(path, IDS)
        assert list(found) == [T(month) for month in files]
        for month, levels in truth.items():
            pd.testing.assert_frame_equal(found[T(month)], levels.loc["1967":], check_freq=False)


def test_trailing_blank_rows_are_dropped(write):
    levels = vintage("1969-06")
    levels.iloc[-1] = np.nan
    assert load_vintages(write(as_long({"1969-06": levels})), IDS)[T("1969-06")].index[-1] == T("1969-04")


@pytest.mark.parametrize("cut", [["INDPRO"], IDS])
def test_a_cut_history_is_extended_from_the_earlier_vintage_alone(write, cut):
    earlier, damaged = vintage("1969-06", tilt=0.5), vintage("1969-07", scale=3)
    damaged.loc[:"1968-12", cut] = np.nan
    vintages = {
        "1969-05": vintage("1969-05"),
        "1969-06": earlier,
        "1969-07": damaged,
        "1969-08": vintage("1969-08", tilt=2),
    }
    mended = load_vintages(write(as_long(vintages)), IDS)[T("1969-07")]["INDPRO"]
    np.testing.assert_allclose(
        mended.loc[:"1969-01"].pct_change(), earlier["INDPRO"].loc["1967":"1969-01"].pct_change()
    )
    np.testing.assert_array_equal(mended.loc["1969":], damaged["INDPRO"].loc["1969":])


def test_a_cut_first_vintage_borrows_nothing_from_a_later_one(write):
    vintages = {"1969-06": vintage("1969-06").loc["1968":], "1969-07": vintage("1969-07")}
    assert load_vintages(write(as_long(vintages)), IDS)[T("1969-06")].index[0] == T("1968-01")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"current.csv": as_fred_md(vintage("1969-06"))}, "no vintage files"),
        ({"1969-03.csv": as_fred_md(vintage("1969-06"))}, "figures for 1969-05, which nobody knew"),
        ({"1969-06.csv": vintage("1969-06")["INDPRO"]}, "no vintage has figures for CMRMTSPL"),
        (
            {"1969-06.csv": vintage("1969-06"), "1969-06-md.csv": vintage("1969-06", 2)},
            "both vintage 1969-06",
        ),
    ],
)
def test_a_faulty_folder_gets_a_message(write, tmp_path, files, message):
    for name, content in files.items():
        write(content, name)
    with pytest.raises(DataError, match=message):
        load_vintages(tmp_path, IDS)


def test_a_file_without_vintages_gets_a_message(write):
    with pytest.raises(DataError, match="no columns headed vintage and date"):
        load_vintages(write(vintage("1969-06")), IDS)


def test_files_are_joined_by_period_and_by_series_and_an_era_may_lack_a_series(write):
    early = {"1969-05": vintage("1969-05")[["INDPRO"]], "1969-06": vintage("1969-06")}
    late = {"1969-07": vintage("1969-07"), "1969-08": vintage("1969-08")}
    claims = {m: vintage(m, 7).set_axis(["CLAIMSx", "other"], axis=1) for m in ("1969-07", "1969-09")}
    files = [write(as_long(each), f"{number}.csv") for number, each in enumerate((late, claims, early))]
    found = load_vintages(files[0], IDS, *files[1:])
    assert {f"{month:%Y-%m}": sorted(levels) for month, levels in found.items()} == {
        "1969-05": ["INDPRO"],
        "1969-06": ["CMRMTSPL", "INDPRO"],
        "1969-07": ["CMRMTSPL", "ICSA", "INDPRO"],
        "1969-08": ["CMRMTSPL", "ICSA", "INDPRO"],
    }
    assert found[T("1969-08")]["ICSA"].last_valid_index() == T("1969-06")  # September's vintage was to come


def test_pseudo_vintages_use_the_catalogs_lags():
    panel = load_panel()
    vintages = pseudo_vintages(panel, T("2026-01"))
    assert list(vintages) == list(pd.date_range("2026-01", "2026-08", freq="MS"))
    last = vintages[T("2026-01")].apply(pd.Series.last_valid_index)
    assert last.to_dict() == dict.fromkeys(panel.all_levels, T("2025-12")) | {
        **dict.fromkeys(["CMRMTSPL", "HWI", "HWIURATIO", "ACOGNO_REAL", "ISRATIOx"], T("2025-11")),
        **dict.fromkeys(["BOPTEXP", "BOPTIMP", "BUSINV"], T("2025-11")),
        **{spec.name: T("2025-07") for spec in panel.in_role("target", "part")},
    }
    assert vintages[T("2026-08")].equals(panel.all_levels)


def test_pseudo_vintages_of_a_quarterly_panel_use_the_present_lags(levels, write):
    levels.iloc[-2:, 1] = np.nan
    vintages = pseudo_vintages(
        load_panel(write(levels.set_axis(pd.period_range("1990Q1", periods=120, freq="Q"))))
    )
    assert max(vintages) == T("2020-01")
    assert vintages[T("2015-04")].apply(pd.Series.last_valid_index).tolist() == [
        T("2015-01"),
        T("2014-07"),
        T("2015-01"),
    ]
    assert vintages[min(vintages)].count().min() > 60
