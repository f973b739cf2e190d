"""Translate a run's problem into the one that a program solves, and its answers back."""

import math
from dataclasses import replace

import numpy as np

from furones_cli.bench.programs._program import Program
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._bits import flags_of, members_of
from furones_cli.graph._graph import Graph
from furones_cli.graph._named import NamedGraph
from furones_cli.graph._problems import CLIQUE, VERTEX_COVER, Problem
from furones_cli.graph._weights import ExactWeights, Number, exact_sum


class Translation:
    """The graph that a program is `given`, and the conversions between its problem and the run's.
    Values are converted through `set_weight`, the weight of the clique or independent set, or of
    the vertices that a cover leaves out.

    A vertex whose loop must be covered is given with no edges, and joins the cover afterwards.
    """

    def __init__(self, source: NamedGraph, problem: Problem, program: Program) -> None:
        graph, n = source.graph, source.vertices
        self._cover, self._gives_cover = problem == VERTEX_COVER, program.problem == VERTEX_COVER
        self._loops = source.loops if self._cover else source.loops[:0]
        self._weights = source.weights or ExactWeights(np.ones(n, np.int64))
        self._total = exact_sum(self._weights.units)
        self._loop_weight = exact_sum(np.maximum(self._weights.units[self._loops], 0))
        if len(self._loops):
            looped, (tails, heads) = flags_of(self._loops, n), graph.edge_list()
            kept = ~(looped[tails] | looped[heads])
            graph = Graph.from_edges(n, tails[kept], heads[kept])
        if (problem == CLIQUE) != (program.problem == CLIQUE):
            graph = graph.complement()
        first = program.first_vertex or 0
        given = NamedGraph(graph, range(first, first + n))
        self.given = replace(given, weights=self._weights) if program.weights else given

    def members(self, answer: Vertices) -> Vertices:
        """Return the solution of the run's problem that corresponds to the program's answer."""
        flags = flags_of(answer, self.given.vertices)
        flags = flags if self._cover == self._gives_cover else ~flags
        flags[self._loops] = True
        return members_of(flags)

    def value(self, reported: Number) -> Number:
        """Convert a value that the program reported into a value of the run's problem."""
        units = round(self._weights.to_units(reported))
        set_weight = (self._total - units if self._gives_cover else units) - self._loop_weight
        return self._weights.from_units(self._total - set_weight if self._cover else set_weight)

    def target(self, target: Number | None, as_cover: bool) -> Number:
        """Convert the run's target for the program, to the weight of a cover if `as_cover`.

        If the run has no target, return one that only a trivial graph reaches. Without weights,
        that is the number of vertices, or 0 for a cover.
        """
        set_weight = exact_sum(np.maximum(self._weights.units, 0))
        if target is not None:
            units = self._weights.to_units(target)
            set_weight = (
                math.ceil(self._total - units if self._cover else units) + self._loop_weight
            )
        return self._weights.from_units(self._total - set_weight if as_cover else set_weight)
