"""Search what a program has printed, in memory that does not grow with its comment lines."""

import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path

_WHOLE_BYTES = 16 << 20
"""A file of up to this size is searched in one piece. Of a larger one, the end is tried first."""
_BLOCK_BYTES = 4 << 20
_COMMENTS = re.compile(r"\n(?:c [^\n]*+\n|c\n|[#%][^\n]*+\n)++")
"""Matches a line end and the comment lines that follow it."""


def _decoded(data: bytes) -> str:
    text = data.decode(errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def blocks_of(path: Path) -> Iterator[bytes]:
    """Yield a file in blocks of whole lines, or nothing if there is no such file."""
    if path.exists():
        with path.open("rb") as stream:
            while block := stream.read(_BLOCK_BYTES) + stream.readline():
                yield block


def last_match(pattern: str, *paths: Path) -> re.Match[str] | None:
    """Return the last match of an expression in these files, of which the last counts first."""
    expression = re.compile(pattern, re.MULTILINE)
    for path in (path for path in reversed(paths) if path.exists()):
        size, window = path.stat().st_size, _WHOLE_BYTES
        while True:
            with path.open("rb") as stream:
                if is_partial := window < size:
                    stream.seek(size - window)
                    stream.readline()
                found = deque(expression.finditer(_decoded(stream.read())), maxlen=1)
            # A match at the very start of the window may be the end of a longer one.
            if found and not (is_partial and found[0].start() == 0):
                return found[0]
            if not is_partial:
                break
            window = size
    return None


def without_comments(path: Path, progress: str | None) -> str:
    """Return a file's text without its comment lines, and without those that match `progress`."""
    kept = []
    for block in map(_decoded, blocks_of(path)):
        block = _COMMENTS.sub("\n", "\n" + block)[1:]
        if progress:
            is_progress = re.compile(progress).search
            block = "\n".join(line for line in block.split("\n") if not is_progress(line))
        kept.append(block)
    return "".join(kept)
