"""The one object through which a run talks to its caller. Solvers touch no terminal."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

from furones_cli._errors import GraphWarning
from furones_cli.graph._arrays import Vertices
from furones_cli.graph._weights import Number
from furones_cli.solvers.core._result import StopReason


class Progress(NamedTuple):
    """Estimates for the component that is being proved, and the number of other open ones."""

    share: float
    seconds_left: float
    later_parts: int = 0


class Listener:
    """This base class shows nothing, issues Python warnings, and never stops the run."""

    shows_values = False
    shows_progress = False
    """Whether it wants the calls of `improved` and of `progressed`. Preparing them takes time."""
    stop_reason: StopReason | None = None
    """If it is set, the run ends for this reason. Any thread may read it."""

    def interrupted(self) -> bool:
        """Whether the user has asked the run to end. Any thread may call this."""
        return False

    def improved(self, best: Number, bound: Number) -> None:
        """Any thread calls this with the run's lock held, when a value may have changed."""

    def progressed(self, progress: Progress) -> None:
        """Any thread calls this with a new estimate of a proof's remaining time."""

    def paused(self, incumbent: Callable[[], Vertices]) -> None:
        """The caller's own thread calls this between slices, with no lock held."""

    def warn(self, message: str, category: type[Warning] = GraphWarning) -> None:
        """Any thread may call this."""
        warnings.warn(message, category, stacklevel=2)


class Relay(Listener):
    """It passes on everything but the values, which are in the solver's weights."""

    def __init__(self, caller: Listener) -> None:
        self.caller, self.shows_progress = caller, caller.shows_progress

    def interrupted(self) -> bool:
        return self.caller.interrupted()

    def progressed(self, progress: Progress) -> None:
        self.caller.progressed(progress)

    def warn(self, message: str, category: type[Warning] = GraphWarning) -> None:
        self.caller.warn(message, category)
