"""A monitor reads next month's download in the way that the user corrected this month's."""

import pickle

import pandas as pd
import pytest

from cyclescope.app.jobs import corrections
from cyclescope.app.reports.wording import for_pages
from cyclescope.data import DataError, ReadOptions
from cyclescope.data.errors import Option
from cyclescope.data.readers.tables import read_tables

FLAGS = "--members", 1, "--epochs", 1, "--set", "lags=3", "--jobs", 1, "--monitor", "Ruritania"


@pytest.fixture
def download(short_run, tmp_path):
    levels = short_run.panel.levels.dropna().set_axis(["mills", "shops", "pay", "hours"], axis=1)

    def write(name, start, end):
        dated = levels.set_axis([f"jakso {n}" for n in range(len(levels))]).rename_axis("Kausi")
        dated.iloc[start:end].to_csv(tmp_path / name)
        return tmp_path / name

    (tmp_path / "recipe.toml").write_text(f'first_period = "{levels.index[0]:%Y-%m}"\nfrequency = "monthly"')
    return write, tmp_path / "recipe.toml", levels


def test_an_update_under_another_name_is_read_by_the_kept_recipe(monitors, cyclescope, download):
    write, recipe, levels = download
    cyclescope("train", "--data", write("may.csv", 0, -1), "--recipe", recipe, *FLAGS)
    cyclescope("refresh", "--data", write("june.csv", 0, None), *FLAGS[-4:])
    monitor = monitors.get("Ruritania")
    pd.testing.assert_frame_equal(monitor.runs.require().panel.levels, levels, check_freq=False)

    later = [("july.csv", write("july.csv", 1, None).read_bytes())]
    with pytest.raises(DataError, match=r'do not fit.*begin with "jakso 1"'):
        corrections.with_kept(monitor, later, ReadOptions())
    options, notes = corrections.with_kept(
        monitor, [("plain.csv", levels[5:].to_csv().encode())], ReadOptions()
    )
    assert options == ReadOptions() and "do not fit plain.csv" in notes[0]

    recipe.write_text("")
    levels.to_csv(recipe.with_name("plain.csv"))
    cyclescope("refresh", "--data", recipe.with_name("plain.csv"), "--recipe", recipe, *FLAGS[-4:])
    assert monitors.get("Ruritania").facts.corrections == []


def test_each_file_keeps_its_own_corrections(monitors):
    def upload(name, series):
        return name, f"date;{series};x\n2020-01;1.234;1,5\n2020-02;2.345;2,5\n".replace(
            ";x", f";x{series}"
        ).encode()

    monitors.main.change()
    for series, recipe in (("A", 'ignored = "C"'), ("B", 'decimal = ","\nignored = "B"')):
        corrections.keep(
            monitors.main,
            corrections.made_in([upload("old.csv", series)], ReadOptions(decimal=",", recipe=recipe)),
        )
    uploads = [upload("one.csv", "A"), upload("two.csv", "B")]
    options, _ = corrections.with_kept(monitors.main, uploads, ReadOptions())
    assert read_tables(uploads, options).levels.iloc[0].to_dict() == {"A": 1234, "xB": 1.5}
    uploads.append(("us.csv", b"date,rate\n2020-01,5.125\n2020-02,5.375\n"))
    options, _ = corrections.with_kept(monitors.main, uploads, ReadOptions())
    assert read_tables(uploads, options).levels["rate"].tolist() == [5.125, 5.375]


def test_an_error_carries_its_option_and_a_page_changes_nothing_else():
    with pytest.raises(DataError) as raised:
        read_tables([("--sheet.csv", b"date;A\n2020-01;1.234\n")])
    message = pickle.loads(pickle.dumps(raised.value)).message
    assert [each.name for each in message.options] == ["decimal"] and isinstance(message.options[0], Option)
    assert for_pages(message).startswith("--sheet.csv, row 2") and "--decimal" in message
    assert for_pages(message).endswith("with the Decimal mark field under Reading options.")
