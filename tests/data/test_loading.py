import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError, Panel, load_panel
from cyclescope.data.coverage import coverage
from cyclescope.data.prepare.suggestions import suggest
from cyclescope.data.readers.tables import read_tables
from cyclescope.data.recessions import NBER
from cyclescope.data.table import Table

FOUR = ["INDPRO", "CMRMTSPL", "W875RX1", "AWHMAN"]


def names(panel):
    return [spec.name for spec in panel.series]


def fred_md(us):
    """Like the real file: more than 20 columns, CMRMTSPLx, a transform row, and history before 1967."""
    table = us.rename(columns={"CMRMTSPL": "CMRMTSPLx"}).assign(
        **{f"S{i}": us["PAYEMS"] + i for i in range(20)}
    )
    table = pd.concat([table.iloc[:1].set_axis(pd.DatetimeIndex(["1966-12-01"])), table])
    header, rows = table.to_csv(index_label="sasdate", date_format="%m/%d/%Y").split("\n", 1)
    return f"{header}\nTransform:,5,5,5,1,5,2{',5' * 19}\n{rows}"


def test_without_a_key_the_panel_is_the_snapshot():
    panel = load_panel()
    assert (names(panel), panel.source.kind, panel.chronology) == (FOUR, "snapshot", NBER)
    assert panel.growth.loc["2020-04-01", "INDPRO"] < -13
    assert names(load_panel(preset="broad")) == [*FOUR, "PAYEMS"]


def test_importing_the_package_loads_no_heavy_library():
    heavy = "{'torch', 'dash', 'fredapi', 'openpyxl', 'xlrd', 'charset_normalizer'}"
    subprocess.run(
        [sys.executable, "-c", f"import sys, cyclescope.data; assert not {heavy} & set(sys.modules)"],
        check=True,
    )


def test_a_whole_fred_md_file_gives_the_presets_panel(us, write):
    path = write(fred_md(us))
    assert (
        load_panel(path).fingerprint
        == load_panel(supporting=["PAYEMS"], target="none", leading=[]).fingerprint
    )
    broad = load_panel(preset="broad", supporting=[], target="none", leading=[])
    assert load_panel(path, preset="broad").fingerprint == broad.fingerprint


def test_fred_mds_transform_row_informs_the_suggestion(us, write):
    panel = load_panel(write(fred_md(us)), series=["s0", "S1", "cmrmtsplx"])
    assert [(s.name, s.transform) for s in panel.series] == [
        ("S0", "diff"),
        ("S1", "log_diff"),
        ("CMRMTSPL", "log_diff"),
    ]
    assert panel.chronology == NBER


def test_separate_downloads_in_any_spelling_give_the_presets_panel(us, write):
    spellings = {"AWHMAN": "awhman", "CMRMTSPL": "CMRMTSPL_20251120", "INDPRO": "value"}
    files = [write(us[name].dropna().rename(spellings.get(name, name)), f"{name}.csv") for name in sorted(us)]
    assert (
        load_panel(*files).fingerprint
        == load_panel(supporting=["PAYEMS"], target="none", leading=[]).fingerprint
    )


def test_a_column_of_the_users_own_is_not_dropped(us, write):
    own = (us["PAYEMS"] * 2).rename("freight")
    assert names(load_panel(write(us[FOUR].join(own)))) == [*FOUR, "freight"]
    assert names(load_panel(write(fred_md(us)), write(own, "own.csv"))) == [*FOUR, "freight"]


def test_a_usrec_column_brings_new_dates_and_is_no_series(us, write):
    usrec = NBER.indicator(us.index).rename("USREC")
    usrec.loc["2026-03":] = 1
    panel = load_panel(write(us.join(usrec)))
    assert names(panel) == FOUR
    assert list(panel.recessions) == list(usrec)


def test_other_countries_get_nber_dates_only_on_request(levels, write):
    path = write(levels.rename(columns={"output": "INDPRO"}))
    assert load_panel(path).chronology is None
    assert load_panel(path, recessions="nber").chronology == NBER
    assert load_panel(recessions="none").chronology is None
    own = load_panel(path, recessions=write("peak,trough\n2008-03,2009-04\n", "dates.csv"))
    assert (own.chronology.name, own.recessions.sum()) == ("Your dates", 13)


def test_nber_dates_reach_as_far_back_as_the_panel(levels, write):
    panel = load_panel(write(levels.set_axis(levels.index - pd.DateOffset(years=80))), recessions="nber")
    assert panel.recessions.loc["1929":].sum() == 43


def test_transforms_and_signs_are_suggested_from_the_data_and_can_be_overridden(levels, write):
    path = write(
        levels.assign(
            failures=(1e4 / levels["jobs"]).round(3),
            growth=levels["sales"].pct_change() * 100,
            stocks=levels["output"] - levels["output"].median(),
        )
    )
    chosen = {spec.name: (spec.transform, spec.sign) for spec in load_panel(path).series}
    assert chosen == dict.fromkeys(levels, ("log_diff", 1)) | {
        "failures": ("log_diff", -1),
        "growth": ("none", 1),
        "stocks": ("diff", 1),
    }
    panel = load_panel(path, series=["jobs", "Output"], transforms={"jobs": "diff"}, signs={"output": -1})
    np.testing.assert_allclose(panel.growth["jobs"], np.diff(levels["jobs"]))
    np.testing.assert_allclose(panel.growth["output"], -100 * np.diff(np.log(levels["output"])))


def test_unrelated_series_keep_their_sign(levels):
    noise = np.random.default_rng(1).normal(size=(120, 6)).cumsum(axis=0)
    assert {
        spec.sign
        for spec in suggest(Table("", levels.join(pd.DataFrame(noise, levels.index, list("abcdef"))))).specs
    } == {1}


def test_a_prior_comes_from_a_file_or_a_column(levels, write):
    factor = (levels["output"].pct_change() * 100).round(2).rename("factor")
    from_file = load_panel(write(levels), prior=write(factor, "prior.csv"))
    from_column = load_panel(write(levels.join(factor)), prior="factor")
    assert from_file.fingerprint == from_column.fingerprint
    assert names(from_column) == list(levels)
    np.testing.assert_array_equal(from_column.prior, factor)


def test_gaps_and_late_starts_are_kept_and_shown(levels, write):
    levels.iloc[:12, 1] = levels.iloc[[50, 51, -1], 2] = np.nan
    panel = load_panel(write(levels.drop(levels.index[30])))
    assert coverage(panel).astype(str).to_numpy().tolist() == [
        ["2005-01-01", "2014-12-01", "1"],
        ["2006-01-01", "2014-12-01", "1"],
        ["2005-01-01", "2014-11-01", "3"],
    ]
    assert "sales starts late, in 2006-01." in panel.notes


def test_a_quarterly_panel(levels, write):
    panel = load_panel(
        write(levels.set_axis(pd.period_range("1990Q1", periods=120, freq="Q"))), recessions="nber"
    )
    assert panel.quarterly
    assert panel.recessions.loc["2007":"2009"].tolist() == [0] * 4 + [1] * 6 + [0] * 2


def test_ten_thousand_periods_work_and_one_more_is_refused(write):
    values = np.random.default_rng(0).normal(size=(10_001, 2)).round(2)
    rows = ["date,a,b", *(f"{1190 + i // 12}-{i % 12 + 1:02},{a},{b}" for i, (a, b) in enumerate(values))]
    panel = load_panel(write("\n".join(rows[:-1])), recessions="nber")
    assert (len(panel.growth), panel.dates[0].year) == (10_000, 1190)
    assert Panel.from_dict(json.loads(json.dumps(panel.to_dict()))).fingerprint == panel.fingerprint
    with pytest.raises(DataError, match="10,001 periods"):
        load_panel(write("\n".join(rows)))


def many(levels):
    return levels.assign(**{f"s{i}": levels["jobs"] + i for i in range(18)})


def test_a_suggestion_never_fails_on_the_count_of_columns(levels):
    draft = suggest(read_tables([("f.csv", many(levels).to_csv().encode())]))
    assert (len(draft.specs), draft.too_many) == (20, True)
    assert len(suggest(Table("", levels[["jobs"]])).specs) == 1


def apart(levels):
    longer = pd.concat([levels, levels.set_axis(levels.index + pd.DateOffset(years=10))])
    return longer.assign(output=longer["output"].iloc[:130], sales=longer["sales"].iloc[120:])


REFUSED = [
    (lambda x: x[["jobs"]], {}, "2 to 20 series, and this one has 1"),
    (many, {}, "21 series.*--series"),
    (lambda x: x.iloc[:60], {}, "output has 59 periods of growth.*or leave it out with --series"),
    (lambda x: x.assign(jobs=7), {}, "jobs is constant at 7.*Please leave it out with --series"),
    (lambda x: x.assign(jobs=range(120)), {}, "jobs changes at a constant rate.*out with --series"),
    (
        lambda x: x.assign(jobs=x["jobs"].iloc[::3]),
        {"series": ["output", "jobs"]},
        "Mixed frequencies: jobs is quarterly",
    ),
    (lambda x: x.replace(x.iloc[14, 2], 1e200), {}, "2006-03, which is too large"),
    (lambda x: x.replace(x.iloc[14, 2], 0), {"transforms": {"jobs": "log_diff"}}, "jobs is 0 in 2006-03"),
    (lambda x: x.cumsum(), {"transforms": {"jobs": "none"}}, "trending.*--transform jobs=log_diff"),
    (apart, {}, "overlap too little: 9 periods.*output covers.*sales covers"),
    (lambda x: x, {"series": ["jobs", "wages"]}, '--series: there is no series "wages"'),
    (lambda x: x, {"transforms": {"jobs": "log"}}, "not a transform"),
    (lambda x: x, {"signs": {"jobs": 2}}, "not a sign"),
    (lambda x: x, {"preset": "best"}, "no preset"),
    (lambda x: x, {"recessions": "cepr"}, "--recessions"),
    (lambda x: x, {"prior": "factor"}, "neither a file nor a column"),
    (lambda x: x.assign(p=x["jobs"].cumsum()), {"prior": "p"}, "prior is a trending level"),
    (lambda x: x.assign(p=x["jobs"].iloc[:30]), {"prior": "p"}, "prior covers 29"),
    (lambda x: x.assign(p=x["jobs"].iloc[::3]), {"prior": "p"}, "prior is quarterly"),
]


@pytest.mark.parametrize(("change", "settings", "message"), REFUSED, ids=[case[2] for case in REFUSED])
def test_an_unusable_panel_gets_a_message(levels, write, change, settings, message):
    with pytest.raises(DataError, match=message):
        load_panel(write(change(levels)), **settings)


def test_a_missing_file_or_a_folder_gets_a_message(tmp_path):
    with pytest.raises(DataError, match="cannot be opened"):
        load_panel(tmp_path / "absent.csv")
    with pytest.raises(DataError, match="is a folder"):
        load_panel(tmp_path)


def test_an_older_alfred_vintage_is_left_out_unless_it_is_named(write, us_panel):
    levels = us_panel.levels[["INDPRO", "AWHMAN"]]
    path = write(
        levels.rename(columns={"INDPRO": "INDPRO_20260815"}).assign(INDPRO_20250815=levels["INDPRO"] + 1)
    )
    assert list(load_panel(path).levels) == ["INDPRO", "AWHMAN"]
    named = load_panel(path, series=["INDPRO_20250815", "AWHMAN"])
    assert named.levels["INDPRO_20250815"].iloc[-1] == pytest.approx(levels["INDPRO"].iloc[-1] + 1)
