"""Whole-process time and memory: processes.py start-up|reading. Needs Linux."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

from publish import publish

FURONES = [sys.executable, "-m", "furones_cli"]
ONE_KERNEL = """
import numba, numpy
@numba.njit(cache=True)
def total(values):
    return values.sum()
total(numpy.ones(3))
"""
NETWORKX = """
import sys, time, networkx
started = time.perf_counter()
graph = networkx.read_edgelist(sys.argv[1], nodetype=int)
print(time.perf_counter() - started)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(*command, **environment):
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=subprocess.DEVNULL,
            env=os.environ | environment,
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"failed: {command}")
        output.seek(0)
        return Usage(seconds, usage.ru_maxrss / 1024, output.read())


def alternate(commands, repeats):
    """The median run of each command, after one that fills the caches."""
    rounds = [[measure(*command) for command in commands] for _ in range(repeats + 1)][1:]
    return [sorted(runs)[repeats // 2] for runs in zip(*rounds, strict=True)]


def start_up(work):
    sample = Path(__file__).parents[2] / "instances" / "counterexample.col"
    (work / "one.py").write_text(ONE_KERNEL)
    floor, small = alternate([[sys.executable, work / "one.py"], [*FURONES, "solve", sample]], 15)
    measure(*FURONES, "convert", "C4000.5", work / "large.clq")
    suite = [*FURONES, "bench", "--suite", "dimacs", "--overwrite", "-o", work / "out"]
    binary, text, table = alternate(
        [[*FURONES, "solve", "C4000.5"], [*FURONES, "solve", work / "large.clq"], suite], 3
    )
    first = median(
        measure(*FURONES, "solve", sample, NUMBA_CACHE_DIR=str(work / f"cold{i}")).seconds
        for i in range(3)
    )
    runs = map(json.loads, Path("runs/published/runs.jsonl").read_text().splitlines())
    published = sum(run["seconds"]["solve"] for run in runs if run["solver"] == "published")
    return [
        (
            "Peak memory for C4000.5, binary and text",
            f"{binary.megabytes:.0f} MB, {text.megabytes:.0f} MB",
            "under 400 MB",
            max(binary.megabytes, text.megabytes) < 400,
        ),
        (
            "`bench --suite dimacs`, whole process",
            f"{table.seconds:.1f} s, 1/{published / table.seconds:.0f} "
            "of the published package's solve time",
            "under 1/20",
            20 * table.seconds < published,
        ),
        (
            "A small solve, against a script that calls one cached Numba function",
            f"{small.seconds:.2f} s against {floor.seconds:.2f} s: "
            f"{small.seconds / floor.seconds:.2f} x",
            "at most 1.5 x",
            small.seconds <= 1.5 * floor.seconds,
        ),
        ("The first solve, with compilation", f"{first:.1f} s", "about 15 s", first <= 15),
    ]


def triangles(path, count):
    with path.open("w") as stream:
        for v in range(0, 3 * count, 3):
            stream.write(f"{v} {v + 1}\n{v + 1} {v + 2}\n{v} {v + 2}\n")


def reading(work):
    (work / "read.py").write_text(NETWORKX)
    ours, theirs = [*FURONES, "solve", "--format", "json"], [sys.executable, work / "read.py"]
    for name in ("C4000.5.clq", "C4000.5.edges"):
        measure(*FURONES, "convert", "C4000.5", work / name)
    own, other = alternate([[*ours, work / "C4000.5.clq"], [*theirs, work / "C4000.5.edges"]], 3)
    read, baseline = json.loads(own.output)["seconds"]["read"], float(other.output)
    rows = [
        (
            "Reading C4000.5 as text",
            f"{read:.2f} s against NetworkX's {baseline:.1f} s: {baseline / read:.0f} x",
            "10 x",
            10 * read <= baseline,
        )
    ]
    for size, n in (("full", 1_000_000), ("tenth", 100_000)):
        measure(
            *FURONES, "generate", "random", n, "--edges", 5 * n, "-o", work / f"random-{size}.edges"
        )
        triangles(work / f"triangles-{size}.edges", 3 * n // 10)
    for kind, title in (
        ("random", "1,000,000 vertices, 5,000,000 edges"),
        ("triangles", "300,000 triangles"),
    ):
        full, tenth = (work / f"{kind}-{size}.edges" for size in ("full", "tenth"))
        own, small, other = alternate([[*ours, full], [*ours, tenth], [*theirs, full]], 3)
        baseline = float(other.output)
        large, little = (sum(json.loads(run.output)["seconds"].values()) for run in (own, small))
        rows += [
            (
                f"{title}: whole process",
                f"{own.seconds:.1f} s and {own.megabytes:.0f} MB; "
                f"NetworkX reads it in {baseline:.1f} s",
                "less time, under 1 GB",
                own.seconds < baseline and own.megabytes < 1000,
            ),
            (
                "A tenth of that graph, without start-up",
                f"{little:.2f} s against {large:.2f} s: 1/{large / little:.1f}",
                "about 1/10",
                7 < large / little < 14,
            ),
        ]
    return rows


if __name__ == "__main__":
    section = sys.argv[1]
    with tempfile.TemporaryDirectory() as directory:
        publish(section, {"start-up": start_up, "reading": reading}[section](Path(directory)))
