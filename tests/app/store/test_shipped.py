"""When one of these fails after a change to the model or the snapshot, run: make shipped-run"""

import numpy as np

from cyclescope.app.store.records import shipped_record
from cyclescope.app.store.run import PACKAGE
from cyclescope.app.store.shipped import shipped_run
from cyclescope.model.linear.prior import estimate_linear
from cyclescope.model.regimes.network import shipped_network
from cyclescope.model.settings import make_settings


def test_the_shipped_run_is_the_default_on_the_snapshot(us_panel):
    run = shipped_run()
    assert run.panel.to_dict() == us_panel.to_dict() and run.origin == PACKAGE
    assert run.results.settings == make_settings() == shipped_record().settings
    for name, values in shipped_network().weights.items():
        np.testing.assert_array_equal(run.results.model.regimes.network.weights[name], values)


def test_todays_code_reads_the_shipped_weights_as_they_were_stored(us_panel):
    stored = shipped_run().results
    again = stored.apply(us_panel.growth, supporting=us_panel.supporting, jobs=1)
    assert set(again.arrays) == set(stored.arrays)
    for name, values in stored.arrays.items():
        np.testing.assert_allclose(again.arrays[name], values, atol=0.02, err_msg=name)
    prior = estimate_linear(us_panel.growth, stored.settings).prepare(us_panel.growth).kalman
    np.testing.assert_allclose(prior[-len(stored.dates) :], stored.kalman, atol=0.01)
