"""The array types that the model's signatures share."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating]
Arrays = dict[str, FloatArray]
