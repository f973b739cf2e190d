"""Vertex weights, held as whole multiples of a power of ten so that every sum is exact."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from furones_cli.graph._arrays import Vertices, Weights

Number: TypeAlias = int | Decimal


@dataclass(frozen=True, eq=False)
class ExactWeights:
    """Exact vertex weights. The weight of vertex v is units[v] / 10 ** places."""

    units: Weights  # These are 64-bit integers, or Python integers if any is too large.
    places: int = 0

    @classmethod
    def of(cls, values: Iterable[Number]) -> "ExactWeights":
        """Build weights from finite numbers, with the fewest decimal places that hold them all."""
        values = list(values)
        if set(map(type, values)) == {int} and -(1 << 63) < min(values) <= max(values) < 1 << 63:
            return cls(np.array(values, np.int64))
        ratios = [value.as_integer_ratio() for value in values]
        places = 0
        for denominator in {denominator for _, denominator in ratios}:
            while 10**places % denominator:
                places += 1
        scale = 10**places
        units = [numerator * (scale // denominator) for numerator, denominator in ratios]
        fits = all(abs(unit) < 1 << 63 for unit in units)
        return cls(np.array(units, np.int64 if fits else object), places)

    def total(self, members: Vertices | slice = slice(None)) -> Number:
        """Return the total weight of these vertices, or by default of all vertices."""
        return self.from_units(exact_sum(self.units[members]))

    def from_units(self, units: int) -> Number:
        """Convert units to a weight: an integer if whole, else a decimal with no trailing zero."""
        places = self.places
        while places and units % 10 == 0:
            units, places = units // 10, places - 1
        return Decimal(f"{units}e-{places}") if places else units

    def to_units(self, amount: Number | float) -> Fraction:
        """Convert a weight to units exactly. The result need not be a whole number."""
        return Fraction(str(amount)) * 10**self.places

    def induced(self, members: Vertices) -> "ExactWeights":
        """Return the weights of the subgraph that these vertices induce."""
        return ExactWeights(self.units[members], self.places)


def exact_sum(units: Weights) -> int:
    """Return the sum without overflow, by adding the high and low 32 bits separately."""
    if len(units) < 100 or units.dtype == object:  # Python's own sum is then the quicker.
        return sum(units.tolist())
    return (int((units >> 32).sum()) << 32) + int((units & 0xFFFFFFFF).sum())
