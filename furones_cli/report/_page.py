"""The report as one page: HTML that needs no network, or Markdown without the figures."""

import base64
import html
from pathlib import Path
from typing import TYPE_CHECKING

from furones_cli._version import __version__
from furones_cli.formats.core._escape import printable
from furones_cli.report._findings import Findings, notes_once
from furones_cli.report.figures._canvas import render
from furones_cli.report.layout._table import Table
from furones_cli.report.tables._registry import TABLES

if TYPE_CHECKING:
    from furones_cli.report.figures._registry import Plot

_MOST_FOLDED_ROWS = 5000
"""With more pairs of an instance and a solver than this, the page leaves out its further tables."""
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: break-word;
       width: fit-content; max-width: calc(100% - 2rem); }
p { max-width: 70rem; }
.scroll + .scroll { margin-top: 1rem; }
h1 { font-size: 1.5rem; margin-bottom: .5rem; }
h2, summary { margin: 1.8rem 0 .5rem; font-size: 1.15rem; font-weight: bold; }
summary { cursor: pointer; }
img { max-width: 100%; }
.answer { font-size: 1.1rem; margin: .4rem 0; }
.alert { border-left: 5px solid #D55E00; background: #fdf0e6; padding: .4rem .7rem; }
.scroll { overflow: auto; max-height: 85vh; width: fit-content; max-width: 100%; }
table { border-collapse: separate; border-spacing: 0; font-size: 13px;
        font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .45rem; text-align: right; background: #fff; }
td { white-space: nowrap; }
th, tbody tr:last-child td { border-bottom: 1px solid #1c1c1c; vertical-align: bottom; }
thead { position: sticky; top: 0; z-index: 2; }
tr:not(.groups) > :first-child { position: sticky; left: 0; max-width: 45vw; overflow: auto; }
.groups th { text-align: center; border: solid #fff; border-width: 0 .4rem;
             box-shadow: inset 0 -1px #888; }
.groups th:empty { box-shadow: none; }
th button { all: unset; cursor: pointer; }
th button:focus-visible { outline: 1px dotted; }
th[aria-sort=ascending] button::after { content: " \\25B2"; }
th[aria-sort=descending] button::after { content: " \\25BC"; }
tbody tr:nth-child(even) td { background: #f4f4f4; }
sup { line-height: 0; }
.text { text-align: left; }
.note { color: #555; font-size: 13px; margin: .4rem 0; }
"""
# This script sorts a table when a heading is clicked. Numbers sort by value, so 3/5 is a share
# and 12 ms is less than 2 s. Blank cells go last in either direction.
_SCRIPT = r"""
function amount(cell) {
  const m = /^[~<(]?(-?[\d.]+(?:e-?\d+)?)(?:\/(\d+)|( ms))?/.exec(cell.textContent);
  return m ? m[1] / (m[2] || (m[3] ? 1000 : 1)) : NaN;
}
document.addEventListener("click", event => {
  const head = event.target.closest("thead tr:last-child th");
  if (!head) return;
  const table = head.closest("table"), body = table.tBodies[0], text = head.matches(".text");
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  table.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const names = new Intl.Collator("en", {numeric: true});
  const rows = Array.from(body.rows, row => {
    const cell = row.cells[head.cellIndex];
    return [text ? cell.textContent : amount(cell), row];
  });
  rows.sort(([a], [b]) => text ? sign * names.compare(a, b)
                               : isNaN(a) - isNaN(b) || sign * (a - b));
  body.replaceChildren();
  for (const [, row] of rows) body.append(row);
});
"""


def page(findings: Findings, plots: "list[Plot]", directory: Path) -> str:
    """Return the HTML of the report.

    The outcome and the main tables come first, then the figures. The long tables come last, and are
    collapsed at first.
    """
    first = findings.leading()
    tables = [table for name in first for table in findings.tables(name)]
    others = [name for name in TABLES if name not in first]
    large = len(findings.scores.entries) > _MOST_FOLDED_ROWS
    more = [] if large else [table for name in others for table in findings.tables(name)]
    more = [table for table in (*more, findings.notable_runs(directory)) if table.rows]
    every = notes_once(tables + more)
    tables, more = every[: len(tables)], every[len(tables) :]
    parts = [f'<p class="alert">{_escaped(line)}</p>\n' for line in findings.alerts()]
    parts += [f'<p class="answer">{_escaped(line)}</p>\n' for line in findings.answer()]
    parts += [f"<h2>{_escaped(table.title)}</h2>\n{table.to_html()}" for table in tables]
    for plot in plots:
        title = _escaped(plot.title)
        image = base64.b64encode(render(plot.figure, "svg")).decode()
        parts.append(
            f'<h2>{title}</h2>\n<img alt="{title}" width="{plot.figure.get_figwidth() * 115:.0f}" '
            f'src="data:image/svg+xml;base64,{image}">\n'
        )
    parts += [
        f"<details><summary>{_escaped(table.title)}</summary>\n{table.to_html()}</details>\n"
        for table in more
    ]
    parts += [
        '<p class="note">--paper writes further tables, too long for this page.</p>\n'
    ] * large
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Benchmark report</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n"
        f"<h1>Benchmark report</h1>\n{''.join(parts)}"
        f'<p class="note">Written by furones-cli {__version__}. A click on a heading sorts.</p>\n'
        f"<script>{_SCRIPT}</script>\n</body>\n</html>\n"
    )


def markdown(findings: Findings) -> str:
    """Return the outcome and the main tables as Markdown."""
    tables = [table for name in findings.leading() for table in findings.tables(name)]
    outcome = Table("Outcome", [], findings.answer() + findings.alerts())
    return "\n".join(each.to_markdown() for each in notes_once([outcome, *tables]))


def _escaped(text: str) -> str:
    return html.escape(printable(text))
