"""Read a formula in DIMACS CNF as the usual graph for the independent set problem.

Each occurrence of a literal is a vertex. Those of one clause are adjacent, and so are those of a
variable and of its negation. The formula is satisfiable exactly if an independent set has a vertex
for each clause.
"""

import re

import numpy as np

from furones_cli._errors import InputError
from furones_cli.formats.assembly._builder import GraphBuilder
from furones_cli.formats.core._escape import counted
from furones_cli.formats.files._text import Text, quote
from furones_cli.formats.graphs._dimacs import PROBLEM_LINE
from furones_cli.graph._arrays import Integers, Vertices
from furones_cli.graph._graph import require_memory

_LITERALS = re.compile(rb"(?:[ \t]*[-+]?\d{1,18}(?!\S))*[ \t]*")


def read(text: Text, builder: GraphBuilder) -> None:
    numbers, declared = _parse(text)
    clauses = np.cumsum(numbers == 0)[numbers != 0]
    literals = numbers[numbers != 0]
    count = int(np.sum(numbers == 0)) + bool(len(numbers) and numbers[-1])
    if count != declared:
        builder.warn(
            f"the header declares {counted(declared, 'clause')}, but the file has {count:,}"
        )
    vertices, by_literal = np.arange(len(literals)), np.argsort(literals, kind="stable")
    later_in_clause = np.searchsorted(clauses, clauses, "right") - vertices - 1
    first, end = (np.searchsorted(literals[by_literal], -literals, s) for s in ("left", "right"))
    negations = (end - first) * (literals > 0)
    builder.declare(len(literals), edges := int(later_in_clause.sum() + negations.sum()))
    builder.declared_edges = None
    require_memory(64 * edges)
    builder.add(*_joined(vertices + 1, later_in_clause))
    tails, places = _joined(first, negations)
    heads = by_literal[places].astype(np.int32)
    apart = clauses[tails] != clauses[heads]  # The others are joined already.
    builder.add(tails[apart], heads[apart])
    builder.warn(
        "read the formula as a graph with a vertex for each occurrence of a literal; it is "
        f"satisfiable exactly if an independent set has {counted(count, 'vertex')}"
    )


def _joined(starts: Integers, sizes: Integers) -> tuple[Vertices, Vertices]:
    """Return the pairs of each i with the sizes[i] numbers from starts[i] on."""
    tails = np.repeat(np.arange(len(sizes)), sizes)
    heads = np.arange(len(tails)) + np.repeat(starts - np.cumsum(sizes) + sizes, sizes)
    return tails.astype(np.int32), heads.astype(np.int32)


def _parse(text: Text) -> tuple[Integers, int]:
    """Return the literals, with a 0 after each clause, and the declared number of clauses."""
    header, numbers, ended = None, list[int](), False
    for block in text.blocks():
        for number, line in enumerate(block.data.split(b"\n"), block.first_line):
            ended = ended or line.strip() == b"%"  # SATLIB's files end with "%" and "0".
            if ended or line.lstrip()[:1] in (b"", b"c", b"C"):
                continue
            if header is None:
                header = PROBLEM_LINE.match(line)
                if header is None or (header["kind"] or b"").lower() != b"cnf":
                    raise text.error(
                        number, f"expected 'p cnf VARIABLES CLAUSES', found {quote(line)}"
                    )
                continue
            if not _LITERALS.fullmatch(line):
                raise text.error(number, f"expected literals, found {quote(line)}")
            numbers += (literals := list(map(int, line.split())))
            if (largest := max(map(abs, literals))) > (variables := int(header["vertices"])):
                raise text.error(number, f"variable {largest} is out of range 1..{variables}")
    if header is None:
        raise InputError(f"{text.name}: no problem line ('p cnf VARIABLES CLAUSES')")
    return np.array(numbers, np.int64), int(header["edges"])
