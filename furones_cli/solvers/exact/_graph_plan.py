"""Cut a graph's search into one task for each vertex, in the order that promises the least work."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from furones_cli.graph._bits import Array, flags_of, ints, unpack
from furones_cli.graph._graph import Graph
from furones_cli.solvers._bounds import clique_cover
from furones_cli.solvers._run import Run
from furones_cli.solvers.exact._ordering import by_cliques, by_degeneracy
from furones_cli.solvers.exact._tree import MOST_VERTICES, NARROWEST, Task, Tree
from furones_cli.solvers.reduce._parts import Part

_PROBES = 64
_ENDLESS = 1 << 60


class GraphPlan:
    """Task i takes the i-th vertex, and may add only earlier ones."""

    def __init__(self, part: Part, run: Run) -> None:
        self._part, self._run = part, run
        self._graph = graph = Graph(part.graph.rows())
        self._order = by_degeneracy(graph, np.arange(graph.vertices, dtype=np.int32))
        self._reorder = True

    def reconsider(self, tree: Tree) -> None:
        """Bound the graph by large cliques, and order it by them if that promises fewer nodes."""
        graph = self._graph
        if graph.vertices > 2048 or graph.edges > 0.15 * graph.vertices**2:
            return  # Too slow, or so dense that the cliques are no better than greedy ones.
        if cliques := by_cliques(graph, self._order, self._run):
            self._part.limit(len(cliques))
        if cliques and not self._part.solved:
            former, nodes = self._order, self._estimate(tree)
            self._order, self._reorder = np.concatenate(cliques), False
            if self._estimate(tree) >= nodes:
                self._order, self._reorder = former, True

    def _estimate(self, tree: Tree) -> float:
        """The nodes in all tasks, from random descents (Knuth, 1975)."""
        generator, total = np.random.default_rng(self._run.options.seed), 0.0
        root = Task(ints(0), self._order)
        for i in np.linspace(len(self._order) // 2, len(self._order) - 1, _PROBES, dtype=int):
            self.start(tree, self._branch(root, i), hard=True)
            level = 1.0
            while level and not self._run.over():
                total += level
                if tree.advance(self._part.to_beat, 1, _ENDLESS)[2] is not None:
                    break
                level *= tree.sample_branch(generator)
        return total

    def tasks(self, trial: bool) -> Iterator[tuple[int, Task]]:
        """Each with the place of the first vertex that it stands for.

        A trial takes the first vertices as one task, since setting up each would cost more.
        """
        root = Task(ints(0), self._order)
        merged = min(NARROWEST, len(self._order)) if trial else 0
        if merged:
            yield 0, Task(ints(0), self._order[:merged])
        for number in range(merged, len(self._order)):
            pending = [iter([self._branch(root, number)])]
            while pending and not self._run.over():
                task = next(pending[-1], None)
                if task is None:
                    pending.pop()
                elif len(task.candidates) > MOST_VERTICES:
                    pending.append(map(partial(self._branch, task), range(len(task.candidates))))
                elif len(task.chosen) + len(task.candidates) > self._part.to_beat:
                    yield number, task

    def _branch(self, task: Task, i: int) -> Task:
        v, earlier = task.candidates[i], task.candidates[:i]
        conflicts = unpack(self._graph.adjacency[v], self._graph.vertices)
        return Task(np.append(task.chosen, v), earlier[~conflicts[earlier]])

    @staticmethod
    def new_tree() -> Tree:
        return Tree()

    def start(self, tree: Tree, task: Task, hard: bool) -> None:
        """Ordering a task for itself saves about a fifth of its time, which pays if it is hard."""
        if self._reorder and hard:
            task = Task(task.chosen, by_degeneracy(self._graph, task.candidates))
        tree.start(self._graph.adjacency, task)

    def flags(self, solution: Array) -> Array:
        return flags_of(solution, self._graph.vertices)

    def bound(self, unfinished: int) -> int:
        """Before that task, no solution beats the incumbent; each later clique adds at most one."""
        rest = flags_of(self._order[unfinished:], self._graph.vertices)
        return self._part.to_beat + int(clique_cover(self._graph, rest).sum())
