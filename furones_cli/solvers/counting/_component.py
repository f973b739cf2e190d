"""Find all heaviest independent sets of one connected graph.

Two methods compete. Branch and bound meets the sets one at a time, which suits dense graphs.
Dynamic programming counts any number of them at once, if the graph is narrow.

The exact weights may be too large for the kernels. The methods then work on weights that are
rounded down, keep every set that the rounding could have put behind, and compare those exactly.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from furones_cli.graph._arrays import Vertices, Weights
from furones_cli.graph._slices import Slices
from furones_cli.graph._weights import exact_sum
from furones_cli.solvers.branch_and_bound._graph_plan import GraphPlan
from furones_cli.solvers.branch_and_bound._ordering import by_degeneracy
from furones_cli.solvers.branch_and_bound._tree import MOST_VERTICES, SLICE
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._method import Method
from furones_cli.solvers.core._run import Run, UnfinishedError
from furones_cli.solvers.core._scheduler import Scheduler
from furones_cli.solvers.core._subproblem import Subproblem
from furones_cli.solvers.dynamic_programming._history import Optima
from furones_cli.solvers.dynamic_programming._program import DynamicProgram
from furones_cli.solvers.parallel._branch_and_bound import BranchAndBound
from furones_cli.solvers.problem._scale import rounded_down

_SOLUTION_WORK = 2e4
"""The estimated nanoseconds for passing one solution through Python."""


class Tally(NamedTuple):
    """The exact weight of the heaviest sets, their number, and one of them."""

    weight: int
    count: int  # type: ignore[assignment]
    example: Vertices


def heaviest(sets: Iterator[Vertices], exact: Weights, tally: Tally) -> Tally:
    """Add more sets to a tally."""
    for members in sets:
        if (weight := exact_sum(exact[members])) >= tally.weight:
            tally = Tally(weight, 1 + tally.count * (weight == tally.weight), members)
    return tally


def sets_reaching(
    graph: WeightedGraph, least: int, run: Run, found: Callable[[Vertices], object]
) -> Slices[None]:
    """Pass every independent set that weighs at least so much to `found`."""
    subproblem = Subproblem(graph)
    subproblem.weight = least - 1
    plan = GraphPlan(subproblem, run, order=(yield from by_degeneracy(graph)))
    tree = plan.new_explorer()
    for _, task in plan.tasks(trial=True):
        tree.start(task)
        while tree.depth >= 0:
            nodes, work, members = tree.advance(least - 1, run.allowance(), SLICE)
            run.spend(nodes, BranchAndBound.name)
            if members is not None:
                found(np.sort(members).astype(np.int32))
            yield work + _SOLUTION_WORK
    if run.over():  # The plan may have stopped short.
        raise UnfinishedError


class Component(Subproblem):
    """`known` is a set whose exact weight is the optimum, or at least is a lower bound on it."""

    def __init__(self, graph: WeightedGraph, exact: Weights, known: Vertices, run: Run) -> None:
        weights, step = rounded_down(exact)
        super().__init__(WeightedGraph(graph, weights))
        self.exact, self.known = exact, known
        self.slack = 1 if step == 1 else 1 + graph.vertices  # Each vertex lost less than 1.
        self.weight = self.graph.weigh(known) - self.slack  # So no solution ever solves it.
        self.found: list[Vertices] = []
        self.exhausted = False
        self.optima: Optima | None = None
        self._scheduler = Scheduler(self, run, {_Enumeration: 1, _Counting: 2})

    def _candidates(self) -> Iterator[Vertices]:
        """The sets that the enumeration finds, until it or the dynamic programme is finished."""
        while not (self.exhausted or self.optima):
            self._scheduler.advance(until=lambda: bool(self.found or self.exhausted or self.optima))
            if not (self.found or self.exhausted or self.optima):
                raise UnfinishedError
            batch, self.found = self.found, []
            yield from batch

    def tally(self) -> Tally:
        tally = heaviest(self._candidates(), self.exact, Tally(-1, 0, self.known))
        optima = self.optima
        return Tally(optima.weight, optima.count, optima.solution(0)) if optima else tally

    def other_optima(self) -> Iterator[Vertices]:
        """Each optimum but `known`, which must be one."""
        weight = exact_sum(self.exact[self.known])
        given = {self.known.tobytes()}

        def all_optima() -> Iterator[Vertices]:
            yield from (
                each for each in self._candidates() if exact_sum(self.exact[each]) == weight
            )
            if optima := self.optima:
                yield from (np.sort(optima.solution(rank)) for rank in range(optima.count))

        for members in all_optima():
            if members.tobytes() not in given:
                given.add(members.tobytes())
                yield members


class _Enumeration(Method):
    name = BranchAndBound.name
    subproblem: Component

    def applies(self) -> bool:
        return self.graph.dense or self.graph.vertices <= MOST_VERTICES

    def prospect(self) -> float:
        return self.forecast_prospect(None)

    def slices(self) -> Slices[None]:
        component = self.subproblem
        least = component.weight + 1
        yield from sets_reaching(
            self.graph, least, self.run, lambda each: component.found.append(each)
        )
        component.exhausted = True


class _Counting(DynamicProgram):
    subproblem: Component

    def slices(self) -> Slices[None]:
        self.slack = self.subproblem.slack
        if (yield from self.optimise()) and self.history:
            self.subproblem.optima = yield from Optima.of(
                self.history, self.subproblem.exact.tolist()
            )
