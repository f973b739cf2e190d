"""Start another program, note when its output arrives, and ask it to stop at the limit."""

import errno
import io
import os
import re
import signal
import subprocess
import sys
import threading
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from furones_cli._errors import FuronesError, InputError
from furones_cli.bench.programs._output import blocks_of
from furones_cli.bench.programs._processes import (
    Usage,
    catches_sigterm,
    descendants,
    kill_descendants,
    new_group_flags,
    reap,
)
from furones_cli.bench.records._records import CRASH, ERROR, MEMORY

STREAMS = {"stdout": "standard output", "stderr": "standard error", "output": "output file"}
"""The files in a worker's directory that hold a program's output, with their titles in the log."""
MOST_OUTPUT = 256 << 20
"""A program is killed if one of those files grows beyond this many bytes."""
_KEPT_BYTES = 32 << 10
"""An excerpt keeps this many bytes from each end of a file."""
_POLL_SECONDS = 0.1
"""How often to check whether a program that is past its limit has a signal handler yet."""
_OUT_OF_MEMORY = re.compile(r"MemoryError|bad_alloc|out of memory|cannot allocate", re.IGNORECASE)
_NO_ROOM = re.compile(r"SIGXFSZ|File too large|No space left on device|Disk quota exceeded")


class RunFailedError(FuronesError):
    """A run ended without an answer. `status` is the status that its record gets."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status


class HarnessError(RunFailedError):
    """A run failed through no fault of its solver."""

    def __init__(self, message: str) -> None:
        super().__init__(ERROR, message)


def failure(exit_code: int, errors: str) -> RunFailedError:
    """Return the error that says why a process failed, from its exit code and standard error."""
    cause = f"exit status {exit_code}"
    if -exit_code in list(signal.Signals):
        cause = f"killed by {signal.Signals(-exit_code).name}"
    last = errors.strip().rpartition("\n")[2][-300:]
    if _NO_ROOM.search(f"{cause} {last}"):
        return HarnessError(f"there was no room for the program's files ({last or cause})")
    status = MEMORY if _OUT_OF_MEMORY.search(errors[-2000:]) else CRASH
    return RunFailedError(status, f"{cause}: {last}" if last else cause)


def check_output_size(scratch: Path) -> None:
    """Raise RunFailedError if a program has printed more than it may."""
    for name in STREAMS:
        with suppress(OSError):
            if (scratch / name).stat().st_size > MOST_OUTPUT:
                raise RunFailedError(CRASH, f"killed after {MOST_OUTPUT >> 20} MB of output")


def excerpt(path: Path) -> str:
    """Return the start and the end of a file, or "" if it cannot be read."""
    try:
        with path.open("rb") as stream:
            data = stream.read(_KEPT_BYTES)
            if (skipped := path.stat().st_size - 2 * _KEPT_BYTES) > 0:
                data += f"\n[{skipped:,} bytes left out]\n".encode()
                stream.seek(skipped, os.SEEK_CUR)
            data += stream.read(_KEPT_BYTES)
    except OSError:
        return ""
    return data.decode(errors="replace").replace("\r\n", "\n")


class StreamRecorder(threading.Thread):
    """A thread that copies a program's stream into a file, and notes when each part arrived."""

    def __init__(self, path: Path, terminal: bool = False) -> None:
        super().__init__(daemon=True)
        self._path = path
        self._read_end, self.write_end = _terminal() if terminal else os.pipe()
        self._sizes: list[int] = []
        self._times: list[float] = []
        self._file = path.open("wb", buffering=0)
        self.error: OSError | None = None  # Why a part of the stream could not be stored.
        self.start()

    def run(self) -> None:
        with self._file:
            for data in iter(self._receive, b""):
                # After an error the rest is read and dropped, so that the program is not blocked.
                if self.error is None:
                    self._store(data, time.perf_counter())
        os.close(self._read_end)

    def _receive(self) -> bytes:
        try:
            return os.read(self._read_end, 1 << 16)
        except OSError:  # A pseudo-terminal raises this once its other end is closed.
            return b""

    def _store(self, data: bytes, moment: float) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            self.error = error
        # Parts that arrive within a millisecond share one time.
        if self._times and moment < self._times[-1] + 1e-3:
            self._sizes[-1] = self._file.tell()
        else:
            self._times.append(moment)
            self._sizes.append(self._file.tell())

    def matches(self, pattern: str) -> Iterator[tuple[float, str]]:
        """Yield (time, first group) for each line that matches, timed when it was complete."""
        expression, size = re.compile(pattern, re.MULTILINE), 0
        for block in blocks_of(self._path):
            if not expression.search(block.decode(errors="replace").replace("\r\n", "\n")):
                size += len(block)
                continue
            for line in io.BytesIO(block):
                size += len(line)
                if found := expression.search(line.decode(errors="replace").rstrip("\r\n")):
                    part = min(bisect_left(self._sizes, size), len(self._times) - 1)
                    yield self._times[part], found[1]


def _terminal() -> tuple[int, int]:
    """Return the read and write ends of a pseudo-terminal, or of a pipe if there is none.

    Programs flush each line to a terminal, but buffer what they write to a pipe.
    """
    if sys.platform != "win32":
        import tty

        with suppress(OSError):
            read_end, write_end = os.openpty()
            tty.setraw(write_end)
            return read_end, write_end
    return os.pipe()


class StopRule(NamedTuple):
    """When to ask a program to stop.

    The signal is due `after` so many seconds. A program with no handler for it would just die, so
    the signal waits until there is a handler, unless `without_handler` returns true.
    """

    after: float
    without_handler: Callable[[], bool]


class ProcessResult(NamedTuple):
    """How a program ended. `started` is the value of `time.perf_counter` at its start."""

    exit_code: int
    asked_to_stop: bool
    started: float
    recorders: tuple[StreamRecorder, StreamRecorder]


def launch(
    command: list[str],
    directory: Path,
    stdin: Path,
    scratch: Path,
    *,
    stop: StopRule | None,
    by_line: bool,
    usage: Usage,
    shown: str = "the program",
) -> ProcessResult:
    """Run a program to its end, and store the time and memory that it used in `usage`.

    With `by_line`, its standard output is a pseudo-terminal, so that each line arrives at once.
    `shown` is its name in a message.
    """
    recorders = (
        StreamRecorder(scratch / "stdout", terminal=by_line),
        StreamRecorder(scratch / "stderr"),
    )
    try:
        with stdin.open("rb") as graph:
            started = time.perf_counter()
            process = subprocess.Popen(
                command,
                stdin=graph,
                stdout=recorders[0].write_end,
                stderr=recorders[1].write_end,
                cwd=directory,
                creationflags=new_group_flags(),
            )
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.ENOMEM, errno.EMFILE, errno.ENFILE):
            raise  # The machine is short of resources, which is not the program's fault.
        raise InputError(f"cannot run {shown}: {error.strerror}") from None
    finally:
        for recorder in recorders:
            os.close(recorder.write_end)
    asked, ended = threading.Event(), threading.Event()

    def ask(stop: StopRule) -> None:
        if ended.wait(min(stop.after, threading.TIMEOUT_MAX)):
            return
        due = catches_sigterm(process.pid) or stop.without_handler()
        while not due and not ended.wait(_POLL_SECONDS):
            due = catches_sigterm(process.pid)
        if not ended.is_set():
            asked.set()
            _ask_to_stop(process.pid)

    if stop:
        threading.Thread(target=ask, args=(stop,), daemon=True).start()
    exit_code = reap(process, usage)
    usage.wall = time.perf_counter() - started
    ended.set()
    if asked.is_set() and exit_code == -signal.SIGTERM:
        # A wrapper script has died of the signal, and the solver below it has yet to answer.
        for orphan in descendants(os.getpid()):
            _ask_to_stop(orphan.pid)
        recorders[0].join()
        usage.wall = time.perf_counter() - started
    kill_descendants(os.getpid())
    for recorder in recorders:
        recorder.join(2)  # Outside Linux, a process that escaped may hold the stream open.
        if recorder.error:
            raise HarnessError(f"could not store the program's output: {recorder.error.strerror}")
    check_output_size(scratch)
    return ProcessResult(exit_code, asked.is_set(), started, recorders)


def _ask_to_stop(pid: int) -> None:
    with suppress(OSError):
        if sys.platform == "win32":  # There SIGTERM cannot be caught.
            os.kill(pid, signal.CTRL_BREAK_EVENT)
        else:
            os.kill(pid, signal.SIGTERM)
