"""Count and list optimal solutions from the record of how each dynamic programming state arose."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from furones_cli.graph._arrays import Flags, Vertices
from furones_cli.graph._slices import Slices
from furones_cli.solvers.dynamic_programming._tables import Moves

NOTHING = -1
"""This replaces a step number for a table that no step made: that of the empty region or of a
single vertex."""
_MOVES_PER_SLICE = 10_000
"""Counting pauses after this many moves, which take a few milliseconds in Python."""


class TableProduct(NamedTuple):
    left: int  # The step that made the left table.
    right: int  # The step that made the right table.
    width: int  # The number of states in the right table.
    vertex: int  # The vertex that this step decides, if `right` is NOTHING.
    moves: Moves


class Optima:
    """The heaviest solutions that lead to the one state of the last step, numbered from 0."""

    def __init__(self, steps: list[TableProduct]) -> None:
        self._steps = steps
        self._moves: dict[int, dict[int, list[tuple[int, int]]]] = {}
        self._counts: dict[int, dict[int, int]] = {NOTHING: {0: 1, 1: 1}}
        self.weight = 0

    @classmethod
    def of(cls, steps: list[TableProduct], weights: Sequence[int]) -> Slices["Optima"]:
        """Keep the best moves that lead to the end, and count the ways to reach each state.

        The moves are compared by these `weights`, which may be finer than those of the tables.
        """
        optima = cls(steps)
        wanted = {len(steps) - 1: np.zeros(1, int)}
        useful: dict[int, Flags] = {}
        for number in reversed(range(len(steps))):
            step = steps[number]
            kept = np.isin(step.moves.states, wanted.pop(number))
            wanted[step.left], wanted[step.right] = sides = divmod(
                step.moves.pairs[kept], step.width
            )
            useful[number] = np.column_stack([step.moves.states[kept], *sides])
            yield 3e4 + 20 * len(kept)
        best: dict[int, dict[int, int]] = {}
        for number, step in enumerate(steps):
            alone = {0: 0, 1: weights[step.vertex]}
            left, right = best.pop(step.left, alone), best.pop(step.right, alone)
            left_counts, right_counts = optima._counts[step.left], optima._counts[step.right]
            own = best[number] = {}
            moves = optima._moves[number] = {}
            counts = optima._counts[number] = {}
            for start in range(0, len(useful[number]), _MOVES_PER_SLICE):
                batch = useful[number][start : start + _MOVES_PER_SLICE].tolist()
                for state, i, j in batch:
                    if (weight := left[i] + right[j]) > own.get(state, -1):
                        own[state], moves[state], counts[state] = weight, [], 0
                    if weight == own[state]:
                        moves[state].append((i, j))
                        counts[state] += left_counts[i] * right_counts[j]
                yield 5e3 + 500 * len(batch)
        optima.weight = best[len(steps) - 1][0]
        return optima

    @property
    def count(self) -> int:
        return self._counts[len(self._steps) - 1][0]

    def solution(self, rank: int) -> Vertices:
        """Return the vertices of the optimal solution with this number."""
        members, pending = [], [(len(self._steps) - 1, 0, rank)]
        while pending:
            number, state, rank = pending.pop()
            if number == NOTHING:
                continue
            step = self._steps[number]
            left, right = self._counts[step.left], self._counts[step.right]
            for i, j in self._moves[number][state]:
                if rank < left[i] * right[j]:
                    break
                rank -= left[i] * right[j]
            pending += [(step.left, i, rank // right[j]), (step.right, j, rank % right[j])]
            if step.right == NOTHING and j:
                members.append(step.vertex)
        return np.array(members, np.int32)
