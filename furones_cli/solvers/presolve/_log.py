"""A log of the local rules that were applied, from which a certificate proves them.

It is an array with a row for each event, below a first row that holds their number. A log with no
rows at all is switched off.
"""

import numpy as np

from furones_cli.graph._arrays import Integers
from furones_cli.jit._jit import inline

FOLD, SIMPLICIAL, EXCHANGE, UNCONFINED = range(4)
"""The kinds of event, each followed by its vertices:

- `FOLD`, v, its twin or v again, the hub: v was folded with its neighbours, or taken.
- `SIMPLICIAL`, v: v outweighs its neighbours or forms a clique with them, and was taken.
- `EXCHANGE`, u, w: in the test of the next unconfined vertex, u made w join the set S. If w is -1,
  u ended the test.
- `UNCONFINED`, v: v was dropped.
"""
MOST_CONFINING = 16
"""The test for an unconfined vertex gives up when its set S reaches this size, which limits its
cost."""


def new_log(vertices: int, wanted: bool) -> Integers:
    return np.zeros(((MOST_CONFINING + 1) * (vertices + 1) * wanted, 4), np.int32)


def events(log: Integers) -> list[list[int]]:
    return log[1 : log[0, 0] + 1].tolist()


@inline
def note(log: Integers, kind: int, v: int, other: int, hub: int) -> None:
    if len(log):
        row = log[0, 0] = log[0, 0] + 1
        log[row, 0], log[row, 1], log[row, 2], log[row, 3] = kind, v, other, hub


@inline
def take_back(log: Integers, count: int) -> None:
    if len(log):
        log[0, 0] -= count
