"""The program that runs CaDiCaL for `_cadical.py`. It imports nothing of this package.

It reads lines of JSON, each with some clauses and a number of conflicts. It adds the clauses,
searches for that many conflicts, and answers with a line: a model, false if there is none, or null
if that is not known yet.
"""

import json
import signal
import sys
from concurrent.futures import ThreadPoolExecutor


def _serve() -> None:
    from pysat.solvers import Solver

    with Solver(name="cadical195") as solver:
        for clauses, conflicts in map(json.loads, sys.stdin):
            solver.append_formula(clauses)
            solver.conf_budget(conflicts)
            answer = solver.solve_limited() if conflicts else None
            print(json.dumps(solver.get_model() if answer else answer), flush=True)


if __name__ == "__main__":
    # A signal to the whole process group is for the caller to handle. This program ends with its
    # input. On the main thread PySAT would catch Ctrl-C nevertheless.
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    ThreadPoolExecutor(1).submit(_serve).result()
