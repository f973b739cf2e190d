"""Check a stored record, which a person or another tool may have edited."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from types import NoneType
from typing import Any

from furones_cli._errors import InputError
from furones_cli.bench.records._records import FIELDS, INVALID, OK, Record
from furones_cli.graph._problems import PROBLEMS
from furones_cli.solvers.core._options import OPTIONS

Types = tuple[type, ...]
_TIME, _WEIGHT, _NUMBER = (int, float), (int, Decimal), (int, float, Decimal)
TYPES: dict[str, Types] = {
    **dict.fromkeys(FIELDS, (str,)),
    **dict.fromkeys(
        ["seed", "repeat", "vertices", "edges", "loops", "size", "core", "jobs"], (int,)
    ),
    **dict.fromkeys(["weighted", "proven", "optimal", "late", "pinned", "relabelled"], (bool,)),
    **dict.fromkeys(["whole_process", "harness_failed", "supplied"], (bool,)),
    **dict.fromkeys(["options", "seconds", "phases", "details", "ratio", "host"], (dict,)),
    "metrics": (dict,),
    **dict.fromkeys(["solution", "trace", "flags"], (list,)),
    **dict.fromkeys(["best_known", "weight", "bound"], _WEIGHT),
    **dict.fromkeys(["time_to_best", "wall_seconds", "cpu_seconds", "peak_memory_mb"], _TIME),
    **dict.fromkeys(["deadline", "startup_seconds"], _TIME),
}
"""The types of each known key. Any of them may also be null, unless it is required."""
_REQUIRED = ("instance", "solver", "seed", "status")
_REQUIRED_OF_ANSWER = (*_REQUIRED, "problem", "vertices", "edges", "size", "optimal", "seconds")
_OPTION_TYPES: dict[type, Types] = {int: (int,), float: _TIME, Decimal: _NUMBER, tuple: (list,)}
_PARTS: dict[str, dict[str, Types]] = {
    "options": {
        name: (*_OPTION_TYPES.get(option.values.type, (option.values.type,)), NoneType)
        for name, option in OPTIONS.items()
        if option.stored
    },
    "ratio": {
        **dict.fromkeys(["low", "high"], (*_TIME, NoneType)),
        **{"best": _WEIGHT, "bound": _WEIGHT, "proved": (bool,), "seconds": _TIME},
    },
    "host": {"cpu": (str,), "cores": (int,), "memory_gb": _TIME, "os": (str,)},
    "details": {
        **{"wall_seconds": (*_TIME, NoneType), "proved_bound": _NUMBER, "candidates": (dict,)},
        **{"trace_clock": (str,), "bound_trace": (list,), "progress_trace": (list,)},
    },
}
"""The types of the nested keys that reports and gates use."""


def checked_record(entries: Mapping[str, Any]) -> Record:
    """Return the record with these stored entries, or raise InputError that says what is wrong."""
    known, unknown = {}, {}
    for key, value in entries.items():
        if key not in TYPES:
            unknown[key] = value
        elif type(value) in TYPES[key] and (type(value) is not float or math.isfinite(value)):
            known[key] = value
        elif value is not None:
            raise _wrong_type(key)
    status = known.get("status")
    answered = status == OK or (status == INVALID and "seconds" in known)
    for key in _REQUIRED_OF_ANSWER if answered else _REQUIRED:
        if key not in known:
            raise _wrong_type(key)
    record = Record(**known, unknown=unknown)
    _check_parts(record)
    if answered:
        _check_answer(record, lists_solution="solution" in known)
    return record


def _wrong_type(key: str) -> InputError:
    return InputError(f"the record's {key!r} is missing or of the wrong type")


def is_trace(points: Any) -> bool:
    try:
        return all(_is_time(at) and type(amount) in _NUMBER for at, amount in points)
    except (TypeError, ValueError):
        return False


def _is_time(value: Any) -> bool:
    """A program may report a negative time. `judge` flags that."""
    return type(value) in _TIME and math.isfinite(value)


def _are_texts(items: Iterable[object]) -> bool:
    return all(type(item) is str for item in items)


def _check_parts(record: Record) -> None:
    for part, types in _PARTS.items():
        for key, value in getattr(record, part).items():
            wrong = key in types and type(value) not in types[key]
            if wrong or (type(value) is float and not math.isfinite(value)):
                raise _wrong_type(f"{part}.{key}")
    if not all(map(_is_time, record.metrics.values())):
        raise InputError("the record's 'metrics' are not all numbers")
    if record.host and not _PARTS["host"].keys() <= record.host.keys():
        raise InputError("the record's 'host' is incomplete")
    traces = [record.details.get(key, ()) for key in ("progress_trace", "bound_trace")]
    if not all(map(is_trace, (record.trace, *traces))):
        raise InputError("the record's 'trace' is not a list of times and values")
    if not (_are_texts(record.flags) and _are_texts(record.options.get("without") or ())):
        raise InputError("the record's 'flags' or 'options.without' is not a list of texts")
    if record.problem and record.problem not in PROBLEMS:
        raise InputError(f"unknown problem {record.problem!r}")


def _check_answer(record: Record, lists_solution: bool) -> None:
    """A record states its value in several ways, so an edit to one of them shows."""
    times = [record.seconds.get("solve", -1), *record.phases.values()]
    if not all(_is_time(time) and time >= 0 for time in times):
        raise InputError("the record's times are missing or not numbers")
    if not record.problem:
        raise _wrong_type("problem")
    size, value, listed = record.size, record.value, record.solution
    if not 0 <= size <= (record.vertices or 0):
        raise InputError(
            f"the record's size is {size}, but its graph has {record.vertices} vertices"
        )
    if lists_solution and (count := _count_distinct(listed)) != size:
        raise InputError(f"the record's size is {size}, but it lists {count} different vertices")
    if record.trace and record.trace[-1][1] != value:
        raise InputError(
            f"the record's value is {value}, but its trace ends at {record.trace[-1][1]}"
        )


def _count_distinct(labels: list[Any]) -> int:
    try:
        return len(set(labels))
    except TypeError:  # A label that was a tuple is stored as a list.
        return len(set(map(repr, labels)))
