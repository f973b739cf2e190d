"""One HTML page that needs no other file, no script and no network."""

import base64
import html

from furones_cli._version import __version__
from furones_cli.report._figures import Plot
from furones_cli.report._table import Table

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.2rem; font-size: 1.2rem; }
img { width: 100%; max-width: 54rem; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .6rem; text-align: right; }
td { white-space: nowrap; }
th { border-bottom: 1px solid #1c1c1c; vertical-align: bottom; }
tbody tr:nth-child(even) { background: #f4f4f4; }
.text { text-align: left; }
.note { color: #555; font-size: 13px; margin: .4rem 0; }
"""


def page(above: list[Table], plots: list[Plot], below: list[Table]) -> str:
    parts = [table.to_html() for table in above]
    for plot in plots:
        title, image = html.escape(plot.title), base64.b64encode(plot.render("svg")).decode()
        parts.append(
            f'<h2>{title}</h2>\n<img alt="{title}" src="data:image/svg+xml;base64,{image}">\n'
        )
    parts += [table.to_html() for table in below]
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Benchmark report</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n"
        f"<h1>Benchmark report</h1>\n{''.join(parts)}"
        f'<p class="note">Written by furones-cli {__version__}.</p>\n</body>\n</html>\n'
    )
