"""A table, and its forms for the terminal, CSV, Markdown, LaTeX and HTML.

Cells and notes are plain text. Each form escapes them, so that a name can never become markup.
"""

import html
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from furones_cli.formats._escape import printable, to_cell

_LEFT = ("Instance", "Solver", "Problem", "Status", "Winner", "Verdict", "Detail")
_LATEX = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: "{" + c + "}" for c in "[]*"},  # After a row's \\, these would be its arguments.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Cell(NamedTuple):
    """A cell that shows one thing to people and holds another in CSV."""

    shown: str
    value: Any


@dataclass
class Table:
    title: str
    rows: list[dict[str, Any]]
    notes: list[str] = field(default_factory=list)
    csv_only: tuple[str, ...] = ()
    order: tuple[str, ...] = ()  # of the columns that are named in it

    def _frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.rows, dtype=object).fillna("")
        first = [name for name in self.order if name in frame]
        return frame[first + [name for name in frame.columns if name not in first]]

    def shown(self) -> tuple[list[str], list[list[str]]]:
        frame = self._frame().drop(columns=list(self.csv_only), errors="ignore")
        frame = frame.map(lambda cell: printable(cell.shown if isinstance(cell, Cell) else cell))
        return [printable(name) for name in frame.columns], frame.to_numpy().tolist()

    def to_csv(self) -> str:
        def plain(cell: Any) -> str:
            return to_cell(printable(cell.value if isinstance(cell, Cell) else cell))

        frame = self._frame().map(plain).rename(columns=plain)
        return frame.to_csv(index=False, lineterminator="\n")

    def to_markdown(self) -> str:
        columns, rows = self.shown()
        rule = [":--" if name in _LEFT else "--:" for name in columns]
        lines = [list(map(_markdown, columns)), rule, *([*map(_markdown, row)] for row in rows)]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        notes = [_markdown(printable(note)) for note in self.notes]
        parts = [f"## {_markdown(printable(self.title))}", body if rows else "", *notes]
        return "\n\n".join(filter(None, parts)) + "\n"

    def to_latex(self) -> str:
        columns, rows = self.shown()
        header, *body = (" & ".join(map(_latex, row)) + r" \\" for row in [columns, *rows])
        alignment = "".join("l" if name in _LEFT else "r" for name in columns)
        lines = [r"% Needs \usepackage{booktabs}.", rf"\begin{{tabular}}{{{alignment}}}"]
        lines += [r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
        notes = [rf"{{\footnotesize {_latex(printable(note))}\par}}" for note in self.notes]
        return "\n\n".join(["\n".join(lines), *notes]) + "\n"

    def to_html(self) -> str:
        columns, rows = self.shown()

        def line(tag: str, cells: list[str]) -> str:
            kinds = [' class="text"' if name in _LEFT else "" for name in columns]
            parts = (
                f"<{tag}{k}>{html.escape(c)}</{tag}>" for k, c in zip(kinds, cells, strict=True)
            )
            return f"<tr>{''.join(parts)}</tr>\n"

        body = "".join(line("td", row) for row in rows)
        notes = "".join(f'<p class="note">{html.escape(printable(n))}</p>\n' for n in self.notes)
        return (
            f'<h2>{html.escape(printable(self.title))}</h2>\n<div class="scroll"><table>\n'
            f"<thead>{line('th', columns)}</thead>\n<tbody>\n{body}</tbody></table></div>\n{notes}"
        )

    def print(self) -> None:
        """To standard output. A narrow terminal wraps the lines; no figure is ever cut."""
        columns, rows = self.shown()
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=0)
        for name in columns:
            table.add_column(
                Text(name.replace(" ", "\n", 1)), justify="left" if name in _LEFT else "right"
            )
        for row in rows:
            table.add_row(*map(Text, row))
        console = Console(highlight=False)
        console.print(Text(printable(self.title), style="bold"), soft_wrap=True)
        if rows:
            Console(width=10_000, highlight=False).print(table)
            console.print()
        for note in self.notes:
            console.print(Text(printable(note)), soft_wrap=True)


def _markdown(text: str) -> str:
    # An underscore inside a word is no emphasis, and most instance names have one.
    text = re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
    return html.escape(text, quote=False)


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)
