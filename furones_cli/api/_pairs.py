"""Build a graph from pairs of vertices, or from groups of vertices that exclude one another."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from furones_cli._errors import InputError
from furones_cli.api._graphs import LabelledGraph
from furones_cli.api._vertices import is_boolean, plain_label
from furones_cli.api._warnings import type_name, warn
from furones_cli.formats.core._settings import Limits
from furones_cli.graph._adjacency import Csr
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._graph import Graph, offsets_of
from furones_cli.graph._groups import from_cliques, groups_by_resource
from furones_cli.graph._named import NamedGraph, in_solving_order

_ENDS = (("source", "target"), ("from", "to"), ("u", "v"))
"""In a DataFrame with more than two columns, these names mark the ends of the edges."""


def from_edges(pairs: object, vertices: int | Iterable[Hashable] | None = None) -> LabelledGraph:
    """The undirected graph with these edges.

    >>> from_edges([("a", "b"), ("b", "c")], vertices="a b c d".split())
    <LabelledGraph: 4 vertices, 2 edges>

    Args:
        pairs: Pairs of vertices; an array with a row for each edge, such as SciPy's
            `KDTree.query_pairs` gives, or with a column for each, as an `edge_index` has (2 x 2
            is read by rows); or a DataFrame with two columns, or with source and target.
        vertices: All the vertices, or their number if they count from 0. Give it if some may be in
            no pair. By default they are those in the pairs.

    Returns:
        A `LabelledGraph`, which every solving function accepts.

    Raises:
        InputError: If a row is no pair, or has an end that is missing or not among `vertices`.
    """
    if _is_frame(pairs):
        ends: Any = list(chain.from_iterable(zip(*_two_columns(pairs, _ENDS), strict=True)))
    elif isinstance(pairs, np.ndarray):
        if pairs.shape[:-1] == (2,) and pairs.shape != (2, 2):
            pairs = pairs.T
        if pairs.size and pairs.shape[1:] != (2,):
            raise InputError(
                f"pairs must have two columns or two rows, not the shape {pairs.shape}; pass an "
                "adjacency matrix to solve"
            )
        if pairs.dtype == bool:
            raise InputError("pairs must list vertices, not flag them; try np.argwhere(flags)")
        ends = np.asarray(pairs).ravel()
    else:
        ends = list(chain.from_iterable(map(_pair, _collection(pairs, "pairs"))))
    labels, indices, listed = _numbered(ends, vertices)
    tails, heads = indices[0::2], indices[1::2]
    notes = _gaps(labels) if vertices is None and isinstance(pairs, np.ndarray | set) else []
    graph = Graph.from_edges(len(labels), tails, heads)
    source = NamedGraph(graph, labels, notes, loops=np.unique(tails[tails == heads]))
    for message in source.warnings_for(None):
        warn(message)
    return LabelledGraph(source, listed)


def from_groups(groups: object, vertices: int | Iterable[Hashable] | None = None) -> LabelledGraph:
    """The graph whose independent sets have at most one vertex of each group.

    >>> from_groups([{"algebra", "biology", "chemistry"}, {"chemistry", "drama"}])
    <LabelledGraph: 4 vertices, 4 edges>

    Args:
        groups: Collections of vertices; a mapping whose values are such collections; or a
            DataFrame with two columns, an item and a resource. The items that need the same
            resource form a group.
        vertices: As for `from_edges`.

    Returns:
        A `LabelledGraph`, which every solving function accepts.

    Raises:
        InputError: If a group is no collection, or has a member that is not among `vertices`.
    """
    if _is_frame(groups):
        items, resources = _two_columns(groups, (("item", "resource"),))
        labels, indices, listed = _numbered(items, vertices)
        cliques = groups_by_resource(indices, _numbered(resources, None)[1])
    else:
        values = groups.values() if isinstance(groups, Mapping) else _collection(groups, "groups")
        lists = [_members(group) for group in values]
        labels, indices, listed = _numbered(list(chain.from_iterable(lists)), vertices)
        cliques = Csr(offsets_of(np.array([*map(len, lists)], np.int64)), indices)
    return LabelledGraph(NamedGraph(from_cliques(len(labels), cliques), labels), listed)


def _is_frame(value: object) -> bool:
    """Recognise a DataFrame of pandas or Polars without importing either."""
    return type(value).__name__.endswith("DataFrame") and hasattr(value, "columns")


def _two_columns(frame: Any, known: tuple[tuple[str, str], ...]) -> list[list[Hashable]]:
    columns = list(frame.columns)
    by_name = {str(name).lower(): name for name in columns}
    named = ([by_name[a], by_name[b]] for a, b in known if a in by_name and b in by_name)
    if len(chosen := next(named, columns)) != 2 or len(set(columns)) < len(columns):
        raise InputError(
            f"the DataFrame has the columns {columns}; pass two with different names, such as "
            f"frame[[{known[0][0]!r}, {known[0][1]!r}]]"
        )
    return [frame[name].to_list() for name in chosen]


def _collection(value: object, what: str) -> Iterable[Any]:
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise InputError(
            f"{what} must be a collection, not {type_name(value)} such as {value!r:.40}"
        )
    return value


def _pair(row: Any) -> Any:
    if type(row) is not tuple:
        row = tuple(_collection(row, "each pair"))
    if len(row) != 2:
        raise InputError(f"{row!r:.60} has {len(row)} items, not the two ends of an edge")
    return row


def _members(group: object) -> list[Hashable]:
    """A set of strings has another order in each process, so it is sorted if it can be."""
    members = list(_collection(group, "each group"))
    if len(members) > 2 and all(map(is_boolean, members)):
        raise InputError("a group must list its members, not flag them; try np.flatnonzero(row)")
    return sorted(members, key=repr) if isinstance(group, set | frozenset) else members


def _numbered(
    ends: Any, vertices: int | Iterable[Hashable] | None
) -> tuple[list[Hashable], Vertices, list[Hashable] | None]:
    """Return the labels, the index of each of `ends`, and the vertices as the user listed them."""
    if isinstance(vertices, Integral):
        if not 0 <= (count := int(vertices)) <= Limits.vertices:
            raise InputError(f"the number of vertices must be from 0 to {Limits.vertices:,}")
        vertices = range(count)
    listed = None if vertices is None else _plain(list(_collection(vertices, "vertices")))
    if isinstance(ends, np.ndarray):
        if ends.dtype.kind == "f" and np.isfinite(ends).all() and not (ends % 1).any():
            ends = ends.astype(np.int64)
        if ends.dtype.kind in "iu":  # Each distinct number is looked up only once.
            distinct, inverse = np.unique(ends, return_inverse=True)
            labels, indices, _ = _numbered(distinct.tolist(), listed)
            return labels, indices[inverse], listed
        ends = list(ends) if ends.dtype.kind in "mM" else ends.tolist()
    try:
        if not {np.datetime64, np.timedelta64}.isdisjoint(map(type, ends)):
            ends = _plain(ends)  # Unlike other scalars, these need not hash as Python's own do.
        labels = in_solving_order(_plain(list(dict.fromkeys(ends))) if listed is None else listed)
        index_of = {label: i for i, label in enumerate(labels)}
        for label in filter(_is_missing, labels):
            raise InputError(f"a vertex is missing ({label!r}); drop such rows first")
        if len(index_of) < len(labels):
            twice = next(label for i, label in enumerate(labels) if index_of[label] != i)
            raise InputError(f"vertices has {twice!r} twice")
        return labels, np.fromiter(map(index_of.__getitem__, ends), np.int32, len(ends)), listed
    except TypeError as error:
        raise InputError(f"a vertex must be hashable ({error})") from None
    except KeyError as error:
        raise InputError(f"{error} is not among the vertices") from None


def _plain(labels: list[Any]) -> list[Hashable]:
    return [plain_label(label) if isinstance(label, np.generic) else label for label in labels]


def _is_missing(label: object) -> bool:
    return label is None or type(label).__name__ == "NAType" or label != label


def _gaps(labels: list[Any]) -> list[str]:
    """Pairs of row numbers do not mention the rows that conflict with nothing."""
    if not labels or not all(type(label) is int for label in labels) or labels[0] < 0:
        return []
    absent = labels[-1] + 1 - min(labels[0], 1) - len(labels)
    message = (
        f"{absent:,} of the numbers up to {labels[-1]:,} are in no pair, and so are no vertices; "
        "pass vertices= to keep them"
    )
    return [message] * (0 < absent < 10 * len(labels))
