"""Turn a user's start solution into a valid one, although the graph may have changed since."""

from collections.abc import Callable

import numpy as np

from furones_cli._errors import InvalidSolutionError
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._bits import flags_of, members_of
from furones_cli.graph._problems import CLIQUE, VERTEX_COVER
from furones_cli.solvers.greedy._solution import greedy
from furones_cli.solvers.problem._transformed import TransformedProblem
from furones_cli.solvers.problem._verify import verify


def start_core(
    problem: TransformedProblem, start: Vertices, warn: Callable[[str], object]
) -> Vertices:
    """Return the free core vertices of a start solution, after dropping any that conflict.

    For a vertex cover, to drop a vertex from the core is to add it to the cover.
    """
    source, kind = problem.source, problem.problem
    flags = flags_of(start, source.vertices)
    core = members_of((flags ^ (kind == VERTEX_COVER))[problem.free])
    try:
        verify(source, kind, members_of(flags), problem.include, problem.exclude)
    except InvalidSolutionError as fault:
        conflicts = problem.graph.induced(core)
        conflicts = conflicts.complement() if kind == CLIQUE else conflicts
        core = np.sort(core[greedy(conflicts, conflicts.greedy_order())])
        changed = np.count_nonzero(flags != flags_of(problem.solution(core), source.vertices))
        warn(f"repaired the start solution by changing {changed:,} of the vertices ({fault})")
    return core
