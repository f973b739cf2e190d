"""Present a comparison with a baseline as tables and as JUnit XML."""

from collections import Counter
from xml.etree import ElementTree

from furones_cli.bench.scoring._gate import (
    IMPROVEMENT,
    NEW,
    REGRESSION,
    UNCHANGED,
    Change,
    Comparison,
)
from furones_cli.formats.core._escape import counted, printable
from furones_cli.report.layout._table import Row, Table
from furones_cli.report.layout._values import rough

_LEGEND = (
    "Loss is the mean over the instances, with its 95% interval: of the answer, of the total time, "
    "or in points of a rate. A negative loss is a gain. Unseen is about the largest loss that the "
    "gate might well have passed. p is corrected for all its tests."
)


def closing_line(comparison: Comparison) -> str:
    counts = Counter(each.verdict for each in comparison.verdicts)
    return (
        f"{'FAILED' if counts[REGRESSION] else 'Passed'}: "
        f"{counted(counts[REGRESSION], 'regression')}, "
        f"{counted(counts[IMPROVEMENT], 'improvement')}, "
        f"{counts[NEW]} new, {counts[UNCHANGED]} unchanged"
    )


def _percent(share: float) -> str:
    return f"{rough(100 * share + 0)}%"


def _cells(change: Change) -> Row:
    return {
        "Loss": _percent(change.loss),
        "Interval": " to ".join(map(_percent, change.interval)) if change.interval else "n/a",
        "Unseen": "n/a" if change.unseen is None else _percent(change.unseen),
        "p": f"{change.p:.2g}",
    }


def tables(comparison: Comparison) -> list[Table]:
    """Return any changes over all instances, and then the cases that changed, the worst first."""
    rows = [
        {"Instance": each.instance, "Solver": each.solver}
        | ({} if each.seed is None else {"Seed": each.seed})
        | {"Verdict": verdict, "Detail": each.detail}
        for verdict in (REGRESSION, IMPROVEMENT, NEW)
        for each in comparison.findings
        if each.verdict == verdict
    ]
    cases = Table("Against the baseline", rows, [*comparison.notes, closing_line(comparison)])
    overall = [
        {"Solver": each.solver, "Measure": each.measure, **_cells(each), "Verdict": each.verdict}
        for each in comparison.changes
    ]
    return [Table("Over all instances", overall, [_LEGEND]), cases] if overall else [cases]


def to_markdown(comparison: Comparison) -> str:
    made = tables(comparison)
    made[-1].notes[:0] = [f"Warning: {warning}" for warning in comparison.warnings]
    return "\n".join(table.to_markdown() for table in made)


def to_junit(comparison: Comparison) -> str:
    counts = {"tests": str(len(comparison.verdicts)), "failures": str(len(comparison.regressions))}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="furones", errors="0")

    def add(solver: str, name: str, seconds: float) -> ElementTree.Element:
        names = {"classname": printable(solver), "name": printable(name)}
        return ElementTree.SubElement(suite, "testcase", names, time=f"{seconds:.6f}")

    def fail(case: ElementTree.Element, subject: str, detail: str) -> None:
        failure = ElementTree.SubElement(case, "failure", message=printable(detail))
        failure.text = printable(f"{subject}: {detail}")

    for instance, solver, seed, verdict, detail, seconds, _ in comparison.findings:
        case = add(solver, instance if seed is None else f"{instance} (seed {seed})", seconds)
        if verdict == REGRESSION:
            fail(case, f"{instance}, {solver}" + f", seed {seed}" * (seed is not None), detail)
    for change in comparison.changes:
        case = add(change.solver, f"{change.measure} over all instances", 0)
        detail = ", ".join(f"{str(name).lower()} {text}" for name, text in _cells(change).items())
        if change.verdict == REGRESSION:
            fail(case, f"{change.solver}, {change.measure}", detail)
        ElementTree.SubElement(case, "system-out").text = detail
    notes = [*(f"Warning: {each}" for each in comparison.warnings), *comparison.notes]
    if notes := notes + [_LEGEND] * bool(comparison.changes):
        ElementTree.SubElement(suite, "system-out").text = "\n".join(map(printable, notes))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=False) + "\n"
