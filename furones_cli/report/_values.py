"""How figures are written. Importing this loads neither pandas nor a compiler."""

import math
from typing import Any


def duration(seconds: float) -> str:
    """As in Table 1: milliseconds below one second, and seconds from there."""
    return f"{seconds * 1000:.2f} ms" if round(seconds, 5) < 1 else f"{seconds:.2f} s"


def factor(value: float | None) -> str:
    return "unbounded" if value is None or math.isinf(value) else f"{value:.3f}"


def ratio_interval(ratio: dict[str, Any]) -> str:
    low, high = factor(ratio.get("low")), factor(ratio.get("high"))
    return low if ratio.get("proved") else f"{low} to {high}"
