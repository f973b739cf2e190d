"""A script that runs the author's package, furones 0.1.3, on a PACE file.

It may run in another environment than ours, so it imports nothing of this package.
"""

import importlib
import os
import sys
import time
from importlib import metadata
from pathlib import Path


def main(path: str) -> None:
    if not any(found.version == "0.1.3" for found in metadata.distributions(name="furones")):
        sys.exit(
            "furones 0.1.3 is not installed: pip install --no-deps --ignore-requires-python "
            "furones==0.1.3, or set FURONES_PEER_PYTHON"
        )
    # A backend with priority, such as ours, would replace the algorithms that the package calls.
    for name in [name for name in os.environ if name.startswith("NETWORKX_")]:
        del os.environ[name]
    find = importlib.import_module("furones.algorithm").find_independent_set
    networkx = importlib.import_module("networkx")
    # The package gets the same warm-up as our own solvers.
    for seed in range(3):
        find(networkx.gnp_random_graph(70, 0.4, seed))
    graph = networkx.Graph()
    with Path(path).open() as lines:
        vertices = int(next(lines).split()[2])
        # The edges come in lexicographic order, so adding v before u gives the order in which the
        # algorithm is to visit the vertices.
        for line in lines:
            u, v = line.split()
            graph.add_edge(int(v) - 1, int(u) - 1)
    graph.add_nodes_from(range(vertices))
    started = time.perf_counter()
    members = find(graph)
    print(f"c seconds {time.perf_counter() - started}")
    print(f"s is {len(members)}")
    for member in members:
        print(f"v {member + 1}")


if __name__ == "__main__":
    main(sys.argv[1])
