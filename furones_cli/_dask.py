"""The connection to a Dask scheduler, for campaigns and for proofs."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from furones_cli._errors import InputError

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10
"""How long the client tries to reach the scheduler before it gives up."""


@contextmanager
def connect(address: str, warn: Callable[[str], object]) -> Iterator["Client"]:
    """Yield a client of the scheduler at `address`, and close it afterwards.

    Raise InputError if Dask is not installed or the scheduler cannot be reached.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        # These loggers would print a traceback for every lost connection.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    # A proof sends its graph as the argument of a task, and does so only once.
    warnings.filterwarnings("ignore", "Sending large graph")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise _unreachable(address, error) from None
    try:
        try:
            workers = client.nthreads()
        except Exception as error:
            raise _unreachable(address, error) from None
        if not workers:
            warn(f"the scheduler {address} has no workers yet; waiting for them")
        yield client
    finally:
        # Closing can fail if the scheduler is gone, and that must not replace the real outcome.
        with suppress(Exception):
            client.close()


def _unreachable(address: str, error: Exception) -> InputError:
    return InputError(f"cannot reach the Dask scheduler {address}: {error}")
