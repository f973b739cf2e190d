"""furones solve"""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from furones_cli._errors import InputError
from furones_cli.cli import _options as shared
from furones_cli.cli._graphs import display_name, how_read, load_each, warn_about
from furones_cli.cli._terminal import (
    BAD_INPUT,
    INTERRUPTED,
    complain,
    finish,
    gentle_interrupt,
    live,
    warn,
)
from furones_cli.formats.core._escape import plain, printable
from furones_cli.formats.core._settings import Reading
from furones_cli.formats.files._files import write_text
from furones_cli.report._solution import describe
from furones_cli.solvers.core._options import (
    CERTIFICATE_BYTES,
    CLIQUE,
    DEFAULT_TIME_LIMITS,
    MOST_SOLUTIONS,
    SOLVERS,
    Options,
    check_certificate,
    check_solver,
    default_solver,
)
from furones_cli.solvers.core._result import Result, to_json

if TYPE_CHECKING:
    from furones_cli.graph._arrays import Vertices
    from furones_cli.graph._named import NamedGraph
    from furones_cli.solvers._monitor import Observer
    from furones_cli.solvers.core._hooks import Hooks

_LARGE_COMPLEMENT = 500e6


@click.command("solve")
@click.argument("graphs", metavar="GRAPH...", nargs=-1, required=True)
@shared.problem_option
@click.option(
    "--solver",
    type=click.Choice(SOLVERS),
    help="The paper's algorithm, local search, branch and bound, or NetworkX's approximation.  "
    "[default: furones; exact with weights or an option that needs it]",
)
@shared.weights_option
@click.option("--include", metavar="VERTEX", multiple=True, help="Must be chosen. Repeatable.")
@click.option("--exclude", metavar="VERTEX", multiple=True, help="Must not be. Repeatable.")
@click.option(
    "--start", metavar="FILE", help="Improve this solution, in any form that verify reads."
)
@shared.solver_options
@shared.ratio_option
@click.option("--count", is_flag=True, help="Count the optimal solutions.")
@click.option("--all", "listing", is_flag=True, help="Count them and list them.")
@click.option(
    "--max-solutions",
    type=shared.COUNT,
    metavar="N",
    help=f"List at most so many; implies --all.  [default: {MOST_SOLUTIONS:,}]",
)
@click.option(
    "--checkpoint",
    type=shared.FILE,
    help="Save the proof here, and resume it.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Prove on this Dask scheduler's workers.")
@click.option(
    "--certificate",
    metavar="PREFIX",
    help="Write PREFIX.opb and PREFIX.pbp, a proof that another program can check.",
)
@click.option(
    "--max-certificate-bytes",
    type=shared.COUNT,
    metavar="N",
    default=CERTIFICATE_BYTES,
    help=f"The limit on both files together.  [default: {CERTIFICATE_BYTES:,}]",
)
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "json", "dimacs"]),
    default="text",
    show_default=True,
    help="json is one object a line, one line a graph.",
)
@click.option("-o", "--output", type=shared.FILE, help="Write the result here, in full.")
@click.option("--plot", type=shared.FILE, help="Draw the solution, as .svg, .png or .pdf.")
@shared.source_options
@shared.reading_options
def command(graphs: tuple[str, ...], style: str, output: Path | None, **asked: Any) -> None:
    """Find a clique, an independent set or a vertex cover.

    GRAPH is a file in any supported format, - for standard input, or a name from `furones list`.
    Lines of graph6 give one result each. Ctrl-C makes search and exact print their best so far.
    """
    job = _Job(**asked)
    job.check(graphs)
    output = None if output == Path("-") else output
    inputs = [Path(name) for name in (*graphs, job.weights) if name]
    written = [("--output", output), ("--plot", job.plot)]
    if job.certificate is not None:
        from furones_cli.api._certificate import paths_of

        certificate_paths = paths_of(job.certificate)
        written += [("--certificate", path) for path in certificate_paths]
        if output and output.resolve() in (path.resolve() for path in certificate_paths):
            raise InputError(f"--output {output} would overwrite the certificate")
    for option, path in written:
        if path and path.is_file() and any(p.is_file() and path.samefile(p) for p in inputs):
            raise InputError(f"{option} {path} would overwrite the input")
        if path and job.checkpoint and path.resolve() == job.checkpoint.resolve():
            raise InputError(f"{option} {path} would overwrite the checkpoint")
    texts: list[str] = []
    status, gap = 0, ""
    try:
        for name in graphs:
            try:
                for record in job.records(name):
                    text = gap + _render(record, style, output is not None, len(graphs) > 1)
                    gap = "" if style == "json" else "\n"
                    if output is None:
                        print(text, end="", flush=True)
                    else:
                        texts.append(text)
            except InputError as error:
                complain(str(error))
                status = BAD_INPUT
            if job.interrupt.is_set():
                status = INTERRUPTED
                break
    finally:
        if output and texts:
            _save(output, "".join(texts))
    finish(status)


@dataclass
class _Job:
    """What is asked of every graph."""

    problem: str | None
    solver: str | None
    weights: str | None
    include: tuple[str, ...]
    exclude: tuple[str, ...]
    start: str | None
    tuning: dict[str, Any]
    ratio: bool
    count: bool
    listing: bool
    max_solutions: int | None
    checkpoint: Path | None
    scheduler: str | None
    certificate: str | None
    max_certificate_bytes: int
    plot: Path | None
    source: dict[str, Any]
    reading: Reading
    interrupt: threading.Event = field(default_factory=threading.Event)
    _start_text: str = ""

    def __post_init__(self) -> None:
        self.options = Options(**self.tuning)
        if self.listing and self.max_solutions is None:
            self.max_solutions = MOST_SOLUTIONS
        self.count |= self.max_solutions is not None
        for_exact = (
            self.count,
            self.checkpoint,
            self.scheduler,
            self.start,
            self.certificate is not None,
        )
        if self.solver is None and (any(for_exact) or self.options.gap is not None):
            self.solver = "exact"

    def check(self, graphs: tuple[str, ...]) -> None:
        """Refuse what can be refused before any graph is read."""
        if self.solver:
            check_solver(self.solver, self.reading.weighted or self.weights is not None)
        for option in ("checkpoint", "scheduler"):
            if getattr(self, option) and self.solver != "exact":
                raise InputError(f"--{option} applies to --solver exact, not {self.solver}")
        if self.certificate is not None:
            self._check_certificate(graphs)
        if self.options.without:
            from furones_cli.solvers._solve import methods_named

            methods_named(self.options.without)
        if self.scheduler and self.options.max_steps is not None:
            raise InputError("--max-steps means one thread, so it cannot go with --scheduler")
        if self.checkpoint and len(graphs) > 1:
            raise InputError("--checkpoint holds the proof of one graph")
        if self.start == "-" and "-" in (*graphs, self.weights):
            raise InputError("only one of GRAPH, --start and --weights can be standard input")
        if self.plot:
            from furones_cli.report._picture import check_plot

            if len(graphs) > 1:
                raise InputError("--plot draws one graph")
            check_plot(self.plot)

    def _check_certificate(self, graphs: tuple[str, ...]) -> None:
        check_certificate(str(self.solver), self.count, self.max_certificate_bytes)
        for option in ("checkpoint", "scheduler"):
            if getattr(self, option):
                raise InputError(
                    f"--certificate needs every step from this run, so it cannot go with --{option}"
                )
        if len(graphs) > 1:
            raise InputError("--certificate holds the proof of one graph")

    def records(self, name: str) -> Iterator[dict[str, Any]]:
        from furones_cli.catalog._identify import known_value
        from furones_cli.formats import _read
        from furones_cli.formats.core._names import find_vertices
        from furones_cli.jit._jit import now

        started = now()
        graphs = load_each(name, self.reading, self.source, self.weights)
        if self.certificate is not None:
            graphs = iter([_read.only_graph(graphs, display_name(name), "--certificate takes one")])
        for index, graph in enumerate(graphs, 1):
            if self.plot and index > 1:
                raise InputError(f"--plot draws one graph, and {display_name(name)} has more")
            if self.checkpoint and index > 1:
                raise InputError(f"--checkpoint holds one graph, and {display_name(name)} has more")
            forced = {
                option: find_vertices(graph, labels, f"--{option}")
                for option, labels in (("include", self.include), ("exclude", self.exclude))
                if labels
            }
            problem = self.problem or graph.problem
            read = now() - started
            if warnings := graph.warnings_for(problem):
                warn_about(_title(name, index), warnings)
            result = self._solve(graph, problem, forced, read, first=index == 1)
            place = {"index": index} if graph.format in ("graph6", "sparse6", "digraph6") else {}
            record = {"graph": name, **place, **result.to_dict(exact=True)}
            named = {option: graph.name(members) for option, members in forced.items()}
            record |= named or known_value(graph, problem)
            if self.ratio:
                record["ratio"] = self._true_ratio(graph, result, forced, first=index == 1)
            record |= {"warnings": warnings, **how_read(graph)}
            yield record
            if self.plot:
                from furones_cli.report._picture import plot_solution

                members = find_vertices(graph, map(str, record["solution"]), "the solution")
                plot_solution(graph, problem, members, self.plot)
            if self.interrupt.is_set():
                return
            started = now()

    def _solve(
        self,
        graph: "NamedGraph",
        problem: str,
        forced: dict[str, Any],
        read_seconds: float,
        first: bool,
    ) -> Result:
        """Only a file's first graph gets advice and a live display, which would else flicker."""
        from furones_cli.solvers._solve import solve_graph

        solver = self.solver or default_solver(graph.weights is not None)
        anytime = solver in DEFAULT_TIME_LIMITS
        if first:
            self._prepare(graph, problem, solver)
        with ExitStack() as stack:
            observer = None
            if anytime and first:  # Its compilation and its checkpoint may take a while too.
                stack.enter_context(gentle_interrupt(self.interrupt))
                observer = self._live_line(stack, solver)
            hooks = self._hooks(stack, graph, problem, forced) if anytime else None
            destination = None
            if self.certificate is not None:
                from furones_cli.api._certificate import opened

                destination = stack.enter_context(
                    opened(self.certificate, self.max_certificate_bytes)
                )
            result = solve_graph(
                graph,
                problem,
                solver,
                self.options,
                start=self._start_in(graph) if anytime else None,
                warn=warn,
                count=self.count,
                most_solutions=self.max_solutions,
                read_seconds=read_seconds,
                observer=observer,
                hooks=hooks,
                certificate=destination,
                **forced,
            )
        if result.solutions is not None and not result.all_listed:
            capped = len(result.solutions) == self.max_solutions
            cause = "see --max-solutions" if capped else "the run stopped first"
            warn(f"listed {len(result.solutions):,} of the optimal solutions, not all ({cause})")
        return result

    def _start_in(self, graph: "NamedGraph") -> "Vertices | None":
        """Return the start solution's vertices. The graph may have lost some since it was found."""
        if self.start is None:
            return None
        from furones_cli.formats._solution import parse_solution, read_solution_text, still_in

        self._start_text = self._start_text or read_solution_text(self.start, self.reading)
        solution = parse_solution(self._start_text, graph, display_name(self.start))
        problem = self.problem or graph.problem
        if solution.problem not in (None, problem):
            raise InputError(
                f"--start {self.start} is a solution of {solution.problem}, not of {problem}; "
                f"pass --problem {solution.problem}"
            )
        return still_in(solution, graph, warn)

    def _prepare(self, graph: "NamedGraph", problem: str, solver: str) -> None:
        """Start compiling for an anytime solver, or warn of what does not suit another solver."""
        if solver in DEFAULT_TIME_LIMITS:
            from furones_cli.cli._compile import compile_ahead

            compile_ahead(graph, problem, solver)
            return
        unused = [] if self.ratio else self.options.anytime_only()
        for name in unused + ["start"] * bool(self.start):
            warn(f"--{name.replace('_', '-')} applies to --solver search and exact, not {solver}")
        size = graph.vertices**2 / 8
        sparse = not (graph.graph.dense or self.include)  # which leaves only common neighbours
        if problem == CLIQUE and size > _LARGE_COMPLEMENT and sparse:
            from furones_cli.graph._graph import fits_in_memory, no_room_for_complement

            if not fits_in_memory(size):
                raise no_room_for_complement(graph.vertices)
            warn(
                f"{solver} finds cliques in the complement, which takes {size / 1e9:,.1f} GB "
                "for this sparse graph; --solver exact needs none"
            )

    def _hooks(
        self, stack: ExitStack, graph: "NamedGraph", problem: str, forced: dict[str, "Vertices"]
    ) -> "Hooks":
        """The hooks of a run, which last as long as `stack`."""
        from furones_cli.cli._long_proof import hooks_for

        saved = None
        if self.checkpoint:
            from furones_cli.cli._checkpoint import kept_in, question_of

            saved = kept_in(self.checkpoint, question_of(graph, problem, forced))
        return hooks_for(stack, self.interrupt, self.scheduler, saved)

    def _live_line(self, stack: ExitStack, solver: str) -> "Observer":
        limit = self.options.for_solver(solver).time_limit
        title = solver if limit is None else f"{solver}, up to {limit:g} s"
        update = stack.enter_context(live(title))

        def show(best: Any, bound: Any) -> None:
            gap = abs(bound - best)
            update(f"{title}: best {plain(best)}, bound {plain(bound)}, gap {plain(gap)}")

        return show

    def _true_ratio(
        self, graph: "NamedGraph", result: Result, forced: dict[str, Any], first: bool
    ) -> dict[str, Any]:
        from furones_cli.solvers._solve import true_ratio

        with ExitStack() as stack:
            stack.enter_context(gentle_interrupt(self.interrupt))
            observer = self._live_line(stack, "exact") if first else None
            return true_ratio(
                graph, result, self.options, observer=observer, interrupt=self.interrupt, **forced
            )


def _title(name: str, index: int) -> str:
    return display_name(name) + f" #{index}" * (index > 1)


def _render(record: dict[str, Any], style: str, whole: bool, several: bool) -> str:
    with _any_number_of_digits():
        if style == "json":
            return to_json(record) + "\n"
        return _as_lines(record, style, whole, several)


@contextmanager
def _any_number_of_digits() -> Iterator[None]:
    """A count of optima can be longer than Python prints by default."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def _as_lines(record: dict[str, Any], style: str, whole: bool, several: bool) -> str:
    index = record.get("index", 1)
    title = _title(record["graph"], index)
    if style == "text":
        return describe(title, record, whole)
    from furones_cli.formats._solution import format_solution

    heading = f"c {printable(title)}\n" if several or index > 1 else ""
    if record.get("optima") is not None:
        heading += f"c optima {record['optima']}\n"
    return heading + "\n".join(
        format_solution(record["problem"], members, record["bound"], record.get("weight"))
        for members in record.get("solutions") or [record["solution"]]
    )


def _save(output: Path, text: str) -> None:
    try:
        write_text(output, text)
    except InputError as error:
        click.echo(text, nl=False)
        raise InputError(f"{error}; the result went to standard output instead") from None
