"""How long a solver may go on."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

from ...common.messages import Progress, no_progress


class Effort:
    """A solver's budget: its seed, time limit in seconds, threads and progress callback.

    Without a time limit the amount of work is fixed, and so the seed fixes the result.
    """

    def __init__(
        self,
        seed: int,
        time_limit: float | None = None,
        workers: int | None = 1,
        progress: Progress = no_progress,
    ) -> None:
        self.seed = seed
        self.time_limit = time_limit
        self.workers = workers
        self.progress = progress
        self.interrupted = False
        self._started = time.monotonic()

    @property
    def seconds_left(self) -> float:
        limit = math.inf if self.time_limit is None else self.time_limit
        return max(self._started + limit - time.monotonic(), 0)

    def go_on(self) -> bool:
        """Return whether time is left and the user has not interrupted."""
        return self.seconds_left > 0 and not self.interrupted

    def report(self, done: int, rounds: int) -> None:
        """Report progress: in seconds if there is a time limit, and in rounds if not."""
        if self.time_limit is not None:
            done, rounds = round(self.time_limit - self.seconds_left), round(self.time_limit)
        self.progress("Planning the timetable", done, rounds)

    def solve(self, model: Any, work: float, share: float = 1) -> tuple[Any, Any]:
        """Run CP-SAT on a model, and return the solver and its status.

        It gets a `share` of the time left or, without a limit, `work` units of deterministic time.
        """
        from ortools.sat.python import cp_model

        solver: Any = cp_model.CpSolver()
        options = solver.parameters
        options.num_workers, options.random_seed = 1, self.seed % 2**31
        options.linearization_level, options.catch_sigint_signal = 2, False
        if self.time_limit is None:
            options.max_deterministic_time = work
        else:
            options.max_time_in_seconds = share * self.seconds_left
        # In a thread, so that Ctrl-C gets through.
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(solver.solve, model)
            try:
                while wait([running], 0.2).not_done and not self.interrupted:
                    self.report(0, 1)
            finally:
                solver.stop_search()
            return solver, running.result()

    @contextmanager
    def ending_on_interrupt(self) -> Iterator[None]:
        """Make Ctrl-C end the search as its time limit would, within this context."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        former = signal.signal(signal.SIGINT, lambda *_: setattr(self, "interrupted", True))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, former)
