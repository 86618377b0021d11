"""Type names shared by all layers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Label = int | str
Cell = tuple[Label, ...]
Ids = NDArray[np.int32]
Longs = NDArray[np.int64]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Array = NDArray[Any]
Block = tuple[slice, ...]  # of an array
