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
from furones_cli.graph._arrays import Integers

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
    # Each vertex is joined to a range of the vertices: in their own order, then in that of
    # literals.
    vertices, order = np.arange(len(literals)), np.argsort(literals, kind="stable")
    negation = [np.searchsorted(literals[order], -literals, side) for side in ("left", "right")]
    opposed = clauses[order]
    ranges = [
        (vertices, vertices + 1, np.searchsorted(clauses, clauses, "right") - vertices - 1),
        (order, negation[0], (negation[1] - negation[0]) * (literals > 0)),
    ]
    builder.declare(len(literals), sum(int(sizes.sum()) for _, _, sizes in ranges))
    builder.declared_edges = None
    for among, starts, sizes in ranges:
        tails = np.repeat(vertices, sizes)
        places = np.arange(len(tails)) + np.repeat(starts - np.cumsum(sizes) + sizes, sizes)
        new = np.full(len(tails), True) if among is vertices else clauses[tails] != opposed[places]
        builder.add(tails[new].astype(np.int32), among[places[new]].astype(np.int32))
    builder.warn(
        "read the formula as a graph with a vertex for each occurrence of a literal; it is "
        f"satisfiable exactly if an independent set has {counted(count, 'vertex')}"
    )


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
