"""Short names for the kinds of NumPy array that many modules share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Codes = NDArray[np.uint8]  # 0 to 3 for A, C, G and T
