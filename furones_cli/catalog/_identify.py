"""Recognise a catalogued graph by its edges and weights, so that reports can show its value.

No solver sees the result.
"""

import hashlib
from functools import cache
from typing import Any

import numpy as np

from furones_cli.catalog._construct import usual_weights
from furones_cli.catalog._instances import Instance, instances
from furones_cli.graph._graph import Graph
from furones_cli.graph._named import NamedGraph
from furones_cli.graph._problems import Problem
from furones_cli.graph._weights import ExactWeights

_MOST_FOR_MATRIX = 4096
"""Up to this many vertices, a digest covers the adjacency matrix and not the list of edges."""


def digest(graph: Graph, weights: ExactWeights | None = None) -> str:
    """Return the SHA-256 digest that identifies a graph.

    It covers the vertex count, a line feed, and each adjacency row in ceil(n / 8) bytes. Above
    4,096 vertices the sorted edges replace the rows, each as two little-endian int32. Any
    `weights` follow, each as its units in a little-endian int64.
    """
    state = hashlib.sha256(b"%d\n" % graph.vertices)
    if graph.vertices <= _MOST_FOR_MATRIX:
        state.update(graph.rows().view(np.uint8)[:, : (graph.vertices + 7) // 8].tobytes())
    else:
        for ends in graph.edge_batches():
            state.update(np.column_stack(ends).astype("<i4").tobytes())
    if weights:
        state.update(weights.units.astype("<i8").tobytes())
    return state.hexdigest()


@cache
def _of_size(vertices: int) -> list[Instance]:
    return [each for each in instances().values() if each.vertices == vertices]


def known_value(source: NamedGraph | Graph, problem: Problem) -> dict[str, Any]:
    """Return the catalogue's facts about this problem on this graph, or {} if there are none.

    The keys are `catalog`, `best_known` and `proven`. The complement of an instance is recognised
    too, since its independent sets are the instance's cliques. For a weighted graph the value is a
    weight, and is known only for the instance's own weights or those of `usual_weights`.
    """
    source = NamedGraph(source) if isinstance(source, Graph) else source
    graph, weights, n = source.graph, source.weights, source.vertices
    if problem == "vertex-cover" and len(source.loops):
        return {}
    if weights and (weights.places or weights.units.dtype == object):
        return {}
    usual = weights is not None and np.array_equal(weights.units, usual_weights(n).units)
    digests: dict[tuple[bool, bool], str] = {}
    for instance in _of_size(n):
        complemented = (problem == "clique") != (instance.problem == "clique")
        edges = n * (n - 1) // 2 - graph.edges if complemented else graph.edges
        if (n, edges, bool(weights)) != (instance.vertices, instance.edges, instance.weighted):
            continue
        own = instance.has_own_weights
        if weights and not (own or usual):
            continue
        if (complemented, own) not in digests:
            posed = graph.complement() if complemented else graph
            digests[complemented, own] = digest(posed, weights if own else None)
        if digests[complemented, own] == instance.digest:
            best = instance.best_known
            if (problem == "vertex-cover") != (instance.problem == "vertex-cover"):
                best = int(weights.total() if weights else n) - best
            return {"catalog": instance.name, "best_known": best, "proven": instance.proven}
    return {}
