"""A recipe overrules the detectors."""

import contextlib
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cyclescope.data import DataError, ReadOptions
from cyclescope.data.readers.explaining import explain
from cyclescope.data.readers.recipe import CHOICES
from cyclescope.data.readers.tables import read_tables

from .test_layouts import seeded, settings, tables
from .writers import LAYOUTS

MONTHS = pd.date_range("2020-01", periods=30, freq="MS")
OUTPUT = [100 + 7 * n % 13 + n / 8 for n in range(30)]
SALES = [50 + 5 * n % 11 + n / 4 for n in range(30)]
COUNTED = 'first_period = "2020-01"\nfrequency = "monthly"\n'


def read(content, recipe=None, name="f.csv"):
    content = content.encode() if isinstance(content, str) else content
    return read_tables([(name, content)], ReadOptions(recipe=recipe))


def lines(header, row):
    """Thirty rows, in which {d} is the date, {n} counts from 1, and {a} and {b} are output and sales."""
    rows = zip(MONTHS, range(1, 31), OUTPUT, SALES, strict=True)
    return "\n".join([header, *(row.format(d=d, n=n, a=a, b=b) for d, n, a, b in rows)]).lstrip() + "\n"


def assert_read(table, names=("Output", "Sales")):
    assert list(table.levels.index) == list(MONTHS)
    assert table.levels.to_dict("list") == dict(zip(names, (OUTPUT, SALES), strict=True))


ROWS = [
    ["date", "Output", "Sales"],
    *([f"{d:%Y-%m}", a, b] for d, a, b in zip(MONTHS, OUTPUT, SALES, strict=True)),
]


@pytest.mark.parametrize(
    "content",
    [
        lines("Kausi,Output,Sales", "jakso {n},{a},{b}"),
        lines("t,Output,Sales", "{n},{a},{b}"),
        lines("Output,Sales", "{a},{b}"),
        lines("A table\n\nKausi;Output;Sales", "jakso {n};{a};{b}") + "Total;1;2\nSource: made up\n",
        "\n".join(
            ",".join(map(str, row))
            for row in (["", *(f"jakso {n}" for n in range(30))], ["Output", *OUTPUT], ["Sales", *SALES])
        ),
    ],
    ids=["words", "numbers", "none", "among other lines", "across"],
)
def test_a_first_period_and_a_frequency_date_a_table_whose_own_dates_are_unreadable(content):
    with pytest.raises(DataError, match="inspect --explain"):
        read(content)
    table = read(content, COUNTED)
    assert_read(table)
    assert any("is 2022-06. Check" in note for note in table.notes)


def test_counting_passes_over_no_period_that_lacks_figures():
    content = "Kausi,Output,Sales\njakso 1,..,..\njakso 2,1.5,2.5\njakso 3,,\njakso 4,3.5,7.5\n"
    output = read(content, 'first_period = "2019Q4"').levels["Output"].dropna()
    assert output.to_dict() == {pd.Timestamp("2020-01"): 1.5, pd.Timestamp("2020-07"): 3.5}


def test_counting_starts_below_a_row_of_units_and_at_a_mistyped_first_figure():
    assert_read(read(lines("Kausi,Output,Sales\n,-,-", "jakso {n},{a},{b}"), COUNTED))
    with pytest.raises(DataError, match='row 2: "about 100'):
        read(lines("Kausi,Output,Sales", "jakso {n},{a},{b}").replace("100.0", "about 100.0", 1), COUNTED)


def test_counting_can_run_upward_and_anew_for_each_key():
    header, *rows = lines("Kausi,Output,Sales", "jakso {n},{a},{b}").splitlines()
    assert_read(read("\n".join([header, *rows[::-1]]), COUNTED + 'order = "newest first"'))
    long = lines("Kausi,item,value", "jakso {n},Output,{a}\njakso {n},Sales,{b}")
    assert_read(read(long, COUNTED + 'keys = "B"'))


def test_a_printed_recipe_does_not_date_a_file_that_begins_later():
    content = lines("Kausi,Output,Sales", "jakso {n},{a},{b}")
    printed = explain([("f.csv", content.encode())], ReadOptions(recipe=COUNTED)).toml
    with pytest.raises(DataError, match='begin with "jakso 2"'):
        read(re.sub("jakso 1,.*\n", "", content), printed)


def test_a_corrected_recipe_changes_what_is_read():
    content = lines("date,released,Output,Sales,Other", "{d:%Y-%m},2024-{d:%m}-09,{a},{b},{n}.5")
    printed = explain([("f.csv", content.encode())], ReadOptions()).toml
    assert tomllib.loads(printed)["table"][0]["figures"] == "C:E"
    table = read(content, printed.replace('"C:E"', '"C, D"'))
    assert_read(table)
    assert table.notes == ["f.csv: left out for not being series: Other."]
    assert_read(
        read(lines("Jaar nr,Mnd nr,Output,Sales", "{d:%Y},{d.month},{a},{b}"), 'periods = ["A", "B"]')
    )
    assert_read(read(lines("x,A1,A2\nx,Output,Sales", "{d:%Y-%m},{a},{b}"), "headers = 1"), ["A1", "A2"])
    late = read(lines("date,Output,Sales", "{d:%Y-%m},{a},{b}"), "start = 5")
    assert late.levels.index[0] == MONTHS[3] and "row 4 and those before it are left out" in late.notes[0]


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        ("periods = A", "not valid TOML"),
        ('colour = "red"', 'unknown field, "colour"'),
        ('time = "up"', '"down", "across"'),
        ('figures = "Output"', "neither a column's letter"),
        ('figures = "B:F"', "expects figures or keys in column"),
        ('periods = "F"', "no column F"),
        ('periods = "B"', "is not a date"),
        ('figures = "B"\nignored = "B"', "ignored has B"),
        ('first_period = "soon"', "is not a period"),
        ('first_period = "2020-01"', "needs a frequency"),
        ('first_period = "2026-01"\nfrequency = "quarterly"', "would be 20"),
        ('headers = "1:999999"', "past the limits"),
        ("#" * 200_001, "limit of 200,000"),
    ],
    ids=range(13),
)
def test_a_faulty_recipe_is_refused_with_its_cause(recipe, words):
    with pytest.raises(DataError, match=words):
        read(lines("date,Output,Sales", "{d:%Y-%m},{a},{b}"), recipe)


PLACES = st.sampled_from(["", "A", "B", "A, B", "B:D", "ZZ", "0", "1", "2", "1:3", "5, 4", "900", "sections"])
FIELDS = {
    name: st.sampled_from(choices) for name, choices in CHOICES.items() if name not in ("frequency", "order")
}
FIELDS |= dict.fromkeys(["columns", "periods", "start", "headers", "keys", "figures", "ignored"], PLACES)
FIELDS |= {"first_period": st.just("1990Q1")}


@settings(seeded, max_examples=400)
@given(
    st.sampled_from(sorted(LAYOUTS)),
    tables(),
    st.sets(st.sampled_from(sorted(FIELDS)), max_size=4),
    st.data(),
)
def test_any_recipe_reads_a_file_or_is_refused_with_a_message(name, table, fields, data):
    recipe = "\n".join(f'{field} = "{data.draw(FIELDS[field])}"' for field in sorted(fields))
    with contextlib.suppress(DataError):
        found = explain([("download", LAYOUTS[name](table))], ReadOptions(recipe=recipe))
        assert (found.error or found.names) and tomllib.loads(found.toml) is not None


def test_the_recipes_in_the_manual_are_sound():
    manual = (Path(__file__).parents[3] / "docs" / "recipes.md").read_text()
    examples = re.findall(r"```toml\n(.*?)```", manual, re.S)
    assert len(examples) > 3 and all(ReadOptions(recipe=text).recipes for text in examples)
