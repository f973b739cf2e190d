"""Check all that a campaign needs, and say how long it can take, without a single run."""

import re
import shutil
from collections import Counter
from collections.abc import Callable, Sequence

from furones_cli._errors import InputError
from furones_cli.bench.campaign._answers import supplied_answers
from furones_cli.bench.campaign._campaign import Campaign
from furones_cli.bench.campaign._runner import job_of, load_instance
from furones_cli.bench.records._records import Key
from furones_cli.catalog._store import Store
from furones_cli.formats.core._escape import counted
from furones_cli.graph._problems import INDEPENDENT_SET

_SCRIPT = re.compile(r"[\w./][\w./-]*\.(py|sh|jl|jar)")


def faults(
    campaign: Campaign, runs: Sequence[Key], store: Store, warn: Callable[[str], object]
) -> list[str]:
    """Return a line for each program, graph and set of answers that would make these runs fail."""
    lines, supplied = [], supplied_answers(campaign)
    for name, program in campaign.programs.items():
        first = program.command[:1]
        if first and not shutil.which(str(program.files()[first[0]].absolute())):
            lines.append(f"{campaign.base_of(name)}: {first[0]} is no program that can be started")
        lines += [
            f"{campaign.base_of(name)}: there is no script {part}"
            for part, path in program.files().items()
            if _SCRIPT.fullmatch(part) and not path.exists()
        ]
    by_name = {instance.name: instance for instance in campaign.instances}
    for name in dict.fromkeys(key.instance for key in runs):
        try:
            loaded = load_instance(by_name[name], campaign, store, warn)
            for answers in supplied.values():
                answers.check_problem(loaded.facts["problem"])
        except InputError as error:
            lines.append(f"{name}: {error}")
    for name, answers in supplied.items():
        own = [(by_name[key.instance], key.seed) for key in runs if key.solver == name]
        if absent := [answers.file(*run) for run in own if not answers.has(*run)]:
            lines.append(f"{name} lacks {counted(len(absent), 'answer')}, such as {absent[0]}")
    return list(dict.fromkeys(lines))


def longest_durations(campaign: Campaign, runs: Sequence[Key], jobs: int) -> tuple[float, float]:
    """Return the seconds that the runs take if each uses its time limit, and if each is killed.

    With several at a time, the last may start when all the others have ended.
    """
    limits, kills = [], []
    for solver, count in Counter(key.solver for key in runs).items():
        job = job_of(campaign, solver, INDEPENDENT_SET)
        if not (job.program and job.program.answers):
            kill, limit = job.seconds_allowed(), job.time_limit()
            limits += [kill if limit is None else min(limit, kill)] * count
            kills += [kill] * count

    def makespan(times: list[float]) -> float:
        if len(set(times)) == 1:
            return -(-len(times) // jobs) * times[0]
        return (sum(times) + (jobs - 1) * max(times, default=0)) / jobs

    return makespan(limits), makespan(kills)
