"""Names for the array types that cross module boundaries."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]  # NaN marks what was not read or cannot be computed
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Lab: TypeAlias = tuple[float, float, float]

# Kernels keep colours as three planes, with a column a patch.
L_STAR, A_STAR, B_STAR = range(3)
