"""How a set of records relates to the paper's Table 1 and to its machine."""

from statistics import median

from furones_cli.bench.programs._program import PUBLISHED
from furones_cli.bench.records._host import LAPTOP
from furones_cli.bench.records._records import OK, Host, Record
from furones_cli.catalog._instances import PaperRow, table1
from furones_cli.graph._problems import VERTEX_COVER


def paper_row(record: Record) -> PaperRow | None:
    """Return the row of Table 1 for the record's graph, if it has one.

    The graph is identified by its digest, or by its name if it was never read.
    """
    if not record.problem:
        return table1().get(record.instance)
    return None if record.problem == VERTEX_COVER else table1().get(record.catalog)


def reproductions(records: list[Record]) -> dict[str, bool]:
    """Return, for each Table 1 instance, whether the paper's algorithm found the paper's size.

    Runs on a relabelled graph do not count.
    """
    verdicts: dict[str, bool] = {}
    for record in records:
        if record.solver == "furones" and not record.relabelled and (row := paper_row(record)):
            same = record.status == OK and record.size == row.found
            verdicts[record.instance] = verdicts.get(record.instance, True) and same
    return verdicts


def is_table1(records: list[Record]) -> bool:
    """Return whether the records are a reproduction of Table 1. They are if all are on its graphs,
    and the paper's algorithm ran on one without relabelling.
    """
    return all(map(paper_row, records)) and bool(reproductions(records))


def laptop_factor(records: list[Record]) -> tuple[float, int] | None:
    """Estimate how many times longer a run takes on the paper's laptop than here.

    Return the median of the paper's time over the published package's time here, and the number of
    runs behind it. Return None if that package did not run under the laptop profile.
    """
    ratios = [
        row.seconds / record.seconds["solve"]
        for record in records
        if record.solver == PUBLISHED and record.status == OK
        if record.profile == LAPTOP and (row := paper_row(record))
        if record.seconds["solve"] > 0
    ]
    return (median(ratios), len(ratios)) if ratios else None


def laptop_notes(records: list[Record]) -> list[str]:
    """Return the notes that explain the laptop profile and the laptop estimate, where used."""
    notes = []
    if laptop := [record for record in records if record.profile == LAPTOP and record.status == OK]:
        pinned = "pinned to a core" if all(record.pinned for record in laptop) else "not pinned"
        host = next((record.host for record in records if record.profile and record.host), Host())
        notes.append(
            f"Profile {LAPTOP}: one thread, {pinned}, at most 32 GB, single runs. The paper's "
            "machine was a Core i7-1165G7 with 32 GB on Windows 10; "
            f"{_differences(host)}. Only the paper's own times come from that machine."
        )
    if estimate := laptop_factor(records):
        notes.append(
            f"Laptop estimate is not a measurement: it is the time here x {estimate[0]:.2f}, the "
            f"median of the paper's time over the published package's here ({estimate[1]} runs)."
        )
    return notes


def _differences(host: Host) -> str:
    """Say how a host differs from the paper's laptop. From 30 to 33 GB counts as its 32 GB."""
    differs = {
        "CPU": "i7-1165G7" not in str(host.get("cpu")),
        "memory": not 30 <= host.get("memory_gb", 0) <= 33,
        "operating system": not str(host.get("os")).startswith("Windows"),
    }
    names = [name for name, different in differs.items() if different]
    return f"this host differs in {', '.join(names)}" if names else "this host is of the same kind"
