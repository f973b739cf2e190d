"""The state that the searches on bit rows share: a solution, and each vertex's conflicts with it.

A vertex's conflicts are its neighbours in the solution. Their counts are stored as bit planes:
plane k holds bit k of every vertex's count. A move adds one adjacency row and subtracts another
with a ripple carry, for 256 vertices per instruction. The same pass gives the sets of vertices with
no conflict and with one conflict.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._arrays import BitSet, BlockArray, Flags, Integers, RandomState
from furones_cli.graph._bits import discard, full_set, include, lowest, unpack, words_for
from furones_cli.graph._blocks import load, new_blocks, nothing, occupied, store, words_of
from furones_cli.graph._graph import Graph
from furones_cli.jit._jit import inline, kernel
from furones_cli.solvers.core._random import any_bit, below
from furones_cli.solvers.core._subproblem import Subproblem

WORDS = 4
"""The number of 64-bit words in a block, which makes 256 vertices."""
PLANES = 16
"""The number of bit planes that are allocated for the conflict counts."""
MOST_VERTICES = (1 << PLANES) - 1
"""With at most this many vertices, every conflict count fits into the planes."""
SIZE, RECORD, DEPTH, _FULL_DEPTH = range(4)
"""Slots of `counters`: the solution's size, its largest size so far, the number of planes in use,
and the number of planes that the largest degree needs."""


class SearchState(NamedTuple):
    """Each set has two views: blocks for whole-set operations, and words for single vertices."""

    rows: BlockArray  # Row v starts at block v * width. The dummy vertex's row is empty.
    planes: BlockArray  # Block b of plane k is at b * PLANES + k.
    solution: BlockArray
    allowed: BlockArray  # The vertices outside the solution that the search has not forbidden.
    free: BlockArray  # The allowed vertices with no conflict.
    single: BlockArray  # The allowed vertices with one conflict.
    row_words: BitSet
    solution_words: BitSet
    allowed_words: BitSet
    free_words: BitSet
    single_words: BitSet
    everyone: BlockArray
    counters: Integers
    rng: RandomState
    vertex_count: int  # It is also the number of a dummy vertex, which stands for no vertex.


def fits_bit_rows(graph: Graph) -> bool:
    """Return whether the counts fit the planes, and a sparse graph's rows would fit the cache."""
    return graph.vertices <= (MOST_VERTICES if graph.dense else 4096)


def move_work(state: SearchState) -> float:
    """Estimate the nanoseconds of one move, which is a pass over the blocks of two rows."""
    return 50 + 12 * len(state.solution)


def state_at_incumbent(subproblem: Subproblem, rng: RandomState) -> SearchState:
    return new_state(subproblem.graph, subproblem.cached(block_rows), subproblem.incumbent, rng)


def block_rows(graph: Graph) -> BlockArray:
    """Return the adjacency rows padded to whole blocks, and an empty row, for threads to share."""
    n, words = graph.vertices, words_for(graph.vertices)
    rows = new_blocks((n + 1) * (n // (64 * WORDS) + 1), WORDS)
    words_of(rows).reshape(n + 1, -1)[:n, :words] = graph.rows()
    return rows


def new_state(graph: Graph, rows: BlockArray, start: Flags, rng: RandomState) -> SearchState:
    n = graph.vertices
    width = len(rows) // (n + 1)
    solution, allowed, free, single, everyone = (new_blocks(width, WORDS) for _ in range(5))
    words_of(everyone)[: words_for(n)] = full_set(n)
    counters = np.zeros(16, np.int64)
    state = SearchState(
        rows=rows,
        planes=new_blocks(width * PLANES, WORDS),
        solution=solution,
        allowed=allowed,
        free=free,
        single=single,
        row_words=words_of(rows),
        solution_words=words_of(solution),
        allowed_words=words_of(allowed),
        free_words=words_of(free),
        single_words=words_of(single),
        everyone=everyone,
        counters=counters,
        rng=rng,
        vertex_count=n,
    )
    counters[RECORD] = np.count_nonzero(start)
    counters[_FULL_DEPTH] = int(graph.degrees.max(initial=1)).bit_length()
    counters[DEPTH] = min(counters[_FULL_DEPTH], int(counters[RECORD] + 1).bit_length())
    _place(state, np.flatnonzero(start))
    return state


def solution_flags(state: SearchState) -> Flags:
    return unpack(state.solution_words, state.vertex_count)


@kernel
def _place(state: SearchState, members: BitSet) -> None:
    clear(state)
    for v in members:
        move(state, v, state.vertex_count, True)


@inline
def note_record(state: SearchState) -> None:
    """Update the record size and the number of planes in use. Call this after each move.

    No count exceeds the solution's size, so only the lowest few planes need to be updated.
    """
    counters = state.counters
    if counters[SIZE] > counters[RECORD]:
        counters[RECORD] = counters[SIZE]
        if (counters[SIZE] + 1) >> counters[DEPTH] and counters[DEPTH] < counters[_FULL_DEPTH]:
            counters[DEPTH] += 1


@inline
def clear(state: SearchState) -> None:
    """Empty the solution and allow every vertex."""
    for b in range(len(state.solution)):
        store(state.solution, b, nothing(state.solution))
        store(state.allowed, b, load(state.everyone, b))
        for k in range(state.counters[DEPTH]):
            store(state.planes, b * PLANES + k, nothing(state.planes))
    state.counters[SIZE] = 0


@inline
def move(state: SearchState, entering: int, leaving: int, sets: bool) -> tuple[int, int]:
    """Add one vertex and drop another. Either may be the dummy vertex.

    The dropped vertex stays forbidden. The sets `free` and `single` are updated only if `sets` is
    true. Returns a *summary* of each: bit i says that some word whose index is i modulo 64 is not
    empty.
    """
    include(state.solution_words, entering)
    discard(state.allowed_words, entering)
    discard(state.solution_words, leaving)
    discard(state.solution_words, state.vertex_count)
    state.counters[SIZE] += (entering != state.vertex_count) - (leaving != state.vertex_count)
    width, depth = len(state.solution), state.counters[DEPTH]
    free = single = 0
    for b in range(width):
        down = load(state.rows, leaving * width + b)
        carry = load(state.rows, entering * width + b) ^ down
        plane = load(state.planes, b * PLANES)
        odd = plane ^ carry
        store(state.planes, b * PLANES, odd)
        several = nothing(state.planes)
        for k in range(b * PLANES + 1, b * PLANES + depth):
            carry &= plane ^ down  # Adding carries past a 1; subtracting borrows past a 0.
            plane = load(state.planes, k)
            store(state.planes, k, plane ^ carry)
            several |= plane ^ carry
        if sets:
            few = load(state.allowed, b) & ~several
            store(state.free, b, few & ~odd)
            store(state.single, b, few & odd)
            free |= occupied(few & ~odd) << (WORDS * b & 63)
            single |= occupied(few & odd) << (WORDS * b & 63)
    return free, single


@inline
def pick(state: SearchState, words: BitSet, summary: int) -> int:
    """Return a random member of a non-empty set, given its words and its summary."""
    index = any_bit(state.rng, summary)
    if len(words) > 64:
        seen = 0
        for other in range(index, len(words), 64):
            seen += words[other] != 0
            if words[other] and below(state.rng, seen) == 0:
                index = other
    return 64 * index + any_bit(state.rng, words[np.uint64(index)])


@inline
def chosen_neighbour(state: SearchState, v: int) -> int:
    """Return a neighbour of v in the solution, or the dummy vertex."""
    width, summary = len(state.solution), 0
    for b in range(width):
        both = load(state.rows, v * width + b) & load(state.solution, b)
        summary |= occupied(both) << (WORDS * b & 63)
    if summary:
        for index in range(lowest(summary), WORDS * width, 64):
            word = state.row_words[v * width * WORDS + index] & state.solution_words[index]
            if word:
                return 64 * index + lowest(word)
    return state.vertex_count


@inline
def summarise(blocks: BlockArray) -> int:
    summary = 0
    for b in range(len(blocks)):
        summary |= occupied(load(blocks, b)) << (WORDS * b & 63)
    return summary
