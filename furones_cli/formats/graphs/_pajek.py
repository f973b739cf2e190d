"""Read a Pajek network, or the first network of a Pajek project.

NetworkX is not used. It reads only one section of edges, and merges vertices that have one name.
"""

import re
from typing import NamedTuple

import numpy as np

from furones_cli.formats.assembly._builder import GraphBuilder
from furones_cli.formats.files._text import Text, quote
from furones_cli.formats.graphs._relations import Relations, split

_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
"""Besides networks, a project holds these, which are data about the vertices."""
_EDGE_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")


class _Section(NamedTuple):
    keyword: str
    heading: str
    line: int
    rows: list[tuple[list[str], int]]  # The fields of each row, and its line.


def read(text: Text, builder: GraphBuilder) -> None:
    networks = _networks(text, builder)
    if not networks or networks[0][0].keyword != "vertices":
        raise text.error(
            networks[0][0].line if networks else None, "expected Pajek's '*Vertices N'"
        )
    builder.tally("read the first network; the file has {} more", "network", len(networks) - 1)
    vertices, *sections = networks[0]
    sizes = re.match(r"\S+\s+(\d{1,30})(?:\s+(\d{1,30}))?(\s|$)", vertices.heading)
    if sizes is None:
        raise _unexpected(text, vertices)
    builder.declare(int(sizes[1]), None, vertices.line)
    relations = Relations(text, builder)
    names = {}
    numbers = set()
    for fields, line in vertices.rows:
        vertex = relations.vertex(fields[0], line)
        names[vertex] = fields[min(1, len(fields) - 1)]
        _read_weight(builder, fields, vertex, line)
    for section in sections:
        if section.keyword not in _EDGE_SECTIONS:
            raise _unexpected(text, section)
        builder.directed |= bool(section.rows) and not section.keyword.startswith("edges")
        numbers.update(re.findall(r"^\S+\s*:(\d+)", section.heading))
        if section.keyword == "matrix":
            _read_matrix(relations, section, builder.vertices, int(sizes[2] or 0))
            continue
        for fields, line in section.rows:
            if (
                len(fields) > 1 and fields[0][-1:] == ":" and re.fullmatch(r"\d+:", fields[0])
            ):  # It names the row's relation.
                numbers.add(fields.pop(0)[:-1])
            pair = not section.keyword.endswith("list")
            # In a list, a minus sign marks a negative tie.
            relations.add_row(fields if pair else [f.removeprefix("-") for f in fields], line, pair)
    relations.finish([names[vertex] for vertex in sorted(names)], len(numbers))


def _networks(text: Text, builder: GraphBuilder) -> list[list[_Section]]:
    """Return the sections of each network, leaving out the other objects of a project."""
    networks: list[list[_Section]] = [[]]
    skipping = False
    for number, line in enumerate(map(str.strip, text.content().split("\n")), 1):
        if not line or line.startswith("%"):
            continue
        keyword = re.split(r"\W", line[1:])[0].lower() if line[0] == "*" else None
        if keyword == "network" or keyword in _OTHER_OBJECTS:
            networks.append([])
            skipping = keyword != "network"
        elif skipping:
            continue
        elif keyword is not None:
            networks[-1].append(_Section(keyword, line, number, []))
        elif networks[-1]:
            networks[-1][-1].rows.append((split(line), number))
        else:
            builder.tally("ignored {} above '*Vertices'", "line", 1)
    return list(filter(None, networks))


def _unexpected(text: Text, section: _Section) -> Exception:
    return text.error(
        section.line, f"unexpected in a Pajek file: {quote(section.heading.encode())}"
    )


def _read_matrix(relations: Relations, section: _Section, vertices: int, first_mode: int) -> None:
    """In a two-mode network the rows are the first vertices, and the columns are the others."""
    entries = [(field, line) for fields, line in section.rows for field in fields]
    rows = columns = range(vertices)
    if 0 < first_mode < vertices and len(entries) < vertices**2:
        rows, columns = range(first_mode), range(first_mode, vertices)
    fields = iter(entries)
    for row in rows if entries else ():
        relations.add_entries(fields, row, columns)
    relations.check_end(fields)


def _read_weight(builder: GraphBuilder, fields: list[str], vertex: int, line: int) -> None:
    """Read the weight on a vertex line, where NetworkX writes attributes as names and values."""
    if builder.reading.weight_attribute in fields[2:-1]:
        value = fields[fields.index(builder.reading.weight_attribute, 2) + 1]
        if builder.reading.weighted:
            weight = builder.weights.parse(value, fields[1], line)
            builder.weights.add(np.array([vertex]), [weight], np.array([line]))
        else:
            builder.skip_weights(1)
