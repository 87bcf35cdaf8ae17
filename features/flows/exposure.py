"""A plan's perceived travel time and exposure, from flows and lanes, in a few milliseconds."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array
from ...common.compiling import Flat, in_place
from ...delays import lanes
from ...delays.lanes import FIRST_DAY, FIRST_SECTION, FIRST_STATION, LANES
from ...network.day import Day, Vehicles
from ...settings.settings import seconds
from ...settings.waiting import Waiting, longest_waits
from ...simulation.instance import Instance
from ...simulation.punctuality import frequent_gaps
from .assignment import LATEST_SECOND, MOST_DEPARTURES, Flows, assign, new_flows
from .hops import hops_of

_FIRST_LANES = np.array([0, FIRST_SECTION, FIRST_STATION, FIRST_DAY])
_REPEATS = np.array([lanes.STARTS, 1, 1, lanes.DAYS])


class Assigned(NamedTuple):
    """A day's passenger-minutes: `planned`, and by test those `late` or of `missed` transfers.

    `measures` are in proportion to the vehicles' punctuality, if that was asked for.
    """

    planned: float
    late: Array
    missed: Array
    measures: Array


def fits_flows(day: Day) -> bool:
    """Whether the day is within what the keys of an assignment can hold."""
    departures = np.bincount(day.station[::2]).max()
    return bool(day.time.max() < LATEST_SECOND and departures < MOST_DEPARTURES)


class FlowExposure:
    """Scores any times and vehicles for the instance's trips, on one draw of delays and sizes.

    Places are unlimited and headways pass no delay on, so what it gives is an estimate.
    """

    def __init__(
        self, instance: Instance, random: np.random.Generator, measuring: bool = False
    ) -> None:
        self._plan, settings, day = instance.plan, instance.settings, instance.plan.day
        self._hops = hops = hops_of(instance, seconds(settings.stranded_minutes), random)
        sizes = settings.late_start_minutes, settings.slow_section_minutes, settings.block_minutes
        self._sources = lanes.draw_sources(day, list(map(seconds, sizes)), settings.delays, random)
        # Blocks come when passengers set out, so each hour's count by its share of them.
        by_hour = np.diff(np.append(hops.share_by[::3600], 1))
        self._block_weight = (by_hour * lanes.BLOCK_EVERY / 3600).astype(np.float32)
        self._waiting, self._idle, self._space = settings.waiting, [], len(hops.trip)
        self._on_time = 60 * np.array(settings.on_time, np.float32)
        self._irregular = np.zeros(day.drive_count * measuring, np.float32)
        if measuring:
            self._irregular[frequent_gaps(day)[0] // 2] = 1

    def of(self, time: Array, vehicles: Vehicles) -> Assigned:
        """Safe to call from several threads at once."""
        day, time = self._plan.day, time.astype(np.int32)
        flows, planned, count = self._assigned(time)
        transfers, row = flows.transfers[:count], np.full(len(time), -1, np.int32)
        row[transfers["arrival"]] = row[transfers["departure"]] = 0
        events = np.flatnonzero(row == 0)
        row[events], waits = np.arange(len(events)), np.zeros(count, np.int64)
        if self._waiting != Waiting():
            waits = longest_waits(
                self._waiting, self._plan, transfers["arrival"], transfers["departure"]
            )
        kept, totals = np.empty((len(events), LANES), np.float32), np.empty((2, LANES))
        columns = vehicles.first_trips, day.first_drive, *vars(vehicles).values(), day.lower
        tours = lanes.Tours(*(column.astype(np.int32) for column in columns))
        weight, buffer = self._block_weight, np.empty((2, LANES), np.float32)
        weights = lanes.Weights(
            flows.alighting, flows.boarding, weight, self._irregular, self._on_time
        )
        measures = np.empty(3)
        lanes.pass_along(
            tours, time, self._sources, weights, row, kept, buffer, totals[0], measures
        )
        _missed(transfers, waits, flows.load, time, weight, row, kept, totals[1])
        self._idle.append(flows)
        late, missed = np.add.reduceat(totals, _FIRST_LANES, axis=1) / _REPEATS / 60
        return Assigned(planned / 60, late, missed, measures)

    def _assigned(self, time: Array) -> tuple[Flows, float, int]:
        while True:
            try:
                flows = self._idle.pop()
            except IndexError:
                flows = new_flows(self._hops, len(time), self._plan.day.trip_count, self._space)
            planned, count = assign(self._hops, time, flows)
            if count >= 0:
                return flows, planned, count
            self._space = 2 * len(flows.transfers)


@in_place
def _missed(
    transfers: Flat,
    waits: Flat,
    load: Flat,
    time: Flat,
    block_weight: Flat,
    row: Flat,
    kept: Flat,
    total: Flat,
) -> None:
    """Sum the passenger-seconds that late feeders cost into `total` (lanes).

    An onward vehicle `waits` up to so many seconds for each transfer, which costs its `load`
    (events). Later than that, each further gap costs as much again. The rest is as in `pass_along`.
    """
    total[:] = 0
    for index in range(len(transfers)):
        transfer = transfers[index]
        feeder, onward = kept[row[transfer["arrival"]]], kept[row[transfer["departure"]]]
        slack, longest = np.float32(transfer["slack"]), np.float32(waits[index])
        price, gaps, aboard = transfer["price"], transfer["gap"], load[transfer["departure"]]
        per_gap = transfer["passengers"] / gaps
        for_blocks = block_weight[time[transfer["arrival"]] // 3600]
        for lane in range(LANES):
            # In a lane of RT-1 all vehicles are late at once, but each stands for itself.
            too_late = (
                feeder[lane] - slack - (onward[lane] if lane >= FIRST_SECTION else np.float32(0))
            )
            lost = price + gaps * np.floor(too_late * per_gap)
            waited_for = (longest > 0) & (feeder[lane] - slack <= longest)
            lost = too_late * aboard if waited_for else lost
            lost *= for_blocks if FIRST_STATION <= lane < FIRST_DAY else np.float32(1)
            total[lane] += lost if too_late > 0 else np.float32(0)
