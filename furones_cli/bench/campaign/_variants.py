"""A variant is a solver under a name of its own, with its own options or parameters."""

from collections.abc import Mapping
from itertools import product
from math import prod
from typing import Any, NamedTuple

from furones_cli._errors import InputError
from furones_cli.bench.programs._placeholders import PLACEHOLDERS, used_in
from furones_cli.bench.programs._program import Program
from furones_cli.catalog._instances import suggestion
from furones_cli.solvers.core._options import Interface, options_of
from furones_cli.solvers.core._solvers import SOLVERS

VARIANT_OPTIONS = [each.name for each in options_of(Interface.CAMPAIGN) if each.name != "seed"]
"""All solvers run the same seeds."""
_MOST_COMBINATIONS = 10_000


class Variant(NamedTuple):
    solver: str
    options: Mapping[str, Any]  # These replace the campaign's.
    parameters: Mapping[str, str]  # These fill the words in braces in a program's command.

    def check(self, programs: Mapping[str, Program]) -> None:
        """Raise InputError if the solver does not exist, or a parameter would not reach it."""
        if self.solver not in (choices := [*SOLVERS, *programs]):
            raise InputError(f"unknown solver {self.solver!r}{suggestion(self.solver, choices)}")
        command = programs[self.solver].command if self.solver in programs else ()
        words = [word for word in used_in(command) if word not in PLACEHOLDERS]
        for key in (key for key in self.parameters if key not in words):
            cause = f"{key!r} is no option that a variant can set"
            if command and key not in PLACEHOLDERS:
                cause += f", and the command of {self.solver} has no {{{key}}}"
            raise InputError(cause + suggestion(key, [*VARIANT_OPTIONS, *words]))


def expand(
    name: str, solver: str, fixed: Mapping[str, Any], grid: Mapping[str, list[Any]]
) -> dict[str, Variant]:
    """Return a variant for each combination of the grid's values, such as tuned[tenure=5]."""
    if (count := prod(map(len, grid.values()))) > _MOST_COMBINATIONS:
        raise InputError(f"the grid has {count:,} combinations, and at most 10,000 can run")
    variants = {}
    for values in product(*grid.values()):
        point = dict(zip(grid, values, strict=True))
        label = ",".join(f"{key}={_spelt(value)}" for key, value in point.items())
        if (full := f"{name}[{label}]" if grid else name) in variants:
            raise InputError(f"the grid has {label} twice")
        settings = {**fixed, **point}
        variants[full] = Variant(
            solver,
            {key: value for key, value in settings.items() if key in VARIANT_OPTIONS},
            {key: _spelt(value) for key, value in settings.items() if key not in VARIANT_OPTIONS},
        )
    return variants


def _spelt(value: object) -> str:
    if isinstance(value, list):
        return "+".join(value) or "nothing"
    return str(value).lower() if isinstance(value, bool) else str(value)
