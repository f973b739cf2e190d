"""Run records: one JSON object a line. docs/records.md describes the format."""

import json
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from furones_cli._errors import InputError
from furones_cli.formats._files import read_text
from furones_cli.solvers._options import PROBLEMS

FORMAT_VERSION = 1
RUNS_FILE = "runs.jsonl"
OK, TIMEOUT, MEMORY, CRASH, INVALID, ERROR, MISSING = STATUSES = (
    "ok",
    "timeout",
    "memory",
    "crash",
    "invalid",
    "error",
    "missing",
)

Record: TypeAlias = dict[str, Any]

_NUMBER = int | float
_ALWAYS: dict[str, Any] = {"instance": str, "solver": str, "seed": int, "status": str}
_WHEN_OK: dict[str, Any] = {
    "problem": str,
    "vertices": int,
    "edges": int,
    "size": int,
    "optimal": bool,
    "seconds": dict,
}
_OPTIONAL: dict[str, Any] = {
    **dict.fromkeys(["host", "options", "phases", "details", "ratio"], dict),
    **dict.fromkeys(["repeat", "best_known", "bound"], int),
    "time_to_best": _NUMBER,
    "trace": list,
    "message": str,
    "catalog": str,
}


class Key(NamedTuple):
    """What identifies a run within a campaign."""

    instance: str
    solver: str
    seed: int
    repeat: int


def key_of(record: Record) -> Key:
    return Key(record["instance"], record["solver"], record["seed"], record.get("repeat", 0))


def to_line(record: Record) -> str:
    return json.dumps(record, separators=(",", ":")) + "\n"


def read_records(path: Path) -> tuple[list[Record], bool]:
    """The records of a file or a campaign's directory, and whether a torn last line was skipped."""
    path = path / RUNS_FILE if path.is_dir() else path
    lines = read_text(path).rstrip("\0").split("\n")
    records: list[Record] = []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            if line.startswith("{") and not "".join(lines[number:]).strip():
                return records, True
            raise InputError(f"{path}, line {number}: not a run record (not JSON)") from None
        if fault := _fault(record):
            raise InputError(f"{path}, line {number}: {fault}")
        records.append(
            {
                key: value
                for key, value in record.items()
                if value is not None or key not in _OPTIONAL
            }
        )
    return records, False


def _fault(record: Any) -> str | None:
    if not isinstance(record, dict) or not isinstance(record.get("format_version"), int):
        return "not a run record (no format_version)"
    if record["format_version"] > FORMAT_VERSION:
        return f"record format {record['format_version']} needs a newer furones-cli"
    succeeded = record.get("status") == OK
    present = {key: kind for key, kind in _OPTIONAL.items() if record.get(key) is not None}
    for key, kind in (_ALWAYS | (_WHEN_OK if succeeded else {}) | present).items():
        if not isinstance(record.get(key), kind):
            return f"the record's {key!r} is missing or of the wrong type"
    if succeeded:
        times = [record["seconds"].get("solve"), *(record.get("phases") or {}).values()]
        if not all(isinstance(time, _NUMBER) and time >= 0 for time in times):
            return "the record's times are missing or not numbers"
        if record["problem"] not in PROBLEMS:
            return f"unknown problem {record['problem']!r}"
    if "host" in present and not {"cpu", "cores", "memory_gb", "os"} <= record["host"].keys():
        return "the record's 'host' is incomplete"
    return None
