"""ULSA: pick one vertex from every clique of a partition, and repair the conflicts between picks.

If there are about as many cliques as a solution has vertices, this is a constraint satisfaction
problem with a far smaller search space. A move takes a random conflict. Of its two cliques, the one
whose pick is older gets its best other vertex. If that would add conflicts, the other clique may
change instead, unless it changed in the previous move.

References:
    C. D. Rosin, "Unweighted stochastic local search can be effective for random CSP benchmarks",
    arXiv:1411.0480 (2014).
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import BitSet, Integers, Vertices
from furones_cli.graph._bits import drop_lowest, flags_of, ints, lowest
from furones_cli.graph._blocks import load, occupied, words_of
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import inline, kernel
from furones_cli.solvers.core._random import any_bit, below
from furones_cli.solvers.local_search._method import LocalSearch
from furones_cli.solvers.local_search._state import (
    DEPTH,
    PLANES,
    WORDS,
    SearchState,
    block_rows,
    move,
    move_work,
    new_state,
)

LARGEST_CLIQUE, MOST_CLIQUES = 63, 1024
"""A clique's vertices must fit into one signed word. The number of cliques is limited too, and the
list of conflicts needs room for every pair of them."""
RECORD, _CONFLICTS, _CLOCK, _PLACED = range(4)
"""Slots of `counters`: the size of the best solution, and the numbers of conflicts, of moves, and
of cliques that have a pick."""
_MOST_SPARE_CLIQUES = 0.15
"""The partition may have this share more cliques than the incumbent has vertices. With more, too
many cliques have no vertex in a solution, and the search repairs unavoidable conflicts."""
_NEVER = 1 << 30
"""The cost of a move in a clique that has no other vertex. It exceeds every real cost."""


class Ulsa(NamedTuple):
    """The search state numbers the vertices clique by clique, and its solution holds the picks."""

    starts: Integers  # The first vertex of each clique.
    clique: Integers  # The clique of each vertex.
    pick: Vertices  # The picked vertex of each clique.
    age: Integers  # The time at which each clique's pick last changed.
    kept: Integers  # Whether each clique's pick is in the solution that `_resolve` last made.
    load: Integers  # Each clique's number of conflicts, as counted by `_resolve`.
    conflicts: Integers  # The pairs of cliques whose picks are adjacent.
    plane_words: BitSet
    counters: Integers


class UlsaSearch(LocalSearch):
    """This search needs a partition into large cliques, nearly all of which meet the optimum."""

    name = "ulsa"
    _cliques: Csr | None = None  # The suitable partition with the fewest cliques so far.
    _most_cliques = MOST_CLIQUES

    def applies(self) -> bool:
        cliques, graph = self.subproblem.clique_partition, self.graph
        if cliques is not None and graph.unit and graph.dense:
            few = (1 + _MOST_SPARE_CLIQUES) * self.subproblem.weight + 1
            count = len(cliques.offsets) - 1
            fits = count <= min(few, graph.vertices / 4, self._most_cliques)
            if fits and np.diff(cliques.offsets).max() <= LARGEST_CLIQUE:
                self._cliques, self._most_cliques = cliques, count - 1
        return self._cliques is not None

    def slices(self) -> Slices[None]:
        """It starts again on each better partition, as a clique too many misleads it badly."""
        while cliques := self._cliques:
            for work in self._search_on(cliques):
                yield work
                if self._cliques is not cliques:
                    break

    def _search_on(self, cliques: Csr) -> Slices[None]:
        starts, self._members = cliques
        graph = self.graph.induced(self._members)
        k = len(starts) - 1
        self.state = new_state(graph, block_rows(graph), np.zeros(graph.vertices, bool), self.rng)
        # A count far above the mean may wrap around. That misleads one move, and harms no solution.
        mean = k * int(graph.degrees.max()) // graph.vertices
        self.state.counters[DEPTH] = min(k, 2 * mean + 12).bit_length()
        self._ulsa = Ulsa(
            starts=starts,
            clique=np.repeat(np.arange(k), np.diff(starts)),
            pick=np.full(k, self.state.vertex_count),
            age=np.zeros(k, np.int64),
            kept=np.zeros(k, bool),
            load=ints(k),
            conflicts=np.zeros((k * k // 2 + 1, 2), np.int32),
            plane_words=words_of(self.state.planes),
            counters=np.zeros(16, np.int64),
        )
        yield from self.search(move_work(self.state))

    def move(self, most: int) -> int:
        ulsa = self._ulsa
        done = repair_search(self.state, ulsa, most)
        self.record = max(self.record, size := int(ulsa.counters[RECORD]))
        if done < most and size > self.subproblem.weight:
            self.offer(flags_of(self._members[ulsa.pick[ulsa.kept]], self.graph.vertices))
        return done


@kernel
def repair_search(state: SearchState, p: Ulsa, moves: int) -> int:
    """Search until the `kept` picks set a new record. Return the moves made, at most `moves`."""
    counters = p.counters
    for done in range(moves):
        if counters[_PLACED] < len(p.pick):
            c = counters[_PLACED]
            counters[_PLACED] += 1
            best, _ = _best_others(state, p, c)
        elif counters[_CONFLICTS] <= 2 * (len(p.pick) - counters[RECORD] - 1) and _resolve(p):
            return done
        elif not counters[_CONFLICTS]:
            break
        else:
            conflict = below(state.rng, counters[_CONFLICTS])
            c, younger = p.conflicts[conflict, 0], p.conflicts[conflict, 1]
            if p.age[c] > p.age[younger]:
                c, younger = younger, c
            best, change = _best_others(state, p, c)
            if change > 0 and (p.age[younger] < counters[_CLOCK] or not best):
                others, theirs = _best_others(state, p, younger)
                if theirs < change or (theirs == change and below(state.rng, 2)):
                    c, best = younger, others
        if best:
            _repick(state, p, c, p.starts[c] + any_bit(state.rng, best))
    return moves


@inline
def _best_others(state: SearchState, p: Ulsa, c: int) -> tuple[int, int]:
    """Find the vertices of clique c, other than its pick, that have the fewest conflicts.

    Returns them as a bit mask, and the change in the number of conflicts if one of them is picked.
    """
    start = p.starts[c]
    end = p.starts[c + 1]
    own = p.pick[c] - p.starts[c]
    mine = 0 if p.pick[c] == state.vertex_count else 1 << own
    best = ((1 << end - start) - 1) & ~mine
    change = -1
    shift = start & 63
    low, high = _plane_word(start >> 6), _plane_word(end - 1 >> 6)
    for k in range(state.counters[DEPTH] - 1, -1, -1):
        plane = (p.plane_words[low + WORDS * k] >> shift) & ~(-2 << 63 - shift)
        plane |= p.plane_words[high + WORDS * k] << 1 << 63 - shift
        lower = best & ~plane
        change += ((lower == 0) - (plane & mine != 0)) << k
        best = lower if lower else best
    return best, change if best else _NEVER


@inline
def _plane_word(word: int) -> int:
    return (word & -WORDS) * PLANES + (word & WORDS - 1)


@inline
def _repick(state: SearchState, p: Ulsa, c: int, v: int) -> None:
    """Make v the pick of clique c, and update the list of conflicts."""
    move(state, v, p.pick[c], False)
    p.counters[_CLOCK] += 1
    p.pick[c], p.age[c], count = v, p.counters[_CLOCK], 0
    for i in range(p.counters[_CONFLICTS]):
        one, other = p.conflicts[i, 0], p.conflicts[i, 1]
        p.conflicts[count, 0], p.conflicts[count, 1] = one, other
        count += (one != c) & (other != c)
    width = len(state.solution)
    for start in range(0, width, 16):
        summary = 0
        for b in range(start, min(width, start + 16)):
            both = load(state.rows, v * width + b) & load(state.solution, b)
            summary |= occupied(both) << (WORDS * b & 63)
        while summary:
            i = WORDS * start + lowest(summary)
            summary = drop_lowest(summary)
            word = state.row_words[v * width * WORDS + i] & state.solution_words[i]
            while word:
                p.conflicts[count, 0], p.conflicts[count, 1] = c, p.clique[64 * i + lowest(word)]
                count, word = count + 1, drop_lowest(word)
    p.counters[_CONFLICTS] = count


@inline
def _resolve(p: Ulsa) -> bool:
    """Drop the pick with more conflicts from each conflict. Return whether the rest is a record."""
    size = len(p.pick)
    for c in range(size):
        p.kept[c], p.load[c] = True, 0
    for i in range(p.counters[_CONFLICTS]):
        p.load[p.conflicts[i, 0]] += 1
        p.load[p.conflicts[i, 1]] += 1
    for i in range(p.counters[_CONFLICTS]):
        one, other = p.conflicts[i, 0], p.conflicts[i, 1]
        if p.kept[one] and p.kept[other]:
            p.kept[one if p.load[one] > p.load[other] else other] = False
            size -= 1
    improved = size > p.counters[RECORD]
    p.counters[RECORD] = max(size, p.counters[RECORD])
    return improved
