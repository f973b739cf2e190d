"""The `furones info` command, which describes a graph."""

from typing import TYPE_CHECKING, Any

import click

from furones_cli.cli import _options as shared
from furones_cli.cli._graphs import display_name, how_read, load, warn_about
from furones_cli.cli._options import InstanceSource
from furones_cli.formats.core._escape import plain, printable
from furones_cli.formats.core._settings import Reading
from furones_cli.report._solution import labelled_lines, read_as
from furones_cli.solvers.core._result import to_json

if TYPE_CHECKING:
    from furones_cli.graph._named import NamedGraph
    from furones_cli.graph._weights import ExactWeights


@click.command("info")
@click.argument("graph")
@click.option(
    "--format", "style", type=click.Choice(["text", "json"]), default="text", show_default=True
)
@shared.weights_option
@shared.source_options
@shared.reading_options
def command(
    graph: str, style: str, weights: str | None, source: InstanceSource, reading: Reading
) -> None:
    """Describe a graph: size, density, degrees, components and warnings."""
    facts = {"graph": graph, **_facts(load(graph, reading, source, weights))}
    if style == "json":
        warn_about(graph, facts["warnings"])
        click.echo(to_json(facts))
        return
    kind = "bipartite" if facts["bipartite"] else "not bipartite"
    lines = [
        ("Graph", f"{printable(display_name(graph))} ({facts['format']})"),
        *([("Read as", read_as(facts))] if "table" in facts else []),
        ("Vertices", f"{facts['vertices']:,} ({facts['isolated']:,} isolated)"),
        ("Edges", f"{facts['edges']:,}"),
        ("Density", f"{facts['density']:.4g}"),
        ("Degrees", ", ".join(f"{key} {value:,.10g}" for key, value in facts["degrees"].items())),
        (
            "Components",
            f"{facts['components']:,}, the largest of size {facts['largest_component']:,}; {kind}",
        ),
        ("Problem", f"{facts['problem']}, unless --problem says otherwise"),
    ]
    if "weights" in facts:
        lines.append(("Weights", ", ".join(f"{k} {plain(v)}" for k, v in facts["weights"].items())))
    if "best_known" in facts:
        status = "proven" if facts["proven"] else "unproven"
        lines.append(("Best known", f"{facts['best_known']} ({facts['catalog']}, {status})"))
    lines += [("Warning", printable(warning)) for warning in facts["warnings"]]
    click.echo(labelled_lines(lines), nl=False)


def _weight_facts(weights: "ExactWeights") -> dict[str, Any]:
    units = weights.units.tolist() or [0]
    least, most = weights.from_units(min(units)), weights.from_units(max(units))
    return {"min": least, "max": most, "total": weights.total()}


def _facts(loaded: "NamedGraph") -> dict[str, Any]:
    """Return the description of a graph, under the keys of the JSON output."""
    import numpy as np

    from furones_cli.catalog._identify import known_value
    from furones_cli.graph._components import components

    graph, n = loaded.graph, loaded.vertices
    parts = components(graph)
    degrees = graph.degrees if n else np.zeros(1, int)
    return {
        **how_read(loaded),
        "vertices": n,
        "edges": graph.edges,
        "density": 2 * graph.edges / max(1, n * (n - 1)),
        "degrees": {
            "min": int(degrees.min()),
            "median": float(np.median(degrees)),
            "mean": round(float(degrees.mean()), 2),
            "max": int(degrees.max()),
        },
        "isolated": int(np.count_nonzero(graph.degrees == 0)),
        "components": len(parts.sizes),
        "largest_component": int(parts.sizes.max(initial=0)),
        "bipartite": bool(parts.bipartite.all()),
        **({"weights": _weight_facts(loaded.weights)} if loaded.weights else {}),
        "problem": loaded.problem,
        **known_value(loaded, loaded.problem),
        "warnings": loaded.warnings_for(None),
    }
