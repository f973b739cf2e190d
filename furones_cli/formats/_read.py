"""Read a graph in any format."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from furones_cli._errors import InputError
from furones_cli._forks import importing
from furones_cli.formats._detect import declared_format, refuse_non_graph
from furones_cli.formats.assembly._builder import GraphBuilder
from furones_cli.formats.core._settings import Reading, default_problem, format_by_extension
from furones_cli.formats.files._stream import Stream
from furones_cli.formats.files._text import Text
from furones_cli.formats.graphs import (
    _arrays,
    _cnf,
    _dimacs,
    _dimacs_binary,
    _dl,
    _dot,
    _gexf,
    _graph6,
    _graphml,
    _json,
    _matrix_market,
    _metis,
    _pajek,
    _through_networkx,
)
from furones_cli.graph._named import NamedGraph
from furones_cli.graph._problems import INDEPENDENT_SET

_TEXT_READERS: dict[str, Callable[[Text, GraphBuilder], None]] = {
    "dimacs": _dimacs.read,
    "pace": _dimacs.read,
    "cnf": _cnf.read,
    "metis": _metis.read,
    "mtx": _matrix_market.read,
    "graphml": _graphml.read,
    "gml": _through_networkx.read_gml,
    "gexf": _gexf.read,
    "json": _json.read,
    "dot": _dot.read,
    "pajek": _pajek.read,
    "dl": _dl.read,
}


@contextmanager
def open_input(path: str | Path) -> Iterator[tuple[IO[bytes], str]]:
    """Open a file, or standard input for "-", and yield it with its name for messages."""
    if path == "-":
        yield sys.stdin.buffer, "standard input"
        return
    try:
        raw = Path(path).open("rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    with raw:
        yield raw, str(path)


def read_file(path: str | Path, reading: Reading | None = None) -> NamedGraph:
    with open_input(path) as (raw, name):
        return read_stream(raw, name, reading)


def read_stream(raw: IO[bytes], name: str, reading: Reading | None = None) -> NamedGraph:
    return only_graph(read_graphs(raw, name, reading or Reading()), name)


def only_graph(
    graphs: Iterator[NamedGraph], name: str, advice: str = "only `furones solve` takes several"
) -> NamedGraph:
    """Return the single graph of a file, and raise InputError if the file holds several."""
    first, others = next(graphs), sum(1 for _ in graphs)
    if others:
        raise InputError(
            f"{name}: the file holds {others + 1:,} {first.format} graphs, not one; {advice}"
        )
    return first


def read_graphs(raw: IO[bytes], name: str, reading: Reading) -> Iterator[NamedGraph]:
    """Yield the graphs in a file. Only graph6 and its variants can hold more than one."""
    try:
        with ExitStack() as cleanup:
            stream = Stream(raw, name, reading.limits, cleanup, _holds_a_graph)
            weighted = reading.weighted or reading.weighted_apart
            implied = default_problem(name, weighted) or default_problem(
                stream.inner_name, weighted
            )
            for builder, kind in _parse(stream, reading):
                if stream.others:
                    builder.warn(f"read {stream.inner_name} from the archive, not {stream.others}")
                graph = builder.build(implied or INDEPENDENT_SET, kind)
                if reading.strict and (warnings := graph.warnings_for(None)):
                    raise InputError(f"{name}: refused under --strict: {'; '.join(warnings)}")
                yield graph
    except MemoryError:
        raise InputError(f"{name}: not enough memory to hold this graph") from None


def _parse(stream: Stream, reading: Reading) -> Iterator[tuple[GraphBuilder, str]]:
    """Detect the format unless it is given, and yield each graph's builder and format name."""
    builder = GraphBuilder(stream.name, reading)
    kind = reading.format
    if kind == "numpy" or (kind is None and stream.head.startswith((_arrays.MAGIC, b"PK\x03\x04"))):
        _arrays.read(stream, builder)
        yield builder, "numpy"
    elif kind == "dimacs-binary" or (
        kind in (None, "dimacs") and _dimacs_binary.looks_binary(stream.head)
    ):
        _dimacs_binary.read(stream, builder)
        yield builder, "dimacs-binary"
    else:
        text = Text(stream, reading)
        refuse_non_graph(text)
        kind = kind or declared_format(text)
        if kind in ("graph6", "sparse6", "digraph6"):
            yield from _graph6.read_each(text)
            return
        if kind in _TEXT_READERS:
            _TEXT_READERS[kind](text, builder)
        else:
            with importing:
                from furones_cli.formats._tables import read_table

            kind = read_table(text, builder, kind)
        yield builder, kind


def _holds_a_graph(name: str, head: bytes) -> bool:
    """Return whether a file in an archive is a graph, judging by its name and first lines.

    A text file of notes can parse as an edge list. So an edge list without a telling extension
    counts only if some vertex has two or more neighbours.
    """
    if format_by_extension(name) not in (None, "edgelist", "csv", "tsv", "json"):
        return True
    if name.lower().endswith((".edges", ".edgelist", ".el")):
        return True
    try:
        graph = read_stream(io.BytesIO(head), name)
    except InputError:
        return False
    return graph.format != "edgelist" or bool(graph.graph.degrees.max(initial=0) > 1)
