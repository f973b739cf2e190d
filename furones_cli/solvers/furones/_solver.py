"""The Furones algorithm, which returns the largest of four independent sets.

It is exact on bipartite graphs. Despite the paper's title, it has no constant-factor guarantee. See
docs/algorithm.md.

References:
    F. Vega, "A 2-Approximation for Independent Sets: The Furones Algorithm", DEV Community,
    https://dev.to/frank_vega_987689489099bf/the-furones-algorithm-15lp.
"""

import numpy as np

from furones_cli.graph._adjacency import (
    Adjacency,
    collect_neighbours,
    next_neighbour,
)
from furones_cli.graph._arrays import BitSet, Integers, Vertices
from furones_cli.graph._bits import discard, flags_of, full_set, has, ints, members_of, pack
from furones_cli.graph._slices import finished
from furones_cli.jit._jit import light_kernel
from furones_cli.solvers.bipartite._flow import solve_bipartite
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._run import Run, SolverOutput
from furones_cli.solvers.furones._cover import refine_cover
from furones_cli.solvers.greedy._solution import greedy


def independent_set(graph: WeightedGraph, run: Run) -> SolverOutput:
    """Build the four candidates, and return the largest together with the isolated vertices.

    The candidate sizes in the details do not count the isolated vertices.
    """
    n = graph.vertices
    order = ints(n)
    order = order[: _visit(graph.adjacency, full_set(n), full_set(n), order)]
    degrees = graph.degrees[order]
    isolated = members_of(graph.degrees == 0)
    run.lap("prepare")

    outside, left, right = refine_cover(graph, order)
    run.lap("cover")
    outside |= finished(solve_bipartite(graph, left, right))
    run.lap("bipartite")
    candidates = {"cover_complement": greedy(graph, np.concatenate([members_of(outside), order]))}
    run.lap("cover")

    candidates["min_degree"] = greedy(graph, _sorted_by(order, degrees))
    run.lap("min_degree")
    candidates["max_degree"] = greedy(graph, _sorted_by(order, -degrees))
    run.lap("max_degree")
    low = order[degrees < degrees.max(initial=0)]
    inner_degrees = graph.degrees_within(low, pack(flags_of(low, n)))
    candidates["low_degree"] = greedy(graph, _sorted_by(low, inner_degrees))
    run.lap("low_degree")

    sizes = {name: len(members) for name, members in candidates.items()}
    winner = max(sizes, key=sizes.__getitem__)
    members = np.concatenate([candidates[winner], isolated])
    run.lap("select")
    return SolverOutput(
        members, details={"candidates": sizes, "winner": winner, "isolated": len(isolated)}
    )


def _sorted_by(order: Vertices, keys: Integers) -> Vertices:
    if len(keys) > 100 and abs(keys).max() < 1 << 15:
        keys = keys.astype(np.int16)  # NumPy sorts these by radix, in linear time.
    return order[keys.argsort(kind="stable")]


@light_kernel
def _visit(adjacency: Adjacency, everyone: BitSet, unlisted: BitSet, order: Vertices) -> int:
    """Write the visit order to `order`, and return its length.

    The order lists v and then u for each edge (u, v), u < v, in lexicographic order. Each vertex is
    listed only the first time.
    """
    count = 0
    for u in range(len(order)):
        # An unlisted u has no earlier neighbour, so its first edge goes to its first neighbour.
        if has(unlisted, u):
            first = next_neighbour(adjacency, u, 0, everyone)[0]
            if first < 0:
                continue
            if has(unlisted, first):
                order[count] = first
                count += 1
            order[count] = u
            count += 1
            discard(unlisted, first)
            discard(unlisted, u)
        for _ in range(collect_neighbours(adjacency, u, unlisted, order[count:])):
            discard(unlisted, order[count])
            count += 1
    return count
