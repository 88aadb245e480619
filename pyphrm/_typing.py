"""Names for the types that most modules share."""

import os
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Box: TypeAlias = tuple[float, float, float, float]
"""x, y, width and height in pixels; pixel (0, 0) covers the square from 0 to 1."""
PathLike: TypeAlias = str | os.PathLike[str]
