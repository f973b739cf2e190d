"""Read NumPy's .npy and .npz files, and SciPy's sparse matrices. Nothing is ever unpickled."""

import io

import numpy as np

from furones_cli._errors import InputError
from furones_cli._forks import importing
from furones_cli.formats.assembly._builder import GraphBuilder, distinct_values, parse_errors
from furones_cli.formats.files._stream import Stream
from furones_cli.graph._arrays import AnyArray
from furones_cli.graph._named import matrix_entries

MAGIC = b"\x93NUMPY"


def read(stream: Stream, builder: GraphBuilder) -> None:
    data = io.BytesIO(b"".join(stream.chunks()))
    with parse_errors(builder.name, "NumPy data"):
        if not stream.head.startswith((MAGIC, b"PK")):
            raise ValueError("it does not start as a .npy or .npz file does")
        loaded = np.load(data, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            matrix = loaded
        elif "format" in loaded.files and "shape" in loaded.files:
            with importing:
                import scipy.sparse

            builder.declare(int(loaded["shape"].max()), None)
            data.seek(0)
            matrix = scipy.sparse.load_npz(data)
            if matrix.format in ("csr", "csc", "bsr"):
                matrix.check_format()
        elif len(loaded.files) == 1:
            matrix = loaded[loaded.files[0]]
        else:
            raise InputError(f"{builder.name}: it holds {len(loaded.files)} arrays, not one graph")
    if isinstance(matrix, np.ndarray) and _lists_edges(matrix):
        ends = matrix if matrix.shape[1] == 2 else matrix.T
        builder.labels = distinct_values(ends.ravel())
        builder.declare(len(builder.labels), None)
        builder.add(*np.searchsorted(builder.labels, ends.T).astype(np.int32))
        return
    try:
        tails, heads, weighted, warnings = matrix_entries(matrix)
    except InputError as error:
        raise InputError(f"{builder.name}: {error}") from None
    builder.declare(matrix.shape[0], None)
    builder.labels, builder.directed = range(builder.vertices), True
    builder.add(tails.astype(np.int32), heads.astype(np.int32), lines_per_edge=2)
    builder.tally("ignored the weights of {}", "entry", weighted)
    for message in warnings:
        builder.warn(message)


def _lists_edges(array: AnyArray) -> bool:
    """Return whether the array is an edge list: integer pairs, as rows or as columns.

    A 2 x 2 array could also be an adjacency matrix. It counts as an edge list only if it has an
    entry above 1 and its diagonal is not all zero.
    """
    if array.ndim != 2 or 2 not in array.shape or array.dtype.kind not in "iu":
        return False
    return array.shape != (2, 2) or bool(array.max() > 1 and array.diagonal().any())
