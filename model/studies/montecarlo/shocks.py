"""The Gaussian, Student and skewed Student laws of the simulated processes, each with unit variance."""

import math

import numpy as np

from ...arrays import FloatArray

DEGREES = 10  # ν
SLANT = -2.0  # the paper's "skew", read as Azzalini's slant


def student_scale(generator: np.random.Generator, count: int) -> FloatArray:
    """√((ν - 2) / χ²_ν), which turns a normal into a Student t of the same variance."""
    return np.sqrt((DEGREES - 2) / generator.chisquare(DEGREES, count))


def student(generator: np.random.Generator, count: int) -> FloatArray:
    """z √((ν - 2) / χ²_ν)."""
    return generator.standard_normal(count) * student_scale(generator, count)


def skewed_student(generator: np.random.Generator, count: int) -> FloatArray:
    """(δ |z₀| + √(1 - δ²) z₁) √((ν - 2) / χ²_ν) with δ = a / √(1 + a²), then centred and rescaled."""
    delta = SLANT / math.hypot(1, SLANT)
    folded, plain = generator.standard_normal((2, count))
    draws = (delta * np.abs(folded) + math.sqrt(1 - delta**2) * plain) * student_scale(generator, count)
    mean = delta * math.sqrt((DEGREES - 2) / math.pi) * math.gamma((DEGREES - 1) / 2)
    mean /= math.gamma(DEGREES / 2)
    return (draws - mean) / math.sqrt(1 - mean**2)


def gaussian_log_density(distance: FloatArray, size: int) -> FloatArray:
    """log N(u; 0, Σ) + ½ log|Σ| = -½ (k log 2π + d), where d = u' Σ⁻¹ u and k is `size`."""
    return -(size * math.log(2 * math.pi) + distance) / 2


def student_log_density(distance: FloatArray, size: int) -> FloatArray:
    """log t_ν(u; covariance Σ) + ½ log|Σ| = constant - ½ (ν + k) log(1 + d / (ν - 2))."""
    power = (DEGREES + size) / 2
    constant = math.lgamma(power) - math.lgamma(DEGREES / 2) - size / 2 * math.log((DEGREES - 2) * math.pi)
    return constant - power * np.log1p(distance / (DEGREES - 2))
