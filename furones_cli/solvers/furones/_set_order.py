"""Reproduce the order of `list(set(labels))` in CPython, on which Table 1 depends.

The published run got this order from NetworkX's subgraph views. It is the order of the slots in an
open-addressing hash table in which a small integer hashes to itself.
"""

from furones_cli.graph._arrays import Integers, Vertices
from furones_cli.jit._jit import inline

_LINEAR_PROBES = 9
"""CPython tries this many following slots before it jumps to another part of the table."""
_EMPTY = -1
"""This marks an unused slot. No label is negative."""


def table_size(count: int) -> int:
    """Return a number of slots that is enough for `count` labels."""
    return 8 * count + 8


@inline
def to_set_order(labels: Vertices, table: Integers) -> None:
    """Sort distinct non-negative labels, in place, into the order that a set would give."""
    size = 8
    _clear(table, size)
    for used in range(1, len(labels) + 1):
        _insert(table, size, labels[used - 1])
        if used * 5 >= (size - 1) * 3:
            _read_out(table, size, labels)
            while size <= used * (2 if used > 50_000 else 4):
                size *= 2
            _clear(table, size)
            for i in range(used):
                _insert(table, size, labels[i])
    _read_out(table, size, labels)


@inline
def _clear(table: Integers, size: int) -> None:
    for slot in range(size):
        table[slot] = _EMPTY


@inline
def _insert(table: Integers, size: int, label: int) -> None:
    perturb = label
    start = label & (size - 1)
    while True:
        last = start + _LINEAR_PROBES if start + _LINEAR_PROBES < size else start
        for slot in range(start, last + 1):
            if table[slot] == _EMPTY:
                table[slot] = label
                return
        perturb >>= 5
        start = (start * 5 + 1 + perturb) & (size - 1)


@inline
def _read_out(table: Integers, size: int, labels: Vertices) -> None:
    count = 0
    for slot in range(size):
        if table[slot] != _EMPTY:
            labels[count] = table[slot]
            count += 1
