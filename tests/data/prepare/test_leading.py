"""Leading series: which they are, how interest rates make the yield curve, and where they come from."""

import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError, Panel, load_panel
from cyclescope.data.additions import with_us_series
from cyclescope.data.loading import economy_panel, load_vintages, refreshed
from cyclescope.data.prepare.vintages import with_interest_rates
from cyclescope.data.sources.fred_md import FredMd
from cyclescope.data.sources.oecd import Oecd


@pytest.fixture
def own(us_panel):
    """US levels under another economy's names."""
    levels = us_panel.all_levels[["INDPRO", "PAYEMS", "GS10", "TB3MS", "PERMIT"]]
    return levels.set_axis(["output", "jobs", "long", "short", "permits"], axis=1)


def test_the_us_has_the_yield_curve_and_permits_beside_its_released_series(us_panel):
    assert list(us_panel.leading) == ["PERMIT", "yield_curve"]
    assert us_panel.leading["yield_curve"]["2026-07-01"] == pytest.approx(4.60 - 3.73)
    assert not {"GS10", "TB3MS", "PERMIT"} & {*us_panel.levels, *us_panel.supporting}
    assert Panel.from_dict(us_panel.to_dict()).leading.equals(us_panel.leading)
    assert load_panel(leading=["none"]).leading.empty


def test_a_series_of_the_wide_index_is_not_also_a_leading_one():
    panel = load_panel(preset="wide")
    assert list(panel.leading) == ["yield_curve"] and "PERMIT" in panel.growth


@pytest.mark.parametrize(
    "names",
    [
        ("long_rate", "short_rate"),
        ("10-year bond yield", "3-month Euribor"),
        ("IRLTLT01DEM156N", "IR3TIB01DEM156N"),
        ("10Y", "3M"),
        ("treasury_10y", "treasury_3m"),
        ("gilt", "bank_rate"),
    ],
)
def test_two_interest_rates_make_the_curve_in_either_order(own, write, names):
    file = write(own.rename(columns=dict(zip(["long", "short"], names, strict=True))))
    panel = load_panel(file, leading=[*names[::-1], "permits"])
    np.testing.assert_allclose(panel.leading["yield_curve"], own["long"] - own["short"])
    assert list(panel.levels) == ["output", "jobs"] and list(panel.leading) == ["permits", "yield_curve"]
    assert f"The yield curve is taken to be {names[0]} less {names[1]}." in panel.notes


def test_a_rate_that_is_named_long_is_the_long_one_even_if_it_is_usually_lower(own, write):
    levels = own.assign(long_rate=own.pop("short"), short_rate=own.pop("long"))
    panel = load_panel(write(levels), leading=["long_rate", "short_rate"])
    np.testing.assert_allclose(panel.leading["yield_curve"], levels["long_rate"] - levels["short_rate"])


@pytest.mark.parametrize("other", ["ted_spread", "lending_spread", "bond_index"])
def test_another_spread_or_a_bond_index_does_not_displace_the_two_rates(own, write, other):
    panel = load_panel(write(own.assign(**{other: own["permits"] / 20})), leading=[other, "long", "short"])
    np.testing.assert_allclose(panel.leading["yield_curve"], own["long"] - own["short"])


def test_rates_whose_names_say_nothing_get_a_note_on_how_to_make_the_curve(own, write):
    panel = load_panel(write(own.rename(columns={"long": "a", "short": "b"})), leading=["a", "b"])
    assert any(note.startswith("No yield curve is made") for note in panel.notes)


def test_a_spread_is_the_curve_and_any_other_series_keeps_its_level_and_gets_its_sign_from_what_follows(
    own, write
):
    spread = (own.pop("long") - own.pop("short")).round(2)
    assert load_panel(write(own.assign(term_spread=spread)), leading=["term_spread"]).leading.equals(
        spread.to_frame("yield_curve")
    )
    for sign in (1, -1):
        panel = load_panel(write(own.assign(x=sign * spread)), leading=["x"])
        np.testing.assert_allclose(panel.leading["x"], spread)


def test_a_spread_that_is_short_less_long_can_be_reversed_by_its_sign(own, write):
    spread = own.pop("long") - own.pop("short")
    panel = load_panel(write(own.assign(spread=-spread)), leading=["spread"], signs={"spread": -1})
    np.testing.assert_allclose(panel.leading["yield_curve"], spread, atol=1e-9)


def test_a_lone_rate_or_a_credit_spread_is_never_taken_for_the_curve(own, write, fred):
    file = write(own.rename(columns={"long": "bond_yield", "short": "credit_spread"}))
    assert list(load_panel(file, leading=["bond_yield", "credit_spread"]).leading) == [
        "bond_yield",
        "credit_spread",
    ]
    fred.fail("unknown_series", series="TB3MS")
    lacking = load_panel()
    assert list(lacking.leading) == ["PERMIT"] and "yield_curve" in with_us_series(lacking).leading


def test_a_rate_in_fractions_or_a_spread_in_basis_points_is_refused(own, write):
    file = write(own.assign(short=own["short"] / 100, spread=100 * (own["long"] - own["short"])))
    for leading, name in ((["long", "short"], "short"), (["spread"], "spread")):
        with pytest.raises(DataError, match=f"{name} does not seem to be in percent"):
            load_panel(file, series=["output", "jobs"], leading=leading)


def test_an_unknown_or_doubly_used_leading_series_is_refused(own, write):
    with pytest.raises(DataError, match="--leading"):
        load_panel(write(own), leading=["curve"])
    with pytest.raises(DataError, match="permits is chosen twice"):
        load_panel(write(own), series=["output", "permits"], leading=["permits"])


def test_a_series_that_is_not_the_curve_cannot_take_its_name(own, write):
    with pytest.raises(DataError, match="The name yield_curve is kept"):
        load_panel(write(own.rename(columns={"permits": "yield_curve"})), leading=["yield_curve"])


def test_an_update_that_brings_only_rates_is_an_update(us_panel, keyless):
    keyless.us.loc["2026-07-01", "GS10"] = 4.7
    assert refreshed(us_panel, FredMd()).leading["yield_curve"].iloc[-1] == pytest.approx(4.7 - 3.73)


def test_a_stored_us_panel_gains_them_for_a_retrain(us_panel):
    bare = load_panel(leading=[], supporting=["UNRATE"])
    grown = with_us_series(bare)
    assert grown.leading.equals(us_panel.leading) and grown.groups["PERMIT"] == "Housing"
    assert with_us_series(grown) is grown


def test_the_oecds_rates_make_the_curve_and_are_not_supporting(keyless):
    series = keyless.economies["DEU"]
    short = next(iter(series.values())).pct_change(12).fillna(0).mul(20).round(2)
    series["M,IR3TIB,PA,_Z,_Z,_Z"] = short
    assert economy_panel(Oecd("DEU")).leading.empty
    series["M,IRLT,PA,_Z,N,_Z"] = 1 + short / 2
    panel = economy_panel(Oecd("DEU"))
    np.testing.assert_allclose(panel.leading["yield_curve"], 1 - short / 2, atol=1e-6)
    assert not any("rate" in name for name in panel.supporting)


def test_interest_rates_join_a_vintage_that_lacks_them_through_the_month_before_and_permits_do_not(
    us_panel, tmp_path
):
    us_panel.levels[:"1989-12"].reset_index().assign(vintage="1990-01").to_csv(
        tmp_path / "v.csv", index=False
    )
    (levels,) = with_interest_rates(load_vintages([tmp_path / "v.csv"], us_panel), us_panel).values()
    assert levels["GS10"].equals(us_panel.all_levels["GS10"][:"1989-12"]) and "PERMIT" not in levels
    assert levels.index[-1] == pd.Timestamp("1989-12")
