"""The tables of the dynamic programme, and the product that makes each from two earlier ones.

A table describes a region of decided vertices. A *state* is a set of undecided vertices that the
choices in the region block, and the table holds the best weight for each state. A *move* is a pair
of earlier states that gives a new state. Each undecided vertex next to a region has its own bit
position, or *slot*, so a state fits into one block.
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._arrays import BitRows, Integers, Weights
from furones_cli.graph._bits import ints
from furones_cli.graph._blocks import load, occupied, store
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import inline, kernel

WORDS = 2
"""The number of 64-bit words in a state."""
SLOTS = 64 * WORDS
"""A region can have at most this many undecided neighbours, one for each bit of a state."""
_PAIRS_PER_SLICE = 200_000
"""A product pauses after about this many pairs of states, which take a few milliseconds."""
BYTES_PER_PAIR = 100
"""An upper bound on the memory that a product and its pruning need for each pair of states."""


class StateTable(NamedTuple):
    blocked: BitRows
    weights: Weights


class Moves(NamedTuple):
    """The pairs of earlier states that gave each state.

    If the right table has m states, pair p is left state p // m with right state p % m.
    """

    pairs: Integers
    states: Integers


class _Product(NamedTuple):
    table: StateTable
    moves: Moves
    offered: Integers  # The weight that each move gives its state.
    places: Integers  # A hash table of state numbers plus 1, with 0 for an empty place.


def to_words(bits: int) -> list[int]:
    """Split a mask of 128 slots into two signed 64-bit words."""
    return [(bits + (1 << 63) & (1 << 64) - 1) - (1 << 63), (bits >> 64 ^ 1 << 63) - (1 << 63)]


def new_table(*states: tuple[int, int]) -> StateTable:
    """Build a table from pairs of a mask of slots and a weight."""
    blocked = np.array([to_words(mask) for mask, _ in states], np.int64)
    return StateTable(blocked, np.array([weight for _, weight in states], np.int64))


def multiply(
    left: StateTable, right: StateTable, decided: int, slack: int
) -> Slices[tuple[StateTable, Moves]]:
    """Return the table of all unions of a left and a right state, and the moves that give them.

    Args:
        decided: The mask of the slot whose vertex the right table omits (state 0) or takes (state
            1). A left state that blocks the vertex cannot take it. The mask is 0 to join regions.
        slack: A move is kept if it is less than this far behind the best one to its state. With 0
            only the first best move is kept, and with 1 all of them.
    """
    size = len(left.weights) * len(right.weights)
    out = _Product(
        StateTable(np.empty((size, WORDS), np.int64), np.empty(size, np.int64)),
        Moves(np.empty(size, np.int32), np.empty(size, np.int32)),
        np.empty(size, np.int64),
        ints(1 << (size + size // 2).bit_length()),
    )
    slot = np.array([to_words(decided)], np.int64)
    states = moves = 0
    rows = _PAIRS_PER_SLICE // len(right.weights) + 1
    for start in range(0, len(left.weights), rows):
        states, moves = _multiply(left, right, slot, slack, out, start, rows, states, moves)
        yield 3e4 + 30 * min(size, _PAIRS_PER_SLICE)
    moves = _keep_best(out, moves, slack)
    table = StateTable(out.table.blocked[:states], out.table.weights[:states])
    return table, Moves(out.moves.pairs[:moves].copy(), out.moves.states[:moves].copy())


@kernel
def _multiply(
    left: StateTable,
    right: StateTable,
    slot: BitRows,
    slack: int,
    out: _Product,
    start: int,
    rows: int,
    states: int,
    moves: int,
) -> tuple[int, int]:
    decided, width = load(slot, 0), len(right.weights)
    for i in range(start, min(start + rows, len(left.weights))):
        for j in range(1 if occupied(load(left.blocked, i) & decided) else width):
            store(
                out.table.blocked,
                states,
                (load(left.blocked, i) | load(right.blocked, j)) & ~decided,
            )
            state = _find(out, states)
            weight = left.weights[i] + right.weights[j]
            if state == states or weight + slack > out.table.weights[state]:
                if state == states or weight > out.table.weights[state]:
                    out.table.weights[state] = weight
                states, out.offered[moves] = states + (state == states), weight
                out.moves.pairs[moves], out.moves.states[moves] = i * width + j, state
                moves += 1
    return states, moves


@inline
def _find(out: _Product, new: int) -> int:
    """Look up the state written at `new`, adding it if it is unknown, and return its number."""
    blocked = out.table.blocked
    mixed = np.uint64(blocked[new, 0]) * np.uint64(0x9E3779B97F4A7C15) ^ np.uint64(blocked[new, 1])
    mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    place = np.int64(mixed >> np.uint64(32))
    while True:
        place = (place + 1) & (len(out.places) - 1)
        if out.places[place] == 0:
            out.places[place] = new + 1
        if not occupied(load(blocked, out.places[place] - 1) ^ load(blocked, new)):
            return out.places[place] - 1


@kernel
def _keep_best(out: _Product, moves: int, slack: int) -> int:
    """Drop the moves that are too far behind their state's final weight. Return how many stay."""
    kept = 0
    for i in range(moves):
        state = out.moves.states[i]
        out.moves.pairs[kept], out.moves.states[kept] = out.moves.pairs[i], state
        kept += out.offered[i] + max(1, slack) > out.table.weights[state]
    return kept
