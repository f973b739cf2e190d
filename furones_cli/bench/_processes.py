"""Measure and end a process together with everything that it started."""

import ctypes
import os
import signal
import sys
from contextlib import suppress

import psutil

_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """On Linux, keep even daemonised descendants below this process, where they can be found."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def descendants(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def kill_descendants(pid: int) -> None:
    for _ in range(10):  # One of them may be starting another.
        living = []
        for process in descendants(pid):
            with suppress(psutil.Error):
                if process.status() != psutil.STATUS_ZOMBIE:
                    living.append(process)
                    process.kill()
                elif pid == os.getpid():
                    process.wait(0)
        if not living:
            return
        psutil.wait_procs(living, timeout=0.1)


def kill_group(leader: int) -> None:
    """End what is left of the process group of a worker, even if the worker is gone."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def resident_bytes(pid: int, below: bool) -> int:
    """The memory of a process or, with `below`, that of its descendants instead."""
    total = 0
    with suppress(psutil.Error):
        # On Windows a virtual environment's python.exe is a launcher with the real one below it.
        below = below or (sys.platform == "win32" and bool(descendants(pid)))
        for process in descendants(pid) if below else [psutil.Process(pid)]:
            with suppress(psutil.Error):
                total += process.memory_info().rss
    return total
