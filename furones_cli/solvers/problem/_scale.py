"""Fit integer weights of any size into the fixed-width integers of the kernels.

Weights often have levels of priority: w = q B + r, where all the r together are smaller than the
base B. Two sums are then compared by their q first and by their r second. Any smaller base that
still exceeds all the r together ranks all sets in the same order, so a single solve with that base
optimises every level. Weights that still do not fit are rounded.
"""

from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise
from math import gcd

import numpy as np

from furones_cli.graph._arrays import Flags, Weights
from furones_cli.graph._weights import exact_sum
from furones_cli.solvers.core._graph import CAPACITY

Expansion = Callable[[int], int]
"""An increasing function that maps a set's total shrunken weight to its total true weight."""

_SMALL_TOTAL = 1 << 32
"""Weights with a total up to this are not split into levels, since even a floating-point LP can
tell apart sums that differ by one."""
_SAMPLE, _LEAST_GAIN = 64, 4
"""A base is first tried on at most `_SAMPLE` distinct weights, which is cheap. It is used only if
it is more than `_LEAST_GAIN` times the sum of the remainders."""


class Scale:
    """The weights that the kernels use, and the conversion of their sums back to true weights.

    The weights `exact` rank all sets as the given weights do. The kernels get `weights`, which are
    `exact` divided by a step and rounded down. The remainders of that division add up to `lost`.
    """

    def __init__(self, units: Weights, levels: bool = True) -> None:
        """Without `levels`, true weights are multiples of `exact`, as a certificate needs."""
        self.exact, self._expand = _shrink(units, levels)
        self.weights, self._step = rounded_down(self.exact)
        self.lost = exact_sum(self.exact % self._step) if self._step > 1 else 0

    @property
    def inexact(self) -> Flags:
        """The flags of the weights that were rounded."""
        return self.exact % self._step != 0

    def at_least(self, weight: int) -> int:
        """Return a lower bound on the true weight of a set that has this weight in the kernels.

        It holds because weights were rounded down, and it is exact if `lost` is 0.
        """
        return self._expand(weight * self._step)

    def at_most(self, weight: int) -> int:
        """Return the matching upper bound, which holds because no set loses more than `lost`."""
        return self._expand(weight * self._step + self.lost)

    def beyond(self, chosen: Flags, margin: int) -> int:
        """Return the true weight of a set, raised by `margin` units of the kernels' weights."""
        return self._expand(exact_sum(self.exact[chosen]) + margin * self._step)


def rounded_down(exact: Weights) -> tuple[Weights, int]:
    """Return weights that fit the kernels even if each is raised by 1, and the rounding step."""
    step = exact_sum(exact) // (CAPACITY - len(exact)) + 1
    return (exact // step if step > 1 else exact).astype(np.int64), step


def _shrink(units: Weights, levels: bool = True) -> tuple[Weights, Expansion]:
    """Return smaller weights that rank all sets alike, and the function that maps sums back."""
    divisor = gcd(*units.tolist()) if len(units) < 100 else abs(int(np.gcd.reduce(units)))
    if divisor > 1:
        smaller, expand = _shrink(units // divisor, levels)
        return smaller, lambda weight: divisor * expand(weight)
    base = _best_base(units) if levels and exact_sum(abs(units)) > _SMALL_TOTAL else None
    if base is None:
        return units, lambda weight: weight
    (high, expand_high), (low, expand_low) = map(_shrink, _split(units.astype(object), base))
    least = exact_sum(low[low < 0])
    span = exact_sum(abs(low)) + 1

    def expand_both(weight: int) -> int:
        level = (weight - least) // span
        return base * expand_high(level) + expand_low(weight - level * span)

    return high * span + low, expand_both


def _split(units: Weights, base: int) -> tuple[Weights, Weights]:
    """Return the quotients and signed remainders from rounding to multiples of the base."""
    high = (units + base // 2) // base
    return high, units - high * base


def _best_base(units: Weights) -> int | None:
    """Return the base with the smallest remainders relative to itself, or None if none suits.

    A sample of the weights rules out most bases before all weights are tried.
    """
    values, counts = (each.astype(object) for each in np.unique(units, return_counts=True))
    sample = slice(None, None, len(values) // _SAMPLE + 1)
    best, least = None, 1.0 / _LEAST_GAIN
    for base in sorted(set(_bases(sorted(map(abs, values[sample]), reverse=True)))):
        for part in (sample, slice(None)):
            rest = (abs(_split(values[part], base)[1]) * counts[part]).sum() + 1
            if _LEAST_GAIN * rest >= base or rest / base >= least:
                break
        else:
            best, least = base, rest / base
    return best


def _bases(descending: list[int]) -> Iterator[int]:
    """Yield the bases to try.

    These are the powers of 2 and 10, the common divisors of the largest weights, the weights
    themselves, and the gaps between them.
    """
    for radix in (2, 10):
        power = radix
        while power <= 2 * descending[0]:
            yield power
            power *= radix
    gaps = [a - b for a, b in pairwise(descending)]
    others = [*accumulate(descending, gcd), *descending, *gaps]
    yield from (base for base in others if base > 1)
