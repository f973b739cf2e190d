"""Another solver, described in TOML. Importing this loads no compiler."""

import os
import re
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from furones_cli._errors import InputError
from furones_cli.formats._settings import FORMATS
from furones_cli.solvers._options import INDEPENDENT_SET, PROBLEMS

PUBLISHED = "published"
PLACEHOLDER = re.compile(r"(?<!\$)\{(input|output|seed|threads|time_limit|target|cover_target)\}")
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}


@dataclass(frozen=True, kw_only=True)
class Program:
    """The last four strings are regular expressions, of which the last match counts."""

    command: tuple[str, ...]
    problem: str
    input_format: str = "dimacs"
    first_vertex: int = 1
    time_unit: str = "s"
    directory: str | None = None
    solution: str | None = None
    seconds: str | None = None
    time_to_best: str | None = None
    optimal: str | None = None

    def __post_init__(self) -> None:
        if not self.command or not all(isinstance(p, str) and "\0" not in p for p in self.command):
            raise InputError("command must be a list of strings")
        allowed = {"problem": PROBLEMS, "input_format": FORMATS, "time_unit": tuple(TIME_UNITS)}
        for key, choices in allowed.items():
            if getattr(self, key) not in choices:
                raise InputError(f"{key} must be one of {', '.join(choices)}")
        if self.first_vertex not in (0, 1):
            raise InputError("first_vertex must be 0 or 1")
        for key in ("solution", "seconds", "time_to_best", "optimal"):
            try:
                groups = re.compile(getattr(self, key) or "()").groups
            except re.error as error:
                raise InputError(f"{key} is not a regular expression: {error}") from None
            if groups != 1 and key != "optimal":
                raise InputError(f"{key} must have exactly one group in parentheses")

    def uses(self, placeholder: str) -> bool:
        return any(placeholder in PLACEHOLDER.findall(part) for part in self.command)

    def expanded(self) -> "Program":
        """With each ${NAME} replaced from the environment."""

        def value(match: re.Match[str]) -> str:
            if match[1] not in os.environ:
                raise InputError(f"the environment variable {match[1]} is not set")
            return os.environ[match[1]]

        return replace(self, command=tuple(re.sub(r"\$\{(\w+)\}", value, p) for p in self.command))


def published_package() -> Program:
    """The author's furones 0.1.3, from FURONES_PEER_PYTHON's environment or else from ours."""
    python = os.environ.get("FURONES_PEER_PYTHON") or sys.executable
    return Program(
        command=(python, "-P", str(Path(__file__).with_name("_published.py")), "{input}"),
        problem=INDEPENDENT_SET,
        input_format="pace",
        directory=str(Path.cwd()),
        seconds=r"^c seconds (\S+)",
    )
