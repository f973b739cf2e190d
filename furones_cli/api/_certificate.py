"""The two files of a certificate: opening them for a run, and having a checker read them."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from furones_cli._errors import InputError, InvalidSolutionError
from furones_cli._machine import free_memory
from furones_cli.formats.files._files import atomic
from furones_cli.solvers.core._request import CertificateFiles

if TYPE_CHECKING:
    from furones_cli.solvers.certificate._formula import Formula

_CHECKERS = ("cake_pb", "veripb")
_VERDICT = re.compile(r"^s VERIFIED BOUNDS ([-~]?\d+) <= obj <= ([-~]?\d+)\s*$", re.MULTILINE)
"""CakePB exits 0 even if it rejects a proof, so only this line counts. It writes minus as ~."""
_LEAST_HEAP_MB, _HEAP_PER_BYTE = 1000, 30
"""CakePB reserves its heap at the start. It gets this much, and more for each byte of formula."""


def paths_of(prefix: str) -> tuple[Path, Path]:
    return Path(f"{prefix}.opb"), Path(f"{prefix}.pbp")


@contextmanager
def opened(prefix: str) -> Iterator[CertificateFiles]:
    """Earlier files of these names are replaced only once the new ones are complete."""
    formula, proof = paths_of(prefix)
    with atomic(formula) as one, atomic(proof) as other:
        yield CertificateFiles(one, other, (str(formula), str(proof)))


def states(path: Path, formula: "Formula") -> bool:
    """Return whether a file holds exactly this formula, with any line ends."""
    try:
        with path.open(encoding="latin-1") as file:
            same = path.stat().st_size >= formula.size() and all(
                file.read(len(part)) == part.decode() for part in formula.text()
            )
            return same and not file.read(1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def find_checker() -> str:
    if checker := next(filter(None, map(shutil.which, _CHECKERS)), None):
        return checker
    raise InputError(
        "no proof checker is on the PATH; get cake_pb from "
        "https://gitlab.com/MIAOresearch/software/cakepb, or veripb from "
        "https://gitlab.com/MIAOresearch/software/VeriPB"
    )


def checked_bounds(checker: str, formula: Path, proof: Path) -> tuple[int, int]:
    """Return the bounds on the objective that the checker confirms, or raise its complaint."""
    if not proof.is_file():
        raise InputError(f"cannot read {proof}: no such file")
    wanted = (
        _LEAST_HEAP_MB
        + (_HEAP_PER_BYTE * formula.stat().st_size + 2 * proof.stat().st_size) // 10**6
    )
    heap = min(wanted, max(_LEAST_HEAP_MB, int(0.7 * free_memory()) // 10**6))
    memory = {"CML_HEAP_SIZE": str(heap), "CML_STACK_SIZE": str(_LEAST_HEAP_MB)}
    try:
        done = subprocess.run(
            [checker, formula.absolute(), proof.absolute()],
            env=memory | dict(os.environ),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            check=False,
        )
    except OSError as error:
        raise InputError(f"cannot run {checker}: {error.strerror or error}") from None
    if done.returncode or not (verdict := _VERDICT.search(done.stdout)):
        said = (done.stdout.strip().splitlines() or [f"exit status {done.returncode}"])[-1]
        raise InvalidSolutionError(f"{Path(checker).name} did not accept the proof: {said[:300]}")
    low, high = (int(bound.replace("~", "-")) for bound in verdict.groups())
    return low, high
