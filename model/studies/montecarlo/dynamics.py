"""The state and measurement equations that all six processes are special cases of.

The simulation steps one path through them and the oracle steps many, so both share one definition.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...arrays import FloatArray
from .shocks import skewed_student, student

LAGS = 3
SMOOTHING = 1e-4  # spow's ε
ENTER_DOWNTURN, LEAVE_DOWNTURN = 0.01, 0.03
DOWNTURN_MULTIPLIER, GROWTH_MULTIPLIER = 1.01, 0.98


@dataclass(frozen=True)
class Process:
    """A process's parameters. Exponents of one make it linear, and its downturn regime is Gaussian."""

    title: str
    description: str
    intercepts: tuple[float, ...]  # μ_y
    loadings: tuple[float, ...]  # β
    shock_sd: float  # σ_x
    noise_ratio: float  # σ_y over the standard deviation of β f(x), the same for each series
    persistence: tuple[float, float, float] = (0.96, 0, 0)  # α
    moving_average: float = 0  # θ
    state_exponent: float = 1  # φ
    state_scale: float = 1  # c_x
    exponents: tuple[float, ...] = (1, 1, 1, 1, 1)  # γ
    measurement_scale: float = 1  # c_y
    lag_weights: tuple[float, float, float] = (0, 0, 0)  # ρ, which the paper also calls γ
    shocks: Literal["gaussian", "student", "skewed"] = "gaussian"
    student_errors: bool = False
    switching: bool = False


class State(NamedTuple):
    """The state of simulated paths, which lie along the last axis."""

    factor: FloatArray  # (lag, path), newest first
    shock: FloatArray
    downturn: np.ndarray

    @classmethod
    def at_rest(cls, paths: int) -> "State":
        return cls(np.zeros((LAGS, paths)), np.zeros(paths), np.zeros(paths, dtype=bool))

    def take(self, paths: np.ndarray) -> "State":
        return State(self.factor[:, paths], self.shock[paths], self.downturn[paths])


def spow(z: FloatArray, exponent: FloatArray | float, scale: float) -> FloatArray:
    """f(z, γ, c) = c sign(z) [(|z / c| + ε)^γ - ε^γ], the sign-preserving power function."""
    return scale * np.sign(z) * ((np.abs(z) / scale + SMOOTHING) ** exponent - np.power(SMOOTHING, exponent))


def expected_factor(process: Process, state: State, downturn: np.ndarray) -> FloatArray:
    """α₁ˢ f(x_{t-1}, φˢ, c_x) + α₂ x_{t-2} + α₃ x_{t-3} + θ ε_{t-1}."""
    multiplier, (first, second, third) = _multiplier(process, downturn), process.persistence
    bent = spow(state.factor[0], multiplier * process.state_exponent, process.state_scale)
    older = second * state.factor[1] + third * state.factor[2]
    return multiplier * first * bent + older + process.moving_average * state.shock


def step(process: Process, state: State, generator: np.random.Generator) -> State:
    """Draw s_t, then x_t = E[x_t | the past, s_t] + ε_t."""
    paths, downturn = len(state.shock), state.downturn
    if process.switching:
        downturn = downturn ^ (generator.random(paths) < np.where(downturn, LEAVE_DOWNTURN, ENTER_DOWNTURN))
    shock = generator.standard_normal(paths)
    if process.shocks != "gaussian":
        heavy = skewed_student if process.shocks == "skewed" else student
        shock = np.where(downturn, shock, heavy(generator, paths))
    shock = process.shock_sd * shock
    factor = expected_factor(process, state, downturn) + shock
    return State(np.vstack([factor, state.factor[:-1]]), shock, downturn)


def signal(process: Process, factor: FloatArray, downturn: np.ndarray) -> FloatArray:
    """βᵢˢ f(x, γᵢˢ, c_y), as (series, path)."""
    multiplier = _multiplier(process, downturn)
    loadings, exponents = (multiplier * np.array(v)[:, None] for v in (process.loadings, process.exponents))
    return loadings * spow(factor, exponents, process.measurement_scale)


def own_lag_weights(process: Process) -> FloatArray:
    """The weight of y_{i,t-l} in y_it as (lag, series): ρ_l, and ρ_l βᵢ in the switching process."""
    loadings = np.array(process.loadings)
    return np.outer(process.lag_weights, loadings if process.switching else np.ones_like(loadings))


def without_own_lags(process: Process, data: FloatArray) -> FloatArray:
    """y_t - μ_y - Σ ρ_l y_{t-l}, which leaves signal and error. NaN until every lag is in the data."""
    rest = data - process.intercepts
    for lag, weights in enumerate(own_lag_weights(process), start=1):
        if weights.any():
            rest[lag:] -= weights * data[:-lag]
            rest[:lag] = np.nan
    return rest


def _multiplier(process: Process, downturn: np.ndarray) -> FloatArray | float:
    return np.where(downturn, DOWNTURN_MULTIPLIER, GROWTH_MULTIPLIER) if process.switching else 1.0
