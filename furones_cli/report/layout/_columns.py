"""Fit a table's columns into a width, and lay them out for the terminal."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest
from typing import NamedTuple, Protocol

import click
from rich.cells import cell_len, chop_cells

_NARROWEST_TEXT = 24
"""A text column is not narrowed below this many characters to make a table fit."""


class Column(NamedTuple):
    group: str
    name: str
    text: bool  # whether it is aligned left and may be wrapped
    key: bool  # whether it is repeated in each part of a table that is too wide

    @property
    def title(self) -> str:
        return f"{self.group} {self.name}" if self.group else self.name


class Shown(Protocol):
    """What the layout needs of a cell."""

    @property
    def shown(self) -> str: ...
    @property
    def bold(self) -> bool: ...
    @property
    def marks(self) -> str: ...


def blocks(columns: list[Column], widths: Sequence[float], most: float) -> list[list[int]]:
    """Split the column indices into parts of width at most `most`, each with the key columns.

    A group of columns is split only if it does not fit into one part.
    """
    keys = [i for i, each in enumerate(columns) if each.key]
    room = most - sum(widths[i] for i in keys)
    parts: list[list[int]] = [[]]
    others = (i for i, each in enumerate(columns) if not each.key)
    for _, run in groupby(others, lambda i: columns[i].group or i):
        group = list(run)
        for piece in [group] if sum(widths[i] for i in group) <= room else [[i] for i in group]:
            if parts[-1] and sum(widths[i] for i in parts[-1] + piece) > room:
                parts.append([])
            parts[-1] += piece
    return [sorted(keys + part) for part in parts]


def paragraph(text: str, width: int) -> str:
    """Wrap text to `width`, breaking lines only between words."""
    return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)


def lay_out(
    columns: list[Column], rows: Sequence[Sequence[Shown]], body: int, most: int
) -> Iterator[str]:
    """Yield the lines of a table of width at most `most`.

    The rows after the first `body` rows are its footer.
    """
    heads = [re.split(r"(?<=\w) |(?<=_)", each.name, maxsplit=1) for each in columns]
    marks = [max(len(row[i].marks) for row in rows) for i in range(len(columns))]
    widths = [
        max(*map(cell_len, head), *(cell_len(row[i].shown) + marks[i] for row in rows))
        for i, head in enumerate(heads)
    ]
    gap = 2 if sum(widths) + 2 * len(widths) <= most + 2 or any(c.group for c in columns) else 1
    texts = [i for i, each in enumerate(columns) if each.text]
    while texts and sum(widths) + gap * len(widths) > most + gap:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST_TEXT:
            break
        widths[widest] -= 1

    def padded(i: int, text: str, bold: bool = False) -> str:
        space = " " * (widths[i] - cell_len(text))
        text = click.style(text, bold=True) if bold else text
        return text + space if columns[i].text else space + text

    def joined(cells: Sequence[str]) -> str:
        return (" " * gap).join(cells).rstrip()

    for block in blocks(columns, [width + gap for width in widths], most + gap):
        spans = [
            (group, sum(widths[i] + gap for i in run) - gap)
            for group, run in groupby(block, lambda i: columns[i].group)
        ]
        if any(group for group, _ in spans):
            for names in zip_longest(*(_wrapped(*span) for span in spans), fillvalue=""):
                yield joined([name.center(n) for name, (_, n) in zip(names, spans, strict=True)])
            yield joined([("-" if group else " ") * width for group, width in spans])
        for level in range(-max(len(heads[i]) for i in block), 0):
            yield joined([padded(i, ["", *heads[i]][level]) for i in block])
        for number, row in enumerate(rows):
            if number in (0, body):
                yield "-" * (sum(widths[i] + gap for i in block) - gap)
            cells = [
                _wrapped(row[i].shown + row[i].marks.ljust(marks[i]), widths[i]) for i in block
            ]
            for line in zip_longest(*cells, fillvalue=""):
                yield joined([padded(i, t, row[i].bold) for i, t in zip(block, line, strict=True)])
        yield ""


def _wrapped(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    return [part for line in paragraph(text, width).split("\n") for part in chop_cells(line, width)]
