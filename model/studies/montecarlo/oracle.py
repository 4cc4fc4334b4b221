"""The auxiliary particle filter of Pitt and Shephard (1999), given the true process and its parameters."""

import numpy as np
from scipy.special import softmax

from ...arrays import FloatArray
from .dynamics import Process, State, expected_factor, signal, step, without_own_lags
from .processes import Simulation
from .shocks import gaussian_log_density, student_log_density

PARTICLES = 2000
_WARM_UP = 200  # periods that bring the particles from rest to the stationary law
_RESAMPLE_BELOW = 0.5  # effective sample size, as a share of the particles


def particle_filter(simulation: Simulation, seed: int = 0, particles: int = PARTICLES) -> FloatArray:
    """E[x_t | y_1..y_t] = Σ w_t x_t. It sees neither the factor nor the regime."""
    process, generator = simulation.process, np.random.default_rng(seed)
    precision = np.linalg.inv(simulation.error_covariance)
    # Looking ahead with Σ_y alone ignores the shock to come. Where that is large, as in process 3,
    # a few particles would take all the weight.
    spread = process.shock_sd**2 * np.outer(process.loadings, process.loadings)
    wide_precision = np.linalg.inv(simulation.error_covariance + spread)

    state, log_weights = State.at_rest(particles), np.zeros(particles)
    for _ in range(_WARM_UP):
        state = step(process, state, generator)
    estimates = []
    for observed in without_own_lags(process, simulation.data):
        known = not np.isnan(observed).any()
        if known and effective_share(softmax(log_weights)) < _RESAMPLE_BELOW:
            guess = expected_factor(process, state, state.downturn)
            ahead = log_likelihood(process, observed, guess, state.downturn, wide_precision)
            parents = systematic_resample(softmax(log_weights + ahead), generator)
            state, log_weights = state.take(parents), -ahead[parents]
        state = step(process, state, generator)
        if known:
            log_weights += log_likelihood(process, observed, state.factor[0], state.downturn, precision)
        estimates.append(softmax(log_weights) @ state.factor[0])
    return np.array(estimates)


def log_likelihood(
    process: Process, observed: FloatArray, factor: FloatArray, downturn: np.ndarray, precision: FloatArray
) -> FloatArray:
    """log p(y_t | x_t, s_t) for each particle, up to a constant that they share."""
    errors = observed[:, None] - signal(process, factor, downturn)
    distance = (errors * (precision @ errors)).sum(axis=0)
    gaussian = gaussian_log_density(distance, len(observed))
    if not process.student_errors:
        return gaussian
    return np.where(downturn, gaussian, student_log_density(distance, len(observed)))


def effective_share(weights: FloatArray) -> float:
    """ESS / N = 1 / (N Σ w²)."""
    return float(1 / (len(weights) * weights @ weights))


def systematic_resample(weights: FloatArray, generator: np.random.Generator) -> np.ndarray:
    """The particles under the points (u + j) / N of the cumulative weights, for one uniform u."""
    points = (generator.random() + np.arange(len(weights))) / len(weights)
    return np.searchsorted(np.cumsum(weights)[:-1], points, side="right")
