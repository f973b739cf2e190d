"""All optimal solutions of a transformed problem, also where its weights had to be rounded.

Rounding can hide which of two nearly equal solutions is the heavier. So the problem is solved again
with weights that favour every departure from the known solution by more than rounding can hide. The
vertices at which a better solution departs are *uncertain*, and this repeats until no more are
found. All true optima then agree outside the uncertain vertices. Those usually fall into small
components, in which the solutions are compared in exact arithmetic.
"""

from collections.abc import Hashable, Iterator
from itertools import islice

import numpy as np

from furones_cli._errors import InvalidSolutionError
from furones_cli._forks import cached_property
from furones_cli.graph._arrays import Flags, Vertices, Weights
from furones_cli.graph._bits import NO_VERTICES, flags_of, members_of, pack
from furones_cli.solvers._prepared import PreparedSolver
from furones_cli.solvers.core._run import Evidence, Run, UnfinishedError
from furones_cli.solvers.counting._independent_sets import IndependentSets
from furones_cli.solvers.counting._sparse_cliques import SparseCliques
from furones_cli.solvers.problem._transformed import TransformedProblem


class AllOptima:
    """`core` is optimal for the rounded weights. Methods raise `UnfinishedError` at a limit."""

    def __init__(
        self, problem: TransformedProblem, solver: PreparedSolver, run: Run, core: Vertices
    ) -> None:
        self._problem, self._solver, self.run, self.core = problem, solver, run, core
        self.bound = problem.scale.at_most(problem.graph.weigh(core))
        self._fixed = NO_VERTICES
        self._region: Vertices = np.arange(problem.graph.vertices)
        self._count: int | None = None
        self.evidence: Evidence | None = None  # That of the first solve after the rounded one.

    def settle(self) -> None:
        """Make `core` optimal for the true weights, and lower `bound` to its weight.

        First the weights of its own vertices are rounded down and all others up. If it is still the
        best, as it is unless there are ties, it is optimal for the true weights.
        """
        scale = self._problem.scale
        chosen = flags_of(self.core, self._problem.graph.vertices)
        margin, _ = self._solve_again(scale.weights + (scale.inexact & ~chosen))
        self.bound = min(self.bound, scale.beyond(chosen, margin))
        if margin:
            self.count()
            self.bound = self._problem.units(self.core)

    def _solve_again(self, weights: Weights) -> tuple[int, Vertices]:
        """By how much the best solution under these weights beats `core`, and that solution."""
        again = self.run.sequel(cutoff=int(weights[self.core].sum()))
        output = self._solver.solve(again, weights=weights)
        self.run.steps = again.steps
        if again.reason() != "optimal" or output.bound is None:
            raise UnfinishedError
        self.evidence = self.evidence or output.evidence
        margin = max(0, output.bound - again.goal.cutoff)
        return margin, output.members if margin else self.core

    def _uncertain(self) -> Flags:
        """The flags of vertices outside which every true optimum agrees with `core`."""
        weights, n = self._problem.scale.weights, self._problem.graph.vertices
        chosen, uncertain = flags_of(self.core, n), weights <= n + 1  # So no weight falls below 1.
        while True:
            # Rounding hides less than 1 for each uncertain vertex, and 1 for the departure itself.
            reward = (np.count_nonzero(uncertain) + 1) * np.where(chosen, -1, 1) * ~uncertain
            departures = flags_of(self._solve_again(weights + reward)[1], n) != chosen
            if not (departures & ~uncertain).any():
                return uncertain
            uncertain |= departures

    @cached_property
    def _counter(self) -> IndependentSets | SparseCliques:
        scale, graph = self._problem.scale, self._solver.graph
        uncertain = self._uncertain() if scale.lost and not self._solver.sparse_clique else None
        self.run = run = self.run.sequel(threads=1)
        if self._solver.sparse_clique:
            return SparseCliques(graph, self.core, run, scale.exact if scale.lost else None)
        if uncertain is None:
            return IndependentSets(graph, self.core, run, None)
        chosen = flags_of(self.core, graph.vertices)
        self._fixed, members = members_of(chosen & ~uncertain), members_of(uncertain)
        self._region = members[graph.degrees_within(members, pack(chosen & ~uncertain)) == 0]
        region = run.complete(graph.subgraph(self._region))
        known = members_of(chosen[self._region])
        return IndependentSets(region, known, run, scale.exact[self._region])

    def _lifted(self, members: Vertices) -> Vertices:
        return np.concatenate([self._fixed, self._region[members]])

    def count(self) -> int:
        """The number of optima. Counting also finds a true optimum, if `core` was none."""
        if self._count is None:
            self._count, example = self._counter.count()
            self.core = max(self.core, self._lifted(example), key=self._problem.units)
        return self._count

    def solutions(self) -> Iterator[list[Hashable]]:
        """Each optimal solution, verified and in the input's labels."""
        problem = self._problem
        best = self._problem.units(self.core)
        for core in map(self._lifted, self._counter.solutions()):
            members = problem.verified(core)
            if problem.units(core) != best:
                raise InvalidSolutionError("a listed solution is not as good as the optimum")
            yield problem.source.name(members)
            if self.run.limit_reached():
                raise UnfinishedError

    def list_into(self, listed: list[list[Hashable]], most: int) -> bool:
        """Append at most so many optima, and return whether those are all. A limit keeps them."""
        solutions = self.solutions()
        for solution in islice(solutions, most):
            listed.append(solution)
        return next(solutions, None) is None
