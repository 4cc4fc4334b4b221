"""One random table, written in each layout that publishers use, reads back under names that tell it apart."""

import contextlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cyclescope.data import DataError, ReadOptions
from cyclescope.data.readers.explaining import explain
from cyclescope.data.readers.files import read_path
from cyclescope.data.readers.tables import read_tables

from .writers import LAYOUTS

CASES = Path(__file__).parents[4] / "shared" / "cases"
NAMED_OTHERWISE_IF_ALONE = {
    "long_in_blocks_under_headings",
    "across_with_sections_and_footnotes",
    "across_with_the_dates_repeated_for_each_variable",
    "across_with_the_variables_under_each_date",
}


seeded = settings(derandomize=True, database=None, deadline=None, max_examples=8)


@st.composite
def tables(draw, fewest=1):
    """Series of several sizes, with gaps and late starts."""
    names = ["Widgets", "Kites", "Ropes", "Sails"][: draw(st.integers(fewest, 4))]
    first = pd.Timestamp(draw(st.integers(1960, 2015)), draw(st.integers(1, 12)), 1)
    dates = pd.date_range(first, periods=draw(st.integers(26, 60)), freq="MS")
    random = np.random.default_rng(draw(st.integers(0, 10_000)))
    levels = random.choice([5, 100, 2_000, 45_000, 200_000], len(names))
    values = levels * np.exp(random.normal(0, 0.02, (len(dates), len(names))).cumsum(axis=0))
    values[1:-1][random.random(values[1:-1].shape) < 0.04] = np.nan
    values[: draw(st.integers(0, 8)), 1:] = np.nan
    return pd.DataFrame(values.round(1), dates, names)


def assert_same(found, expected, words):
    assert list(found.index) == list(expected.index)
    assert found.shape == expected.shape, list(found)
    for word, name in zip(words, expected, strict=True):
        own = [each for each in found if np.array_equal(found[each], expected[name], equal_nan=True)]
        assert len(own) == 1 and len(own[0]) < 60, (word, own, list(found))
        assert any(spelling in own[0] for spelling in word.split("|")), (word, own)


@pytest.mark.parametrize("name", LAYOUTS)
@seeded
@given(data=st.data())
def test_a_random_table_reads_back(name, data):
    table = data.draw(tables(2 if name in NAMED_OTHERWISE_IF_ALONE else 1))
    assert_same(read_tables([("download", LAYOUTS[name](table))]).levels, table, table.columns)


@pytest.mark.parametrize("name", LAYOUTS)
@settings(seeded, max_examples=2)
@given(tables(2))
def test_reading_by_the_printed_recipe_changes_nothing(name, table):
    uploads = [("download", LAYOUTS[name](table))]
    printed = explain(uploads, ReadOptions()).toml
    guessed, told = read_tables(uploads), read_tables(uploads, ReadOptions(recipe=printed))
    pd.testing.assert_frame_equal(told.levels, guessed.levels)
    assert (told.titles, told.units) == (guessed.titles, guessed.units) and "time = " in printed


@settings(seeded, max_examples=150)
@given(st.sampled_from(sorted(LAYOUTS)), tables(), st.floats(0, 1), st.integers(0, 40), st.binary(max_size=3))
def test_a_damaged_file_in_any_layout_is_read_or_refused_with_a_message(name, table, share, lost, splinter):
    content = LAYOUTS[name](table)
    at = int(share**3 * len(content))  # mostly in the header
    with contextlib.suppress(DataError):
        read_tables([("download", content[:at] + splinter + content[at + lost :])], strict=False)


@pytest.mark.skipif(not CASES.is_dir(), reason="these files are not part of the repository")
def test_files_made_by_another_program_give_their_tables():
    for file, _, words in pd.read_csv(CASES / "cases.csv").itertuples(index=False):
        expected = pd.read_csv((CASES / file).with_suffix(".expected.csv"), index_col=0, parse_dates=True)
        assert_same(read_tables([read_path(CASES / file)]).levels, expected, words.split(";"))
