"""Format labels and numbers for output, so that no terminal or spreadsheet executes a label."""

import re
from decimal import Decimal
from functools import cache

_FORMULA = re.compile(r"['\s]*[=+\-@]|'*[\t\r]")
"""Spreadsheets skip white space before a formula."""
_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def printable(text: object) -> str:
    """Spell out control characters, which could otherwise drive a terminal or break a line."""
    if (text := str(text)).isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def to_cell(text: str) -> str:
    """Prefix an apostrophe to a CSV field that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def from_cell(text: str) -> str:
    """Remove the apostrophe that `to_cell` adds."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def plain(number: int | Decimal) -> str:
    """Format a number with all its digits and no exponent."""
    return f"{number:f}" if isinstance(number, Decimal) else str(number)


def counted(count: int, noun: str) -> str:
    """Return a count with its noun in the singular or plural, such as "3 vertices"."""
    return f"{count:,} {noun if count == 1 else _plural(noun)}"


@cache
def _plural(noun: str) -> str:
    return re.sub(r"(?<=[rp])y$", "ie", re.sub(r"vertex$", "vertice", noun)) + "s"
