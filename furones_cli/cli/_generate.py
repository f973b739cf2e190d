"""The `furones generate` command, with one subcommand for each family of graphs."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import click

from furones_cli._errors import InputError
from furones_cli.cli import _options as shared
from furones_cli.cli._graphs import choose_format, save
from furones_cli.cli._terminal import announce_compilation
from furones_cli.formats.core._settings import Limits


@click.group("generate")
def command() -> None:
    """Write a random or constructed graph."""


def _family(arguments: Callable[..., Mapping[str, Any]], construction: str) -> Callable[..., None]:
    """Return the function of a subcommand that constructs a graph and writes it.

    `construction` names a function in `catalog/_construct.py`, and `arguments` returns the keyword
    arguments for it. The subcommand takes its name, help and parameters from `arguments`.
    """

    @click.option("-o", "--output", default="-", metavar="FILE", help="[default: standard output]")
    @shared.output_format_option
    @click.option("--weighted", is_flag=True, help="Give vertex i the weight (i mod 200) + 1.")
    @click.option(
        "--max-weight",
        type=click.IntRange(1, 2**62),
        metavar="W",
        help="Give each vertex a random weight from 1 to W.",
    )
    @shared.size_limits
    @functools.wraps(arguments)
    def run(
        output: str,
        output_format: str | None,
        weighted: bool,
        max_weight: int | None,
        limits: Limits,
        **values: Any,
    ) -> None:
        import numpy as np

        from furones_cli.catalog import _construct
        from furones_cli.graph._named import NamedGraph
        from furones_cli.graph._weights import ExactWeights

        kind = choose_format(output, output_format)
        announce_compilation()
        chosen = arguments(**values)
        graph = getattr(_construct, construction)(**chosen, limits=limits)
        weights = _construct.usual_weights(graph.vertices) if weighted else None
        if max_weight:
            # The extra 1 makes this random stream independent of the one for the edges.
            generator = np.random.default_rng([chosen.get("seed", 0), 1])
            weights = ExactWeights(generator.integers(1, max_weight + 1, graph.vertices))
        save(NamedGraph(graph, weights=weights), output, kind)

    return run


def _randomness(density: float | None, edges: int | None, seed: int) -> Mapping[str, object]:
    if density is not None and edges is not None:
        raise InputError("give either --density or --edges")
    return shared.given(density=density, edges=edges, seed=seed)


_random_options = shared.bundle(
    "randomness",
    _randomness,
    density=click.option(
        "--density",
        type=click.FloatRange(0, 1),
        metavar="P",
        help="The chance of each edge.  [default: 0.5]",
    ),
    edges=click.option("--edges", type=shared.COUNT, metavar="M", help="Exactly this many edges."),
    seed=click.option("--seed", type=shared.COUNT, default=0, metavar="N", help="[default: 0]"),
)


@click.argument("vertices", type=shared.COUNT)
@_random_options
def random(vertices: int, randomness: Mapping[str, object]) -> Mapping[str, object]:
    """A uniform random graph."""
    return {"vertices": vertices, **randomness}


@click.argument("vertices", type=shared.COUNT)
@click.argument("clique", type=shared.COUNT)
@_random_options
def planted(vertices: int, clique: int, randomness: Mapping[str, object]) -> Mapping[str, object]:
    """A random graph with a clique on CLIQUE random vertices."""
    return {"vertices": vertices, "planted": clique, **randomness}


@click.argument("bits", type=shared.COUNT)
@click.argument("distance", type=shared.POSITIVE)
def hamming(**values: int) -> Mapping[str, object]:
    """Binary words, adjacent when at least DISTANCE apart."""
    return values


@click.argument("bits", type=shared.COUNT)
@click.argument("weight", type=shared.COUNT)
@click.argument("distance", type=shared.POSITIVE)
def johnson(**values: int) -> Mapping[str, object]:
    """Words with WEIGHT ones, adjacent when at least DISTANCE apart."""
    return values


@click.argument("dimension", type=shared.POSITIVE)
def keller(**values: int) -> Mapping[str, object]:
    """The DIMACS Keller graph of a dimension."""
    return values


@click.argument("k", type=shared.POSITIVE)
def counterexample(**values: int) -> Mapping[str, object]:
    """An independent set of K, where the paper's algorithm finds 2."""
    return values


@click.argument("side", type=shared.COUNT)
@click.option(
    "--filling", type=click.FloatRange(0, 1), help="The share of sites used.  [default: 0.8]"
)
@click.option("--radius", type=click.FloatRange(0), help="[default: the square root of 2]")
@click.option("--seed", type=shared.COUNT, default=0, metavar="N", help="[default: 0]")
def unit_disk(**values: float | None) -> Mapping[str, object]:
    """Random sites of a square lattice, adjacent when within a radius."""
    return shared.given(**values)


for _arguments in (random, planted):
    command.command()(_family(_arguments, "random_graph"))
for _arguments in (hamming, johnson, keller, counterexample, unit_disk):
    command.command()(_family(_arguments, _arguments.__name__))
