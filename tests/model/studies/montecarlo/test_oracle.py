"""The particle filter, against the exact answer where there is one."""

from dataclasses import replace

import numpy as np
import pytest

from cyclescope.model.studies.montecarlo.baselines import kalman_max
from cyclescope.model.studies.montecarlo.oracle import particle_filter, systematic_resample
from cyclescope.model.studies.montecarlo.processes import simulate
from cyclescope.model.studies.montecarlo.scores import mse


def first_periods(draw, count):
    return replace(draw, factor=draw.factor[:count], data=draw.data[:count], downturn=draw.downturn[:count])


def test_the_oracle_matches_the_exact_kalman_filter_on_the_linear_process():
    draw = first_periods(simulate(1, 0), 400)
    exact = kalman_max(draw)
    assert mse(particle_filter(draw), exact) < 0.003 * mse(exact, draw.factor)


@pytest.mark.parametrize("process", [2, 4, 5, 6])
def test_the_oracle_beats_the_true_linear_filter_on_a_nonlinear_process(process):
    draw = first_periods(simulate(process, 0), 600)
    assert mse(particle_filter(draw, particles=500), draw.factor) < 0.95 * mse(kalman_max(draw), draw.factor)


def test_large_shocks_do_not_starve_the_filter_of_particles():
    draw = first_periods(simulate(3, 0), 300)
    one, other = (particle_filter(draw, seed) for seed in (1, 2))
    assert mse(one, other) < 0.02 * mse(one, draw.factor)


def test_the_oracle_sees_neither_the_future_nor_the_truth():
    draw = first_periods(simulate(6, 0), 100)
    blind = replace(first_periods(draw, 60), factor=None, downturn=None)
    assert np.array_equal(particle_filter(blind, particles=200), particle_filter(draw, particles=200)[:60])


def test_systematic_resampling_copies_each_particle_within_one_of_its_due():
    generator = np.random.default_rng(0)
    weights = generator.dirichlet(np.full(50, 0.3))
    copies = np.bincount(systematic_resample(weights, generator), minlength=50)
    assert np.abs(copies - 50 * weights).max() < 1
