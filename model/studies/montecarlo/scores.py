"""How close an estimate comes to the true factor: section 3.2 of the paper."""

import numpy as np

from ...arrays import FloatArray
from ...imports import IMPORTING
from .processes import OUT_OF_SAMPLE


def mae_line(estimate: FloatArray, truth: FloatArray) -> tuple[float, float]:
    """The γ₀ and γ₁ that minimise Σ |γ₀ + γ₁ x̃_t - x_t|.

    For any slope the best intercept is a median, and what is left is convex in the slope.
    """
    with IMPORTING:
        from scipy.optimize import minimize_scalar

    def cost(slope: float) -> float:
        errors = truth - slope * estimate
        return float(np.abs(errors - np.median(errors)).sum())

    slope = 0.0
    if np.ptp(estimate) and np.ptp(truth):
        unit = float(truth.std() / estimate.std())
        slope = float(minimize_scalar(cost, bracket=(-unit, unit), tol=1e-10).x)  # pyright: ignore
    return float(np.median(truth - slope * estimate)), slope


def in_sample_line(estimate: FloatArray, truth: FloatArray) -> tuple[float, float]:
    """Fit `mae_line` without the test periods. Both series end together; the estimate may start later."""
    return mae_line(estimate[:-OUT_OF_SAMPLE], truth[-len(estimate) : -OUT_OF_SAMPLE])


def scaled_test(estimate: FloatArray, truth: FloatArray) -> FloatArray:
    """x̂_t = γ₀ + γ₁ x̃_t over the test periods."""
    intercept, slope = in_sample_line(estimate, truth)
    return intercept + slope * estimate[-OUT_OF_SAMPLE:]


def mse(estimate: FloatArray, truth: FloatArray) -> float:
    """Σ (x̂_t - x_t)² / N."""
    return float(np.mean((estimate - truth) ** 2))


def r_squared(error: float, truth: FloatArray) -> float:
    """1 - MSE / Var(x)."""
    return float(1 - error / truth.var())


def fit(error: float, kalman_error: float) -> float:
    """100 (MSE_Kalman - MSE) / MSE_Kalman."""
    return 100 * (kalman_error - error) / kalman_error


def gain(error: float, kalman_error: float, oracle_error: float) -> float | None:
    """100 (MSE_Kalman - MSE) / (MSE_Kalman - MSE_oracle), or None where the oracle leaves no gap to close."""
    gap = kalman_error - oracle_error
    return 100 * (kalman_error - error) / gap if gap > 0 else None


def correlation(estimate: FloatArray, truth: FloatArray) -> float:
    """cov(x, x̂) / (sd(x) sd(x̂)), and zero for a flat estimate."""
    return float(np.corrcoef(estimate, truth)[0, 1]) if np.ptp(estimate) else 0.0
