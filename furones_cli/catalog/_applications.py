"""Generate the graphs of the suite `applications`, which are shaped like those of applications.

The order and shape of the random draws define the graphs, so a change to either changes the
digests in the catalogue.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import AnyArray, Integers, Vertices, Weights
from furones_cli.graph._graph import Graph, offsets_of
from furones_cli.graph._groups import from_cliques
from furones_cli.graph._named import NamedGraph
from furones_cli.graph._weights import ExactWeights

_SEED = 0
_MOST_WEIGHT = 200
"""Random weights run from 1 to this value, as is usual in the literature."""

_MAP_SCALE, _TOWN_RADIUS, _PLACES_PER_TOWN, _PIXEL = 55, 110, 150, 4
"""The side of a map is `_MAP_SCALE` times the root of its number of places. The radius of a town,
which is a standard deviation, and the side of a pixel are in the same unit."""
_LABEL_WIDTHS, _LABEL_HEIGHT, _IMPORTANCE = (5, 16), 3, (1, 50)
"""The size of a label is in pixels. Every range in this module excludes its upper end."""
_POSITIONS = {(0, 0): 3, (0, 1): 1, (1, 0): 2, (1, 1): 0}
"""The small bonus for each position of a label, by its shift in label widths and heights."""

_ROUTES_PER_LOAD, _ROUTES_PER_DRIVER, _LOADS_IN_REACH = 20, 60, 40
_LOADS_ON_ROUTE, _LOAD_WORTH, _PROFIT_SHARE = (1, 5), (200, 1000), (0.7, 1)

_MACHINES, _SLOTS_PER_JOB, _JOBS_PER_STEP, _LONGEST_DELAY = 20, 5, 3, 30
_JOB_LENGTHS, _WORTH_PER_STEP = (4, 20), (5, 15)

_SWITCHES_PER_ROW = 20
"""A cyclic Latin square is made random by this many cycle switches for each of its rows."""
_HOLE_SHARE, _CLAUSES_PER_VARIABLE = 0.42, 4.3
"""Latin squares and 3-SAT formulas are hardest at about these ratios."""

_RADIO_DEGREE = 12
_TRUE_MATCH_SHARE, _POINT_NOISE, _DISTANCE_TOLERANCE = 0.05, 0.02, 0.05
_ELEMENT_SHARES, _BOND_REACH, _ATOMS_PER_RING, _RING_SPAN = (0.7, 0.15, 0.15), 3, 8, 5
"""An atom bonds to one of the `_BOND_REACH` atoms before it. A ring is closed by a bond between
atoms that are `_RING_SPAN` apart."""

_Group = tuple[int, ...]


class _Model(NamedTuple):
    """A generated graph before its vertices are shuffled. It has either edges or groups."""

    vertices: int
    edges: Vertices | None = None  # Each row is a pair of vertices.
    groups: Sequence[_Group] = ()  # At most one vertex of each may be chosen.
    weights: AnyArray | None = None


def application(name: str) -> NamedGraph:
    """Return the graph with this name, and its weights if it has any."""
    model, new_index = _generate(name)
    if model.edges is None:
        members = new_index[np.fromiter(chain.from_iterable(model.groups), np.int32)]
        offsets = offsets_of(np.array([*map(len, model.groups)]))
        graph = from_cliques(model.vertices, Csr(offsets, members))
    else:
        graph = Graph.from_edges(model.vertices, *new_index[model.edges.T])
    weights = None if model.weights is None else ExactWeights(model.weights[np.argsort(new_index)])
    return NamedGraph(graph, weights=weights)


def application_groups(name: str) -> list[Vertices]:
    """Return the sets of vertices, numbered from 0, of which at most one may be chosen.

    They are the constraints of the application, and cover every edge. The list is empty if the
    application gives its edges directly.
    """
    model, new_index = _generate(name)
    return [new_index[list(group)] for group in model.groups]


def _generate(name: str) -> tuple[_Model, Vertices]:
    """Return the model, and a random new index for each vertex, which hides how it was built."""
    rng = np.random.default_rng(_SEED)
    model = _GENERATORS[name](rng)
    return model, rng.permutation(model.vertices).astype(np.int32)


def _sharing(needs: Iterable[Sequence[int] | Integers]) -> list[_Group]:
    """Return the distinct groups of two or more vertices that need the same resource.

    `needs` gives the numbers of each vertex's resources.
    """
    lists = list(needs)
    resources = np.concatenate(lists)
    order = np.argsort(resources, kind="stable")
    users = np.repeat(np.arange(len(lists)), [len(each) for each in lists])[order]
    cuts = np.flatnonzero(np.diff(resources[order])) + 1
    spans = np.column_stack([np.append(0, cuts), np.append(cuts, len(users))])
    shared = spans[spans[:, 1] - spans[:, 0] > 1]
    return list(dict.fromkeys(tuple(users[start:end].tolist()) for start, end in shared))


def _random_weights(rng: Generator, vertices: int) -> Weights:
    return rng.integers(1, _MOST_WEIGHT + 1, vertices)


def _labels(rng: Generator, places: int) -> _Model:
    """Label a map whose places cluster in towns. A vertex is one of four positions of a label.

    A place gets at most one label, and a pixel lies under at most one.
    """
    towns = rng.uniform(0, _MAP_SCALE * places**0.5, (places // _PLACES_PER_TOWN, 2))
    points = towns[rng.integers(len(towns), size=places)] + rng.normal(0, _TOWN_RADIUS, (places, 2))
    widths = rng.integers(*_LABEL_WIDTHS, places)
    worth = rng.integers(*_IMPORTANCE, places) ** 2
    corners = (points // _PIXEL).astype(np.int64)
    corners += _LABEL_WIDTHS[1] - corners.min()  # No label then has a negative coordinate.
    column_length = corners.max() + _LABEL_HEIGHT
    needs = []
    for place, ((x, y), width) in enumerate(zip(corners, widths, strict=True)):
        box = (x + np.arange(width))[:, None] * column_length + y + np.arange(_LABEL_HEIGHT)
        needs += [
            np.append(box - left * width * column_length - down * _LABEL_HEIGHT, -1 - place)
            for left, down in _POSITIONS
        ]
    weights = len(_POSITIONS) * worth[:, None] + list(_POSITIONS.values())
    return _Model(len(needs), groups=_sharing(needs), weights=weights.ravel())


def _routes(rng: Generator, routes: int) -> _Model:
    """Choose among vehicle routes, each of which takes one driver and a few nearby loads."""
    from scipy.spatial import KDTree

    loads = rng.random((routes // _ROUTES_PER_LOAD, 2))
    drivers = rng.random((routes // _ROUTES_PER_DRIVER, 2))
    in_reach = KDTree(loads).query(drivers, _LOADS_IN_REACH)[1]
    worth = rng.integers(*_LOAD_WORTH, len(loads))
    needs, weights = [], []
    for driver in rng.integers(len(drivers), size=routes).tolist():
        taken = rng.choice(in_reach[driver], rng.integers(*_LOADS_ON_ROUTE), replace=False)
        needs.append([-1 - driver, *taken.tolist()])
        weights.append(int(worth[taken].sum() * rng.uniform(*_PROFIT_SHARE)))
    return _Model(routes, groups=_sharing(needs), weights=np.array(weights, np.int64))


def _shifts(rng: Generator, jobs: int) -> _Model:
    """Schedule jobs. A vertex is one of a job's slots, which is an interval on one machine."""
    needs, weights = [], []
    for job in range(jobs):
        release = rng.integers(jobs // _JOBS_PER_STEP)
        length, worth = rng.integers(*_JOB_LENGTHS), rng.integers(*_WORTH_PER_STEP)
        for _ in range(_SLOTS_PER_JOB):
            machine = rng.integers(_MACHINES)
            start = release + rng.integers(_LONGEST_DELAY)
            needs.append(np.append((start + np.arange(length)) * _MACHINES + machine, -1 - job))
            weights.append(worth * length)
    return _Model(len(needs), groups=_sharing(needs), weights=np.array(weights, np.int64))


def _latin(rng: Generator, order: int) -> _Model:
    """Complete a Latin square. A vertex puts a symbol in a hole, and the optimum fills them all."""
    square = (rng.permutation(order)[:, None] + rng.permutation(order)) % order
    for _ in range(_SWITCHES_PER_ROW * order):
        # Exchange two rows along one of their cycles, then rotate the roles of rows, columns and
        # symbols.
        a, b = rng.choice(order, 2, replace=False)
        cycle = [int(rng.integers(order))]
        column_of = np.argsort(square[a])
        while (following := column_of[square[b, cycle[-1]]]) != cycle[0]:
            cycle.append(following)
        square[np.ix_([a, b], cycle)] = square[np.ix_([b, a], cycle)]
        square = np.argsort(square, axis=1).T.copy()
    holes = rng.random((order, order)) < _HOLE_SHARE
    # A vertex needs its cell, its symbol in its row, and its symbol in its column. The order in
    # which Python lists a set of small integers is part of the graph's definition.
    needs = [
        [row * order + column, (order + row) * order + s, (2 * order + column) * order + s]
        for row, column in np.argwhere(holes).tolist()
        for s in set(square[row, holes[row]].tolist())
        & set(square[holes[:, column], column].tolist())
    ]
    return _Model(len(needs), groups=_sharing(needs))


def _formula(rng: Generator, variables: int) -> _Model:
    """Satisfy a 3-SAT formula with a hidden assignment. A vertex is a literal in a clause.

    The optimum is the number of clauses.
    """
    hidden = rng.choice([-1, 1], variables)
    clauses: list[Integers] = []
    while len(clauses) < int(_CLAUSES_PER_VARIABLE * variables):
        chosen, signs = rng.choice(variables, 3, replace=False), rng.choice([-1, 1], 3)
        # The opposite assignment satisfies the clause too, so the signs do not give either away.
        if 0 < (signs == hidden[chosen]).sum() < 3:
            clauses.append((chosen + 1) * signs)
    literals = np.concatenate(clauses)
    triples = np.arange(len(literals)).reshape(-1, 3).tolist()
    opposed = np.argwhere(np.triu(literals[:, None] == -literals)).tolist()
    return _Model(len(literals), groups=[tuple(group) for group in triples + opposed])


def _mesh(rng: Generator, points: int) -> _Model:
    """Join the triangles of a Delaunay triangulation where they share a side."""
    from scipy.spatial import Delaunay

    beside = Delaunay(rng.random((points, 2))).neighbors
    pairs = np.column_stack([np.repeat(np.arange(len(beside)), 3), beside.ravel()])
    edges = pairs[pairs[:, 0] < pairs[:, 1]]
    return _Model(len(beside), edges, weights=_random_weights(rng, len(beside)))


def _radios(rng: Generator, radios: int) -> _Model:
    """Join random transmitters in a square where they are close enough to interfere."""
    from scipy.spatial import KDTree

    reach = (_RADIO_DEGREE / np.pi / radios) ** 0.5
    edges = KDTree(rng.random((radios, 2))).query_pairs(reach, output_type="ndarray")
    return _Model(radios, edges, weights=_random_weights(rng, radios))


def _registration(rng: Generator, matches: int) -> _Model:
    """Join matches between two point clouds where they preserve distance.

    Few of the matches are true, and those form a clique.
    """
    from scipy.spatial.distance import pdist, squareform
    from scipy.spatial.transform import Rotation

    before = rng.random((matches, 3))
    after = Rotation.from_quat(rng.normal(size=4)).apply(before)
    after += rng.uniform(-_POINT_NOISE, _POINT_NOISE, (matches, 3))
    wrong = rng.random(matches) > _TRUE_MATCH_SHARE
    after[wrong] = after[rng.permutation(np.flatnonzero(wrong))]
    change = pdist(before)
    change -= pdist(after)
    preserved = np.abs(change, out=change) < _DISTANCE_TOLERANCE
    return _Model(matches, np.argwhere(np.triu(squareform(preserved))))


def _molecule(rng: Generator, atoms: int) -> tuple[Integers, Integers]:
    """Return the adjacency matrix of a random tree with a few rings, and each atom's element."""
    tree = [(v, v - rng.integers(1, min(v, _BOND_REACH) + 1)) for v in range(1, atoms)]
    ring_ends = rng.choice(np.arange(_RING_SPAN, atoms), atoms // _ATOMS_PER_RING)
    bonds = np.zeros((atoms, atoms), bool)
    for a, b in [*tree, *((v, v - _RING_SPAN) for v in ring_ends)]:
        bonds[a, b] = bonds[b, a] = True
    return bonds, rng.choice(len(_ELEMENT_SHARES), atoms, p=_ELEMENT_SHARES)


def _molecules(rng: Generator, atoms: int) -> _Model:
    """Build the association graph of two molecules. A clique is a common induced subgraph."""
    (left, left_elements), (right, right_elements) = _molecule(rng, atoms), _molecule(rng, atoms)
    a, b = np.nonzero(left_elements[:, None] == right_elements)
    agree = (a[:, None] != a) & (b[:, None] != b) & (left[np.ix_(a, a)] == right[np.ix_(b, b)])
    return _Model(len(a), np.argwhere(np.triu(agree)))


def _regular(rng: Generator, vertices: int, degree: int) -> _Model:
    """Pair the ends of edges at random. The graph is regular but for a few loops and repeats."""
    return _Model(vertices, rng.permutation(np.repeat(np.arange(vertices), degree)).reshape(-1, 2))


def _uniform(rng: Generator, vertices: int, density: float) -> _Model:
    """Join each pair of vertices with the probability `density`."""
    later = [
        u + 1 + np.flatnonzero(rng.random(vertices - u - 1) < density) for u in range(vertices)
    ]
    tails = np.repeat(np.arange(vertices), [len(heads) for heads in later])
    return _Model(vertices, np.column_stack([tails, np.concatenate(later)]))


_GENERATORS: dict[str, Callable[[Generator], _Model]] = {
    "labels-2k": partial(_labels, places=500),
    "labels-40k": partial(_labels, places=10_000),
    "routes-3k": partial(_routes, routes=3_000),
    "routes-60k": partial(_routes, routes=60_000),
    "shifts-2k": partial(_shifts, jobs=400),
    "shifts-50k": partial(_shifts, jobs=10_000),
    "latin-30": partial(_latin, order=30),
    "latin-40": partial(_latin, order=40),
    "formula-100": partial(_formula, variables=100),
    "formula-250": partial(_formula, variables=250),
    "mesh-200k": partial(_mesh, points=100_000),
    "radios-5k": partial(_radios, radios=5_000),
    "radios-200k": partial(_radios, radios=200_000),
    "registration-1k": partial(_registration, matches=1_000),
    "registration-5k": partial(_registration, matches=5_000),
    "molecules-25": partial(_molecules, atoms=25),
    "molecules-35": partial(_molecules, atoms=35),
    "regular3-100k": partial(_regular, vertices=100_000, degree=3),
    "regular20-100k": partial(_regular, vertices=100_000, degree=20),
    "regular100-20k": partial(_regular, vertices=20_000, degree=100),
    "uniform-750": partial(_uniform, vertices=750, density=0.15),
    "uniform-10k": partial(_uniform, vertices=10_000, density=0.02),
}
