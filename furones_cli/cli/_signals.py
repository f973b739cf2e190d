"""Ctrl-C and SIGTERM, which both end a command cleanly."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from furones_cli.cli._terminal import close_displays

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]
"""Windows cannot catch SIGTERM, so programs there ask for an end with SIGBREAK."""


class _State:
    received: int | None = None  # The first signal that the command got.
    deferring = False


def was_received() -> bool:
    return _State.received is not None


def exit_status() -> int:
    """Return the status that a shell gives a program which that signal has ended."""
    return 128 + (signal.SIGINT if _State.received in (None, signal.SIGINT) else signal.SIGTERM)


@contextmanager
def handled() -> Iterator[None]:
    """Make each of the signals raise KeyboardInterrupt, so that all clean-up runs."""

    def handle(number: int, _frame: FrameType | None) -> None:
        repeated = was_received()
        if previous.get(number) == signal.SIG_IGN and not _State.deferring:
            return
        if repeated and number != signal.SIGINT:
            return  # The program `timeout` sends its signal to us, and then to our process group.
        _State.received = _State.received or number
        if not _State.deferring:
            raise KeyboardInterrupt
        if repeated:
            close_displays()
            os._exit(exit_status())

    _State.received = None
    previous: dict[int, signal._HANDLER] = {}
    if threading.current_thread() is threading.main_thread():
        previous |= {number: signal.signal(number, handle) for number in _SIGNALS}
    try:
        yield
    finally:
        for number, handler in previous.items():
            # A repeat must not end the process before it has exited with its own status.
            is_ending = number == _State.received != signal.SIGINT
            signal.signal(number, signal.SIG_IGN if is_ending else handler)


@contextmanager
def deferred() -> Iterator[None]:
    """Only note a signal, for the block to see with `was_received`. A second Ctrl-C still exits."""
    before, _State.deferring = _State.deferring, True
    try:
        yield
    finally:
        _State.deferring = before
