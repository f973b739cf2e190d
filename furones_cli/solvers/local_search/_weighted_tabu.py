"""Tabu search for weighted graphs. It follows MN/TS.

With unit weights all additions are equally good, and so are all swaps, so `_tabu.py` takes a random
one without looking at the rest. Here each move is the best addition, swap or drop that is allowed.
That is greedier, so an occasional *kick* forces in a random vertex and drops its neighbours.

References:
    Q. Wu, J.-K. Hao and F. Glover, "Multi-neighborhood tabu search for the maximum weight clique
    problem", Annals of Operations Research 196 (2012), 611-634.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._arrays import Integers, Vertices, Weights
from furones_cli.graph._bits import drop_lowest, has, ints, lowest, popcount
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import inline, kernel, unsigned
from furones_cli.solvers.core._random import below
from furones_cli.solvers.local_search._method import LocalSearch
from furones_cli.solvers.local_search._state import (
    SearchState,
    block_rows,
    chosen_neighbour,
    clear,
    fits_bit_rows,
    move,
    move_work,
    new_state,
    note_record,
    pick,
    solution_flags,
)
from furones_cli.solvers.local_search._tabu import CLOCK, Tabu, forbid, new_tabu, release

WEIGHT, PEAK, _EPISODE_END, _BUILDING, _FORCED, _LENGTH, _TENURE, _KICK_GAP = range(8)
"""Slots of `counters`: the solution's weight, its peak in this turn, the move at which the episode
ends, whether a start solution is being built, the vertex that a kick is forcing in, and the three
settings of the style."""
STYLES = ((20_000, 5, 30), (100, 5, 1000), (100_000, 10, 200), (20_000, 2, 8), (4000, 7, 60))
"""A style is an episode's length in moves, its tabu tenure, and the mean number of moves between
kicks. Short episodes find solutions that a greedy rule avoids."""
_TURN_PER_VERTEX, _LONGEST_TURN = 30, 100_000
"""A style's turn lasts enough moves to visit every vertex, up to about ten milliseconds."""
_WAITS = (1, 3, 9, 12, 12)
"""How long a style waits for its next turn, by its rank. The best one gets most of the turns."""
_WORST = -(1 << 62)
"""This is lower than the gain of any move."""


class WeightedMoves(NamedTuple):
    weights: Weights  # The weight of each vertex, and 0 for the dummy vertex.
    blockers: Vertices  # Each vertex's neighbour in the solution, as of the last look-up.
    counters: Integers


class WeightedTabuSearch(LocalSearch):
    """The styles take turns of equal length. Those that reach heavier solutions get more turns."""

    name = "tabu"

    def applies(self) -> bool:
        return not self.graph.unit and fits_bit_rows(self.graph)

    def slices(self) -> Slices[None]:
        n, start = self.graph.vertices, self.subproblem.incumbent
        self.state = new_state(self.graph, self.subproblem.cached(block_rows), start, self.rng)
        counters = np.zeros(16, np.int64)
        # The first episode is a short one from the incumbent.
        counters[[WEIGHT, _EPISODE_END, _FORCED]] = self.graph.weigh(start), 500, n
        counters[[_LENGTH, _TENURE, _KICK_GAP]] = STYLES[0]
        self._tabu = new_tabu(self.state)
        self._moves = WeightedMoves(np.append(self.graph.weights, 0), ints(n, n), counters)
        self._turn = self._left = min(_TURN_PER_VERTEX * n, _LONGEST_TURN)
        self._style, (self._turns, self._peaks, self._due) = 0, np.zeros((3, len(STYLES)))
        yield from self.search(2 * move_work(self.state) + 3 * int(start.sum()))

    def move(self, most: int) -> int:
        to_beat, counters = self.subproblem.weight, self._moves.counters
        done = weighted_search(self.state, self._tabu, self._moves, to_beat, min(most, self._left))
        self.record = max(self.record, int(counters[PEAK]))
        if counters[WEIGHT] > to_beat:
            self.offer(solution_flags(self.state))
        self._left -= done
        if not self._left:
            self._next_turn()
        return done

    def _next_turn(self) -> None:
        """Rank the style by the mean peak of its turns, and start an episode in the next style."""
        style, counters = self._style, self._moves.counters
        self._turns[style] += 1
        self._peaks[style] += (counters[PEAK] - self._peaks[style]) / self._turns[style]
        rank = np.count_nonzero(self._peaks > self._peaks[style])
        self._due[style] += _WAITS[rank] if self._turns[style] > 1 else 1
        self._style, self._left = int(self._due.argmin()), self._turn
        counters[[_LENGTH, _TENURE, _KICK_GAP, _EPISODE_END, PEAK]] = *STYLES[self._style], 0, 0


@kernel
def weighted_search(
    state: SearchState, tabu: Tabu, weighted: WeightedMoves, to_beat: int, moves: int
) -> int:
    """Search until a solution above `to_beat` stops growing, or for `moves` moves.

    Returns the number of moves made.
    """
    no_vertex, counters = state.vertex_count, weighted.counters
    entering = leaving = no_vertex
    for done in range(moves + 1):
        free, single = move(state, entering, leaving, True)
        note_record(state)
        counters[WEIGHT] += weighted.weights[entering] - weighted.weights[leaving]
        counters[PEAK] = max(counters[PEAK], counters[WEIGHT] if counters[_EPISODE_END] else 0)
        if done == moves or (counters[WEIGHT] > to_beat and not free):
            return done
        tabu.counters[CLOCK] += 1
        entering = leaving = no_vertex
        counters[_BUILDING] &= free != 0
        if counters[_BUILDING]:
            entering = pick(state, state.free_words, free)
        elif counters[_FORCED] != no_vertex:
            leaving = chosen_neighbour(state, counters[_FORCED])
            if leaving == no_vertex:
                entering, counters[_FORCED] = counters[_FORCED], no_vertex
        elif tabu.counters[CLOCK] >= counters[_EPISODE_END] and not free:
            _restart(state, tabu, weighted)
        elif not free and below(state.rng, counters[_KICK_GAP]) == 0:
            v = below(state.rng, state.vertex_count)
            counters[_FORCED] = v if has(state.allowed_words, v) else no_vertex
        else:
            entering, leaving = _best_move(state, weighted.weights, weighted.blockers)
        if leaving != no_vertex:
            tenure = counters[_TENURE] + below(state.rng, 2 + popcount(single))
            forbid(state, tabu, leaving, tenure)
        release(state, tabu)
    return moves


@inline
def _best_move(state: SearchState, weights: Weights, blockers: Vertices) -> tuple[int, int]:
    """Return the entering and the leaving vertex of the best allowed move.

    The scan starts at a random word, and the first of equally good moves wins.
    """
    no_vertex, words = state.vertex_count, len(state.free_words)
    best, entering, leaving = _WORST, no_vertex, no_vertex
    start = below(state.rng, words)
    for turn in range(start, start + words):
        i = turn - words * (turn >= words)
        word = state.free_words[unsigned(i)] | state.single_words[unsigned(i)]
        while word:
            v, word = 64 * i + lowest(word), drop_lowest(word)
            at = unsigned(v)
            if not has(state.solution_words, blockers[at]):
                blockers[at] = chosen_neighbour(state, v)
            gain = weights[at] - weights[unsigned(blockers[at])]
            best, entering = (gain, v) if gain > best else (best, entering)
    leaving = no_vertex if entering == no_vertex else blockers[entering]
    for turn in range(start, start + words if best < 0 else start):
        i = turn - words * (turn >= words)
        word = state.solution_words[unsigned(i)]
        while word:
            v, word = 64 * i + lowest(word), drop_lowest(word)
            if -weights[unsigned(v)] > best:
                best, entering, leaving = -weights[unsigned(v)], no_vertex, v
    return entering, leaving


@inline
def _restart(state: SearchState, tabu: Tabu, weighted: WeightedMoves) -> None:
    """Begin a new episode, which starts by building a random maximal solution."""
    counters = weighted.counters
    counters[_EPISODE_END] = tabu.counters[CLOCK] + counters[_LENGTH]
    counters[WEIGHT], counters[_BUILDING] = 0, 1
    tabu.wheel[:] = state.vertex_count
    clear(state)
