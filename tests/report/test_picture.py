"""The picture of a solution: a drawing of a small graph, or the matrix of a large one."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from furones_cli._errors import InputError
from furones_cli.graph._named import from_networkx
from furones_cli.report.figures import _picture


def drawn(monkeypatch, graph, members):
    """Plot an independent set, and return the axes without rendering them."""
    figures = []
    monkeypatch.setattr(_picture, "render", lambda figure, _: figures.append(figure) or b"")
    _picture.plot_solution(from_networkx(graph), "independent-set", members, Path("p.png"))
    return figures[0].axes[0]


def test_a_small_graph_is_drawn_with_its_chosen_vertices_marked(monkeypatch):
    axes = drawn(monkeypatch, nx.path_graph(["a", "$b^$", "c"]), np.array([0, 2]))
    assert [t.get_text() for t in axes.texts if t.get_weight() == "bold"] == ["a", "c"]
    assert [len(each.get_offsets()) for each in axes.collections[2:]] == [2, 1]


@pytest.mark.parametrize("count", [302, 5002])
def test_a_large_graph_is_a_matrix_whose_first_block_is_the_solution(monkeypatch, count):
    (image,) = drawn(monkeypatch, nx.cycle_graph(count), np.arange(1, count, 2)).images
    matrix, (left, right, _, _) = image.get_array(), image.get_extent()
    block = (count // 2 - left) * len(matrix) / (right - left)
    assert block == int(block) and matrix.sum() == 2 * count
    assert matrix[: int(block), : int(block)].sum() == 0


@pytest.mark.parametrize("count", [0, 1, 3, 300])
def test_a_graph_without_edges_has_a_picture(count):
    graph = from_networkx(nx.empty_graph(count))
    _picture.plot_solution(graph, "clique", np.arange(min(count, 1)), Path("p.PDF"))
    assert Path("p.PDF").read_bytes().startswith(b"%PDF")


def test_an_unknown_kind_of_picture_is_refused():
    with pytest.raises(InputError, match=r"must end in \.svg"):
        _picture.check_plot(Path("p.doc"))
