"""What changes to a table do to very many passengers, in a fraction of a millisecond each."""

from collections.abc import Sequence
from dataclasses import replace
from queue import SimpleQueue

import numpy as np

from ....common.arrays import Array, sums
from ....common.threads import chunks, in_threads, worker_count
from ....common.vectors import WIDTH
from ....delays.draws import Sample
from ....delays.holding import waiting_events
from ....delays.lanes.days import summed_days
from ....delays.lanes.passing import passed
from ....delays.lanes.sources import BLOCK_EVERY, Sizes, sharing_lanes, sources_of
from ....delays.lanes.state import USED, compacted, with_more_space
from ....delays.precedence import HEAD, LATEST, LOWER, TAIL, in_planned_order
from ....network.plan import Plan
from ....planning.editing.change import Change, Changes, checked_change
from ....planning.table.table import Table
from ....settings.settings import seconds
from ....settings.waiting import kept_connections
from ....simulation.instance import Instance
from ....simulation.punctuality import frequent_gaps, judged_early_at
from ..evaluation import sizes_of
from .costs import LATE, TOTALS, Judging
from .legs import Legs
from .updating import Pooled, add_all, new_log, work_in
from .weights import FEEDER, LEAD_TIME, OWN, Transfers, transfers_of, weights_of

# Each thread has a copy of the lanes, so their memory limits the threads.
_MOST_BYTES_OF_COPIES, _CHUNKS_A_THREAD = 2_000_000_000, 4


class _Copy:
    """One thread's lanes and buffers. It has been through the first `kept` changes."""

    def __init__(self, now: Pooled, kept: int) -> None:
        self.now = now
        self.log = new_log(now)
        self.kept = kept
        self._rows_in_use = int(now.lanes.counts[USED])

    def twin(self) -> "_Copy":
        """Another one, which shares only what no change alters."""
        now, names = self.now, ("planned", "before", "after", "lower", "holds")
        order = now.order._replace(**{name: getattr(now.order, name).copy() for name in names})
        own = now._replace(order=order, lanes=compacted(now.lanes), costs=now.costs.copy())
        return _Copy(own, self.kept)

    def work_in(self, changes: Changes, span: tuple[int, int], keep: bool, effects: Array) -> None:
        begin, end = span
        while (begin := work_in(self.now, self.log, changes, begin, end, keep, effects)) < end:
            lanes = self.now.lanes
            # Kept changes leave their old rows behind.
            is_littered = lanes.counts[USED] > self._rows_in_use
            lanes = compacted(lanes) if is_littered else with_more_space(lanes)
            self.now = self.now._replace(lanes=lanes)
            self._rows_in_use = int(lanes.counts[USED])
            self.log = new_log(self.now)


class PooledEvaluator:
    """The `totals` of a plan of the start's trips (see costs.py), and what changes add to them.

    It works on the plan's `table`, so its changes are those of the table's day. RT-4 has the days
    of the `sample`, and RT-1 to RT-3 are played only if `disrupted`. The passengers are the `legs`.
    Punctuality is judged at so many `calls`.
    """

    def __init__(
        self,
        start: Instance,
        table: Table,
        plan: Plan,
        legs: Legs,
        sample: Sample,
        disrupted: bool = True,
        irregularity: bool = False,
    ) -> None:
        settings = start.settings
        whole = start.plan.day
        self._day = table.day
        self.calls = table.day.drive_count
        transfers = transfers_of(legs, table)
        day = replace(table.day, time=plan.day.time[table.events])
        reduced = replace(plan, day=day, timetable=None)
        kept = _kept_connections(start, table, plan, transfers)
        order = in_planned_order(reduced, kept, seconds(settings.very_late_minutes))
        sizes = sizes_of(settings) if disrupted else Sizes(0, 0, 0)
        disruptions = sharing_lanes(reduced, sizes, np.random.default_rng(sample.seed))
        days = summed_days(settings.delays, whole, sample, table.stops.stretch[::2])
        waits = waiting_events(settings.delays, whole, settings.hold)
        # A stretch's arrival stands for its ordinary stops too, where a bus may be early.
        waiting = waits[table.events]
        waiting[1::2] &= waits[table.events[1::2] - 1] | (np.diff(table.events)[::2] == 1)
        sources = sources_of(reduced, disruptions, days, settings.delays, waiting)
        now = Pooled(
            stops=table.stops,
            sources=sources,
            weights=weights_of(legs, table, plan.day.time),
            transfers=transfers,
            judging=_judging(start, table, waits, irregularity),
            order=order,
            lanes=passed(order, sources, np.arange(len(day.time))),
            costs=np.empty((len(transfers.events), LATE), np.float32),
        )
        self.totals = np.zeros(TOTALS)
        add_all(now, np.zeros((TOTALS, WIDTH), np.float32), self.totals)
        self._kept: list[Change] = []
        self._copies = [_Copy(now, 0)]

    def effects(self, changes: Sequence[Change], workers: int | None = 1) -> Array:
        """What each change alone would add to the totals, as (changes, totals)."""
        batch, effects = self._checked(changes), np.zeros((len(changes), TOTALS))
        own = self._copies[0]
        most = max(_MOST_BYTES_OF_COPIES // own.now.lanes.late.nbytes, 2)
        threads = max(min(worker_count(workers), len(changes) // _CHUNKS_A_THREAD, most), 1)
        self._copies += [own.twin() for _ in range(threads - len(self._copies))]
        idle: SimpleQueue[_Copy] = SimpleQueue()
        for copy in self._copies:
            idle.put(copy)

        def work(copy: _Copy, span: tuple[int, int]) -> None:
            copy.work_in(batch, span, False, effects)

        spans = chunks(len(changes), _CHUNKS_A_THREAD * threads if threads > 1 else 1)
        in_threads(work, spans, lambda: self._caught_up(idle.get()), threads)
        return effects

    def keep(self, change: Change) -> None:
        """Make a change for good. It must keep the table's lower bounds."""
        own = self._copies[0]
        own.work_in(self._checked([change]), (0, 1), True, self.totals[None])
        self._kept.append(change)
        own.kept += 1

    def _caught_up(self, copy: _Copy) -> _Copy:
        missed = self._kept[copy.kept :]
        if missed:
            copy.work_in(
                Changes.of(missed), (0, len(missed)), True, np.zeros((len(missed), TOTALS))
            )
            copy.kept += len(missed)
        return copy

    def _checked(self, changes: Sequence[Change]) -> Changes:
        """The changes as a batch. All their events are checked at once, which saves much time."""
        batch = Changes.of(changes)
        events, seconds, _ = checked_change(Change(batch.events, batch.seconds), self._day)
        for change in changes:
            if len(change.links):
                checked_change(change, self._day)
        return batch._replace(events=events, seconds=seconds)


def _kept_connections(start: Instance, table: Table, plan: Plan, transfers: Transfers) -> Array:
    """The transfers for which a vehicle waits, between the table's events around them."""
    time = plan.day.time
    tail, head, lead = transfers.events[:, [FEEDER, OWN, LEAD_TIME]].astype(np.int64).T
    possible = time[tail] + lead <= time[head]
    kept = kept_connections(start.settings.waiting, plan, tail[possible], head[possible])
    tail, head = table.around(kept[:, TAIL])[0], table.around(kept[:, HEAD])[1]
    later = time[table.events[head]] - time[kept[:, HEAD]]
    kept[:, LOWER] += later + time[kept[:, TAIL]] - time[table.events[tail]]
    kept[:, LATEST] += later
    kept[:, TAIL], kept[:, HEAD] = tail, head
    return kept


def _judging(start: Instance, table: Table, waits: Array, irregularity: bool) -> Judging:
    """Where punctuality counts, given the plan's events that wait for their time."""
    day, groups = table.day, start.groups
    too_early, irregular = np.zeros((2, len(day.time)), np.bool_)
    too_early[judged_early_at(day)] = True
    if irregularity:
        irregular[frequent_gaps(day)[0]] = True
    # Blocks come when passengers set out, so each hour's count by its share of them.
    hour = day.time // 3600
    hours = int(max(hour.max(), groups.departure.max() // 3600)) + 1
    share = sums(groups.departure // 3600, groups.passengers, hours) / start.passengers
    return Judging(
        too_early=too_early & ~waits[table.events],
        irregular=irregular,
        block_weight=(share[hour] * BLOCK_EVERY / 3600).astype(np.float32),
        on_time=60 * np.array(start.settings.on_time, np.float32),
    )
