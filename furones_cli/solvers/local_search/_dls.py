"""Dynamic local search, which is guided by vertex penalties. It follows DLS-MC.

A round grows a solution, always by a vertex with the lowest penalty, and swaps vertices until it is
stuck. Then the solution's vertices are penalised. The next round starts from the vertex that
entered last, or from a random vertex if there was no swap. This spreads the search evenly over the
vertices, and finds solutions among those that a greedy rule avoids. All penalties fall by one
whenever too many vertices have one, so the paper's penalty delay does not need to be set.

References:
    W. Pullan and H. H. Hoos, "Dynamic local search for the maximum clique problem", Journal of
    Artificial Intelligence Research 25 (2006), 159-185.
"""

import math
from typing import NamedTuple

import numpy as np

from furones_cli.graph._arrays import BlockArray, Integers
from furones_cli.graph._blocks import load, new_blocks, nothing, occupied, size_of, store
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import inline, kernel
from furones_cli.solvers.core._random import below
from furones_cli.solvers.local_search._method import LocalSearch, is_sparse
from furones_cli.solvers.local_search._state import (
    RECORD,
    SIZE,
    WORDS,
    SearchState,
    chosen_neighbour,
    clear,
    fits_bit_rows,
    move,
    move_work,
    note_record,
    pick,
    solution_flags,
    state_at_incumbent,
)

_PLANES = 4
"""Each penalty is stored in this many bit planes, so it is at most 15."""
_PENALISED_SHARE = 0.8
"""All penalties fall by one when more than this share of the vertices have one."""
_LAST, _SWAPS = range(2)
"""Slots of `counters`: the vertex that entered last, and the number of swaps in this round."""


class Penalties(NamedTuple):
    planes: BlockArray  # Block b of bit k of the penalties is at b * _PLANES + k.
    counters: Integers
    most_penalised: int


class DynamicLocalSearch(LocalSearch):
    """This search ignores weights, since a large, well-hidden set is often the heaviest too."""

    name = "dls"

    def applies(self) -> bool:
        graph = self.graph
        return fits_bit_rows(graph) and (graph.unit or not is_sparse(graph))

    def prospect(self) -> float:
        """With weights it is expected to lag, so its prospect fades without progress instead."""
        return super().prospect() * (1 if self.graph.unit or self.run.proving else self.freshness())

    def slices(self) -> Slices[None]:
        self.state = state = state_at_incumbent(self.subproblem, self.rng)
        planes = new_blocks(len(state.solution) * _PLANES, WORDS)
        counters = np.zeros(16, np.int64)
        self._penalties = Penalties(planes, counters, int(_PENALISED_SHARE * state.vertex_count))
        yield from self.search(move_work(state))

    def move(self, most: int) -> int:
        counters = self.state.counters
        to_beat = self.subproblem.weight if self.graph.unit else int(counters[RECORD])
        done = penalty_search(self.state, self._penalties, to_beat, most)
        self.record = int(counters[RECORD]) if self.graph.unit else math.inf
        if counters[SIZE] > to_beat:
            self.offer(solution_flags(self.state))
        return done


@kernel
def penalty_search(state: SearchState, penalties: Penalties, to_beat: int, moves: int) -> int:
    """Search until a solution above `to_beat` stops growing, or for `moves` moves.

    Returns the number of moves made.
    """
    no_vertex, counters = state.vertex_count, penalties.counters
    entering = leaving = no_vertex
    for done in range(moves + 1):
        free, single = move(state, entering, leaving, True)
        note_record(state)
        if done == moves or (state.counters[SIZE] > to_beat and not free):
            return done
        leaving = no_vertex
        if free:
            entering = pick(state, state.free_words, _least(penalties, state.free, free))
        elif single and counters[_SWAPS] < state.counters[SIZE]:
            entering = pick(state, state.single_words, _least(penalties, state.single, single))
            leaving = chosen_neighbour(state, entering)
            counters[_SWAPS] += 1
        else:
            if _penalise(state, penalties) > penalties.most_penalised:
                _lower_penalties(penalties)
            clear(state)
            entering = counters[_LAST] if counters[_SWAPS] else below(state.rng, state.vertex_count)
            counters[_SWAPS] = 0
        counters[_LAST] = entering
    return moves


@inline
def _least(penalties: Penalties, candidates: BlockArray, summary: int) -> int:
    """Keep only the candidates with the lowest penalty, and return their summary (see `move`)."""
    for k in range(_PLANES - 1, -1, -1):
        lower = 0
        for b in range(len(candidates)):
            without = load(candidates, b) & ~load(penalties.planes, b * _PLANES + k)
            lower |= occupied(without) << (WORDS * b & 63)
        if lower:
            summary = lower
            for b in range(len(candidates)):
                store(candidates, b, load(candidates, b) & ~load(penalties.planes, b * _PLANES + k))
    return summary


@inline
def _penalise(state: SearchState, penalties: Penalties) -> int:
    """Add one to the penalty of each solution vertex, up to the maximum.

    Returns the number of vertices that have a penalty.
    """
    count = 0
    for b in range(len(state.solution)):
        full = load(state.everyone, b)
        for k in range(b * _PLANES, (b + 1) * _PLANES):
            full &= load(penalties.planes, k)
        carry = load(state.solution, b) & ~full
        penalised = nothing(penalties.planes)
        for k in range(b * _PLANES, (b + 1) * _PLANES):
            plane = load(penalties.planes, k)
            store(penalties.planes, k, plane ^ carry)
            penalised |= plane ^ carry
            carry &= plane
        count += size_of(penalised)
    return count


@inline
def _lower_penalties(penalties: Penalties) -> None:
    """Subtract one from every penalty that is not 0."""
    for start in range(0, len(penalties.planes), _PLANES):
        borrow = nothing(penalties.planes)
        for k in range(start, start + _PLANES):
            borrow |= load(penalties.planes, k)
        for k in range(start, start + _PLANES):
            plane = load(penalties.planes, k)
            store(penalties.planes, k, plane ^ borrow)
            borrow &= ~plane
