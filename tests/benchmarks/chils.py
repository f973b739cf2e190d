"""Run CHILS from the chszlablib package: chils.py GRAPH SECONDS THREADS SEED."""

import importlib
import os
import sys
import time


def main(path, seconds, threads, seed):
    os.environ["OMP_NUM_THREADS"] = threads
    library = importlib.import_module("chszlablib")
    graph = library.read_metis(path)
    started = time.perf_counter()
    result = library.IndependenceProblems.chils(
        graph, time_limit=float(seconds), num_concurrent=int(threads), seed=int(seed)
    )
    print(f"c seconds {time.perf_counter() - started}")
    print(f"s is {len(result.vertices)}")
    print("\n".join(f"v {v}" for v in result.vertices))


if __name__ == "__main__":
    main(*sys.argv[1:])
