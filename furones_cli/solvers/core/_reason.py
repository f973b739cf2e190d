"""The reasons why bounds hold. Each method defines the one for its own kind of bound."""

from dataclasses import dataclass

FIRST_BOUND = "first bound"
"""It stands in place of a method's name for the total weight and for a greedy clique cover."""


@dataclass(frozen=True)
class Reason:
    """Why a bound holds. Each subclass adds the evidence from which the bound can be derived."""

    method: str = FIRST_BOUND
    """The name of the method or technique that found the bound, and that can prove it."""


@dataclass(frozen=True)
class Exhausted(Reason):
    """A complete search found no solution above the bound. It can be repeated from its `plan`."""

    plan: object = None
