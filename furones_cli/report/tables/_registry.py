"""The list of a report's tables. A new table needs its function, and one line here."""

from collections.abc import Callable
from typing import NamedTuple

from furones_cli.catalog._instances import RANDOM_SETS
from furones_cli.report.layout._table import Table
from furones_cli.report.scoring._clocks import SUPPLIED
from furones_cli.report.scoring._paper import is_table1
from furones_cli.report.scoring._scores import Scores
from furones_cli.report.tables._datasets import datasets
from furones_cli.report.tables._phases import phase_table, phase_tables
from furones_cli.report.tables._results import results, totals
from furones_cli.report.tables._side_by_side import side_by_side

_MOST_PRINTED_INSTANCES = 15


class TableKind(NamedTuple):
    name: str
    """That of its files."""
    make: Callable[[Scores], list[Table]]
    """It returns no table if there is nothing to say."""
    leads: Callable[[Scores], bool]
    """Whether it is among the main tables, which `bench` writes and the page shows unfolded."""
    is_long: Callable[[Scores], bool] = lambda _: False
    """Whether `bench` leaves it to the files, although it is among those."""
    as_csv: Callable[[Scores], Table] | None = None
    """A CSV file holds one table. That is this one, or by default the first."""


def _compared(scores: Scores) -> bool:
    return len(scores.solvers) > 1


def _by_dataset(scores: Scores) -> bool:
    """Whether the means over data sets say more than the single instances."""
    supplied = any(clock.kind == SUPPLIED for clock in scores.clocks.values())
    if supplied or scores.datasets.keys() & RANDOM_SETS:
        return True
    return sum(len(cases) > 1 for cases in scores.datasets.values()) > 1


def _many_rows(scores: Scores) -> bool:
    return _by_dataset(scores) and len(scores.cases) > _MOST_PRINTED_INSTANCES


def _table1(scores: Scores) -> bool:
    return is_table1(scores.records)


def _summary(scores: Scores) -> list[Table]:
    from furones_cli.report.tables._standings import standings  # SciPy is slow to import.

    return standings(scores)


def _pairwise(scores: Scores) -> list[Table]:
    from furones_cli.report.tables._pairwise import pairwise

    return pairwise(scores)


def _results(scores: Scores) -> list[Table]:
    return [results(scores), totals(scores)] if _compared(scores) else [results(scores)]


TABLES = {
    kind.name: kind
    for kind in (
        TableKind("datasets", datasets, _by_dataset),
        TableKind("table", _results, lambda s: _table1(s) or not _compared(s), _many_rows),
        TableKind("phases", phase_tables, _table1, as_csv=phase_table),
        TableKind("summary", _summary, _compared),
        TableKind(
            "side-by-side", side_by_side, _compared, lambda s: s.many_solvers or _many_rows(s)
        ),
        TableKind("pairwise", _pairwise, _compared, lambda scores: scores.many_solvers),
    )
}
TABLE_FILES = [f"{name}.{kind}" for name in TABLES for kind in ("csv", "md", "tex")]
