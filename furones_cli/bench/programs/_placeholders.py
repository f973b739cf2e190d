"""The words in braces in a program's command, which stand for the values of a run."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from furones_cli._errors import InputError

PLACEHOLDERS = (
    *("input", "output", "seed", "threads", "time_limit", "max_steps", "target", "cover_target"),
)
ANSWER_PLACEHOLDERS = ("instance", "dataset", "seed")
_BRACES = re.compile(r"\{\{([\w -]+)\}\}|(?<!\$)\{( *[A-Za-z_][\w -]*)\}")
"""The first group is a word in doubled braces, which stands for itself in single ones."""
_SIMILARITY = 0.75
"""One wrong letter in four, as in "sead", gives this. "print" and "input" have 0.6."""


def used_in(command: Iterable[str]) -> list[str]:
    """Return the words in single braces, whether or not they are placeholders."""
    return [word for part in command for _, word in _BRACES.findall(part) if word]


def filled(text: str, values: Mapping[str, object]) -> str:
    """Replace each word in braces that has a value, and undo the escapes."""

    def replacement(found: re.Match[str]) -> str:
        return f"{{{found[1]}}}" if found[1] else str(values.get(found[2], found[0]))

    return _BRACES.sub(replacement, text)


def with_parameters(text: str, values: Mapping[str, str]) -> str:
    """Replace the words in braces that have a value, and leave the rest for `filled`."""
    return _BRACES.sub(lambda found: values.get(found[2], found[0]), text)


def doubts_about(command: Iterable[str]) -> list[str]:
    """Return a warning for each unknown word in braces. Raise InputError for a likely typo."""
    doubts = []
    for word in dict.fromkeys(word for word in used_in(command) if word not in PLACEHOLDERS):
        escape = f"write {{{{{word}}}}} to pass it on as it is"
        spelt = re.sub(r"[ -]", "_", word.strip().lower())
        if near := get_close_matches(spelt, PLACEHOLDERS, 1, _SIMILARITY):
            raise InputError(
                f"{{{word}}} is no placeholder; did you mean {{{near[0]}}}? Or {escape}"
            )
        doubts.append(f"{{{word}}} is no placeholder, so it is not replaced; {escape}")
    return doubts
