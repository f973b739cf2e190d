"""Read the usual ways of writing a graph in JSON."""

import json
from decimal import Decimal
from itertools import chain
from typing import TYPE_CHECKING, Any

from furones_cli._errors import InputError
from furones_cli._forks import importing
from furones_cli.formats.assembly._builder import GraphBuilder, parse_errors
from furones_cli.formats.files._text import Text
from furones_cli.formats.graphs._through_networkx import add_networkx_graph

if TYPE_CHECKING:
    import networkx as nx

_EDGE_KEYS, _ENDS = ("edges", "links", "adjacency"), ("source", "target")
_GRAPH_KEYS = {*_EDGE_KEYS, "elements", "nodes", "vertices", "hyperedges"}
"""An object with one of these keys describes a graph. The keys of any other are its vertices."""


def read(text: Text, builder: GraphBuilder) -> None:
    with importing:
        import networkx as nx

    with parse_errors(text.name, "JSON for a graph"):
        data = json.loads(text.content(), parse_float=Decimal)
        data = _unwrapped(data, builder) if isinstance(data, dict) else {"edges": data}
        edges = next((key for key in _EDGE_KEYS if key in data), None)
        if "hyperedges" in data:
            raise InputError(f"{text.name}: this is a hypergraph, not a graph")
        if "elements" in data:
            for node in data["elements"]["nodes"]:
                node["data"].setdefault("value", node["data"]["id"])
            graph = nx.cytoscape_graph({"data": [], **data, "multigraph": True})
        elif _GRAPH_KEYS.isdisjoint(data):
            return _read_neighbours(data, builder)
        elif edges is None:
            raise ValueError("expected an object with 'nodes', and 'edges' or 'links'")
        elif edges == "adjacency" and "nodes" not in data:
            return _read_neighbours(data[edges], builder)
        elif "nodes" not in data:
            pairs = ((e["source"], e["target"]) if isinstance(e, dict) else e for e in data[edges])
            graph = nx.MultiGraph([(tail, head) for tail, head in pairs])
        else:
            graph = (
                nx.adjacency_graph(data)
                if edges == "adjacency"
                else _node_link(data, edges, builder)
            )
        return add_networkx_graph(builder, graph)


def _unwrapped(data: dict[str, Any], builder: GraphBuilder) -> dict[str, Any]:
    """Turn JSON Graph Format, which has the key "graph" or "graphs", into node-link data."""
    graphs = data.get("graphs", [data.get("graph")])
    inner = graphs[0] if isinstance(graphs, list) and graphs else None
    if (
        not _GRAPH_KEYS.isdisjoint(data)
        or not isinstance(inner, dict)
        or _GRAPH_KEYS.isdisjoint(inner)
    ):
        return data
    builder.tally("read the first graph; the file has {} more", "graph", len(graphs) - 1)
    defaults: dict[str, Any] = {} if "links" in inner else {"edges": [], "directed": True}
    data = defaults | inner
    if isinstance(nodes := data.get("nodes"), dict):
        data["nodes"] = [(node or {}) | {"id": key} for key, node in nodes.items()]
    for item in chain(data.get("nodes", ()), data.get("edges", ())):
        if isinstance(item, dict):
            item |= item.get("metadata", {}) | item
    return data


def _read_neighbours(data: dict[str, Any], builder: GraphBuilder) -> None:
    """Read an object that maps each vertex to its neighbours, as `to_dict_of_lists` gives.

    JSON turns a key into text, so the neighbour 7 is the vertex "7".
    """
    if set(_ENDS) <= data.keys():  # These are the columns of an edge list, as pandas writes them.
        columns = [each.values() if isinstance(each := data[end], dict) else each for end in _ENDS]
        builder.add_graph({}, [(_name(u), _name(v)) for u, v in zip(*columns, strict=True)])
        return
    for vertex, around in data.items():
        inner = around.values() if isinstance(around, dict) else ()
        if not isinstance(around, list | dict) or any(
            isinstance(each, str | list) for each in inner
        ):
            raise ValueError(
                f"{vertex!r} has no list of neighbours, and there are no 'nodes' or 'edges'"
            )
        builder.tally(
            "ignored the weights of {}", "edge", sum(each not in ({}, 1) for each in inner)
        )
    pairs = [(vertex, _name(other)) for vertex, around in data.items() for other in around]
    if pairs and not any(other in data for _, other in pairs):
        builder.warn("read each key as a vertex, although no neighbour has a list of its own")
    builder.two_way = True
    builder.add_graph(dict.fromkeys(data), [*pairs])


def _name(value: object) -> str:
    if not isinstance(value, str | int | Decimal) or isinstance(value, bool):
        raise ValueError(f"expected a vertex, found {json.dumps(value, default=str)[:40]}")
    return str(value)


def _node_link(data: dict[str, Any], edges: str, builder: GraphBuilder) -> "nx.Graph[Any]":
    """D3 also lets an edge refer to its ends by their positions or by their names."""
    import networkx as nx

    nodes = [node if isinstance(node, dict) else {"id": node} for node in data["nodes"]]
    links = [dict(zip(_ENDS, e, strict=False)) if isinstance(e, list) else e for e in data[edges]]
    key = next((key for key in ("id", "name", "key") if all(key in node for node in nodes)), None)
    ids = [node[key] for node in nodes] if key else []
    ends = [link[end] for link in links for end in _ENDS]
    named = all(isinstance(name, str) for name in ids) and len(set(ids)) == len(nodes)
    if all(isinstance(end, int) for end in ends) and (named or key != "id"):
        ids = ids if named else list(range(len(nodes)))
        id_of = dict(enumerate(ids))
        spelled = {end: str(end) for end in ends}
        if named and set(ids) >= set(spelled.values()) and not spelled.items() <= id_of.items():
            if spelled.keys() <= id_of.keys():
                builder.warn(
                    "read the edges' numbers as positions in 'nodes'; quote them if they are ids"
                )
            else:
                id_of = spelled
        links = [link | {end: id_of[link[end]] for end in _ENDS} for link in links]
    nodes = [node | {"id": name} for node, name in zip(nodes, ids, strict=True)]
    graph = nx.node_link_graph(data | {"nodes": nodes, edges: links}, edges=edges)
    if len(graph) != len(nodes):
        raise ValueError("two nodes have one id, or an edge names no listed node")
    return graph
