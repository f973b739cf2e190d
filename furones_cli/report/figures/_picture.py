"""A picture of one solution: a drawing of a small graph, or the matrix of a large one."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from furones_cli._errors import InputError
from furones_cli.formats.core._escape import counted
from furones_cli.formats.files._files import atomic
from furones_cli.graph._arrays import Flags, Floats, Vertices
from furones_cli.graph._bits import flags_of
from furones_cli.graph._graph import Graph
from furones_cli.graph._named import NamedGraph
from furones_cli.graph._problems import Problem
from furones_cli.report.figures._canvas import (
    COLOURS,
    KINDS,
    label,
    render,
    require_matplotlib,
    styled,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_VERTICES_DRAWN, _MOST_EDGES_DRAWN, _MOST_LABELLED = 200, 1000, 50
"""A graph with more vertices or edges than the first two limits is shown as a matrix.

A drawing labels its vertices only if their number is within the third.
"""
_MOST_CELLS = 600
"""The matrix has about this many cells a side at most, so a cell may span several vertices."""


def check_plot(path: Path) -> None:
    """Fail before the solve, if the picture could not be made after it."""
    if path.suffix[1:].lower() not in KINDS:
        raise InputError(f"--plot {path}: the name must end in .svg, .png or .pdf")
    require_matplotlib("--plot")


def plot_solution(source: NamedGraph, problem: Problem, members: Vertices, path: Path) -> None:
    """Write a picture of the graph to `path`, with the vertices of the solution marked."""
    check_plot(path)
    from matplotlib.figure import Figure

    chosen = flags_of(members, source.vertices)
    title = f"{problem.replace('-', ' ').capitalize()}: {len(members):,} of "
    title += counted(source.vertices, "vertex")
    if source.weights:
        title += f", weight {source.weights.total(members)}"
    with styled():
        figure = Figure((6, 6.2), layout="constrained")
        axes = figure.subplots()
        axes.set_title(title)
        if source.vertices <= _MOST_VERTICES_DRAWN and source.edges <= _MOST_EDGES_DRAWN:
            _draw_graph(axes, source, chosen)
        else:
            _draw_matrix(axes, source.graph, chosen)
    with atomic(path) as stream:
        stream.write(render(figure, path.suffix[1:].lower()))


def _draw_graph(axes: "Axes", source: NamedGraph, chosen: Flags) -> None:
    from matplotlib.collections import LineCollection

    edges = np.column_stack(source.graph.edge_list())
    places = _layout(source.vertices, edges)
    inside = chosen[edges].all(axis=1)
    for lines, colour, width in (
        (edges[~inside], "#b0b0b0", 0.6),
        (edges[inside], COLOURS[0], 1.3),
    ):
        axes.add_collection(LineCollection(list(places[lines]), color=colour, lw=width, zorder=1))
    area = min(160, 6000 / max(source.vertices, 1))
    for flags, fill, name in ((chosen, COLOURS[0], "chosen"), (~chosen, "white", "not chosen")):
        x, y = places[flags].T
        axes.scatter(x, y, s=area, c=fill, edgecolors="#333333", lw=0.7, label=name)
    if source.vertices <= _MOST_LABELLED:
        for vertex, place, marked in zip(source.labels, places, chosen, strict=True):
            axes.annotate(
                label(vertex, 20),
                place,
                (0, 8),
                textcoords="offset points",
                ha="center",
                size=8,
                weight="bold" if marked else "normal",
            )
    axes.margins(0.1)
    axes.set_axis_off()
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)


def _layout(vertices: int, edges: Vertices) -> Floats:
    """Return a position for each vertex.

    Distances on the page follow those in the graph, and components lie side by side.
    """
    import networkx as nx

    graph: nx.Graph[Any] = nx.empty_graph(vertices)
    graph.add_edges_from(edges.tolist())
    if vertices < 2:
        return np.zeros((vertices, 2))
    distances = nx.floyd_warshall_numpy(graph)
    apart = np.isinf(distances)
    # The layout needs finite distances, so vertices of different components get a common one.
    distances[apart] = 0.7 * distances[~apart].max() + 1.5
    lengths: Any = {u: dict(enumerate(row)) for u, row in enumerate(distances)}
    places = nx.kamada_kawai_layout(graph, lengths, nx.spring_layout(graph, seed=0))
    return np.array([places[v] for v in range(vertices)])


def _draw_matrix(axes: "Axes", graph: Graph, chosen: Flags) -> None:
    """Draw the adjacency matrix, with the chosen vertices first.

    A cell is shaded by its number of edges. The first row and column are padded, so that none holds
    both chosen and other vertices.
    """
    from matplotlib.colors import PowerNorm
    from matplotlib.patches import Rectangle

    n, size = graph.vertices, int(chosen.sum())
    step = -(-n // _MOST_CELLS)
    padding = -size % step
    cell = np.empty(n, np.int64)
    cell[np.argsort(~chosen, kind="stable")] = (np.arange(n) + padding) // step
    side = int(cell.max()) + 1
    counts = np.zeros(side * side, np.int64)
    for tails, heads in graph.edge_batches():
        counts += np.bincount(cell[tails] * side + cell[heads], minlength=side * side)
    matrix = counts.reshape(side, side)
    matrix = matrix + matrix.T
    # The densest 1% of the cells with edges are all black.
    darkest = np.quantile(matrix[matrix > 0], 0.99) if graph.edges else 1
    end = side * step - padding
    shade = PowerNorm(0.7, 0, darkest)
    extent = (-padding, end, end, -padding)
    axes.imshow(matrix, "Greys", shade, extent=extent, interpolation="none")
    axes.add_patch(Rectangle((0, 0), size, size, fill=False, ec=COLOURS[1], lw=2, clip_on=False))
    axes.set(xlim=(0, n), ylim=(n, 0), xlabel="vertices, the chosen first (framed); edges are dark")
    axes.ticklabel_format(style="plain")
    axes.grid(False)
