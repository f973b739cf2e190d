"""Draw graphs like those on which papers test learned solvers. They are not the same graphs.

Only the raw output of PCG64 is used, which NumPy keeps the same in all its versions.

References:
    K. Xu, F. Boussemart, F. Hemery and C. Lecoutre, "A simple model to generate hard satisfiable
    instances", IJCAI 2005.
"""

import math

import numpy as np

from furones_cli.catalog._instances import RANDOM_SETS
from furones_cli.graph._arrays import Floats
from furones_cli.graph._graph import Graph

_DENSITIES = {"er-700-800": 0.15, "er-9000-11000": 0.02}
_CLIQUES = {"rb-200-300": ((20, 24), (5, 11)), "rb-800-1200": ((40, 54), (20, 24))}
"""The least and the greatest number of cliques, and of vertices in each."""
_LEAST_TIGHTNESS = 0.3


class _Draws:
    def __init__(self, *seed: int) -> None:
        self._bits = np.random.PCG64(list(seed))

    def uniform(self, count: int) -> Floats:
        return (self._bits.random_raw(count) >> np.uint64(11)) / 2.0**53

    def between(self, low: int, high: int) -> int:
        return low + int(self.uniform(1)[0] * (high - low + 1))


def draw(name: str) -> Graph:
    """Return the graph with a name such as er-700-800-005."""
    collection, _, index = name.rpartition("-")
    fewest, most = map(int, collection.split("-")[1:])
    draws = _Draws(list(RANDOM_SETS).index(collection), int(index))
    if collection in _DENSITIES:
        return _erdos_renyi(draws.between(fewest, most), _DENSITIES[collection], draws)
    while True:
        cliques, size = (draws.between(*ends) for ends in _CLIQUES[collection])
        if fewest <= cliques * size <= most:
            tightness = _LEAST_TIGHTNESS + (1 - _LEAST_TIGHTNESS) * float(draws.uniform(1)[0])
            return _model_rb(cliques, size, tightness, draws)


def _erdos_renyi(vertices: int, density: float, draws: _Draws) -> Graph:
    later = [
        v + 1 + np.flatnonzero(draws.uniform(vertices - v - 1) < density) for v in range(vertices)
    ]
    tails = np.repeat(np.arange(vertices), [len(each) for each in later])
    return Graph.from_edges(vertices, tails, np.concatenate(later))


def _model_rb(cliques: int, size: int, tightness: float, draws: _Draws) -> Graph:
    """Return disjoint cliques, with constraints that each join a share of the pairs between two.

    The number of constraints is at the threshold at which an independent set ceases to meet every
    clique. No solution is planted. As in the published sets, a constraint on the same two cliques
    in the same order draws among the pairs that are still free.
    """
    joined = np.zeros((cliques, cliques, size * size), bool)
    joined[np.diag_indices(cliques)] = ~np.eye(size, dtype=bool).ravel()
    for _ in range(int(cliques * math.log(size) / -math.log(1 - tightness) - 1)):
        first = draws.between(0, cliques - 1)
        pairs = joined[first, (first + draws.between(1, cliques - 1)) % cliques]
        order = np.argsort(draws.uniform(size * size) + pairs, kind="stable")
        pairs[order[: int(tightness * size * size)]] = True
    first_clique, second_clique, pair = np.nonzero(joined)
    tails, heads = first_clique * size + pair // size, second_clique * size + pair % size
    return Graph.from_edges(cliques * size, tails, heads)
