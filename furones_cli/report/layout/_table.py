"""A table, and its forms for the terminal, CSV, Markdown, LaTeX and HTML.

Cells and notes are plain text. Each form escapes them, so that a name can never become markup.
"""

import html
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Any, NamedTuple, TypeAlias
from urllib.parse import quote

from furones_cli.formats.core._escape import printable, to_cell
from furones_cli.report.layout._columns import Column, blocks, lay_out, paragraph
from furones_cli.report.layout._latex import points, to_latex

_KEYS = ("Data set", "Instance", "Problem", "Solver", "Against", "Measure", "Seed")
"""The columns that identify a row. They are repeated in each part of a table that is split."""
_TEXT = (*_KEYS[:-1], "Status", "Winner", "Verdict", "Detail", "File")
"""The columns that hold text, and so are aligned left."""
_PAGE_POINTS, _PAGE_ROWS = 451, 50
"""The width and the rows of an A4 or letter page with margins of an inch, in footnote size."""
_COLUMN_GAP, _LONGEST_LATEX_TEXT = 6, 130
"""In points: the space between two columns, and the width beyond which a text column is wrapped."""
_SCREEN_CHARACTERS = 240
"""The characters that fit into a window of 1,920 pixels. A column's padding counts as two."""

Heading: TypeAlias = str | tuple[str, str]
"""A column's name, or a pair of its group's name and its own."""
Row: TypeAlias = dict[Heading, Any]


class Cell(NamedTuple):
    """A cell that shows one thing to people and holds another in CSV."""

    shown: str
    value: Any = ""
    bold: bool = False
    marks: str = ""  # letters that the notes explain
    link: str = ""  # a relative path


NOT_AVAILABLE = Cell("n/a")


@dataclass
class Table:
    title: str
    rows: Sequence[dict[Any, Any]]
    notes: list[str] = field(default_factory=list)
    csv_only: tuple[Heading, ...] = ()
    order: tuple[Heading, ...] = ()  # these columns come first, in this order
    footer: Sequence[Row] = ()
    constants: dict[str, str] = field(default_factory=dict)  # CSV columns that replace the notes

    def _headings(self) -> list[Heading]:
        used = dict.fromkeys(heading for row in self.rows for heading in row)
        return list(dict.fromkeys([*filter(used.__contains__, self.order), *used]))

    def _grid(self) -> tuple[list[Column], list[list[Cell]]]:
        """Return the columns that people see, and their cells in the rows and then the footer."""
        headings = [each for each in self._headings() if each not in self.csv_only]
        columns = []
        for each in headings:
            group, name = ("", each) if isinstance(each, str) else each
            columns.append(Column(printable(group), printable(name), each in _TEXT, each in _KEYS))
        # A line of the footer is left out if nothing but its title would show.
        rows = [*self.rows, *(row for row in self.footer if len(row.keys() & headings) > 1)]
        return columns, [[_cell(row.get(each, "")) for each in headings] for row in rows]

    def shown(self) -> tuple[list[str], list[list[str]]]:
        """Return the column titles and the text of each row, as people see them."""
        columns, rows = self._grid()
        return [each.title for each in columns], [[cell.shown for cell in row] for row in rows]

    def to_csv(self) -> str:
        import pandas as pd

        def plain(cell: Any) -> str:
            return to_cell(_text(cell.value if isinstance(cell, Cell) else cell))

        headings = self._headings()
        rows = [
            [plain(row.get(each, "")) for each in headings] for row in (*self.rows, *self.footer)
        ]
        names = [plain(each if isinstance(each, str) else " ".join(each)) for each in headings]
        constants = {name: plain(text) for name, text in self.constants.items()}
        frame = pd.DataFrame(rows, columns=names).assign(**constants)
        return frame.to_csv(index=False, lineterminator="\n")

    def to_markdown(self) -> str:
        columns, rows = self._grid()
        lines = [[_markdown(each.title) for each in columns]]
        lines.append([":--" if each.text else "--:" for each in columns])
        lines += [[_marked(c, _markdown, "**%s**", "<sup>%s</sup>") for c in row] for row in rows]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        notes = [_markdown(printable(note)) for note in self.notes]
        parts = [f"## {_markdown(printable(self.title))}", body if rows else "", *notes]
        return "\n\n".join(filter(None, parts)) + "\n"

    def to_latex(self, titled: bool = False) -> str:
        """Return the table in footnote size, split into parts if it does not fit a page."""
        columns, rows = self._grid()
        cells = [
            [_marked(cell, to_latex, r"\textbf{%s}", r"\textsuperscript{%s}") for cell in row]
            for row in rows
        ]
        body, footer = cells[: len(self.rows)], cells[len(self.rows) :]
        widths, kinds = [], []
        for i, each in enumerate(columns):
            texts = {(row[i].shown + row[i].marks, row[i].bold) for row in rows}
            width = max(points(*text) for text in [(each.name, False), *texts])
            wrapped = each.text and width > _LONGEST_LATEX_TEXT
            widths.append(_COLUMN_GAP + (_LONGEST_LATEX_TEXT if wrapped else width))
            kinds.append(f"p{{{_LONGEST_LATEX_TEXT}pt}}" if wrapped else "l" if each.text else "r")

        def split(stacked: bool) -> list[Sequence[int]]:
            def measure(group: str) -> float:
                return _COLUMN_GAP + max(map(points, _lines_of(group, stacked)))

            return list(blocks(columns, _widened(columns, widths, measure), _PAGE_POINTS))

        stacked = len(split(stacked=True)) < len(split(stacked=False))
        parts = [
            r"{\footnotesize\setlength{\tabcolsep}{3pt}\noindent%"
            + "\n"
            + _tabular(columns, kinds, block, body[start:end], footer * (end >= len(body)), stacked)
            + "\n\\par\\medskip}"
            for block in split(stacked)
            for start, end in pairwise(range(0, len(body) + _PAGE_ROWS, _PAGE_ROWS))
        ]
        title = [rf"\medskip\noindent {to_latex(printable(self.title))}\par\nopagebreak"] * titled
        notes = [
            rf"{{\footnotesize\noindent {to_latex(printable(note))}\par}}" for note in self.notes
        ]
        return "% Needs \\usepackage{booktabs}.\n" + "\n\n".join([*title, *parts, *notes]) + "\n"

    def to_html(self) -> str:
        """Return the table and its notes as HTML, in parts if it would not fit a wide screen."""
        columns, rows = self._grid()
        widths = [
            2 + max([len(each.name), *(len(row[i].shown) for row in rows)])
            for i, each in enumerate(columns)
        ]
        parts = [
            _html_table(
                [columns[i] for i in part], [[r[i] for i in part] for r in rows], len(self.rows)
            )
            for part in blocks(columns, _widened(columns, widths, len), _SCREEN_CHARACTERS)
        ]
        notes = [f'<p class="note">{html.escape(printable(note))}</p>\n' for note in self.notes]
        return "".join(parts + notes)

    def print(self) -> None:
        """Print the table in at most 100 columns. No number is ever cut short."""
        import click
        from rich.console import Console

        width = min(100, Console().width) if sys.stdout.isatty() else 100
        columns, rows = self._grid()
        click.secho(paragraph(printable(self.title), width), bold=True)
        for line in lay_out(columns, rows, len(self.rows), width) if rows else ():
            click.echo(line)
        for note in self.notes:
            click.echo(paragraph(printable(note), width))


def _text(value: object) -> str:
    text = str(value)
    return text if text.isprintable() else printable(text)


def _cell(value: Any) -> Cell:
    if not isinstance(value, Cell):
        return Cell(_text(value))
    return value if value.shown.isprintable() else value._replace(shown=printable(value.shown))


def _marked(cell: Cell, escape: Callable[[str], str], bold: str, raised: str) -> str:
    """Return a cell's escaped text, with the templates for bold text and superscripts applied."""
    text = bold % escape(cell.shown) if cell.bold else escape(cell.shown)
    return text + raised % cell.marks if cell.marks else text


def _html(cell: Cell) -> str:
    text = _marked(cell, html.escape, "<strong>%s</strong>", "<sup>%s</sup>")
    return f'<a href="{quote(cell.link, errors="replace")}">{text}</a>' if cell.link else text


def _html_table(columns: list[Column], rows: list[list[Cell]], body: int) -> str:
    """The rows after the first `body` rows are the footer."""
    kinds = [' class="text"' if each.text else "" for each in columns]

    def line(row: list[Cell]) -> str:
        cells = (f"<td{kind}>{_html(cell)}" for kind, cell in zip(kinds, row, strict=True))
        return f"<tr>{''.join(cells)}\n"

    spans = [(group, len(list(run))) for group, run in groupby(c.group for c in columns)]
    groups = "".join(f'<th colspan="{n}">{html.escape(group)}</th>' for group, n in spans)
    head = f'<tr class="groups">{groups}</tr>' if any(group for group, _ in spans) else ""
    head += "<tr>" + "".join(
        f"<th{kind}><button>{html.escape(each.name)}</button></th>"
        for kind, each in zip(kinds, columns, strict=True)
    )
    return (
        f'<div class="scroll"><table>\n<thead>{head}</thead>\n'
        f"<tbody>\n{''.join(map(line, rows[:body]))}</tbody>\n"
        f"<tfoot>{''.join(map(line, rows[body:]))}</tfoot></table></div>\n"
    )


def _markdown(text: str) -> str:
    # An underscore inside a word is no emphasis, and most instance names have one.
    text = re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
    return html.escape(text, quote=False)


def _widened(
    columns: list[Column], widths: Sequence[float], measure: Callable[[str], float]
) -> list[float]:
    """Return the widths, with each group's last column widened until the group's name fits."""
    widths = list(widths)
    for group, run in groupby(range(len(columns)), lambda i: columns[i].group):
        members = list(run)
        widths[members[-1]] += max(0, measure(group) - sum(widths[i] for i in members))
    return widths


def _lines_of(group: str, stacked: bool) -> list[str]:
    """A group's name is stacked in several lines if the table then needs fewer parts."""
    pieces = re.split(r"(?=[=\[])|(?<=[, -])", group) if stacked else [group]
    return [piece for piece in pieces if piece] or [""]


def _tabular(
    columns: list[Column],
    kinds: list[str],
    block: Sequence[int],
    body: list[list[str]],
    footer: list[list[str]],
    stacked: bool,
) -> str:
    """Return a LaTeX tabular of the columns whose indices are in `block`."""

    def lines(rows: list[list[str]]) -> Iterator[str]:
        return (" & ".join(row[i] for i in block) + r" \\" for row in rows)

    spans, rules, start = [], "", 1
    for group, run in groupby(columns[i].group for i in block):
        end = start + len(list(run))
        name, *more = map(to_latex, _lines_of(group, stacked))
        if more:
            stack = r"\\".join(f"{{{line}}}" for line in (name, *more))
            name = rf"\shortstack{{{stack}}}"
        spans.append(rf"\multicolumn{{{end - start}}}{{c}}{{{name}}}")
        rules += rf"\cmidrule(lr){{{start}-{end - 1}}}" if group else ""
        start = end
    alignment = "".join(kinds[i] for i in block)
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            *([" & ".join(spans) + r" \\", rules] if rules else []),
            *lines([[to_latex(each.name) for each in columns]]),
            r"\midrule",
            *lines(body),
            *([r"\midrule", *lines(footer)] if footer else []),
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )
