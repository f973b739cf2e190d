"""Find the instances of a campaign, given as catalogue names, files or directories of files."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from furones_cli._errors import InputError
from furones_cli.bench.campaign._known import is_known_table
from furones_cli.bench.programs._program import file_digest
from furones_cli.bench.records._instance_names import shared_length
from furones_cli.bench.records._runs_file import RUNS_FILE
from furones_cli.catalog._instances import SUITES, instances, matches, suggestion, suite
from furones_cli.formats.core._settings import stem

_NOT_A_GRAPH = re.compile(
    r"^(\.|readme|licen[sc]e|makefile)|\.(md|toml|json|jsonl|py|sh|html|pdf|png|svg|tex|sol)$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class BenchmarkInstance:
    """A graph that a campaign runs on: a file, or an instance of the catalogue."""

    name: str
    path: Path | None = None  # None for a catalogued instance

    def is_selected(self, patterns: Sequence[str]) -> bool:
        """Whether `--only` selects it. One that is named by a path is also found as typed."""
        typed = self.path.as_posix() if self.path and "/" in self.name else self.name
        return matches(self.name, patterns) or matches(typed, patterns)

    def fingerprint(self) -> str:
        """Return a text that changes with the file, so that a resumed campaign notices an edit."""
        if self.path is None:
            return "catalog"
        return file_digest(self.path) or "unreadable"


@dataclass(frozen=True)
class FolderScanner:
    """Finds the graph files in a directory."""

    recursive: bool
    known: Path | None  # the table of best-known values, which may lie among them
    warn: Callable[[str], object]

    def graph_files(self, folder: Path) -> Iterator[Path]:
        """Yield the graph files, skipping hidden folders, campaign outputs and cyclic links."""
        for path in sorted(folder.iterdir()):
            if path.is_file() and not _NOT_A_GRAPH.search(path.name):
                if not is_known_table(path):
                    yield path
                elif self.known is None:
                    self.warn(f"skipped {path}, which is no graph but a table for --best-known")
            elif path.is_dir() and path.name[0] != "." and not (path / RUNS_FILE).exists():
                if not self.recursive:
                    self.warn(f"skipped the subfolder {path}; --recursive includes it")
                elif path.resolve() not in (each.resolve() for each in path.parents):
                    yield from self.graph_files(path)


def find_instances(
    entries: Sequence[str], base: Path, scanner: FolderScanner
) -> list[BenchmarkInstance]:
    """Return the instances that `entries` name, each once and under a name of its own.

    An entry is a suite, a catalogued instance, or a file or directory relative to `base`.
    """
    found: list[BenchmarkInstance] = []
    for entry in entries:
        path = base / entry
        if entry in SUITES:
            found += [BenchmarkInstance(instance.name) for instance in suite(entry)]
        elif path.is_dir():
            if not (graphs := list(scanner.graph_files(path))):
                raise InputError(f"the directory {path} holds no graph files")
            found += [BenchmarkInstance(stem(each.name), each) for each in graphs]
        elif path.is_file():
            found.append(BenchmarkInstance(stem(path.name), path))
        elif entry in instances():
            found.append(BenchmarkInstance(entry))
        else:
            raise InputError(
                f"{entry!r} is no suite ({', '.join(SUITES)}), instance, file or directory"
                + suggestion(entry, [*SUITES, *instances()])
            )
    distinct = {(each.path and _absolute(each.path)) or each.name: each for each in found}
    return _distinct_names(list(distinct.values()))


def _absolute(path: Path) -> Path:
    """The folder is resolved, but a link to a file is an instance under its own name."""
    return path.parent.resolve() / path.name


def _distinct_names(found: list[BenchmarkInstance]) -> list[BenchmarkInstance]:
    """Rename files whose names collide: to the file's full name, and if need be to its path.

    That path starts below the folder that those files share, so it does not depend on how the user
    typed it.
    """
    uses = Counter(each.name for each in found)
    found = [
        replace(each, name=each.path.name) if each.path and uses[each.name] > 1 else each
        for each in found
    ]
    groups: dict[str, list[tuple[str, ...]]] = defaultdict(list)
    for each in found:
        groups[each.name].append(_absolute(each.path).parts if each.path else ())

    def named(each: BenchmarkInstance) -> BenchmarkInstance:
        if not each.path or len(paths := groups[each.name]) == 1:
            return each
        parts = _absolute(each.path).parts
        # A file that collides with a catalogued instance is told apart by its folder.
        shared = len(parts) - 2 if () in paths else shared_length(paths)
        return replace(each, name="/".join(parts[shared:]))

    return list(map(named, found))
