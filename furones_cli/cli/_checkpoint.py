"""Keep a solver's checkpoint in the file of `solve --checkpoint`."""

import hashlib
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from furones_cli._errors import InputError
from furones_cli.catalog._identify import digest
from furones_cli.cli._terminal import say, warn
from furones_cli.formats._checkpoint import damaged, read_checkpoint, write_checkpoint
from furones_cli.graph._named import NamedGraph
from furones_cli.solvers.core._checkpoint import Checkpoint, DamagedStateError
from furones_cli.solvers.core._request import Request

_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 10.0
"""Seconds between two saves. The pause doubles, so that a short run does not lose all either."""


def question_of(source: NamedGraph, request: Request) -> dict[str, str]:
    """What a proof is about, whatever the file's format and the vertices' names."""

    def of(*facts: object) -> str:
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    weights, decide = source.weights, request.options.decide
    forced = {"exclude": request.exclude, "include": request.include}
    return {
        "graph": of(digest(source.graph), sorted(source.loops.tolist())),
        # A decision prunes more than the search for an optimum may, so the two share no file.
        "problem": request.problem if decide is None else f"{request.problem}, deciding {decide}",
        "weights": of(weights.units.tolist(), weights.places) if weights else "",
        "forced": of(
            *((key, sorted(set(forced[key].tolist()))) for key in forced if len(forced[key]))
        ),
    }


@contextmanager
def kept_in(path: Path, question: Mapping[str, str]) -> Iterator[Checkpoint]:
    """The checkpoint of earlier runs, which is saved as it changes and when the block ends.

    Once the proof has begun, a save that fails is a warning: the answer matters more.
    """
    records = read_checkpoint(path, question)
    if records is None:
        write_checkpoint(path, question, {})
    else:
        say(f"Resuming from {path}")
    checkpoint = Checkpoint(records)
    ended = threading.Event()
    failures = set()

    def save() -> None:
        nonlocal records
        try:
            if records != (current := checkpoint.states()):
                write_checkpoint(path, question, current)
                records = current
        except InputError as error:
            if str(error) not in failures:
                failures.add(str(error))
                warn(f"the proof is not being saved: {error}")

    def keep_saving() -> None:
        pause = _FIRST_PAUSE
        while not ended.wait(pause):
            save()
            pause = min(2 * pause, _LONGEST_PAUSE)

    saver = threading.Thread(target=keep_saving, daemon=True)
    saver.start()
    try:
        yield checkpoint
    except DamagedStateError as error:
        raise damaged(path, str(error)) from None
    finally:
        ended.set()
        saver.join()
    save()
