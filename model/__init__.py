"""The Transformer coincident index and its Kalman prior, on pandas and NumPy objects.

Importing this package does not import torch; only the processes that compute do.
"""

from .errors import ModelError
from .fit import fit
from .results import Results, load

__all__ = ["ModelError", "Results", "fit", "load"]
