"""Count and list all heaviest independent sets, component by component.

Most reductions keep only one optimum, so they are not used. The reduction by the LP over the edges
is safe, since it fixes only the vertices that are the same in all optima of the LP, and therefore
in all heaviest independent sets.

References:
    P. L. Hammer, P. Hansen and B. Simeone, "Vertices belonging to all or to no maximum stable sets
    of a graph", SIAM Journal on Algebraic and Discrete Methods 3 (1982), 511-522.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

from furones_cli.graph._arrays import Vertices, Weights
from furones_cli.graph._bits import flags_of, members_of
from furones_cli.graph._components import components_in_slices
from furones_cli.graph._graph import offsets_of
from furones_cli.graph._weights import exact_sum
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._run import Run, UnfinishedError
from furones_cli.solvers.counting._component import Component, Tally
from furones_cli.solvers.presolve._reduction import Reduction

_SMALL = 16
"""Components of up to this many vertices tend to repeat, so their results are remembered."""


class IndependentSets:
    """If `exact` weights are given they replace the graph's, and `known` need not be optimal."""

    def __init__(
        self, graph: WeightedGraph, known: Vertices, run: Run, exact: Weights | None
    ) -> None:
        self._run = run
        self._reduction = Reduction(graph)
        before = graph.vertices + 1
        while exact is None and 0 < self._reduction.graph.vertices < before:
            before = self._reduction.graph.vertices
            run.complete(self._reduction.apply_relaxation())
        self._exact = self._reduction.graph.weights if exact is None else exact
        self._known = flags_of(known, graph.vertices)[self._reduction.origin]
        parts = run.complete(components_in_slices(self._reduction.graph))
        self._members = parts.members
        self._offsets = offsets_of(parts.sizes).tolist()

    def _parts(self) -> Iterator[Vertices]:
        for start, end in pairwise(self._offsets):
            if self._run.over():
                raise UnfinishedError
            yield self._members[start:end]

    def _component(self, members: Vertices, graph: WeightedGraph) -> Component:
        return Component(graph, self._exact[members], members_of(self._known[members]), self._run)

    def count(self) -> tuple[int, Vertices]:
        """The number of optima, and one of them. That also becomes the known solution."""
        counts = []
        chosen = self._known
        seen = dict[object, Tally]()
        for members in self._parts():
            graph = self._run.complete(self._reduction.graph.subgraph(members))
            small = len(members) <= _SMALL
            key = (graph.rows().tobytes(), *self._exact[members].tolist()) if small else None
            if key is None or key not in seen:
                seen[key] = self._component(members, graph).tally()
            counts.append(seen[key].count)
            if exact_sum(self._exact[members[chosen[members]]]) < seen[key].weight:
                chosen[members] = flags_of(seen[key].example, len(members))
        while len(counts) > 1:  # Multiplying in pairs keeps the product of many counts quick.
            counts = [math.prod(counts[i : i + 2]) for i in range(0, len(counts), 2)]
        return math.prod(counts), members_of(self._reduction.lift(chosen))

    def solutions(self) -> Iterator[Vertices]:
        """The known one first, which must be optimal. Then the components count up like digits."""
        chosen = self._known.copy()
        sources: dict[int, Iterator[Vertices]] = {}
        seen: dict[int, list[Vertices]] = {}
        places: dict[int, int] = {}
        while True:
            yield members_of(self._reduction.lift(chosen))
            for number, members in enumerate(self._parts()):
                if number not in sources:
                    graph = self._run.complete(self._reduction.graph.subgraph(members))
                    component = self._component(members, graph)
                    seen[number], sources[number] = [component.known], component.other_optima()
                place = places.get(number, 0) + 1
                if (
                    place == len(seen[number])
                    and (found := next(sources[number], None)) is not None
                ):
                    seen[number].append(found)
                places[number] = place = place % len(seen[number])
                chosen[members] = flags_of(seen[number][place], len(members))
                if place:
                    break
            else:
                return
