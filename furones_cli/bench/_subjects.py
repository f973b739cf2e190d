"""The graphs of a campaign: catalogue names, files, and directories of files."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from furones_cli._errors import InputError
from furones_cli.catalog._instances import SUITES, instances, suggestion, suite
from furones_cli.formats._settings import stem

_NOT_A_GRAPH = re.compile(
    r"^(\.|readme|licen[sc]e|makefile)|\.(md|toml|json|jsonl|py|sh|html|pdf|png|svg|tex|sol)$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Subject:
    name: str
    path: Path | None = None  # None for a catalogued instance

    def fingerprint(self) -> str:
        """Changes when the graph does, so that a campaign is not resumed on another."""
        if self.path is None:
            return "catalog"
        try:
            with self.path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
        except OSError:
            return "unreadable"


def find_subjects(entries: Sequence[str], base: Path) -> list[Subject]:
    """Each entry is a suite, an instance, or a file or directory relative to `base`."""
    found: list[Subject] = []
    for entry in entries:
        path = base / entry
        if entry in SUITES:
            found += [Subject(instance.name) for instance in suite(entry)]
        elif path.is_dir():
            files = [each for each in sorted(path.iterdir()) if each.is_file()]
            graphs = [each for each in files if not _NOT_A_GRAPH.search(each.name)]
            if not graphs:
                raise InputError(f"the directory {path} holds no graph files")
            found += [Subject(stem(each.name), each) for each in graphs]
        elif path.is_file():
            found.append(Subject(stem(path.name), path))
        elif entry in instances():
            found.append(Subject(entry))
        else:
            raise InputError(
                f"{entry!r} is no suite ({', '.join(SUITES)}), instance, file or directory"
                + suggestion(entry, [*SUITES, *instances()])
            )
    return _distinct_names(list(dict.fromkeys(found)))


def _distinct_names(subjects: list[Subject]) -> list[Subject]:
    for longer in (lambda path: path.name, Path.as_posix):
        uses = Counter(subject.name for subject in subjects)
        subjects = [
            Subject(longer(each.path), each.path) if each.path and uses[each.name] > 1 else each
            for each in subjects
        ]
    return subjects
