"""Running a serial kernel on several cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from .messages import InputError

Task = TypeVar("Task")
Buffers = TypeVar("Buffers")
Result = TypeVar("Result")

MOST_WORKERS = 1024


def worker_count(workers: int | None) -> int:
    """The checked number of workers; for None, the cores that this process may use."""
    if workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if workers not in range(1, MOST_WORKERS + 1):
        raise InputError(f"workers must be from 1 to {MOST_WORKERS}, not {workers!r}")
    return int(workers)


def chunks(count: int, pieces: int) -> list[tuple[int, int]]:
    """Split `range(count)` into at most so many (begin, end) spans of about equal size."""
    size = max(1, -(-count // pieces))
    return [(begin, min(begin + size, count)) for begin in range(0, count, size)]


def in_threads(
    work: Callable[[Buffers, Task], Result],
    tasks: Sequence[Task],
    new_buffers: Callable[[], Buffers],
    workers: int | None,
    finished: Callable[[int], None] = lambda done: None,
) -> list[Result]:
    """Call `work(buffers, task)` for each task, and return the results in the tasks' order.

    Each thread makes its buffers once. `finished` is told how many tasks are done.
    """
    local = threading.local()

    def run(task: Task) -> Result:
        if not hasattr(local, "buffers"):
            local.buffers = new_buffers()
        return work(local.buffers, task)

    count = min(worker_count(workers), len(tasks))
    pool = ThreadPoolExecutor(count) if count > 1 else None
    results: list[Result] = []
    try:
        for result in pool.map(run, tasks) if pool else map(run, tasks):
            results.append(result)
            finished(len(results))
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return results
