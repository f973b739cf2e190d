"""The one place where a user's options become a request: the solver, its defaults and warnings."""

from collections.abc import Callable
from decimal import Decimal

from furones_cli._errors import InputError
from furones_cli._forks import importing
from furones_cli._machine import available_cores, default_threads
from furones_cli.graph._problems import PROBLEMS, Problem
from furones_cli.solvers.core._options import (
    ALL_CORES,
    DEFAULTS,
    MOST_SOLUTIONS,
    OPTIONS,
    Interface,
    Option,
    Options,
)
from furones_cli.solvers.core._parameters import Parameters
from furones_cli.solvers.core._request import Request
from furones_cli.solvers.core._solvers import EXACT, FURONES, SOLVERS, Solver

PARAMETERS = Parameters()
"""Every request gets these. Tests replace them to send small graphs down rare paths."""
_USED_FOR_RATIO = ("threads", "seed", "time_limit", "max_steps", "without")
"""The options that also hold for the exact solver's run under `--ratio`."""
_AMOUNTS = [name for name, option in OPTIONS.items() if option.values.type is Decimal]


def choose_solver(
    name: str | None, options: Options, weighted: bool, interface: Interface
) -> Solver:
    """Return the named solver or the default one. Raises InputError if it cannot do the job."""
    if not name:
        needs_exact = weighted or any(option.selects_exact for option in options.given())
        return EXACT if needs_exact else FURONES
    if not isinstance(name, str) or name not in SOLVERS:
        raise InputError(f"unknown solver {name!r}; choose from {', '.join(SOLVERS)}")
    solver = SOLVERS[name]
    if weighted and not solver.takes_weights:
        raise InputError(
            f"{solver.description} ({name}) has no weighted form; use the solver exact or search"
        )
    for option in () if solver is EXACT else options.given():
        if option.essential and solver not in option.solvers:
            raise InputError(_applies_elsewhere(option, solver, interface))
    return solver


def ignored_options(
    solver: Solver, options: Options, interface: Interface, ratio: bool = False
) -> list[str]:
    """Return the warnings about the options that will have no effect on this solver's run."""
    spell, messages = interface.spell, []
    if options.max_steps is not None and options.threads not in (None, 1) and solver.anytime:
        messages.append(f"{spell('max_steps')} means one thread, so {spell('threads')} is ignored")
    if not options.certificate and options.max_certificate_bytes != Options.max_certificate_bytes:
        messages.append(f"{spell('max_certificate_bytes')} needs {spell('certificate')}")
    if solver is EXACT:
        return messages
    ignored = [
        option
        for option in options.given()
        if solver not in option.solvers
        if not (ratio and option.name in _USED_FOR_RATIO)
        if not (option.name == "threads" and options.threads == 1)
        if option.name != "max_certificate_bytes"
    ]
    if ignored and interface is Interface.LIBRARY:
        return [
            *messages,
            f"the solver {solver.name} ignores {' and '.join(each.name for each in ignored)}; pass "
            "solver='exact' or 'search', or call maximum_clique, maximum_independent_set or "
            "minimum_vertex_cover",
        ]
    return messages + [_applies_elsewhere(option, solver, interface) for option in ignored]


def _applies_elsewhere(option: Option, solver: Solver, interface: Interface) -> str:
    spell, others = interface.spell, " and ".join(each.name for each in option.solvers)
    return f"{spell(option.name)} applies to {spell('solver')} {others}, not {solver.name}"


def applied_options(solver: Solver, options: Options) -> Options:
    """Return the options that a run of this solver really has."""
    if not solver.anytime:
        # A campaign tells its runs apart by their seeds, so the seed is kept.
        forced = {"include": options.include, "exclude": options.exclude}
        return DEFAULTS.changed(threads=1, seed=options.seed, **forced)
    if options.all or options.max_solutions is not None:
        most = MOST_SOLUTIONS if options.max_solutions is None else options.max_solutions
        options = options.changed(count=True, max_solutions=most)
    if options.max_steps is not None:
        return options.changed(threads=1)  # A race between threads would make results differ.
    limit = solver.time_limit if options.time_limit is None else options.time_limit
    threads = available_cores() if options.threads == ALL_CORES else options.threads
    return options.changed(threads=threads or default_threads(), time_limit=limit)


def check_sizes(options: Options, interface: Interface) -> None:
    """On a graph without weights, refuse a target or another amount that is no vertex count."""
    for name in _AMOUNTS:
        if (amount := getattr(options, name)) is not None and (amount < 0 or amount % 1):
            raise InputError(
                f"without weights, {interface.spell(name)} must be a whole number from 0 up, "
                f"not {amount}"
            )


def switched_off(options: Options) -> frozenset[str]:
    """Return the methods that must not run. Raises InputError if `without` has an unknown name."""
    if not (options.without or options.certificate):
        return frozenset()
    with importing:
        from furones_cli.solvers._portfolio import UNCERTIFIED, methods_named

    return frozenset([*methods_named(options.without), *UNCERTIFIED * bool(options.certificate)])


def request_for(problem: Problem, solver: Solver, options: Options) -> Request:
    """Return the request for a solver that has been chosen, with no further warnings."""
    if problem not in PROBLEMS:
        raise InputError(f"unknown problem {problem!r}; choose from {', '.join(PROBLEMS)}")
    excluded = switched_off(options)
    return Request(problem, solver, applied_options(solver, options), excluded, PARAMETERS)


def resolve(
    problem: Problem,
    solver_name: str | None,
    options: Options,
    *,
    weighted: bool,
    interface: Interface,
    warn: Callable[[str], object],
    ratio: bool = False,
) -> Request:
    """Choose the solver, warn of each option that it will ignore, and return the request."""
    solver = choose_solver(solver_name, options, weighted, interface)
    request = request_for(problem, solver, options)
    if options is not DEFAULTS:
        if not weighted:
            check_sizes(options, interface)
        for message in ignored_options(solver, options, interface, ratio):
            warn(message)
    return request


def ratio_request(problem: Problem, options: Options) -> Request:
    """Return the request for the optimum that a result's true ratio is measured against."""
    kept = Options(**{name: getattr(options, name) for name in _USED_FOR_RATIO})
    return request_for(problem, EXACT, kept)
