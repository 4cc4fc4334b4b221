import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cyclescope.model import ModelError, fit
from cyclescope.model.compute import Pool
from cyclescope.model.diagnostics import collapsed_members
from cyclescope.model.inputs import Inputs
from cyclescope.model.linear.prior import estimate_linear
from cyclescope.model.model import train_model
from cyclescope.model.settings import PAPER_BLOCKS, make_settings
from cyclescope.model.transformer.ensemble import identification
from cyclescope.model.transformer.groups import new_group
from cyclescope.model.transformer.schedule import learning_rate
from cyclescope.model.transformer.split import choose_blocks, make_examples, validation_mask, windows_within


@pytest.fixture(scope="module")
def short(us_panel):
    return us_panel.growth["2005":"2019"]


def examples_of(growth, chosen):
    prepared, dates = estimate_linear(growth, chosen).prepare(growth), growth.index
    return make_examples(
        prepared, prepared.kalman, validation_mask(dates, choose_blocks(dates, chosen)), chosen.lags
    )


def index_of(growth, prior=None, **changes):
    model = train_model(Inputs(growth), make_settings(**changes), Pool(), prior=prior)
    prepared = model.prepare(growth)
    return model.ensemble.index(model.windows(prepared), Pool()), prepared.kalman[8:]


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(periods=st.integers(60, 900), lags=st.integers(2, 14))
def test_no_training_window_or_its_target_touches_validation(periods, lags):
    dates = pd.date_range("1967-02", periods=periods, freq="MS")
    held = validation_mask(dates, choose_blocks(dates, make_settings(lags=lags)))
    train, validation = (
        {start + step for start in windows_within(mask, lags) for step in range(lags + 1)}
        for mask in (~held, held)
    )
    assert train and validation == set(np.flatnonzero(held)) and not train & validation
    assert not held[-1] and 0.18 <= held.mean() <= 0.28


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_2008_validates_and_2020_trains(us_panel, preset):
    dates = us_panel.growth.index
    blocks = choose_blocks(dates, make_settings(preset))
    held = pd.Series(validation_mask(dates, blocks), dates)
    assert held["2008"].all() and not held["2020"].any()
    assert (blocks == PAPER_BLOCKS) == (preset == "paper")


def test_validation_data_never_moves_the_weights(short):
    chosen = make_settings(members=1, epochs=1)
    examples, changed = examples_of(short, chosen), examples_of(short, chosen)
    held = validation_mask(short.index, choose_blocks(short.index, chosen))
    for values in (changed.inputs, changed.targets, changed.prior):
        values[held] += 1
    first, second = (
        new_group(np.arange(1), chosen).advance(each, chosen, 60) for each in (examples, changed)
    )
    np.testing.assert_array_equal(first.state[0], second.state[0])
    assert first.history.validation_loss != second.history.validation_loss


def test_the_rate_warms_up_decays_and_restarts():
    rates = learning_rate(np.array([0, 5, 10, 55, 99.999, 105, 110]), make_settings("paper"))
    assert rates == pytest.approx([0, 5e-5, 1e-4, 5e-5, 0, 5e-5, 1e-4], abs=1e-9)


def test_a_member_stops_a_cycle_after_its_best_epoch_keeps_those_weights_and_costs_nothing_more(short):
    chosen, seen = make_settings(members=3, epochs=40, cycle=2), {}
    group, examples = new_group(np.arange(3), chosen), examples_of(short, chosen)
    while group.running.any():
        before = np.nan if group.state is None else group.state[0].copy()
        weights = group.advance(examples, chosen, seconds=0).state[0]
        for member in np.flatnonzero((weights != before).any(axis=1)):
            seen.setdefault(member, []).append(weights[member].copy())
    history = group.history
    assert (
        list(history.epochs_run) == list(history.best_epoch + 3) == [len(seen[member]) for member in range(3)]
    )
    assert len(set(history.epochs_run)) > 1
    for member, best in enumerate(history.best_epoch):
        np.testing.assert_array_equal(group.state[3, member], seen[member][best])


def test_the_same_seed_gives_the_same_run_whatever_the_number_of_processes(short):
    one, two, other = (
        fit(short, members=7, epochs=2, seed=seed, jobs=jobs) for seed, jobs in ((3, 1), (3, 2), (4, 1))
    )
    np.testing.assert_array_equal(one.model.ensemble.stack.weights, two.model.ensemble.stack.weights)
    for name, values in one.arrays.items():
        np.testing.assert_array_equal(values, two.arrays[name], name)
    assert not np.allclose(one.index, other.index, atol=0.01)


def test_lambda_one_reproduces_the_prior(us_panel):
    converged = {"epochs": 80, "cycle": 80, "learning_rate": 0.005, "dropout": 0, "encoding_scale": 1}
    index, prior = index_of(
        us_panel.growth[:"2019"], members=1, prior_weight=1, covariance="equal", **converged
    )
    assert np.corrcoef(index, prior)[0, 1] > 0.995
    assert np.abs(index - prior).mean() < 0.06


def test_an_own_prior_takes_the_kalman_factors_place_whichever_way_up(short):
    own = -short.mean(axis=1).rolling(6).mean()  # far slower than the Kalman factor, and with gaps
    index, prior = index_of(short, own, members=2, epochs=40, prior_weight=1, spike_limit=0)
    assert np.corrcoef(index, -own.iloc[8:])[0, 1] > 0.9 > np.corrcoef(index, prior)[0, 1]


def test_members_of_any_sign_and_scale_average_to_the_factor():
    factor = np.random.default_rng(0).normal(size=200)
    members = np.array([3 * factor + 1, -0.1 * factor, -factor - 4, np.ones(200)])
    gains, offsets = identification(members, factor)
    assert (members.T * gains + offsets).mean(axis=1) == pytest.approx(
        (factor - factor.mean()) / factor.std()
    )


def test_a_flat_or_unrelated_member_is_reported(run):
    members = run.results.arrays["members"]
    noise = np.random.default_rng(0).normal(size=len(members))
    broken = {"members": np.column_stack([members, noise, 0 * noise])}
    results = type(run.results)(run.results.model, run.results.inputs, run.results.arrays | broken)
    assert collapsed_members(run.results) == [] and collapsed_members(results) == [3, 4]


def test_a_diverging_loss_is_a_plain_error(short):
    chosen = make_settings(members=1).model_copy(update={"learning_rate": 1e20})
    with pytest.raises(ModelError, match=r"diverged in epoch \d+.*Lower the learning rate"):
        train_model(Inputs(short), chosen, Pool())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"members": 0}, "members: Must be a whole number from 1 to 200"),
        ({"prior_weight": float("nan")}, "prior_weight: Must be a number from 0 to 1"),
        ({"lambda_": 1}, "no such setting"),
        ({"validation": "2008"}, "not a range of months"),
        ({"validation": 5}, "not a range of months"),
        ({"validation": "2006-01..2007-01," * 500_000}, "validation: Too long"),
        ({"validation": [("2006-01", "2007-01")] * 500}, "validation: Too long"),
        ({"validation": "1950-01..1955-01"}, "run from 2005-01 to 2019-12"),
        ({"validation": "2005-01..2019-06"}, "windows to train on"),
        ({"device": "nonsense", "members": 1}, "cannot use the device"),
        ({"preset": "best"}, "not one of default, broad, paper"),
    ],
)
def test_a_bad_setting_is_named(short, changes, message):
    with pytest.raises(ModelError, match=message):
        fit(short, jobs=1, **changes)


def test_bad_data_is_named(short, us_panel):
    for growth, message in (
        (us_panel.growth.to_numpy(), "panel.growth"),
        (short.assign(X=1.0), "X never changes"),
        (short.iloc[::2], "every month"),
    ):
        with pytest.raises(ModelError, match=message):
            fit(growth)


def test_a_machine_without_torch_is_told_why(short, monkeypatch):
    monkeypatch.setattr("cyclescope.model.compute.find_spec", lambda name: None)
    with pytest.raises(ModelError, match="no build for Intel Macs"):
        fit(short)
