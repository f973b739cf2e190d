"""Support for running a light kernel as plain Python.

On a small graph, plain Python finishes before Numba could have loaded.

The kernel's arrays are replaced by memory views, whose items are Python integers. These are far
quicker than NumPy scalars, and storing one that does not fit raises an error instead of giving a
wrong value. So a light kernel and its helpers must index a matrix by both axes at once, must not
assign to a slice, and must never rely on overflow.
"""

from typing import Any

import numpy as np

MOST_BYTES = 1 << 19
"""Input of up to this many bytes is small enough to parse in plain Python."""
_MOST_WORDS = 1 << 11
"""A bit matrix of up to this many 64-bit words is small. That allows 341 vertices."""


def is_small(data: object) -> bool:
    """Return whether a light kernel's first argument is small enough for plain Python.

    The argument is a graph or the bytes to parse. A graph in CSR form never counts as small,
    because that form is used for large graphs.
    """
    if not isinstance(data, np.ndarray):
        return False
    return data.size <= (_MOST_WORDS if data.ndim > 1 else MOST_BYTES)


def is_view(data: object) -> bool:
    """Return whether this is a memory view, or a tuple that starts with one."""
    return type(data[0] if isinstance(data, tuple) else data) is memoryview


def viewed(value: Any) -> Any:
    """Convert an argument for plain Python: arrays to memory views, NumPy scalars to Python's.

    A named tuple is converted field by field.
    """
    if isinstance(value, np.ndarray):
        return value.data
    if isinstance(value, tuple):
        return type(value)(*map(viewed, value))
    return value.item() if isinstance(value, np.generic) else value
