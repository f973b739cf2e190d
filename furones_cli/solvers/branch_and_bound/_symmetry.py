"""Find the orbits of a graph's automorphism group, by individualisation and refinement.

Hash collisions and the limits on the work may hide a symmetry, but cannot create a false one.
Orbits are joined only by permutations that were checked against the edges and the weights.

References:
    B. D. McKay, "Practical graph isomorphism", Congressus Numerantium 30 (1981), 45-87.
"""

import numpy as np

from furones_cli.graph._arrays import Integers, Vertices
from furones_cli.graph._bits import members_of
from furones_cli.graph._slices import Slices
from furones_cli.solvers.branch_and_bound._ordering import neighbour_sums
from furones_cli.solvers.core._graph import WeightedGraph

_MOST_FAILURES = 24
"""The search gives up after more than this many vertices in a row share a colour with another
vertex, but are mapped to none."""
_MOST_REFINEMENTS = 60
"""The search for one automorphism gives up after this many steps of refinement."""


def orbits(graph: WeightedGraph) -> Slices[Integers]:
    """Return, for each vertex, the lowest vertex that was found to be in the same orbit."""
    orbit = np.arange(graph.vertices)
    colours = yield from _refined(graph, graph.weights)
    _, cells, sizes = np.unique(colours, return_inverse=True, return_counts=True)
    seen: dict[int, Integers] = {}  # Colourings with one individualised vertex, by their sums.
    failures = 0
    for v in np.lexsort([cells, -sizes[cells]])[: sizes[sizes > 1].sum()].tolist():
        if orbit[v] == v and failures <= _MOST_FAILURES:
            own = yield from _individualised(graph, colours, v)
            other = seen.setdefault(int(own.sum()), own)
            image = None if other is own else (yield from _matching(graph, other, own))
            failures = failures + 1 if image is None else 0
            if image is not None:
                _join(orbit, image)
    return orbit


def _mixed(values: Integers) -> Integers:
    """Hash values with SplitMix64's finaliser, cut to 48 bits so that sums do not overflow."""
    mixed = values.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return (mixed >> np.uint64(16)).astype(np.int64)


def _refined(graph: WeightedGraph, values: Integers) -> Slices[Integers]:
    """Refine a colouring by the colours of each vertex's neighbours, until it is stable."""
    colours, count = _mixed(values), 0
    while count < (count := len(np.unique(colours))) < graph.vertices:
        colours = _mixed(4099 * colours + (yield from neighbour_sums(graph, colours)))
    return colours


def _individualised(graph: WeightedGraph, colours: Integers, v: int) -> Slices[Integers]:
    """Give v a colour of its own, and refine the result."""
    return _refined(graph, colours + (np.arange(graph.vertices) == v))


def _matching(graph: WeightedGraph, first: Integers, second: Integers) -> Slices[Vertices | None]:
    """Return an automorphism that maps the first colouring to the second, if one is found."""
    image = np.empty(graph.vertices, np.int32)
    waiting: list[tuple[Integers, Integers, int]] = []
    for _ in range(_MOST_REFINEMENTS):
        if first.sum() == second.sum():
            image[np.argsort(first, kind="stable")] = np.argsort(second, kind="stable")
            if _is_automorphism(graph, image):
                return image
            values, sizes = np.unique(first, return_counts=True)
            if sizes.max() > 1:
                # The smallest cell has the fewest wrong choices.
                colour = values[np.where(sizes > 1, sizes, graph.vertices + 1).argmin()]
                finer = yield from _individualised(graph, first, int((first == colour).argmax()))
                waiting += [(finer, second, v) for v in members_of(second == colour).tolist()]
        if not waiting:
            break
        first, coarser, v = waiting.pop()
        second = yield from _individualised(graph, coarser, v)
    return None


def _is_automorphism(graph: WeightedGraph, image: Vertices) -> bool:
    renamed = graph.induced(image)
    return np.array_equal(renamed.weights, graph.weights) and np.array_equal(
        renamed.rows(), graph.rows()
    )


def _join(orbit: Integers, image: Vertices) -> None:
    """Merge the orbit of each vertex with the orbit of its image."""
    while (apart := members_of(orbit != orbit[image])).size:
        ends = orbit[apart], orbit[image[apart]]
        lower = np.arange(len(orbit))
        lower[np.maximum(*ends)] = np.minimum(*ends)
        orbit[:] = lower[orbit]
