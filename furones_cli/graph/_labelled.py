"""A graph together with the names its owner uses for the vertices."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from furones_cli._errors import InputError
from furones_cli.graph._bits import Array
from furones_cli.graph._graph import Graph

if TYPE_CHECKING:
    import networkx as nx


class LabelledGraph:
    """An immutable undirected graph, as `read_graph` returns it and `solve` accepts it."""

    def __init__(
        self,
        graph: Graph,
        labels: Sequence[Hashable] | Array | None = None,
        warnings: Iterable[str] = (),
        problem: str = "independent-set",
        format: str | None = None,
    ) -> None:
        self._graph = graph
        self._labels = range(1, graph.vertices + 1) if labels is None else labels
        self._warnings = tuple(warnings)
        self._problem = problem
        self._format = format

    @property
    def vertices(self) -> int:
        """The number of vertices, isolated ones included."""
        return self._graph.vertices

    @property
    def edges(self) -> int:
        """The number of distinct edges, without loops."""
        return self._graph.edges

    @property
    def labels(self) -> list[Hashable]:
        """The vertices, as the input names them."""
        return self._name(np.arange(self.vertices))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader ignored or found odd."""
        return self._warnings

    def to_networkx(self) -> "nx.Graph[Any]":
        """A new NetworkX graph with the same labels and edges."""
        import networkx as nx

        result: nx.Graph[Any] = nx.Graph()
        result.add_nodes_from(self.labels)
        for tails, heads in self._graph.edge_batches():
            result.add_edges_from(zip(self._name(tails), self._name(heads), strict=True))
        return result

    def _name(self, members: Array) -> list[Hashable]:
        if isinstance(self._labels, range):
            return (members + self._labels.start).tolist()
        if isinstance(self._labels, np.ndarray):
            return self._labels[members].tolist()
        return [self._labels[v] for v in members.tolist()]

    def __repr__(self) -> str:
        return f"<LabelledGraph: {self.vertices} vertices, {self.edges} edges>"


def number_nodes(source: "nx.Graph[Any]") -> tuple[list[Hashable], Array, Array]:
    """A NetworkX graph's labels, and the two ends of each edge as positions among them.

    Integers ascend, so that an answer does not depend on the order in which edges were added.
    Other labels keep their order.
    """
    labels = list(source)
    if all(isinstance(label, int | np.integer) for label in labels):
        labels.sort()
    place = {label: i for i, label in enumerate(labels)}
    ends = np.fromiter((place[end] for edge in source.edges() for end in edge), np.int32)
    return labels, ends[0::2], ends[1::2]


def from_networkx(source: "nx.Graph[Any]") -> LabelledGraph:
    if source.is_directed():
        raise InputError("the graph is directed; pass G.to_undirected() to ignore directions")
    labels, tails, heads = number_nodes(source)
    return LabelledGraph(Graph.from_edges(len(labels), tails, heads), labels)


def from_matrix(matrix: Any) -> LabelledGraph:
    """A NumPy or SciPy adjacency matrix, whose non-zero entries are edges, labelled from 0."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"an adjacency matrix must hold numbers, not {matrix.dtype}")
    if not isinstance(matrix, np.ndarray):
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
    if np.isnan(matrix if isinstance(matrix, np.ndarray) else matrix.data).any():
        raise InputError("the adjacency matrix holds NaN; use 0 where there is no edge")
    tails, heads = matrix.nonzero()
    graph = Graph.from_edges(matrix.shape[0], tails, heads)
    if 2 * graph.edges != np.count_nonzero(tails != heads):
        raise InputError("the matrix is not symmetric, so the graph is directed; pass A + A.T")
    return LabelledGraph(graph, range(graph.vertices))
