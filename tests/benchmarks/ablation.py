"""Measure what each method earns, by switching it off: ablation.py TABLE.md DATA

DATA is the directory that docs/performance.md describes.
"""

import importlib
import math
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from furones_cli import read_graph, solve
from furones_cli.bench.records._host import describe_host, host_line
from furones_cli.catalog._construct import random_graph
from furones_cli.catalog._instances import instances
from furones_cli.catalog._store import Store
from furones_cli.graph._named import NamedGraph
from furones_cli.report.layout._table import Table
from furones_cli.solvers._portfolio import METHODS
from furones_cli.solvers._released_names import EFFORT, PROVED_BY

LIMIT, SHORTEST = 3.0, 0.01
"""The seconds for each run, and the time below which runs count as equally fast."""
LEAST_SHARE = 0.02
"""A method that had less of a run's time, and made no difference to its result, is not retried."""


class Family(NamedTuple):
    solver: str
    problem: str
    files: str | Callable  # A pattern with {} for the name, or a function of the name.
    names: str  # Each may end in a colon and the value that a search must reach.
    weighted: bool = False


def application(name):
    return Store().load(instances()[name])


def large(vertices):
    return NamedGraph(random_graph(int(vertices), edges=5 * int(vertices)))


FAMILIES = {
    "Table 1 proofs": Family(
        "exact",
        "clique",
        "dimacs/{}.clq.b",
        "C125.9 DSJC500.5 MANN_a81 brock200_4 gen400_p0.9_55 p_hat300-3",
    ),
    "Table 1 search": Family(
        "search",
        "clique",
        "dimacs/{}.clq.b",
        "C1000.9:68 MANN_a45:345 MANN_a81:1100 brock400_2:29 keller6:59 p_hat1500-1:12",
    ),
    "BHOSLIB": Family(
        "search",
        "independent-set",
        "bhoslib/frb{}.mis.gz",
        "35-17-2:35 40-19-2:40 45-21-4:45 50-23-5:50",
    ),
    "PACE": Family(
        "exact", "vertex-cover", "pace/vc-exact_{}.gr.xz", "001 005 075 087 085 115 131 169 185"
    ),
    "Weighted cliques": Family(
        "exact",
        "clique",
        "weighted/{}.xz",
        "01-11-4-4.wclq in201.grf kidney-063.wclq ref-20-40-01.clq ref-30-40-01.clq",
        True,
    ),
    "Graphical models": Family(
        "exact",
        "independent-set",
        "weighted/{}.mwvc.xz",
        "Grids_15 Promedas_21 ProteinFolding_11",
        True,
    ),
    "Disks": Family("exact", "independent-set", "disk/{}.mis.xz", "king-41-1 king-51-0 disk3-21-0"),
    "Evil": Family(
        "exact",
        "clique",
        "evil/{}.clq.xz",
        "evil-N230-p98-myc23x10 evil-N250-p98-s3m25x10 monoton-7",
    ),
    "Network cliques": Family("exact", "clique", "sparse/{}", "email-Enron.txt.gz astro-ph.graph"),
    "Application proofs": Family(
        "exact", "independent-set", application, "labels-2k radios-200k mesh-200k latin-30"
    ),
    "Application search": Family(
        "search",
        "independent-set",
        application,
        "labels-40k:31519000 shifts-2k:31600 shifts-50k:698300 routes-3k:84800",
    ),
    "Large search": Family("search", "independent-set", large, "200000:62000"),
}


def relabelled(family, name, data):
    if callable(family.files):
        source = family.files(name)
    else:
        source = read_graph(data / family.files.format(name), weight=family.weighted)._source
    order = np.random.default_rng(0).permutation(source.vertices)
    return NamedGraph(
        source.graph.induced(order), weights=source.weights and source.weights.induced(order)
    )


def measure(graph, family, target, without=()):
    """The result, and the seconds that it took to succeed, or None."""
    result = solve(
        graph,
        family.problem,
        family.solver,
        time_limit=LIMIT,
        threads=1,
        target=target,
        without=without,
    )
    succeeded = result.optimal if target is None else result.value >= target
    return result, max(SHORTEST, result.seconds["solve"]) if succeeded else None


def used(result, graph):
    """The names of the methods and techniques that took part in a run."""
    details, least = result.details, LEAST_SHARE * result.seconds["solve"]
    for method in METHODS:
        closed = PROVED_BY.get(method.name, method.name) in details.get("proved_by", [])
        took_part = closed or details["effort"].get(EFFORT.get(method.name, method.name), 0) > least
        # All searches share one key of `effort`, so those that cannot have run are left out here.
        unable = ("numvc", "ulsa") if graph.weights else ("lns",)
        relaxed = {"Lagrangian", "LP"} & details["effort"].keys()
        unable += () if relaxed else ("softassign", "fixing")
        if took_part and method.name not in (*unable, "components", "clique-cover"):
            yield from (method.name, *method.techniques)


def ablate(family, data):
    """For each method: the ratios of the times without and with it, and the change in successes."""
    ratios, changes = {}, {}
    for entry in family.names.split():
        name, _, target = entry.partition(":")
        graph, goal = (
            relabelled(family, name, data),
            int(target) if target else None,
        )
        result, seconds = measure(graph, family, goal)
        for method in dict.fromkeys(used(result, graph)):
            other = measure(graph, family, goal, method)[1]
            ratios.setdefault(method, []).append((other or LIMIT) / (seconds or LIMIT))
            changes[method] = changes.get(method, 0) + (seconds is not None) - (other is not None)
            print(name, method, seconds, other, flush=True)
    return ratios, changes


def cell(ratios, lost, instances):
    mean = math.prod(ratios) ** (1 / instances)
    return f"{mean:.2f}" + (f", {abs(lost)} {'lost' if lost > 0 else 'won'}" if lost else "")


if __name__ == "__main__":
    output, data = map(Path, sys.argv[1:])
    warnings.simplefilter("ignore")
    importlib.import_module("highspy")
    names = [name for method in METHODS for name in (method.name, *method.techniques)]
    rows = {
        name: {"Without": name} | dict.fromkeys(FAMILIES, "")
        for name in names
        if name not in ("components", "clique-cover")
    }
    for title, family in FAMILIES.items():
        ratios, changes = ablate(family, data)
        for method in ratios:
            rows[method][title] = cell(ratios[method], changes[method], len(family.names.split()))
    notes = [
        "Each cell is the time without the method over the time with it, as a geometric mean over "
        "a sample of the family, and the number of instances that are then lost or won. A method "
        "earns its place where that is well above 1. A blank means that it took no part.",
        f"Graphs are relabelled. Each run has one thread, one seed and {LIMIT:g} s, which is also "
        "what a failure counts as. Local search is random, so a ratio below 2 can be chance.",
        "The method clique-cover is left out, as it only gives a large graph its first bound.",
        f"Measured on {host_line(describe_host())}.",
    ]
    table = Table("What each method earns", list(rows.values()), notes)
    table.print()
    top = "# Ablation\n\nThis shows what is lost when each method is switched off in turn.\n\n"
    output.write_text(top + table.to_markdown(), "utf-8")
