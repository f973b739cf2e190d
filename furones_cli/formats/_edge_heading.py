"""Tell the title and header rows of an edge list from its first edges."""

import re
from typing import TypeAlias

Row: TypeAlias = list[str]

_LONGEST_HEADING = 10
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_SUFFIX = r"([ _-]?(node|vertex))?([ _-]?id)?"
_SOURCE = re.compile(rf"(source|src|from|start|origin){_SUFFIX}", re.IGNORECASE)
_TARGET = re.compile(rf"(target|tgt|dst|dest|destination|to|end){_SUFFIX}", re.IGNORECASE)
_COLUMN = re.compile(
    r"(node|vertex|id|user|protein|gene|name)[ _-]?[012abuv]?|head|tail", re.IGNORECASE
)


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def named_ends(header: Row) -> tuple[int, int] | None:
    """The columns that a header calls source and target, or the like."""
    tails = [i for i, name in enumerate(header) if _SOURCE.fullmatch(name)]
    heads = [i for i, name in enumerate(header) if _TARGET.fullmatch(name)]
    return (tails[0], heads[0]) if tails and heads else None


def heading_length(rows: list[Row], width: int, has_header: bool) -> int:
    """How many rows stand above the edges, most of which have `width` fields."""
    titles = _count_titles(rows, width)
    if has_header:
        return titles + 1
    return (
        _up_to_familiar_names(rows, titles) or _above_numbers(rows) or _above_weights(rows, titles)
    )


def _count_titles(rows: list[Row], width: int) -> int:
    """Leading rows that have the wrong shape for an edge: one word, or too many."""
    if all(len(row) < 2 for row in rows):
        return 0
    for i, row in enumerate(rows[:_LONGEST_HEADING]):
        wordy = len(row) > width and not (is_number(row[2]) or row[2].startswith("{"))
        if is_number(row[0]) or not (len(row) < 2 or wordy):
            return i
    return 0


def _up_to_familiar_names(rows: list[Row], titles: int) -> int:
    for i, row in enumerate(rows[: titles + 3]):
        if any(map(is_number, row[:2])):
            break
        generic = len(row) > 1 and all(map(_COLUMN.fullmatch, row[:2]))
        if generic or named_ends(row):
            later = {name for other in rows[i + 1 :] if other != row for name in other[:2]}
            # Above node3 and node4, node1 and node2 are vertices.
            siblings = generic and any(re.fullmatch(r"[a-zA-Z_ -]+\d+", name) for name in later)
            return 0 if siblings or later & set(row[:2]) else i + 1
    return 0


def _above_numbers(rows: list[Row]) -> int:
    numeric = [all(map(is_number, row[:2])) for row in rows]
    if True not in numeric[:_LONGEST_HEADING]:
        return 0
    start = numeric.index(True)
    if sum(numeric[start:]) < 0.9 * (len(rows) - start):
        return 0
    # A damaged first edge, such as "n/a,7", is no title if a header stands above it.
    worded = [i for i in range(start) if len(rows[i]) > 1 and not any(map(is_number, rows[i]))]
    return worded[-1] + 1 if worded else start


def _above_weights(rows: list[Row], titles: int) -> int:
    """The titles, and the next row too if it alone has a word in a column of numbers."""
    weights = [len(row) > 2 and is_number(row[2]) for row in rows[titles:]]
    return titles + (len(weights) > 1 and len(rows[titles]) > 2 and weights[0] < all(weights[1:]))
