"""Write the inequality by which a node of the search tree absorbs some of its candidates.

The classes are those of the solver's own colouring. Each gives the inequality of a clique. Each
conflict that unit propagation finds gives the inequality that a vertex and the classes involved
cannot all contribute. Capacity that a conflict uses is not used again, as in the solver's weighted
search. Without weights the solver does use a class again, by relaxation variables. No short proof
of that is known here, so the tree of the proof is somewhat larger than the solver's.
"""

from typing import NamedTuple

from furones_cli.graph._arrays import Integers, Variables, Vertices
from furones_cli.graph._blocks import Block, first, load, nothing, occupied, store
from furones_cli.jit._jit import inline
from furones_cli.solvers.branch_and_bound._colouring import (
    Colouring,
    fill_colours,
    refute,
    renumber,
)
from furones_cli.solvers.branch_and_bound._weighted_colouring import (
    WeightSplit,
    begin_absorbing,
    cover_by_conflict,
    fill_classes,
    finish_absorbing,
)
from furones_cli.solvers.certificate._text import (
    END,
    PLUS,
    TIMES,
    ProofBuffer,
    add_constraint,
    add_multiple,
    divide,
    put,
    put_literal,
    put_number,
)

_FAILURES = 8
"""After this many left-over vertices could not be absorbed, the others are not tried."""
_LARGEST_FACTOR = 1 << 48
"""A conflict whose proof needs larger factors than this is not used, so that none overflows."""


class Names(NamedTuple):
    """How the proof refers to the candidates of a search, and some scratch space."""

    variable: Variables
    conflict: Integers  # The number of the constraint of each edge, or 0 where there is none.
    members: Vertices
    assumed: Integers  # The vertices that propagation assumed, after the one that it refutes.
    factors: Integers  # For each of those, how often the proof has used that it is not chosen.
    unit: bool


@inline
def absorb_all(
    c: Colouring, s: WeightSplit, names: Names, t: ProofBuffer, candidates: Block, budget: int
) -> Block:
    """Add to the last operand that the absorbed weight is within the budget. Return the others."""
    rest, count = _classes(c, s, names, candidates, budget)
    branches, failures = nothing(c.classes), 0
    while occupied(rest) and failures < _FAILURES:
        v, end = first(rest), t.counters[END]
        rest ^= load(c.single, v)
        if not _absorb(c, s, names, t, v, count):
            branches |= load(c.single, v)
            failures, t.counters[END] = failures + 1, end
    for colour in range(count):
        c.satisfied[colour] = 0
        _add_class(c, names, t, colour, s.capacity[colour])
    return branches | rest


@inline
def _classes(
    c: Colouring, s: WeightSplit, names: Names, candidates: Block, budget: int
) -> tuple[Block, int]:
    """Fill the classes, and return the vertices that are left over and the number of classes."""
    if not names.unit:
        rest, count = fill_classes(c, s, candidates, budget)
        for colour in range(count):
            store(c.classes, colour, load(c.classes, colour) & ~rest)
        return rest, count
    rest, count = fill_colours(c, candidates, budget), 0
    if budget > 1 and occupied(rest):
        rest = renumber(c, rest, budget)
    uncounted = candidates ^ rest
    while occupied(uncounted):
        uncounted ^= load(c.classes, count)
        s.capacity[count], count = 1, count + 1
    return rest, count


@inline
def _absorb(c: Colouring, s: WeightSplit, names: Names, t: ProofBuffer, v: int, count: int) -> bool:
    """Cover v's weight by conflicts and by the classes that it can join, or change no class."""
    compatible, uncovered = load(c.compatible, v), s.weight[v]
    missing = uncovered - begin_absorbing(c, s, compatible, count)
    while missing > 0:
        blamed = refute(c, compatible, count)
        if not (blamed and _write_conflict(c, names, t, v, blamed)):
            return False
        share = cover_by_conflict(c, s, blamed, missing)
        add_multiple(t, share)
        missing, uncovered = missing - share, uncovered - share
    uncovered = finish_absorbing(c, s, v, count, uncovered)
    if uncovered:  # The classes cover more than the weight.
        put_literal(t, names.variable[v], True)
        add_multiple(t, -uncovered)
    return True


@inline
def _list_class(c: Colouring, names: Names, colour: int) -> int:
    members, size = load(c.classes, colour), 0
    while occupied(members):
        names.members[size] = first(members)
        members ^= load(c.single, names.members[size])
        size += 1
    return size


@inline
def _add_class(c: Colouring, names: Names, t: ProofBuffer, colour: int, factor: int) -> None:
    """Add a multiple of the fact that a solution has at most one member of a class."""
    size = _list_class(c, names, colour) if factor else 0
    members = names.members
    if size == 1:
        put_literal(t, names.variable[members[0]], False)
    for j in range(1, size):
        if j > 2:
            put_number(t, j - 1)
            put(t, TIMES)
        put_number(t, names.conflict[members[j], members[0]])
        for i in range(1, j):
            add_constraint(t, names.conflict[members[j], members[i]])
        if j > 1:
            put(t, PLUS)
            divide(t, j)
    if size:
        add_multiple(t, factor)


@inline
def _ruled_out_by(names: Names, z: int, assumptions: int) -> int:
    """Return the place of the first assumed vertex that conflicts with z, or -1."""
    for place in range(assumptions):
        if names.conflict[z, names.assumed[place]]:
            return place
    return -1


@inline
def _write_conflict(c: Colouring, names: Names, t: ProofBuffer, v: int, blamed: int) -> bool:
    """Write, as a new operand, that v and the blamed classes give at most one vertex per class.

    Go back from the class that became empty, and add the edge by which each member was ruled out.
    Take a class's edges as often as its assumed vertex was used before. Then all its members have
    one coefficient, which the clique's inequality raises to a common one that can be divided out.
    """
    assumed, factors = names.assumed, names.factors
    assumed[0], factors[0], largest = v, 1, 1
    for place in range(1, blamed + 1):
        factors[place] = place == blamed
        for i in range(_list_class(c, names, c.blamed[blamed - place])):
            if _ruled_out_by(names, names.members[i], place) < 0:
                assumed[place] = names.members[i]
    put_literal(t, names.variable[v], False)
    for place in range(blamed, 0, -1):
        for i in range(_list_class(c, names, c.blamed[blamed - place])):
            by = _ruled_out_by(names, names.members[i], place)
            if by >= 0 and factors[place]:
                put_number(t, names.conflict[names.members[i], assumed[by]])
                add_multiple(t, factors[place])
                factors[by] += factors[place]
                largest = max(largest, factors[by])
        if largest > _LARGEST_FACTOR:
            return False
    for place in range(1, blamed + 1):
        _add_class(c, names, t, c.blamed[blamed - place], largest - factors[place])
    divide(t, largest)
    return True
