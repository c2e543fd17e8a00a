"""Root finding, running integrals and interpolation. Nothing here knows of life tests.

May import: no other package.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
