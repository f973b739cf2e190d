"""Format numbers and times as text. Importing this loads neither pandas nor a compiler."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple


def duration(seconds: float) -> str:
    """Format a time as Table 1 does: in milliseconds below one second, and otherwise in seconds."""
    return f"{seconds * 1000:.2f} ms" if round(seconds, 5) < 1 else f"{seconds:.2f} s"


def rough_duration(seconds: float) -> str:
    """Format a time as a whole number of the largest unit that fits into it at least twice."""
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            amount = seconds / length
            return f"{amount:,.0f} {unit}" if amount < 1e6 else f"{amount:.0e} {unit}"
    return f"{max(1, seconds):.0f} s"


def factor(value: float | None) -> str:
    return "unbounded" if value is None or math.isinf(value) else f"{value:.3f}"


def ratio_interval(ratio: Mapping[str, Any]) -> str:
    """Format an approximation ratio: one number if it is proved, and otherwise its range."""
    low, high = factor(ratio.get("low")), factor(ratio.get("high"))
    return low if ratio.get("proved") else f"{low} to {high}"


def rough(value: float) -> str:
    """Format a number with two decimals, or with more if two significant digits need them."""
    return f"{value:#.2g}" if 0 < abs(value) < 0.1 else f"{value:.2f}"


def fixed(value: int | Fraction, places: int) -> str:
    """Format a number with `places` decimals, rounding it exactly rather than as a float."""
    if isinstance(value, int) and places:
        return f"{value}.{'0' * places}"
    return f"{Decimal(f'{round(value * 10**places)}e-{places}'):f}"


def number(value: int | Decimal | Fraction | None) -> str:
    """Format a number with all its digits. Its decimal expansion must be finite."""
    if value is None or isinstance(value, int):
        return "" if value is None else str(value)
    exact, places = Fraction(value), 0
    while 10**places % exact.denominator:
        places += 1
    return fixed(exact, places)


class TimeUnit(NamedTuple):
    """One unit for all the times of a table."""

    name: str
    per_second: int
    places: int

    @classmethod
    def fitting(cls, seconds: Iterable[float]) -> "TimeUnit":
        """Return milliseconds if every finite time is below one second, and otherwise seconds."""
        longest = max(filter(math.isfinite, seconds), default=1)
        return cls("ms", 1000, 2) if longest < 1 else cls("s", 1, 3)

    def rounded(self, seconds: float) -> float:
        return round(seconds * self.per_second, self.places)

    def write(self, seconds: float) -> tuple[str, str]:
        """Return a time in this unit as two texts: a rounded one for people, and one for CSV."""
        if math.isinf(seconds):
            return "-", ""
        shown = self.rounded(seconds)
        text = f"{shown:.{self.places}f}" if shown else f"<{10**-self.places}"
        return text, f"{seconds * self.per_second:.6f}"
