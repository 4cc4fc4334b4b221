"""The estimators that the Transformer is held against. Each gives a one-sided factor for every period."""

import numpy as np

from ...arrays import FloatArray
from ...linear import kalman
from ...settings import Covariance
from .dynamics import without_own_lags
from .processes import IN_SAMPLE, Simulation


def standardise(data: FloatArray) -> FloatArray:
    """(y - mean) / sd, with both taken in sample."""
    return (data - data[:IN_SAMPLE].mean(axis=0)) / data[:IN_SAMPLE].std(axis=0)


def estimated_kalman(standardised: FloatArray, covariance: Covariance) -> FloatArray:
    """Return the Kalman factor, with parameters estimated in sample by maximum likelihood."""
    return kalman.filtered_factor(standardised, kalman.estimate(standardised[:IN_SAMPLE], covariance))


def kalman_max(simulation: Simulation) -> FloatArray:
    """The filter with the true α, σ_x, μ_y, β, Σ_y and own lags, and every exponent taken as one.

    It has one state, so a factor with three lags gets their sum as its persistence.
    """
    process = simulation.process
    persistence = sum(process.persistence)
    sd = process.shock_sd / np.sqrt(1 - persistence**2)  # the filter's own factor has unit variance
    loadings = sd * np.array(process.loadings)
    truth = kalman.KalmanParameters(persistence, 0 * loadings, loadings, simulation.error_covariance)
    return sd * kalman.filtered_factor(without_own_lags(process, simulation.data), truth)
