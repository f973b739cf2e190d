"""Messages and progress bars on standard error.

Results are not printed here. They go to standard output.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import click

from furones_cli.formats.core._escape import printable

FAILED, BAD_INPUT = 1, 2
"""The exit statuses for a failed or incomplete command, and for bad usage or input."""
CACHE_ADVICE = "set NUMBA_CACHE_DIR to one that can"
"""The end of a message that says that a cache directory cannot be written."""


def say(message: str) -> None:
    """Print a line on standard error, with control characters escaped."""
    print(printable(message), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


def complain(message: str) -> None:
    say(f"error: {message}")


@cache
def _say_compiling() -> None:
    from furones_cli.jit._kernel_cache import writable_directory

    if writable_directory():
        say("Compiling for this machine. It happens once and is not counted in any time ...")
    else:
        say(f"Compiling, as on every run, since no cache directory can be written; {CACHE_ADVICE}")


def on_compile(active: bool) -> None:
    """Print a notice the first time that a kernel starts to compile."""
    if active:
        _say_compiling()


@cache
def announce_compilation() -> None:
    """Arrange to tell the user when kernels are compiled, or cannot be saved to the cache."""
    from furones_cli.jit._jit import on_failed_write, watchers

    def warn_once(cause: str) -> None:
        on_failed_write.remove(warn_once)
        warn(
            f"the next run compiles again, since the cache directory cannot be written ({cause}); "
            + CACHE_ADVICE
        )

    watchers.append(on_compile)
    on_failed_write.append(warn_once)


_displays: list[Any] = []
"""The progress display while one is active. Nested calls of `live` share it."""


def on_terminal() -> bool:
    """Return whether standard error is a terminal."""
    return bool(_displays) or sys.stderr.isatty()  # A live display replaces sys.stderr.


@contextmanager
def live(text: str, total: float | None = None) -> Iterator[Callable[..., None]]:
    """Show a progress bar that disappears at the end, and yield a function that updates it.

    Nothing is shown unless standard error is a terminal.
    """
    if not on_terminal():
        yield lambda *_, **__: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    outermost = not _displays
    if outermost:
        columns = (
            BarColumn(20),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        console = Console(stderr=True)
        options: dict[str, Any] = {"transient": True, "redirect_stdout": False}
        _displays.append(Progress(*columns, console=console, refresh_per_second=4, **options))
        _displays[0].start()
    display = _displays[0]
    task = display.add_task(printable(text), total=total)
    try:
        yield lambda text, **amounts: display.update(task, description=printable(text), **amounts)
    finally:
        display.remove_task(task)
        if outermost:
            _displays.pop().stop()


@contextmanager
def download_bar(name: str) -> Iterator[Callable[[int, int | None], None]]:
    """Show a download's progress, and yield a callback for the bytes so far and the total."""
    with live(f"downloading {name}") as update:
        yield lambda done, total: update(
            f"downloading {name}: {done / 1e6:.1f} MB", completed=done, total=total
        )


def close_displays() -> None:
    """Restore the terminal, before an exit that skips all other clean-up."""
    for display in _displays:
        display.stop()


def finish(status: int) -> None:
    """End the current command with this exit status."""
    click.get_current_context().exit(status)
