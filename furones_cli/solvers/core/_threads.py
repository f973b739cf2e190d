"""Run a function on a thread of its own."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


def in_background(function: Callable[[], T]) -> "Future[T]":
    """Start the function. Raises RuntimeError if the system allows no further thread.

    A `ThreadPoolExecutor` cannot be used, because it refuses all work once the program's main
    thread has returned, although other threads may still be solving.
    """
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run).start()
    return future
