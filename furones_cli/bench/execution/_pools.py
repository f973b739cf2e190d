"""A pool runs jobs. The local one has threads that each supervise a worker process."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from furones_cli.bench.execution._job import Job, Outcome
from furones_cli.bench.execution._supervisor import close_idle_workers, execute
from furones_cli.graph._named import NamedGraph


class Pool(NamedTuple):
    """What a campaign needs of a local pool or a cluster."""

    submit: Callable[[Job, NamedGraph], "Future[Outcome]"]
    width: Callable[[], int]  # returns how many jobs to keep submitted
    check: Callable[[], None] = lambda: None  # raises ConnectionError if no job can finish any more


@contextmanager
def local_pool(jobs: int, on_compile: Callable[[bool], None]) -> Iterator[Pool]:
    """Yield a pool that runs `jobs` jobs at a time. On exit it kills the runs still under way."""
    threads = ThreadPoolExecutor(jobs)
    stopped = threading.Event()

    def submit(job: Job, source: NamedGraph) -> "Future[Outcome]":
        job = replace(job, sharers=jobs, neighbours=jobs)
        return threads.submit(execute, job, source, stopped.is_set, on_compile)

    try:
        yield Pool(submit, lambda: jobs)
    finally:
        stopped.set()
        threads.shutdown(cancel_futures=True)
        close_idle_workers()
