"""Count and list the heaviest cliques of a graph that is too large to complement."""

from collections.abc import Iterator

import numpy as np

from furones_cli.graph._arrays import Vertices, Weights
from furones_cli.graph._bits import NO_VERTICES, members_of
from furones_cli.graph._weights import exact_sum
from furones_cli.solvers.core._graph import WeightedGraph
from furones_cli.solvers.core._run import Run, UnfinishedError
from furones_cli.solvers.counting._component import Tally, heaviest, sets_reaching
from furones_cli.solvers.presolve._degeneracy import later_neighbours
from furones_cli.solvers.presolve._screening import neighbourhood, new_screen, screen_all


class SparseCliques:
    """Each clique is found once, among the later neighbours of its earliest vertex.

    If the graph's weights are rounded down from `exact` ones, `known` need not be optimal.
    """

    def __init__(
        self, graph: WeightedGraph, known: Vertices, run: Run, exact: Weights | None
    ) -> None:
        self._graph, self._known, self._run = graph, known, run
        self._exact = graph.weights if exact is None else exact
        # No clique has more vertices than this, and each lost less than 1 by rounding.
        self._least = graph.weigh(known) - (0 if exact is None else 1 + int(graph.degrees.max()))

    def _candidates(self) -> Iterator[Vertices]:
        run, found = self._run, list[Vertices]()
        later, order = run.complete(later_neighbours(self._graph))
        screen = new_screen(self._graph, later)
        run.complete(screen_all(screen, order, self._least - 1, lambda _: None))
        if self._least <= 0:
            yield NO_VERTICES
        for v in np.flatnonzero(screen.bounds >= self._least).tolist():
            members, graph = neighbourhood(screen, v)
            # A neighbour that fits with all others is in every optimum here, unless it weighs 0.
            sure = (graph.degrees == 0) & (graph.weights > 0)
            clique = np.append(members[sure], v)
            rest = members_of(~sure)
            least = self._least - self._graph.weigh(clique)
            for _ in sets_reaching(graph.induced(rest), least, run, found.append):
                if run.over():
                    raise UnfinishedError
                if found:
                    yield np.append(members[rest[found.pop()]], clique)

    def count(self) -> tuple[int, Vertices]:
        """The number of optima, and one of them, which becomes the known clique."""
        _, count, self._known = heaviest(self._candidates(), self._exact, Tally(-1, 0, self._known))
        return count, self._known

    def solutions(self) -> Iterator[Vertices]:
        """The known clique must be optimal."""
        weight = exact_sum(self._exact[self._known])
        return (each for each in self._candidates() if exact_sum(self._exact[each]) == weight)
