"""Read vertex weights from a separate file, in which each row has a label and a weight."""

import re
from contextlib import ExitStack
from dataclasses import replace
from functools import cache

import numpy as np

from furones_cli._errors import InputError
from furones_cli.formats._detect import refuse_non_graph
from furones_cli.formats._read import open_input
from furones_cli.formats.assembly._weights import WeightCollector
from furones_cli.formats.core._names import normal, positions
from furones_cli.formats.core._settings import Reading
from furones_cli.formats.files._stream import Stream
from furones_cli.formats.files._text import Block, Text
from furones_cli.formats.files._tokens import Tokens
from furones_cli.formats.tables._cells import is_number, is_whole
from furones_cli.formats.tables._columns import MEASURE
from furones_cli.formats.tables._heading import TOTAL, heading_above
from furones_cli.formats.tables._rows import SPACE, Row, TextTable
from furones_cli.graph._named import NamedGraph


def with_weights(source: NamedGraph, path: str, reading: Reading) -> NamedGraph:
    """Return a copy of the graph with the vertex weights that the file at `path` gives."""
    with open_input(path) as (raw, name), ExitStack() as cleanup:
        settings = Reading(encoding=reading.encoding, limits=reading.limits)
        text = Text(Stream(raw, name, reading.limits, cleanup), settings)
        refuse_non_graph(text)
        reader = _WeightReader(TextTable(text), source, reading.weight_attribute.lower())
        notes = [f"in {name}, {note}" for note in reader.read()]
    if reading.strict and notes:
        raise InputError(f"refused under --strict: {'; '.join(notes)}")
    weights = reader.collector.finish(source.vertices, source.name)
    return replace(source, weights=weights, warnings=[*source.warnings, *notes])


class _WeightReader:
    """Matches the rows of a weight file to the vertices of a graph, and collects the weights."""

    def __init__(self, table: TextTable, source: NamedGraph, attribute: str) -> None:
        self.table = table
        self.collector = WeightCollector(table.text.name)
        labels = source.labels
        self.indices = cache(lambda: positions(source))
        self.count = source.vertices
        numbered = all(type(label) is int and 0 <= label < 2**62 for label in labels)
        self.numbers = np.array(labels if numbered else [], np.int64)
        self.collector.label = labels.__getitem__
        self.heading = heading = heading_above(table, self._is_data)
        self.width = max(table.width, len(heading.names)) if heading.header else 2
        names = [""] * (self.width - len(heading.names)) + [name.lower() for name in heading.names]
        # An unnamed first column of three or more holds the row names of pandas or R.
        places = [i for i in range(self.width) if i or names[0] or self.width == 2]
        rows = [row.cells for row in heading.body[:20] if len(row.cells) == self.width]
        hits = {i: sum(self._index_of(cells[i]) is not None for cells in rows) for i in places}
        label = max(places, key=lambda i: (names[i] != attribute, 2 * hits[i] > len(rows), -i))
        others = [i for i in places if i != label]
        found = (
            [i for i in others if names[i] == attribute]
            or [i for i in others if MEASURE.fullmatch(names[i])]
            or [i for i in others if names[i] and any(is_number(cells[i]) for cells in rows)]
            or others[-1:]
        )
        if len(found) > 1 and heading.header:
            cause = (
                f"which of {heading.header.quoted} is the weight? Name it with --weight-attribute"
            )
            raise self.collector.error(heading.header.line, cause)
        self.columns = label, found[0]
        # The first rows with a decimal comma (True), and with a point that may mark thousands.
        self._marks: dict[bool, Row] = {}

    def _is_data(self, row: Row) -> bool:
        """A row of data has a number or starts with a vertex. pandas calls its columns 0 and 1."""
        if (
            row.cells[-2:] == ["0", "1"]
            and row.cells[0] in ("", "0")
            and row is self.table.sample[0]
        ):
            return row.cells[0] == "0" and len(self.table.sample) != self.count + 1
        cells = [cell for cell in row.cells if cell]
        below = self.table.sample[self.table.sample.index(row) + 1 :][:1]
        above_header = any(not any(map(is_number, other.cells)) for other in below)
        numeric = len(cells) > 1 and any(map(is_number, cells)) and not above_header
        return numeric or self._index_of(row.cells[0]) is not None

    def _index_of(self, name: str) -> int | None:
        """Return the index of the vertex with this label, or None. The label 7.0 also finds 7."""
        indices = self.indices()
        if name not in indices:
            name = name.partition(".")[0] if is_whole(name) and "+" not in name else normal(name)
        return indices.get(name)

    def read(self) -> list[str]:
        """Collect the weights, and return the warnings."""
        vertices = []
        values = []
        lines = []
        totals = None
        skipped = self.heading.lines
        for row in self.table.rows(self._read_numbered):
            if row.line in skipped or (row.comment and row.cells[0] not in self.indices()):
                continue
            name, weight = self._cells(row)
            if (vertex := self._index_of(name)) is not None:
                vertices.append(vertex)
                values.append(self.collector.parse(weight, name, row.line))
                lines.append(row.line)
            elif not totals and (not name or any(map(TOTAL.fullmatch, [name, *row.cells]))):
                totals = row
            elif row.cells != self.heading.names:
                raise self.collector.error(row.line, f"{name[:40]!r} is not a vertex of the graph")
        self.collector.add(np.array(vertices, np.int64), values, np.array(lines, np.int64))
        return self.heading.notes(totals)

    def _cells(self, row: Row) -> tuple[str, str]:
        """Return a row's label and weight, with a decimal comma changed to a point."""
        cells, delimiter = row.cells, self.table.delimiter
        # The extra cells come from a name with spaces, or from the "n" of a DIMACS weight line.
        if delimiter == SPACE and len(cells) > self.width == 2:
            name = " ".join(cells[:-1])
            cells = [name if name in self.indices() else name.removeprefix("n "), cells[-1]]
        if any(cells[self.width :]):
            raise self.collector.error(
                row.line, f"expected a label and a weight, found {row.quoted}"
            )
        name, weight = (cells[i] if i < len(cells) else "" for i in self.columns)
        decimal_comma = delimiter != "," and re.fullmatch(r"-?(0,\d+|\d+,(?!\d{3}$)\d+)", weight)
        if decimal_comma or re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", weight):
            self._marks.setdefault(bool(decimal_comma), row)
        if len(self._marks) == 2:
            cause = (
                "has a point, while other weights have a decimal comma; remove any for thousands"
            )
            raise self.collector.error(
                self._marks[False].line, f"{self._marks[False].quoted} {cause}"
            )
        return name, weight.replace(",", ".") if decimal_comma else weight

    def _read_numbered(self, block: Block) -> bool:
        """Read a whole block at once if each row is a vertex number and a plain weight.

        Returns False, having read nothing, if the block must be read row by row.
        """
        delimiter, (label, weight) = self.table.delimiter.encode(), self.columns
        plain = len(self.numbers) and not re.search(rb"[^-+.\deE\s%b]" % delimiter, block.data)
        if not plain or self.width > 2 or block.first_line <= max(self.heading.lines, default=0):
            return False
        tokens = Tokens(Block(block.data.replace(delimiter, b" "), block.first_line))
        lines = np.flatnonzero(tokens.widths)
        labels = tokens.column(lines, label)
        vertices = np.searchsorted(self.numbers, labels).clip(max=len(self.numbers) - 1)
        if (tokens.widths[lines] != 2).any() or (self.numbers[vertices] != labels).any():
            return False
        self.collector.add_column(vertices, tokens, lines, weight)
        return True
