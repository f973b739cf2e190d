"""Turn a solver's old and new runs on one instance into the samples of the statistical gate."""

from collections import defaultdict
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

import numpy as np

from furones_cli.bench.records._records import OK, Record
from furones_cli.bench.scoring._gate import TimeGate, timer
from furones_cli.bench.scoring._verdict import primal_gap
from furones_cli.graph._arrays import Floats
from furones_cli.graph._problems import VERTEX_COVER
from furones_cli.graph._weights import Number

ANSWERS, SUCCESS, PROOFS, TIME = "answers", "success rate", "proofs", "total time"


class Sample(NamedTuple):
    """One loss for each seed, so that more is worse. The baseline's seeds come first."""

    losses: Floats
    accepted: Floats
    """The same, but each new run is credited with the loss that the user accepts."""
    summary: str
    """What has changed, in words."""


class Block(NamedTuple):
    """The samples of one solver on one instance. Only within a block are seeds exchanged."""

    instance: str
    solver: str
    old: int  # The numbers of seeds.
    new: int
    samples: dict[str, Sample]


def block_of(
    old: list[Record], new: list[Record], tolerance: float, gate: TimeGate | None
) -> Block:
    """Each side needs at least one run, and one of them must have an answer."""
    before, after = _by_seed(old), _by_seed(new)
    is_new = np.arange(len(before) + len(after)) >= len(before)
    answered = [run for run in old + new if run.status == OK]
    gap = _gap_function(answered)

    def per_seed(loss: Callable[[Record], float]) -> Floats:
        """The repeats of one seed are not independent, so they make one sample."""
        return np.array([fmean(map(loss, runs)) for runs in before + after])

    def counts(losses: Floats) -> str:
        now, earlier = (
            f"{np.sum(1 - losses[side]):g} of {np.sum(side)}" for side in (is_new, ~is_new)
        )
        return f"{now} seeds, was {earlier}"

    gaps = per_seed(lambda run: gap(run.value) if run.answered_in_time else 1.0)
    accepted = np.round(gaps - tolerance * is_new, 12) if tolerance else gaps
    targets = [run.options.get("target") for run in answered]
    known = [each for each in targets if each is not None] or [
        run.best_known for run in answered if run.best_known is not None
    ]
    enough = min(map(gap, known), default=0.0)
    misses = (gaps > enough).astype(float)
    lost = per_seed(lambda run: not (run.answered_in_time and run.optimal))
    samples = {
        ANSWERS: Sample(gaps, accepted, f"mean {_mean_value(new)}, was {_mean_value(old)}"),
        SUCCESS: Sample(
            misses,
            (accepted > (round(enough, 12) if tolerance else enough)).astype(float),
            f"reached the target with {counts(misses)}",
        ),
        PROOFS: Sample(lost, lost - tolerance * is_new, f"proved with {counts(lost)}"),
    }
    if gate and not any(run.supplied for run in answered):
        clock, seconds = timer(
            *([run for run in side if run.status == OK] or answered for side in (old, new))
        )
        longest = max(map(seconds, answered))  # A run with no answer counts as the slowest.
        times = per_seed(lambda run: seconds(run) if run.status == OK else longest)
        summary = f"mean {clock} {times[is_new].mean():.4g} s, was {times[~is_new].mean():.4g} s"
        samples[TIME] = Sample(times, times / (1 + gate.tolerance * is_new), summary)
    return Block(new[0].instance, new[0].solver, len(before), len(after), samples)


def _by_seed(runs: list[Record]) -> list[list[Record]]:
    seeds = defaultdict(list)
    for run in runs:
        seeds[run.seed].append(run)
    return list(seeds.values())


def _gap_function(answered: list[Record]) -> Callable[[Number], float]:
    """Return the function that gives a value's primal gap to the best of all these runs."""
    sign = -1 if answered[0].problem == VERTEX_COVER else 1
    best = (max if sign > 0 else min)(run.value for run in answered)
    return lambda value: float(primal_gap(value, best, sign))


def _mean_value(runs: list[Record]) -> str:
    values = [float(run.value) for run in runs if run.answered_in_time]
    failed = f" with {len(runs) - len(values)} late or failed runs" * (len(values) < len(runs))
    return (f"{fmean(values):.6g}" if values else "none") + failed
