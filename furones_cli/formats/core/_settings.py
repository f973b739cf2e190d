"""The names of the formats, and the settings and size limits for reading a graph.

Importing this module does not load Numba.
"""

import codecs
import re
from dataclasses import dataclass

from furones_cli._errors import InputError
from furones_cli.graph._problems import Problem

EXTENSIONS: dict[str, tuple[str, ...]] = {
    "dimacs": (".clq", ".col", ".mis", ".dimacs", ".gph", ".wclq", ".grf", ".mwvc"),
    "dimacs-binary": (".b",),
    "pace": (".gr",),
    "metis": (".graph", ".metis"),
    "mtx": (".mtx",),
    "edgelist": (".edges", ".edgelist", ".el", ".txt"),
    "csv": (".csv",),
    "tsv": (".tsv",),
    "graphml": (".graphml",),
    "gml": (".gml",),
    "graph6": (".g6", ".graph6"),
}
FORMATS = tuple(EXTENSIONS)
"""The formats that can be written as well as read. Those added below can only be read."""
EXTENSIONS |= {
    "sparse6": (".s6", ".sparse6"),
    "digraph6": (".d6", ".digraph6"),
    "groups": (),
    "matrix": (),
    "weighted": (),
    "adjlist": (".adjlist",),
    "lad": (".lad",),
    "lgl": (".lgl",),
    "sif": (".sif",),
    "gexf": (".gexf",),
    "dot": (".dot", ".gv"),
    "pajek": (".net", ".paj"),
    "dl": (".dl",),
    "json": (".json",),
    "cnf": (".cnf",),
    "numpy": (".npy", ".npz"),
}
INPUT_FORMATS = tuple(EXTENSIONS)
DELIMITERS = ("\t", ";", ",", "|", " ")
MOST_VERTICES = 2**31 - 2
"""No limit can allow more vertices than this, because vertices are 32-bit integers."""
_EXEMPT_BYTES = 100 << 20
"""Up to this many bytes of decompressed data are exempt from the limit on expansion."""
_COMPRESSED = re.compile(r"(\.(gz|bz2|xz|zip|tar|tgz))+$", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Sizes past which input is refused, before memory is allocated for it."""

    vertices: int = 50_000_000
    edges: int = 1_000_000_000
    line_bytes: int = 64 << 20
    bytes: int = 32 << 30
    """The largest size of the input after decompression."""
    expansion: int = 100
    """The largest factor by which decompression may expand a stretch of over 100 MiB."""


def check_limit(limits: Limits, what: str, amount: int, place: str) -> None:
    """Raise InputError if `amount` exceeds the field of `limits` that `what` names.

    `place` starts the message, and says where in the input the amount was found.
    """
    limit = getattr(limits, what)
    if what == "vertices" and amount > MOST_VERTICES:
        raise InputError(f"{place}: {amount:,} vertices; no limit goes above {MOST_VERTICES:,}")
    if amount > limit:
        found = {
            "line_bytes": "the line is longer than",
            "bytes": "the decompressed data is larger than",
        }.get(what, f"{amount:,} {what} is more than")
        unit = " bytes" if "bytes" in what else ""
        option = "--max-" + what.replace("_", "-")
        raise InputError(f"{place}: {found} the limit of {limit:,}{unit} (see {option})")


def check_expansion(limits: Limits, stretch: int, place: str) -> None:
    """Raise InputError if a stretch of highly compressed data is too long to be exempt.

    The caller has already found that these `stretch` bytes expand by more than `limits.expansion`.
    """
    if stretch > _EXEMPT_BYTES:
        raise InputError(
            f"{place}: over {_EXEMPT_BYTES >> 20} MiB of the data expand by more than the limit "
            f"of {limits.expansion:,} times, as blank or repeated lines do (see --max-expansion)"
        )


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The settings for reading a graph. A setting that is None is detected from the file."""

    format: str | None = None
    strict: bool = False
    encoding: str | None = None
    header: bool | None = None
    # The two columns that hold an edge's ends, as names or as numbers from 1.
    columns: tuple[str, ...] | None = None
    delimiter: str | None = None
    comments: bool | None = None  # Whether # and % start comments.
    ignore_loops: bool = False
    weighted: bool = False  # Whether to read the vertex weights in the graph's own file.
    weighted_apart: bool = False  # Whether the vertex weights are supplied separately.
    weight_attribute: str = "weight"
    limits: Limits = Limits()

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in INPUT_FORMATS:
            known = ", ".join(INPUT_FORMATS)
            raise InputError(f"unknown format {self.format!r}; choose from {known}")
        if self.delimiter is not None and self.delimiter not in DELIMITERS:
            raise InputError("the delimiter must be a comma, a semicolon, |, a tab or a space")
        if self.columns is not None and not len(self.columns) == len(set(self.columns)) == 2:
            raise InputError("--columns takes two different names or numbers, such as 2,3")
        try:
            codecs.lookup(self.encoding or "utf-8")
            "".encode(self.encoding or "utf-8")
        except (LookupError, UnicodeError):
            raise InputError(f"unknown text encoding {self.encoding!r}") from None


def uncompressed_name(name: str) -> str:
    return _COMPRESSED.sub("", name)


def format_by_extension(name: str) -> str | None:
    plain = uncompressed_name(name).lower()
    return next((key for key, endings in EXTENSIONS.items() if plain.endswith(endings)), None)


def default_problem(name: str, weighted: bool) -> Problem | None:
    """Return the problem that a file's extension implies, or None."""
    plain = uncompressed_name(name).lower().removesuffix(".b")
    if plain.endswith(".clq") or (weighted and plain.endswith((".wclq", ".grf"))):
        return "clique"
    return "vertex-cover" if weighted and plain.endswith(".mwvc") else None


def stem(name: str) -> str:
    """Return a file's name without its format and compression extensions."""
    while key := format_by_extension(name := uncompressed_name(name)):
        name = name.rpartition(".")[0] or name[1:]
        if key != "dimacs-binary":
            break
    return name
