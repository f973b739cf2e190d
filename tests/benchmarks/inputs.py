"""Make the inputs that no suite holds: inputs.py DATA runs/inputs/NAME."""

import csv
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from groups import clique_cover, stored_name

from furones_cli.bench.programs._program import Program
from furones_cli.bench.programs._translation import Translation
from furones_cli.catalog._applications import application_groups
from furones_cli.catalog._construct import random_graph
from furones_cli.catalog._instances import suite
from furones_cli.catalog._store import Store
from furones_cli.formats._read import read_file
from furones_cli.formats._write import encode, write_file
from furones_cli.formats.core._settings import stem
from furones_cli.graph._graph import offsets_of
from furones_cli.graph._named import NamedGraph
from furones_cli.graph._weights import ExactWeights

KNOWN = {
    "weighted.csv": "best_weight",
    "disk.csv": "independence_number",
    "evil.csv": "clique_number",
}


def best_known(data, path):
    lines = ["instance,best_known,proven"]
    for name, column in KNOWN.items():
        rows = csv.DictReader((data / name).read_text().splitlines())
        lines += [
            f"{stem(Path(row['file']).name)},{row[column]},{row.get('proved', 'yes')}"
            for row in rows
            if row[column]
        ]
    path.write_text("\n".join(lines) + "\n")


def networks(data, directory):
    graphs = {stem(path.name): read_file(path).graph for path in (data / "sparse").iterdir()}
    graphs["million"] = random_graph(1_000_000, edges=5_000_000)
    for name, graph in graphs.items():
        weights = ExactWeights(np.random.default_rng(0).integers(1, 201, graph.vertices))
        source = NamedGraph(graph)
        source = replace(source, weights=weights) if "weighted" in directory.name else source
        write_file(source, directory / f"{name}.graph", "metis")


def groups(_, directory):
    """Store the groups of each application, under the digest of the file that a peer is given."""
    directory.mkdir(exist_ok=True)
    peer = Program(command=("peer",), problem="independent-set", weights=True)
    for instance in suite("applications"):
        given = Translation(Store().load(instance), instance.problem, peer).given
        if own := application_groups(instance.name):
            starts = offsets_of([len(group) for group in own]).astype(np.int32)
            members, origin = np.concatenate(own), "the generator"
        else:
            starts, members = clique_cover(given.vertices, np.column_stack(given.graph.edge_list()))
            origin = "a stored greedy cover"
        path = directory / stored_name(b"".join(encode(given, peer.input_format)))
        np.savez(path, starts=starts, members=members, origin=origin)


if __name__ == "__main__":
    data, path = map(Path, sys.argv[1:])
    path.parent.mkdir(parents=True, exist_ok=True)
    makers = {"best-known.csv": best_known, "groups": groups}
    makers.get(path.name, networks)(data, path)
