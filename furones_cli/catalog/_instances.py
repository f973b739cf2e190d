"""The facts about named instances, and the suites. Importing this loads no compiler."""

import csv
import difflib
import fnmatch
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources

from furones_cli._errors import InputError

SUITES = {
    "dimacs": "the 37 instances of the paper's Table 1, in its order",
    "dimacs-all": "all 80 DIMACS clique instances",
    "bhoslib": "40 independent-set instances with hidden optima",
    "smoke": "7 small constructed instances; needs no network",
}
_SMOKE = (
    "hamming6-2",
    "hamming6-4",
    "hamming8-2",
    "hamming8-4",
    "johnson8-2-4",
    "johnson8-4-4",
    "keller4",
)


@dataclass(frozen=True)
class Instance:
    name: str
    collection: str
    vertices: int
    edges: int
    best_known: int
    proven: bool
    digest: str

    @property
    def problem(self) -> str:
        return "clique" if self.collection == "dimacs" else "independent-set"

    @property
    def constructed(self) -> bool:
        return self.name.startswith(("hamming", "keller", "johnson"))


@dataclass(frozen=True)
class PaperRow:
    """A row of Table 1, as published."""

    found: int
    optimal: int | None
    seconds: float


def _rows(name: str) -> list[dict[str, str]]:
    text = resources.files(__package__).joinpath(name).read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def instances() -> dict[str, Instance]:
    return {
        row["name"]: Instance(
            row["name"],
            row["collection"],
            int(row["vertices"]),
            int(row["edges"]),
            int(row["best_known"]),
            row["proven"] == "1",
            row["digest"],
        )
        for row in _rows("instances.csv")
    }


@cache
def table1() -> dict[str, PaperRow]:
    return {
        row["instance"]: PaperRow(
            int(row["found"]),
            int(row["optimal"]) if row["optimal"] else None,
            float(row["time_ms"]) / 1000,
        )
        for row in _rows("table1.csv")
    }


def suite(name: str) -> list[Instance]:
    if name not in SUITES:
        raise InputError(f"unknown suite {name!r}; choose from {', '.join(SUITES)}")
    if name in ("dimacs", "smoke"):
        return [instances()[each] for each in (table1() if name == "dimacs" else _SMOKE)]
    return [each for each in instances().values() if name.startswith(each.collection)]


def matches(name: str, patterns: Sequence[str]) -> bool:
    """Whether a name is selected by `--only`. No pattern selects everything."""
    return not patterns or any(name == p or fnmatch.fnmatchcase(name, p) for p in patterns)


def suggestion(name: str, choices: Iterable[str]) -> str:
    lowered = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(name.lower(), lowered, n=1, cutoff=0.7)
    return f"; did you mean {lowered[close[0]]}?" if close else ""
