"""Cells that several tables share."""

from furones_cli.report.layout._table import NOT_AVAILABLE, Cell
from furones_cli.report.scoring._clocks import SUPPLIED, Clock


def on_clock(clock: Clock, cell: Cell) -> Cell:
    """Return the cell of a time, which says so if that was supplied and not measured."""
    if clock.kind != SUPPLIED or cell.value == "":
        return cell
    return cell._replace(shown=f"{cell.shown} (supplied)") if clock.times_runs else NOT_AVAILABLE


def metric_cell(value: float | None) -> Cell:
    if value is None:
        return Cell("")
    whole = abs(value) < 1e15 and (value == int(value) or abs(value) >= 1000)
    return Cell(str(round(value)) if whole else f"{value:.4g}", value)


def metric_heading(name: str) -> str:
    """The tables' own headings start with a capital, so a metric must not take their place."""
    return f"metric {name}" if name[:1].isupper() else name
