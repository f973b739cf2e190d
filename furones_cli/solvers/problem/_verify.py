"""Check a solution against the input graph. This module shares no logic with any solver."""

from collections.abc import Hashable

import numpy as np

from furones_cli._errors import InvalidSolutionError
from furones_cli.graph._adjacency import Adjacency, count_neighbours
from furones_cli.graph._arrays import BitSet, Flags, Integers, Vertices
from furones_cli.graph._bits import (
    NO_VERTICES,
    bit,
    empty_set,
    flags_of,
    full_set,
    has,
    members_of,
    pack,
)
from furones_cli.graph._named import NamedGraph
from furones_cli.graph._problems import CLIQUE, INDEPENDENT_SET, VERTEX_COVER, Problem
from furones_cli.jit._jit import light_kernel

_FAULTS = {
    CLIQUE: "not a clique: {} and {} are not adjacent",
    INDEPENDENT_SET: "not an independent set: {} and {} are adjacent",
    VERTEX_COVER: "not a vertex cover: the edge between {} and {} is not covered",
}


def verify(
    source: NamedGraph,
    problem: Problem,
    solution: Vertices,
    include: Vertices = NO_VERTICES,
    exclude: Vertices = NO_VERTICES,
) -> None:
    """Raise an error that names a violation, unless these vertices solve the problem."""
    n = source.vertices
    cover = problem == VERTEX_COVER
    members = solution.astype(np.int32)
    core = full_set(n) if cover else empty_set(n)
    if not _is_valid(source.graph.adjacency, n, members, core, cover, problem == CLIQUE):
        pair = first_conflict(source, problem, _core(source, problem, solution))
        raise InvalidSolutionError(_FAULTS[problem].format(*pair))
    loops = source.loops if cover else NO_VERTICES
    if not (len(loops) or len(include) or len(exclude)):
        return
    chosen = flags_of(solution, n)
    for fault, wrong in (
        ("not a vertex cover: the loop at {} is not covered", loops[~chosen[loops]]),
        ("the solution lacks the included vertex {}", include[~chosen[include]]),
        ("the solution has the excluded vertex {}", exclude[chosen[exclude]]),
    ):
        if len(wrong):
            raise InvalidSolutionError(fault.format(*source.name(wrong[:1])))


@light_kernel
def _is_valid(
    adjacency: Adjacency, n: int, solution: Vertices, core: BitSet, cover: bool, clique: bool
) -> bool:
    """`core` starts as the set that an empty solution leaves, and each vertex changes it once."""
    for v in solution:
        if v < 0 or v >= n or has(core, v) != cover:
            return False
        core[v >> 6] ^= bit(v)
    for v in range(n):
        if has(core, v) and count_neighbours(adjacency, v, core) != clique * (len(solution) - 1):
            return False
    return True


def first_conflict(source: NamedGraph, problem: Problem, flags: Flags) -> list[Hashable]:
    """Return the labels of two flagged vertices that are incompatible, or an empty list."""
    members = members_of(flags)
    faulty = members[conflicts(source, problem, flags, members) > 0]
    if not len(faulty):
        return []
    near = source.graph.neighbour_lists(faulty[:1], pack(flags)).targets
    other = np.setdiff1d(members, [faulty[0], *near])[0] if problem == CLIQUE else near[0]
    return source.name(np.array([faulty[0], other]))


def improving_vertices(source: NamedGraph, problem: Problem, solution: Vertices) -> Vertices:
    """Return the vertices that could each join a valid solution, or leave it if it is a cover."""
    flags = _core(source, problem, solution)
    others = members_of(~flags)
    if problem == VERTEX_COVER:
        others = others[~np.isin(others, source.loops)]
    return others[conflicts(source, problem, flags, others) == 0]


def _core(source: NamedGraph, problem: Problem, solution: Vertices) -> Flags:
    """Return flags of the vertices that must be pairwise compatible."""
    if len(solution) and not 0 <= solution.min() <= solution.max() < source.vertices:
        raise InvalidSolutionError("the solution names a vertex that is not in the graph")
    flags = flags_of(solution, source.vertices)
    if np.count_nonzero(flags) != len(solution):
        twice = np.flatnonzero(np.bincount(solution) > 1)[:1]
        raise InvalidSolutionError(f"the solution lists vertex {source.name(twice)[0]} twice")
    return ~flags if problem == VERTEX_COVER else flags


def conflicts(source: NamedGraph, problem: Problem, flags: Flags, asked: Vertices) -> Integers:
    """Count, for each vertex of `asked`, the other flagged vertices that it conflicts with."""
    inside = source.graph.degrees_within(asked, pack(flags))
    return np.count_nonzero(flags) - flags[asked] - inside if problem == CLIQUE else inside
