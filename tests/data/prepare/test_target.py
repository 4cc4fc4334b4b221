import numpy as np
import pandas as pd
import pytest

from cyclescope.data import DataError, load_panel
from cyclescope.data.loading import refreshed
from cyclescope.data.sources.fred import Fred


@pytest.fixture
def gdp(levels):
    return levels["output"].resample("QS").mean().rename("gdp")


def annualised(gdp):
    return (100 * ((gdp / gdp.shift()) ** 4 - 1)).dropna()


def test_one_quarterly_column_becomes_the_target_with_a_note_and_stays_out_of_the_index(levels, gdp, write):
    panel = load_panel(write(levels.join(gdp)))
    assert panel.growth.equals(load_panel(write(levels)).growth)
    assert panel.target.to_numpy() == pytest.approx(annualised(gdp).to_numpy())
    assert any("gdp is quarterly, so it is the target" in note for note in panel.notes)


@pytest.mark.parametrize(
    "written",
    [
        lambda gdp: gdp,
        lambda gdp: gdp.to_period("Q"),
        lambda gdp: gdp.set_axis(gdp.index + pd.offsets.QuarterEnd()),
        lambda gdp: gdp.set_axis(gdp.index + pd.DateOffset(months=1)),
        lambda gdp: (100 * gdp.pct_change()).rename("gdp_qoq"),
        lambda gdp: annualised(gdp).rename("GDP growth, annualised"),
    ],
)
def test_a_target_file_reads_alike_in_levels_or_growth_and_however_it_is_dated(levels, gdp, write, written):
    target = load_panel(write(levels), target=write(written(gdp), "gdp.csv")).target
    assert target.index.tolist() == gdp.index[1:].tolist()
    assert target.to_numpy() == pytest.approx(annualised(gdp).to_numpy())


@pytest.mark.parametrize(("target", "message"), [("sales", "sales is monthly"), ("wages", "no series")])
def test_an_unfit_target_is_refused(levels, write, target, message):
    with pytest.raises(DataError, match=message):
        load_panel(write(levels), target=target)


def test_a_refresh_from_fred_brings_the_next_quarter_of_gdp(us_panel, fred):
    gdp = fred.series["GDPC1"]
    gdp[gdp.index[-1] + pd.DateOffset(months=3)] = 1.01 * gdp.iloc[-1]
    new = refreshed(us_panel, Fred()).target
    assert np.allclose(new, [*us_panel.target, 100 * (1.01**4 - 1)])


@pytest.mark.parametrize("target", [None, "gdp", "none"])
def test_a_quarterly_column_that_is_not_the_target_is_named_as_unused(levels, gdp, write, target):
    panel = load_panel(write(levels.join(gdp).join(gdp.rename("investment") / 5)), target=target)
    assert any(note.startswith("Quarterly, and not used") and "investment" in note for note in panel.notes)
