"""Recognise a catalogued graph by its edges, for reports. No solver sees the answer."""

import hashlib
from typing import Any

import numpy as np

from furones_cli.catalog._instances import instances
from furones_cli.graph._graph import Graph


def digest(graph: Graph) -> str:
    """SHA-256 of the vertex count, a line feed, and each adjacency row in ceil(n / 8) bytes."""
    rows = graph.rows().view(np.uint8)[:, : (graph.vertices + 7) // 8]
    return hashlib.sha256(b"%d\n" % graph.vertices + rows.tobytes()).hexdigest()


def known_value(graph: Graph, problem: str) -> dict[str, Any]:
    """`catalog`, `best_known` and `proven` for this problem on this graph; empty if unknown.

    The cliques of an instance are the independent sets of its complement, which is also known.
    """
    n = graph.vertices
    for instance in instances().values():
        flipped = (problem == "clique") != (instance.problem == "clique")
        edges = n * (n - 1) // 2 - graph.edges if flipped else graph.edges
        if (n, edges) != (instance.vertices, instance.edges):
            continue
        if digest(graph.complement() if flipped else graph) == instance.digest:
            best = n - instance.best_known if problem == "vertex-cover" else instance.best_known
            return {"catalog": instance.name, "best_known": best, "proven": instance.proven}
    return {}
