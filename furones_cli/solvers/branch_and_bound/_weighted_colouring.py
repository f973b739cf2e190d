"""Decide which candidates of a search node need a branch, when vertices have weights.

Each class of mutually conflicting vertices has a capacity. A vertex may be in several classes, and
is absorbed once their capacities add up to its weight. A clique has at most one vertex of each
class, so a clique of absorbed vertices weighs no more than the total capacity. That total is kept
within the budget, which is the most that the node can gain without beating the incumbent. This is
the bound of BITCLIQUE (Tavares).

A left-over vertex may then join classes, and cover the rest of its weight by conflicts, as in WLMC
(Jiang et al.). If no clique contains the vertex and meets every class of some set, then an equal
amount of capacity from each of those classes covers that amount of the vertex's weight. Capacity
that was used in this way cannot be used again.

References:
    W. A. Tavares, "Algoritmos exatos para problema da clique máxima ponderada", doctoral thesis,
    Universidade Federal do Ceará (2016).
    H. Jiang, C.-M. Li and F. Manyà, "An exact algorithm for the maximum weight clique problem in
    large graphs", Proceedings of AAAI 2017, 830-838.
"""

from typing import NamedTuple

from furones_cli.graph._arrays import Weights
from furones_cli.graph._blocks import Block, first, load, nothing, occupied, store
from furones_cli.jit._jit import inline
from furones_cli.solvers.branch_and_bound._colouring import SATISFIED, Colouring, refute

_FAILURES = 3
"""After this many left-over vertices could not be absorbed, the others are not tried."""


class WeightSplit(NamedTuple):
    weight: Weights  # The weight of each vertex.
    uncovered: Weights  # Each vertex's weight that no class covers yet, while classes are filled.
    capacity: Weights  # The capacity of each class.
    remaining: Weights  # The capacity that each class would keep if this vertex were absorbed.


@inline
def weighted_branching_set(c: Colouring, s: WeightSplit, candidates: Block, budget: int) -> Block:
    """Absorb as many candidates as possible, and return those that still need a branch."""
    if budget < 0:
        return candidates
    rest, count = fill_classes(c, s, candidates, budget)
    if not occupied(rest):
        return rest
    for colour in range(count):
        store(c.classes, colour, load(c.classes, colour) & ~rest)
    branches, failures = nothing(c.classes), 0
    while occupied(rest) and failures < _FAILURES:
        v = first(rest)
        rest ^= load(c.single, v)
        if not _absorb(c, s, v, count):
            branches |= load(c.single, v)
            failures += 1
    for colour in range(count):
        c.satisfied[colour] = 0
    return branches | rest


@inline
def fill_classes(c: Colouring, s: WeightSplit, rest: Block, budget: int) -> tuple[Block, int]:
    """Build classes until the budget is used. Return the vertices left and the class count.

    Each class covers the remaining weight of at least one vertex, unless the budget runs out first.
    """
    members = rest
    while occupied(members):
        v = first(members)
        members ^= load(c.single, v)
        s.uncovered[v] = s.weight[v]
    count = 0
    while budget and occupied(rest):
        fitting = rest
        members = nothing(c.classes)
        capacity = budget
        while occupied(fitting):
            v = first(fitting)
            members |= load(c.single, v)
            fitting &= load(c.conflicting, v)
            capacity = min(capacity, s.uncovered[v])
        store(c.classes, count, members)
        s.capacity[count], c.relaxations[count] = capacity, 0
        budget -= capacity
        count += 1
        while occupied(members):
            v = first(members)
            members ^= load(c.single, v)
            s.uncovered[v] -= capacity
            rest ^= nothing(c.classes) if s.uncovered[v] else load(c.single, v)
    return rest, count


@inline
def _absorb(c: Colouring, s: WeightSplit, v: int, count: int) -> bool:
    """Cover v's weight from the classes and return True, or leave them unchanged."""
    compatible = load(c.compatible, v)
    missing = s.weight[v] - begin_absorbing(c, s, compatible, count)
    while missing > 0:
        blamed = refute(c, compatible, count)
        if not blamed:
            return False
        missing -= cover_by_conflict(c, s, blamed, missing)
    finish_absorbing(c, s, v, count, s.weight[v])
    return True


@inline
def begin_absorbing(c: Colouring, s: WeightSplit, compatible: Block, count: int) -> int:
    """Return the total capacity of the classes that a vertex can join.

    Those classes, and the ones without capacity, take no part in the unit propagation.
    """
    joinable = 0
    for colour in range(count):
        joins = not occupied(load(c.classes, colour) & compatible)
        joinable += s.capacity[colour] if joins else 0
        s.remaining[colour] = s.capacity[colour]
        c.satisfied[colour] = SATISFIED if joins or not s.capacity[colour] else 0
    return joinable


@inline
def cover_by_conflict(c: Colouring, s: WeightSplit, blamed: int, missing: int) -> int:
    """Take an equal capacity, at most `missing`, from each class of a conflict, and return it."""
    share = missing
    for i in range(blamed):
        share = min(share, s.remaining[c.blamed[i]])
    for i in range(blamed):
        s.remaining[c.blamed[i]] -= share
        c.satisfied[c.blamed[i]] = 0 if s.remaining[c.blamed[i]] else SATISFIED
    return share


@inline
def finish_absorbing(c: Colouring, s: WeightSplit, v: int, count: int, weight: int) -> int:
    """Keep the reduced capacities, and put v into classes until they cover the given weight.

    Return the weight that is still uncovered, which is negative if the classes cover more.
    """
    compatible, uncovered = load(c.compatible, v), weight
    for colour in range(count):
        s.capacity[colour] = s.remaining[colour]
        if uncovered > 0 and not occupied(load(c.classes, colour) & compatible):
            store(c.classes, colour, load(c.classes, colour) | load(c.single, v))
            uncovered -= s.capacity[colour]
    return uncovered
