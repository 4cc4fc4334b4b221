"""The six simulated economies of Snellman (2026), section 3. docs/montecarlo.md lists the gaps we fill."""

from dataclasses import dataclass
from functools import cache
from numbers import Integral

import numpy as np

from ...arrays import FloatArray
from ...errors import ModelError
from .dynamics import LAGS, Process, State, own_lag_weights, signal, step
from .shocks import student_scale

BURN_IN, IN_SAMPLE, OUT_OF_SAMPLE = 1000, 800, 1000
SERIES = 5
LARGEST_SEED = 2**31 - 1

_INTERCEPTS = (0.79, -0.47, -0.26, 0.15, 0.82)
_LOADINGS = (0.58, 1.56, 1.62, 1.23, 1.18)
_THREE_LAGS = (0.74, 0.15, 0.074)
_OWN_LAGS = (0.2, 0.05, 0.02)

# The paper gives no noise level. Each ratio here brings the mean of the data to the R² that it reports.
PROCESSES: dict[int, Process] = {
    1: Process(
        "Linear and Gaussian",
        "A persistent factor seen through straight lines and Gaussian noise: Kalman at its best.",
        intercepts=(0.11, 0.61, 0.70, -0.74, 0.65),
        loadings=(1.01, 1.25, 0.60, 0.98, 0.91),
        shock_sd=0.5,
        noise_ratio=1.00,
    ),
    2: Process(
        "Nonlinear measurements",
        "A linear factor, which each series bends in its own way before heavy-tailed noise is added.",
        intercepts=(0.79, -0.47, -0.256, 0.146, 0.82),
        loadings=_LOADINGS,
        shock_sd=0.5,
        noise_ratio=1.03,
        exponents=(0.55, 1.37, 0.57, 1.48, 0.61),
        measurement_scale=0.77,
        student_errors=True,
    ),
    3: Process(
        "Nonlinear state",
        "A fleeting, nonlinear factor with heavy-tailed shocks, seen through straight lines.",
        intercepts=_INTERCEPTS,
        loadings=_LOADINGS,
        shock_sd=1.2,
        noise_ratio=0.59,
        state_exponent=0.36,
        state_scale=0.13,
        shocks="student",
    ),
    4: Process(
        "Fully nonlinear",
        "Both the factor and the series are nonlinear, and both shocks and noise have heavy tails.",
        intercepts=(-0.46, -0.43, 0.24, 0.85, 0.10),
        loadings=(1.41, 1.50, 1.60, 0.94, 0.51),
        shock_sd=0.65,
        noise_ratio=0.50,
        state_exponent=0.8,
        exponents=(1.08, 0.67, 1.03, 1.02, 1.06),
        measurement_scale=15,
        shocks="student",
        student_errors=True,
    ),
    5: Process(
        "ARMA(3,1)",
        "A factor with three lags and skewed shocks, seen through nonlinear series with lags of their own.",
        intercepts=_INTERCEPTS,
        loadings=_LOADINGS,
        shock_sd=0.387,
        noise_ratio=0.55,
        persistence=_THREE_LAGS,
        moving_average=_THREE_LAGS[1],
        exponents=(0.68, 1.12, 0.70, 1.21, 0.75),
        measurement_scale=1.28,
        lag_weights=_OWN_LAGS,
        shocks="skewed",
        student_errors=True,
    ),
    6: Process(
        "Markov switching",
        "A nonlinear economy that switches between Gaussian downturns and skewed, heavy-tailed growth.",
        intercepts=_INTERCEPTS,
        loadings=_LOADINGS,
        shock_sd=0.51,
        noise_ratio=0.51,
        persistence=_THREE_LAGS,
        state_exponent=0.8,
        state_scale=2.24,
        exponents=(0.57, 1.34, 0.59, 1.45, 0.62),
        measurement_scale=1.83,
        lag_weights=_OWN_LAGS,
        shocks="skewed",
        student_errors=True,
        switching=True,
    ),
}


@dataclass(frozen=True, eq=False)
class Simulation:
    """One simulated data set. The first `IN_SAMPLE` periods are for estimation, the rest for the test."""

    process: Process
    error_covariance: FloatArray  # Σ_y
    factor: FloatArray  # (period,)
    data: FloatArray  # (period, series)
    downturn: np.ndarray  # (period,), never true unless the process switches


def check_draw(process: int, seed: int) -> None:
    if not isinstance(process, Integral) or process not in PROCESSES:
        raise ModelError(f"There is no process {process!r}. Choose from 1 to {len(PROCESSES)}.")
    if not isinstance(seed, Integral) or not 0 <= seed <= LARGEST_SEED:
        raise ModelError(f"A seed must be a whole number from 0 to {LARGEST_SEED:,}, not {seed!r}.")


def simulate(process: int, seed: int) -> Simulation:
    """y_t = μ_y + βˢ f(x_t, γˢ, c_y) + Σ ρ_l y_{t-l} + u_t. Seeds differ only in their shocks and errors."""
    check_draw(process, seed)
    chosen, covariance = PROCESSES[process], error_covariance(process)
    generator, periods = np.random.default_rng([process, seed]), BURN_IN + IN_SAMPLE + OUT_OF_SAMPLE
    factor, downturn = (values[:, 0] for values in _paths(chosen, periods, 1, generator))
    errors = generator.standard_normal((periods, SERIES)) @ np.linalg.cholesky(covariance).T
    if chosen.student_errors:
        errors *= np.where(downturn, 1, student_scale(generator, periods))[:, None]
    data, weights = chosen.intercepts + signal(chosen, factor, downturn).T + errors, own_lag_weights(chosen)
    for period in range(LAGS, periods):
        data[period] += (weights[::-1] * data[period - LAGS : period]).sum(axis=0)
    return Simulation(chosen, covariance, factor[BURN_IN:], data[BURN_IN:], downturn[BURN_IN:])


def error_covariance(process: int) -> FloatArray:
    """Σ_y = D R D. R has correlations of 0.3 ± 0.15, and D gives each series the same share of noise."""
    generator = np.random.default_rng(process)
    upper = np.triu(generator.uniform(0.15, 0.45, (SERIES, SERIES)), 1)
    sd = PROCESSES[process].noise_ratio * _signal_sd(PROCESSES[process])
    return (np.eye(SERIES) + upper + upper.T) * np.outer(sd, sd)


@cache
def _signal_sd(process: Process) -> FloatArray:
    """Return each signal's standard deviation, from fixed draws so that no test period affects it."""
    factor, downturn = (values[200::10] for values in _paths(process, 700, 500, np.random.default_rng(0)))
    return signal(process, factor.ravel(), downturn.ravel()).std(axis=1)


def _paths(
    process: Process, periods: int, paths: int, generator: np.random.Generator
) -> tuple[FloatArray, np.ndarray]:
    """Return the factor and the regime as (period, path), from x₀ = 0."""
    state = State.at_rest(paths)
    factor, downturn = np.empty((periods, paths)), np.empty((periods, paths), dtype=bool)
    for period in range(periods):
        state = step(process, state, generator)
        factor[period], downturn[period] = state.factor[0], state.downturn
    return factor, downturn
