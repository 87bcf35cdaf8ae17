"""A plan's perceived travel time and exposure, from flows and lanes, in a few milliseconds."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, ranges, sums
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
from .slopes import Slopes, Stakes, sweep_back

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


class Riders(NamedTuple):
    """Passengers by event: `alighting` for good, `boarding` first, and the `load` before it."""

    alighting: Array
    boarding: Array
    load: Array

    @staticmethod
    def of(instance: Instance) -> "Riders":
        """Those of an instance's planned journeys."""
        journeys, count = instance.journeys, len(instance.plan.day.time)
        board, alight = 2 * journeys.board, 2 * journeys.alight + 1
        ends = alight[journeys.last_leg], board[journeys.first_leg[:-1]]
        alighting, boarding = (
            sums(at, journeys.passengers, count).astype(np.float32) for at in ends
        )
        on, off = (sums(at + 1, journeys.leg_passengers, count + 1) for at in (board, alight))
        return Riders(alighting, boarding, (on - off).cumsum()[:-1])


def fits_flows(day: Day) -> bool:
    """Whether the day is within what the keys of an assignment can hold."""
    departures = np.bincount(day.station[::2]).max()
    return bool(day.time.max() < LATEST_SECOND and departures < MOST_DEPARTURES)


class FlowExposure:
    """Scores any times and vehicles for the instance's trips, on one draw of delays and sizes.

    Places are unlimited and headways pass no delay on, so what it gives is an estimate. Where
    destinations are sampled, the sample stands only for the waits and transfers of `everyone`.
    """

    def __init__(
        self,
        instance: Instance,
        random: np.random.Generator,
        measuring: bool = False,
        everyone: Riders | None = None,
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
        self._everyone, self._by_time = None, np.zeros(0)
        if everyone:
            flows = self._assigned(day.time.astype(np.int32))[0]
            lacking = everyone.load - self._riders(flows).load
            self._everyone, self._by_time = everyone, -np.diff(lacking, append=0).astype(np.float64)
            self._idle.append(flows)

    def of(self, time: Array, vehicles: Vehicles) -> Assigned:
        """Safe to call from several threads at once."""
        time = time.astype(np.int32)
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
        tours = self._tours(vehicles)
        weight, buffer = self._block_weight, np.empty((2, LANES), np.float32)
        riders = self._everyone or flows
        weights = lanes.Weights(
            riders.alighting, riders.boarding, weight, self._irregular, self._on_time
        )
        if self._everyone:
            planned += float(np.einsum("e,e", self._by_time, time - self._plan.day.time))
        measures = np.empty(3)
        lanes.pass_along(
            tours, time, self._sources, weights, row, kept, buffer, totals[0], measures
        )
        _missed(transfers, waits, flows.load, time, weight, row, kept, totals[1])
        self._idle.append(flows)
        late, missed = np.add.reduceat(totals, _FIRST_LANES, axis=1) / _REPEATS / 60
        return Assigned(planned / 60, late, missed, measures)

    def slopes(self, time: Array, vehicles: Vehicles, worth: Array, step: int) -> Slopes:
        """The slopes for a `step` of seconds.

        `worth` is that of a passenger-minute by test, then of the first two `measures`.
        """
        day, time, tours = self._plan.day, time.astype(np.int32), self._tours(vehicles)
        flows, by_lane = self._assigned(time)[0], np.zeros((3, LANES), np.float32)
        by_lane[0] = np.repeat(worth[:-2] / _REPEATS / 60, np.diff(_FIRST_LANES, append=LANES))
        by_lane[1:, FIRST_DAY:] = worth[-2:, None]
        slack = np.diff(time, prepend=0) - day.lower
        tail, head, _ = vehicles.turnarounds(day)
        slack[head] = time[head] - time[tail] - vehicles.min_turnaround[day.drive_trip[tail // 2]]
        riders = self._everyone or self._riders(flows)
        slopes = Slopes(np.zeros(len(time)), np.zeros(len(time)), riders.load)
        weights = lanes.Weights(
            riders.alighting,
            riders.boarding,
            self._block_weight,
            self._irregular[:0],
            self._on_time,
        )
        stakes = Stakes(
            by_lane, self._on_time, riders.alighting, riders.boarding, self._sources.early
        )
        row, buffer = np.empty(len(time), np.int32), np.empty((3, LANES), np.float32)
        for number, trip in enumerate(tours.first_trips):
            trips = [trip]
            while tours.next_trip[trips[-1]] >= 0:
                trips.append(tours.next_trip[trips[-1]])
            events = ranges(2 * day.first_drive[trips], 2 * day.first_drive[1:][trips])
            row[events], late = np.arange(len(events)), np.empty((len(events), LANES), np.float32)
            own = tours._replace(first_trips=tours.first_trips[number : number + 1])
            lanes.pass_along(
                own, time, self._sources, weights, row, late, buffer, np.empty(LANES), np.empty(3)
            )
            blocks = self._block_weight[time[events] // 3600]
            sweep_back(events, slack[events], late, blocks, stakes, step, buffer, slopes)
        self._idle.append(flows)
        return slopes

    def _riders(self, flows: Flows) -> Riders:
        hops, change = self._hops, np.zeros(len(flows.load) + 1)
        change[hops.leaves + 1] += flows.load[hops.leaves]
        change[hops.arrives + 1] -= flows.load[hops.leaves]
        return Riders(flows.alighting, flows.boarding, change.cumsum()[:-1])

    def _tours(self, vehicles: Vehicles) -> lanes.Tours:
        day = self._plan.day
        columns = vehicles.first_trips, day.first_drive, *vars(vehicles).values(), day.lower
        return lanes.Tours(*(column.astype(np.int32) for column in columns))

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
