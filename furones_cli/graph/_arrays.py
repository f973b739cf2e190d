"""A name for each kind of NumPy array that the package passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vertices: TypeAlias = NDArray[np.integer[Any]]
"""A list of vertex numbers. Kernels take and return 32-bit ones."""
Flags: TypeAlias = NDArray[np.bool_]
"""One Boolean for each vertex, or for each other item."""
Weights: TypeAlias = NDArray[np.integer[Any]]
"""Whole weights. Outside the kernels, any that exceed 64 bits are held as Python integers."""
BitSet: TypeAlias = NDArray[np.int64]
"""A set of vertices, in which vertex v is bit v % 64 of word v // 64."""
BitRows: TypeAlias = NDArray[np.int64]
"""A matrix whose rows are bit sets, such as the neighbours of each vertex."""
BlockArray: TypeAlias = NDArray[np.int64]
"""Bit sets of a fixed width that kernels load into vector registers. See `_blocks.py`."""
Variables: TypeAlias = NDArray[np.integer[Any]]
"""For each vertex, the number of its variable in a certificate."""
RandomState: TypeAlias = NDArray[np.int64]
"""The state of a random number generator that kernels can advance."""
Integers: TypeAlias = NDArray[np.integer[Any]]
"""Counts, offsets, positions and other whole numbers."""
Floats: TypeAlias = NDArray[np.floating[Any]]
Bytes: TypeAlias = NDArray[np.uint8]
AnyArray: TypeAlias = NDArray[Any]
"""An array that came from the user, such as labels, whose type of item is not known."""
