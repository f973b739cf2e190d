"""Solve the linear relaxation over cliques, smoothed by its entropy, by Sinkhorn's iteration.

Each clique has a multiplier. At a temperature T, a vertex has the value exp(r / T), where r is its
weight less the multipliers of its cliques, and a clique has the slack exp(-multiplier / T). A pass
changes each multiplier in turn, so that the clique's values and its slack add up to 1. As T falls,
the multipliers approach an optimum of the dual LP. A pass takes time linear in the cliques' size.

References:
    S. Haller and B. Savchynskyy, "A Bregman-Sinkhorn algorithm for the maximum weight independent
    set problem", arXiv:2408.02086 (2024).
"""

from typing import NamedTuple

import numpy as np

from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Floats, Weights
from furones_cli.graph._slices import Slices
from furones_cli.jit._jit import kernel, unsigned

_ENTRIES_PER_SLICE, _ENTRY_WORK = 3_000_000, 2.5
"""The kernel pauses after this many members of cliques, each of which takes this much work."""
_LARGEST_EXPONENT = 150.0
"""Exponents are cut off here, so that products neither overflow nor become subnormal and slow."""
_LEAST_TOTAL = 1e-30
"""A smaller sum is scaled up only as far as this one, so that the factors' product stays finite."""


class _Pass(NamedTuple):
    cliques: Csr
    values: Floats
    slacks: Floats
    factors: Floats  # The product of the factors by which each clique has been scaled.


class Sinkhorn:
    def __init__(self, cliques: Csr, multipliers: Floats | None = None) -> None:
        count = len(cliques.offsets) - 1
        self.cliques = cliques
        self.values: Floats = np.zeros(0)
        self.multipliers = np.zeros(count) if multipliers is None else multipliers
        self._stride = 1 + _ENTRIES_PER_SLICE * count // max(1, len(cliques.targets))

    def balance(self, weights: Weights, temperature: float, passes: int) -> Slices[None]:
        """Make some passes, which update `values` and `multipliers`."""
        count, entries = len(self.multipliers), len(self.cliques.targets)
        reduced = weights.astype(float)
        _subtract(self.cliques, self.multipliers, reduced)
        self.values, slacks = _exp(reduced / temperature), _exp(self.multipliers / -temperature)
        state = _Pass(self.cliques, self.values, slacks, np.ones(count))
        yield 3e4 + _ENTRY_WORK * (entries + 3 * (len(weights) + count))
        for start in range(0, passes * count, self._stride):
            turns = min(self._stride, passes * count - start)
            _scale(state, start % count, turns)
            yield _ENTRY_WORK * entries * turns / count
        self.multipliers = self.multipliers - temperature * np.log(state.factors)


def _exp(exponents: Floats) -> Floats:
    np.minimum(exponents, _LARGEST_EXPONENT, out=exponents)
    return np.exp(np.maximum(exponents, -_LARGEST_EXPONENT, out=exponents), out=exponents)


@kernel
def _subtract(cliques: Csr, multipliers: Floats, reduced: Floats) -> None:
    for k in range(len(multipliers)):
        for slot in range(cliques.offsets[k], cliques.offsets[k + 1]):
            reduced[unsigned(cliques.targets[unsigned(slot)])] -= multipliers[k]


@kernel
def _scale(p: _Pass, k: int, turns: int) -> None:
    """Scale this many cliques to a sum of 1, starting at clique k and wrapping around."""
    offsets, members = p.cliques
    for _ in range(turns):
        total = p.slacks[k]
        for slot in range(offsets[k], offsets[k + 1]):
            total += p.values[unsigned(members[unsigned(slot)])]
        factor = 1 / max(total, _LEAST_TOTAL)
        p.slacks[k] *= factor
        p.factors[k] *= factor
        for slot in range(offsets[k], offsets[k + 1]):
            p.values[unsigned(members[unsigned(slot)])] *= factor
        k = k + 1 if k + 1 < len(p.slacks) else 0
