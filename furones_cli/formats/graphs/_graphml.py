"""Read the nodes and edges of a GraphML file.

NetworkX's reader is not used, because it refuses files over attributes that are not needed here.
"""

import re
from typing import TYPE_CHECKING

from furones_cli._errors import InputError
from furones_cli.formats.assembly._builder import GraphBuilder, parse_errors
from furones_cli.formats.files._text import Text

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def xml_content(text: Text) -> str:
    """Return the file's text without its XML declaration. Entity declarations are refused."""
    content = text.content()
    if "<!ENTITY" in content:
        raise InputError(f"{text.name}: XML entity declarations are not accepted")
    return re.sub(r"^\s*<\?xml[^>]*>", "", content)


def check_attributes(nodes: list["Element"], edges: list["Element"]) -> None:
    """Raise ValueError if a node has no id, or an edge lacks an end."""
    for kind, elements, name in (
        ("a node", nodes, "id"),
        ("an edge", edges, "source"),
        ("an edge", edges, "target"),
    ):
        for element in elements:
            if name not in element.attrib:
                raise ValueError(f"{kind} has no {name}: {element.attrib}")


def read(text: Text, builder: GraphBuilder) -> None:
    from xml.etree import ElementTree

    with parse_errors(text.name, "GraphML"):
        root = ElementTree.fromstring(xml_content(text))
        graphs = root.findall("{*}graph")
        if not graphs or root.tag.rpartition("}")[2] != "graphml":
            raise ValueError("the XML has no <graph> in a <graphml>")
        graph = graphs[0]
        if graph.find(".//{*}hyperedge") is not None:
            raise InputError(f"{text.name}: this is a hypergraph, not a graph")
        nodes, edges = graph.findall(".//{*}node"), graph.findall(".//{*}edge")
        check_attributes(nodes, edges)
    builder.tally("read the first graph; the file has {} more", "graph", len(graphs) - 1)
    builder.tally("merged {} into the outer one", "nested graph", len(graph.findall(".//{*}graph")))
    builder.directed = graph.get("edgedefault") == "directed"
    weights = _attribute(root, "node", text.reading.weight_attribute, nodes)
    weighted = _attribute(root, "edge", "weight", edges)
    builder.tally("ignored the weights of {}", "edge", len(weighted) - weighted.count(None))
    builder.add_graph(
        {node.attrib["id"]: weight for node, weight in zip(nodes, weights, strict=True)},
        [(edge.attrib["source"], edge.attrib["target"]) for edge in edges],
    )


def _attribute(
    root: "Element", scope: str, name: str, elements: list["Element"]
) -> list[str | None]:
    """Return the text of the attribute `name` for each element, or its default, or None.

    Several keys may share the name, because NetworkX writes one for each type among the values.
    """
    keys = [
        key
        for key in root.findall("{*}key")
        if key.get("attr.name", key.get("id")) == name and key.get("for", "all") in (scope, "all")
    ]
    if not keys:
        return [None] * len(elements)
    ids = {key.get("id") for key in keys}
    default = keys[0].findtext("{*}default")
    return [
        next((data.text for data in element.findall("{*}data") if data.get("key") in ids), default)
        for element in elements
    ]
