"""The formats that are read or written through NetworkX, which is imported only when needed."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from furones_cli._errors import InputError
from furones_cli._forks import importing
from furones_cli.formats.assembly._builder import GraphBuilder, parse_errors
from furones_cli.formats.assembly._weights import spelled
from furones_cli.formats.files._text import Text
from furones_cli.graph._named import NamedGraph

if TYPE_CHECKING:
    import networkx as nx

_GML_ITEM = re.compile(r'#.*|([^\s\[\]"]+)\s+("[^"]*"|[^\s\[\]"]+)')


def read_gml(text: Text, builder: GraphBuilder) -> None:
    with importing:
        import networkx as nx

    attribute = text.reading.weight_attribute

    def keep_if_needed(item: re.Match[str]) -> str:
        """Drop an attribute unless it is needed, because NetworkX might fail to parse it.

        Weights are quoted, so that they stay exact.
        """
        key, value = item.groups()
        if key in ("id", "source", "target", "directed"):
            return item[0]
        if key in ("label", "weight", "value", attribute):
            return '{} "{}"'.format(key, value.strip('"').replace("\n", "&#10;"))
        return ""

    # NetworkX refuses a repeated edge unless the graph calls itself a multigraph.
    content = _GML_ITEM.sub(keep_if_needed, text.content())
    content = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", content, count=1)
    with parse_errors(text.name, "GML"):
        add_networkx_graph(builder, _by_label(nx.parse_gml(content, label="id")))


def _by_label(graph: "nx.Graph[Any]") -> "nx.Graph[Any]":
    """Return the graph with its nodes renamed to their labels, if each has a distinct label."""
    import networkx as nx

    labels = nx.get_node_attributes(graph, "label")
    distinct = len(set(map(str, labels.values()))) == len(graph)
    return nx.relabel_nodes(graph, labels) if distinct else graph


def add_networkx_graph(builder: GraphBuilder, graph: "nx.Graph[Any]") -> None:
    """Copy a NetworkX graph's nodes, vertex weights and edges into the builder."""
    builder.directed = graph.is_directed()
    weighted = sum("weight" in data or "value" in data for *_, data in graph.edges(data=True))
    builder.tally("ignored the weights of {}", "edge", weighted)
    builder.add_graph(dict(graph.nodes(data=builder.reading.weight_attribute)), list(graph.edges()))


def write_graphml(source: NamedGraph) -> Iterator[bytes]:
    import networkx as nx

    for label in source.labels:
        if re.search("[\0-\b\v\f\x0e-\x1f\ufffe\uffff]", str(label)):
            raise InputError(f"GraphML cannot hold the label {label!r}; write GML instead")
    buffer = io.BytesIO()
    nx.write_graphml_xml(_exported(source), buffer)
    yield buffer.getvalue()


def write_gml(source: NamedGraph) -> Iterator[bytes]:
    import networkx as nx

    for line in nx.generate_gml(_exported(source)):
        yield line.encode() + b"\n"


def write_graph6(source: NamedGraph) -> Iterator[bytes]:
    import networkx as nx

    yield nx.to_graph6_bytes(NamedGraph(source.graph).to_networkx())


def _exported(source: NamedGraph) -> "nx.Graph[Any]":
    """Convert to a NetworkX graph whose labels and weights GraphML and GML can store.

    Decimal weights become floats if that changes none of them. Otherwise all become text.
    """
    graph = replace(source, weights=None, names=[*map(_scalar, source.labels)]).to_networkx()
    if source.weights is not None:
        texts = list(spelled(source.weights))
        kind: type = float if source.weights.places else int
        if any(Decimal(repr(kind(text))) != Decimal(text) for text in texts):
            kind = str
        for node, text in zip(graph, texts, strict=True):
            graph.nodes[node]["weight"] = kind(text)
    return graph


def _scalar(label: object) -> int | str:
    return label if isinstance(label, int) else str(label)
