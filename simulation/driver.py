"""The parallel driver: share the scenarios of some tests among threads."""

from collections.abc import Sequence

import numpy as np

from ..network.messages import Progress, no_progress
from .connections import new_scan
from .instance import Instance
from .propagation import Precedence, new_spread, precedence
from .replay import Sources, expose, new_changed, replay
from .riders import new_hits, riders
from .scenarios import Scenarios
from .tally import Tally, new_tally
from .threads import chunks, in_threads, worker_count


def play(
    instance: Instance,
    tests: Sequence[Scenarios],
    workers: int | None,
    progress: Progress = no_progress,
) -> list[Tally]:
    day, order, aboard = instance.connections, _precedence(instance), riders(instance)
    tallies = [new_tally(len(test)) for test in tests]
    # Enough pieces to keep the threads level, and to stop soon on Ctrl-C.
    size = len(instance.journeys) * (1 + len(day.drives) // 100_000)
    pieces = 8 * worker_count(workers) + size // 2000
    tasks = [(t, span) for t in range(len(tests)) for span in chunks(len(tests[t]), pieces)]

    def new_buffers() -> tuple:
        changed = new_changed(len(aboard.room))
        return new_scan(day, aboard.room), new_spread(order), new_hits(aboard), changed

    def work(buffers: tuple, task: tuple[int, tuple[int, int]]) -> None:
        test, span = task
        scan, spread, hits, changed = buffers
        replay(
            day,
            order,
            aboard,
            scan,
            spread,
            hits,
            changed,
            _sources(tests[test]),
            tallies[test],
            *span,
        )

    in_threads(work, tasks, new_buffers, workers, lambda n: progress("Simulating", n, len(tasks)))
    return tallies


def play_without_rerouting(instance: Instance, tests: Sequence[Scenarios]) -> list[Tally]:
    order, aboard = _precedence(instance), riders(instance)
    buffers = new_spread(order), new_hits(aboard), order.planned.copy()
    tallies = [new_tally(len(test)) for test in tests]
    for test, tally in zip(tests, tallies, strict=True):
        expose(order, aboard, *buffers, _sources(test), tally, 0, len(test))
    return tallies


def _precedence(instance: Instance) -> Precedence:
    return precedence(instance.plan, np.zeros((0, 4), np.int64))


def _sources(test: Scenarios) -> Sources:
    return Sources(test.first, test.events, test.delays, test.blocks)
