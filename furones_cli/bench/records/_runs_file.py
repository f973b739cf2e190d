"""Read and write runs.jsonl, which holds one record on each line."""

import io
import json
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from furones_cli._errors import InputError
from furones_cli.bench.records._checks import checked_record, is_trace
from furones_cli.bench.records._records import FORMAT_VERSION, Record
from furones_cli.solvers.core._result import to_json

RUNS_FILE = "runs.jsonl"


def runs_path(path: Path) -> Path:
    return path / RUNS_FILE if path.is_dir() else path


def to_line(record: Record) -> str:
    return to_json(record.to_dict(), separators=(",", ":")) + "\n"


def iter_records(path: Path, on_truncated: Callable[[], object] = lambda: None) -> Iterator[Record]:
    """Yield the records of a file, or of a campaign's directory.

    A last line that was cut short is skipped, and `on_truncated` is called.
    """
    path = runs_path(path)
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
    return checked_record(entries)


def restore_decimals(entries: dict[str, Any], exact: dict[str, Any]) -> None:
    """Replace the weights in `entries` with the decimals in `exact`, so that no digit is lost.

    Times stay floats.
    """
    for key, value in entries.items():
        if key in ("weight", "bound", "best_known", "best", "target", "decide", "proved_bound"):
            entries[key] = exact[key]
        elif key in ("options", "ratio", "details") and isinstance(value, dict):
            restore_decimals(value, exact[key])
        elif key in ("trace", "bound_trace", "progress_trace") and is_trace(value):
            for point, precise in zip(value, exact[key], strict=True):
                point[1] = precise[1]
