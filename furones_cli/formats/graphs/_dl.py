"""Read UCINET's DL format, in which keywords say how the data list the edges.

The data have rows and columns. In a one-mode file those are the same vertices. In a two-mode file,
which gives NR and NC in place of N, the columns are further vertices, numbered after the rows.
"""

import re
from collections.abc import Iterator, Sequence

from furones_cli.formats.assembly._builder import GraphBuilder
from furones_cli.formats.files._text import Text
from furones_cli.formats.graphs._relations import Field, Relations, split

_FORMS = {
    **dict.fromkeys(["fullmatrix", "fm"], "full"),
    **dict.fromkeys(["upperhalf", "uh"], "upper"),
    **dict.fromkeys(["lowerhalf", "lh"], "lower"),
    **dict.fromkeys(["edgelist1", "el1", "edgelist2", "el2"], "pairs"),
    **dict.fromkeys(["nodelist1", "nl1", "nodelist2", "nl2"], "lists"),
}
_SEPARATORS = r"\s,"
_LABELS = re.compile(r"\b(?:(row|col|column|level|matrix)\s+)?labels(\s+embedded\s*:?|\s*:)", re.I)
_SETTING = re.compile(
    r"\b(?:(n[rcm]?)[\s=,]*(?=\d)|(format)[\s=]+|(diag)(?:onal)?[\s=]+)(\d{1,30}|\w+)", re.I
)


class _Side:
    """The vertices of the rows or of the columns, with the labels that are known so far."""

    def __init__(self, vertices: range, labels: Sequence[str]) -> None:
        self.vertices = vertices
        self.numbers = {label: str(i) for i, label in enumerate(labels, 1)}

    def number(self, label: str) -> str:
        """UCINET ignores the case of a label. Here that happens once no vertex is left to name."""
        if label not in self.numbers and len(self.numbers) == len(self.vertices):
            label = next((v for v in self.numbers if v.lower() == label.lower()), label)
        return self.numbers.setdefault(label, str(len(self.numbers) + 1))


def read(text: Text, builder: GraphBuilder) -> None:
    content = text.content()
    data = re.search(r"\bdata\s*:", content, re.IGNORECASE)
    preamble = content[: data.start()] if data else ""
    settings, labels, embedded = _header(preamble)
    one_mode = "n" in settings and not {"nr", "nc"} <= settings.keys()
    if not (data and (one_mode or {"nr", "nc"} <= settings.keys())):
        raise text.error(None, "expected a DL file, with 'dl n=N' or 'dl nr=N nc=M', and 'data:'")
    if (form := _FORMS.get(settings.get("format", "fm"))) is None:
        raise text.error(None, f"the DL format {settings['format']} is not supported")
    count = int(settings["n" if one_mode else "nr"])
    builder.declare(count + (0 if one_mode else int(settings["nc"])), None, 1)
    builder.two_way = True
    rows = columns = _Side(range(count), labels.get("row") or labels.get("col", ()) * one_mode)
    if not one_mode:
        columns = _Side(range(count, builder.vertices), labels.get("col", ()))

    relations = Relations(text, builder)
    matrices = int(settings.get("nm", 1))
    numbered = enumerate(content[data.end() :].split("\n"), content.count("\n", 0, data.end()) + 1)
    lines = [(fields, n) for n, line in numbered if (fields := split(line, _SEPARATORS))]
    lines = [(fields, number) for fields, number in lines if fields != ["!"]]  # It ends a relation.
    if form in ("pairs", "lists"):
        for fields, number in lines:
            for i, label in enumerate(fields[: 2 if form == "pairs" else None]):
                if ("col" if i else "row") in embedded:
                    fields[i] = (columns if i else rows).number(label)
            relations.add_row(fields, number, form == "pairs", (rows.vertices, columns.vertices))
    elif lines:
        entries = _entries(
            lines, packed=not embedded and all(len(f) == 1 for f, _ in lines), size=count
        )
        diagonal = not (one_mode and settings.get("diag", "").startswith("a"))
        for _ in range(matrices):
            _read_matrix(relations, entries, form, diagonal, embedded, rows, columns)
        relations.check_end(entries)
    relations.finish([*rows.numbers, *(() if one_mode else columns.numbers)], matrices)


def _header(preamble: str) -> tuple[dict[str, str], dict[str, tuple[str, ...]], set[str]]:
    """Return the settings, the labels of "row" and "col", and which of those are embedded."""
    first, *parts = _LABELS.split(preamble)
    labels = dict[str, tuple[str, ...]]()
    embedded = set[str]()
    unlisted = [first]
    for owner, how, rest in zip(parts[0::3], parts[1::3], parts[2::3], strict=True):
        owners = [owner[:3].lower()] if owner else ["row", "col"]
        listed, *settings = re.split(r"(?im)^(?=\s*(?:format|diagonal)\s*=)", rest, maxsplit=1)
        if "embedded" in how.lower():
            embedded.update(owners)
            unlisted.append(rest)
        else:
            labels |= dict.fromkeys(owners, tuple(split(listed, _SEPARATORS)))
            unlisted += settings
    found = _SETTING.findall(" ".join(unlisted).lower())
    return {"".join(keys): value for *keys, value in found}, labels, embedded & {"row", "col"}


def _entries(lines: list[tuple[list[str], int]], packed: bool, size: int) -> Iterator[Field]:
    """A row of a matrix of single digits may be written without spaces."""
    for fields, number in lines:
        whole_row = packed and len(fields[0]) == size and fields[0].isdecimal()
        yield from ((field, number) for field in (fields[0] if whole_row else fields))


def _read_matrix(
    relations: Relations,
    entries: Iterator[Field],
    form: str,
    diagonal: bool,
    embedded: set[str],
    rows: _Side,
    columns: _Side,
) -> None:
    def next_vertex(side: _Side) -> int:
        label, line = relations.take(entries)
        return relations.vertex(side.number(label), line, side.vertices)

    heads: Sequence[int] = columns.vertices
    if "col" in embedded:
        heads = [next_vertex(columns) for _ in heads]
    for i in rows.vertices:
        tail = next_vertex(rows) if "row" in embedded else i
        left = heads[:i] if form != "upper" else ()
        right = heads[i + 1 :] if form != "lower" else ()
        for part in (left, heads[i : i + diagonal], right):
            relations.add_entries(entries, tail, part)
