"""State the user's problem in the OPB format. This is all that a certificate's reader must trust.

Variable xi says that the i-th vertex of the input is in the clique or the independent set, or is
outside the vertex cover. The objective is the weight of the other vertices. Nothing here depends on
any solver.
"""

from collections.abc import Iterator

import numpy as np

from furones_cli.graph._arrays import Vertices
from furones_cli.graph._named import NamedGraph
from furones_cli.graph._problems import CLIQUE, VERTEX_COVER, Problem

_PAIR = b"1 ~x%d 1 ~x%d >= 1 ;\n"


class Formula:
    """Its constraints are the pairs that exclude each other, and then the forced vertices."""

    def __init__(
        self, source: NamedGraph, problem: Problem, include: Vertices, exclude: Vertices
    ) -> None:
        self.source, self.problem = source, problem
        self.weights = source.weights.units.tolist() if source.weights else [1] * source.vertices
        if problem == VERTEX_COVER:
            include, exclude = exclude, np.union1d(include, source.loops)
        self.true: list[int] = np.unique(include).tolist()
        self.false: list[int] = np.unique(exclude).tolist()

    def pairs(self) -> Iterator[tuple[Vertices, Vertices]]:
        """Yield batches of the pairs (u, v), u < v, of which at most one vertex can be chosen."""
        graph = self.source.graph
        return (graph.complement() if self.problem == CLIQUE else graph).edge_batches()

    def text(self) -> Iterator[bytes]:
        terms = (f"{weight} ~x{v + 1} " for v, weight in enumerate(self.weights))
        yield f"min: {''.join(terms)};\n".encode()
        for tails, heads in self.pairs():
            yield _PAIR * len(tails) % tuple((np.column_stack([tails, heads]) + 1).ravel().tolist())
        yield b"".join(b"1 x%d >= 1 ;\n" % (v + 1) for v in self.true)
        yield b"".join(b"1 ~x%d >= 1 ;\n" % (v + 1) for v in self.false)

    def size(self) -> int:
        """Return the number of bytes in `text`, without building the pairs."""
        n = self.source.vertices
        degrees = self.source.graph.degrees.astype(np.int64)
        degrees = n - 1 - degrees if self.problem == CLIQUE else degrees
        digits = np.searchsorted(10 ** np.arange(11), np.arange(1, n + 1), "right")
        pairs = int(degrees.sum()) // 2 * len(_PAIR.replace(b"%d", b"")) + int(degrees @ digits)
        terms = sum(len(f"{weight} ~x ") for weight in self.weights) + int(digits.sum())
        true = int((len("1 x >= 1 ;\n") + digits[self.true]).sum())
        false = int((len("1 ~x >= 1 ;\n") + digits[self.false]).sum())
        return len("min: ;\n") + terms + pairs + true + false
