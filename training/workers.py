"""Labelling timetables by their numbers: on this machine's cores, or on a Dask cluster."""

import os
import signal
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, closing, contextmanager
from multiprocessing import resource_tracker
from typing import Any

from joblib import Parallel, delayed

from ..common.extras import install_hint
from ..common.messages import InputError
from ..common.threads import worker_count
from .study import Label, Labelling, Rows


@contextmanager
def labelling(label: Label, workers: int | None, scheduler: str | None) -> Iterator[Labelling]:
    """Yield a function that runs `label` for timetable numbers, giving results in any order.

    It runs on local processes, or on the Dask cluster whose address is `scheduler`.
    """
    if scheduler is None:
        # Closed here, because the garbage collector would print an interrupt and drop it.
        with ExitStack() as started:
            yield lambda numbers: started.enter_context(closing(_on_cores(label, workers, numbers)))
        return
    try:
        from .cluster import on_cluster
    except ImportError:
        raise InputError(f"a scheduler {install_hint('cluster')}") from None
    with on_cluster(label, scheduler) as labelled:
        yield labelled


def _on_cores(label: Label, workers: int | None, numbers: list[int]) -> Generator[Rows]:
    count = worker_count(workers) if len(numbers) > 1 else 1
    if count == 1:
        yield from map(label, numbers)
        return
    parallel = Parallel(
        count, return_as="generator_unordered", max_nbytes=None, initializer=_ignore_interrupts
    )
    labelled: Any = None
    try:
        with _interrupts_held():
            labelled = parallel(delayed(label)(number) for number in numbers)
        for rows in labelled:  # noqa: UP028
            yield rows
    except BrokenExecutor:
        raise InputError(
            "a worker process died, perhaps out of memory; try fewer workers"
        ) from None
    finally:
        # Stopping early is meant, and needs no warning about the tasks it cancels.
        with warnings.catch_warnings(action="ignore"):
            if labelled is not None:
                labelled.close()


def _ignore_interrupts() -> None:
    """Ctrl-C reaches worker processes too, and each would print a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block Ctrl-C, so that workers started meanwhile cannot be interrupted while importing."""
    if os.name != "posix":
        yield
        return
    # Started later, Python's own helper process would lift the hold.
    resource_tracker.ensure_running()
    former = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, former)
