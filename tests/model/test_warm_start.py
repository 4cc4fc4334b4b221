import numpy as np
import pytest

from cyclescope.model import ModelError, fit


@pytest.fixture(scope="module")
def earlier(us_panel):
    return fit(us_panel.growth[:"2010"], members=3, jobs=1)


@pytest.mark.slow
def test_a_few_epochs_from_earlier_weights_do_as_well_as_a_whole_training(us_panel, earlier):
    growth = us_panel.growth[:"2012"]
    warm = fit(growth, warm_start=earlier, members=3, jobs=1)
    cold = fit(growth, members=3, validation=warm.model.blocks, jobs=1)
    ours, theirs = (each.model.ensemble.history for each in (warm, cold))
    assert 4 * ours.epochs_run.sum() <= theirs.epochs_run.sum()
    assert ours.best_loss.mean() < 1.01 * theirs.best_loss.mean()
    assert warm.index.corr(cold.index) > 0.99 and warm.dates[-1].year == 2012
    assert not np.array_equal(warm.model.ensemble.stack.weights, earlier.model.ensemble.stack.weights)


def test_it_validates_on_months_that_the_earlier_weights_never_trained_on(us_panel, earlier):
    warm = fit(us_panel.growth, warm_start=earlier, members=3, epochs=1, jobs=1)
    assert warm.model.blocks == earlier.model.blocks


@pytest.mark.parametrize(
    ("columns", "changes", "message"),
    [
        (slice(3), {"members": 3}, "needs the series that its weights had"),
        (slice(4), {"members": 2, "lags": 6}, r"lags=9 \(Lags\), members=3 \(Networks\)"),
    ],
)
def test_weights_of_another_shape_are_refused(us_panel, earlier, columns, changes, message):
    with pytest.raises(ModelError, match=message):
        fit(us_panel.growth.iloc[:, columns], warm_start=earlier, jobs=1, **changes)
