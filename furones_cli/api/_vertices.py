"""Convert a set of vertices that the library is given, by their labels or as a mask."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from furones_cli._errors import InputError
from furones_cli.api._warnings import warn
from furones_cli.formats.core._escape import counted
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._bits import NO_VERTICES
from furones_cli.graph._named import NamedGraph


def is_boolean(value: object) -> bool:
    return isinstance(value, bool | np.bool_)


def plain_label(label: np.generic) -> Hashable:
    """Return a NumPy scalar as Python's, unless that would turn a time into a mere number."""
    item = label.item()
    return label if label.dtype.kind in "mM" and isinstance(item, int) else item


def chosen_vertices(
    source: NamedGraph, order: Iterable[Hashable] | None, given: object, argument: str
) -> Vertices:
    """Return the vertices of `include`, `exclude` or `start`.

    A mask follows `order`, which is that of the caller's own graph, or else that of the labels. A
    start may name vertices that the graph has lost since it was found.
    """
    if type(given) is tuple and not given:
        return NO_VERTICES
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{argument} takes a collection of vertices, such as [{given!r}]")
    labels, strict = list(given), argument != "start"
    # A mapping or a pandas Series has its own label for each value.
    pairs = list(given.items()) if hasattr(given, "items") else None
    values = labels if pairs is None else [value for _, value in pairs]
    if not any(map(is_boolean, values)) or any(map(is_boolean, source.labels)):
        _warn_if_like_a_mask(
            values, source.vertices, argument, are_labels=not isinstance(given, Mapping)
        )
        return vertices_of(source, labels, argument, strict)
    for value in (value for value in values if not is_boolean(value)):
        raise InputError(f"{argument} is a mask, but has {value!r:.40} among its booleans")
    if pairs is not None:
        keys = [key for key, _ in pairs]
    elif len(values) == source.vertices:
        keys = source.labels if order is None else list(order)
    else:
        raise InputError(
            f"{argument} is a mask of {counted(len(values), 'boolean')}, but the graph has "
            f"{counted(source.vertices, 'vertex')}"
        )
    if strict:  # An index that does not fit the graph is wrong even where the mask is false.
        return vertices_of(source, keys, argument)[np.array(values, bool)]
    flagged = [key for key, flag in zip(keys, values, strict=True) if flag]
    return vertices_of(source, flagged, argument, strict)


def _warn_if_like_a_mask(
    values: Sequence[object], vertices: int, argument: str, are_labels: bool
) -> None:
    """A 0 or 1 for each vertex may be a list of labels too, so it keeps that meaning."""
    if len(values) != vertices or (are_labels and vertices < 3):
        return
    if all(isinstance(value, int | float | np.number) and value in (0, 1) for value in values):
        read = "its items" if are_labels else "its keys"
        warn(
            f"{argument} has a 0 or 1 for each vertex, but {read} were read as labels; "
            "a mask must hold booleans"
        )


def vertices_of(
    source: NamedGraph, labels: Sequence[object], argument: str, strict: bool = True
) -> Vertices:
    """Return the indices of these labels. Unless `strict`, unknown ones only give a warning."""
    place: dict[object, int] = {label: i for i, label in enumerate(source.labels)} if labels else {}
    indices = [_index(label, place) for label in labels]
    if None in indices:
        fault = f"{argument} names {labels[indices.index(None)]!r}, which is not a vertex"
        if strict:
            raise InputError(fault)
        warn(f"{fault}; left out {counted(indices.count(None), 'such name')}")
    return np.array([index for index in indices if index is not None], np.int32)


def _index(label: object, place: dict[object, int]) -> int | None:
    try:
        if label in place:
            return place[label]
    except TypeError:  # It cannot be hashed.
        return None
    return place.get(plain_label(label)) if isinstance(label, np.generic) else None
