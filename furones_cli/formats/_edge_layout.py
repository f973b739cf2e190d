"""Work out from the head of an edge list how its rows are laid out."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field

from furones_cli.formats._draft import Draft
from furones_cli.formats._edge_heading import Row, heading_length, is_number, named_ends
from furones_cli.formats._escape import from_cell
from furones_cli.formats._text import Text

_Rows = list[tuple[int, Row]]
"""Each with its line number."""
_SAMPLE_ROWS = 500
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_SPACED_FIELD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\{.*|[#%](?:\s.*)?$|\S+)')
_TWO_NUMBERS = re.compile(r"\s*\d+[ \t]+\d+(\s|$)")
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
    counts_line: int = 0  # of a comment that gives the numbers of vertices and edges

    @property
    def declared(self) -> bool:
        return self.counts_line > 0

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


def find_layout(text: Text, draft: Draft) -> Layout:
    layout = Layout()
    sample: list[tuple[int, str]] = []
    chosen = {"csv": ",;", "tsv": "\t"}.get(text.reading.format or "", "\t;,|")
    for number, line in enumerate(text.head.decode("utf-8", "replace").split("\n"), 1):
        if is_comment(line):
            _read_comment(line.strip().lower(), number, layout, draft)
        elif not sample and (hint := re.fullmatch(r"sep=([\t;,|])", line)):  # Excel's
            chosen, layout.first_line = hint[1], number + 1
        elif len(sample) == _SAMPLE_ROWS:
            break
        elif line.strip():
            sample.append((number, line))
    layout.delimiter = _delimiter([line for _, line in sample], chosen)
    rows = [(number, fields) for number, line in sample if (fields := layout.split(line))]
    if text.reading.header is not False:
        rows = _skip_heading(text, draft, layout, rows)
    layout.width = max(len(layout.header), _usual_width(rows))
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
        layout.counts_line = number
    elif number <= 2 and (counts := _KONECT_COUNTS.match(line)):
        draft.declare(0 if layout.two_sided else int(counts[2]), int(counts[1]), number)
        layout.counts_line = number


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


def _skip_heading(text: Text, draft: Draft, layout: Layout, rows: _Rows) -> _Rows:
    """Move the layout's start past title rows and a header, and return the rows after them."""
    forced, delimited = bool(text.reading.header), layout.delimiter != " "
    above = [fields for number, fields in rows if number < layout.counts_line]
    footer = above and (len(above) == len(rows) or any(is_number(row[0]) for row in above))
    if layout.declared and not (forced or delimited or footer):
        # A file that opens with its counts has its header in a comment; at most a title is above.
        skipped = len(above)
    else:
        skipped = heading_length([fields for _, fields in rows], _usual_width(rows), forced)
    heading, rows = rows[:skipped], rows[skipped:]
    if heading:
        layout.first_line, last = heading[-1][0] + 1, heading[-1][1]
        spare = len(last) - _usual_width(rows)
        if len(last) > 1 and not any(map(is_number, last[:2])) and (spare == 0 or delimited):
            layout.header = last
            indexed = not last[0] and len(last) > 2  # as pandas writes a table
            layout.ends = named_ends(last) or ((1, 2) if indexed else (0, 1))
        titles = len(heading) - bool(layout.header or forced)
        draft.tally("skipped {} above the edges as a title (see --no-header)", "line", titles)
    elif delimited and len(rows) > 3:
        later = {name for _, fields in rows[1:] for name in fields[:2]}
        if len(later) < len(rows) and not any(n in later or is_number(n) for n in rows[0][1][:2]):
            draft.warn(f"read line {rows[0][0]} as an edge; pass --header if it names the columns")
    return rows


def _usual_width(rows: _Rows) -> int:
    """The commonest number of fields; on a tie, that of the later rows."""
    widths = Counter(len(fields) for _, fields in reversed(rows) if len(fields) > 1)
    return widths.most_common(1)[0][0] if widths else 2


def _is_matrix(rows: list[list[str]]) -> bool:
    width = len(rows[-1])
    square = len(rows) == width or (len(rows) >= 10 and width > 20)
    return square and all(re.fullmatch(r"[01](\.0*(e\+00)?)?", x) for row in rows for x in row[1:])
