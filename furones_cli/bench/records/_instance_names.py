"""Match the names of instances between campaigns.

Files of the same name are told apart by their folders. Earlier releases used the whole path as it
was typed, so one instance may be a/g.clq in one campaign and ../graphs/a/g.clq in another.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from unicodedata import normalize

from furones_cli.bench.records._records import Record


def shared_length(paths: Sequence[Sequence[str]]) -> int:
    """Return the number of leading parts that all these paths have in common."""
    return sum(1 for _ in takewhile(lambda parts: len(set(parts)) == 1, zip(*paths, strict=False)))


def _backwards(name: str) -> list[str]:
    """Some systems store an accent as a character of its own, so names are compared composed."""
    return normalize("NFC", name).split("/")[::-1]


def renaming(names: Mapping[str, str], others: Mapping[str, str]) -> dict[str, str]:
    """Return the other name of each instance that has one.

    Both map names to a hash of the graph, or to "" if none is known. Two names that only one side
    has are matched if their graphs agree, and no other shares as much of the end of the path.
    """
    candidates = defaultdict(list)
    for other in others.keys() - names.keys():
        candidates[_backwards(other)[0]].append(other)
    fits = {
        (name, other): shared_length([_backwards(name), _backwards(other)])
        for name in sorted(names.keys() - others.keys())
        for other in candidates[_backwards(name)[0]]
        if len({names[name], others[other]} - {""}) < 2
    }
    lengths = defaultdict(list)
    for pair, length in fits.items():
        for name in pair:
            lengths[name].append(length)
    best = {name: max(own) for name, own in lengths.items() if own.count(max(own)) == 1}
    return {a: b for (a, b), length in fits.items() if best.get(a) == length == best.get(b)}


def graphs_of(records: Iterable[Record]) -> dict[str, str]:
    graphs: dict[str, str] = {}
    for record in records:
        graphs[record.instance] = record.fingerprint or graphs.get(record.instance, "")
    return graphs


def renamed(records: Iterable[Record], names: Mapping[str, str]) -> list[Record]:
    return [replace(r, instance=names[r.instance]) if r.instance in names else r for r in records]
