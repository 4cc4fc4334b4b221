import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError, ReadOptions, load_panel
from cyclescope.data.loading import refreshed
from cyclescope.data.prepare.screening import Rulings
from cyclescope.data.prepare.suggestions import suggest
from cyclescope.data.sources.files import Files
from cyclescope.data.table import Table


@pytest.fixture
def kinds(us_panel):
    levels = us_panel.all_levels["1985":"2019"]
    output = levels["INDPRO"]
    return {
        "level": output,
        "rate": levels["UNRATE"],
        "yearly": 100 * output.pct_change(12),
        "monthly": 100 * output.pct_change(),
        "logs": np.log(output),
    }


@pytest.mark.parametrize(
    ("name", "about", "kind", "transform", "sign", "said"),
    [
        ("LRUNTTTTDEM156S", "", "rate", "diff", -1, "a rate in percent"),
        ("MGSX", "Unemployment rate (aged 16 and over)", "rate", "diff", -1, "a rate in percent"),
        ("DEUPRO_PC1", "", "yearly", "none", 1, "blurs turning points"),
        ("x", "Veränderung zum Vorjahresmonat in %", "yearly", "none", 1, "is a year-on-year rate"),
        ("x", "", "yearly", "none", 1, "behaves like a year-on-year rate"),
        ("x", "Growth rate, period on period", "monthly", "none", 1, "a growth rate already"),
        ("log_output", "", "logs", "diff", 1, "in logs already"),
        ("x", "Seasonally adjusted annual rate", "level", "log_diff", 1, "Taken for levels"),
        ("x", "Growth companies, chained to previous year", "level", "log_diff", 1, "Taken for levels"),
    ],
)
def test_ids_titles_and_units_inform_the_guess_which_is_noted(
    kinds, name, about, kind, transform, sign, said
):
    draft = suggest(
        Table("", pd.DataFrame({name: kinds[kind], "other": kinds["level"]}), titles={name: about})
    )
    assert (draft.specs[0].transform, draft.specs[0].sign, draft.specs[0].title) == (transform, sign, about)
    assert any(said in note and name in note for note in draft.notes)


@pytest.mark.parametrize("code", range(2, 8))
def test_a_transform_code_is_applied_or_the_note_says_otherwise(levels, code):
    notes = suggest(Table("", levels, {"jobs": code})).notes
    assert any(f"jobs has transform code {code}" in note for note in notes) == (code not in (2, 5))


def test_a_guess_that_is_overruled_leaves_no_note(kinds):
    table = Table("", pd.DataFrame({"jobless_rate": kinds["rate"], "output": kinds["level"]}))
    chosen = {"transform": {"jobless_rate": "log_diff"}, "sign": {"jobless_rate": 1}}
    assert [
        sum("jobless" in note for note in suggest(table, choices=each).notes) for each in ({}, chosen)
    ] == [2, 0]


@pytest.mark.parametrize(("factor", "transform"), [(0.75, "log_diff"), (1000, "log_diff"), (1000, "diff")])
def test_a_break_is_warned_of_and_bridged_on_request(levels, write, factor, transform):
    how = {"transforms": {"jobs": transform}}
    clean = load_panel(write(levels), **how)
    levels.loc["2010-01":, "jobs"] *= factor
    broken, bridged = (load_panel(write(levels), bridge=each, **how) for each in ([], ["jobs"]))
    warned = [
        [note for note in each.notes if "may have a break" in note] for each in (clean, broken, bridged)
    ]
    assert [*map(len, warned)] == [0, 1, 0] and "2010-01" in warned[1][0] and "--bridge jobs" in warned[1][0]
    expected = clean.growth["jobs"].mask(clean.growth.index == "2010-01-01")
    np.testing.assert_allclose(bridged.growth["jobs"], expected, rtol=0.03)
    newer = Files([("new.csv", levels.to_csv().encode())], ReadOptions())
    with pytest.raises(DataError, match=r"jobs jumps .*in January 2010.* --bridge jobs"):
        refreshed(clean, newer)
    assert refreshed(clean, newer, Rulings(bridge=["jobs"])).growth.equals(bridged.growth)


def test_neither_a_strike_nor_2020_is_a_break(levels, write):
    levels.loc["2010-01-01", "jobs"] *= 0.7
    assert [
        note for each in (load_panel(), load_panel(write(levels))) for note in each.notes if "break" in note
    ] == []


def test_a_file_with_hundreds_of_series_lists_them_and_forgives_one_that_is_not_chosen(
    levels, write, cyclescope
):
    wide = pd.concat([levels, *(levels["jobs"].rename(f"=s{n}") + n for n in range(200))], axis=1).astype(
        object
    )
    wide.iloc[5, -1] = "oops!"
    path = write(wide)
    with pytest.raises(DataError, match=r"(?s)202 series.*\n  sales\n.*inspect --list"):
        load_panel(path)
    listing = cyclescope("inspect", "--list", path).splitlines()
    assert len(listing) == 203 and listing[4] == "'=s0,,,2005-01-01,2014-12-01,120"
    assert list(load_panel(path, series=["jobs", "=s7"]).levels) == ["jobs", "=s7"]
    with pytest.raises(DataError, match="oops"):
        load_panel(path, series=["jobs", "=s199"])
