"""The parallel driver: share the scenarios of some tests among threads."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.messages import Progress, no_progress
from ...common.threads import in_threads, worker_count
from ...delays.precedence import Precedence, precedence, under
from ...delays.propagation import new_spread
from ...delays.scenarios import Running, Scenarios
from ...settings.settings import seconds
from ...settings.waiting import kept_connections
from ..instance import Instance, goes_by_lot
from ..routing.connections import Connections, connections, new_scan
from ..routing.lottery import new_crowd, unaware_scan
from .passengers import Riders, new_hits, riders
from .scenario import ReplayState, ScenarioArrays, new_changed, replay
from .scenario_by_lot import replay_by_lot
from .tally import LEFT_BEHIND, Tally, new_tally


class _Setting(NamedTuple):
    """What all scenarios with one way of running share."""

    day: Connections
    order: Precedence
    aboard: Riders


def _setting(instance: Instance, order: Precedence, running: Running | None) -> _Setting:
    if running is None:
        return _Setting(instance.connections, order, riders(instance, order, None))
    # The router takes no departure to be before its planned time, so it is given the earliest.
    plan, order = instance.plan, under(order, instance.plan.day, running)
    closed = np.union1d(plan.day.closed, running.skipped)
    earliest = replace(plan.day, time=running.earliest, lower=running.lower, closed=closed)
    day = connections(replace(plan, day=earliest), instance.groups.destination)
    return _Setting(day, order, riders(instance, order, running))


class _Test:
    """A test being played. The first thread to need its scenarios makes them."""

    def __init__(
        self, make: Callable[[Instance], Scenarios], instance: Instance, usual: _Setting
    ) -> None:
        self._make = make
        self._instance = instance
        self._lock = threading.Lock()
        self._scenarios: Scenarios | None = None
        self.setting = usual
        self.tallies = list[Tally]()

    def scenarios(self) -> Scenarios:
        with self._lock:
            if self._scenarios is None:
                made = self._make(self._instance)
                self._rows = np.zeros((len(made), LEFT_BEHIND + 1), np.int64)
                if made.running:
                    self.setting = _setting(self._instance, self.setting.order, made.running)
                self._scenarios = made
        return self._scenarios

    def new_tally(self) -> Tally:
        tally = new_tally(self._rows, len(self._instance.journeys.board))
        self.tallies.append(tally)
        return tally

    def total(self) -> Tally:
        total, *others = self.tallies or [self.new_tally()]
        for other in others:
            total.legs[:] += other.legs
            total.delays[:] += other.delays
        return total


class _Player:
    """One thread's buffers, and its tally for each test."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.by_lot = goes_by_lot(instance.plan, instance.settings.capacity_model)
        self.changed = new_changed(instance.plan.day.drive_count)
        self.crowd = None
        self.spare = 100 + len(instance.journeys)
        self.tallies: dict[_Test, Tally] = {}
        self.setting: _Setting | None = None

    def play(self, test: _Test, begin: int, end: int) -> None:
        instance, made = self.instance, test.scenarios()
        if self.setting is not test.setting:
            day, order, aboard = self.setting = test.setting
            scan = unaware_scan(day) if self.by_lot else new_scan(day, aboard.room)
            self.run = ReplayState(day, order, aboard, scan, new_spread(order), new_hits(aboard))
        sources = ScenarioArrays(made.first, made.events, made.delays, made.blocks)
        if test not in self.tallies:
            self.tallies[test] = test.new_tally()
        tally = self.tallies[test]
        if not self.by_lot:
            return replay(self.run, self.changed, sources, tally, begin, end)
        key = np.uint64(instance.settings.seed << 32 | 1)
        while begin < end:
            self.crowd = self.crowd or new_crowd(
                instance.plan, instance.groups, instance.journeys, self.spare
            )
            with np.errstate(over="ignore"):
                begin = replay_by_lot(self.run, self.crowd, sources, tally, key, begin, end)
            if begin < end:
                self.crowd = None
                self.spare = 4 * self.spare


def play(
    instance: Instance,
    makers: Sequence[Callable[[Instance], Scenarios]],
    workers: int | None,
    progress: Progress = no_progress,
) -> list[tuple[Scenarios, Tally]]:
    """Make and play each test's scenarios on `workers` threads. Returns them with their tally."""
    usual = _setting(instance, precedence_of(instance), None)
    tests = [_Test(make, instance, usual) for make in makers]
    # Enough pieces to keep the threads level, and to stop soon on Ctrl-C.
    size = len(instance.journeys) * (1 + len(instance.connections.drives) // 100_000)
    pieces = 12 * (worker_count(workers) - 1) + 1 + size // 2000
    # Piece -1 only makes the scenarios. The last test's, RT-4's, take longest and so come first.
    tasks = [(test, -1) for test in reversed(tests)]
    tasks += [(test, piece) for test in tests for piece in range(pieces)]

    def work(player: _Player, task: tuple[_Test, int]) -> None:
        test, piece = task
        count = len(test.scenarios())
        begin, end = (count * at // pieces for at in (piece, piece + 1))
        if 0 <= begin < end:
            player.play(test, begin, end)

    def new_player() -> _Player:
        return _Player(instance)

    in_threads(work, tasks, new_player, workers, lambda n: progress("Simulating", n, len(tasks)))
    return [(test.scenarios(), test.total()) for test in tests]


def precedence_of(instance: Instance) -> Precedence:
    """What an instance's events wait for, with the connections that its waiting rules keep."""
    plan, settings, (tail, head, _) = instance.plan, instance.settings, instance.transfers
    kept = kept_connections(settings.waiting, plan, tail, head)
    return precedence(plan, kept, seconds(settings.very_late_minutes))
