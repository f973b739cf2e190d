"""Find the vertices of a graph by the names that a user or a file gives."""

import unicodedata
from collections.abc import Iterable

import numpy as np

from furones_cli._errors import InputError
from furones_cli.formats.core._escape import printable
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._named import NamedGraph


def normal(name: str) -> str:
    """Normalise text to Unicode NFC, so that é and e with a combining accent compare equal."""
    return unicodedata.normalize("NFC", name)


def positions(source: NamedGraph) -> dict[str, int]:
    """Map each vertex's label to its index.

    A label is also found under its composed and decomposed Unicode forms and its escaped form.
    """
    names = list(map(str, source.labels))
    unusual = [
        (i, name) for i, name in enumerate(names) if not (name.isascii() and name.isprintable())
    ]
    indices = {
        spelling: i
        for i, name in unusual
        for spelling in (normal(name), unicodedata.normalize("NFD", name), printable(name))
    }
    return indices | dict(zip(names, range(len(names)), strict=True))


def find_vertices(source: NamedGraph, names: Iterable[str], subject: str) -> Vertices:
    """Return the sorted indices of the named vertices.

    If a name is not a vertex, the error message starts with `subject`.
    """
    indices = positions(source)
    try:
        return np.unique(np.array([indices[name] for name in names], np.int32))
    except KeyError as error:
        raise InputError(f"{subject} names {error}, which is not a vertex") from None
