import base64
import csv
import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import AWKWARD, furones, records, write

from furones_cli.report._results import result_tables
from furones_cli.report._values import duration

FIGURES = {"solved", "ratio", "time", "phases", "convergence"}
SOLVERS = ["--solver", "furones", "--solver", "search", "--max-steps", 5000]


def test_times_are_written_as_in_table_1():
    assert list(map(duration, (0.09467, 0.999999, 73))) == ["94.67 ms", "1.00 s", "73.00 s"]


def test_a_miss_counts_against_the_median_and_the_success_rate():
    base = {"instance": "g", "solver": "s", "problem": "clique", "best_known": 9, "proven": True}
    base |= {"status": "ok", "optimal": False, "seconds": {"solve": 5}}
    runs = [
        base | {"size": size, "trace": [(0, 1), (time, size)]}
        for size, time in [(9, 1), (9, 2), (9, 3), (7, 0)]
    ]
    (table,) = result_tables([*runs, base | {"status": "crash"}])
    row = dict(zip(table.shown()[0], table.shown()[1][0], strict=True))
    expected = {
        "Best": "9",
        "Median": "9",
        "Success": "3/5",
        "Time to target": "3.00 s",
        "Status": "1 crash",
    }
    assert expected.items() <= row.items()


def test_the_report_is_one_page_with_every_figure():
    furones("bench", "--suite", "smoke", *SOLVERS, "-o", "out")
    kinds = [part for kind in ("svg", "png", "pdf") for part in ("--figure-format", kind)]
    furones("report", "out", "--figures", "figures", *kinds)
    page = Path("report.html").read_text(encoding="utf-8")
    assert len(re.findall('src="data:', page)) == len(re.findall(r"\b(src|href)=", page)) == 5
    for kind, magic in {"svg": b"<?xml", "png": b"\x89PNG", "pdf": b"%PDF"}.items():
        assert all(
            Path(f"figures/{name}.{kind}").read_bytes().startswith(magic) for name in FIGURES
        )


def test_a_report_of_failed_runs_still_has_its_table():
    furones("bench", "--suite", "dimacs", "--only", "C125.9", "-o", "out", status=1)
    furones("report", "out")
    assert "missing" in Path("report.html").read_text(encoding="utf-8")


def test_an_awkward_name_stays_text_in_every_output():
    furones("bench", "--suite", "smoke", "--only", "keller4", *SOLVERS, "-o", "out")
    renamed = [run | {"instance": AWKWARD + " $a^$"} for run in records("out")]
    write("named.jsonl", "".join(json.dumps(run) + "\n" for run in renamed))
    furones("report", "named.jsonl")
    page = Path("report.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "=1+1 &lt;b&gt;[red]_x" in page
    drawings = [
        ElementTree.fromstring(base64.b64decode(data))
        for data in re.findall('base64,([^"]+)', page)
    ]
    assert sum(AWKWARD + " $a^$" in "".join(drawing.itertext()) for drawing in drawings) == 3

    gate = furones(
        "compare", "named.jsonl", "out", "--junit", "j.xml", "--summary", "s.md", status=1
    )
    assert AWKWARD in gate.stdout
    assert ElementTree.parse("j.xml").find(".//testcase").get("name").startswith(AWKWARD)
    assert r"=1+1 &lt;b&gt;\[red\]\_x" in Path("s.md").read_text()

    (table, _) = result_tables(renamed)
    assert list(csv.reader(table.to_csv().splitlines()))[1][0].startswith("'" + AWKWARD)
    assert r"=1+1 \textless{}b\textgreater{}{[}red{]}\_x \$a" in table.to_latex()
    assert r"| =1+1 &lt;b&gt;\[red\]\_x \$a" in table.to_markdown()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows forbids < in a file name")
def test_an_awkward_file_name_goes_through_a_campaign():
    write(f"graphs/{AWKWARD}.col", "p edge 2 1\ne 1 2\n")
    result = furones("bench", "--suite", "graphs", "-o", "out")
    assert AWKWARD in result.stdout and AWKWARD in result.stderr
    assert records("out")[0]["instance"] == AWKWARD
    assert "\n'=1+1" in Path("out/table.csv").read_text()
