"""Read and write runs.jsonl, which holds one record on each line."""

import io
import json
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from types import NoneType
from typing import Any

from furones_cli._errors import InputError
from furones_cli.bench.records._records import FIELDS, FORMAT_VERSION, INVALID, OK, Record
from furones_cli.graph._problems import PROBLEMS
from furones_cli.solvers.core._result import to_json

RUNS_FILE = "runs.jsonl"

_TIME, _WEIGHT = (int, float), (int, Decimal)
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(FIELDS, (str,)),
    **dict.fromkeys(["seed", "repeat", "vertices", "edges", "loops", "size", "core"], (int,)),
    **dict.fromkeys(["weighted", "proven", "optimal", "late", "pinned", "relabelled"], (bool,)),
    **{"whole_process": (bool,), "jobs": (int,), "deadline": _TIME},
    **dict.fromkeys(["options", "seconds", "phases", "details", "ratio", "host"], (dict,)),
    **dict.fromkeys(["solution", "trace", "flags"], (list,)),
    **dict.fromkeys(["best_known", "weight", "bound"], _WEIGHT),
    **dict.fromkeys(["time_to_best", "wall_seconds", "cpu_seconds", "peak_memory_mb"], _TIME),
}
_REQUIRED = ("instance", "solver", "seed", "status")
_REQUIRED_OF_ANSWER = (*_REQUIRED, "problem", "vertices", "edges", "size", "optimal", "seconds")
_NUMBERS = {*_TIME, *_WEIGHT}


def to_line(record: Record) -> str:
    return to_json(record.to_dict(), separators=(",", ":")) + "\n"


def iter_records(path: Path, on_truncated: Callable[[], object] = lambda: None) -> Iterator[Record]:
    """Yield the records of a file, or of a campaign's directory.

    A last line that was cut short is skipped, and `on_truncated` is called.
    """
    path = path / RUNS_FILE if path.is_dir() else path
    truncated = None
    for number, line in enumerate(_lines(path), 1):
        if not (line := line.strip("\0 \t\r\n")):
            continue
        if truncated:
            raise truncated
        try:
            entries = json.loads(line)
        except (ValueError, RecursionError):
            truncated = InputError(f"{path}, line {number}: not a run record (not JSON)")
            if not line.startswith("{"):
                raise truncated from None
            continue
        try:
            yield _record(entries, line)
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if truncated:
        on_truncated()


def _lines(path: Path) -> Iterator[str]:
    try:
        with path.open("rb") as stream:
            wide = stream.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff")
            with io.TextIOWrapper(stream, "utf-16" if wide else "utf-8-sig") as text:
                yield from text
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text") from None


def _record(entries: Any, line: str) -> Record:
    """Check the parsed `entries` of a line, and return them as a record."""
    version = entries.pop("format_version", None) if isinstance(entries, dict) else None
    if not isinstance(version, int):
        raise InputError("not a run record (no format_version)")
    if version > FORMAT_VERSION:
        raise InputError(f"record format {version} needs a newer furones-cli")
    if entries.get("weighted") or entries.get("weight") is not None:
        entries["weighted"] = True
        restore_decimals(entries, json.loads(line, parse_float=Decimal))
    known, unknown = {}, {}
    for key, value in entries.items():
        if key not in _TYPES:
            unknown[key] = value
        elif type(value) in _TYPES[key]:
            known[key] = value
        elif value is not None:
            raise InputError(f"the record's {key!r} is missing or of the wrong type")
    status = known.get("status")
    answered = status == OK or (status == INVALID and "seconds" in known)
    for key in _REQUIRED_OF_ANSWER if answered else _REQUIRED:
        if key not in known:
            raise InputError(f"the record's {key!r} is missing or of the wrong type")
    record = Record(**known, unknown=unknown)
    _check_parts(record, answered)
    return record


def restore_decimals(entries: dict[str, Any], exact: dict[str, Any]) -> None:
    """Replace the weights in `entries` with the decimals in `exact`, so that no digit is lost.

    Times stay floats.
    """
    for key, value in entries.items():
        if key in ("weight", "bound", "best_known", "best", "target", "decide", "proved_bound"):
            entries[key] = exact[key]
        elif key in ("options", "ratio", "details") and isinstance(value, dict):
            restore_decimals(value, exact[key])
        elif key in ("trace", "bound_trace", "progress_trace") and _is_trace(value):
            for point, precise in zip(value, exact[key], strict=True):
                point[1] = precise[1]


def _is_trace(points: Any) -> bool:
    try:
        return all(type(at) in _TIME and type(amount) in _NUMBERS for at, amount in points)
    except (TypeError, ValueError):
        return False


def _check_parts(record: Record, answered: bool) -> None:
    """Raise InputError if a nested field, such as the times or the trace, is malformed."""
    if answered:
        times = [record.seconds.get("solve", ""), *record.phases.values()]
        if not all(isinstance(time, _TIME) and time >= 0 for time in times):
            raise InputError("the record's times are missing or not numbers")
        if record.problem not in PROBLEMS:
            raise InputError(f"unknown problem {record.problem!r}")
    if not (_is_trace(record.trace) and _is_trace(record.details.get("progress_trace", ()))):
        raise InputError("the record's 'trace' is not a list of times and values")
    limits = [record.options.get(key) for key in ("time_limit", "target", "threads", "max_steps")]
    if not {*map(type, [*limits, record.details.get("wall_seconds")])} <= {*_NUMBERS, NoneType}:
        raise InputError("the record's limits or times are not numbers")
    if record.host and not {"cpu", "cores", "memory_gb", "os"} <= record.host.keys():
        raise InputError("the record's 'host' is incomplete")
