"""The keywords of the solving functions, for type checkers and for `help`."""

import inspect
import os
import textwrap
from collections.abc import Callable, Hashable, Iterable, Mapping
from decimal import Decimal
from typing import TypedDict, TypeVar

from furones_cli.solvers._monitor import Snapshot
from furones_cli.solvers.core._options import Interface, Options, checked, options_of
from furones_cli.solvers.core._result import Result
from furones_cli.solvers.core._solvers import SOLVERS

F = TypeVar("F", bound=Callable[..., object])
_OPTIONS = {option.name: option for option in options_of(Interface.LIBRARY)}


class Keywords(TypedDict, total=False):
    """A type checker cannot derive these from `Options`, so a test holds them to it."""

    threads: int | None
    seed: int
    time_limit: float | None
    max_steps: int | None
    target: float | Decimal | None
    decide: float | Decimal | None
    gap: float | None
    without: str | Iterable[str]
    include: Iterable[Hashable]
    exclude: Iterable[Hashable]
    start: Iterable[Hashable] | None
    callback: Callable[[Snapshot], object] | None
    count: bool
    certificate: str | os.PathLike[str] | None
    max_certificate_bytes: int


def options_from(keywords: Mapping[str, object]) -> Options:
    for name in keywords:
        if name not in _OPTIONS:
            raise TypeError(f"got an unexpected keyword argument {name!r}")
    return checked(keywords, Interface.LIBRARY)


_INPUTS = """\
graph: An undirected graph of NetworkX, igraph or rustworkx; a symmetric NumPy or SciPy
    adjacency matrix, whose vertices are numbered from 0; a path; a catalogue name; or a
    `LabelledGraph`.
weight: The name of a node attribute; a mapping from vertices; a sequence in the order of
    the nodes, rows or labels; the `Path` of a file of labels and weights; or True for the
    weights in the graph's own file. A float counts as the decimal that it prints as.
ignore_loops: Let a vertex cover leave loops uncovered.
"""
_ENDING = """
`include`, `exclude` and `start` take labels, or a mask: one boolean for each vertex in that same
order, or a mapping or pandas Series of booleans.

Returns:
    A `Result`, with these attributes:{fields}
Raises:
    InputError: If the graph or an option cannot be used.
    KeyboardInterrupt: On Ctrl-C. Its attribute `result` holds the best solution so far, or None
        if there was none yet.
"""


def with_options(arguments: str) -> Callable[[F], F]:
    """Make a function's signature and docstring list every option, and the result's fields.

    `arguments` describes the function's own parameters other than the graph and its weights.
    """

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        options = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option.default)
            for name, option in _OPTIONS.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *options])
        if function.__doc__:
            listed = textwrap.indent(_INPUTS + arguments + _OPTIONS_HELP, "    ")
            fields = inspect.cleandoc(Result.__doc__ or "").partition("Attributes:")[2] + "\n"
            ending = _ENDING.format(fields=fields)
            function.__doc__ = f"{inspect.cleandoc(function.__doc__)}\n\nArgs:\n{listed}{ending}"
        return function

    return decorate


def _describe(name: str) -> str:
    option = _OPTIONS[name]
    solvers = " and ".join(solver.name for solver in option.solvers)
    scope = f" For {solvers}." * (len(option.solvers) < len(SOLVERS))
    return textwrap.fill(f"{name}: {option.help}{scope}", 92, subsequent_indent="    ") + "\n"


_OPTIONS_HELP = "".join(map(_describe, _OPTIONS))
