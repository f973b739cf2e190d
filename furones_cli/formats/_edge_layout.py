"""Work out from the head of an edge list how its rows are laid out."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field

from furones_cli.formats._draft import Draft
from furones_cli.formats._escape import from_cell
from furones_cli.formats._text import Text

_SAMPLE_ROWS = 500
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_SPACED_FIELD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\{.*|[#%](?:\s.*)?$|\S+)')
_TWO_NUMBERS = re.compile(r"\s*\d+[ \t]+\d+(\s|$)")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_SOURCE = re.compile(r"(source|src|from|start|origin)([ _-]?(node|vertex))?([ _-]?id)?")
_TARGET = re.compile(r"(target|tgt|dst|dest|destination|to|end)([ _-]?(node|vertex))?([ _-]?id)?")
_COLUMN = re.compile(r"(node|vertex|id|user|protein|gene|name)[ _-]?[012abuv]?|head|tail")
_SNAP_COUNTS = re.compile(r"#\s*nodes:?\s*(\d{1,30})\W+edges:?\s*(\d{1,30})")
_KONECT_KIND = re.compile(r"%\s*(sym|asym|bip)\b")
_KONECT_COUNTS = re.compile(r"%\s*(\d{1,30})\s+(\d{1,30})\s+(\d{1,30})\s*$")


@dataclass
class Layout:
    delimiter: str = " "  # a space stands for any white space
    first_line: int = 1  # of the rows that are edges
    ends: tuple[int, int] = (0, 1)  # the columns of an edge's two ends
    width: int = 2
    header: list[str] = field(default_factory=list)
    two_sided: bool = False  # KONECT numbers each side of a bipartite graph from 1
    declared: bool = False  # a comment gave the numbers of vertices and edges

    def split(self, line: str) -> list[str]:
        """A row's fields, without empty ones at its end."""
        if self.delimiter == " ":
            if not re.search(r'["{#%]', line):
                return line.split()
            found = _SPACED_FIELD.findall(line)
            return [
                bare or quoted.replace('""', '"')
                for quoted, bare in found
                if not re.match(r"[#%](\s|$)", bare)
            ]
        if '"' in line:
            fields = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        else:
            fields = line.split(self.delimiter)
        fields = [from_cell(item.strip()) for item in fields]
        while fields and not fields[-1]:
            fields.pop()
        return fields


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//", "```"))


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def find_layout(text: Text, draft: Draft) -> Layout:
    layout = Layout()
    sample: list[tuple[int, str]] = []
    chosen = {"csv": ",;", "tsv": "\t"}.get(text.reading.format or "", "\t;,|")
    for number, line in enumerate(text.head.decode("utf-8", "replace").split("\n"), 1):
        if is_comment(line):
            _read_comment(line.strip().lower(), number, layout, draft)
        elif not sample and (hint := re.fullmatch(r"sep=([\t;,|])", line)):  # Excel's
            chosen, layout.first_line = hint[1], number + 1
        elif line.strip() and len(sample) < _SAMPLE_ROWS:
            sample.append((number, line))
    layout.delimiter = _delimiter([line for _, line in sample], chosen)
    rows = [(number, fields) for number, line in sample if (fields := layout.split(line))]
    if text.reading.header is not False:
        rows = _skip_heading(text, draft, layout, rows)
    widths = Counter(len(fields) for _, fields in rows if len(fields) > 1)
    layout.width = max(len(layout.header), widths.most_common(1)[0][0] if widths else 2)
    body = [fields for _, fields in rows]
    if len(body) > 2 and len(body[0]) > 2 and _is_matrix(body):
        raise text.error(rows[0][0], "this looks like an adjacency matrix, not a list of edges")
    return layout


def _read_comment(line: str, number: int, layout: Layout, draft: Draft) -> None:
    if kind := _KONECT_KIND.match(line):
        draft.directed, layout.two_sided = kind[1] == "asym", kind[1] == "bip"
    elif re.match(r"#\s*directed\b", line):
        draft.directed = True
    elif layout.declared:
        return
    elif counts := _SNAP_COUNTS.match(line):
        draft.declare(int(counts[1]), int(counts[2]), number)
        layout.declared = True
    elif number <= 2 and (counts := _KONECT_COUNTS.match(line)):
        draft.declare(0 if layout.two_sided else int(counts[2]), int(counts[1]), number)
        layout.declared = True


def _delimiter(lines: list[str], candidates: str) -> str:
    """The candidate that most rows have, unless white space already separates two numbers."""
    bare = [re.sub(r"\s\{.*", "", _QUOTED.sub('""', line)) for line in lines]
    counts = {c: sum(c in line for line in bare) for c in candidates}
    best = max(counts, key=counts.__getitem__)
    spaced = sum(best not in line and len(line.split()) > 1 for line in bare)
    if not counts[best] or counts[best] < spaced:
        return " "
    numeric = [line for line in bare if _TWO_NUMBERS.match(line)]
    if 2 * len(numeric) >= len(bare) and (best != "\t" or any("\t" not in n for n in numeric)):
        return " "
    aligned = best == "\t" and all("\t\t" in line or line[0] == "\t" for line in bare[-3:])
    return " " if aligned and all(len(line.split()) == 2 for line in bare[-3:]) else best


def _skip_heading(
    text: Text, draft: Draft, layout: Layout, rows: list[tuple[int, list[str]]]
) -> list[tuple[int, list[str]]]:
    """Move the layout's start past title rows and a header, and return the rows after them."""
    if layout.declared and not text.reading.header:
        # Only a title above the comments, as some SNAP copies have, can be in the way.
        start = text.head[: re.search(rb"(?m)^\s*[#%]", text.head).start()].count(b"\n")  # type: ignore[union-attr]
        skipped = sum(number <= start for number, _ in rows)
        skipped += bool(
            rows[skipped:] and _named_ends(rows[skipped][1]) and layout.delimiter != " "
        )
    else:
        skipped = _heading_length([fields for _, fields in rows], bool(text.reading.header))
    for i, (number, fields) in enumerate(rows[:skipped]):
        layout.first_line = number + 1
        if i == skipped - 1 and len(fields) > 1 and not any(map(is_number, fields[:2])):
            layout.header = fields
            layout.ends = _named_ends(fields) or (
                (0, 1) if fields[0] or len(fields) < 3 else (1, 2)
            )
        elif not text.reading.header:
            draft.tally("skipped {} above the edges as a title (see --no-header)", "line", 1)
    if not skipped and not layout.declared and len(rows) > 3 and layout.delimiter != " ":
        later = {name for _, fields in rows[1:] for name in fields[:2]}
        if len(later) < len(rows) and not any(n in later or is_number(n) for n in rows[0][1][:2]):
            draft.warn(f"read line {rows[0][0]} as an edge; pass --header if it names the columns")
    return rows[skipped:]


def _heading_length(rows: list[list[str]], has_header: bool) -> int:
    leading = rows[:10]
    for i, fields in enumerate(leading):
        later = {name for row in rows[i + 1 :] for name in row[:2]}
        generic = len(fields) > 1 and all(_COLUMN.fullmatch(name.lower()) for name in fields[:2])
        if _named_ends(fields) or (generic and (i or not any(map(is_number, fields)))):
            numbered = any(re.search(r"\d", name) for name in later) and not all(
                map(is_number, later)
            )
            if fields not in rows[i + 1 :] and (later & set(fields[:2]) or (generic and numbered)):
                break  # Those words are vertices.
            return i + 1
        if len(fields) > 1 and all(map(is_number, fields[:2])):
            break
    titles = 0
    if any(len(fields) > 1 for fields in rows):
        while len(rows[titles]) < 2 and not is_number(rows[titles][0]):
            titles += 1
    if has_header:
        return titles + 1
    numeric = [all(map(is_number, fields[:2])) for fields in rows]
    start = numeric.index(True) if True in numeric[:10] else len(rows)
    if start < len(rows) and sum(numeric[start:]) >= 0.9 * (len(rows) - start):
        worded = [i for i in range(start) if len(rows[i]) > 1 and not any(map(is_number, rows[i]))]
        return worded[-1] + 1 if worded else start
    first, rest = rows[titles : titles + 1], rows[titles + 1 :]
    weighted = bool(rest) and all(len(fields) > 2 and is_number(fields[2]) for fields in rest)
    if weighted and len(first[0]) > 2 and not is_number(first[0][2]):
        return titles + 1
    return titles


def _named_ends(fields: list[str]) -> tuple[int, int] | None:
    names = [name.lower() for name in fields]
    tails = [i for i, name in enumerate(names) if _SOURCE.fullmatch(name)]
    heads = [i for i, name in enumerate(names) if _TARGET.fullmatch(name)]
    return (tails[0], heads[0]) if tails and heads else None


def _is_matrix(rows: list[list[str]]) -> bool:
    width = len(rows[-1])
    square = len(rows) == width or (len(rows) >= 10 and width > 20)
    return square and all(re.fullmatch(r"[01](\.0*(e\+00)?)?", x) for row in rows for x in row[1:])
